"""The independent check of a plan: it drives every route again from the problem alone.

No solver uses this code. The times and loads that users see are the ones found here.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

from evenride.core.base.errors import EvenrideError
from evenride.core.trucks.problem import Plan, Problem, Route, Stop, Truck, batteries_of

_TOLERANCE = 1e-6


@dataclass
class Visit:
    """Work starts at `arrive`, after any `wait`. `load` counts the working bikes aboard afterwards.

    The `change` of its `stop` is the one that is made, or expected. `charged` counts the batteries aboard
    afterwards, and `swapped_before` those that earlier stops swapped at this place.
    """

    stop: Stop
    arrive: float
    depart: float
    wait: float
    load: int
    broken_aboard: int
    stock_before: int = 0
    faults: list[str] = field(default_factory=list)
    charged: int = 0
    swapped_before: int = 0

    @property
    def short(self) -> int:
        """By how many bikes it is expected to miss its `leave`, for lack of bikes or room."""
        return 0 if self.stop.leave is None else abs(self.stop.leave - self.stock_before - self.stop.change)


@dataclass
class Timeline:
    """`break_before` is the index of the visit, or of the way home, that follows the break.

    A truck whose first stop has a `not_before` waits at home, so it `sets_out` after its shift begins.
    """

    route: Route
    sets_out: float = 0.0
    visits: list[Visit] = field(default_factory=list)
    driving: float = 0.0
    finish: float = 0.0
    duration: float = 0.0
    break_before: int | None = None
    overrun: float = 0.0


@dataclass
class Audit:
    timelines: list[Timeline]
    stocks: list[int]
    violations: list[str]
    unserved: list[int]
    """Places left outside their bounds, with broken bikes, or without the visit that they must have."""
    broken_left: list[int]
    total: float
    makespan: float
    cost: float


def audit_plan(problem: Problem, plan: Plan) -> Audit:
    violations: list[str] = []
    timelines = []
    for index, route in enumerate(plan.routes):
        if not 0 <= route.truck < len(problem.trucks) or any(
            other.truck == route.truck for other in plan.routes[:index]
        ):
            violations.append(f"Truck {route.truck + 1} does not exist or has two routes.")
        elif any(not 0 <= stop.place < len(problem.places) for stop in route.stops):
            violations.append(f"Truck {route.truck + 1} stops at a place that does not exist.")
        elif route.stops:
            timelines.append(Timeline(route))
    left = _drive_all(problem, timelines, violations)
    driven = {timeline.route.truck: timeline.route.stops for timeline in timelines}
    for number, truck in enumerate(problem.trucks):
        if not _keeps_locked_stops(truck, driven.get(number, [])):
            violations.append(f"Truck {number + 1} does not begin with its locked stops.")
    visits_by_place = defaultdict(list)
    for timeline in timelines:
        for visit in timeline.visits:
            visits_by_place[visit.stop.place].append(visit)
    stocks, broken_left, unserved = [], [], []
    for index, place in enumerate(problem.places):
        visits = visits_by_place[index]
        stocks.append(left[index][0])
        if len(visits) > 1 and not problem.split:
            violations.append(f"'{place.id}' is visited {len(visits)} times.")
        swapped, low = 0, batteries.low[index] if (batteries := batteries_of(problem)) else 0
        for visit in sorted(visits, key=lambda visit: visit.arrive):
            visit.swapped_before, swapped = swapped, swapped + visit.stop.swaps
            if visit.stop.swaps < 0 or (visit.stop.swaps and swapped > low):
                visit.faults.append(f"has {low} batteries to swap, not {swapped}")
                violations.append(f"'{place.id}' {visit.faults[-1]}.")
            if not 0 <= (stock := visit.stock_before + visit.stop.change) <= place.capacity:
                visit.faults.append(f"would hold {stock} bikes in {place.capacity} docks")
                violations.append(f"'{place.id}' {visit.faults[-1]}.")
        broken_left.append(place.broken - sum(visit.stop.broken for visit in visits))
        if broken_left[-1] < 0:
            violations.append(f"More broken bikes are taken from '{place.id}' than it has.")
        if (
            not place.min <= stocks[-1] <= place.max
            or broken_left[-1] > 0
            or (place.must_visit and not visits)
        ):
            unserved.append(index)
    total = sum(timeline.duration for timeline in timelines)
    makespan = max((timeline.duration for timeline in timelines), default=0.0)
    cost = makespan if problem.objective == "makespan" else total
    if problem.objective == "failures":
        for place, stock in zip(problem.places, stocks, strict=True):
            outside = max(place.min - stock, stock - place.max, 0)
            cost += problem.failure_cost * (
                place.failures[min(max(stock, 0), place.capacity)] if place.failures else outside
            )
    return Audit(timelines, stocks, violations, unserved, broken_left, total, makespan, cost)


def require_feasible(problem: Problem, plan: Plan) -> Audit:
    audit = audit_plan(problem, plan)
    if audit.violations:
        raise EvenrideError(
            f"The plan failed its check and is not shown. {audit.violations[0]}",
            details="\n".join(audit.violations),
        )
    return audit


def _keeps_locked_stops(truck: Truck, stops: list[Stop]) -> bool:
    return len(stops) >= len(truck.locked) and all(
        locked.is_kept_by(stop) for locked, stop in zip(truck.locked, stops, strict=False)
    )


def _drive_all(problem: Problem, timelines: list[Timeline], violations: list[str]) -> list[tuple[int, float]]:
    """By arrival, as one truck finds what another left. Returns each place's last stock and time."""
    left = [(place.bikes, 0.0) for place in problem.places]
    told: list[list[str]] = [[] for _ in timelines]
    drives = [_drive(problem, timeline, left, own) for timeline, own in zip(timelines, told, strict=True)]
    due = [(-1.0, index) for index in range(len(drives))]
    while due:
        index = heapq.heappop(due)[1]
        if (arrives := next(drives[index], None)) is not None:
            heapq.heappush(due, (arrives, index))
    violations += [violation for own in told for violation in own]
    return left


