"""Making, repeating, renaming and deleting the open project's runs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evenride.core.base.errors import EvenrideError
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.results import Result
from evenride.core.jobs.child_process import Runner
from evenride.core.store import runs as history
from evenride.core.store.routines import PLANNER
from evenride.core.store.runs import Run
from evenride.gui.controls.wording import in_words_of

if TYPE_CHECKING:
    from evenride.gui.state.session import Session


class Runs:
    def __init__(self, session: Session) -> None:
        self._session = session

    def start(
        self, plugin: str, settings: Mapping[str, Any], then: Callable[[], object] = lambda: None
    ) -> None:
        folder = self._session.folder
        self._make_run(lambda runner, feedback: runner.run(folder, plugin, settings, feedback), then, plugin)

    def sweep(
        self, plugin: str, vary: Mapping[str, list[str]], settings: Mapping[str, Any], scheduler: str | None
    ) -> None:
        request = (self._session.folder, plugin, vary, settings)
        self._make_run(
            lambda runner, feedback: runner.call(
                "evenride.core.api:sweep", feedback, *request, scheduler=scheduler
            ),
            plugin=plugin,
        )

    def tonight(
        self, routine: str | None, changes: Mapping[str, Any], then: Callable[[Run, list[Path]], object]
    ) -> None:
        """`then` gets the run and the files of its sheets, once the project has been read again."""
        session, made = self._session, []
        request = session.folder, routine, changes

        def work(runner: Runner, feedback: Feedback) -> Run:
            made.extend(runner.call("evenride.core.api:tonight", feedback, *request))
            run: Run = made[0]
            return run

        # Its poll may have brought the first stations and counts.
        self._make_run(work, lambda: session.change(lambda project: None, lambda: then(*made)))

    def _make_run(
        self,
        work: Callable[[Runner, Feedback], Run],
        then: Callable[[], object] = lambda: None,
        plugin: str = PLANNER,
    ) -> None:
        session = self._session
        folder, before = session.folder, session.shown

        def show_best(result: Result) -> None:
            session.show_result(result, "Best so far; still searching.")

        def done(run: Run) -> None:
            if session.project is not None and session.project.folder == folder:
                then()
                session.project.runs.append(run)
                session.project_changed.emit()
                session.show_run(run)
            session.said.emit("Stopped early." if run.cancelled else f"Finished in {run.duration_s:.1f} s.")

        def failed(error: EvenrideError) -> None:
            session.go_back_to(before)
            error.args = (in_words_of(plugin, str(error)),)
            session.fail(error)

        session.jobs.start("Starting", work, done, failed, show_best)

    def repeat(self, run: Run) -> None:
        if run.vary:
            self.sweep(run.plugin, run.vary, run.parameters, None)
        else:
            self.start(run.plugin, run.parameters)

    def rename(self, run: Run, name: str) -> None:
        self._session.change(
            lambda project: history.rename_run(project, run.id, name), lambda: self._show_stored(run.id)
        )

    def delete(self, run: Run) -> None:
        self._session.change(
            lambda project: history.delete_run(project, run.id), lambda: self._show_stored(None)
        )

    def _show_stored(self, run_id: str | None) -> None:
        """That run, or else the latest."""
        stored = self._session.project.runs if self._session.project else []
        self._session.show_run(
            next((run for run in stored if run.id == run_id), stored[-1] if stored else None)
        )
