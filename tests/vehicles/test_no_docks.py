"""Virtual stations, loose bikes and zones. All is made up, but for the real feeds that are named."""

import json

import numpy as np
import pandas as pd
import pytest
import small_town
from made_up_vehicles import AT, load_bikes, load_loose, planned, swapped
from support import data_of, load, shared, write

from evenride.core import api
from evenride.core.city.areas import in_no_parking
from evenride.core.contract.feedback import Feedback
from evenride.core.demand.stocks import snapshot_at
from evenride.core.views.overview import station_overview

BY_HOME, FAR_OUT = (48.8505, 2.3005), (48.872, 2.318)


def virtual_town(project, is_virtual=True):
    """Ten riders a day go from home to an office that is at its number already."""
    header, *rows = small_town.STATIONS.split()[0], *small_town.STATIONS.strip().splitlines()[1:]
    load(
        project,
        "stations",
        f"{header},is_virtual_station\n" + "".join(f"{row.strip()},{is_virtual}\n" for row in rows),
    )
    small_town.load_trips(project, small_town.commutes() + small_town.strolls())
    counts = {"home": 16, "office": 20, "park": 2, "zoo": 32, "pier": 2}
    readings = "".join(f"2024-03-18 03:00,{name},{count}\n" for name, count in counts.items())
    load(project, "status", "time,station_id,bikes\n" + readings)
    return project


def test_a_virtual_station_turns_nobody_away_and_its_clutter_is_cleared(project):
    result, tables = planned(virtual_town(project), "shift")
    assert tables["stations"]["failed_returns"].sum() == 0
    assert not any(step.caution for step in result.sheets[0].steps)
    assert (result.summary["cluttered_before"], result.summary["cluttered_after"]) == (2, 0)
    assert station_overview(data_of(project)).summary["Cluttered"] == 1


@pytest.mark.parametrize(("is_virtual", "turned_away"), [(True, False), (False, True)])
def test_nor_does_it_in_a_replay(project, is_virtual, turned_away):
    virtual_town(project, is_virtual)
    small_town.load_trips(project, small_town.commutes(riders=9, origin="zoo", hour=9))
    run = api.run(
        project,
        "simulate",
        {"first_day": "2024-03-12", "last_day": "2024-03-12", "policy": "threshold", "trucks": 0},
    )
    assert (run.summary["failed_returns"] > 0) == turned_away


def test_a_trip_that_ends_near_a_hub_counts_towards_it(project):
    load(project, "stations", small_town.STATIONS)
    rows = "".join(
        f"2024-03-04 08:0{n},2024-03-04 08:2{n},home,,{48.860 + metres / 111_195:.6f},2.320001\n"
        for n, metres in enumerate((85, 130))
    )
    load(project, "trips", "start_time,end_time,start_station,end_station,end_lat,end_lon\n" + rows)
    assert data_of(project).trips()["end_station"].astype("str").fillna("").tolist() == ["office", ""]


def test_a_flat_bike_that_the_feed_counts_is_no_stock(project):
    small_town.build(project, status=False)
    small_town.load_status(project, home=3, zoo=1)
    load_bikes(project, "2024-03-18 03:01", home=[4, 50, None], zoo=[4, 50])
    data = data_of(project)
    stocks = snapshot_at(data, data.localize(pd.Timestamp(AT)), Feedback()).open.set_index("station_id")
    assert stocks.loc[["home", "zoo"], ["bikes", "broken", "usable_docks"]].to_numpy().tolist() == [
        [2, 1, 19],
        [1, 0, 20],
    ]


def square(lat, lon, half=0.001):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return {"type": "MultiPolygon", "coordinates": [[[[lon + half * x, lat + half * y] for x, y in corners]]]}


def load_geofences(project, zones, **more):
    features = [
        {"type": "Feature", "geometry": shape, "properties": {"rules": [{"ride_end_allowed": allowed}]}}
        for shape, allowed in zones
    ]
    content = {"data": {"geofencing_zones": {"type": "FeatureCollection", "features": features}, **more}}
    return api.import_files(
        project, "overlays", write(project.parent, "geofencing_zones.json", json.dumps(content))
    )


