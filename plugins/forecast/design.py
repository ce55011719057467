"""What the two targets have in common: cases, and how a model's inputs are made from them."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.base.basics import Ints
from evenride.plugins.forecast.grid import Grid, Values
from evenride.plugins.forecast.surroundings import Features

BASELINES = ("no_change", "week_before", "mean")


@dataclass
class Cases:
    """Each forecasts one `row` of a design, `ahead` steps after an origin. The steps before it are known."""

    row: Ints
    origin: Ints
    ahead: Ints

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, which: slice | NDArray[np.generic]) -> "Cases":
        return Cases(self.row[which], self.origin[which], self.ahead[which])  # type: ignore[index]


class Design(Protocol):
    """A model learns `(actual - level) / scale`, with `weight`."""

    grid: Grid
    stations: pd.DataFrame
    quantities: tuple[str, ...]
    is_count: bool
    lag: int
    """1 where a case is an interval, whose start is a step before its horizon ends; 0 for an instant."""
    usable: NDArray[np.bool_]
    """By [row, step]: whether the actual value is known."""

    def actual(self, cases: Cases) -> Values: ...

    def baseline(self, name: str, cases: Cases) -> Values: ...

    def features(self, cases: Cases, *, learning: bool) -> Features: ...

    def terms(self, cases: Cases) -> tuple[Values, Values, Values]:
        """Level, scale and weight."""

    def spread(self, cases: Cases, predicted: Values) -> Values:
        """Roughly how large an error to expect."""

    def ceiling(self, cases: Cases) -> Values: ...

    def error_unit(self, cases: Cases) -> Values:
        """What errors are divided by when models are compared."""

    def lessons(self, first: int, last: int, most: int, rng: np.random.Generator) -> tuple[Cases, Values]:
        """Cases to learn from, at steps from `first` to before `last`, and how many each stands for."""


def step_of(design: Design, cases: Cases) -> Ints:
    return cases.origin + cases.ahead - design.lag


def cases_between(
    design: Design, first: int, last: int, horizons: list[int], most: int, *, staggered: bool = False
) -> tuple[Cases, int]:
    """Cases for the steps from `first` to before `last`. If they are too many, origins are skipped evenly.

    `staggered` gives each row other steps: in a large city a few common ones might all fall at night.
    """
    stride = max(-(-len(horizons) * len(design.usable) * (last - first) // most), 1)
    while np.gcd(stride, design.grid.per_day) > 1:  # So that every time of day has its turn.
        stride += 1
    rows = np.arange(len(design.usable))[:, None]
    offsets = np.random.default_rng(0).integers(stride if staggered else 1, size=rows.shape)
    steps = np.arange(first, last, stride) + offsets
    row, index = np.nonzero((steps < last) & design.usable[rows, np.minimum(steps, last - 1)])
    ahead = np.repeat(horizons, len(row))
    cases = Cases(
        np.tile(row, len(horizons)), np.tile(steps[row, index], len(horizons)) - ahead + design.lag, ahead
    )
    cases = cases[cases.origin >= 0]
    return (cases if design.is_count else cases[design.usable[cases.row, cases.origin]]), stride


def usable_steps(
    design: Design, first: int, last: int, most: int, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """The rows and steps with a known value from `first` to before `last`; of too many, a random few."""
    row, step = np.nonzero(design.usable[:, first:last])
    if len(row) > most:
        some = rng.choice(len(row), most, replace=False)
        row, step = row[some], step[some]
    return row, step + first
