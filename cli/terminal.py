"""Progress and messages on standard error, and Ctrl+C as a request to stop."""

from __future__ import annotations

import contextlib
import re
import signal
import sys
import threading
from collections.abc import Iterator
from time import monotonic

from evenride.core.contract.feedback import Feedback, Stoppable

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_LOG_EVERY_S = 1.0


def without_controls(text: str) -> str:
    """A name from a file must not be able to steer the terminal."""
    return _CONTROLS.sub(lambda match: repr(match[0])[1:-1], text)


def tell(message: str) -> None:
    print(without_controls(message), file=sys.stderr, flush=True)


class _Log(Stoppable):
    """For a file or a pipe: a line for each new message, but no flood."""

    _message = ""
    _quiet_until = 0.0

    def progress(self, fraction: float, message: str = "") -> None:
        if message and message != self._message and monotonic() >= self._quiet_until:
            self._message, self._quiet_until = message, monotonic() + _LOG_EVERY_S
            tell(f"{fraction:4.0%} {message}")


class _Bar(Stoppable):
    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        super().__init__()
        text = TextColumn("{task.description}", markup=False)
        columns = (BarColumn(24), TaskProgressColumn(), TimeElapsedColumn(), text)
        self.display = Progress(*columns, console=Console(stderr=True), transient=True)
        self._task = self.display.add_task("", total=1.0)

    def progress(self, fraction: float, message: str = "") -> None:
        self.display.update(self._task, completed=fraction, description=without_controls(message) or None)


@contextlib.contextmanager
def watching() -> Iterator[Feedback]:
    """Show progress. The first Ctrl+C asks the work to stop; a second ends it."""
    feedback = _Bar() if sys.stderr.isatty() else _Log()

    def interrupt(*_: object) -> None:
        if feedback.stopped:
            raise KeyboardInterrupt
        feedback.stopped = True

    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
        if isinstance(feedback, _Bar):
            stack.enter_context(feedback.display)
        yield feedback
