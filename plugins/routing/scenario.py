"""From a project and the operator's settings to a bare routing problem."""

from dataclasses import replace

import numpy as np
import pandas as pd

from evenride.core.demand.outlook import outlook_at, warn_of_infeasibility
from evenride.core.demand.service_levels import Bounds
from evenride.core.plugin import Feedback, ProjectData
from evenride.core.roads.travel import travel_between
from evenride.core.trucks.depots import build_fleet, find_depots
from evenride.core.trucks.orders import apply_orders, read_orders
from evenride.core.trucks.problem import Place, Problem
from evenride.core.trucks.scenario import Scenario
from evenride.plugins.routing.locks import apply_locks, written_locks
from evenride.plugins.routing.settings import RoutingSettings


def build_scenario(data: ProjectData, settings: RoutingSettings, feedback: Feedback) -> Scenario:
    feedback.progress(0.0, "Working out the bounds")
    outlook = outlook_at(data, settings.at, settings, feedback)
    stations, bounds = outlook.stations, outlook.bounds()
    warn_of_infeasibility(stations, bounds, feedback)
    depots = find_depots(settings, data.stations(), stations, feedback)
    trucks, depot_places = build_fleet(settings, depots, len(stations), outlook.at)
    orders = read_orders(settings, outlook.snapshot, len(trucks), feedback)
    locks = written_locks(data, settings, outlook.at, feedback)
    depot_rows = pd.DataFrame([{"name": d.name, "lat": d.lat, "lon": d.lon} for d in depots])
    places = pd.concat([stations[["station_id", "name", "lat", "lon"]], depot_rows], ignore_index=True)
    feedback.progress(0.0, "Finding driving times")
    travel = travel_between(
        data,
        places["lat"],
        places["lon"],
        places["name"].tolist(),
        settings,
        feedback,
        [*stations["station_id"], *(depot.travel_id for depot in depots)],
    )
    problem = Problem(
        objective=settings.objective,
        travel=np.ceil(travel.seconds),
        places=[*_station_places(stations, bounds), *depot_places],
        trucks=trucks,
        stop_time=settings.stop_seconds,
        bike_time=settings.bike_seconds,
        split=settings.several_visits,
        failure_cost=60 * settings.failure_minutes,
    )
    apply_orders(orders, problem, outlook.at, feedback)
    apply_locks(locks, problem, places, outlook.snapshot.left_out)
    if settings.objective == "failures" and bounds.failures is None:
        feedback.warn("With no demand to go by, each bike outside a station's bounds counts as one failure.")
    if not settings.several_visits and len(trucks) > 1 and any(place.bikes for place in depot_places):
        feedback.warn(
            "Without several visits, only one truck can stop at each depot for spare bikes. "
            "Give the others a starting load."
        )
    resolved: dict[str, object] = {
        "at": outlook.at.isoformat(),
        "minutes": outlook.minutes,
        "travel": travel.mode,
    }
    if settings.lock:
        resolved |= {"lock": None, "lock_from": None, "locked_stops": locks}
    bounds = _with_targets(bounds, orders.targets)
    return Scenario(outlook, bounds, places, travel, problem, orders, settings.method, resolved)


def _with_targets(bounds: Bounds, targets: dict[int, int]) -> Bounds:
    minimum, maximum, target = bounds.minimum.copy(), bounds.maximum.copy(), bounds.target.copy()
    for row, stock in targets.items():
        minimum[row] = maximum[row] = target[row] = stock
    return replace(bounds, minimum=minimum, maximum=maximum, target=target)


def _station_places(stations: pd.DataFrame, bounds: Bounds) -> list[Place]:
    return [
        Place(
            id=station.name,
            bikes=station.bikes,
            capacity=station.usable_docks,
            min=bounds.minimum[index],
            max=bounds.maximum[index],
            failures=None
            if bounds.failures is None
            else bounds.failures[index, : station.usable_docks + 1].tolist(),
        )
        for index, station in enumerate(stations.itertuples())
    ]
