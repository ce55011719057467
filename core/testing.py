"""The tests that every built-in plugin passes, for the authors of others. They need pytest to run.

class TestBusiest(PluginChecks):
    plugin = "busiest"
"""

from __future__ import annotations

import atexit
import functools
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from evenride.core import api
from evenride.core.base.errors import Cancelled, InputError
from evenride.core.contract import registry
from evenride.core.contract.describing import describe_parameters
from evenride.core.contract.feedback import Feedback, Stoppable
from evenride.core.contract.results import Result
from evenride.core.demo.sample import build_sample
from evenride.core.export.settings import FORMATS
from evenride.core.jobs.plugin_run import compute_result
from evenride.core.store.project import Project

__all__ = ["PluginChecks", "sample_project"]

_FORMATS_WITH_A_MAP = (".png", ".geojson", ".gpkg", ".gpx")


def sample_project(folder: str | Path) -> Path:
    """Make a small made-up city in a new folder, with data for every built-in plugin."""
    return Path(shutil.copytree(_sample(), folder))


@functools.cache
def _sample() -> Path:
    scratch = Path(tempfile.mkdtemp(prefix="evenride-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return build_sample(scratch).folder


class PluginChecks:
    """Subclass it under a name that starts with `Test`. `settings` should make a run quick and repeatable."""

    plugin: str
    settings: Mapping[str, Any] = {}

    def test_it_is_declared_in_plain_words(self) -> None:
        declared = registry.installed().plugin(self.plugin)
        assert declared.title and declared.description, "It needs a title and a description."
        declared.parameters()  # Every parameter has a default.
        untitled = [key for key, field in declared.parameters.model_fields.items() if not field.title]
        assert not untitled, f"Declare {untitled} with `parameter`."
        for info in describe_parameters(declared.parameters):
            assert not info.choices or info.default is None or str(info.default) in info.choices, (
                f"{info.key} has a default that is no choice."
            )
        for code in (declared.run, *declared.provides.values()):
            assert callable(registry.load_code(code)), f"{code} cannot be called."

    def test_an_empty_project_gets_an_answer_or_a_clear_refusal(self, tmp_path: Path) -> None:
        api.new(tmp_path / "empty", "UTC")
        try:
            api.run(tmp_path / "empty", self.plugin, self.settings)
        except InputError as error:
            assert str(error) and not api.runs(tmp_path / "empty"), (
                "A refusal needs a reason, and leaves no run."
            )

    def test_its_run_reopens_whole_repeats_and_exports(self, tmp_path: Path) -> None:
        project = sample_project(tmp_path / "sample")
        run = api.run(project, self.plugin, self.settings)
        stored = api.result(project, run.id)
        assert Project(project).manifest() == Project(_sample()).manifest(), (
            "A run must not change the project's data."
        )
        assert not (missing := _missing_names(stored)), f"The result names what it does not hold: {missing}"
        again = compute_result(Project(project), self.plugin, run.parameters, Feedback())
        assert [table.name for table in stored.tables] == [table.name for table in again.tables]
        for first, second in zip(stored.tables, again.tables, strict=True):
            frames = (table.frame.reset_index(drop=True) for table in (first, second))
            pd.testing.assert_frame_equal(
                *frames,
                check_dtype=False,
                check_categorical=False,
                obj=f"The table '{first.name}', made again",
            )
        for ending in FORMATS:
            if (stored.layers or ending not in _FORMATS_WITH_A_MAP) and (stored.tables or ending != ".csv"):
                api.export(project, run.id, file := tmp_path / f"result{ending}")
                assert file.stat().st_size > 0

    def test_cancelling_leaves_its_best_answer_or_nothing(self, tmp_path: Path) -> None:
        project = sample_project(tmp_path / "sample")
        feedback = Stoppable()
        feedback.stopped = True
        try:
            run = api.run(project, self.plugin, self.settings, feedback=feedback)
        except Cancelled:
            assert not api.runs(project)
        else:
            assert run.cancelled and api.result(project, run.id).title


def _missing_names(result: Result) -> list[str]:
    wanted: list[tuple[Any, tuple[str | None, ...]]] = [(table, table.link) for table in result.tables]
    wanted += [
        (layer, (layer.color_by, layer.badge, layer.label, layer.dashed, *layer.tooltip))
        for layer in result.layers
    ]
    wanted += [
        (chart, (chart.x, *chart.y, chart.series, chart.shade, *(chart.spread or ())))
        for chart in result.charts
    ]
    missing = [
        f"{item.name}.{name}" for item, names in wanted for name in names if name and name not in item.frame
    ]
    return missing + [
        key for section in result.report for key in section.figures if key not in result.summary
    ]
