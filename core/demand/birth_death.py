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
    sides = (
        _backwards(capacity, pickups, returns, 1.0, costs, every_step=False)[:, 0]
        for costs in ((1.0, 0.0), (0.0, 1.0))
    )
    return next(sides), next(sides)


def fading_failures(capacity: NDArray[np.integer], pickups: Floats, returns: Floats, fading: float) -> Floats:
    """By [station, interval, stock at its start]: all failures to come, each later interval's times
    `fading`.
    """
    return _backwards(capacity, pickups, returns, fading, (1.0, 1.0), every_step=True)


def _backwards(
    capacity: NDArray[np.integer],
    pickups: Floats,
    returns: Floats,
    fading: float,
    costs: tuple[float, float],
    *,
    every_step: bool,
) -> Floats:
    failures = np.full(
        (len(capacity), pickups.shape[1] + 1 if every_step else 1, int(capacity.max(initial=0)) + 1), np.nan
    )
    pickups, returns = (np.array(counts, dtype=np.float64, order="C") for counts in (pickups, returns))
    _solve_backwards(np.array(capacity, dtype=np.int64), pickups, returns, float(fading), *costs, failures)
    return failures


@njit(cache=True, nogil=True)
def _solve_backwards(
    capacity: NDArray[np.int64],
    pickups: Floats,
    returns: Floats,
    fading: float,
    empty_cost: float,
    full_cost: float,
    failures: Floats,
) -> None:
    weights = np.empty(200)
    later, total = np.empty(failures.shape[2]), np.empty(failures.shape[2])
    for station in range(len(capacity)):
        top = capacity[station]
        total[:] = 0.0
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
                    total[top] += more_likely * (1 - down) * full_cost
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
