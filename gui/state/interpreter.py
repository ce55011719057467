"""Keeping Python's interpreter free for the GUI thread while others load and draw."""

import contextlib
import gc
import importlib
import sys
import threading
import time
from collections.abc import Iterator

from PySide6.QtCore import QObject, Qt, QTimer, Signal, Slot

# Qt calls into Python hundreds of times to lay out one panel, and each call may wait this long.
_SWITCH_INTERVAL_S = 0.0005
_TURN_S = 0.004
_LONGEST_WAIT_S = 0.2
_COLLECT_EVERY_MS = 500
_own = threading.local()


class _Keeper(QObject):
    """Lives in the GUI thread. It also collects the garbage: a widget freed in another thread is a crash."""

    asked = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.asked.connect(self._answer, Qt.ConnectionType.QueuedConnection)
        self.timer = QTimer(self, interval=_COLLECT_EVERY_MS)
        self.timer.timeout.connect(self._collect)

    @Slot(object)
    def _answer(self, is_free: threading.Event) -> None:
        is_free.set()

    def _collect(self) -> None:
        due = [count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)]
        if due[0]:
            gc.collect(2 if due[2] else 1 if due[1] else 0)


_keeper: _Keeper | None = None


@contextlib.contextmanager
def favouring_the_gui_thread() -> Iterator[None]:
    global _keeper
    interval_s, _keeper = sys.getswitchinterval(), _Keeper()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    gc.disable()
    _keeper.timer.start()
    try:
        yield
    finally:
        _keeper.timer.stop()
        _keeper = None
        gc.enable()
        sys.setswitchinterval(interval_s)


def give_way() -> None:
    """For the loops of other threads: now and then, wait until the GUI thread has done what it has to.

    Qt keeps the interpreter while it draws, so a thread that draws would otherwise starve the window.
    """
    if (
        time.monotonic() < getattr(_own, "turn_ends", 0.0)
        or threading.current_thread() is threading.main_thread()
    ):
        return
    if (keeper := _keeper) is not None:
        keeper.asked.emit(is_free := threading.Event())
        # No answer means that the GUI thread is waiting for this one.
        _own.turn_ends = (
            _TURN_S if is_free.wait(_LONGEST_WAIT_S) else 5 * _LONGEST_WAIT_S
        ) + time.monotonic()


def import_for_good(*modules: str) -> None:
    """Import libraries, and keep the collector off their objects: going through them takes over 100 ms."""
    for module in (name for name in modules if name not in sys.modules):
        importlib.import_module(module)
        gc.freeze()
