import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up_demand import DOCKS, make_up, project_of, tables_of, whole_project
from support import shared

from evenride.core import api
from evenride.core.base.geo import great_circle_m
from evenride.core.plugin import Move
from evenride.core.testing import sample_project
from evenride.plugins.simulate.riders import Rides, finish_day, start_day

DAY = {"first_day": "2024-04-16", "day_end": "11:00", "solver_seconds": 20}
CUT = pd.Timestamp("2024-04-16 08:40")
POLICIES = [
    {"policy": "lookahead"},
    {"policy": "lookahead", "trucks": 4, "forecast": "perfect"},
    {"policy": "threshold"},
    {"policy": "scheduled", "times": "06:30, 08:30"},
    {"policy": "proactive"},
    {"policy": "survival", "survival_truck_seconds": 0, "survival_metre_seconds": 0},
    {"policy": "multiperiod", "multiperiod_method": "heuristic"},
    {"policy": "multiperiod", "multiperiod_method": "mip", "periods": 2, "most_stations": 4, "trucks": 1},
    {"policy": "grouped"},
    {"policy": "grouped", "grouping": "dr", "periods": 2},
    {"policy": "grouped", "grouping": "leaders", "needs_from": "trips", "reuse": True},
]


@pytest.fixture(scope="module")
def truth():
    made = make_up(days=17, pairs=3, riders=70)
    made.stations["lat"] = 48.8 + (made.stations["lat"] - 48.8) / 2
    return made


@pytest.fixture(scope="module")
def city(tmp_path_factory, truth):
    return whole_project(tmp_path_factory.mktemp("replay"), truth)


@pytest.fixture(scope="module")
def other_future(tmp_path_factory, truth):
    """The city with other trips from `CUT` on."""
    other = make_up(days=17, pairs=3, riders=200, seed=5).trips
    trips = pd.concat([truth.trips[truth.trips["start_time"] < CUT], other[other["start_time"] >= CUT]])
    return project_of(
        tmp_path_factory.mktemp("other"), stations=truth.stations, trips=trips, status=truth.status
    )


def naive_replay(events, bikes, capacity, nearest):
    """`events` are (time, kind, number, station or change): returns are kind 0, pick-ups 1, trucks 2."""
    bikes, failed, riding = list(bikes), [0, 0], set()
    for _, kind, number, station, change in sorted(events):
        if kind == 2:
            bikes[station] += change
            assert 0 <= bikes[station] <= capacity[station]
        elif change < 0 and not bikes[station]:
            failed[0] += 1
        elif change < 0:
            bikes[station] -= 1
            riding.add(int(number))
        elif int(number) in riding:
            failed[1] += bikes[station] == capacity[station]
            bikes[next(other for other in nearest[station] if bikes[other] < capacity[other])] += 1
    return failed, bikes


def ride_events(rides, end):
    events = [(start, 1, number, origin, -1) for number, (start, _, origin, _) in enumerate(rides)]
    return events + [(e, int(e == s), n + 0.5, to, 1) for n, (s, e, _, to) in enumerate(rides) if e < end]


@given(
    st.lists(
        st.tuples(st.integers(0, 9), st.integers(0, 4), st.integers(0, 2), st.integers(0, 2)),
        min_size=1,
        max_size=30,
    )
)
def test_the_compiled_replay_agrees_with_a_naive_one_and_keeps_every_bike(drawn):
    rides = [(start, start + length, origin, to) for start, length, origin, to in drawn]
    capacity, nearest = np.array([2, 1, 3]), np.array([[0, 1, 2], [1, 0, 2], [2, 1, 0]], np.int32)
    day = start_day(
        Rides(*np.ascontiguousarray(np.array(rides).T)),
        capacity // 2 + 1,
        capacity,
        nearest,
        (0, 10),
        np.zeros(len(rides), bool),
    )
    finish_day(day, 10, np.zeros((0, 4), np.int64))
    assert (day.failed.sum(axis=1).tolist(), day.bikes.tolist()) == naive_replay(
        ride_events(rides, 10), capacity // 2 + 1, capacity, nearest
    )
    assert day.bikes.sum() + day.riding.sum() == 5


