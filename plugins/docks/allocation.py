"""Freund, Henderson and Shmoys's descent: the best single move of docks, again and again."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Costs = Callable[[int, int], Floats]
"""For a station and its docks: the failures by the bikes that it starts with, which are convex."""

_LEAST_GAIN = 1e-6
_NOWHERE = -1


@dataclass(frozen=True)
class Step:
    """A block goes from `source` to `target`, which leaves so many `failures`. A bought one has no source."""

    source: int | None
    target: int
    failures: float


class Allocation:
    """Docks by station. At most `bikes` are shared among them, always in the best way."""

    def __init__(self, docks: Ints, costs: Costs, bikes: int, block: int, least: Ints, most: Ints) -> None:
        self.docks, self._costs, self._bikes, self._block = docks.copy(), costs, bikes, block
        self._least, self._most = least, most
        # By [fewer, as many or more docks, station, bikes]; endless where that is not allowed.
        self._table = np.full((3, len(docks), int(max(docks.max(), most.max())) + 1), np.inf)
        for station in range(len(docks)):
            self._look_up(station)
        self.failures = self._share_bikes(self._table[1])[0]

    def _look_up(self, station: int) -> None:
        self._table[:, station] = np.inf
        docks = int(self.docks[station])
        for row, size in enumerate((docks - self._block, docks, docks + self._block)):
            if (size >= self._least[station], True, size <= self._most[station])[row]:
                costs = self._costs(station, size)
                self._table[row, station, : len(costs)] = costs

    def _share_bikes(self, table: Floats) -> tuple[float, float]:
        """The fewest failures, and what one more bike would be worth."""
        with np.errstate(invalid="ignore"):
            savings = -np.diff(table, axis=1)
        savings = -np.sort(-savings[savings > 0])
        price = float(savings[self._bikes]) if len(savings) > self._bikes else 0.0
        return float(table[:, 0].sum() - savings[: self._bikes].sum()), price

    def stocks(self) -> Ints:
        with np.errstate(invalid="ignore"):
            savings = np.nan_to_num(-np.diff(self._table[1], axis=1), nan=0, neginf=0)
        best = np.argsort(-savings, axis=None, kind="stable")[: min(self._bikes, int((savings > 0).sum()))]
        return np.bincount(best // max(savings.shape[1], 1), minlength=len(self.docks))

    def _candidates(self, buying: bool) -> Iterator[tuple[float, int, int]]:
        """Moves by the least that each may leave. With bikes at their price, the stations are independent."""
        price = self._share_bikes(self._table[1])[1]
        fewer, now, more = (self._table + price * np.arange(self._table.shape[2])).min(axis=2)
        losses = np.zeros(1) if buying else fewer - now
        sources = np.flatnonzero(losses + (more - now).min() < 0)
        targets = np.flatnonzero(more - now + losses.min() < 0)
        bounds = losses[sources, None] + (more - now)[targets]
        for cell in _rising(bounds.ravel()):
            row, column = divmod(cell, len(targets))
            yield self.failures + bounds[row, column], _NOWHERE if buying else sources[row], targets[column]

    def step(self, buying: bool) -> Step | None:
        """Make the best move, with the bikes that go with it. None if no move helps."""
        best = Step(None, _NOWHERE, self.failures - _LEAST_GAIN)
        for bound, source, target in self._candidates(buying):
            if bound >= best.failures - 1e-9:
                break
            table = self._table[1].copy()
            table[target] = self._table[2, target]
            if not buying:
                table[source] = self._table[0, source]
            if source != target and (failures := self._share_bikes(table)[0]) < best.failures:
                best = Step(None if buying else int(source), int(target), failures)
        if best.target == _NOWHERE:
            return None
        for station, change in ((best.source, -self._block), (best.target, self._block)):
            if station is not None:
                self.docks[station] += change
                self._look_up(station)
        self.failures = best.failures
        return best


def _rising(values: Floats) -> Iterator[int]:
    """The positions of the values, least first. Few are ever asked for, so they are not sorted."""
    values = values.copy()
    for _ in values:
        yield (least := int(values.argmin()))
        values[least] = np.inf
