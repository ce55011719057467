"""From a problem to the search's arrays, and from its best routes back to a plan."""

import numpy as np
from numpy.typing import NDArray

from evenride.core.base.compiled import random_state
from evenride.core.base.errors import InputError
from evenride.core.trucks.problem import Plan, Problem, Route, Stop
from evenride.plugins.routing.search.loading import VALUE_WEIGHT
from evenride.plugins.routing.search.state import CONTROL, NEVER, PLACE, STOP, TRUCK, Search
from evenride.plugins.routing.values import SCALE, Values, value_places

_NEIGHBOURS = 64
_MOST_DEPOTS = 8


def build_search(problem: Problem) -> Search:
    count = len(problem.places)
    travel = np.zeros((count + 1, count + 1))
    travel[:count, :count] = problem.travel
    values = value_places(problem)
    places, curve = _places(problem, values)
    trucks = _trucks(problem)
    allowed = np.ones((len(trucks) + 1, count + 1), dtype=np.bool_)  # The last row: open to every truck.
    for index, place in enumerate(problem.places):
        if place.trucks is not None:
            allowed[:, index] = False
            allowed[place.trucks, index] = True
    kinds: dict[bytes, int] = {}
    trucks["kind"] = [
        kinds.setdefault(t.tobytes() + row.tobytes(), len(kinds))
        for t, row in zip(trucks, allowed, strict=False)
    ]
    needs = np.maximum(np.maximum(places["want_low"], -places["want_high"]), 0)
    longest = (
        2 * count + 2 * int(needs.sum()) // int(trucks["capacity"].min()) + int(trucks["locked"].max()) + 8
    )
    stops = _locked_stops(problem, trucks, min(longest, 20_000))
    neighbours = _neighbours(travel)
    roomy = np.flatnonzero(places["want_high"] - places["want_low"] > 0)
    depots = np.intersect1d(roomy, np.concatenate([trucks["start"], trucks["end"]]))[:_MOST_DEPOTS]
    control = _control(problem, values, _typical_leg(problem, needs))
    control["depot_count"] = len(depots)
    breaks = (trucks["break_due"] < NEVER).any()
    control["timed"] = breaks or places["opens"].any() or (places["closes"] < NEVER).any()
    control["coupled"] = breaks or places["broken"].any()
    control["least_penalty"] = _least_penalty(values, trucks, problem.split)
    control["rigid"] = not (
        problem.split or len(roomy) or places["broken"].any() or trucks["locked"].any() or control["soft"][0]
    )
    control["penalty"] = (
        curve[places["curve_at"]] + places["visit_penalty"] + places["broken"] * places["broken_penalty"]
    ).sum()
    buffer_shape = (2, int(trucks["capacity"].max()) + 1)
    return Search(
        control=control,
        random=np.ones(1, np.uint64),
        places=places,
        trucks=trucks,
        stops=stops,
        saved_trucks=np.zeros_like(trucks),
        saved_stops=np.zeros(stops.shape, STOP),
        best_trucks=np.zeros_like(trucks),
        best_stops=np.zeros(stops.shape, STOP),
        travel=travel,
        travel_from=travel.astype(np.float32),
        travel_to=np.ascontiguousarray(travel.T, dtype=np.float32),
        neighbours=neighbours,
        allowed=allowed,
        curve=curve,
        depots=depots.astype(np.int64),
        queue=np.zeros(count, np.int64),
        keys=np.zeros(count),
        touched=np.zeros(len(trucks), np.int64),
        profiles=np.zeros((3, stops.shape[1], 3), np.int64),
        slopes=np.zeros(buffer_shape),
        tags=np.zeros(buffer_shape, np.int64),
    )


def fork(search: Search, seed: int, stream: int) -> Search:
    """A copy with its own random numbers, sharing what no step changes."""
    shared = ("travel", "travel_from", "travel_to", "neighbours", "allowed", "curve", "depots")
    copy = Search(
        **{name: array if name in shared else array.copy() for name, array in search._asdict().items()}
    )
    copy.random[0] = random_state(seed, stream)
    return copy


def best_plan(search: Search) -> Plan:
    routes = []
    for number in np.flatnonzero(search.best_trucks["length"]).tolist():
        truck = search.best_trucks[number]
        stops = search.best_stops[number, 1 : truck["length"] + 1][["place", "amount", "broken"]].tolist()
        routes.append(
            Route(
                number,
                int(truck["start_load"]),
                [Stop(place, -amount, broken) for place, amount, broken in stops],
            )
        )
    return Plan(routes)


def _places(problem: Problem, values: Values) -> tuple[NDArray[np.void], NDArray[np.float64]]:
    places = np.zeros(len(problem.places) + 1, PLACE)
    places["closes"] = NEVER
    offset = 0
    for record, place, value in zip(places, problem.places, values.places, strict=False):
        record["lowest"], record["highest"] = value.lowest, value.highest
        record["want_low"], record["want_high"] = value.want_low, value.want_high
        record["curve_at"] = offset - value.lowest
        record["opens"], record["closes"] = place.opens, NEVER if place.closes is None else place.closes
        record["visit_penalty"] = values.visit if place.must_visit else 0.0
        record["broken"], record["broken_penalty"] = place.broken, values.broken_bike
        offset += len(value.penalties)
    places["curve_at"][-1] = offset
    return places, np.concatenate([*(value.penalties for value in values.places), [0.0]])


