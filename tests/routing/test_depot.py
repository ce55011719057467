import shlex

import pandas as pd
import pytest
import small_town as town
from support import load

from evenride.core import api


@pytest.fixture
def built(project):
    return town.build(project)


def plan(project, **settings):
    run = api.run(project, "routing", {"at": town.MONDAY, "iterations": 3000, "seconds": 60} | settings)
    return run, api.result(project).tables[0].frame


def added(stops, station):
    return stops["change"][stops["station_id"] == station].sum()


def sheet_text(project):
    steps = [step for sheet in api.result(project).sheets for step in sheet.steps]
    return "\n".join(f"{step.place}: {step.action}. {step.detail}" for step in steps)


def test_the_worth_of_a_failure_decides_whether_to_drive(built):
    assert plan(built, objective="failures", failure_minutes=0.1)[0].summary["stops"] == 0
    assert added(plan(built, objective="failures", failure_minutes=60)[1], "home") > 5


@pytest.mark.parametrize("objective", ["total", "makespan", "failures"])
def test_a_target_wins_where_demand_is_nil(built, objective):
    run, stops = plan(built, objective=objective, failure_minutes=0.1, targets="Zoo=17; pier=9")
    assert (added(stops, "zoo"), added(stops, "pier")) == (7, -1)
    assert run.summary["failures_before"] == plan(built)[0].summary["failures_before"]


def test_a_target_out_of_reach_is_named(built):
    run, _ = plan(built, targets={"zoo": 20}, skip="home, office, park, pier")
    assert any(warning.startswith("Not done: Zoo ends with 10 bikes") for warning in run.warnings)


def test_each_truck_of_a_mixed_fleet_keeps_its_own_terms(built):
    _, stops = plan(
        built,
        depots="North=Pier; South=48.845, 2.316",
        fleet=[{"capacity": 4, "end": "South"}, "15, load=free, start=South, end=open, begins=04:30"],
        pin="office=1; home=2",
    )
    first, second = (stops[stops["truck"] == number] for number in (1, 2))
    assert first["name"].iloc[[0, -1]].tolist() == ["Depot: North", "Depot: South"]
    assert (-first["change"].cumsum()).max() <= 4
    assert second["arrive"].iloc[0] == pd.Timestamp("2024-03-18T04:30+01:00")
    assert second["station_id"].iloc[-1] == "home"
    assert "The route ends here" in sheet_text(built)


@pytest.mark.parametrize("truck", ["load=2", "load=free"])
def test_starting_loads_come_out_of_the_spare_bikes(built, truck):
    _, stops = plan(built, spare_bikes=5, fleet=truck, skip="office, park, zoo, pier")
    assert added(stops, "home") == 5
    assert "Depot: City Park: load" in sheet_text(built)


def test_the_break_comes_in_time_and_takes_time(built):
    run, stops = plan(built, break_minutes=20, break_after_minutes=15)
    (rested,) = stops.index[stops["break_minutes"] > 0]
    assert stops["depart"][rested] - stops["depart"][0] <= pd.Timedelta(minutes=15)
    assert stops["arrive"][rested + 1] - stops["depart"][rested] >= pd.Timedelta(minutes=20)
    assert "Break: rest 20 min" in sheet_text(built)
    assert run.summary["unserved"] == 0


def test_several_visits_can_be_forbidden(built):
    assert plan(built, capacity=4)[1]["station_id"].dropna().duplicated().any()
    assert not plan(built, capacity=4, several_visits=False)[1]["station_id"].dropna().duplicated().any()


def test_access_hours_hold_across_midnight(built):
    _, stops = plan(built, access="home=05:00-06:00; office=22:00-04:30", return_to_depot=False)
    times = stops.set_index("station_id")
    assert f"{times['arrive']['home']:%H:%M}" == "05:00"
    assert f"{times['depart']['office']:%H:%M}" <= "04:30"
    assert "you will wait" in sheet_text(built)


def test_broken_bikes_take_room_until_the_depot(built):
    load(built, "status", "time,station_id,bikes,docks,bikes_disabled\n2024-03-18 03:30,zoo,10,7,3\n")
    run, stops = plan(built, collect_broken=True, broken="Pier=2", capacity=8)
    assert stops.groupby("station_id")["broken"].sum()[["zoo", "pier"]].tolist() == [3, 2]
    assert (stops["broken"].cumsum() - stops["change"].cumsum()).max() <= 8
    assert run.summary["broken_collected"] == 5
    assert "unload 5 broken" in sheet_text(built)


