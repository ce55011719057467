"""Ending a process together with whatever it has started, on any system."""

import contextlib
import os
import signal
import subprocess
import sys


def lead_own_group() -> None:
    """For a child, so that `end_with_descendants` also reaches the solvers that it starts."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.setpgid(0, 0)


def end_with_descendants(pid: int) -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            command = ["taskkill", "/F", "/T", "/PID", str(pid)]
            subprocess.run(
                command, capture_output=True, check=False, creationflags=subprocess.CREATE_NO_WINDOW
            )
        else:
            os.killpg(pid, signal.SIGKILL)


def is_gone(pid: int) -> bool:
    """On Windows this is not asked, since a file that a process has open cannot be deleted there."""
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, OverflowError):
            with contextlib.suppress(PermissionError):
                os.kill(pid, 0)
            return False
    return pid != os.getpid()