def test_the_earlier_of_two_geofences_holds_and_the_global_rule_outside_both(project):
    zones = [
        (square(48.85, 2.3), True),
        (square(48.85, 2.3, 0.003), False),
        (square(48.85, 2.3, 0.01), True),
        (None, False),
    ]
    places = pd.DataFrame({"lat": 48.85 + np.array([0, 0.002, 0.005, 0.02]), "lon": 2.3})
    report = load_geofences(project, zones)
    assert (
        in_no_parking(data_of(project), places).tolist() == [False, True, False, False]
        and "1 zone" in report.warnings[0]
    )
    load_geofences(project, zones, global_rules=[{"ride_end_allowed": False}])
    assert in_no_parking(data_of(project), places).tolist() == [False, True, False, True]


def test_loose_bikes_are_fetched_for_each_of_three_reasons_and_no_other(project):
    small_town.build(project)
    load_loose(project, {"old": (48.8495, 2.2995)}, ["2024-03-13 03:00"])
    bikes = {
        "old": (48.8495, 2.2995),
        "handy": BY_HOME,
        "far": FAR_OUT,
        "far2": FAR_OUT,
        "banned": (48.851, 2.298),
    }
    load_loose(project, bikes, pd.date_range("2024-03-18 02:50", periods=2, freq="h"))
    load_loose(
        project,
        {"old": bikes["old"], "other": (48.86, 2.32)},
        pd.date_range("2024-03-13 04:00", "2024-03-18 02:00", freq="h"),
    )
    load_loose(project, {"scooter": FAR_OUT}, kind="scooter")
    load_geofences(project, [(square(48.851, 2.298, 0.0005), False)])
    result, tables = planned(project, "shift", iterations=20_000)
    steps = {item: step for step in result.sheets[0].steps for item in step.items}
    assert steps.keys() == {
        "old (idle 5 days)",
        "far (far from riders)",
        "far2 (far from riders)",
        "banned (no-parking zone)",
    }
    far = steps["far (far from riders)"]
    assert (far.action, far.lat, far.lon) == (
        "pick up 2",
        *FAR_OUT,
    ) and "48.87200, 2.31800" in far.place + far.detail
    assert steps["banned (no-parking zone)"].place == "180 m north-west of Home Square"
    assert result.summary["loose_fetched"] == 4 and tables["stops"]["load"].iloc[-1] == 0
    assert (tables["stops"]["change"][1:-1] != 0).all(), "No stop is idle."
    assert not swapped(planned(project, "shift", collect_loose=False)[1])
    stale = api.run(project, "shift", {"at": "2024-03-19T04:00", "iterations": 100})
    assert any("No loose bike is fetched" in warning for warning in stale.warnings)


def test_a_visit_to_a_loose_bike_is_reviewed_and_the_rest_starts_from_there(project):
    load_loose(small_town.build(project), {"far": FAR_OUT, "far2": FAR_OUT})
    routes = "1=loose:48.87200:2.31800 -2, office leave 10, home leave 12"
    planned(project, "shift", routes=routes)
    load(
        project, "visits", "time,truck,station_id,found,left\n2024-03-18 04:09,1,loose:48.87200:2.31800,2,0\n"
    )
    assert api.run(project, "review").summary["stops_done"] == 1
    rest = api.result(project, api.run(project, "shift", {"rest_of": "1", "at": "2024-03-18T04:20"}).id)
    start, *others = rest.sheets[0].steps
    assert (start.lat, start.action) == (FAR_OUT[0], "start with 2 bikes") and not any(
        step.items for step in others
    )


