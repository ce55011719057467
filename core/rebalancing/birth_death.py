"""A station as a birth-death chain on 0..docks, solved by uniformisation."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_MOST_EVENTS_IN_A_STEP = 30.0


def expected_failures(
    capacity: NDArray[np.integer], pickups: Floats, returns: Floats
) -> tuple[Floats, Floats]:
    """Expected failed pick-ups and failed returns, each as [station, starting stock].

    `pickups` and `returns` are the riders expected in each [station, interval]; within an interval they come
    at a constant rate. Stocks beyond a station's capacity hold NaN.
    """
    failures = np.full((2, len(capacity), int(capacity.max(initial=0)) + 1), np.nan)
    pickups, returns = (np.ascontiguousarray(counts, dtype=np.float64) for counts in (pickups, returns))
    _solve_backwards(np.array(capacity, dtype=np.int64), pickups.copy(), returns.copy(), failures)
    return failures[0], failures[1]


@njit(cache=True, nogil=True)
def _solve_backwards(capacity: NDArray[np.int64], pickups: Floats, returns: Floats, failures: Floats) -> None:
    weights = np.empty(200)
    later, total = np.empty(failures.shape[2]), np.empty(failures.shape[2])
    for station in range(len(capacity)):
        top = capacity[station]
        for side in range(2):
            for stock in range(top + 1):
                failures[side, station, stock] = 0.0
        for interval in range(pickups.shape[1] - 1, -1, -1):
            events = pickups[station, interval] + returns[station, interval]
            if events <= 0:
                continue
            down = pickups[station, interval] / events
            steps = math.ceil(events / _MOST_EVENTS_IN_A_STEP)
            terms = _poisson_weights(events / steps, weights)
            for _ in range(steps):
                for side in range(2):
                    for stock in range(top + 1):
                        later[stock], total[stock] = failures[side, station, stock], 0.0
                    more_likely = 0.0  # The chance of more than `count` events.
                    # Horner's scheme over the number of events.
                    for count in range(terms - 1, -1, -1):
                        below = total[0]
                        for stock in range(top + 1):
                            here = total[stock]
                            above = total[min(stock + 1, top)]
                            total[stock] = down * below + (1 - down) * above + weights[count] * later[stock]
                            below = here
                        total[top * side] += more_likely * (1 - down if side else down)
                        more_likely += weights[count]
                    for stock in range(top + 1):
                        failures[side, station, stock] = total[stock]


@njit(cache=True, nogil=True)
def _poisson_weights(mean: float, weights: Floats) -> int:
    weights[0] = math.exp(-mean)
    count = 1
    while count <= mean + 1 or weights[count - 1] > 1e-13:
        weights[count] = weights[count - 1] * mean / count
        count += 1
    return count
