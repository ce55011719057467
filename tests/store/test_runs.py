import shlex
from dataclasses import replace
from datetime import UTC, datetime

import geopandas
import numpy as np
import pandas as pd
import pytest
from shapely import Point
from support import snapshot

from evenride.core.base.errors import InputError
from evenride.core.contract.results import Category, Chart, Layer, Result, Sheet, Step, Table
from evenride.core.store.project import Project
from evenride.core.store.runs import Run, list_runs, load_result, load_run, save_run

RUN = Run(
    plugin="test",
    started=datetime(2024, 1, 1, tzinfo=UTC),
    parameters={"at": None, "trucks": 2, "depot": "Main St"},
    inputs={},
    versions={},
)


def test_a_run_comes_back_as_it_was_saved(project):
    frame = pd.DataFrame({"id": ["007", None], "time": pd.to_datetime(["2024-01-01T10:00Z", None])})
    frame["time"] = frame["time"].dt.tz_convert("Europe/Paris")
    points = geopandas.GeoDataFrame({"id": ["007"]}, geometry=[Point(2, 48)], crs=4326)
    step = Step(badge="1", time="04:00", place="Gare é", action="Drop 4", facts=[("Load", "2")])
    result = Result(
        title="Plan",
        summary={"moved": np.int64(4)},
        tables=[Table(name="t", title="T", frame=frame, link=("id",))],
        layers=[Layer(name="l", title="L", frame=points, categories=[Category(value="a", color="#000000")])],
        charts=[Chart(name="c", title="C", frame=frame, kind="line", x="time", y=("id",))],
        sheets=[Sheet(title="Truck 1", steps=[step], select={"truck": 1})],
    )
    saved = save_run(Project(project), RUN, result)
    loaded = load_result(Project(project), load_run(Project(project), "latest"))
    assert (saved.id, saved.summary, loaded.sheets) == ("0001-test", {"moved": 4}, result.sheets)
    for part in ("tables", "layers", "charts"):
        (before,), (after,) = getattr(result, part), getattr(loaded, part)
        pd.testing.assert_frame_equal(after.frame, before.frame)
        assert replace(after, frame=None) == replace(before, frame=None)


def test_the_command_repeats_a_run_with_the_values_that_were_chosen_for_it(project):
    run = save_run(Project(project), RUN, Result(title="Plan", resolved={"at": "2024-01-01T05:00"}))
    words = shlex.split(run.command("my city"))
    assert words[:4] == ["evenride", "run", "my city", "test"]
    assert words[5::2] == ["at=2024-01-01T05:00", "trucks=2", "depot=Main St"]


def test_runs_are_found_by_id_number_or_latest_and_a_damaged_one_is_named(project):
    for title in "abc":
        save_run(Project(project), RUN, Result(title=title))
    assert [load_run(Project(project), which).title for which in ("0001-test", "2", "latest")] == list("abc")
    (project / "runs/0002-test/run.json").write_text("{")
    runs, (damage,) = list_runs(Project(project))
    assert [run.title for run in runs] == ["a", "c"]
    assert "0002-test" in damage
    with pytest.raises(InputError, match="no run '9'"):
        load_run(Project(project), "9")


def test_a_run_that_cannot_be_saved_whole_leaves_nothing(project):
    frames = [pd.DataFrame({"n": [1]}), pd.DataFrame({"n": [1, object()]})]
    before = snapshot(project)
    with pytest.raises(ValueError, match="column n"):
        save_run(
            Project(project),
            RUN,
            Result(title="T", tables=[Table(name="t", title="T", frame=f) for f in frames]),
        )
    assert snapshot(project) == before
