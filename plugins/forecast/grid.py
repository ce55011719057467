"""Time as equal steps on the local clock, and running profiles of what is usual."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from evenride.core.base.basics import DAY_S, Ints
from evenride.core.base.geo import distances_between_m
from evenride.core.demand.rates import wall_seconds

Values = NDArray[np.float32]
_NEIGHBOURS = 4
_NEIGHBOURS_WEIGHT_DAYS = 0.3


@dataclass(frozen=True)
class Grid:
    """Step 0 begins at midnight of `first_day`, in days since 1970. Steps before `known` have data."""

    timezone: str
    first_day: int
    step_s: int
    known: int

    @property
    def per_day(self) -> int:
        return DAY_S // self.step_s

    @property
    def days(self) -> int:
        return self.known // self.per_day + 1

    @property
    def steps(self) -> int:
        return self.days * self.per_day

    def seconds(self, times: pd.Series | pd.DatetimeIndex) -> Ints:
        return wall_seconds(times) - self.first_day * DAY_S

    def step_of(self, moment: pd.Timestamp) -> int:
        return int(self.seconds(pd.DatetimeIndex([moment]))[0] // self.step_s)

    def times(self, steps: Ints, *, unclear: str = "NaT") -> pd.DatetimeIndex:
        """NaT where the clocks change, unless `unclear` is `shift_forward`."""
        wall = pd.DatetimeIndex((self.first_day * DAY_S + steps * self.step_s).astype("datetime64[s]"))
        twice: Any = "NaT" if unclear == "NaT" else np.ones(len(wall), dtype=bool)
        return wall.tz_localize(self.timezone, ambiguous=twice, nonexistent=unclear)

    def tally(self, stations: int, codes: NDArray[np.intp], steps: Ints, weights: Any = None) -> Values:
        """Sums by [station, step]."""
        inside = (codes >= 0) & (steps >= 0) & (steps < self.steps)
        cells = codes[inside] * self.steps + steps[inside]
        totals = np.bincount(cells, None if weights is None else weights[inside], stations * self.steps)
        return totals.reshape(stations, self.steps).astype(np.float32)


def nearest_stations(stations: pd.DataFrame) -> sparse.csr_array:
    """Rows that average over each station's nearest others."""
    lat, lon = stations["lat"].to_numpy(), stations["lon"].to_numpy()
    distance_m = distances_between_m(lat, lon)
    np.fill_diagonal(distance_m, np.inf)
    count = max(min(_NEIGHBOURS, len(lat) - 1), 1)
    columns = np.argsort(distance_m, axis=1)[:, :count].ravel()
    weights = np.full(len(columns), 1 / count, np.float32)
    return sparse.csr_array((weights, columns, np.arange(len(lat) + 1) * count), shape=distance_m.shape)


class Profile:
    """The mean by station, day type and step of the day, as it stood at each midnight.

    A day's weight halves every `half_life` days of its type. A station with little history leans on its
    neighbours, and a day type not yet seen on the other.
    """

    def __init__(
        self,
        grid: Grid,
        values: Values,
        seen: NDArray[np.bool_],
        day_off: NDArray[np.bool_],
        half_life: float,
        neighbours: sparse.csr_array,
    ) -> None:
        self._per_day, self._day_off = grid.per_day, day_off.astype(np.int64)
        shape = (len(values), grid.days, grid.per_day)
        values, seen = values.reshape(shape), seen.reshape(shape)
        sums, weights = np.zeros((2, 2, len(values), grid.per_day), np.float32)
        self._means = np.zeros((2, grid.days, len(values), grid.per_day), np.float32)
        keep = np.float32(0.5 ** (1 / half_life))
        for day in range(grid.days - 1):
            kind = int(day_off[day])
            fading = np.where(seen[:, day], keep, np.float32(1))
            sums[kind] = fading * sums[kind] + np.where(seen[:, day], values[:, day], 0)
            weights[kind] = fading * weights[kind] + seen[:, day]
            around = (neighbours @ sums[kind]) / np.maximum(neighbours @ weights[kind], 1e-6)
            lean = _NEIGHBOURS_WEIGHT_DAYS / (1 + weights[kind])
            self._means[kind, day + 1] = (sums[kind] + lean * around) / (weights[kind] + lean)
            self._means[1 - kind, day + 1] = (
                self._means[1 - kind, day] if weights[1 - kind].any() else self._means[kind, day + 1]
            )

    def at(self, station: Ints, origin: Ints, step: Ints) -> Values:
        """What was usual for a step, by the days before the origin's."""
        day, slot = np.divmod(step, self._per_day)
        usual: Values = self._means[self._day_off[day], origin // self._per_day, station, slot]
        return usual

    def on_the_day(self) -> Values:
        """By [station, step]: what was usual for each step when its day began."""
        days = np.arange(self._means.shape[1])
        usual: Values = (
            self._means[self._day_off[days], days].transpose(1, 0, 2).reshape(self._means.shape[2], -1)
        )
        return usual


class Running:
    """Sums over the steps just before an origin."""

    def __init__(self, values: Values) -> None:
        self._totals = np.zeros(
            (len(values), values.shape[1] + 1), np.float32 if len(values) > 1 else np.float64
        )
        np.cumsum(values, axis=1, out=self._totals[:, 1:])

    def before(self, row: Ints | int, origin: Ints, steps: Ints | int) -> Values:
        total: Values = self._totals[row, origin] - self._totals[row, np.maximum(origin - steps, 0)]
        return np.maximum(total, 0)
