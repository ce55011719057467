"""How long a route takes and how good a plan is, as the exact methods reckon it."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from evenride.core.trucks.problem import Plan, Problem, Route
from evenride.plugins.routing.values import SCALE, PlaceValue, Values

Rank = tuple[float, float, float]
"""The penalty (0 under `failures`, where it is part of the cost), the cost, and the total time."""


def leg(problem: Problem, here: int | None, there: int | None) -> float:
    return 0.0 if here is None or there is None else float(problem.travel[here, there])


def time_route(problem: Problem, route: Route) -> tuple[float, int | None]:
    """Its duration, and the index of the stop (or of the way home) that follows its break."""
    if not route.stops:
        return 0.0, None
    truck = problem.trucks[route.truck]
    steps: list[tuple[int | None, float, float]] = [
        (
            stop.place,
            problem.places[stop.place].opens - truck.begins,
            problem.stop_time + problem.bike_time * (abs(stop.change) + stop.broken),
        )
        for stop in route.stops
    ]
    elapsed, here, rest_before = 0.0, truck.start, None
    due = np.inf if truck.break_after is None else truck.break_after + 1e-6
    for index, (there, earliest, work) in enumerate([*steps, (truck.end, 0.0, 0.0)]):
        elapsed += leg(problem, here, there)
        if rest_before is None and max(elapsed, earliest) + work > due:
            elapsed, rest_before = elapsed + truck.break_time, index
        elapsed, here = max(elapsed, earliest) + work, there
    return elapsed, rest_before


def _penalty_of(problem: Problem, values: Values, plan: Plan, places: Iterable[int]) -> float:
    taken: Counter[int] = Counter()
    for route in plan.routes:
        for stop in route.stops:
            taken[stop.place] -= stop.change
    return sum(
        values.places[place].penalty(taken[place])
        + values.visit * (problem.places[place].must_visit and place not in taken)
        for place in places
    )


def rank_plan(problem: Problem, values: Values, plan: Plan, places: Iterable[int]) -> Rank:
    penalty = _penalty_of(problem, values, plan, places)
    durations = [time_route(problem, route)[0] for route in plan.routes]
    total = round(sum(durations), 6)
    if problem.objective == "failures":
        return 0.0, round(total + problem.failure_cost * penalty / SCALE, 6), total
    return penalty, round(max(durations, default=0.0), 6) if problem.objective == "makespan" else total, total


def penalty_lines(value: PlaceValue) -> list[tuple[float, float]]:
    """Slopes and intercepts, over the bikes taken, of the lines whose maximum is the penalty."""
    slopes, firsts = np.unique(np.diff(value.penalties), return_index=True)
    return [
        (float(slope), float(value.penalties[first] - slope * (value.lowest + first)))
        for slope, first in zip(slopes, firsts, strict=True)
    ]
