"""Battery plans, against enumeration and simulation. All is made up, but for the two feeds at the end."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import small_town
from made_up_vehicles import AT, QUICK, load_bikes, load_history, load_loose, planned, swapped
from pypdf import PdfReader
from support import data_of, load, shared

from evenride.core import api
from evenride.core.contract.feedback import Feedback
from evenride.core.search import prices
from evenride.core.search.driver import search_shift
from evenride.core.store.project import Project
from evenride.core.store.runs import load_run
from evenride.core.trucks.checking import audit_plan
from evenride.core.trucks.problem import STEP_S, Plan, Route, Stop
from evenride.core.vehicles.drain import Drain, learn_drain
from evenride.core.vehicles.stays import stays_before
from evenride.core.vehicles.worth import rides_made_possible
from evenride.plugins.batteries.model import draft_of
from evenride.plugins.batteries.scenario import build_scenario
from evenride.plugins.batteries.settings import BatterySettings


@pytest.fixture
def town(project):
    return small_town.build(project)


def test_a_low_bike_where_riders_are_comes_before_a_flatter_one_that_nobody_wants(town):
    load_bikes(town, home=[11], office=[2], zoo=[90, None])
    # Either is within reach, and not both.
    result, tables = planned(town, shift_minutes=15)
    assert swapped(tables) == ["home1"] and result.summary["low_left"] == 1
    assert list(tables["stops"])[:6] == ["truck", "stop", "station_id", "arrive", "swaps", "vehicles"]
    assert sorted(swapped(planned(town)[1])) == ["home1", "office1"]


def test_a_van_reloads_and_its_sheet_lists_the_bikes(town, tmp_path):
    load_bikes(town, home=[5, 12, 20], office=[3, 4], zoo=[7, 95], pier=[15])
    result, tables = planned(town, batteries=3, stop_seconds=100, swap_seconds=50)
    stops, aboard = tables["stops"], 3
    for stop in stops[1:-1].itertuples():
        work_s = 100 + (5 * (3 - aboard) if pd.isna(stop.station_id) else 50 * stop.swaps)
        aboard = 3 if pd.isna(stop.station_id) else aboard - stop.swaps
        assert stop.charged == aboard >= 0 and (stop.depart - stop.arrive).seconds == work_s
    assert (result.summary["swaps"], result.summary["reloads"]) == (7, 2) and "zoo2" not in swapped(tables)
    api.export(town, "latest", tmp_path / "sheets.pdf")
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "sheets.pdf").pages)
    assert all(words in text for words in ("home2 (12%)", "reload to 3", "start with 3 batteries", "swap 2"))


@pytest.mark.parametrize("seed", range(3))
def test_the_search_agrees_with_enumeration(town, seed):
    rng = np.random.default_rng(seed)
    load_bikes(town, **{name: rng.integers(0, 30, 2).tolist() for name in ("home", "zoo", "pier")})
    settings = BatterySettings(**QUICK | {"iterations": 30_000}, batteries=3, shift_minutes=27 + 4 * seed)
    scenario = build_scenario(data_of(town), settings, Feedback())
    problem, rows = scenario.problem, scenario.low.rows

    def worth(stops):
        audit = audit_plan(problem, Plan([Route(0, 0, list(stops))]))
        if audit.violations:
            return -np.inf
        (line,) = audit.timelines
        gained = sum(
            scenario.swap_worth[rows["place"] == visit.stop.place][
                : visit.stop.swaps, int(visit.arrive // STEP_S)
            ].sum()
            for visit in line.visits
        )
        return gained - prices.WORKING_HOUR * line.duration / 3600 - prices.STOP * len(stops)

    options = [Stop(place, 0, swaps=n) for place in range(3) for n in (1, 2)] + [Stop(3, 0)]
    plans = (stops for count in range(1, 5) for stops in itertools.permutations(options, count))
    best = max(worth(stops) for stops in plans if len({stop.place for stop in stops}) == len(stops))
    found = search_shift(scenario, settings, Feedback()).plan.routes[0].stops
    assert sum(stop.swaps for stop in found) < 6, "The shift must be too short for all."
    assert worth(found) == pytest.approx(best, abs=1e-6)


def test_the_rides_made_possible_are_those_of_a_simulation():
    rng, drain, spare = (
        np.random.default_rng(1),
        Drain(a_ride=9.0, shape=2.0),
        np.array([-1.0, 0.0, 14.0, 50.0]),
    )
    here, later = rng.uniform(0, 0.03, (4, 200)), rng.uniform(0, 0.08, 200)
    for row, step in itertools.product(range(4), (0, 120)):
        is_taken = rng.poisson(here[row, step:], (20_000, 200 - step)) > 0
        first = is_taken.argmax(axis=1) + step
        wanted = is_taken.any(axis=1) * (
            1 + rng.poisson(later[::-1].cumsum()[::-1][first] - later[first] / 2)
        )
        drains = rng.gamma(2.0, 4.5, (20_000, 40))
        used_before = np.c_[np.zeros(20_000), drains.cumsum(axis=1)]
        full, own = (np.minimum(wanted, (used_before <= charge).sum(axis=1)) for charge in (90, spare[row]))
        told = rides_made_possible(spare, 90, here, later, drain)[row, step]
        assert told == pytest.approx((full - own).mean(), abs=0.07)


def shuttling(hour):
    """Each of 12 bikes is ridden every 8 hours for 6%, loses 3% a day, and is swapped at one time."""
    bikes = {}
    for bike in range(12):
        rides = int((hour + bike / 2) // 8)
        bikes[f"b{bike}"] = (
            ("home", "zoo")[rides % 2],
            99 - 6 * rides - hour / 8 + 20 * (bike == 0 and hour > 40),
        )
    return bikes


def test_the_drain_is_learnt_and_a_swap_does_not_spoil_it(project):
    load(project, "stations", small_town.STATIONS)
    load_history(project, shuttling)
    data = data_of(project)
    drain = learn_drain(stays_before(data, data.localize(pd.Timestamp(AT)), 56, electric=True))
    assert drain.a_ride == pytest.approx(6, abs=0.1) and drain.a_parked_day == pytest.approx(3, abs=0.1)


def test_a_bike_that_left_the_feed_nearly_flat_is_remembered_until_a_driver_has_looked(project):
    def polled(hour):
        leaving = {"flat": ("pier", 10.0), "charged": ("office", 40.0)} if hour < 60 else {}
        return (
            shuttling(hour)
            | leaving
            | ({"back": ("park", 10.0)} if hour < 50 else {})
            | ({"back": ("park", 99.0)} if hour > 65 else {})
        )

    load(project, "stations", small_town.STATIONS)
    load_history(project, polled)
    result, tables = planned(project)
    assert {"flat", "charged", "back"} & set(swapped(tables)) == {"flat"}
    (sheet,) = result.sheets
    assert "left the feed" in sheet.alerts[0] and any("flat (flat?)" in step.items for step in sheet.steps)
    assert "flat" not in swapped(planned(project, at="2024-03-17T12:00", skip="pier")[1])
    load(project, "visits", "time,truck,station_id,swaps\n2024-03-18 01:00,1,pier,0\n")
    assert "flat" not in swapped(planned(project)[1])


def test_no_later_poll_changes_a_plan(town):
    load_bikes(town, home=[11, 40], zoo=[7])
    before = planned(town)[1]["stops"]
    load_bikes(town, "2024-03-18 04:30", home=[100, 3], pier=[2])
    pd.testing.assert_frame_equal(planned(town)[1]["stops"], before)


def test_the_checker_refuses_swaps_that_cannot_be_and_the_editor_keeps_the_rest(town):
    load_bikes(town, home=[5, 12, 20], zoo=[7], pier=[9])
    for routes, fault in (
        ("1=zoo swap 2", "has 1 batteries to swap, not 2"),
        ("1=home swap 3, zoo swap 1", "0 aboard"),
    ):
        result, _ = planned(town, batteries=3, routes=routes)
        assert fault in result.alerts[0] and not result.summary["feasible"]
    result, tables = planned(
        town, batteries=3, routes="1=home swap 1, zoo swap 1, Depot: City Park +0, home swap 2"
    )
    assert result.summary["feasible"] and swapped(tables) == ["home1", "zoo1", "home2", "home3"]

    draft = draft_of(town, load_run(Project(town), "latest"), feedback=Feedback())
    draft.add((0, 4), int(draft.places.index[draft.places["station_id"] == "pier"][0]))
    draft.alter((0, 0), locked=True)
    draft.alter((0, 4), locked=True)
    assert swapped(planned(town, **draft.as_edited())[1])[-1] == "pier1"
    again = swapped(planned(town, **draft.to_plan_again())[1])
    assert again[0] == "home1" and "pier1" in again


def test_plans_of_random_fleets_pass_the_checker_with_breaks_and_open_ends(town):
    rng = np.random.default_rng(5)
    load_bikes(town, **{name: rng.integers(0, 50, 6).tolist() for name in ("home", "zoo", "pier", "office")})
    for _ in range(8):
        settings = BatterySettings(
            **QUICK | {"iterations": 1500},
            batteries=rng.integers(1, 9),
            trucks=rng.integers(1, 4),
            shift_minutes=rng.integers(40, 90),
            break_minutes=rng.choice([0, 10]),
            return_to_depot=bool(rng.integers(2)),
        )
        scenario = build_scenario(data_of(town), settings, Feedback())
        plan = search_shift(scenario, settings, Feedback()).plan
        assert plan.routes and not audit_plan(scenario.problem, plan).violations
    route = plan.routes[0]
    route.stops[0] = replace(route.stops[0], swaps=settings.batteries + 1)
    assert audit_plan(scenario.problem, plan).violations


def test_a_shift_truck_swaps_only_where_it_stops_anyway(town):
    load_bikes(town, "2024-03-18 03:00", home=[12], office=[14, 15, 80], pier=[11, 12, 13, 14])
    assert "swaps" not in planned(town, "shift")[0].summary
    result, tables = planned(town, "shift", batteries=10)
    stops = tables["stops"]
    assert {"home1", "office1", "office2"} <= set(swapped(tables)) and (
        stops["change"][stops["swaps"] > 0] != 0
    ).all()
    assert any("swap home1 (12%)" in step.items for step in result.sheets[0].steps)


def test_a_review_counts_the_swaps_and_learns_their_time(town):
    load_bikes(town, home=[5] * 6, office=[3] * 5, zoo=[7] * 4, pier=[9] * 7)
    counts = [1, 4, 2, 5, 3, 1, 2, 1, 2]
    names = ["home", "office", "zoo", "pier", "home", "office", "zoo", "pier", "home"]
    routes = "1=" + ", ".join(f"{name} swap {count}" for name, count in zip(names, counts, strict=True))
    stops = planned(town, routes=routes)[1]["stops"][1:-1]
    # A stop takes 30 s more than planned, and a swap 20 s.
    late = pd.to_timedelta((30 + 20 * stops["swaps"]).cumsum().shift(fill_value=0), unit="s")
    visits = stops[["truck", "station_id", "swaps"]].assign(time=stops["arrive"] + late)
    load(town, "visits", visits.to_csv(index=False))
    review = api.run(town, "review")
    assert [review.summary[key] for key in ("swaps_done", "stop_seconds", "swap_seconds")] == [21, 150, 80]
    assert "21 of 21 swaps" in review.summary["answer"]
    api.export(town, review.id, town.parent / "review.pdf")


@pytest.mark.parametrize(
    ("bikes", "settings", "message"),
    [
        ({"home": [None]}, {}, "No vehicle tells its charge"),
        ({"home": [5]}, {"at": "2024-03-01T04:00"}, "first poll"),
    ],
)
def test_what_cannot_be_planned_is_explained(town, bikes, settings, message):
    load_bikes(town, **bikes)
    with pytest.raises(api.InputError, match=message):
        planned(town, **settings)


def test_with_nothing_low_the_plan_says_so(town):
    load_bikes(town, home=[95])
    assert "no battery is low enough" in planned(town)[0].answer


@pytest.mark.parametrize("feed", ["divvy_2.3", "wolfsburg_2.3"])
def test_a_real_snapshot_alone_gives_a_plan(project, feed):
    api.import_files(project, "vehicles", shared("formats", "vehicles", feed))
    _, tables = planned(project, at="", depot="", iterations=20_000)
    charge = data_of(project).vehicles().set_index("vehicle_id")["charge"][swapped(tables)]
    assert len(charge) > 15 and charge.index.is_unique and charge.median() < 25


def test_a_mixed_fleets_sheet_says_which_batteries_to_load(town):
    load_loose(town, {"b1": (48.851, 2.302, 5), "b2": (48.853, 2.305, 5)}, kind="ebike")
    load_loose(town, {"s1": (48.851, 2.3021, 8)}, kind="scooter")
    start, *steps = planned(town)[0].sheets[0].steps
    assert start.items == ["2 for e-bikes", "1 for scooters"]
    assert sorted(sorted(step.items) for step in steps if step.items) == [
        ["e-bike b1 (5%)", "scooter s1 (8%)"],
        ["e-bike b2 (5%)"],
    ]
