"""A whole plan from a dive that left promises unkept.

The rides around the faults may lose riders, change their first and last, or be dropped. An integer program
chooses among those variants, with all other rides as they are.
"""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations, compress, product
from typing import NamedTuple

import numpy as np

from evenride.core.contract.feedback import Feedback
from evenride.core.solving.solver import solve_program
from evenride.plugins.car2work.bounds import choice_of_rides
from evenride.plugins.car2work.duties import moves_of_ride, share_out_cars
from evenride.plugins.car2work.problem import Move, Plan, Problem
from evenride.plugins.car2work.requests import DIRECT, FROM_TRANSIT, TO_TRANSIT, Request
from evenride.plugins.car2work.scarce.building import Built
from evenride.plugins.car2work.search.enumerating import RideSpan

_MOST_DROPPED, _RIDES_FREED, _GAP = 3, (60, 140, 330), 0.01


class Event(NamedTuple):
    request: int
    gets_out: bool
    place: int
    time_s: int


Ride = list[Event]


def duties_of(problem: Problem, requests: list[Request], rides: Iterable[Ride]) -> list[list[Move]]:
    halts = (((event.place, event.time_s, requests[event.request].trip) for event in ride) for ride in rides)
    return share_out_cars(problem, list(map(moves_of_ride, halts)))


class Salvage:
    """The `stranded` are commuters with only part of a day."""

    def __init__(self, problem: Problem, built: Built, fixed: list[Ride], stranded: list[int]) -> None:
        self._problem, self._built, self._fixed, self._stranded = problem, built, fixed, set(stranded)
        self._requests = requests = list(built.requests)
        self._owners = [problem.trips[one.trip].commuter for one in requests]
        seated = {event.request for ride in fixed for event in ride}
        self._alone = [
            _alone(problem, number, one)
            for number, one in enumerate(requests)
            if number not in seated
            and one.drives
            and (one.kind == DIRECT or self._owners[number] in stranded)
        ]
        # Two rides of one trip stay within its budget if neither's outer end moves outwards.
        for number, gets_out, _, time_s in (event for ride in fixed + self._alone for event in ride):
            one = requests[number]
            if one.paired and one.kind == (FROM_TRANSIT if gets_out else TO_TRANSIT):
                requests[number] = one._replace(latest=time_s) if gets_out else one._replace(earliest=time_s)

    def plan(self, culprits: list[int], deadline: float, feedback: Feedback) -> Plan | None:
        """It begins around the stranded, the doors that do not get their car back, and the `culprits`."""
        order = self._nearest_first(self._stranded | self._astray_at_doors() | set(culprits))
        for count in _RIDES_FREED:
            if time.monotonic() > deadline or feedback.cancelled:
                break
            if (plan := self._solve(order[:count], order[count:], deadline, feedback)) or count >= len(order):
                return plan
        return None

    def _riders(self, ride: Ride) -> set[int]:
        return {self._owners[event.request] for event in ride}

    def _astray_at_doors(self) -> set[int]:
        net = Counter(ride[0].place for ride in self._fixed)
        net.subtract(ride[-1].place for ride in self._fixed)
        stations = {one.origin for one in self._requests if one.kind == FROM_TRANSIT}
        ends = (ride[end] for ride in self._fixed for end in (0, -1) if self._problem.repeats)
        return {self._owners[end.request] for end in ends if net[end.place] and end.place not in stations}

    def _nearest_first(self, near: set[int]) -> list[Ride]:
        """These commuters' rides, then their fellow riders' other rides, and so on."""
        order, left = list[Ride](), self._fixed
        while ring := [ride for ride in left if near & self._riders(ride)]:
            order, left = order + ring, [ride for ride in left if not near & self._riders(ride)]
            near = near.union(*map(self._riders, ring))
        return order + left

    def _solve(self, free: list[Ride], kept: list[Ride], deadline: float, feedback: Feedback) -> Plan | None:
        problem, requests, table = self._problem, self._requests, self._built.program.ways
        riders = set[int]().union(*map(self._riders, free))
        free = free + [ride for ride in self._alone if riders & self._riders(ride)]
        rides = kept + [variant for ride in free for variant in _variants(problem, requests, ride)]
        offered = {-1} | {event.request for ride in rides for event in ride}
        ways = [
            row
            for row, (_, first, second) in enumerate(table.tolist())
            if {first, second} <= offered
            and (
                min(first, second) < 0
                or requests[second].latest - requests[first].earliest <= requests[first].budget
            )
        ]
        spans = [
            RideSpan(
                frozenset(event.request for event in ride),
                ride[0].place,
                ride[-1].place,
                ride[0].time_s,
                ride[-1].time_s,
            )
            for ride in rides
        ]
        program = choice_of_rides(problem, table[ways], spans)
        ends = np.cumsum([len(problem.possible), len(ways), len(rides)])
        program.low[ends[1] : ends[1] + len(kept)] = 1
        _, values = solve_program(program, deadline - time.monotonic(), gap=_GAP, feedback=feedback)
        if values is None:
            return None
        is_matched, is_taken, is_driven, _ = np.split(values > 0.5, ends)
        taken = np.compress(is_taken, ways).astype(int)
        passages = {int(table[row, 0]): one for row in taken if (one := self._built.ways[row].passage)}
        duties = duties_of(problem, requests, compress(rides, is_driven))
        return Plan(np.compress(is_matched, problem.possible).tolist(), duties, passages)


def _alone(problem: Problem, number: int, request: Request) -> Ride:
    drive_s = int(problem.drive_s[request.origin, request.destination])
    start_s = request.latest - drive_s if request.kind == TO_TRANSIT else request.earliest
    return [
        Event(number, False, request.origin, start_s),
        Event(number, True, request.destination, start_s + drive_s),
    ]


def _variants(problem: Problem, requests: list[Request], ride: Ride) -> Iterator[Ride]:
    riders = [event.request for event in ride if event.gets_out]
    for count in sorted({*range(min(_MOST_DROPPED + 1, len(riders))), len(riders) - 1}):
        for dropped in combinations(riders, count):
            kept = [event for event in ride if event.request not in dropped]
            firsts = {event.place: event for event in kept[::-1] if not event.gets_out}
            lasts = {event.place: event for event in kept if event.gets_out}
            for first, last in product(firsts.values(), lasts.values()):
                between = [event for event in kept if event not in (first, last)]
                if variant := _timed(problem, requests, [first, *between, last]):
                    yield variant


def _timed(problem: Problem, requests: list[Request], events: Ride) -> Ride | None:
    """As near to its former start as its riders allow; None if the events make no ride."""
    earliest_s, latest_s, offset_s, places = -np.inf, np.inf, 0, 1
    here, aboard, timed = events[0].place, dict[int, int](), list[Event]()
    for event in events:
        one, moves = requests[event.request], event.place != here
        if timed and (not aboard or (moves and not any(requests[number].drives for number in aboard))):
            return None
        offset_s, here, places = (
            offset_s + int(problem.drive_s[here, event.place]),
            event.place,
            places + moves,
        )
        if not event.gets_out:
            aboard[event.request], earliest_s = offset_s, max(earliest_s, one.earliest - offset_s)
        elif offset_s - aboard.pop(event.request) <= one.budget:
            latest_s = min(latest_s, one.latest - offset_s)
        else:
            return None
        if earliest_s > latest_s or len(aboard) > problem.seats or places > problem.most_halts + 2:
            return None
        timed.append(event._replace(time_s=offset_s))
    start_s = int(min(max(events[0].time_s, earliest_s), latest_s))
    return [event._replace(time_s=start_s + event.time_s) for event in timed]
