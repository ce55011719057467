"""The independent check of a plan: it drives every route again from the problem alone.

No solver uses this code. The times and loads that users see are the ones found here.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from evenride.core.base.errors import EvenrideError
from evenride.core.trucks.problem import Plan, Problem, Route, Stop, Truck

_TOLERANCE = 1e-6


@dataclass
class Visit:
    """Work starts at `arrive`, after any `wait`. `load` counts the working bikes aboard afterwards."""

    stop: Stop
    arrive: float
    depart: float
    wait: float
    load: int
    broken_aboard: int
    stock_before: int = 0
    faults: list[str] = field(default_factory=list)


@dataclass
class Timeline:
    """`break_before` is the index of the visit, or of the way home, that follows the break."""

    route: Route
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
            timelines.append(_drive(problem, route, violations))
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
        stocks.append(_follow_stock(problem, index, visits, violations))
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
        locked.place == stop.place and locked.change in (None, stop.change)
        for locked, stop in zip(truck.locked, stops, strict=False)
    )


def _drive(problem: Problem, route: Route, violations: list[str]) -> Timeline:
    truck, who = problem.trucks[route.truck], f"Truck {route.truck + 1}"
    if not 0 <= route.load <= truck.capacity or truck.load not in (None, route.load):
        violations.append(f"{who} cannot start with {route.load} bikes.")
    timeline = Timeline(route)
    clock, here, load, broken = truck.begins, truck.start, route.load, 0
    for index, stop in enumerate([*route.stops, None]):
        there = truck.end if stop is None else stop.place
        drive = 0.0 if here is None or there is None else float(problem.travel[here, there])
        opens = 0.0 if stop is None else problem.places[stop.place].opens
        work = (
            0.0 if stop is None else problem.stop_time + problem.bike_time * (abs(stop.change) + stop.broken)
        )
        worked = max(clock + drive, opens) + work - truck.begins
        if (
            timeline.break_before is None
            and truck.break_after is not None
            and worked > truck.break_after + _TOLERANCE
        ):
            timeline.break_before = index
            clock += truck.break_time
        arrive = max(clock + drive, opens)
        wait, clock, here = arrive - clock - drive, arrive + work, there
        timeline.driving += drive
        if stop is None:
            break
        place = problem.places[stop.place]
        load, broken = load - stop.change, broken + stop.broken
        faults = []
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
        timeline.visits.append(Visit(stop, arrive, clock, wait, load, broken, faults=faults))
        violations += [f"{who}, stop {index + 1} ('{place.id}') {fault}." for fault in faults]
    timeline.finish, timeline.duration = clock, clock - truck.begins
    if truck.shift is not None and timeline.duration > truck.shift + _TOLERANCE:
        timeline.overrun = timeline.duration - truck.shift
        violations.append(f"{who} works beyond its shift.")
    return timeline


def _follow_stock(problem: Problem, index: int, visits: list[Visit], violations: list[str]) -> int:
    place = problem.places[index]
    if len(visits) > 1 and not problem.split:
        violations.append(f"'{place.id}' is visited {len(visits)} times.")
    stock = place.bikes
    for visit in sorted(visits, key=lambda visit: visit.arrive):
        visit.stock_before = stock
        stock += visit.stop.change
        if not 0 <= stock <= place.capacity:
            visit.faults.append(f"would hold {stock} bikes in {place.capacity} docks")
            violations.append(f"'{place.id}' {visit.faults[-1]}.")
    return stock