@pytest.fixture(scope="module")
def free_floating(tmp_path_factory):
    """No stations: each morning, scooters go from the west to the east."""
    api.new(project := tmp_path_factory.mktemp("free") / "city", "Europe/Paris")
    rng = np.random.default_rng(0)
    starts = [
        day + pd.Timedelta(minutes=480 + 9 * n)
        for day in pd.date_range("2024-02-26", "2024-03-17")
        for n in range(12)
    ]
    trips = pd.DataFrame(
        {
            "start_time": starts,
            "end_time": pd.Series(starts) + pd.Timedelta(minutes=9),
            "vehicle_type": "scooter",
        }
    )
    for end, lon in (("start", 2.301), ("end", 2.331)):
        trips[f"{end}_lat"], trips[f"{end}_lon"] = (
            rng.normal((48.851, lon), 0.0006, (len(trips), 2)).round(6).T
        )
    load(project, "trips", trips.to_csv(index=False))
    scooters = {f"s{n}": (*rng.normal((48.851, 2.331), 0.0003).round(6), 14 + 3 * n) for n in range(25)}
    load_loose(project, scooters, pd.date_range(end="2024-03-18 03:50", periods=20, freq="3h"), "scooter")
    return project


def test_a_system_with_no_stations_gets_zones(free_floating):
    data = data_of(free_floating)
    assert 2 <= len(data.stations()) <= 10 and data.status()["bikes"].sum() == 25 * 20
    assert data.trips()[["start_station", "end_station"]].notna().all(axis=None)
    stops = planned(free_floating, "shift", depot="", collect_loose=False)[1]["stops"]
    lon = stops["station_id"].map(data.stations().set_index("station_id")["lon"])
    assert (lon[stops["change"] > 0] < 2.31).all() and stops["change"][lon > 2.32].sum() < -5


@pytest.mark.parametrize(
    ("plugin", "settings"),
    [
        ("batteries", {"iterations": 500}),
        ("bounds", {}),
        ("routing", {"iterations": 20}),
        ("forecast", {"model": "linear"}),
        ("demand", {}),
        ("needs", {}),
        ("incentives", {}),
        ("dispatch", {}),
        ("simulate", {"first_day": "2024-03-12", "policy": "threshold"}),
    ],
)
def test_every_plugin_works_on_zones(free_floating, plugin, settings):
    result = api.result(free_floating, api.run(free_floating, plugin, settings).id)
    assert any(len(table.frame) for table in result.tables)


def test_a_count_typed_for_a_zone_keeps_the_zones(project):
    load_loose(project, {"a": BY_HOME, "b": FAR_OUT})
    one, other = data_of(project).stations()["station_id"]
    load(project, "status", f"time,station_id,bikes\n2024-03-18 05:00,{one},3\n")
    latest = data_of(project).status().groupby("station_id")["bikes"].last()
    assert latest.to_dict() == {one: 3, other: 1} and len(data_of(project).stations()) == 2


def test_zones_give_way_to_stations(project):
    load_loose(project, {"a": BY_HOME})
    assert data_of(project).stations()["name"].str.startswith("Zone").all()
    load(project, "stations", small_town.STATIONS)
    assert len(data_of(project).stations()) == 5 and not data_of(project).has("status")


def test_portlands_raw_files_give_sheets_with_loose_bikes(tmp_path):
    api.new(project := tmp_path / "portland", "America/Los_Angeles")
    files = {
        "stations": "station_information.json",
        "status": "station_status.json",
        "trips": "trips_2019_08.csv.gz",
        "vehicles": "free_bike_status.json",
    }
    for kind, name in files.items():
        api.import_files(project, kind, shared("data", "portland", name))
    data = data_of(project)
    trips, hubs = data.trips(), data.stations().set_index("station_id")["name"].str.strip()
    for end in ("start", "end"):
        named = trips[trips[f"{end}_name"].astype("str").str.strip().isin(hubs)]
        assert (
            named[f"{end}_station"].astype("str").map(hubs) == named[f"{end}_name"].astype("str")
        ).mean() >= 0.98
    result = api.result(project, api.run(project, "shift", {"iterations": 20_000}).id)
    assert any("BIKETOWN" in item for step in result.sheets[0].steps for item in step.items)
