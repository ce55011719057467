"""Published feeds against their profile, and against a count made row by row."""

import csv
import io
import zipfile
from collections import Counter
from datetime import date
from pathlib import PurePosixPath

import pytest
from support import data_of, shared

from evenride.core import api
from evenride.core.contract.feedback import Feedback
from evenride.core.transit.timetable import timetable_on

FEEDS = {
    "formats/gtfs/official_sample_feed.zip": "2007-06-05",
    "formats/gtfs/caltrain_nested_bom_past24.zip": "2017-08-01",
    "formats/gtfs/regionnord_calendar_dates_only.zip": None,
    "formats/gtfs/saopaulo_frequencies.zip": "2019-05-13",
    "formats/gtfs/portoalegre_blank_times.zip": None,
    "formats/gtfs/berlin_dangling_parents.zip": None,
    "formats/gtfs/nyc_subway_parent_stations.zip": None,
    "data/san_francisco/bart.zip": "2018-09-04",
    "data/san_francisco/caltrain_20120824.zip": "2013-09-03",
    "data/porto_alegre/bus_gtfs.zip": "2019-05-13",
    "data/porto_alegre/rail_gtfs.zip": "2019-05-13",
    "data/orange_county/metrolink_gtfs.zip": "2027-01-12",
}


def rows_of(path, name):
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            if PurePosixPath(member).name == f"{name}.txt":
                return list(csv.DictReader(io.StringIO(archive.read(member).decode("utf-8-sig"))))
    return []


def departures_by_trip(path, day):
    def seconds(text):
        return sum(int(part) * unit for part, unit in zip(text.split(":"), (3600, 60, 1), strict=True))

    text, weekday = f"{day:%Y%m%d}", f"{day:%A}".lower()
    services = {
        row["service_id"]
        for row in rows_of(path, "calendar")
        if row[weekday] == "1" and row["start_date"] <= text <= row["end_date"].strip()
    }
    for row in rows_of(path, "calendar_dates"):
        if row["date"] == text:
            (services.add if row["exception_type"] == "1" else services.discard)(row["service_id"])
    repeats = Counter()
    for row in rows_of(path, "frequencies"):
        repeats[row["trip_id"]] += len(
            range(seconds(row["start_time"]), seconds(row["end_time"]), int(row["headway_secs"]))
        )
    return {
        row["trip_id"]: repeats.get(row["trip_id"], 1)
        for row in rows_of(path, "trips")
        if row["service_id"] in services
    }


@pytest.mark.parametrize("name", FEEDS)
def test_a_published_feed(tmp_path, name):
    path, project = shared(name), tmp_path / "project"
    api.new(project, rows_of(path, "agency")[0]["agency_timezone"])
    report = api.import_files(project, "gtfs", path)
    data = data_of(project)
    assert not report.set_aside

    day = date.fromisoformat(FEEDS[name] or data.table("gtfs")["first_day"][0])
    timetable = timetable_on(data, day, Feedback())
    own = timetable.runs[timetable.runs["service_day"] == day]
    expected = departures_by_trip(path, day)
    assert Counter(own["trip_id"]) == expected
    calls = sum(expected.get(row["trip_id"], 0) for row in rows_of(path, "stop_times"))
    assert timetable.calls["run"].isin(own.index).sum() == calls
    assert timetable.calls.groupby("run")["arrive_s"].is_monotonic_increasing.all()

    if name.startswith("formats"):
        lines = shared("formats/gtfs/profile.csv").read_text().splitlines()
        profile = next(row for row in csv.DictReader(lines) if row["name"] == path.name)
        times = data.table("gtfs_stop_times")
        found = {
            part: len(data.table(f"gtfs_{part}"))
            for part in ("stops", "trips", "stop_times", "calendar_dates", "frequencies")
        }
        found |= {"blank": times["interpolated"].sum(), "nopickup": (times["pickup_type"] == 1).sum()}
        found["parents"] = (data.table("gtfs_stops")["location_type"] == 1).sum()
        assert found == {key: int(profile[key]) for key in found}
        assert set(data.table("gtfs_routes")["route_type"]) == set(map(int, profile["route_types"].split()))
