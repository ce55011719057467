"""Keeping Python's interpreter free for the GUI thread while others load and draw."""

import gc
import importlib
import sys
import threading
import time

from PySide6.QtCore import QCoreApplication, QTimer

# Qt calls into Python hundreds of times to lay out one panel, and each call may wait this long.
SWITCH_INTERVAL_S = 0.0005
_TURN_S = 0.004
_LONGEST_WAIT_S = 0.2
_own = threading.local()


def give_way() -> None:
    """For the loops of other threads: now and then, wait until the GUI thread has done what it has to.

    Qt keeps the interpreter while it draws, so a thread that draws would otherwise starve the window.
    """
    if (
        time.monotonic() < getattr(_own, "turn_ends", 0.0)
        or threading.current_thread() is threading.main_thread()
    ):
        return
    is_free = threading.Event()
    if (app := QCoreApplication.instance()) is not None:
        QTimer.singleShot(0, app, is_free.set)
    # No answer means that the GUI thread is waiting for this one.
    _own.turn_ends = (_TURN_S if is_free.wait(_LONGEST_WAIT_S) else 5 * _LONGEST_WAIT_S) + time.monotonic()


def import_for_good(*modules: str) -> None:
    """Import libraries, and keep the collector off their objects: going through them takes over 100 ms."""
    for module in (name for name in modules if name not in sys.modules):
        importlib.import_module(module)
        gc.freeze()