def test_zones_skips_and_forced_visits(built):
    _, stops = plan(built, trucks=2, zones="2=Zoo, Pier", visit='["zoo"]', skip="Office Park")
    visited = stops.dropna(subset="station_id").groupby("truck")["station_id"].agg(set)
    assert visited[2] == {"zoo"}
    assert visited[1] <= {"home", "park"}
    assert api.result(built).tables[2].frame.set_index("station_id")["reason"]["office"].endswith("skip it.")


def test_drivers_who_share_a_station_are_told(built):
    plan(built, trucks=2, locked_stops="1=office -2; 2=office -3")
    alerts = [sheet.alerts[0] for sheet in api.result(built).sheets]
    assert "Office Park (truck 2" in alerts[0]
    assert "Office Park (truck 1" in alerts[1]


def test_a_locked_stop_that_harms_a_station_is_the_reason_given(built):
    plan(built, locked_stops="1=home -1")
    assert api.result(built).tables[2].frame["reason"][0].startswith("A locked stop of truck 1")


def test_locked_stops_are_kept_and_the_run_repeats_from_its_command(built):
    plan(built, spare_bikes=3, locked_stops="1=Depot: City Park -3, Zoo +1, Pier")
    run, stops = plan(built, spare_bikes=3, lock="1=2", targets={"pier": 4})
    assert stops[["name", "change"]][1:3].to_numpy().tolist() == [["Depot: City Park", -3], ["Zoo", 1]]
    plan(built)
    api.run(built, "routing", dict(word.split("=", 1) for word in shlex.split(run.command(built))[5::2]))
    pd.testing.assert_frame_equal(api.result(built).tables[0].frame, stops)


def test_an_order_chosen_on_straight_lines_is_driven_on_the_real_times(built):
    names = ["home", "office", "park", "zoo", "pier"]
    # Only a criss-cross round is quick, and nobody would choose it on straight lines.
    quick = {("park", "pier"), ("pier", "zoo"), ("zoo", "office"), ("office", "home"), ("home", "park")}
    rows = [f"{a},{b},{60 if (a, b) in quick else 1800}\n" for a in names for b in names if a != b]
    load(built, "travel_times", "from_station,to_station,seconds\n" + "".join(rows))
    run, _ = plan(built, depot="park", visit="pier, zoo", shift_minutes=75)
    assert run.summary["straight_hours"] > run.summary["truck_hours"] + 0.4
    assert run.summary["straight_km"] < run.summary["truck_km"]
    assert run.summary["straight_overruns_shift"] is True
    assert "straight_km" not in plan(built, travel="straight")[0].summary


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"skip": "zoo", "visit": "Zoo"}, "skipped and to be visited: Zoo"),
        ({"pin": "zoo=2"}, "Zoo is pinned to truck 2, but the fleet has 1"),
        ({"trucks": 2, "pin": "zoo=1", "zones": "1=home"}, "Zoo is pinned to truck 1, but is outside"),
        ({"targets": "zoo=21"}, "Zoo is above its 20"),
        ({"targets": "zoo"}, "Write it like"),
        ({"visit": "pier"}, r"Pier \(closed\)"),
        ({"visit": "zoo", "access": "zoo=12:00-13:00"}, "Zoo cannot be visited. Its access hours"),
        ({"fleet": "20; 5, load=6"}, "truck 2"),
        ({"fleet": "start=Nowhere"}, "Truck 1: There is no depot"),
        ({"fleet": "begins=03:00"}, "Truck 1 begins at 03:00"),
        ({"load": 5, "spare_bikes": 4}, "starting loads of truck 1"),
        ({"lock": "1=2"}, "no earlier plan"),
        ({"locked_stops": "1=zoo", "skip": "zoo"}, "Truck 1 has a locked stop at Zoo"),
    ],
)
def test_an_impossible_request_names_its_cause(built, settings, words):
    town.load_status(built, "2024-03-18 03:30", closed=["pier"])
    with pytest.raises(api.InputError, match=words):
        plan(built, **settings)
