"""What the window has open and shows. Panels read it, call its verbs and listen to its signals."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal

from evenride.core.errors import Cancelled, EvenrideError
from evenride.core.feedback import Feedback
from evenride.core.readers.report import ImportReport
from evenride.core.results import Result
from evenride.core.runner import Runner
from evenride.core.store.runs import Run
from evenride.gui import loading
from evenride.gui.jobs import Jobs
from evenride.gui.loading import OpenProject, Shown
from evenride.gui.selection import Selection
from evenride.gui.tasks import OnFailure, Worker

if TYPE_CHECKING:
    from evenride.core.coverage import Coverage
    from evenride.core.readers.preview import FileGroup, Preview


class Session(QObject):
    opened = Signal()
    """Another project is open, or none."""
    project_changed = Signal()
    """Its data or its runs differ. Also follows `opened`."""
    imported = Signal()
    coverage_changed = Signal()
    shown_changed = Signal()
    selection_changed = Signal()
    said = Signal(str)
    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.project: OpenProject | None = None
        self.shown = Shown(Result(title=""))
        self.selection = Selection()
        self.jobs = Jobs(self)
        self.coverage: Coverage | None = None
        self.coverage_fault = ""
        self._loader = Worker("loader", self)
        self._previewer = Worker("previewer", self)
        self._surveyor = Worker("surveyor", self)
        self._workers = (self._loader, self._previewer, self._surveyor)

    @property
    def idle(self) -> bool:
        return not self.jobs.busy and not any(worker.busy() for worker in self._workers)

    @property
    def folder(self) -> Path:
        if self.project is None:
            raise EvenrideError("No project is open.")
        return self.project.folder

    def has(self, kind: str) -> bool:
        return self.project is not None and kind in self.project.kinds

    def open(self, folder: Path) -> None:
        """Open a project on its latest run. If it cannot be read, the one that is open stays."""
        self.said.emit(f"Opening {folder.resolve().name}…")
        self._loader.submit(
            "project", lambda: loading.load_project(folder.resolve()), self._switch_to, self._fail
        )

    def close_project(self) -> None:
        self._loader.forget("project")
        self._switch_to(None)

    def open_demo(self, folder: Path) -> None:
        self.jobs.start(
            "Making the demo city",
            lambda runner, feedback: runner.call("evenride.core.api:demo", feedback, folder),
            lambda _: self.open(folder),
            self._fail,
        )

    def show_run(self, run: Run | None) -> None:
        """Show a stored run; None shows the project's stations."""
        folder = self.folder
        self._loader.submit("shown", lambda: loading.load_shown(folder, run), self._show, self._fail)

    def show_coverage(self) -> None:
        if (coverage := self.coverage) is not None:
            self._loader.submit("shown", lambda: loading.prepare(coverage.result), self._show, self._fail)

    def group_files(
        self, paths: Sequence[str], done: Callable[[list[FileGroup]], object], failed: OnFailure
    ) -> None:
        folder = self.folder
        self._previewer.submit("group", lambda: loading.group_files(folder, paths), done, failed)

    def preview(
        self,
        kind: str,
        files: Sequence[str],
        settings: Mapping[str, Any],
        done: Callable[[Preview | None], object],
        failed: OnFailure,
    ) -> None:
        folder = self.folder
        self._previewer.submit(
            "look", lambda: loading.load_preview(folder, kind, files, settings), done, failed
        )

    def forget_files(self) -> None:
        self._previewer.forget("group")
        self.forget_preview()

    def forget_preview(self) -> None:
        self._previewer.forget("look")

    def select(self, selection: Selection) -> None:
        self.selection = selection
        self.selection_changed.emit()

    def run(self, plugin: str, settings: Mapping[str, Any]) -> None:
        folder = self.folder
        self._make_run(lambda runner, feedback: runner.run(folder, plugin, settings, feedback))

    def sweep(
        self, plugin: str, vary: Mapping[str, list[str]], settings: Mapping[str, Any], scheduler: str | None
    ) -> None:
        request = (self.folder, plugin, vary, settings)
        self._make_run(
            lambda runner, feedback: runner.call(
                "evenride.core.api:sweep", feedback, *request, scheduler=scheduler
            )
        )

    def _make_run(self, work: Callable[[Runner, Feedback], Run]) -> None:
        folder, before = self.folder, self.shown

        def show_best(result: Result) -> None:
            self._loader.submit(
                "shown", lambda: loading.prepare(result, interim=True), self._show, self._fail
            )

        def done(run: Run) -> None:
            if self.project is not None and self.project.folder == folder:
                self.project.runs.append(run)
                self.project_changed.emit()
                self.show_run(run)
            self.said.emit("Stopped early." if run.cancelled else f"Finished in {run.duration_s:.1f} s.")

        def failed(error: EvenrideError) -> None:
            self._loader.forget("shown")
            if self.shown.interim:
                self._show(before)
            self._fail(error)

        self.jobs.start("Starting", work, done, failed, show_best)

    def import_files(
        self,
        kind: str,
        files: Sequence[str],
        settings: Mapping[str, Any],
        done: Callable[[ImportReport], object],
        failed: OnFailure,
    ) -> None:
        folder = self.folder

        def imported(report: ImportReport) -> None:
            self._loader.submit("project", lambda: loading.load_project(folder), self._refresh, self._fail)
            done(report)

        self.jobs.start(
            "Importing",
            lambda runner, feedback: runner.call(
                "evenride.core.api:import_files", feedback, folder, kind, files, settings
            ),
            imported,
            failed,
        )

    def export(
        self,
        what: str,
        to: Path,
        settings: Mapping[str, Any],
        table: str | None,
        done: Callable[[list[str]], object],
        failed: OnFailure,
    ) -> None:
        folder = self.folder
        self.jobs.start(
            "Exporting",
            lambda runner, feedback: runner.call(
                "evenride.core.api:export", feedback, folder, what, to, settings, table=table
            ),
            done,
            failed,
        )

    def close(self) -> None:
        self.jobs.close()
        for worker in self._workers:
            worker.close()

    def _switch_to(self, project: OpenProject | None) -> None:
        self._loader.forget("shown")
        self.project = project
        self._show(Shown(Result(title="")))
        self.opened.emit()
        self.project_changed.emit()
        self.said.emit("")
        self._survey()
        if project is not None:
            self.show_run(project.runs[-1] if project.runs else None)
            self.jobs.warm_up()

    def _refresh(self, project: OpenProject) -> None:
        self.project = project
        self.project_changed.emit()
        self.imported.emit()
        self.show_run(None)
        self._survey()

    def _survey(self) -> None:
        self._surveyor.forget("coverage")
        self._set_coverage(None)
        if self.project is not None:
            folder = self.folder
            self._surveyor.submit(
                "coverage",
                lambda: loading.load_coverage(folder),
                self._set_coverage,
                lambda error: self._set_coverage(None, str(error)),
            )

    def _set_coverage(self, coverage: Coverage | None, fault: str = "") -> None:
        self.coverage, self.coverage_fault = coverage, fault
        self.coverage_changed.emit()

    def _show(self, shown: Shown) -> None:
        self.shown = shown
        self.selection = Selection()
        self.shown_changed.emit()

    def _fail(self, error: EvenrideError) -> None:
        cancelled = isinstance(error, Cancelled)
        self.said.emit(str(error) if cancelled else "")
        if not cancelled:
            self.failed.emit(error)
