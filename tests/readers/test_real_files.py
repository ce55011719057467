"""The operators' own files, read in place."""

import csv
import json

import pytest
from support import SHARED, data_of, shared

from evenride.core import api


def names(pattern):
    return sorted(path.relative_to(SHARED).as_posix() for path in SHARED.glob(pattern)) or ["absent"]


@pytest.mark.parametrize("file", [name for name in names("formats/trips/*.csv") if "expected" not in name])
def test_trips(tmp_path, file):
    path = shared(file)
    with shared("formats/trips/expected.csv").open(encoding="utf-8") as table:
        expected = next(row for row in csv.DictReader(table) if row["file"] == path.name)
    api.new(tmp_path, expected["timezone"])
    try:
        api.import_files(tmp_path, "trips", path)
    except api.InputError as question:
        assert expected["all_days_12_or_less"] == "yes"
        assert "date_order" in str(question)
        api.import_files(tmp_path, "trips", path, {"date_order": expected["date_order"]})
    trips = data_of(tmp_path).trips()
    assert len(trips) == int(expected["data_rows"])
    if int(expected["rows_with_both_station_ids"]):
        assert len(trips.dropna(subset=["start_station", "end_station"])) == int(
            expected["rows_with_both_station_ids"]
        )
    for end in ("start", "end"):
        trips = trips[trips[f"{end}_time"].dt.strftime("%Y-%m-%dT%H:%M:%S") == expected[f"first_{end}_local"]]
    assert len(trips)
    assert expected["first_start_station_id"] in {"", *trips["start_station"]}


@pytest.mark.parametrize("folder", [*names("formats/gbfs/*"), "data/paris"])
def test_gbfs(project, folder):
    for kind, name in (("stations", "station_information"), ("status", "station_status")):
        listed = json.loads(shared(folder, f"{name}.json").read_bytes())["data"]["stations"]
        api.import_files(project, kind, shared(folder))
        assert set(getattr(data_of(project), kind)()["station_id"]) == {
            str(row["station_id"]) for row in listed
        }
    assert data_of(project).status()["bikes"].sum() == sum(
        row.get("num_bikes_available", row.get("num_vehicles_available")) for row in listed
    )


@pytest.mark.parametrize(
    ("kind", "file", "stored"),
    [
        ("status", "formats/status/fordgobike_json_snapshots", 936),
        ("status", "formats/status/fordgobike_long_iso.csv", 284),
        ("status", "formats/status/houston_wide_by_station.csv", 1616),
        ("status", "formats/status/nextbike_long_epoch.csv", 200),
        ("status", "formats/status/oslo_gbfs_columns_glued_header.csv", 201),
        ("status", "data/boston/stationstatus_small.csv", 9803),
        ("status", "data/oslo/status.csv.gz", 777_511),
        ("stations", "formats/status/houston_station_information.json", 33),
        ("stations", "data/boston/stations_no_capacity.csv", 95),
        ("stations", "data/san_francisco/stations_bay_area.csv", 69),
        ("trips", "data/boston/trips.csv.gz", 549_286),
        ("weather", "formats/weather/eccc_hourly_montreal.csv", 200),
        ("weather", "formats/weather/meteostat_daily.csv", 200),
        ("weather", "formats/weather/noaa_lcd_2007_valdez.csv", 90),
        ("weather", "formats/weather/noaa_lcd_hourly_jfk_subset.csv", 200),
        ("weather", "formats/weather/openmeteo_hourly_london.csv", 200),
        ("weather", "data/boston/weatherJuly.csv", 743),
    ],
)
def test_other_files(project, kind, file, stored):
    assert api.import_files(project, kind, shared(file)).rows_stored == stored