@pytest.mark.parametrize("settings", POLICIES, ids=lambda settings: " ".join(map(str, settings.values())))
def test_every_policy_keeps_the_rules_and_its_moves_explain_its_result(city, truth, settings):
    summary = api.run(city, "simulate", DAY | {"trucks": 2, "capacity": 10} | settings).summary
    moves, (lat, lon) = tables_of(city)["moves"], truth.stations[["lat", "lon"]].to_numpy().T
    assert list(moves.columns[:5]) == ["truck", "station_id", "arrive", "depart", "change"]
    assert moves["change"].any()
    start, end = pd.Timestamp("2024-04-16 06:00"), pd.Timestamp("2024-04-16 11:00")
    moves = moves.assign(
        row=moves["station_id"].astype(int),
        **{key: moves[key].dt.tz_localize(None) for key in ("arrive", "depart")},
    )
    metres, km = 1.3 * great_circle_m(lat[:, None], lon[:, None], lat, lon), 0
    for _, own in moves.groupby("truck"):
        assert (5 - own["change"].cumsum()).between(0, 10).all()
        assert ((own["depart"] - own["arrive"]).dt.total_seconds() == 60 + 30 * own["change"].abs()).all()
        legs_m = metres[own["row"].shift(fill_value=0), own["row"]]
        assert (
            (own["arrive"] - own["depart"].shift(fill_value=start)).dt.total_seconds()
            >= legs_m / (24 / 3.6) - 1e-6
        ).all()
        km += legs_m.sum() / 1000
    rides = truth.trips[truth.trips["start_time"].between(start, end, inclusive="left")].values.tolist()
    events = ride_events(rides, end) + [
        (move.arrive, 2, move.Index, move.row, move.change) for move in moves.itertuples()
    ]
    failed, _ = naive_replay(events, [DOCKS // 2] * 6, [DOCKS] * 6, metres.argsort(axis=1))
    assert [summary[key] for key in ("trips", "failed_pickups", "failed_returns")] == [len(rides), *failed]
    assert summary["truck_km"] == pytest.approx(km, abs=0.01)


@pytest.mark.parametrize(
    "settings",
    [
        *POLICIES[2:7],
        POLICIES[8],
        {"forecast": "real", "incentives": "before"},
        {"policy": "proactive", "forecast": "stocks"},
        {},
    ],
    ids=str,
)
def test_no_policy_sees_a_later_trip(city, other_future, settings):
    found = []
    for project in (city, other_future):
        api.run(project, "simulate", DAY | {"day_end": "09:30"} | settings)
        found.append(tables_of(project)["moves"])
    early = [moves[moves["arrive"].dt.tz_localize(None) < CUT] for moves in found]
    assert len(early[0])
    pd.testing.assert_frame_equal(*early)


def failures(city, **settings):
    return api.run(city, "simulate", {"first_day": "2024-04-15", "last_day": "2024-04-17"} | settings).summary


def test_a_truck_riders_and_a_night_round_each_help(city):
    untouched = failures(city, policy="none")
    assert untouched["failures"] == untouched["failures_untouched"] > 20
    assert (untouched["truck_km"], untouched["cost"], untouched["performance_gain"]) == (0, 0, 0)
    looking = failures(city)
    assert looking["failures"] < untouched["failures"] / 2
    assert looking["fewer_empty"] > 0 < looking["performance_gain"]
    assert (
        failures(city, policy="none", overnight=True, start="status")["failures"]
        < failures(city, policy="none", start="status")["failures"]
    )
    offered = failures(
        city, policy="none", incentives="after", acceptance=1, budget=6, reward=2, all_or_nothing=False
    )
    assert 0 < offered["riders_diverted"] <= 9
    assert offered["cost"] == 2 * offered["riders_diverted"]


def test_sampled_and_corrected_demand(city):
    real = failures(city, policy="none")["trips"]
    assert failures(city, policy="none", demand="corrected")["trips"] > real
    first, again, other = (failures(city, policy="none", demand="sampled", seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert first["trips"] == pytest.approx(real, rel=0.25)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"first_day": "2020-01-01", "last_day": "2020-01-02"}, "The trips cover"),
        ({"policy": "luck"}, "no policy 'luck'"),
        ({"day_start": "23:00"}, "not before"),
    ],
)
def test_impossible_replays(city, settings, words):
    with pytest.raises(api.InputError, match=words):
        failures(city, **settings)


