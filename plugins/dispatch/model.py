"""One decision: the operator's orders first, then the policy's stops, checked and printed."""

import numpy as np
import pandas as pd

from evenride.core import palette
from evenride.core.daytime.policy import TruckState, World, policy_by_name
from evenride.core.daytime.positions import find_positions, travel_world
from evenride.core.daytime.present import Present, next_stops, present_at
from evenride.core.daytime.survival import survival_seconds
from evenride.core.plugin import Category, Feedback, InputError, Layer, ProjectData, Result, Table
from evenride.core.rebalancing import station_view
from evenride.core.rebalancing.checking import audit_plan, require_feasible
from evenride.core.rebalancing.driver_sheets import driver_sheet
from evenride.core.rebalancing.orders import Orders, apply_orders, read_orders
from evenride.core.rebalancing.plan_view import LABELS, STOP_COLUMNS, plan_layers
from evenride.core.rebalancing.problem import Place, Plan, Problem, Route, Stop, Truck
from evenride.core.rebalancing.scenario import Scenario
from evenride.core.rebalancing.service_levels import Bounds
from evenride.core.rebalancing.settings import SearchParameters
from evenride.core.rebalancing.stop_table import bikes_moved, stop_table
from evenride.core.registry import find_service
from evenride.core.wording import counted
from evenride.plugins.dispatch import DispatchSettings, read_loads

TOUR_S = 3 * 3600
"""No decision reaches further."""
_SURVIVAL = [
    Category(value="Empty or full within 30 min", color=palette.VERMILION, marker="triangle-down"),
    Category(value="Within 2 h", color=palette.AMBER, marker="diamond"),
    Category(value="Later", color=palette.GREEN),
]


def run(data: ProjectData, settings: DispatchSettings, feedback: Feedback) -> Result:
    make_policy = policy_by_name(settings.policy)
    loads = _loads(settings, feedback)
    present = present_at(data, settings.at, settings.rates, settings.service_level, feedback)
    outlook, count = present.outlook, len(present.bikes)
    starts = find_positions(settings.positions, settings.trucks, data, present.stations, feedback)
    places, travel, world = travel_world(data, present.stations, starts, settings.trucks, settings, feedback)
    orders = read_orders(settings, outlook.snapshot, settings.trucks, feedback)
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
    _restrict(
        world,
        problem,
        {stop.place for route in routes.values() for stop in route.stops} | set(orders.targets),
    )
    feedback.progress(0.5, "Deciding")
    policy = make_policy(world, settings, feedback)
    for truck, moves in next_stops(policy, present, np.array(first.stocks[:count]), trucks).items():
        route, state = routes[truck], trucks[truck]
        for move in moves:
            state.free_s += world.seconds[state.place, move.station] + policy.stop_s(move.change)
            state.place = move.station
            if state.free_s <= present.now_s + TOUR_S:
                route.stops.append(Stop(move.station, move.change))
    if policy.solves_cut_short:
        feedback.warn(
            f"{policy.solves_cut_short} of {counted(policy.solves, 'solve')} ran out of time: better stops "
            "may exist."
        )
    scenario = Scenario(
        outlook,
        bounds,
        places,
        travel,
        problem,
        orders,
        settings.policy,
        {"at": outlook.at.isoformat()},
    )
    return _present(
        scenario, Plan([route for route in routes.values() if route.stops]), present, settings, feedback
    )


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
    """Every station is within its bounds here, so that only the operator's orders call for a stop."""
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
            Truck(capacity=settings.capacity, load=load, start=len(stations) + n, end=None, shift=TOUR_S)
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
                f"Not done: {wish} at {problem.places[place].id}. No truck has the bikes, room or time for "
                "it."
            )
    return routes


def _restrict(world: World, problem: Problem, settled: set[int]) -> None:
    for row, place in enumerate(problem.places[: len(world.capacity)]):
        if place.trucks is not None:
            world.allowed[:, row] = np.isin(np.arange(len(problem.trucks)), place.trucks)
        if row in settled or place.opens > 0 or (place.closes is not None and place.closes < TOUR_S):
            world.allowed[:, row] = False


def _present(
    scenario: Scenario, plan: Plan, present: Present, settings: DispatchSettings, feedback: Feedback
) -> Result:
    audit = require_feasible(scenario.problem, plan)
    stops, count = stop_table(scenario, audit), len(present.bikes)
    if idle := settings.trucks - len(plan.routes):
        feedback.warn(
            f"The policy {settings.policy} has nothing worth doing now for {counted(idle, 'truck')}."
        )
    stations = station_view.stations_with_bounds(present.stations, scenario.bounds).assign(
        bikes_after=audit.stocks[:count]
    )
    longest_s = 3600 * settings.survival_hours
    lasts_s = survival_seconds(
        present.capacity, present.demand, present.now_s, longest_s, settings.survival_risk
    )
    stations["survival_minutes"] = (lasts_s[np.arange(count), present.bikes] / 60).round().astype(int)
    lasting = np.select(
        [stations["survival_minutes"] < 30, stations["survival_minutes"] < 120],
        [c.value for c in _SURVIVAL[:2]],
        _SURVIVAL[2].value,
    )
    layers = plan_layers(scenario, stops, stations, "Trucks now")
    # So that a sheet marks only its own truck's start.
    next(layer for layer in layers if layer.name == "depots").frame["truck"] = range(1, settings.trucks + 1)
    layers.insert(
        2,
        Layer(
            name="survival",
            title="Survival time",
            frame=station_view.points(stations.assign(lasts=lasting)),
            color_by="lasts",
            categories=_SURVIVAL,
            size=15,
            tooltip=("name", "bikes", "survival_minutes"),
            visible=settings.policy == "survival",
        ),
    )
    basis = [
        present.basis,
        scenario.travel.basis,
        "Riders change the stocks meanwhile: plan again after each stop or two.",
    ]
    sheets = [driver_sheet(scenario, line, stops, basis) for line in audit.timelines]
    for sheet in sheets:
        sheet.subtitle = f"Next stops from {scenario.outlook.at:%H:%M} on {scenario.outlook.at:%A %d %B %Y}"
    failures = (
        scenario.bounds.failures_at(stations[column].to_numpy()).sum() for column in ("bikes", "bikes_after")
    )
    return Result(
        title=f"Next stops, {scenario.outlook.at:%a %d %b %Y %H:%M}",
        summary={
            "policy": settings.policy,
            "stops": int(stops["station_id"].count()),
            "bikes_moved": bikes_moved(stops),
            "truck_km": round(float(stops["metres"].sum()) / 1000, 2),
            **{
                f"failures_{when}": round(float(total), 1)
                for when, total in zip(("before", "after"), failures, strict=True)
            },
            "basis": " ".join(basis),
        },
        tables=[
            Table(name="stops", title="Stops", frame=stops[STOP_COLUMNS], link=("truck", "stop")),
            Table(
                name="stations",
                title="Stations",
                frame=stations.drop(columns=["lat", "lon"]),
                link=("station_id",),
            ),
        ],
        layers=layers,
        sheets=sheets,
        labels=LABELS
        | {
            "failures_before": "Failures expected in 2 h, with no truck",
            "failures_after": "With these stops, if made at once",
        },
        resolved=scenario.resolved,
    )
