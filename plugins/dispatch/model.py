"""One decision: the operator's orders first, then the policy's stops, checked and printed."""

from functools import partial

import numpy as np
import pandas as pd

from evenride.core.base.wording import counted
from evenride.core.contract.registry import find_service
from evenride.core.daytime.policy import TruckState, World, policy_by_name
from evenride.core.daytime.positions import find_positions, travel_world
from evenride.core.daytime.present import Present, learning_helps, next_stops, present_at
from evenride.core.demand.service_levels import Bounds
from evenride.core.demand.stocks import latest_moment
from evenride.core.plugin import Feedback, InputError, ProjectData, Result
from evenride.core.trucks.checking import audit_plan
from evenride.core.trucks.locks import asked_for
from evenride.core.trucks.orders import Orders, apply_orders, read_orders
from evenride.core.trucks.problem import Place, Plan, Problem, Route, Stop, Truck
from evenride.core.trucks.scenario import BoundedScenario, keep_away
from evenride.core.trucks.settings import SearchParameters
from evenride.plugins.dispatch import DispatchSettings, read_loads
from evenride.plugins.dispatch.presenting import present_stops

_TOUR_S = 3 * 3600
"""No decision reaches further."""
_HALF_A_TOUR_S = 1200


def run(data: ProjectData, settings: DispatchSettings, feedback: Feedback) -> Result:
    make_policy = policy_by_name(settings.policy)
    loads = _loads(settings, feedback)
    at = latest_moment(data) if settings.at is None else data.localize(settings.at)
    rates = settings.rates or ("forecast" if learning_helps(settings.policy, data, at) else "usual")
    present = present_at(data, at, rates, settings.service_level, feedback, partial(asked_for, settings))
    outlook, count = present.outlook, len(present.bikes)
    starts = find_positions(settings.positions, settings.trucks, data, present.stations, feedback)
    vehicles, tour = (
        settings.vehicles(data.manifest.settings),
        (outlook.at, outlook.at + pd.Timedelta(seconds=_TOUR_S)),
    )
    places, travel, world = travel_world(
        data,
        present.stations,
        starts,
        settings.trucks,
        settings,
        feedback,
        vehicles,
        [tour],
        settings.traffic,
    )
    world.set_clock(present.now_s + _HALF_A_TOUR_S)
    orders = read_orders(settings, outlook.snapshot, settings.trucks, feedback)
    keep_away(orders, travel, count)
    if orders.broken:
        raise InputError(
            "Broken bikes go to a depot, and these tours end at none. Collect them with the plugin routing."
        )
    bounds = outlook.bounds()
    problem = _problem(present, bounds, places, world, loads, settings)
    apply_orders(orders, problem, outlook.at, feedback)
    routes = _carry_out_orders(problem, orders, feedback)
    first = audit_plan(problem, Plan(list(routes.values())))
    trucks = [TruckState(count + number, present.now_s, load) for number, load in enumerate(loads)]
    for line in first.timelines:
        trucks[line.route.truck] = TruckState(
            line.visits[-1].stop.place, present.now_s + line.finish, line.visits[-1].load
        )
    settled = {stop.place for route in routes.values() for stop in route.stops} | set(orders.targets)
    _restrict(world, problem, settled)
    feedback.progress(0.5, "Deciding")
    policy = make_policy(world, settings, feedback)
    for truck, moves in next_stops(policy, present, np.array(first.stocks[:count]), trucks).items():
        route, state = routes[truck], trucks[truck]
        for move in moves:
            state.free_s += world.seconds[state.place, move.station] + policy.stop_s(move.change)
            state.place = move.station
            if state.free_s <= present.now_s + _TOUR_S:
                route.stops.append(Stop(move.station, move.change))
    if policy.solves_cut_short:
        feedback.warn(
            f"{policy.solves_cut_short} of {counted(policy.solves, 'solve')} ran out of time: better stops "
            "may exist."
        )
    resolved: dict[str, object] = {"at": outlook.at.isoformat(), "rates": rates}
    scenario = BoundedScenario(
        outlook.at,
        outlook.snapshot,
        places,
        travel,
        problem,
        orders,
        resolved,
        outlook,
        bounds,
        settings.policy,
    )
    plan = Plan([route for route in routes.values() if route.stops])
    return present_stops(scenario, plan, present, settings, feedback)


def _loads(settings: DispatchSettings, feedback: Feedback) -> list[int]:
    if not settings.trucks:
        raise InputError("trucks=0 leaves nothing to dispatch.")
    loads = read_loads(settings.loads)
    if not loads:
        feedback.warn(
            f"No loads were given: each truck is taken to have {settings.capacity // 2} bikes aboard."
        )
    loads = loads or [settings.capacity // 2]
    if len(loads) not in (1, settings.trucks) or max(loads) > settings.capacity:
        raise InputError(
            f"loads={settings.loads} does not fit {counted(settings.trucks, 'truck')} of "
            f"capacity={settings.capacity}."
        )
    return loads if len(loads) == settings.trucks else loads * settings.trucks


def _problem(
    present: Present,
    bounds: Bounds,
    places: pd.DataFrame,
    world: World,
    loads: list[int],
    settings: DispatchSettings,
) -> Problem:
    """Bounds are widened to hold each stock, so that only the operator's orders call for a stop."""
    stations = [
        Place(id=name, bikes=bikes, capacity=docks, min=min(low, bikes), max=max(high, bikes))
        for name, bikes, docks, low, high in zip(
            present.stations["name"],
            present.bikes,
            present.capacity,
            bounds.minimum,
            bounds.maximum,
            strict=True,
        )
    ]
    return Problem(
        travel=world.seconds,
        places=[*stations, *(Place(id=name) for name in places["name"][len(stations) :])],
        trucks=[
            Truck(capacity=settings.capacity, load=load, start=len(stations) + n, end=None, shift=_TOUR_S)
            for n, load in enumerate(loads)
        ],
        stop_time=settings.stop_seconds,
        bike_time=settings.bike_seconds,
    )


def _carry_out_orders(problem: Problem, orders: Orders, feedback: Feedback) -> dict[int, Route]:
    routes = {number: Route(number, truck.load or 0, []) for number, truck in enumerate(problem.trucks)}
    if any(place.must_visit for place in problem.places):
        plan = find_service("router", "search")(
            problem, SearchParameters(iterations=5000, seconds=30), feedback, None
        )
        routes |= {route.truck: route for route in plan.routes}
        for place in audit_plan(problem, plan).unserved:
            wish = f"the target of {orders.targets[place]} bikes" if place in orders.targets else "the visit"
            feedback.warn(
                f"Not done: {wish} at {problem.places[place].id}. No truck "
                "has the bikes, room or time for it."
            )
    return routes


def _restrict(world: World, problem: Problem, settled: set[int]) -> None:
    for row, place in enumerate(problem.places[: len(world.capacity)]):
        if place.trucks is not None:
            world.allowed[:, row] = np.isin(np.arange(len(problem.trucks)), place.trucks)
        if row in settled or place.opens > 0 or (place.closes is not None and place.closes < _TOUR_S):
            world.allowed[:, row] = False
