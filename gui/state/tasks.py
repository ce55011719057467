"""Work off the GUI thread whose answers come back on it, unless they are stale by then."""

import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal, Slot

from evenride.core.base.errors import EvenrideError

T = TypeVar("T")
OnFailure = Callable[[EvenrideError], object]


class Worker(QObject):
    """One thread. On each channel, a new task makes the earlier ones stale: skipped, or never answered."""

    _posted = Signal(object)

    def __init__(self, name: str, parent: QObject) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(1, thread_name_prefix=f"evenride-{name}")
        self._tickets: dict[str, object] = {}
        self._closed = False
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def submit(
        self, channel: str, work: Callable[[], T], done: Callable[[T], object], failed: OnFailure
    ) -> None:
        if self._closed:
            return
        ticket = self._tickets[channel] = object()

        def answer(receive: Callable[[Any], object], outcome: object) -> None:
            if self._tickets.get(channel) is ticket:
                del self._tickets[channel]
                receive(outcome)

        def attempt() -> None:
            if self._tickets.get(channel) is not ticket:
                return
            try:
                outcome = work()
            except Exception as error:
                fault = explained(error)
                self.post(lambda: answer(failed, fault))
            else:
                self.post(lambda: answer(done, outcome))

        self._pool.submit(attempt)

    def post(self, function: Callable[[], object]) -> None:
        """Have the GUI thread call a function. Safe from any thread."""
        self._posted.emit(function)

    def busy(self, channel: str | None = None) -> bool:
        return bool(self._tickets) if channel is None else channel in self._tickets

    def forget(self, channel: str) -> None:
        self._tickets.pop(channel, None)

    def close(self) -> None:
        """Wait for the task under way, and drop the rest."""
        self._closed = True
        self._tickets.clear()
        self._pool.shutdown(cancel_futures=True)

    @Slot(object)
    def _call(self, function: Callable[[], object]) -> None:
        if not self._closed:
            function()


def explained(error: BaseException) -> EvenrideError:
    """Any fault as a sentence, with its traceback as the details."""
    if isinstance(error, EvenrideError):
        return error
    details = "".join(traceback.format_exception(error))
    return EvenrideError(f"Unexpected fault: {type(error).__name__}: {error}", details=details)
