"""The command's verbs, for programs. All but `sweep` run in the caller's process."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from evenride.core.base.errors import Cancelled, EvenrideError, InputError
from evenride.core.contract import registry
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.results import Result
from evenride.core.jobs.plugin_run import run_plugin
from evenride.core.readers.kinds import import_sources
from evenride.core.readers.report import ImportReport
from evenride.core.store import routines as kept
from evenride.core.store import runs as history
from evenride.core.store.project import Project
from evenride.core.store.runs import Run

__all__ = [
    "Cancelled",
    "EvenrideError",
    "Feedback",
    "ImportReport",
    "InputError",
    "Run",
    "collect",
    "demo",
    "export",
    "import_files",
    "new",
    "plugins",
    "remove_routine",
    "result",
    "routines",
    "run",
    "runs",
    "save_routine",
    "solve",
    "sweep",
    "tonight",
]

Settings = Mapping[str, Any] | None


def new(folder: str | Path, timezone: str) -> None:
    """Make an empty project whose times are those of an IANA zone, such as `Europe/Paris`."""
    Project.create(folder, timezone)


def import_files(
    folder: str | Path,
    kind: str,
    files: str | Path | Sequence[str | Path],
    settings: Settings = None,
    *,
    feedback: Feedback | None = None,
) -> ImportReport:
    """Add files of one kind to the project. On any error the project stays as it was."""
    sources = [files] if isinstance(files, str | Path) else files
    return import_sources(Project(folder), kind, sources, settings, feedback or Feedback())


def run(
    folder: str | Path, plugin: str, settings: Settings = None, *, feedback: Feedback | None = None
) -> Run:
    """Run a plugin, and keep the run in the project."""
    return run_plugin(Project(folder), plugin, settings, feedback or Feedback())


def sweep(
    folder: str | Path,
    plugin: str,
    vary: Mapping[str, Sequence[Any]],
    settings: Settings = None,
    *,
    scheduler: str | None = None,
    feedback: Feedback | None = None,
) -> Run:
    """Run a plugin for every combination of the values in `vary`, and keep the comparison as one run.

    The cases run in spawned processes, so a script must call this under `if __name__ == "__main__":`.
    """
    from evenride.core.jobs.sweep import run_sweep

    return run_sweep(Project(folder), plugin, vary, settings, scheduler, feedback or Feedback())


def runs(folder: str | Path) -> list[Run]:
    """The project's runs that can be read, oldest first."""
    return history.list_runs(Project(folder))[0]


def result(folder: str | Path, run: str = "latest") -> Result:
    """A stored run's tables, layers, charts and sheets."""
    project = Project(folder)
    return history.load_result(project, history.load_run(project, run))


def export(
    folder: str | Path,
    what: str,
    to: str | Path,
    settings: Settings = None,
    *,
    table: str | None = None,
    feedback: Feedback | None = None,
) -> list[str]:
    """Write a run (its id, or `latest`) or an imported kind in the format of `to`. Return any warnings."""
    from evenride.core.export.formats import export_file

    feedback = feedback or Feedback()
    export_file(Project(folder), what, Path(to), table, settings, feedback)
    return feedback.warnings


def collect(
    folder: str | Path,
    address: str | None = None,
    settings: Settings = None,
    *,
    feedback: Feedback | None = None,
) -> dict[str, Any]:
    """Poll a GBFS feed into the project. Return the `polls`, and how many were `kept` and `failed`."""
    from evenride.core.nightly.collecting import collect

    return collect(Project(folder), address, settings, feedback or Feedback())


def routines(folder: str | Path) -> dict[str, dict[str, Any]]:
    """The settings of each routine, by name."""
    return {name: one.flat() for name, one in kept.kept_routines(Project(folder).manifest()).items()}


def save_routine(
    folder: str | Path, name: str, settings: Settings = None, *, learn: str | None = None
) -> str:
    """Make or change a routine; return its name. `learn` is a review whose handling times it takes."""
    project = Project(folder)
    learnt = kept.learnt_times(history.load_run(project, learn)) if learn else {}
    changes = learnt | dict(settings or {})
    if language := changes.get("language"):
        from evenride.core.city.data import ProjectData
        from evenride.core.city.languages import known_language, languages_of

        changes["language"] = known_language(str(language), languages_of(ProjectData(project)))
    return kept.save_routine(project, name, changes)


def remove_routine(folder: str | Path, name: str) -> None:
    kept.remove_routine(Project(folder), name)


def tonight(
    folder: str | Path,
    routine: str | None = None,
    settings: Settings = None,
    *,
    feedback: Feedback | None = None,
) -> tuple[Run, list[Path]]:
    """Refresh the counts and plan a routine's next shift. Return the run, and the files of its sheets."""
    from evenride.core.nightly.tonight import plan_tonight

    return plan_tonight(Project(folder), routine, settings or {}, feedback or Feedback())


def solve(
    problem: str | Path | Mapping[str, Any], settings: Settings = None, *, feedback: Feedback | None = None
) -> dict[str, Any]:
    """Solve a bare routing problem, given as a JSON file or as its content."""
    from evenride.core.jobs.bare_problem import solve_bare

    return solve_bare(problem, settings, feedback or Feedback())


def demo(folder: str | Path, *, feedback: Feedback | None = None) -> Path:
    """Make the made-up demo city in a folder, plan it, and return the path of its driver sheets."""
    from evenride.core.demo.build import build_demo

    return build_demo(Path(folder), feedback or Feedback())


def plugins() -> dict[str, registry.Plugin]:
    """The installed plugins by name."""
    return dict(registry.installed().plugins)
