import itertools

import pytest
from support import data_of, load

from evenride.core import api

STATIONS = """
    station_id,short_name,name,lat,lon,capacity
    3,B32006,Fenway  College,48.85,2.30,15
    4,C32000,=Mill & Quay,48.86,2.31,
    5379.10,D1,Harbour,48.87,2.32,21
"""
TIMES = "2024-03-13 08:00,2024-03-13 08:10"


def starts(project):
    return data_of(project).trips()["start_station"].tolist()


@pytest.mark.parametrize(
    ("written", "linked", "how"),
    [
        ("3,,,", "3", "id"),
        ("B32006,,,", "3", "short name"),
        (",fenway college,,", "3", "name"),
        ("99,Elsewhere,48.8601,2.3101", "4", "position"),
        ("5379.1,Harbour,,", "5379.10", "name"),
        ("3.0,,,", "3", "id read as a number"),
        (",3 - Old Fenway,,", "3", "id before the name"),
        ("3,Harbour,48.87,2.32", "5379.10", "name"),
    ],
)
def test_trips_match_stations(project, written, linked, how):
    load(project, "stations", STATIONS)
    header = "start_time,end_time,start_station_id,start_name,start_lat,start_lon,end_station_id"
    report = load(project, "trips", f"{header}\n{TIMES},{written},\n")
    assert (starts(project), report.match_rate) == ([linked], 1)
    assert f"by {how})" in " ".join(report.notes)


def test_unmatched_and_reused_ids_are_kept_apart_and_counted(project):
    load(project, "stations", STATIONS)
    header = "start_time,end_time,start_station,start_lat,start_lon,end_station"
    report = load(project, "trips", f"{header}\n{TIMES},5379.1,,,4\n{TIMES},3,48.95,2.5,4\n")
    assert (starts(project), report.match_rate) == (["5379.1", "3 (elsewhere)"], 0.5)
    assert len(report.warnings) == 2


FILES = {
    "stations": STATIONS,
    "trips": "start_time,end_time,start_station,end_station,end_name,end_lat,end_lon,member\n"
    f"{TIMES},B32006,C32000,=Mill & Quay,48.86,2.31,casual\n{TIMES},D1,,,,,\n",
    "status": "time,station_id,bikes,docks,bikes_disabled,is_renting\n"
    "2024-10-27T02:30+01:00,C32000,4,8,1,0\n",
    "weather": "time,temperature (°F),precipitation (in)\n2024-03-13 08:00,50,T\n2024-03-13 09:00,,0.1\n",
}


def exports(project):
    for kind in FILES:
        api.export(project, kind, project.parent / f"{kind}.csv")
    return {kind: (project.parent / f"{kind}.csv").read_text(encoding="utf-8") for kind in FILES}


def test_any_order_of_kinds_gives_the_same_project(tmp_path):
    found = []
    for number, order in enumerate(itertools.permutations(["stations", "trips", "status"])):
        api.new(project := tmp_path / str(number), "Europe/Paris")
        for kind in (*order, "weather"):
            load(project, kind, FILES[kind])
        found.append(exports(project))
    assert all(other == found[0] for other in found)
    assert data_of(project).stations().loc[1, ["capacity", "capacity_source"]].tolist() == [
        13,
        "estimated from status",
    ]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_exported_tables_import_back_unchanged(project, tmp_path, ending):
    api.new(copy := tmp_path / "copy", "Europe/Paris")
    for kind, text in FILES.items():
        load(project, kind, text)
    for kind in FILES:
        api.export(project, kind, file := tmp_path / f"out.{ending}")
        api.import_files(copy, kind, file)
        if kind != "status":
            assert api.import_files(project, kind, file).rows_added == 0
    assert exports(copy) == exports(project)


PLACED = f"""
    start_time,end_time,start_station_id,start_name,start_lat,start_lon,end_station_id,end_name,end_lat,end_lon
    {TIMES},3,Fenway College,48.85,2.30,8.1,Old Mill,48.9,2.4
    {TIMES},8.10,Old Mill,48.9,2.4,,,48.91,2.41
    {TIMES},8.10,Old Mill,48.9,2.4,9,Nowhere,0,0
"""


def test_stations_come_from_trips_with_positions(project):
    load(project, "trips", PLACED)
    stations = data_of(project).stations()
    assert stations[["station_id", "capacity_source"]].values.tolist() == [
        ["3", "assumed"],
        ["8.10", "assumed"],
    ]
    assert data_of(project).trips()["end_station"][0] == "8.10"


def test_a_trip_file_can_be_imported_as_stations(project):
    load(project, "stations", PLACED, default_capacity=12)
    assert data_of(project).stations()[["name", "capacity"]].values.tolist() == [
        ["Fenway College", 12],
        ["Old Mill", 12],
    ]


def test_retired_stations_can_be_added_from_the_trips(project):
    load(project, "stations", STATIONS)
    load(project, "trips", PLACED, add_stations=True)
    assert data_of(project).stations()["station_id"].tolist() == ["3", "4", "5379.10", "8.10"]
