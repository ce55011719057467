"""A station as a birth-death chain on 0..docks, solved by uniformisation."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from evenride.core.base.basics import Floats

_MOST_EVENTS_IN_A_STEP = 30.0


def expected_failures(
    capacity: NDArray[np.integer], pickups: Floats, returns: Floats
) -> tuple[Floats, Floats]:
    """Expected failed pick-ups and failed returns, each as [station, starting stock].

    `pickups` and `returns` are the riders expected in each [station, interval]; within an interval they come
    at a constant rate. Stocks beyond a station's capacity hold NaN.
    """
    pickup_side, return_side = (
        _backwards(capacity, pickups, returns, 1.0, costs, None, every_step=False)[:, 0]
        for costs in ((1.0, 0.0), (0.0, 1.0))
    )
    return pickup_side, return_side


def fading_failures(capacity: NDArray[np.integer], pickups: Floats, returns: Floats, fading: float) -> Floats:
    """By [station, interval, stock at its start]: all failures to come, each later interval's times
    `fading`.
    """
    return _backwards(capacity, pickups, returns, fading, (1.0, 1.0), None, every_step=True)


def cost_to_come(
    capacity: NDArray[np.integer], pickups: Floats, returns: Floats, full_cost: Floats | float, at_end: Floats
) -> Floats:
    """By [station, starting stock]: the failures, and then what `at_end` gives for the stock that is left.

    A failed return counts as `full_cost`, which is one number or by [station, interval].
    """
    return _backwards(capacity, pickups, returns, 1.0, (1.0, full_cost), at_end, every_step=False)[:, 0]


def _backwards(
    capacity: NDArray[np.integer],
    pickups: Floats,
    returns: Floats,
    fading: float,
    costs: tuple[float, Floats | float],
    at_end: Floats | None,
    *,
    every_step: bool,
) -> Floats:
    stocks = int(capacity.max(initial=0)) + 1
    failures = np.full((len(capacity), pickups.shape[1] + 1 if every_step else 1, stocks), np.nan)
    at_end = np.zeros((len(capacity), stocks)) if at_end is None else np.array(at_end, np.float64, order="C")
    pickups, returns, full_cost = (
        np.array(np.broadcast_to(part, pickups.shape), dtype=np.float64, order="C")
        for part in (pickups, returns, costs[1])
    )
    docks = np.array(capacity, dtype=np.int64)
    _solve_backwards(docks, pickups, returns, float(fading), costs[0], full_cost, at_end, failures)
    return failures


@njit(cache=True, nogil=True)
def _solve_backwards(
    capacity: NDArray[np.int64],
    pickups: Floats,
    returns: Floats,
    fading: float,
    empty_cost: float,
    full_cost: Floats,
    at_end: Floats,
    failures: Floats,
) -> None:
    weights = np.empty(200)
    later, total = np.empty(failures.shape[2]), np.empty(failures.shape[2])
    for station in range(len(capacity)):
        top = capacity[station]
        total[:] = at_end[station]
        for interval in range(pickups.shape[1], -1, -1):
            events = (
                pickups[station, interval] + returns[station, interval]
                if interval < pickups.shape[1]
                else 0.0
            )
            for stock in range(top + 1):
                total[stock] *= fading
            steps = math.ceil(events / _MOST_EVENTS_IN_A_STEP)
            for _ in range(steps):
                down = pickups[station, interval] / events
                for stock in range(top + 1):
                    later[stock], total[stock] = total[stock], 0.0
                more_likely = 0.0  # The chance of more than `count` events.
                # Horner's scheme over the number of events.
                for count in range(_poisson_weights(events / steps, weights) - 1, -1, -1):
                    below = total[0]
                    for stock in range(top + 1):
                        here, above = total[stock], total[min(stock + 1, top)]
                        total[stock] = down * below + (1 - down) * above + weights[count] * later[stock]
                        below = here
                    total[0] += more_likely * down * empty_cost
                    total[top] += more_likely * (1 - down) * full_cost[station, interval]
                    more_likely += weights[count]
            if interval < failures.shape[1]:
                for stock in range(top + 1):
                    failures[station, interval, stock] = total[stock]


@njit(cache=True, nogil=True)
def _poisson_weights(mean: float, weights: Floats) -> int:
    weights[0] = math.exp(-mean)
    count = 1
    while count <= mean + 1 or weights[count - 1] > 1e-13:
        weights[count] = weights[count - 1] * mean / count
        count += 1
    return count