def _trucks(problem: Problem) -> NDArray[np.void]:
    nowhere = len(problem.places)
    trucks = np.zeros(len(problem.trucks), TRUCK)
    for record, truck in zip(trucks, problem.trucks, strict=True):
        record["capacity"], record["load"] = truck.capacity, -1 if truck.load is None else truck.load
        record["start"] = nowhere if truck.start is None else truck.start
        record["end"] = nowhere if truck.end is None else truck.end
        record["collects"] = truck.end is not None
        record["begins"] = truck.begins
        record["deadline"] = NEVER if truck.shift is None else truck.begins + truck.shift
        record["break_due"] = NEVER if truck.break_after is None else truck.begins + truck.break_after + 1e-6
        record["break_time"] = truck.break_time
        record["locked"] = record["length"] = len(truck.locked)
    return trucks


def _locked_stops(problem: Problem, trucks: NDArray[np.void], longest: int) -> NDArray[np.void]:
    stops = np.zeros((len(trucks), longest), STOP)
    stops["leg_from"][:, : trucks["locked"].max() + 2] = -1
    seen: set[int] = set()
    for number, truck in enumerate(problem.trucks):
        stops["place"][number, 0], stops["place"][number, len(truck.locked) + 1] = trucks[number][
            ["start", "end"]
        ].tolist()
        for position, locked in enumerate(truck.locked, start=1):
            place = problem.places[locked.place]
            if place.trucks is not None and number not in place.trucks:
                raise InputError(
                    f"Truck {number + 1} has a locked stop at '{place.id}', where it may not stop."
                )
            if locked.place in seen and not problem.split:
                raise InputError(f"'{place.id}' has two locked stops, and only one visit is allowed.")
            seen.add(locked.place)
            stop = stops[number, position]
            stop["place"] = locked.place
            if locked.change is not None:
                if locked.broken and truck.end is None:
                    raise InputError(
                        f"Truck {number + 1} has a locked stop for broken bikes, but returns to no depot."
                    )
                stop["fixed"], stop["broken"] = 1, locked.broken
                stop["amount"] = stop["low"] = stop["high"] = -locked.change
    return stops


def _least_penalty(values: Values, trucks: NDArray[np.void], split: bool) -> float:
    """What stays unserved however long the trucks drive, for lack of bikes or of room."""
    reach = 10**9 if split else int(trucks["capacity"].max())
    curves = [
        value.penalties[max(-reach - value.lowest, 0) : reach - value.lowest + 1] for value in values.places
    ]
    slopes = np.sort(np.concatenate([np.diff(curve) for curve in curves]))
    totals = sum(curve[0] for curve in curves) + np.concatenate([[0.0], np.cumsum(slopes)])
    taken = sum(max(value.lowest, -reach) for value in values.places) + np.arange(len(totals))
    free = trucks["load"] < 0
    most_dropped = np.where(free, trucks["capacity"], trucks["load"]).sum()
    most_kept = (trucks["capacity"] - np.where(free, 0, trucks["load"])).sum()
    return float(totals[(taken >= -most_dropped) & (taken <= most_kept)].min())


def _neighbours(travel: NDArray[np.float64]) -> NDArray[np.int64]:
    count = len(travel) - 1
    there_and_back = (travel + travel.T)[:, :count]
    np.fill_diagonal(there_and_back, np.inf)
    nearest = np.argsort(there_and_back, axis=1, kind="stable")[:, : min(_NEIGHBOURS, max(count - 1, 1))]
    return np.ascontiguousarray(nearest, dtype=np.int64)


def _typical_leg(problem: Problem, needs: NDArray[np.int64]) -> float:
    """The scale of temperatures and prices: the drive to one of a place's few nearest neighbours."""
    wanted = np.flatnonzero(needs[:-1] + [place.must_visit or place.broken for place in problem.places])
    if len(wanted) < 2:
        wanted = np.arange(len(problem.places))
    legs = np.sort(problem.travel[np.ix_(wanted, wanted)], axis=1)[:, 1:4]
    usual = legs[legs <= 10 * np.median(legs)] if legs.size else legs
    return (
        max(float(usual.mean()) if usual.size else 0.0, 0.2 * problem.stop_time)
        or float(problem.travel.mean())
        or 1.0
    )


def _control(problem: Problem, values: Values, unit: float) -> NDArray[np.void]:
    control = np.zeros(1, CONTROL)
    soft = problem.objective == "failures"
    control["stop_time"], control["bike_time"], control["split"] = (
        problem.stop_time,
        problem.bike_time,
        problem.split,
    )
    control["soft"], control["makespan"] = soft, problem.objective == "makespan"
    control["unit"], control["bike_value"] = unit, values.typical_bike
    control["handling"] = 1 + (VALUE_WEIGHT * SCALE * problem.bike_time / problem.failure_cost if soft else 0)
    control["price"] = (
        problem.failure_cost / SCALE if soft else 2 * (unit + problem.bike_time) / values.typical_bike
    )
    control["lowest_price"] = (0.03 * unit + 2 * problem.bike_time) / values.typical_bike
    control["time_weight"], control["target"] = 1.0, NEVER
    control["best_penalty"] = control["best_cost"] = control["best_total"] = NEVER
    return control
