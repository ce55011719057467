"""What the window has open and shows. Panels read it, call its verbs and listen to its signals."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from evenride.core.base.errors import Cancelled, EvenrideError
from evenride.core.contract.results import Result
from evenride.core.readers.report import ImportReport
from evenride.core.store.project import Project
from evenride.core.store.runs import Run
from evenride.gui.state import loading
from evenride.gui.state.collector import Collector
from evenride.gui.state.drafts import Drafts
from evenride.gui.state.file_previews import FilePreviews
from evenride.gui.state.jobs import Jobs
from evenride.gui.state.loading import OpenProject, Shown
from evenride.gui.state.reading import Reader
from evenride.gui.state.runs import Runs
from evenride.gui.state.selection import Selection
from evenride.gui.state.tasks import OnFailure, Worker

if TYPE_CHECKING:
    from evenride.core.views.coverage import Coverage

T = TypeVar("T")
_AFTERWARDS_MS = 500


class Session(QObject):
    opened = Signal()
    """Another project is open, or none."""
    project_changed = Signal()
    """Its data or its runs differ. Also follows `opened`."""
    imported = Signal()
    coverage_changed = Signal()
    shown_changed = Signal()
    selection_changed = Signal()
    editing_changed = Signal()
    said = Signal(str)
    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.project: OpenProject | None = None
        self.shown = Shown(Result(title=""))
        self.selection = Selection()
        self.editing = False
        """While a plan or the fleet is edited, nothing else may change the project."""
        self.unreadable: Run | None = None
        """The run that was asked for and is damaged, so that it can still be repeated or deleted."""
        self.jobs = Jobs(self)
        self.runs, self.drafts, self.files = Runs(self), Drafts(self), FilePreviews(self)
        self.collector = Collector(self)
        self.coverage: Coverage | None = None
        self.coverage_fault = ""
        self._afterwards = QTimer(self, singleShot=True, interval=_AFTERWARDS_MS)
        self._afterwards.timeout.connect(self._survey)
        self._afterwards.timeout.connect(self.jobs.warm_up)
        self._loader = Worker("loader", self)
        self._reader = Reader(self)
        self._workers = (self._loader, self.files.worker, self._reader.worker)

    @property
    def idle(self) -> bool:
        return (
            self.jobs.idle
            and not self._afterwards.isActive()
            and not any(worker.busy() for worker in self._workers)
        )

    @property
    def folder(self) -> Path:
        if self.project is None:
            raise EvenrideError("No project is open.")
        return self.project.folder

    def has(self, kind: str) -> bool:
        return self.project is not None and kind in self.project.kinds

    def open(self, folder: Path, plugin: str | None = None) -> None:
        """Open on the latest run, or that plugin's. If it cannot be read, the open project stays."""
        self.said.emit(f"Opening {folder.resolve().name}…")
        self._loader.submit(
            "project",
            lambda: loading.load_project(folder.resolve()),
            lambda project: self._switch_to(project, plugin),
            self.fail,
        )

    def close_project(self) -> None:
        self._loader.forget("project")
        self._switch_to(None)

    def open_demo(self, folder: Path, plugin: str | None = None) -> None:
        self.jobs.call(
            "Making the demo city",
            "evenride.core.api:demo",
            lambda _: self.open(folder, plugin),
            self.fail,
            folder,
        )

    def show_run(self, run: Run | None) -> None:
        """Show a stored run; None shows the project's stations."""
        folder = self.folder
        self._forget_shown()

        def unreadable(error: EvenrideError) -> None:
            self._show(Shown(Result(title="This cannot be shown", alerts=[str(error)])), unreadable=run)

        if run is not None:
            self._loader.submit("shown", lambda: loading.load_shown(folder, run), self._show, unreadable)
        else:
            self._read("overview", "evenride.gui.state.loading:overview", self.show_result, unreadable)

    def show_again(self) -> None:
        """After a change of units."""
        if self.project is not None and not self.shown.note:
            self.show_run(self.shown.run)

    def show_result(self, result: Result, note: str = "", settings: Mapping[str, Any] | None = None) -> None:
        self._loader.submit(
            "shown", lambda: loading.prepare(result, None, note, settings), self._show, self.fail
        )

    def go_back_to(self, before: Shown) -> None:
        """After work that failed, in place of any interim result."""
        self._loader.forget("shown")
        if self.shown is not before and self.shown.note:
            self._show(before)

    def _forget_shown(self) -> None:
        self._loader.forget("shown")
        self._reader.worker.forget("overview")

    def _read(self, channel: str, function: str, done: Callable[[Any], object], failed: OnFailure) -> None:
        # While a project opens nothing is under way, and starting a process would delay the first picture.
        apart = (
            self.project is not None
            and self.project.is_large
            and (channel != "overview" or bool(self.shown.result.title))
        )
        self._reader.read(channel, function, (self.folder,), apart, done, failed)

    def report_on_station(
        self, station_id: str | None, done: Callable[[Result], object], failed: OnFailure
    ) -> None:
        self._reader.worker.forget("station")
        if station_id is not None:
            request = self.folder, station_id, dict(self.shown.settings)
            self._reader.read(
                "station", "evenride.core.views.station_report:station_report", request, True, done, failed
            )

    def set_editing(self, editing: bool) -> None:
        self.editing = editing
        self.editing_changed.emit()

    def load(self, work: Callable[[Path], T], done: Callable[[T], object]) -> None:
        """A quick read of the project, for a dialog."""
        folder = self.folder
        self._loader.submit("dialog", lambda: work(folder), done, self.fail)

    def change(
        self, change: Callable[[Project], object], then: Callable[[], object], failed: OnFailure | None = None
    ) -> None:
        """A quick change of the project, after which it is read again."""
        folder, before = self.folder, self.project

        def work() -> OpenProject:
            change(Project(folder))
            return loading.load_project(folder, before)

        def done(project: OpenProject) -> None:
            self.project = project
            self.project_changed.emit()
            then()

        self._loader.submit(f"change {id(change)}", work, done, failed or self.fail)

    def change_data(self, change: Callable[[Project], object]) -> None:
        """A quick change that alters what the imported data means."""
        self.change(change, self._show_data_anew)

    def show_coverage(self) -> None:
        if (coverage := self.coverage) is not None:
            self._forget_shown()
            self.show_result(coverage.result)

    def select(self, selection: Selection) -> None:
        self.selection = selection
        self.selection_changed.emit()

    def import_files(
        self,
        kind: str,
        files: Sequence[str],
        settings: Mapping[str, Any],
        done: Callable[[ImportReport], object],
        failed: OnFailure,
    ) -> None:
        folder, before = self.folder, self.project

        def imported(report: ImportReport) -> None:
            self._loader.submit(
                "project", lambda: loading.load_project(folder, before), self._refresh, self.fail
            )
            done(report)

        self.jobs.call(
            "Importing", "evenride.core.api:import_files", imported, failed, folder, kind, files, settings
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
        self.jobs.call(
            "Exporting",
            "evenride.core.api:export",
            done,
            failed,
            self.folder,
            what,
            to,
            settings,
            table=table,
        )

    def close(self) -> None:
        self._afterwards.stop()
        self.collector.close()
        self.jobs.close()
        self._reader.close()
        for worker in self._workers:
            worker.close()

    def _switch_to(self, project: OpenProject | None, plugin: str | None = None) -> None:
        self._forget_shown()
        self.collector.stop()
        self.project = project
        self._show(Shown(Result(title="")))
        self.opened.emit()
        self.project_changed.emit()
        self.said.emit("")
        self._reader.worker.forget("coverage")
        self._set_coverage(None)
        if project is not None:
            self.show_run(next((run for run in reversed(project.runs) if plugin in (None, run.plugin)), None))
            # Later, so that the first picture has the processor to itself.
            self._afterwards.start()

    def _refresh(self, project: OpenProject) -> None:
        self.project = project
        self.project_changed.emit()
        self._show_data_anew()

    def _show_data_anew(self) -> None:
        self.imported.emit()
        self.show_run(None)
        self._survey()

    def _survey(self) -> None:
        self._set_coverage(None)
        if self.project is not None:
            self._read(
                "coverage",
                "evenride.gui.state.loading:coverage",
                self._set_coverage,
                lambda error: self._set_coverage(None, str(error)),
            )

    def _set_coverage(self, coverage: Coverage | None, fault: str = "") -> None:
        self.coverage, self.coverage_fault = coverage, fault
        self.coverage_changed.emit()

    def _show(self, shown: Shown, unreadable: Run | None = None) -> None:
        self.shown, self.unreadable = shown, unreadable
        if self._afterwards.isActive():
            self._afterwards.start()
        # Positions in a layer mean nothing in the next result, but a station's id does.
        station = self.selection.station_id if self.editing else None
        self.selection = Selection(
            ({"station_id": station},) if station else (), context=self.selection.context * self.editing
        )
        self.shown_changed.emit()

    def fail(self, error: EvenrideError) -> None:
        cancelled = isinstance(error, Cancelled)
        self.said.emit(str(error) if cancelled else "")
        if not cancelled:
            self.failed.emit(error)
