"""Kinds of bike in trips and status, and vehicles with their charge."""

import json

import pandas as pd
import pytest
from support import data_of, load, shared, write

from evenride.core import api
from evenride.core.api import Feedback, InputError
from evenride.core.demand.stocks import snapshot_at
from evenride.core.readers.preview import guess_kind
from evenride.core.readers.table.vehicle_kinds import kind_of_vehicle

STATIONS = "station_id,name,lat,lon,capacity\n1,Mill,48.85,2.3,10\n2,Quay,48.86,2.31,10\n"
BIKES = """
    time,bike_id,station_id,lat,lon,bike_type,battery,is_disabled
    2024-05-06 08:00,a,1,,,E-Bike,55%,no
    2024-05-06 08:00,b,1,,,E-Bike,4,no
    2024-05-06 08:00,c,1,,,Bike,,no
    2024-05-06 08:00,d,1,,,Bike,,yes
    2024-05-06 08:00,e,1,,,Scooter,80,no
    2024-05-06 08:00,f,,48.9,2.4,,30,no
    2024-05-06 08:00,,2,,,,,
"""


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("ebike", "electric_bike;E-Bike;eBike;Vélo électrique;Pedelec;PBSC_EBIKE;EFIT;YOS:VehicleType:Ebike"),
        (
            "bike",
            "classic_bike;docked_bike;Bike;mécanique;CLASSIC;non-electric;ICONIC;cargo_bicycle;free bike",
        ),
        ("scooter", "electric_scooter;scooter_standing;okai_escooter;Trottinette"),
        ("moped", "check_moped_almere_60"),
        (None, "7;;Subscriber"),
    ],
)
def test_words_for_kinds(kind, words):
    assert {word: kind_of_vehicle(word) for word in words.split(";")} == dict.fromkeys(words.split(";"), kind)


def test_rows_for_each_bike_give_the_stocks_and_a_flat_bike_takes_a_dock(project, tmp_path):
    load(project, "stations", STATIONS)
    assert guess_kind(data_of(project), write(tmp_path, "bikes.csv", BIKES)) == "vehicles"
    report = load(project, "vehicles", BIKES)
    assert (report.rows_added, report.set_aside) == (
        6,
        {},
    ) and "3 e-bikes, 2 bikes, 1 scooter" in report.notes[0]
    stations = snapshot_at(data_of(project), pd.Timestamp("2024-05-06 09:00+02:00"), Feedback()).open
    assert stations[["bikes", "broken", "usable_docks"]].to_numpy().tolist() == [[2, 2, 7], [0, 0, 10]]
    assert data_of(project).status()["ebikes"].tolist() == [1, 0]
    load(project, "vehicles", BIKES, flat_below=0)
    assert data_of(project).status()["bikes"].tolist() == [3, 0]


def test_vehicles_export_and_come_back(project, tmp_path):
    load(project, "stations", STATIONS)
    load(project, "vehicles", BIKES)
    api.export(project, "vehicles", file := tmp_path / "out.csv")
    rows = pd.read_csv(file, dtype={"station_id": str})
    assert list(rows)[:7] == ["time", "vehicle_id", "station_id", "lat", "lon", "bike_type", "charge"]
    assert rows.iloc[0, 1:7].tolist() == ["a", "1", pytest.approx(48.85), pytest.approx(2.3), "ebike", 55]
    assert pd.isna(rows["station_id"].iloc[-1])
    again = api.import_files(project, "vehicles", file)
    assert (again.rows_added, again.duplicates) == (0, 6)
    assert data_of(project).status()["bikes"].tolist() == [2, 0]


def test_a_stations_own_status_outranks_the_count_of_its_vehicles(project):
    load(project, "stations", STATIONS)
    load(project, "vehicles", BIKES)
    load(
        project,
        "status",
        "time,station_id,num_bikes_available,num_ebikes_available\n2024-05-06 07:59,1,6,4\n",
    )
    assert data_of(project).status()[["station_id", "bikes", "ebikes"]].to_numpy().tolist() == [
        ["1", 6, 4],
        ["2", 0, 0],
    ]


