"""From a problem to the arrays of a search, and from those to a plan."""

import math
from typing import Any

import numpy as np

from evenride.core.base.basics import Floats, Ints
from evenride.core.base.errors import InputError
from evenride.core.search.lanes import LANES
from evenride.core.search.prices import ORDER_PRIZE
from evenride.core.search.state import (
    MARK,
    PLACE,
    ROUTE,
    SPARE_ROUTES,
    STOP,
    TRUCK,
    WORTH_UNIT,
    Search,
    Tables,
)
from evenride.core.trucks.checking import audit_plan
from evenride.core.trucks.problem import Plan, Route, Stop, StreetProblem

_NEIGHBOURS = 48
_MOST_STOPS = 400
_TEMPTING = 4096


def with_one_more_truck(problem: StreetProblem) -> StreetProblem:
    """Like the last, and free to stop wherever any other may."""
    extra = len(problem.trucks)
    places = [
        place.model_copy(update={"trucks": [*place.trucks, extra]}) if place.trucks else place
        for place in problem.places
    ]
    trucks = [*problem.trucks, problem.trucks[-1].model_copy(update={"locked": []})]
    return problem.model_copy(update={"places": places, "trucks": trucks})


def build_places(problem: StreetProblem, stations: int, fleet: int, position_km: Floats) -> tuple[Any, Any]:
    """The places, and which each truck may use. The problem has so many stations, and then its depots.

    A depot is one place for each of the `fleet`'s trucks that is based there, so that no two count on the
    same spare bikes or room.
    """
    rows, users, loose = [], [], set(problem.loose)
    low = np.array(problem.batteries.low if problem.batteries else [0] * len(problem.places))
    first_low = np.cumsum(low) - low
    for site, place in enumerate(problem.places):
        reloads = problem.batteries is not None and site in problem.batteries.depots
        # Batteries do not run out, so the truck beyond the fleet may have its share too.
        sharing = problem.trucks[: fleet if place.capacity else None]
        based = [n for n, truck in enumerate(sharing) if site in (truck.start, truck.end)]
        shares = [[truck] for truck in based] if based and (place.capacity or reloads) else [place.trucks]
        for index, trucks in enumerate(shares):
            bikes, room = (
                (whole + len(shares) - 1 - index) // len(shares)
                for whole in (place.bikes, place.capacity - place.bikes)
            )
            fields = {
                "opens": place.opens,
                "closes": math.inf if place.closes is None else place.closes,
                "prize": ORDER_PRIZE * place.must_visit,
                "x_km": position_km[site, 0],
                "y_km": position_km[site, 1],
                "site": site,
                "bikes": bikes,
                "docks": bikes + room,
                "target": place.min if site < stations and place.min == place.max and place.capacity else -1,
                "broken": place.broken,
                "road_part": problem.road_part[site],
                "is_depot": site >= stations and site not in loose,
                "is_loose": site in loose,
                "reloads": reloads,
                "low": low[site],
                "first_low": first_low[site],
            }
            rows.append(tuple(fields.get(name, 0) for name in PLACE.names or ()))
            has_work = bikes + room or low[site] or place.broken or place.must_visit or (reloads and based)
            users.append(trucks if has_work or site < stations else [])
    places = np.array(rows, PLACE)
    places["worth_at"] = len(problem.traffic) * (np.cumsum(places["docks"] + 1) - places["docks"] - 1)
    allowed = np.ones((len(problem.trucks), len(places)), np.bool_)
    for index, trucks in enumerate(users):
        if trucks is not None:
            allowed[:, index] = np.isin(np.arange(len(allowed)), trucks)
    return places, allowed


def build_search(
    problem: StreetProblem, places: Any, allowed: Any, tables: Tables, prices: Any, swap_worth: Floats
) -> Search:
    """With no stops but the locked ones, and no truck at work."""
    place_at = np.searchsorted(places["site"], np.arange(len(problem.places)))
    trucks = np.zeros(len(problem.trucks), TRUCK)
    for number, (own, truck) in enumerate(zip(trucks, problem.trucks, strict=True)):
        own["begins"], own["ends"] = truck.begins, truck.begins + (truck.shift or 0)
        own["break_due"] = math.inf if truck.break_after is None else truck.begins + truck.break_after
        own["break_s"], own["capacity"], own["free_load"] = (
            truck.break_time,
            truck.capacity,
            truck.load is None,
        )
        own["start"], own["end"] = (
            place_at[truck.start or 0],
            -1 if truck.end is None else place_at[truck.end],
        )
        own["locked"] = len(truck.locked)
        own["charged"] = problem.batteries.at_start(number) if problem.batteries else 0
        own["reloads_at"] = next(iter(np.flatnonzero(allowed[number] & (places["reloads"] > 0))), -1)
    fitting = (trucks["ends"] - trucks["begins"]).max() / (problem.stop_time + 1)
    shape = len(trucks) + SPARE_ROUTES, 8 + int(trucks["locked"].max() + min(fitting, _MOST_STOPS))
    search = Search(
        places=places,
        travel=problem.travel,
        traffic=np.asarray(problem.traffic, float),
        near=_nearest(problem.travel, places["site"], allowed.any(axis=0)),
        allowed=allowed,
        tables=tables,
        swap_worth=np.ascontiguousarray(swap_worth, np.float64),
        tempting=_tempting(places, allowed.any(axis=0), possible_gains(places, tables, swap_worth)),
        prices=prices,
        trucks=trucks,
        at_work=np.zeros(len(trucks), np.bool_),
        routes=np.zeros(shape[0], ROUTE),
        stops=np.zeros(shape, STOP),
        marks=np.zeros(shape, MARK),
        lanes=np.zeros((*shape, 3, LANES), np.int16),
        owner=np.full(len(places), -1),
        last_visit=np.zeros(len(places), np.int64),
        random=np.ones(1, np.uint64),
    )
    search.routes["load"][: len(trucks)] = [truck.load or 0 for truck in problem.trucks]
    _lay_locked_stops(search, problem)
    return search


