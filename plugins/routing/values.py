"""What each bike taken from or left at a place is worth: the one yardstick of every routing method."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evenride.core.base.errors import InputError
from evenride.core.trucks.problem import Place, Problem

SCALE = 10_000
"""Penalties are whole numbers, this many to an expected failure, so that sums of them are exact."""
_LEAST_BIKE_VALUE = 0.01
"""In failures: even where demand is slight, a bike nearer to the bounds is worth something."""
_CHEAP_FAILURES = 0.05


@dataclass
class PlaceValue:
    """`penalties` is convex over the bikes taken, from `lowest` to `highest` (negative: dropped)."""

    lowest: int
    highest: int
    want_low: int
    want_high: int
    penalties: NDArray[np.float64]

    def penalty(self, taken: int) -> float:
        return float(self.penalties[taken - self.lowest])


@dataclass
class Values:
    places: list[PlaceValue]
    typical_bike: float
    broken_bike: float
    visit: float
    """The penalty of a forced visit not made: more than all else together."""


def value_places(problem: Problem) -> Values:
    locked = _locked_amounts(problem)
    places = [_value(problem, place, locked.get(index, 0)) for index, place in enumerate(problem.places)]
    needs = [min(max(0, value.want_low), value.want_high) for value in places]
    at_stake = sum(value.penalty(0) - value.penalty(need) for value, need in zip(places, needs, strict=True))
    typical = max(round(at_stake / max(sum(map(abs, needs)), 1)), 1) if at_stake else SCALE
    broken_bike = float(max(typical, SCALE) if problem.objective == "failures" else typical)
    everything = sum(value.penalties.max() for value in places) + broken_bike * sum(
        p.broken for p in problem.places
    )
    if problem.objective == "failures":
        longest = (
            2 * float(problem.travel.max()) + problem.stop_time + max(place.opens for place in problem.places)
        )
        everything += round(SCALE * min(longest / problem.failure_cost, 1e6))
    return Values(places, float(typical), broken_bike, everything + SCALE)


def _locked_amounts(problem: Problem) -> dict[int, int]:
    taken: dict[int, int] = {}
    broken: dict[int, int] = {}
    for number, truck in enumerate(problem.trucks):
        for stop in truck.locked:
            place, amount, before = problem.places[stop.place], -(stop.change or 0), taken.get(stop.place, 0)
            taken[stop.place] = before + amount
            broken[stop.place] = broken.get(stop.place, 0) + stop.broken
            if amount * before < 0:
                raise InputError(f"Locked stops both pick up and drop at '{place.id}'.")
            if (
                not 0 <= place.bikes - taken[stop.place] <= place.capacity
                or broken[stop.place] > place.broken
            ):
                raise InputError(
                    f"Truck {number + 1} cannot make its locked stop at '{place.id}', which has "
                    f"{place.bikes} bikes, {place.broken} broken ones and {place.capacity} docks."
                )
    return taken


def _value(problem: Problem, place: Place, locked: int) -> PlaceValue:
    soft = problem.objective == "failures" and place.failures is not None
    want_low, want_high = place.bikes - place.max, place.bikes - place.min
    # To meet bounds, no place is ever moved further from its own.
    lowest = place.bikes - place.capacity if soft else min(want_low, 0, locked)
    highest = place.bikes if soft else max(want_high, 0, locked)
    taken = np.arange(lowest, highest)
    slopes = np.where(taken < want_low, -1.0, np.where(taken >= want_high, 1.0, 0.0))
    if place.failures is not None:
        failures = np.asarray(place.failures)
        real = failures[place.bikes - taken - 1] - failures[place.bikes - taken]
        slopes = real if soft else slopes * (np.maximum(slopes * real, 0) + _LEAST_BIKE_VALUE)
    slopes = np.sort(np.round(SCALE * slopes))
    if soft:
        worthwhile = SCALE * max(1.5 * problem.bike_time / problem.failure_cost, _CHEAP_FAILURES)
        want_low = lowest + int((slopes < -worthwhile).sum())
        want_high = lowest + int((slopes <= worthwhile).sum())
    penalties = np.concatenate([[0.0], np.cumsum(slopes)])
    return PlaceValue(lowest, highest, want_low, want_high, penalties - penalties.min())
