"""How long work talks to whoever started it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from evenride.core.base.errors import Cancelled

if TYPE_CHECKING:
    from evenride.core.contract.results import Result


class Flag(NamedTuple):
    """`stations` are each an id, a name and a detail."""

    cause: str
    stations: list[tuple[str, str, str]]


class Feedback:
    """Collects warnings and ignores the rest. Subclass it to show progress or to cancel."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.flags: dict[str, Flag] = {}
        """What those warnings that concern particular stations are about."""
        self.stand_ins: list[str] = []

    def progress(self, fraction: float, message: str = "") -> None:
        """Say how far the work is, from 0 to 1."""

    def warn(self, message: str) -> None:
        """Say something that the result rests on or leaves out. It is kept with the run."""
        if message not in self.warnings:
            self.warnings.append(message)

    def best(self, result: Result) -> None:
        """Offer the best answer so far. It is drawn, and kept if the work has to be ended by force."""

    @contextlib.contextmanager
    def time_limit(self, seconds: float) -> Iterator[None]:
        """Around a solver. If it overruns, its process is ended and the best answer is kept."""
        yield

    @property
    def wants_best(self) -> bool:
        """Whether anyone listens to `best`; if not, building interim results is wasted time."""
        return False

    @property
    def cancelled(self) -> bool:
        """True once the user asked to stop: return the best answer so far, or raise `Cancelled`."""
        return False

    def raise_if_cancelled(self) -> None:
        if self.cancelled:
            raise Cancelled


class Stoppable(Feedback):
    """Cancelled by setting `stopped`."""

    stopped = False

    @property
    def cancelled(self) -> bool:
        return self.stopped


class Aside(Stoppable):
    """For a step whose progress and warnings are not the whole's. Only the wish to stop passes through."""

    def __init__(self, outer: Feedback) -> None:
        super().__init__()
        self._outer = outer

    @property
    def cancelled(self) -> bool:
        return self.stopped or self._outer.cancelled