def possible_gains(places: Any, tables: Tables, swap_worth: Floats) -> Floats:
    """What one stop half-way through the shift could gain at each place, if bikes were no limit."""
    step = tables.usual.shape[1] // 2
    starts = places["worth_at"] + step * (places["docks"] + 1)
    least = [
        tables.worth[start : start + docks + 1].min()
        for start, docks in zip(starts, places["docks"], strict=True)
    ]
    by_bikes = (tables.avoidable[:, step] - WORTH_UNIT * np.array(least)).clip(min=0)
    so_far = np.r_[0, swap_worth[:, step].clip(min=0).cumsum()]
    return np.asarray(by_bikes + so_far[places["first_low"] + places["low"]] - so_far[places["first_low"]])


def _nearest(travel: Floats, sites: Ints, usable: Any) -> Ints:
    both_ways = (travel + travel.T)[np.ix_(sites, sites)]
    both_ways[:, ~usable] = np.inf
    count = min(_NEIGHBOURS, max(int(usable.sum()), 1))
    near = np.argpartition(both_ways, count - 1, axis=1)[:, :count]
    return np.take_along_axis(
        near, np.argsort(np.take_along_axis(both_ways, near, 1), axis=1, kind="stable"), 1
    )


def _tempting(places: Any, usable: Any, gains: Floats) -> Ints:
    """As many turns for all places alike, as for those with most to gain, as for the operator's orders."""
    wishes = np.ones(len(places)), gains, places["prize"] + places["broken"]
    shares = np.sum([usable * wish / max((usable * wish).sum(), 1e-9) for wish in wishes], axis=0) + 1e-12
    return np.repeat(np.arange(len(places)), np.ceil(_TEMPTING * shares / shares.sum()).astype(int))


def _lay_locked_stops(search: Search, problem: StreetProblem) -> None:
    routes = []
    for number, own_truck in enumerate(problem.trucks):
        stops = [locked.as_stop() or Stop(locked.place, 0) for locked in own_truck.locked]
        routes.append(
            Route(
                number,
                own_truck.capacity // 2 if own_truck.load is None and stops else own_truck.load or 0,
                stops,
            )
        )
    audit = audit_plan(problem, Plan(routes))
    if audit.violations:
        raise InputError(f"The locked stops cannot be made. {audit.violations[0]}")
    for timeline in audit.timelines:
        truck = timeline.route.truck
        for row, (visit, locked) in enumerate(
            zip(timeline.visits, problem.trucks[truck].locked, strict=True), 1
        ):
            stop = visit.stop
            own = np.flatnonzero((search.places["site"] == stop.place) & search.allowed[truck])
            if not len(own) or search.owner[own[0]] not in (-1, truck):
                raise InputError(
                    f"Truck {truck + 1} has a locked stop at {problem.places[stop.place].id}, which is "
                    "another truck's. In a shift, each station is served by one truck."
                )
            place = search.places[own[0]]
            found = place["bikes"] if place["is_depot"] else visit.stock_before
            leave = np.clip(found + stop.change, 0, place["docks"]) if stop.leave is None else stop.leave
            is_written = locked.as_stop() is not None
            swaps = stop.swaps if is_written else place["low"]
            search.stops[truck, row] = stop.not_before, own[0], leave, is_written, swaps
            search.owner[own[0]] = truck
        search.routes["stops"][truck], search.routes["load"][truck] = (
            len(timeline.visits),
            timeline.route.load,
        )


def plan_of(search: Search) -> Plan:
    """Only a station's stock is a secret, so a stop elsewhere gives the move."""
    routes = []
    for truck in np.flatnonzero(search.at_work).tolist():
        rows, stops = slice(1, search.routes["stops"][truck] + 1), []
        for stop, mark in zip(search.stops[truck, rows], search.marks[truck, rows], strict=True):
            place, not_before = search.places[stop["place"]], float(stop["not_before"])
            leave = (
                None if place["is_depot"] or place["is_loose"] or not place["docks"] else int(stop["leave"])
            )
            change, taken, swapped = (
                int(mark["left"] - mark["found"]),
                int(mark["taken"]),
                int(mark["swapped"]),
            )
            stops.append(Stop(int(place["site"]), change, taken, leave, not_before, swapped))
        routes.append(Route(truck, int(search.routes["load"][truck]), stops))
    return Plan(routes)
