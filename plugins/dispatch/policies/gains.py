"""What a visit in the next hour would gain, compiled: roughly at every station, exactly at a few."""

from typing import NamedTuple

import numpy as np
from numba import njit

from evenride.core.base.basics import Floats, Ints


class Ahead(NamedTuple):
    """By [step, station]: the `failures` to come at each stock, the `fewest` of those, and the bikes that
    riders have `added` since the first step.
    """

    failures: Floats
    fewest: Floats
    added: Floats
    capacity: Ints


@njit(cache=True, inline="always")
def _between(ahead: Ahead, position: float) -> tuple[int, float]:
    step = min(int(position), len(ahead.fewest) - 2)
    return step, min(position - step, 1.0)


@njit(cache=True)
def _shares_by_moment(ahead: Ahead, position: Floats) -> Floats:
    """By [moment, step]: what turns `added` into the drift from now, as the mean of the moment's two ends."""
    shares, half = np.zeros((len(position), len(ahead.added))), (position[2] - position[1]) / 2
    for moment in range(1, len(position)):
        for at, share in (
            (position[moment] - half, 0.5),
            (position[moment] + half, 0.5),
            (position[0], -1.0),
        ):
            step, later = _between(ahead, at)
            shares[moment, step] += share * (1 - later)
            shares[moment, step + 1] += share * later
    return shares


@njit(cache=True)
def expected_stocks(ahead: Ahead, bikes: Ints, position: Floats) -> Ints:
    """By [moment, station]. `position` is each moment in steps, and the first is now."""
    drift = _shares_by_moment(ahead, position) @ ahead.added
    stocks = np.empty(drift.shape, np.int64)
    for moment in range(len(position)):
        for station in range(len(bikes)):
            stock = round(bikes[station] + drift[moment, station])
            stocks[moment, station] = min(max(stock, 0), ahead.capacity[station])
    return stocks


@njit(cache=True, inline="always")
def _mixed(table: Floats, station: int, step: int, later: float) -> float:
    return float((1 - later) * table[step, station] + later * table[step + 1, station])


@njit(cache=True)
def most_gained(ahead: Ahead, stocks: Ints, position: Floats, weight: Floats) -> Floats:
    """By station: no visit gains more."""
    failures, fewest, most = ahead.failures, ahead.fewest, np.zeros(stocks.shape[1])
    for moment in range(len(position)):
        step, later = _between(ahead, position[moment])
        for station, stock in enumerate(stocks[moment]):
            before = (1 - later) * failures[step, station, stock] + later * failures[step + 1, station, stock]
            most[station] = max(
                most[station], weight[moment] * (before - _mixed(fewest, station, step, later))
            )
    return most


@njit(cache=True)
def visit_gains(
    ahead: Ahead, stocks: Ints, position: Floats, weight: Floats, stations: Ints, most: int
) -> Floats:
    """By [one of the stations, moment, change + `most`]: the failures avoided; -inf where it cannot be."""
    failures, capacity = ahead.failures, ahead.capacity
    gains = np.full((len(stations), len(position), 2 * most + 1), -np.inf)
    for row, station in enumerate(stations):
        for moment in range(len(position)):
            (step, later), stock = _between(ahead, position[moment]), stocks[moment, station]
            lowest, end = max(stock - most, 0), min(stock + most, capacity[station]) + 1
            sooner, then = failures[step, station, lowest:end], failures[step + 1, station, lowest:end]
            before = (1 - later) * sooner[stock - lowest] + later * then[stock - lowest]
            own = gains[row, moment, lowest - stock + most :]
            for index in range(end - lowest):
                own[index] = weight[moment] * (before - ((1 - later) * sooner[index] + later * then[index]))
    return gains


@njit(cache=True)
def highest(values: Floats, count: int) -> Ints:
    """Their positions, the highest first, with none that is -inf. It is quicker than a sort of all."""
    best, size = np.empty(count + 1, np.int64), 0
    for index, value in enumerate(values):
        if value > (values[best[count - 1]] if size == count else -np.inf):
            place = size
            while place and values[best[place - 1]] < value:
                best[place], place = best[place - 1], place - 1
            best[place], size = index, min(size + 1, count)
    return best[:size]


@njit(cache=True)
def candidates(
    ahead: Ahead,
    stocks: Ints,
    position: Floats,
    weight: Floats,
    bound: Floats,
    drive_s: Floats,
    free: np.ndarray,
    counts: tuple[int, int],
    most: int,
) -> tuple[Ints, Floats]:
    """So many `free` stations that gain most for their distance, and so many nearest, with their gains."""
    merit, nearness = np.full(len(free), -np.inf), np.full(len(free), -np.inf)
    for station in range(len(free)):
        if free[station]:
            merit[station], nearness[station] = bound[station] / (drive_s[station] + 900), -drive_s[station]
    likely, near = highest(merit, 2 * counts[0]), highest(nearness, counts[1])
    stations = np.unique(np.concatenate((likely, near)))
    gains, exact = visit_gains(ahead, stocks, position, weight, stations, most), np.zeros(len(stations))
    for row, station in enumerate(stations):
        for gain in gains[row].ravel():
            exact[row] = max(exact[row], gain)
        exact[row] /= drive_s[station] + 900
    kept = np.unique(np.concatenate((highest(exact, counts[0]), np.searchsorted(stations, near))))
    return stations[kept], gains[kept]
