import csv
import gzip
import json
import random
import subprocess
import sys
import time
from pathlib import Path

import pytest
from made_up_feed import Feed, grid_of_stations, serving
from pypdf import PdfReader
from support import shared, snapshot
from warm_children import start_children_warm

from evenride.core import api

STATIONS = "station_id,name,lat,lon,capacity\n007,=1+1,48.85,2.35,10\nb,'-Gare é,48.86,2.36,12\n"
NOISE = random.Random(1).randbytes(4000)


@pytest.fixture
def stocked(project, tmp_path):
    (tmp_path / "stations.csv").write_text(STATIONS, encoding="utf-8")
    api.import_files(project, "stations", tmp_path / "stations.csv")
    return project


def assert_refused(answer, *parts):
    assert answer.status == 2
    assert "Traceback" not in answer.err
    for part in parts:
        assert part in answer.json["error"]
        assert part in answer.err


@pytest.mark.parametrize("kind", ["stations", "trips", "status", "weather", "roads"])
@pytest.mark.parametrize(
    "content", [None, b"", NOISE, gzip.compress(NOISE)[:500]], ids=["missing", "empty", "noise", "cut short"]
)
def test_a_bad_file_is_named_and_changes_nothing(evenride, stocked, tmp_path, kind, content):
    path = tmp_path / ("[red]bad.osm.pbf" if kind == "roads" else "[red]bad.csv.gz")
    if content is not None:
        path.write_bytes(content)
    before = snapshot(stocked)
    assert_refused(evenride("import", stocked, kind, path, "--json"), str(path))
    assert snapshot(stocked) == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run DIR routing --set trucks=-1", "trucks=-1 is not possible"),
        ("run DIR routing --set at=yesterday", "at=yesterday is not possible"),
        ("run DIR bounds --set service_level=1.5", "service_level=1.5 is not possible"),
        ("run DIR routing --set truks=2", "Did you mean 'trucks'"),
        ("run DIR routing --set trucks", "KEY=VALUE"),
        ("run DIR rooting", "Did you mean 'routing'"),
        ("run DIR", "PLUGIN"),
        ("import DIR bikes x.csv", "no kind of data 'bikes'"),
        ("export DIR latest --to x.pdf", "no runs yet"),
        ("export DIR stations", "--to"),
        ("new DIR --timezone UTC", "is a project already"),
        ("runs DIR --verbose", "--verbose"),
        ("open DIR/data", "is not an Evenride project"),
        ("solve DIR/none.json", "none.json"),
        ("plugins nothing", "no plugin 'nothing'"),
        ("fly", "fly"),
    ],
)
def test_an_impossible_request_is_explained_and_changes_nothing(evenride, stocked, words, message):
    before = snapshot(stocked)
    assert_refused(
        evenride(*(word.replace("DIR", str(stocked)) for word in words.split()), "--json"), message
    )
    assert snapshot(stocked) == before


def test_an_unexpected_fault_has_status_1_and_still_one_json_object(evenride, tmp_path, monkeypatch):
    def faulty(*_):
        print("chatter")
        raise KeyError("oops")

    monkeypatch.setattr(api, "new", faulty)
    answer = evenride("new", tmp_path, "--timezone", "UTC", "--json")
    assert (answer.status, answer.json) == (1, {"error": "Unexpected fault: KeyError: 'oops'"})


def test_exported_stations_are_read_back_the_same(evenride, stocked, tmp_path):
    first, second, copy = tmp_path / "first.csv", tmp_path / "second.csv", tmp_path / "copy"
    assert evenride("export", stocked, "stations", "--to", first).out == f"Wrote {first}\n"
    assert evenride("new", copy, "--timezone", "europe/paris", "--json").json["timezone"] == "Europe/Paris"
    assert evenride("import", copy, "stations", first, "--json").json["rows_added"] == 2
    evenride("export", copy, "stations", "--to", second)
    assert first.read_text("utf-8").startswith("station_id,name,lat,lon,capacity")
    assert first.read_bytes() == second.read_bytes()


