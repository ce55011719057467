import json
import zipfile
from datetime import date

import pandas as pd
import pytest
from support import data_of, snapshot

from evenride.core import api
from evenride.core.base.errors import InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.transit.timetable import service_dates, timetable_on

TUESDAY = date(2024, 3, 5)
HOUR_S = 3600
HEADERS = {
    "agency": "agency_name,agency_timezone",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station",
    "routes": "route_id,route_short_name,route_type",
    "trips": "route_id,service_id,trip_id",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type,"
    "shape_dist_traveled",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
    "calendar_dates": "service_id,date,exception_type",
    "frequencies": "trip_id,start_time,end_time,headway_secs",
    "transfers": "from_stop_id,to_stop_id,transfer_type,min_transfer_time",
}
ROWS = {
    "agency": "Tram,Europe/Paris",
    "stops": "01,Église,48.00,2,, NA,Pont,48.01,2,, c,Parc,48.04,2,,",
    "routes": "r,T1,900",
    "trips": "r,s,t",
    "stop_times": "t,8:00:00,8:00:00,01,1,,, t,08:20:00,08:21:00,c,2,,,",
    "calendar": "s,1,1,1,1,1,1,1,20240101,20241231",
}


def feed(project, name="feed.zip", inside="", encoding="utf-8", **changes):
    """A zip of the usual rows with some files changed. Spaces part the rows; None leaves a file out."""
    path = project.parent / name
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("__MACOSX/._stops.txt", b"\0\5")
        for part, rows in (ROWS | changes).items():
            if rows is not None:
                archive.writestr(
                    f"{inside}{part}.txt", "\r\n".join([HEADERS[part], *rows.split()]).encode(encoding)
                )
    return path


def add(project, settings=None, **changes):
    return api.import_files(project, "gtfs", feed(project, **changes), settings)


def on(project, day=TUESDAY):
    return timetable_on(data_of(project), day, Feedback())


def hours(timetable):
    return list(timetable.calls["depart_s"] / HOUR_S)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_nested_feed_in_any_encoding_keeps_its_ids(project, encoding):
    add(project, inside="a/b/", encoding=encoding, stop_times="t,8:00:00,,01,1 t,,8:30:00,NA,2")
    timetable = on(project)
    assert timetable.stops[["stop_id", "name"]].values.tolist() == [["01", "Église"], ["NA", "Pont"]]
    assert timetable.runs.values.tolist() == [["Tram", "t", "T1", 900, "", TUESDAY]]
    assert hours(timetable) == [8, 8.5]


def test_a_folder_is_a_feed(project):
    zipfile.ZipFile(feed(project)).extractall(project.parent / "unpacked")
    api.import_files(project, "gtfs", project.parent / "unpacked")
    assert len(on(project).calls) == 2


def test_exceptions_add_and_remove_days_and_the_end_date_counts(project):
    add(project, calendar="s,1,1,1,0,0,0,0,20240304,20240306", calendar_dates="s,20240305,2 s,20240310,1")
    assert service_dates(data_of(project)) == {"Tram": [date(2024, 3, day) for day in (4, 6, 10)]}
    assert len(on(project, date(2024, 3, 10)).runs) == 1
    with pytest.raises(InputError, match="'Tram' runs on 3 days from 2024-03-04 to 2024-03-10"):
        on(project)


def test_frequencies_stop_short_of_the_end_and_hide_the_template(project):
    add(project, frequencies="t,6:00:00,7:00:00,1800 t,7:00:00,7:20:01,1200")
    starts_s = on(project).calls.groupby("run")["depart_s"].first()
    assert list(starts_s / 60) == [360, 390, 420, 440]


def test_a_template_with_no_usable_frequency_does_not_run(project):
    times = ROWS["stop_times"] + " " + ROWS["stop_times"].replace("t,", "u,")
    add(project, trips="r,s,t r,s,u", stop_times=times, frequencies="u,6:00:00,7:00:00,0")
    assert list(on(project).runs["trip_id"]) == ["t"]