@pytest.mark.parametrize(
    ("name", "zone", "first", "last", "trips", "expected"),
    [
        ("san_francisco", "America/Los_Angeles", "2014-02-03", "2014-02-14", 7400, 993),
        ("boston", "America/New_York", "2012-07-23", "2012-07-27", 10_543, 1820),
    ],
)
def test_real_days_with_no_policy(tmp_path, name, zone, first, last, trips, expected):
    api.new(tmp_path, zone)
    for kind, file in (("stations", "stations.csv"), ("trips", "trips.csv.gz")):
        api.import_files(tmp_path, kind, shared("data", name, file))
    summary = failures(tmp_path, policy="none", first_day=first, last_day=last, days="weekdays")
    assert (summary["trips"], summary["failures"]) == (trips, pytest.approx(expected, rel=0.01))


def test_a_night_round_loses_no_bike(city, monkeypatch):
    rounds = {0: [Move(0, -4), Move(1, -3)], 1: [Move(2, -2), Move(3, 1)]}
    monkeypatch.setattr("evenride.plugins.simulate.model.plan_round", lambda *_: rounds)
    for policy, kept_aboard in (("none", 0), ("scheduled", 5 + 1)):
        api.run(
            city,
            "simulate",
            DAY | {"overnight": True, "trucks": 2, "capacity": 10, "policy": policy, "times": "23:00"},
        )
        assert tables_of(city)["stocks"]["bikes"][:6].sum() == 6 * (DOCKS // 2) - kept_aboard


def test_offers_at_their_defaults_help_and_say_what_a_failure_costs(city):
    offered = failures(city, policy="none", incentives="before", walk_metres=900, reward=2)
    avoided = offered["failures_untouched"] - offered["failures"]
    assert avoided > 0.1 * offered["failures_untouched"]
    assert offered["cost_of_a_failure_avoided"] == pytest.approx(
        2 * offered["riders_diverted"] / avoided, abs=0.01
    )


def test_on_roads_drives_take_as_long_as_the_hour_says(tmp_path):
    project, paces = sample_project(tmp_path / "city"), {}
    for traffic in ("0=1", "0=1; 11=1; 12=3; 23=3"):
        api.run(
            project, "simulate", {"policy": "threshold", "low": 0.4, "traffic": traffic, "forecast": "naive"}
        )
        moves = tables_of(project)["moves"]
        pace = (moves["arrive"] - moves["set_out"]).dt.total_seconds() / moves["km"]
        hour = moves["set_out"].dt.hour
        paces[traffic] = pace[hour >= 12].median() / pace[hour < 11].median()
    assert list(paces.values()) == pytest.approx([1, 3], rel=0.2)
    first_s = []
    for traffic in ("0=1", "0=2"):
        api.run(
            project,
            "dispatch",
            {"policy": "threshold", "positions": "106", "targets": "101=9", "traffic": traffic},
        )
        first_s.append(tables_of(project)["stops"]["arrive"].diff().dt.total_seconds()[1])
    assert first_s[1] == pytest.approx(2 * first_s[0], abs=2) and first_s[0] > 10
