"""Reading a project's history off the GUI thread and, where it is large, in a process of its own."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject

from evenride.core.contract.feedback import Stoppable
from evenride.core.contract.registry import load_code
from evenride.core.jobs.child_process import Runner
from evenride.gui.state.tasks import OnFailure, Worker


class Reader:
    """A thread alone is not enough: one long call into pandas keeps the interpreter from the window."""

    def __init__(self, parent: QObject) -> None:
        self.worker = Worker("reader", parent)
        self._runner, self._feedback = Runner(grace_s=0), Stoppable()

    def read(
        self,
        channel: str,
        function: str,
        args: tuple[Any, ...],
        apart: bool,
        done: Callable[[Any], object],
        failed: OnFailure,
    ) -> None:
        def work() -> Any:
            if apart:
                return self._runner.call(function, self._feedback, *args)
            return load_code(function)(*args, feedback=self._feedback)

        self.worker.submit(channel, work, done, failed)

    def close(self) -> None:
        self._feedback.stopped = True
        self.worker.close()
        self._runner.close()
