import numpy as np
import pandas as pd
import pytest
import small_town as town
from hypothesis import given
from hypothesis import strategies as st
from made_up_demand import make_up, project_of, tables_of, whole_project
from support import data_of, load

from evenride.core import api
from evenride.core.contract.feedback import Feedback
from evenride.core.demand.outages import merge_spells, outage_spells, share_of_steps
from evenride.core.demand.user_trips import best_start, serve_in_order
from evenride.plugins.demand import DemandSettings
from evenride.plugins.demand.correcting import correct
from evenride.plugins.demand.observed import Side
from evenride.plugins.demand.shifted import least_deviation, shifting


@pytest.mark.parametrize(("walking", "seed"), [(0.0, 1), (0.3, 2), (0.6, 3), (0.9, 4)])
def test_the_true_demand_and_the_walking_probability_are_recovered(tmp_path, walking, seed):
    truth = make_up(days=56, pairs=8, walking=walking, seed=seed)
    summary = api.run(whole_project(tmp_path, truth), "demand").summary
    assert summary["observed_pickups"] == len(truth.trips) < 0.88 * truth.wanted
    assert summary["corrected_pickups"] == pytest.approx(truth.wanted, rel=0.1)
    assert summary["walking_probability"] == pytest.approx(walking, abs=0.1)
    assert summary["day_served"] <= summary["day_served_at_best"] <= summary["day_demand"]
    morning = tables_of(tmp_path)["morning"]
    assert morning["change"].sum() == 0
    assert morning["best_stock"].between(0, morning["usable_docks"]).all()


def test_corrected_rates_ask_for_more_bikes(tmp_path):
    whole_project(tmp_path, make_up(walking=0))
    expected = []
    for rates in ("usual", "corrected"):
        api.run(tmp_path, "bounds", {"at": "2024-04-29T06:00", "minutes": 300, "rates": rates})
        expected.append(tables_of(tmp_path)["bounds"]["pickups"].sum())
    assert expected[1] > 1.15 * expected[0]


def test_a_list_of_outages_serves_in_place_of_status(project):
    town.build(project, status=False)
    load(
        project,
        "status",
        "station,state,from,to\nhome,empty,2024-03-04 03:00,2024-03-04 03:10\nhome,empty,2024-03-16 "
        "08:00,2024-03-16 09:00\n",
    )
    town.load_trips(
        project, "2024-03-10 08:10,2024-03-10 08:20,home,park\n2024-03-09 08:10,2024-03-09 08:20,home,park\n"
    )
    api.run(project, "demand")
    first = tables_of(project)["stations"].iloc[0]
    assert (first["station_id"], first["worst_time"], first["hours_empty"]) == ("home", "08:00", 1.2)
    assert first["failed_pickups"] == pytest.approx(1, abs=0.15)


def test_without_status_it_says_what_is_missing(project):
    with pytest.raises(api.InputError, match="Import status"):
        api.run(town.build(project, status=False), "demand")


def test_one_day_gives_warnings_and_no_crash(tmp_path):
    assert "hardly known" in " ".join(api.run(whole_project(tmp_path, make_up(days=1)), "demand").warnings)


