"""Routines, the next shift by the clock, service areas, and the count sheet."""

import datetime as dt
import itertools
import json
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from made_up_visits import NIGHT, build_town, stops_of
from pypdf import PdfReader
from support import data_of, load

from evenride.core import api
from evenride.core.api import InputError
from evenride.core.base.geo import distances_between_m
from evenride.core.nightly.schedule import next_routine, next_start
from evenride.core.store.routines import Routine
from evenride.core.views.count_sheets import counting_round

QUICK = {"depot": "s0", "shift_minutes": 120, "iterations": 1500}
PARIS = ZoneInfo("Europe/Paris")


def text_of(pdf):
    return " ".join(" ".join(page.extract_text().split()) for page in PdfReader(pdf).pages)


def draw_area(project, name, west, east):
    ring = [[west, 48.8], [east, 48.8], [east, 48.9], [west, 48.9], [west, 48.8]]
    feature = {
        "type": "Feature",
        "properties": {"name": name},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    load(
        project,
        "overlays",
        json.dumps({"type": "FeatureCollection", "features": [feature]}),
        f"{name} zone.geojson",
    )


@pytest.mark.parametrize(
    ("now", "starts", "expected"),
    [
        ("2024-03-18T15:00", "22:00", "2024-03-18T22:00+01:00"),
        ("2024-03-18T22:40", "22:00", "2024-03-18T22:00+01:00"),
        ("2024-03-18T23:10", "22:00", "2024-03-19T22:00+01:00"),
        ("2024-03-18T23:10", "03:00", "2024-03-19T03:00+01:00"),
        ("2024-03-19T00:10", "23:30", "2024-03-18T23:30+01:00"),
        ("2024-03-30T20:00", "02:30", "2024-03-31T03:30+02:00"),
        ("2024-10-26T20:00", "02:30", "2024-10-27T02:30+02:00"),
    ],
)
def test_the_next_shift(now, starts, expected):
    start = next_start(Routine(starts=starts), dt.datetime.fromisoformat(now).replace(tzinfo=PARIS))
    assert start.isoformat(timespec="minutes") == expected


def test_the_routine_whose_shift_is_next():
    routines = {"Night": Routine(starts="22:00"), "Day": Routine(starts="06:00")}
    assert [next_routine(routines, dt.datetime(2024, 3, 18, hour, tzinfo=PARIS)) for hour in (4, 12)] == [
        "Day",
        "Night",
    ]


def test_a_routine_is_made_changed_and_removed(project):
    api.save_routine(project, "Night", {"starts": "23:00", "trucks": "2", "capacity": 15})
    assert api.save_routine(project, " night", {"capacity": "", "skip": "s1"}) == "Night"
    assert api.routines(project) == {"Night": {"starts": "23:00", "trucks": 2, "skip": "s1"}}
    for settings, message in (
        ({"trucks": 0}, "trucks=0 is not possible"),
        ({"start": "22:00"}, "Did you mean 'starts'"),
        ({"at": NIGHT}, "for one night"),
        ({"feed": "file:///feed"}, "begins with https"),
        ({"plugin": "review"}, "does not plan"),
    ):
        with pytest.raises(InputError, match=message):
            api.save_routine(project, "Night", settings)
    with pytest.raises(InputError, match="Did you mean 'Night'"):
        api.tonight(project, "Nigth")
    api.remove_routine(project, "NIGHT")
    assert api.routines(project) == {}


def test_tonight_rests_on_a_fresh_poll_or_says_how_old_the_counts_are(project, feed, clock, tmp_path):
    api.import_files(project, "stations", feed.address)
    api.save_routine(project, "A/B <night>", QUICK | {"sheets_to": str(tmp_path / "out")})
    feed.bikes.update(s1=20, s2=0)
    run, (paper, phone) = api.tonight(project)
    assert run.parameters["at"] == "2024-03-18T22:00:00+01:00" and run.routine == "A/B <night>"
    assert stops_of(project, run).set_index("station_id")["stock"][["s1", "s2"]].tolist() == [20, 0]
    assert (paper, phone.suffix) == (tmp_path / "out" / "2024-03-18-A-B-night-0001.pdf", ".html")
    assert "feed could not" not in text_of(paper) and text_of(paper).count("Driving times are estimates") == 1
    clock.set("2024-03-19 21:30")
    feed.refuse = lambda: 503
    run, (paper, phone) = api.tonight(project, settings={"capacity": 5})
    said = "The counts are 24 hours old (18 Mar 21:30)."
    assert said in " ".join(run.warnings) and said in text_of(paper) and said in phone.read_text("utf-8")
    assert run.parameters["capacity"] == 5 and "capacity" not in api.routines(project)["A/B <night>"]


def test_a_late_plan_starts_now_and_ends_with_the_shift(town, clock):
    fleet = "capacity=20, begins=22:00; capacity=20, begins=23:00, shift=30"
    api.save_routine(town, "Night", QUICK | {"fleet": fleet, "shift_minutes": 60})
    clock.set("2024-03-18 22:17")
    run, _ = api.tonight(town)
    hours = (
        stops_of(town, run).groupby("truck")["depart"].agg(["min", "max"]).map(lambda time: f"{time:%H:%M}")
    )
    assert hours["min"].tolist() == ["22:20", "23:00"] and (hours["max"] <= ["23:00", "23:30"]).all()


def test_planning_long_before_the_shift_is_warned_of(town, clock):
    clock.set("2024-03-18 23:00")
    run, _ = api.tonight(town, settings=QUICK | {"starts": "04:00"})
    assert "will be 6 hours old" in " ".join(run.warnings) and "no routine" in " ".join(run.warnings)


def test_each_depot_plans_and_counts_only_its_own_stations(town, tmp_path):
    draw_area(town, "West", 2.2, 2.315)
    draw_area(town, "East", 2.315, 2.4)
    lon = data_of(town).stations().set_index("station_id")["lon"]
    run = api.run(town, "shift", {"at": NIGHT, "area": "east", "iterations": 1500, "visit": "s0"})
    planned = api.result(town, run.id).tables[2].frame["station_id"]
    assert set(planned) == {*lon.index[lon > 2.315], "s0"} and not any(
        "outside" in text for text in run.warnings
    )
    with pytest.raises(InputError, match="Did you mean 'West'"):
        api.run(town, "shift", {"area": "Wesst"})
    api.save_routine(town, "West", {"area": "West zone"})
    api.export(town, "count_sheet", tmp_path / "round.csv")
    assert set(pd.read_csv(tmp_path / "round.csv")["station_id"]) == set(lon.index[lon < 2.315])


def test_the_count_sheet_prints_and_comes_back_filled_in(town, tmp_path):
    api.export(town, "count_sheet", tmp_path / "round.pdf")
    api.export(town, "count_sheet", tmp_path / "round.csv")
    sheet, text = pd.read_csv(tmp_path / "round.csv"), text_of(tmp_path / "round.pdf")
    places = [text.index(f"{name} Station") for name in sheet["name"]]
    assert len(sheet) == 40 and places == sorted(places)
    load(
        town,
        "status",
        sheet.assign(bikes=sheet["stop"] % 20).to_csv(index=False),
        counted_at="2024-03-19T20:00",
    )
    counted = data_of(town).status().tail(40).set_index("station_id")["bikes"]
    assert counted[sheet["station_id"]].tolist() == (sheet["stop"] % 20).tolist()


def test_the_round_is_near_the_shortest(project):
    places = np.random.default_rng(3).uniform((48.8, 2.3), (48.85, 2.36), (8, 2))
    load(
        project,
        "stations",
        "station_id,lat,lon\n" + "".join(f"{n},{lat},{lon}\n" for n, (lat, lon) in enumerate(places)),
    )
    metres = distances_between_m(*places.T)

    def length_m(order):
        return metres[order, np.roll(order, 1)].sum()

    shortest_m = min(length_m([0, *order]) for order in itertools.permutations(range(1, 8)))
    assert length_m(counting_round(data_of(project))["station_id"].astype(int).tolist()) < 1.05 * shortest_m


def test_an_edited_plan_and_its_rest_stay_with_their_routine(town, clock):
    api.save_routine(town, "Night", QUICK)
    first, _ = api.tonight(town)
    api.run(town, "shift", first.parameters | {"routes": "1=s2 leave 10, s1 leave 10"})
    load(town, "visits", "time,truck,station_id,found,left,run\n2024-03-18 22:10,1,s2,18,10,2\n")
    clock.set("2024-03-18 22:31")
    rest, files = api.tonight(town, settings={"rest_of": "latest"})
    assert (rest.routine, rest.parameters["at"], len(files)) == ("Night", "2024-03-18T22:35:00+01:00", 2)
    assert api.run(town, "review", {"nights": 7, "routine": "night"}).summary["stops_done"] == 1


def test_a_folder_of_the_users_own_polls_is_left_alone(tmp_path):
    (tmp_path / "saved").mkdir()
    (tmp_path / "city").mkdir()
    (tmp_path / "city" / "polls").symlink_to(tmp_path / "saved")
    api.new(tmp_path / "city", "Europe/Paris")
    assert api.run(build_town(tmp_path / "city"), "bounds").summary
