"""A project that an earlier release stored, and the path by which later formats will reach it."""

import json
import zipfile
from pathlib import Path

import pytest
from support import data_of, snapshot

from evenride.core import api
from evenride.core.base.errors import InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.parameters import parse_parameters
from evenride.core.roads.travel import load_network
from evenride.core.store import migrations
from evenride.core.store.project import Project
from evenride.core.transit.timetable import timetable_on

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def stored(tmp_path):
    """Made-up data, with a run of every plugin. It is never made again: a later format adds its own."""
    with zipfile.ZipFile(STORED / "format-1.zip") as archive:
        archive.extractall(tmp_path / "stored")
    return tmp_path / "stored"


def account_of(project):
    data = data_of(project)
    rows = {kind: len(getattr(data, kind)()) for kind in ("stations", "trips", "status", "weather")}
    runs = {}
    for run in api.runs(project):
        result = api.result(project, run.id)
        parts = {
            f"{part} {item.name}": len(item.frame)
            for part in ("tables", "layers", "charts")
            for item in getattr(result, part)
        }
        runs[run.id] = parts | {"sheets": len(result.sheets), "summary": result.summary}
    return {"rows": rows, "runs": runs}


def test_a_project_of_format_1_opens_whole(stored, tmp_path):
    assert account_of(stored) == json.loads((STORED / "format-1.json").read_text("utf-8"))
    data, runs = data_of(stored), api.runs(stored)
    assert {run.plugin for run in runs} >= {
        "bounds",
        "routing",
        "forecast",
        "demand",
        "needs",
        "incentives",
        "dispatch",
        "simulate",
        "car2work",
    }
    assert all(len(data.table(name)) == table.rows for name, table in data.manifest.tables.items())
    assert len(load_network(data).lines) and len(
        timetable_on(data, data.trips()["start_time"][0].date(), Feedback()).calls
    )
    for run in runs:
        parse_parameters(api.plugins()[run.plugin].parameters, run.parameters)
        api.export(stored, run.id, tmp_path / "out.pdf", {"part": "summary"})
    assert "capacity=12" in api.run(stored, "routing", {"iterations": 5}).parameters["fleet"]


@pytest.fixture
def later_formats(monkeypatch):
    """Two made-up formats to come."""
    done = []

    def step(folder, manifest):
        done.append(manifest["format_version"])
        assert (folder / "backups" / "format-1" / "evenride.json").is_file()
        return manifest | {"name": f"{manifest['name']}+"}

    monkeypatch.setattr(migrations, "FORMAT_VERSION", 3)
    monkeypatch.setattr(migrations, "STEPS", {1: step, 2: step})
    return done


def test_every_released_format_has_its_step():
    assert sorted(migrations.STEPS) == list(range(1, migrations.FORMAT_VERSION))


def test_a_backup_comes_first_and_then_each_step_once(stored, later_formats):
    before = snapshot(stored)
    for _ in range(2):
        manifest = Project(stored).manifest()
    assert later_formats == [1, 2] and manifest.format_version == 3 and manifest.name.endswith("++")
    assert snapshot(stored / "backups" / "format-1") == before
    assert account_of(stored) == json.loads((STORED / "format-1.json").read_text("utf-8"))


def test_a_failed_step_loses_nothing_and_is_tried_again(stored, later_formats, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    before = snapshot(stored)
    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space left"):
        patch.setitem(migrations.STEPS, 2, full_disk)
        Project(stored)
    assert Project(stored).manifest().name.endswith("++") and later_formats == [1, 2]
    assert snapshot(stored / "backups" / "format-1") == before
