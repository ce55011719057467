"""Running one plugin on one project, in this process, and keeping the run."""

from __future__ import annotations

import platform
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from evenride.core.base.errors import EvenrideError, InputError
from evenride.core.contract import registry
from evenride.core.contract.blanks import fill_blanks
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.flags import gather_flags
from evenride.core.contract.parameters import Parameters, parse_parameters
from evenride.core.contract.results import Result
from evenride.core.store.polls import data_hashes
from evenride.core.store.project import Project
from evenride.core.store.runs import Run, save_run


def _parameters(project: Project, plugin: registry.Plugin, settings: Mapping[str, Any] | None) -> Parameters:
    return parse_parameters(
        plugin.parameters, fill_blanks(plugin.from_project, settings or {}, project.manifest().settings)
    )


def describe_run(project: Project, plugin_name: str, settings: Mapping[str, Any] | None) -> Run:
    """Check a request, and note all that its answer will depend on."""
    installed = registry.installed()
    parameters = _parameters(project, installed.plugin(plugin_name), settings)
    return Run(
        plugin=plugin_name,
        started=datetime.now(UTC),
        parameters=parameters.model_dump(mode="json"),
        inputs=data_hashes(project),
        versions={
            "plugin": installed.packages[plugin_name],
            "python": platform.python_version(),
            **{package: version(package) for package in ("evenride", "numpy", "pandas", "numba")},
        },
    )


def compute_result(
    project: Project, plugin_name: str, settings: Mapping[str, Any] | None, feedback: Feedback
) -> Result:
    from evenride.core.city.data import ProjectData

    plugin = registry.installed().plugin(plugin_name)
    parameters = _parameters(project, plugin, settings)
    data = ProjectData(project)
    missing = [kind for kind in plugin.needs if not data.has(kind)]
    if missing:
        raise InputError(f"{plugin.title} needs {' and '.join(missing)}. Import them first.")
    if data.made_up:
        feedback.warn("This project's data is made up.")
    result = registry.load_code(plugin.run)(data, parameters, feedback)
    if not isinstance(result, Result):
        raise EvenrideError(f"The plugin '{plugin_name}' returned no result.")
    gather_flags(result, feedback)
    return result


def run_plugin(
    project: Project, plugin_name: str, settings: Mapping[str, Any] | None, feedback: Feedback
) -> Run:
    with project.writing():
        run = describe_run(project, plugin_name, settings)
        result = compute_result(project, plugin_name, settings, feedback)
        return keep_run(project, run, result, feedback.warnings, cancelled=feedback.cancelled)


def keep_run(project: Project, run: Run, result: Result, warnings: list[str], *, cancelled: bool) -> Run:
    if cancelled:
        warnings = [*warnings, "Stopped early: this is the best answer found until then."]
    duration_s = round((datetime.now(UTC) - run.started).total_seconds(), 2)
    outcome = {"duration_s": duration_s, "warnings": list(warnings), "cancelled": cancelled}
    return save_run(project, run.model_copy(update=outcome), result)
