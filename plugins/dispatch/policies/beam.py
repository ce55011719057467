"""The best short tour for one truck: a beam search over stops and amounts, compiled."""

import numpy as np
from numba import njit

from evenride.core.base.basics import Floats, Ints

LOAD_CLASSES = 5
_STATE = np.dtype(
    [(name, "f8") for name in ("value", "time")]
    + [(name, "i8") for name in ("at", "load", "seen", "parent", "change")]
)


@njit(cache=True)
def _amounts_worth_trying(gains: Floats, bike_cost: float, slack: float) -> Ints:
    """The best change, a thrifty one, and the most that can be taken and left at little loss."""
    most = gains.shape[2] // 2
    amounts = np.zeros((gains.shape[0], gains.shape[1], 4), np.int64)
    for station in range(gains.shape[0]):
        for moment in range(gains.shape[1]):
            row, best = gains[station, moment], 0
            for change in range(-most, most + 1):
                if row[change + most] - bike_cost * abs(change) > row[best + most] - bike_cost * abs(best):
                    best = change
            thrifty, low, high = best, best, best
            way = 1 if best > 0 else -1
            while thrifty != 0 and row[thrifty - way + most] >= 0.75 * row[best + most]:
                thrifty -= way
            while low > -most and row[low - 1 + most] >= row[best + most] - slack:
                low -= 1
            while high < most and row[high + 1 + most] >= row[best + most] - slack:
                high += 1
            amounts[station, moment, 0], amounts[station, moment, 1] = best, thrifty
            amounts[station, moment, 2], amounts[station, moment, 3] = low, high
    return amounts


@njit(cache=True)
def best_tour(
    gains: Floats,
    seconds: Floats,
    leg_costs: Floats,
    load: int,
    start_s: float,
    moment_s: float,
    stop_s: float,
    bike_s: float,
    bike_cost: float,
    slack: float,
    load_values: Floats,
    width: int,
) -> tuple[float, Ints]:
    """The best value and its stops as (candidate, change). The matrices' last row is the truck's place.

    Partial tours compete only with those of about the same duration and load.
    """
    count, moments, most = gains.shape[0], gains.shape[1], gains.shape[2] // 2
    amounts = _amounts_worth_trying(gains, bike_cost, slack)
    states = np.zeros(1 + moments * LOAD_CLASSES * width, _STATE)
    for index in range(1, len(states)):
        states[index].value = -np.inf
    root = states[0]
    root.time, root.at, root.load = start_s, count, load
    floors = np.full(moments * LOAD_CLASSES, -np.inf)
    best_value, best_parent, best_stop, best_change = load_values[load], -1, 0, 0
    for index in range(len(states)):
        state = states[index]
        if state.value == -np.inf:
            continue
        for stop in range(count):
            arrive_s = state.time + seconds[state.at, stop]
            moment = int(arrive_s / moment_s)
            if moment >= moments or state.seen >> stop & 1:
                continue
            base, tried = state.value - leg_costs[state.at, stop], 0
            for option in range(4):
                change = min(max(amounts[stop, moment, option], state.load - most), state.load)
                if change == 0 or change == tried:
                    continue
                tried = change
                value, aboard = (
                    base + gains[stop, moment, change + most] - bike_cost * abs(change),
                    state.load - change,
                )
                if value + load_values[aboard] > best_value:
                    best_value, best_parent, best_stop, best_change = (
                        value + load_values[aboard],
                        index,
                        stop,
                        change,
                    )
                done_s = arrive_s + stop_s + bike_s * abs(change)
                stage = max(int(done_s / moment_s), (index - 1) // (LOAD_CLASSES * width) + 1)
                bucket = stage * LOAD_CLASSES + aboard * LOAD_CLASSES // (most + 1)
                if stage >= moments or value <= floors[bucket]:
                    continue
                first, seen = 1 + bucket * width, state.seen | 1 << stop
                slot = first
                for other in range(first, first + width):
                    if states[other].seen == seen and states[other].at == stop:
                        slot = other
                        break
                    if states[other].value < states[slot].value:
                        slot = other
                kept = states[slot]
                if value > kept.value:
                    kept.value, kept.time, kept.at, kept.load, kept.seen, kept.parent, kept.change = (
                        value,
                        done_s,
                        stop,
                        aboard,
                        seen,
                        index,
                        change,
                    )
                    floors[bucket] = value
                    for other in range(first, first + width):
                        floors[bucket] = min(floors[bucket], states[other].value)
    tour, length = np.zeros((moments + 1, 2), np.int64), 0
    while best_parent >= 0:
        tour[length, 0], tour[length, 1] = best_stop, best_change
        length += 1
        state = states[best_parent]
        best_stop, best_change, best_parent = state.at, state.change, state.parent if best_parent else -1
    return best_value - load_values[load], tour[:length][::-1].copy()