def _drive(
    problem: Problem, timeline: Timeline, left: list[tuple[int, float]], violations: list[str]
) -> Iterator[float]:
    """Yields each time of arrival, and works there when resumed."""
    route = timeline.route
    truck, who = problem.trucks[route.truck], f"Truck {route.truck + 1}"
    if not 0 <= route.load <= truck.capacity or truck.load not in (None, route.load):
        violations.append(f"{who} cannot start with {route.load} bikes.")
    clock, here, load, broken = truck.begins, truck.start, route.load, 0
    timeline.sets_out, batteries = clock, batteries_of(problem)
    charged = batteries.at_start(route.truck) if batteries else 0
    for index, stop in enumerate([*route.stops, None]):
        there = truck.end if stop is None else stop.place
        earliest = 0.0 if stop is None else max(problem.places[stop.place].opens, stop.not_before)
        drive = _drive_time(problem, here, there, clock, earliest)
        worked = max(clock + drive, earliest) + _most_work(problem, truck, stop) - truck.begins
        if (
            timeline.break_before is None
            and truck.break_after is not None
            and worked > truck.break_after + _TOLERANCE
        ):
            timeline.break_before = index
            clock += truck.break_time
            drive = _drive_time(problem, here, there, clock, earliest)
        arrive = max(clock + drive, earliest)
        wait, clock, here = arrive - clock - drive, arrive, there
        timeline.driving += drive
        if stop is None:
            break
        if index == 0 and stop.not_before and timeline.break_before is None:
            timeline.sets_out, wait = truck.begins + wait, 0.0
        yield arrive
        place, faults = problem.places[stop.place], []
        found = problem.stock_later(stop.place, *left[stop.place], arrive)
        broken += stop.broken
        if stop.leave is not None:
            room = max(truck.capacity - load - broken, 0)
            stop = replace(stop, change=min(max(stop.leave - found, -room), max(load, 0)))
            if not 0 <= (stop.leave or 0) <= place.capacity:
                faults.append(f"cannot leave {stop.leave} bikes in {place.capacity} docks")
        left[stop.place] = found + stop.change, arrive
        load -= stop.change
        clock += problem.stop_time + problem.bike_time * (abs(stop.change) + stop.broken)
        if batteries and stop.place in batteries.depots:
            clock, charged = clock + batteries.reload_time * (batteries.carried - charged), batteries.carried
        elif batteries:
            if stop.swaps > charged:
                faults.append(f"swaps {stop.swaps} batteries with {charged} aboard")
            clock, charged = clock + batteries.swap_time * stop.swaps, max(charged - stop.swaps, 0)
        if load < 0:
            faults.append(f"drops {-load} more bikes than are aboard")
        if load + broken > truck.capacity:
            faults.append(f"leaves {load + broken} bikes on a truck of {truck.capacity}")
        if stop.broken < 0 or (stop.broken and truck.end is None):
            faults.append("has broken bikes that reach no depot")
        if place.closes is not None and clock > place.closes + _TOLERANCE:
            faults.append("ends after the place's access hours")
        if place.trucks is not None and route.truck not in place.trucks:
            faults.append("is not one of this truck's places")
        timeline.visits.append(Visit(stop, arrive, clock, wait, load, broken, found, faults, charged))
        violations += [f"{who}, stop {index + 1} ('{place.id}') {fault}." for fault in faults]
    timeline.finish, timeline.duration = clock, clock - timeline.sets_out
    if truck.shift is not None and clock - truck.begins > truck.shift + _TOLERANCE:
        timeline.overrun = clock - truck.begins - truck.shift
        violations.append(f"{who} works beyond its shift.")


def _drive_time(
    problem: Problem, here: int | None, there: int | None, clock: float, earliest: float
) -> float:
    """A truck that has time in hand meets the traffic of the hour at which it is due."""
    if here is None or there is None:
        return 0.0
    return problem.drive_time(here, there, max(clock, earliest - problem.travel[here, there]))


def _most_work(problem: Problem, truck: Truck, stop: Stop | None) -> float:
    """A break must come in time whatever the driver finds."""
    if stop is None:
        return 0.0
    bikes = abs(stop.change) + stop.broken if stop.leave is None else truck.capacity
    work = problem.stop_time + problem.bike_time * bikes
    if (batteries := batteries_of(problem)) is None:
        return work
    reloading = batteries.reload_time * batteries.carried * (stop.place in batteries.depots)
    return work + reloading + batteries.swap_time * batteries.low[stop.place]


def require_kinds_add_up(halts: Iterable[Any]) -> None:
    """For rows of a table of stops: neither a truck nor a station has under none of either kind."""
    aboard = 0
    for halt in halts:
        aboard = aboard - halt.ebike_change if halt.stop else halt.ebike_load
        counts = [aboard, halt.load - aboard, halt.ebike_change * (halt.change - halt.ebike_change)]
        if isinstance(halt.ebike_stock, Integral):
            left = halt.ebike_stock + halt.ebike_change
            counts += [left, halt.stock + halt.change - left]
        if min(counts) < 0 or aboard != halt.ebike_load:
            raise EvenrideError(
                f"The plan failed its check and is not shown. The e-bikes of truck {halt.truck} do not add "
                f"up at stop {halt.stop}."
            )
