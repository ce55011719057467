"""Long work in a child process that is kept warm, so that a crash or an overrun harms nothing else."""

from __future__ import annotations

import contextlib
import itertools
import multiprocessing
import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from evenride.core.base.errors import Cancelled, EvenrideError, InputError
from evenride.core.base.processes import end_with_descendants, lead_own_group
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.registry import load_code
from evenride.core.contract.results import Result
from evenride.core.jobs.plugin_run import describe_run, keep_run
from evenride.core.store.project import Project
from evenride.core.store.runs import Run

CANCEL_GRACE_S = 1.2
OVERRUN_S = 3.0
_PATIENCE_FACTOR = 20
"""With no answer to keep, ending the work gains the user nothing, so it is left this many times longer."""
_POLL_S = 0.03


class _Overrun(EvenrideError):
    pass


class Runner:
    """Does one job at a time. `call` and `run` block, so a window uses them from a thread."""

    def __init__(self, grace_s: float | None = None) -> None:
        """`grace_s` is how long cancelled work may take to stop by itself."""
        self._grace_s = grace_s
        self._context = multiprocessing.get_context("spawn")
        self._process: BaseProcess | None = None
        self._connection: Any = None
        self._stop: Any = None
        self._best: bytes | None = None

    def __enter__(self) -> Runner:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self) -> None:
        """Start the child now, if there is none, so that the first job does not wait for it."""
        if self._process is not None and self._process.is_alive():
            return
        self.close()
        self._connection, theirs = self._context.Pipe()
        # A bare flag: an Event's lock could be left held by a killed child.
        self._stop = self._context.RawValue("b", 0)
        self._process = self._context.Process(target=_serve, args=(theirs, self._stop), daemon=True)
        self._process.start()
        theirs.close()

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None and process.pid:
            end_with_descendants(process.pid)
            process.kill()
            process.join()
            self._connection.close()

    def call(
        self, function: str | Callable[..., Any], feedback: Feedback, /, *args: Any, **kwargs: Any
    ) -> Any:
        """Return `function(*args, feedback=..., **kwargs)`, named `"module:function"`, from the child.

        Once `feedback.cancelled`, the child is asked to stop, and ended if it has not within the grace.
        """
        self.start()
        self._best = None
        self._stop.value = 0
        try:
            self._connection.send((function, args, kwargs))
            kind, payload = self._relay(feedback)
        except (EOFError, OSError):
            crash = self._describe_crash()
            # Ctrl+C kills a child that is still starting, before it can ignore the signal.
            raise (Cancelled() if feedback.cancelled else EvenrideError(crash)) from None
        except BaseException:
            self.close()  # Its late answer must never reach the next job.
            raise
        if kind == "failed":
            error_type, message, details = payload
            error = error_type(message)
            error.details = details
            raise error
        return payload

    def run(
        self, folder: str | os.PathLike[str], plugin: str, settings: Mapping[str, Any], feedback: Feedback
    ) -> Run:
        """Run a plugin and keep the run. If it has to be ended by force, keep its best answer so far."""
        project = Project(os.fspath(folder))
        run = describe_run(project, plugin, settings)
        try:
            finished: Run = self.call(
                "evenride.core.api:run", feedback, project.folder, plugin, dict(settings)
            )
        except (Cancelled, _Overrun) as error:
            if self._best is None:
                raise
            if isinstance(error, _Overrun):
                feedback.warn(str(error))
            return keep_run(project, run, pickle.loads(self._best), feedback.warnings, cancelled=True)
        return finished

    def _relay(self, feedback: Feedback) -> tuple[str, Any]:
        end_by: float | None = None
        limits: dict[int, tuple[float, float]] = {}
        while True:
            for began, seconds in limits.values():
                allowed_s = seconds + max(OVERRUN_S, seconds / 10) * (1 if self._best else _PATIENCE_FACTOR)
                if time.monotonic() - began > allowed_s and not self._connection.poll():
                    raise _Overrun(f"The solver overran its time limit of {seconds:.3g} s, and was ended.")
            if end_by is None and feedback.cancelled:
                self._stop.value = 1
                end_by = time.monotonic() + (CANCEL_GRACE_S if self._grace_s is None else self._grace_s)
            if end_by is not None and time.monotonic() > end_by:
                raise Cancelled
            if not self._connection.poll(_POLL_S):
                continue
            kind, payload = self._connection.recv()
            if kind == "progress":
                feedback.progress(*payload)
            elif kind == "warning":
                feedback.warn(payload)
            elif kind == "limit":
                limits[payload[0]] = time.monotonic(), payload[1]
            elif kind == "in time":
                del limits[payload]
            elif kind == "best":
                self._best = payload
                if feedback.wants_best:
                    feedback.best(pickle.loads(payload))
            else:
                return kind, payload

    def _describe_crash(self) -> str:
        process = self._process
        self.close()
        code = process.exitcode if process else None
        return f"The calculation ended unexpectedly (exit code {code}). The project is unchanged."


class _RelayedFeedback(Feedback):
    def __init__(self, connection: Connection, stop: Any) -> None:
        super().__init__()
        self._connection = connection
        self._stop = stop
        self._sending = threading.Lock()
        self._numbers = itertools.count()

    def _send(self, kind: str, payload: Any) -> None:
        with self._sending:
            self._connection.send((kind, payload))

    def progress(self, fraction: float, message: str = "") -> None:
        self._send("progress", (fraction, message))

    def warn(self, message: str) -> None:
        super().warn(message)
        self._send("warning", message)

    def best(self, result: Result) -> None:
        self._send("best", pickle.dumps(result))

    @contextlib.contextmanager
    def time_limit(self, seconds: float) -> Iterator[None]:
        self._send("limit", (number := next(self._numbers), seconds))
        try:
            yield
        finally:
            self._send("in time", number)

    @property
    def wants_best(self) -> bool:
        return True

    @property
    def cancelled(self) -> bool:
        return bool(self._stop.value)


def _serve(connection: Connection, stop: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle.
    lead_own_group()
    with contextlib.suppress(OSError):
        os.dup2(2, 1)  # A plugin's or a solver's prints must not spoil `--json`.
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    multiprocessing.current_process().daemon = False  # A sweep starts runners of its own.
    with contextlib.suppress(EOFError, OSError):
        while True:
            function, args, kwargs = connection.recv()
            connection.send(
                _attempt(function, args, kwargs | {"feedback": _RelayedFeedback(connection, stop)})
            )
    end_with_descendants(os.getpid())


def _attempt(
    function: str | Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]
) -> tuple[str, Any]:
    try:
        return "done", load_code(function)(*args, **kwargs)
    except EvenrideError as error:
        error_type = next(kind for kind in (InputError, Cancelled, EvenrideError) if isinstance(error, kind))
        return "failed", (error_type, str(error), error.details)
    except MemoryError:
        return "failed", (
            EvenrideError,
            "There is not enough memory for this. The project is unchanged.",
            traceback.format_exc(),
        )
    except Exception as error:
        message = f"Unexpected fault: {type(error).__name__}: {error}"
        return "failed", (EvenrideError, message, traceback.format_exc())


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        end_with_descendants(os.getpid())
        os._exit(1)
