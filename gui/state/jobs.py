"""Imports, runs and exports: one at a time, in the runner's child process, with progress and cancel."""

from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal

from evenride.core.base.errors import EvenrideError
from evenride.core.contract.feedback import Feedback, Stoppable
from evenride.core.contract.results import Result
from evenride.core.jobs.child_process import Runner
from evenride.gui.state.tasks import OnFailure, Worker

T = TypeVar("T")
OnBest = Callable[[Result], object]


class Jobs(QObject):
    busy_changed = Signal(bool)
    progressed = Signal(float, str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._worker = Worker("jobs", self)
        self._runner = Runner()
        self._feedback: _JobFeedback | None = None

    @property
    def busy(self) -> bool:
        return self._feedback is not None

    def warm_up(self) -> None:
        # If the child cannot start, the first job will say so.
        self._worker.submit("warm-up", self._runner.start, lambda _: None, lambda _: None)

    def start(
        self,
        title: str,
        work: Callable[[Runner, Feedback], T],
        done: Callable[[T], object],
        failed: OnFailure,
        on_best: OnBest | None = None,
    ) -> None:
        """Call `work` on the jobs' thread. A cancelled job fails with `Cancelled`."""
        if self.busy:
            failed(EvenrideError("Other work is under way. Wait for it to end, or cancel it."))
            return
        feedback = self._feedback = _JobFeedback(self._worker, self.progressed.emit, title, on_best)

        def finish(receive: Callable[..., object], outcome: object) -> None:
            self._feedback = None
            receive(outcome)
            self.busy_changed.emit(self.busy)

        self._worker.submit(
            "job",
            lambda: work(self._runner, feedback),
            lambda outcome: finish(done, outcome),
            lambda error: finish(failed, error),
        )
        self.busy_changed.emit(True)
        self.progressed.emit(0.0, title)

    def call(
        self,
        title: str,
        function: str | Callable[..., Any],
        done: Callable[[Any], object],
        failed: OnFailure,
        /,
        *args: Any,
        **kwargs: Any,
    ) -> None:
        """A job that is one call of a function, named `"module:function"`, in the child."""
        self.start(
            title, lambda runner, feedback: runner.call(function, feedback, *args, **kwargs), done, failed
        )

    def quietly(
        self, channel: str, work: Callable[[Runner], T], done: Callable[[T], object], failed: OnFailure
    ) -> None:
        """Brief work in the same process, which shows no progress and gives way to the next of its kind."""
        self._worker.submit(channel, lambda: work(self._runner), done, failed)

    def forget(self, channel: str) -> None:
        self._worker.forget(channel)

    @property
    def idle(self) -> bool:
        return not self.busy and not self._worker.busy()

    def cancel(self) -> None:
        if self._feedback is not None:
            self._feedback.stopped = True
            self.progressed.emit(0.0, "Stopping")

    def close(self) -> None:
        self.cancel()
        self._worker.close()
        self._runner.close()


class _JobFeedback(Stoppable):
    def __init__(
        self, worker: Worker, on_progress: Callable[[float, str], object], title: str, on_best: OnBest | None
    ) -> None:
        super().__init__()
        self._worker = worker
        self._on_progress = on_progress
        self._message = title
        self._on_best = on_best

    def progress(self, fraction: float, message: str = "") -> None:
        text = self._message = message or self._message
        if not self.stopped:
            self._worker.post(lambda: self._on_progress(fraction, text))

    def best(self, result: Result) -> None:
        if (on_best := self._on_best) is not None:
            self._worker.post(lambda: on_best(result))

    @property
    def wants_best(self) -> bool:
        return self._on_best is not None
