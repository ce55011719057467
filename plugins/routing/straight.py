"""What a plan's stops would have cost, had their order been chosen on straight lines."""

from typing import Any

import numpy as np

from evenride.core.base.errors import Cancelled, InputError
from evenride.core.contract.feedback import Aside
from evenride.core.contract.registry import find_service
from evenride.core.plugin import Feedback
from evenride.core.roads.travel import straight_travel
from evenride.core.trucks.checking import audit_plan
from evenride.core.trucks.problem import LockedStop, Place, Plan, Problem, Route, Stop
from evenride.core.trucks.scenario import BoundedScenario
from evenride.plugins.routing.settings import RoutingSettings

SHARE_OF_SECONDS = 0.1
_LEAST_ITERATIONS = 2000


def compare_with_straight_lines(
    scenario: BoundedScenario, plan: Plan, settings: RoutingSettings, feedback: Feedback
) -> dict[str, Any]:
    """Each truck keeps its stops and amounts. Empty, with a warning, if no such order is found."""
    routes = [route for route in plan.routes if route.stops]
    if not routes or feedback.cancelled:
        return {}
    straight_s = straight_travel(scenario.places["lat"], scenario.places["lon"], settings).seconds
    problem = _same_stops(scenario.problem, routes, np.ceil(straight_s))
    iterations = settings.iterations and max(round(settings.iterations * SHARE_OF_SECONDS), _LEAST_ITERATIONS)
    brief = settings.model_copy(
        update={"seconds": settings.seconds * SHARE_OF_SECONDS, "iterations": iterations}
    )
    aside = Aside(feedback)
    try:
        found = find_service("router", "search")(problem, brief, aside, None)
    except Cancelled:
        return {}
    except InputError:
        found = Plan([])  # Locked stops can miss their access hours on straight-line times.
    if feedback.cancelled:
        return {}
    check = audit_plan(problem, found)
    if check.unserved or check.violations:
        feedback.warn("There is no comparison with straight lines: no order of the same stops was found.")
        return {}
    if aside.warnings:
        feedback.warn(
            "The time ran out for the comparison with straight lines, so it may not repeat exactly."
        )
    stops = [stop for route in routes for stop in route.stops]
    reordered = [
        Route(routes[route.truck].truck, route.load, [stops[stop.place] for stop in route.stops])
        for route in found.routes
    ]
    return _driven(scenario, Plan(reordered))


def _same_stops(real: Problem, routes: list[Route], travel_s: np.ndarray) -> Problem:
    """One place for each stop, then the depots. Shifts are lifted, so that every stop stays in."""
    origins = [stop.place for route in routes for stop in route.stops]
    places: list[Place] = []
    trucks = []
    for number, route in enumerate(routes):
        truck = real.trucks[route.truck]
        changes: dict[str, Any] = {"load": route.load, "shift": None}
        changes["locked"] = [
            LockedStop(place=len(places) + position, change=stop.change, broken=stop.broken)
            for position, stop in enumerate(route.stops[: len(truck.locked)])
        ]
        for key, depot in (("start", truck.start), ("end", truck.end)):
            if depot is not None:
                changes[key] = len(origins)
                origins.append(depot)
        trucks.append(truck.model_copy(update=changes))
        places += [_one_stop(real.places[stop.place], stop, number) for stop in route.stops]
    return Problem(
        travel=travel_s[np.ix_(origins, origins)],
        places=places + [Place() for _ in origins[len(places) :]],
        trucks=trucks,
        stop_time=real.stop_time,
        bike_time=real.bike_time,
        split=False,
    )


def _one_stop(place: Place, stop: Stop, truck: int) -> Place:
    return Place(
        id=place.id,
        bikes=max(-stop.change, 0),
        capacity=abs(stop.change),
        min=max(stop.change, 0),
        max=max(stop.change, 0),
        must_visit=True,
        broken=stop.broken,
        opens=place.opens,
        closes=place.closes,
        trucks=[truck],
    )


def _driven(scenario: BoundedScenario, plan: Plan) -> dict[str, Any]:
    audit = audit_plan(scenario.problem, plan)
    metres, overruns = 0.0, False
    for timeline in audit.timelines:
        truck = scenario.problem.trucks[timeline.route.truck]
        path = [
            p for p in (truck.start, *(s.place for s in timeline.route.stops), truck.end) if p is not None
        ]
        metres += float(scenario.travel.metres[path[:-1], path[1:]].sum())
        overruns |= truck.shift is not None and timeline.duration > truck.shift
    return {
        "straight_km": round(metres / 1000, 2),
        "straight_hours": round(audit.total / 3600, 2),
        "straight_overruns_shift": overruns,
    }
