"""The stocks between which a station serves a given share of its riders (Schuijbroek et al., section 3)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evenride.core.base.basics import Floats, Ints
from evenride.core.demand.birth_death import expected_failures

CROSSED = "the two bounds cross"
UNREACHABLE = "no stock meets the service level"
_TOLERANCE = 1e-9


@dataclass
class Bounds:
    """Arrays by station. `failures` is by [station, stock], and None where no demand is known."""

    minimum: Ints
    maximum: Ints
    target: Ints
    problem: NDArray[np.str_]
    failures: Floats | None = None

    def failures_at(self, stock: NDArray[np.integer]) -> Floats:
        if self.failures is None:
            return np.full(len(stock), np.nan)
        return self.failures[np.arange(len(stock)), stock]


def service_bounds(
    capacity: Ints, pickups: Floats, returns: Floats, level: float | Floats, *, returns_first: bool = True
) -> Bounds:
    """`pickups` and `returns` are the riders expected in each [station, interval] of the period.

    `level` is one for all, or by [pick-ups or returns, station].
    """
    may_fail = 1 - np.broadcast_to(level, (2, len(capacity)))[:, :, None]
    failed_pickups, failed_returns = expected_failures(capacity, pickups, returns)
    failures = failed_pickups + failed_returns
    stocks = np.arange(failures.shape[1])
    is_best = failures <= np.nanmin(failures, axis=1, keepdims=True) + 1e-13
    target = np.where(is_best, np.abs(stocks - capacity[:, None] // 2), np.inf).argmin(axis=1)
    enough_bikes = failed_pickups <= may_fail[0] * pickups.sum(axis=1, keepdims=True) + _TOLERANCE
    enough_docks = failed_returns <= may_fail[1] * returns.sum(axis=1, keepdims=True) + _TOLERANCE
    has_minimum, has_maximum = enough_bikes.any(axis=1), enough_docks.any(axis=1)
    minimum = np.where(has_minimum, enough_bikes.argmax(axis=1), target)
    maximum = np.where(has_maximum, stocks[-1] - enough_docks[:, ::-1].argmax(axis=1), target)
    problem = np.where(has_minimum & has_maximum, np.where(minimum > maximum, CROSSED, ""), UNREACHABLE)
    if returns_first:
        minimum = np.minimum(minimum, maximum)
    else:
        maximum = np.maximum(minimum, maximum)
    return Bounds(minimum, maximum, target, problem, failures)


def fill_bounds(capacity: Ints, lowest_share: float, highest_share: float) -> Bounds:
    """Bounds as shares of the docks, for when there are no trips to learn from."""
    maximum = np.floor(capacity * highest_share + _TOLERANCE).astype(np.int64)
    minimum = np.minimum(np.ceil(capacity * lowest_share - _TOLERANCE).astype(np.int64), maximum)
    return Bounds(minimum, maximum, (minimum + maximum) // 2, np.full(len(capacity), ""))


def within_limits(
    bounds: Bounds, docks: Ints, room: Ints, most: Ints, unlimited: NDArray[np.bool_]
) -> Bounds:
    """Bounds worked out on `docks`, for stocks of up to `room`, where a truck may leave `most`."""
    failures = bounds.failures
    if failures is not None and ((room != docks) | (most < docks)).any():
        stocks, limit = np.arange(room.max() + 1), np.minimum(docks, most)[:, None]
        # Each bike beyond the limit must leave before one more rider can return.
        failures = np.take_along_axis(failures, np.minimum(stocks, limit), 1) + (stocks - limit).clip(0)
        failures[stocks > room[:, None]] = np.nan
    minimum, maximum, target = (
        np.minimum(one, most) for one in (bounds.minimum, bounds.maximum, bounds.target)
    )
    return Bounds(minimum, np.where(unlimited, most, maximum), target, bounds.problem, failures)