@pytest.mark.parametrize("late", [("24:30", "25:00"), ("00:30", "01:00")])
def test_last_nights_trip_runs_on_into_the_day(project, late):
    report = add(project, stop_times=f"t,23:30:00,,01,1 t,{late[0]}:00,,NA,2 t,{late[1]}:00,,c,3")
    assert hours(on(project)) == [0.5, 1, 23.5, 24.5, 25]
    assert any("next day" in warning for warning in report.warnings) == (late[0] == "00:30")


@pytest.mark.parametrize(("day", "elapsed_h"), [(date(2024, 3, 31), 7), (date(2024, 10, 27), 9)])
def test_eight_o_clock_stays_eight_when_the_clocks_change(project, day, elapsed_h):
    add(project)
    timetable = on(project, day)
    assert hours(timetable)[0] == elapsed_h
    assert (timetable.midnight + pd.Timedelta(hours=elapsed_h)).hour == 8


def test_the_agencys_zone_is_converted(project):
    add(project, agency="Tram,Europe/London")
    assert hours(on(project))[0] == 9


@pytest.mark.parametrize(
    ("distances", "middle_h"), [(("", "", ""), 8.25), ((0, 3, 4), 8.75), ((0, 9, 4), 8.25)]
)
def test_blank_times_follow_the_distance_in_numeric_order(project, distances, middle_h):
    add(project, stop_times="t,9:00:00,,c,100,,,{2} t,,,NA,20,,,{1} t,8:00:00,,01,3,,,{0}".format(*distances))
    timetable = on(project)
    assert hours(timetable) == [8, middle_h, 9]
    assert list(timetable.calls["interpolated"]) == [False, True, False]


def test_pick_up_and_drop_off_types(project):
    add(project, stop_times="t,8:00:00,,01,1,2,, t,8:10:00,,NA,2,1,3, t,8:20:00,,01,3,,1, t,8:30:00,,c,4,,,")
    calls = on(project).calls
    assert list(calls["can_board"]) == [True, False, True, False]
    assert list(calls["can_alight"]) == [False, True, False, True]


def test_platforms_roll_up_to_a_parent_that_exists_and_take_its_transfer_rule(project):
    report = add(
        project,
        stops="P,Gare,48,2,1, 01,A,48,2,0,P NA,B,48,2,0,P c,Parc,48.1,2,0,gone n,Node,,,3,P",
        stop_times="t,8:00:00,,01,1 t,8:10:00,,NA,2 t,8:20:00,,c,3",
        transfers="P,P,2,180 01,NA,2,60 c,c,3,",
    )
    timetable = on(project)
    assert timetable.stops[["station", "station_name"]].values.tolist() == [
        [0, "Gare"],
        [0, "Gare"],
        [1, "Parc"],
    ]
    assert list(timetable.transfers["min_s"][:4]) == [180, 60, 180, 180]
    assert list(timetable.transfers["possible"]) == [True] * 4 + [False]
    assert "row 5: the parent_station" in report.warnings[0]


def test_repeated_rows_count_once(project):
    report = add(project, **{part: f"{rows} {rows}" for part, rows in ROWS.items()})
    assert (report.duplicates, report.set_aside, len(on(project).calls)) == (9, {}, 2)


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("t,9:00:00,,nowhere,3,,,", "its stop is not"),
        ("ghost,9:00:00,,c,3,,,", "its trip is not"),
        ("t,soon,,c,3,,,", "HH:MM:SS"),
        ("t,9:00:00,,c,x,,,", "whole number"),
        ("t,9:00:00,,c,2,,,", "an earlier row"),
        ("t,,,NA,3,,,", "no timed stop"),
        ("t,9:00:00,,c,3,7,,", "pickup_type"),
        ("t,9:00:00,,c,3,,,,more", "more cells"),
        ("u,9:00:00,,c,1,,, u,8:00:00,,NA,2,,,", "back in time"),
        ("u,9:00:00,,c,1,,,", "only usable stop"),
    ],
)
def test_a_bad_row_is_set_aside_and_can_be_exported(project, rows, reason):
    add(project, trips="r,s,t r,s,u", stop_times=f"{ROWS['stop_times']} {rows}")
    api.export(project, "set_aside", project.parent / "aside.csv")
    first = pd.read_csv(project.parent / "aside.csv").iloc[0]
    assert (first["kind"], first["row"]) == ("gtfs", 4)
    assert first["file"].endswith("stop_times.txt")
    assert reason in first["reason"]
    assert len(on(project).calls) == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stops": None}, "has no stops.txt"),
        ({"calendar": None}, "has no calendar.txt or calendar_dates.txt"),
        ({"trips": ""}, "trips.txt: has no rows"),
        ({"trips": "x,s,t"}, "trips.txt, row 2: its route"),
        ({"agency": "Tram,Mars"}, "timezone="),
        ({"calendar": "s,0,0,0,0,0,0,0,20240101,20241231"}, "no service on any date"),
    ],
)
def test_an_unusable_feed_is_refused_and_changes_nothing(project, changes, message):
    before = snapshot(project)
    with pytest.raises(InputError, match=message):
        add(project, **changes)
    assert snapshot(project) == before