def test_outages_come_from_status_and_closed_is_neither_empty_nor_full(tmp_path):
    rows = [
        ("08:00", 0, 9, True),
        ("08:10", 1, 8, True),
        ("08:12", 0, 9, True),
        ("08:30", 0, 9, False),
        ("09:00", 7, 0, True),
        ("09:05", 6, 1, True),
    ]
    status = pd.DataFrame(rows, columns=["time", "bikes", "docks", "is_renting"]).assign(
        time=lambda r: "2024-04-01 " + r["time"], station_id=0
    )
    data = data_of(project_of(tmp_path, stations=make_up(days=0).stations, status=status))
    spells = outage_spells(data, data.stations())
    assert ((spells["end_s"] - spells["start_s"]) // 60).tolist() == [10, 18, 5]
    merged = merge_spells(spells, 300)
    assert (merged["side"].tolist(), ((merged["end_s"] - merged["start_s"]) // 60).tolist()) == (
        [0, 1],
        [30, 5],
    )


@given(st.lists(st.tuples(st.integers(-5, 70), st.integers(1, 30)), min_size=1, max_size=6))
def test_shares_of_steps_agree_with_counting_seconds(intervals):
    spells = pd.DataFrame(
        [(0, 0, start, start + length) for start, length in intervals],
        columns=["side", "code", "start_s", "end_s"],
    )
    covered = [any(start <= second < start + length for start, length in intervals) for second in range(60)]
    assert share_of_steps(merge_spells(spells, 0), 1, 0, 10, 6)[0] == pytest.approx(
        np.reshape(covered, (6, 10)).mean(axis=1), abs=1e-6
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_shifted_demand_program_agrees_with_a_scan(seed):
    rng = np.random.default_rng(seed)
    sent = rng.normal(size=30)
    excess = (seed / 3 - 0.2) * sent + rng.normal(size=30) / 3
    deviation = np.abs(excess - np.linspace(0, 1, 2001)[:, None] * sent).sum(axis=1)
    assert least_deviation(excess, sent) == pytest.approx(deviation.argmin() / 2000, abs=1e-3)


def demand(*rows):
    return pd.DataFrame(rows, columns=["period", "origin", "destination", "riders"])


EXAMPLE_1 = demand((0, 0, 1, 1.0), (1, 0, 2, 1.0), (2, 2, 1, 1.0))


def test_the_papers_example_1_serves_one_trip():
    assert serve_in_order(EXAMPLE_1, np.full(3, 5.0), np.array([1.0, 0, 0]), 3).served == pytest.approx(
        [1, 0, 0]
    )


def test_scarce_bikes_are_shared_in_proportion_and_docks_bind():
    riders = demand((0, 0, 1, 6.0), (0, 0, 2, 2.0))
    assert serve_in_order(riders, np.full(3, 9.0), np.array([4.0, 0, 0]), 1).served == pytest.approx([3, 1])
    assert serve_in_order(riders, np.full(3, 9.0), np.array([4.0, 8, 0]), 1).served == pytest.approx([1, 1])


def test_the_best_morning_stocks_agree_with_enumeration():
    capacity = np.full(3, 2.0)
    starts = [np.array([a, b, 2 - a - b], float) for a in range(3) for b in range(3 - a)]
    most = max(serve_in_order(EXAMPLE_1, capacity, start, 3).served.sum() for start in starts)
    best = best_start(EXAMPLE_1, capacity, 2, 3, 60, Feedback())
    assert serve_in_order(EXAMPLE_1, capacity, best, 3).served.sum() == pytest.approx(most) == 3


def test_with_appendix_a_bikes_that_come_back_serve_again():
    # Six leave and four come, so two bikes last for 2 × 6 / (6 - 4) pick-ups, and one for half as many.
    riders, docks = demand((0, 0, 1, 6.0), (0, 2, 0, 4.0)), np.full(3, 20.0)
    served = [
        serve_in_order(riders, docks, np.array([bikes, 0, 9.0]), 1, reuse).served[0]
        for bikes, reuse in ((2, False), (2, True), (1, True))
    ]
    assert served == pytest.approx([2, 6, 3])
    # The same for docks: one is free, six come and four leave.
    riders = demand((0, 1, 0, 6.0), (0, 0, 2, 4.0))
    assert serve_in_order(riders, docks, np.array([19, 9, 0.0]), 1, True).served == pytest.approx([3, 4])


def watched(counts, blocked):
    """By [station, slot] from a Monday on; each slot's riders come at its middle."""
    days = 19_814 + np.arange(counts.shape[1] // 48)
    code, slot = np.nonzero(blocked)
    spells = pd.DataFrame({"code": code, "side": 0, "start_s": 1800 * slot, "end_s": 1800 * slot + 1800})
    events = np.repeat(1800 * np.arange(counts.size) + 900, counts.ravel())
    return Side(
        days, counts.astype(float), np.ones(counts.shape, bool), blocked.astype(float), spells, events
    )


def in_a_row(*metres):
    return pd.DataFrame({"lat": 48 + np.array(metres) / 111_195, "lon": 2.0})


def test_an_outage_on_a_busy_day_turns_more_riders_away():
    rng = np.random.default_rng(0)
    wanted = np.tile(np.repeat(rng.choice([2, 12], 28), 48), (8, 1))
    blocked = rng.random(wanted.shape) < 0.05
    side = watched(rng.poisson(wanted) * ~blocked, blocked)
    found = correct(side, in_a_row(*range(0, 40_000, 5000)), DemandSettings())
    assert found.blend.usual_weight < 0.2 and found.blend.error < 0.7 * found.blend.usual_error
    for level in (2, 12):
        assert found.turned_away[blocked & (wanted == level)].mean() == pytest.approx(level, abs=1.5)


def test_walkers_favour_the_near_and_skip_the_far():
    blocked = np.zeros((4, 48), bool)
    blocked[0, 0] = True
    shares = shifting(watched(np.zeros((4, 48), int), blocked), in_a_row(0, 100, -150, 300), 500, 2)
    assert shares.toarray()[::48, 0] == pytest.approx([0, 0.6, 0.4, 0], abs=0.001)


def test_riders_who_walk_on_are_not_lost():
    rng = np.random.default_rng(0)
    wanted, blocked = rng.poisson(6, (2, 28 * 48)), rng.random((2, 28 * 48)) < [[0.2], [0]]
    walkers = rng.binomial(wanted * blocked, 0.75)
    found = correct(watched(wanted * ~blocked + walkers[::-1], blocked), in_a_row(0, 100), DemandSettings())
    assert found.lost.sum() / (wanted * blocked).sum() == pytest.approx(0.25, abs=0.1)