def test_plugins_lists_the_plugins_and_their_parameters(evenride):
    assert {"bounds", "routing"} <= {each["name"] for each in evenride("plugins", "--json").json["plugins"]}
    assert "trucks" in [each["key"] for each in evenride("plugins", "routing", "--json").json["parameters"]]
    assert "shift_minutes=" in evenride("plugins", "routing").out


def test_solve_answers_a_bare_problem(evenride, tmp_path):
    problem = {
        "travel": [[0, 60, 90], [70, 0, 40], [80, 50, 0]],
        "places": [
            {"id": "depot", "bikes": 0, "capacity": 0, "min": 0, "max": 0},
            {"id": "a", "bikes": 14, "capacity": 15, "min": 4, "max": 9},
            {"id": "b", "bikes": 0, "capacity": 11, "min": 5, "max": 8},
        ],
        "trucks": [{"capacity": 20, "load": 0, "start": 0, "end": 0}],
    }
    (tmp_path / "problem.json").write_text(json.dumps(problem))
    words = ("solve", tmp_path / "problem.json", "--set", "seconds=0.2")
    solution = evenride(*words, "--json").json
    assert (solution["cost"], solution["unserved"]) == (180, [])
    assert "place 1: pick up 5" in evenride(*words).out


@pytest.mark.parametrize("words", ["--help", "plugins", "plugins routing", "runs DIR"])
def test_listing_imports_no_heavy_library(project, words):
    command = [sys.executable, "-X", "importtime", "-m", "evenride.cli"]
    command += [project if word == "DIR" else word for word in words.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pandas", "numba", "scipy", "sklearn", "PySide6", "reportlab"}


def test_san_francisco_from_raw_files_to_driver_sheets(evenride, tmp_path):
    source, city = shared("data", "san_francisco"), tmp_path / "city"
    assert evenride("new", city, "--timezone", "America/Los_Angeles").status == 0
    for name in ("stations.csv", "trips.csv.gz", "status.csv.gz", "roads.osm.pbf"):
        assert evenride("import", city, name.split(".")[0], source / name, "--json").json["rows_added"] > 0
    settings = ("--set", "at=2014-02-04T04:00", "--set", "trucks=2", "--set", "seconds=1")
    run = evenride("run", city, "routing", *settings, "--json").json
    assert set(run) == {"run", "summary", "warnings"}
    assert [each["id"] for each in evenride("runs", city, "--json").json["runs"]] == [run["run"]]

    for ending in ("pdf", "csv"):
        assert evenride("export", city, "latest", "--to", tmp_path / f"plan.{ending}").status == 0
    with (tmp_path / "plan.csv").open(encoding="utf-8") as file:
        stops = [row for row in csv.DictReader(file) if row["station_id"]]
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "plan.pdf").pages).lower()
    assert "© openstreetmap contributors" in text
    assert stops
    for stop in stops:
        change = int(stop["change"])
        assert (f"drop {change}" if change > 0 else f"pick up {-change}") in text
        assert stop["arrive"].startswith("2014-02-04T") and stop["arrive"].endswith("-08:00")


def test_the_nightly_commands(evenride, project, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    start_children_warm(monkeypatch)
    with serving(Feed(grid_of_stations(4), time.time)) as feed:
        feed.bikes.update(s0=20, s1=0)
        assert evenride("collect", project, feed.address, "--set", "polls=1", "--json").json["kept"] == 1
        assert evenride("routine", project, "--set", "trucks=2").status == 2
        listed = evenride("routine", project, "Night", "--set", "iterations=500", "--json").json
        assert listed == {"routines": {"Night": {"starts": "22:00", "iterations": 500}}, "feed": feed.address}
    answer = evenride("tonight", project, "--json").json
    assert "The feed could not be read" in " ".join(answer["warnings"]) and answer["routine"] == "Night"
    assert [Path(file).read_bytes()[:4] for file in answer["files"]] == [b"%PDF", b"<!do"]