def test_feeds_with_the_same_ids_stay_apart_and_an_idle_one_is_named(project):
    bus = feed(project, "bus.zip", agency="Bus,Europe/Paris", calendar=None, calendar_dates="s,20240305,1")
    api.import_files(project, "gtfs", [feed(project), bus])
    timetable = on(project)
    assert list(timetable.stops["feed"][timetable.calls["stop"]]) == ["Tram", "Tram", "Bus", "Bus"]
    assert list(timetable.runs["feed"][timetable.calls["run"]]) == ["Tram", "Tram", "Bus", "Bus"]
    assert timetable.stops["station"].is_unique
    feedback = Feedback()
    later = timetable_on(data_of(project), date(2024, 6, 1), feedback)
    assert list(later.runs["feed"]) == ["Tram"]
    assert later.calls.dtypes.equals(timetable.calls.dtypes)
    assert "'Bus' runs on 1 day" in feedback.warnings[0]


def test_a_new_edition_replaces_its_feed_and_no_other(project):
    add(project, stop_times=ROWS["stop_times"] + " t,soon,,c,3,,,")
    add(project, name="night.zip", routes="r,N1,3")
    report = add(project, name="next.zip", calendar="s,1,1,1,1,1,1,1,20250101,20251231")
    assert any("replaces the earlier feed 'Tram'" in note for note in report.notes)
    data = data_of(project)
    assert data.table("gtfs")[["feed", "last_day"]].values.tolist() == [
        ["Tram", "2025-12-31"],
        ["Tram 2", "2024-12-31"],
    ]
    assert not data.has("set_aside")
    add(project, {"name": "Old"})
    assert len(on(project).runs) == 2
    add(project, {"replace": True})
    assert list(service_dates(data_of(project))) == ["Tram"]


def test_exports(project):
    add(project)
    folder = project.parent
    api.export(project, "gtfs", folder / "stops.csv")
    api.export(project, "gtfs", folder / "stops.geojson")
    api.export(project, "gtfs", folder / "times.csv", table="stop_times")
    assert list(pd.read_csv(folder / "stops.csv")["name"]) == ["Église", "Pont", "Parc"]
    assert len(json.loads((folder / "stops.geojson").read_bytes())["features"]) == 3
    assert list(pd.read_csv(folder / "times.csv")["arrive_s"]) == [28_800, 30_000]


def test_outages_are_exported(project):
    source = project.parent / "outages.csv"
    source.write_text("station_id,state,start_time,end_time\na,empty,2024-03-05 08:00,2024-03-05 09:00\n")
    api.import_files(project, "status", source)
    api.export(project, "outages", project.parent / "out.csv")
    assert pd.read_csv(project.parent / "out.csv").values.tolist() == [
        ["a", "empty", "2024-03-05T08:00:00+01:00", "2024-03-05T09:00:00+01:00"]
    ]


def test_a_blank_weekday_is_not_taken_for_a_day_off(project):
    report = add(project, calendar=ROWS["calendar"] + " other,1,,1,1,1,1,1,20240101,20241231")
    assert report.set_aside == {"its weekdays are not all 0 or 1": 1}
