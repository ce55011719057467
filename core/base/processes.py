"""Work in other processes, and ending one together with whatever it has started, on any system."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def beside(function: str) -> Iterator["subprocess.Popen[bytes]"]:
    """Call `module:function` in a silent process, which ends with the block. It must not be needed."""
    command = [sys.executable, "-P", "-c", f"import pkgutil; pkgutil.resolve_name({function!r})()"]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command,
        stdin=quiet,
        stdout=quiet,
        stderr=quiet,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
            process.kill()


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
