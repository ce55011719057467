"""From nothing to the demo's driver sheets, by the same steps that a user takes."""

from contextlib import nullcontext
from pathlib import Path

from evenride.core.base.errors import InputError
from evenride.core.base.processes import beside
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.results import Result
from evenride.core.demo.description import Description, load_description
from evenride.core.demo.files import FILE_NAMES, SOURCE_FOLDER, write_demo_files
from evenride.core.demo.visits import write_visits
from evenride.core.export.formats import export_file
from evenride.core.jobs.plugin_run import run_plugin
from evenride.core.readers.kinds import import_sources
from evenride.core.search import compiling
from evenride.core.store.project import MANIFEST_NAME, Project
from evenride.core.store.runs import list_runs, load_run
from evenride.core.trucks.driven import load_plan

__all__ = ["build_demo", "write_demo_files"]

SHEETS_NAME, VISITS_NAME = "sheets.pdf", "made-up-visits.csv"
_COMPILE = "evenride.core.search.compiling:compile_search"


def build_demo(folder: Path, feedback: Feedback) -> Path:
    """Make the demo project, or whatever an earlier attempt left unmade. Return the path of its sheets."""
    description = load_description()
    project = _demo_project(folder, description)
    with project.writing(), nullcontext() if compiling.is_on_disk() else beside(_COMPILE):
        if missing := [kind for kind in FILE_NAMES if kind not in project.manifest().tables]:
            feedback.progress(0.0, "Making up a city")
            files = write_demo_files(folder)
            for number, kind in enumerate(missing):
                feedback.raise_if_cancelled()
                start, end = (0.15 + 0.2 * step / len(missing) for step in (number, number + 1))
                import_sources(project, kind, [files[kind]], None, _Step(feedback, start, end))

        plan = description.plan
        settings = {"at": description.plan_at.isoformat(timespec="minutes"), **plan.settings}
        run_id = None if missing else _first_finished_run(project, plan.plugin)
        sheets = folder / SHEETS_NAME
        if run_id is not None and sheets.is_file() and (folder / VISITS_NAME).is_file():
            return sheets
        if run_id is None:
            run_id = run_plugin(project, plan.plugin, settings, _Step(feedback, 0.35, 0.9)).id
        feedback.raise_if_cancelled()
        write_visits(load_plan(ProjectData(project), load_run(project, run_id)), folder / VISITS_NAME)
        export_file(project, run_id, sheets, None, None, _Step(feedback, 0.9, 1.0))
    return sheets


def _demo_project(folder: Path, description: Description) -> Project:
    if (folder / MANIFEST_NAME).exists():
        project = Project(folder)
        if not project.manifest().made_up:
            raise InputError("holds a project that is not the demo. Choose a new folder.", file=folder)
        return project
    for name in (SHEETS_NAME, VISITS_NAME, SOURCE_FOLDER):
        if (folder / name).exists():
            raise InputError(
                f"holds '{name}', which the demo would replace. Choose a new folder.", file=folder
            )
    return Project.create(folder, description.timezone, name=description.name, made_up=True)


def _first_finished_run(project: Project, plugin: str) -> str | None:
    return next((run.id for run in list_runs(project)[0] if run.plugin == plugin and not run.cancelled), None)


class _Step(Feedback):
    """One step's feedback: its progress fills a share of the whole, and its run keeps only its warnings."""

    def __init__(self, whole: Feedback, start: float, end: float) -> None:
        super().__init__()
        self._whole, self._start, self._end = whole, start, end

    def progress(self, fraction: float, message: str = "") -> None:
        self._whole.progress(self._start + fraction * (self._end - self._start), message)

    def warn(self, message: str) -> None:
        super().warn(message)
        self._whole.warn(message)

    def best(self, result: Result) -> None:
        self._whole.best(result)

    @property
    def wants_best(self) -> bool:
        return self._whole.wants_best

    @property
    def cancelled(self) -> bool:
        return self._whole.cancelled
