"""Upper bounds on the commuters who can be matched."""

import itertools
import time
from collections import defaultdict

import numpy as np
from scipy import sparse

from evenride.core.contract.feedback import Feedback
from evenride.core.solving.solver import Program, solve_program
from evenride.plugins.car2work.enumerating import RideSpan, all_rides
from evenride.plugins.car2work.problem import Bound, Problem
from evenride.plugins.car2work.requests import FROM_TRANSIT, TO_TRANSIT, Request, ways_of

_RIDE_RESTRICTIONS = ("riders change cars only by way of transit", "a car never waits with riders aboard")
_MOST_EDGES = 48


def counting_bound(problem: Problem) -> Bound:
    """Those who could travel at all, and for whom the fleet has the seat-time in each stretch of the day."""
    own = problem.possible_trips
    if not own:
        return Bound(0)
    least_s = np.array([_least_in_car_s(problem, index) for index in own])
    earliest_s, latest_s, commuter = np.array(
        [(problem.trips[i].earliest_s, problem.trips[i].latest_s, problem.trips[i].commuter) for i in own]
    ).T
    person = np.unique(commuter, return_inverse=True)[1]
    most = len(problem.possible)
    starts_s, ends_s = (
        np.unique(np.quantile(t, np.linspace(0, 1, _MOST_EDGES), method="nearest"))
        for t in (earliest_s, latest_s)
    )
    for start_s in starts_s:
        for end_s in ends_s[ends_s > start_s]:
            outside_s = np.maximum(start_s - earliest_s, 0) + np.maximum(latest_s - end_s, 0)
            needs_s = np.sort(np.bincount(person, np.maximum(least_s - outside_s, 0)))
            seat_s = problem.cars * problem.seats * int(end_s - start_s)
            most = min(most, int(needs_s.cumsum().searchsorted(seat_s, "right")))
    return Bound(most)


def _least_in_car_s(problem: Problem, index: int) -> int:
    times_s = [sum(problem.feeders_s(index, passage)) for passage in problem.passages[index]]
    return min(times_s + [problem.direct_s(index)] * problem.can_go_direct(index))


def ride_bound(problem: Problem, seconds: float, feedback: Feedback) -> Bound | None:
    """The best choice among all rides that there are; None if they are too many to list in the time.

    Each ride is taken to start as late and to end as early as it can, and parking to be free.
    """
    if not problem.possible:
        return Bound(0)
    deadline = time.monotonic() + seconds
    requests: dict[tuple[int, ...], Request] = {}
    ways: list[tuple[int, list[tuple[int, ...]]]] = []
    for index in problem.possible_trips:
        for way in ways_of(problem, index):
            keys: list[tuple[int, ...]] = []
            for request in filter(None, (way.first, way.second)):
                # Passages that start alike, or end alike, share the widest of their requests.
                fixed_s = {TO_TRANSIT: request.latest, FROM_TRANSIT: request.earliest}.get(request.kind, 0)
                keys.append(key := (*request[:4], fixed_s))
                known = requests.get(key, request)
                requests[key] = request._replace(
                    earliest=min(known.earliest, request.earliest), latest=max(known.latest, request.latest)
                )
            ways.append((index, keys))
    rides = all_rides(
        list(requests.values()),
        problem,
        lambda: time.monotonic() > deadline - seconds / 2 or feedback.cancelled,
    )
    if rides is None:
        return None
    program = _choice_of_rides(problem, list(requests), ways, rides)
    outcome, _ = solve_program(program, deadline - time.monotonic(), feedback=feedback)
    return None if outcome.bound is None else Bound(int(1e-6 - outcome.bound), _RIDE_RESTRICTIONS)


def _choice_of_rides(
    problem: Problem,
    keys: list[tuple[int, ...]],
    ways: list[tuple[int, list[tuple[int, ...]]]],
    rides: list[RideSpan],
) -> Program:
    """Columns: commuters, ways, rides, then each place's cars over time. Rows but the fleet's equal 0."""
    columns: list[list[tuple[object, int]]] = [
        [(("trip", i), -1) for i in problem.days[c]] for c in problem.possible
    ]
    columns += [[(("trip", index), 1), *((key, -1) for key in own)] for index, own in ways]
    moments: dict[int, set[int]] = defaultdict(set)
    for ride in rides:
        leaves, arrives = (ride.origin, ride.latest_start_s), (ride.destination, ride.earliest_end_s)
        columns.append([*((keys[request], 1) for request in ride.requests), (leaves, -1), (arrives, 1)])
        for place, time_s in (leaves, arrives):
            moments[place].add(time_s)
    choices = len(columns)
    for place, times_s in moments.items():
        nodes = [(place, time_s) for time_s in sorted(times_s)]
        night = [(("night", place), 1)] * problem.repeats
        columns.append([(nodes[0], 1), ("fleet", 1), *((row, -1) for row, _ in night)])
        columns += [[(node, -1), (later, 1)] for node, later in itertools.pairwise(nodes)]
        columns.append([(nodes[-1], -1), *night])
    rows: dict[object, int] = {"fleet": 0}
    entries = [
        (rows.setdefault(row, len(rows)), column, value)
        for column, own in enumerate(columns)
        for row, value in own
    ]
    row, column, value = np.array(entries).T
    index = np.arange(len(columns))
    return Program(
        cost=np.where(index < len(problem.possible), -1.0, 0.0),
        matrix=sparse.coo_array((value.astype(float), (row, column)), (len(rows), len(columns))),
        row_low=np.zeros(len(rows)),
        row_high=np.r_[problem.cars, np.zeros(len(rows) - 1)],
        low=np.zeros(len(columns)),
        high=np.where(index < choices, 1.0, np.inf),
        integer=index < choices,
    )
