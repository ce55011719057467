"""Polling the open project's feed in a process of its own, while the switch is on."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from evenride.core.base.errors import Cancelled, EvenrideError
from evenride.core.contract.feedback import Stoppable
from evenride.core.jobs.child_process import Runner
from evenride.gui.state.tasks import Worker


class Collector(QObject):
    polled = Signal(str)
    """With what came of it."""
    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._worker = Worker("collector", self)
        self._feedback: _Heard | None = None

    def start(self, folder: Path) -> None:
        self.stop()
        feedback = self._feedback = _Heard(
            lambda message: self._worker.post(lambda: self.polled.emit(message))
        )

        def work() -> None:
            # Ending it at any moment is safe, so it gets no time to finish.
            with Runner(grace_s=0) as runner:
                runner.call("evenride.core.api:collect", feedback, folder)

        self._worker.submit("collect", work, lambda _: None, self._fail)

    def stop(self) -> None:
        self._worker.forget("collect")
        if self._feedback is not None:
            self._feedback.stopped = True

    def close(self) -> None:
        self.stop()
        self._worker.close()

    def _fail(self, error: EvenrideError) -> None:
        if not isinstance(error, Cancelled):
            self.failed.emit(error)


class _Heard(Stoppable):
    def __init__(self, tell: Callable[[str], object]) -> None:
        super().__init__()
        self._tell = tell

    def progress(self, fraction: float, message: str = "") -> None:
        if not self.stopped:
            self._tell(message)