def test_charge_from_shares_and_ranges_and_bad_rows(project):
    def charges():
        return data_of(project).vehicles()["charge"].tolist()

    load(project, "vehicles", "id,lat,lon,current_fuel_percent\na,48.8,2.3,0.25\nb,48.8,2.3,1\n")
    assert charges() == [25, 100]
    ranges = "id,lat,lon,range_km\na,48.8,2.3,15\nb,48.8,2.3,70\n"
    assert "full_range_km" in " ".join(load(project, "vehicles", ranges, replace=True).warnings)
    load(project, "vehicles", ranges, replace=True, full_range_km=60)
    assert charges() == [25, 100]
    report = load(
        project, "vehicles", "id,lat,lon,battery\na,48.8,2.3,50\nb,48.8,2.3,140\nc,0,0,50\n,48.8,2.3,5\n"
    )
    assert sorted(report.set_aside.values()) == [1, 1, 1]


def test_scooter_trips_are_kept_and_are_no_demand_for_bikes(project, tmp_path):
    rows = "".join(
        f"{kind},2024-05-06 08:0{n},2024-05-06 08:3{n},1,2\n"
        for n, kind in enumerate(("classic_bike", "electric_scooter", "electric_bike"))
    )
    load(project, "trips", "rideable_type,started_at,ended_at,start_station_id,end_station_id\n" + rows)
    assert data_of(project).trips()["bike_type"].tolist() == ["bike", "ebike"]
    api.export(project, "trips", tmp_path / "trips.csv")
    assert pd.read_csv(tmp_path / "trips.csv")["bike_type"].tolist() == ["bike", "scooter", "ebike"]


@pytest.mark.parametrize(
    "told",
    [
        {"num_ebikes_available": 2},
        {"num_bikes_available_types": [{"mechanical": 3}, {"ebike": 2}]},
        {"num_bikes_available_types": {"classic": 3, "electric": 2}},
        {
            "vehicle_types_available": [
                {"vehicle_type_id": "bike", "count": 3},
                {"vehicle_type_id": "ebike", "count": 2},
            ]
        },
    ],
)
def test_ebikes_in_a_feeds_status(project, told):
    poll = {
        "last_updated": 1715000000,
        "data": {"stations": [{"station_id": "1", "num_bikes_available": 5} | told]},
    }
    load(project, "status", json.dumps(poll), "station_status.json")
    assert data_of(project).status()[["bikes", "ebikes"]].to_numpy().tolist() == [[5, 2]]
    with pytest.raises(InputError, match="lists stations"):
        load(project, "vehicles", json.dumps(poll), "poll.json")


@pytest.mark.parametrize(
    ("files", "kinds", "charged"),
    [
        (
            ["formats/vehicles/divvy_2.3", "formats/gbfs/divvy_2.3/vehicle_types.json"],
            {"ebike": 675, "scooter": 569},
            1244,
        ),
        (["formats/vehicles/wolfsburg_2.3/gbfs.json"], {"scooter": 840}, 840),
        (["formats/vehicles/almere_3.0/gbfs.json"], {"moped": 6}, 6),
        (["data/portland/free_bike_status.json"], {}, 0),
    ],
)
def test_real_feeds(project, files, kinds, charged):
    report = api.import_files(project, "vehicles", [shared(file) for file in files])
    vehicles = data_of(project).vehicles()
    assert report.warnings == [] and vehicles["bike_type"].astype("str").value_counts().to_dict() == kinds
    assert vehicles["charge"].between(0, 100).sum() == charged and vehicles["station_id"].isna().all()


def test_a_station_that_a_later_poll_does_not_name_is_empty(project):
    load(project, "vehicles", BIKES)
    load(project, "vehicles", "time,bike_id,station_id\n2024-05-06 09:00,a,2\n")
    assert data_of(project).status().tail(2).set_index("station_id")["bikes"].to_dict() == {"1": 0, "2": 1}
