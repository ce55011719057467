"""Whether a table of legs can be lived, judged from the inputs alone, with none of the solvers' code."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.base.geo import great_circle_m
from evenride.core.transit.timetable import Timetable

_ROUNDING_S = 1e-3


@dataclass(frozen=True)
class Rules:
    """`places` has `lat, lon` for the rows and columns of `drive_s`; `parking` limits some of them."""

    places: pd.DataFrame
    drive_s: NDArray[np.float64]
    timetable: Timetable | None
    cars: int
    seats: int
    parking: dict[int, int]
    max_changes: int
    change_s: float
    halt_s: float
    walk_m: float
    walk_kmh: float
    repeats: bool


def violations(legs: pd.DataFrame, trips: pd.DataFrame, rules: Rules) -> list[str]:
    """`trips` are the announced ones, with their windows and budgets in seconds."""
    paths: dict[tuple[str, int], list[Any]] = defaultdict(list)
    for leg in legs.itertuples():
        paths[leg.commuter_id, leg.trip].append(leg)
    announced = {(trip.commuter_id, trip.trip): trip for trip in trips.itertuples()}
    matched = {name for name, _ in paths}
    found = [
        f"{name} has legs for trip {number}, which was not announced."
        for name, number in paths.keys() - announced
    ]
    timetable = _Timetable(rules.timetable, legs) if rules.timetable else None
    for (name, number), trip in announced.items():
        if name not in matched:
            continue
        path, earlier = paths.get((name, number)), paths.get((name, number - 1))
        faults = (
            [*_trip_faults(trip, path, rules), *_transit_faults(path, timetable, rules)]
            if path
            else ["is left out"]
        )
        if path and earlier and path[0].depart_s < earlier[-1].arrive_s:
            faults.append("starts before the one before it has ended")
        found += [f"Trip {number} of {name} {fault}." for fault in faults]
    drivers = set(trips["commuter_id"][trips["can_drive"]])
    return found + list(_car_faults(legs[legs["mode"] == "car"], drivers, rules))


def _trip_faults(trip: Any, path: list[Any], rules: Rules) -> Iterator[str]:
    first, last = path[0], path[-1]
    if (first.from_lat, first.from_lon, last.to_lat, last.to_lon) != (
        trip.origin_lat, trip.origin_lon, trip.destination_lat, trip.destination_lon,
    ):  # fmt: skip
        yield "does not go from its origin to its destination"
    if first.depart_s < trip.earliest_s or last.arrive_s > trip.latest_s:
        yield "lies outside its window"
    if last.arrive_s - first.depart_s > trip.budget_s:
        yield "takes longer than its budget"
    for leg, later in pairwise(path):
        if (leg.to_lat, leg.to_lon) != (later.from_lat, later.from_lon) or later.depart_s < leg.arrive_s:
            yield "goes on from where, or before, the commuter has arrived"
    for leg in path:
        if leg.mode == "walk":
            metres = max(
                leg.metres, float(great_circle_m(leg.from_lat, leg.from_lon, leg.to_lat, leg.to_lon)) - 1
            )
            if (
                metres > rules.walk_m
                or metres * 3.6 / rules.walk_kmh > leg.arrive_s - leg.depart_s + _ROUNDING_S
            ):
                yield "has a walk that is too long or too fast"
    vehicles = [(leg.mode, leg.vehicle, leg.run) for leg in path if leg.mode != "walk"]
    if sum(one != other for one, other in pairwise(vehicles)) > rules.max_changes:
        yield "has too many changes"


class _Timetable:
    """The runs that the legs use, by position and time."""

    def __init__(self, timetable: Timetable, legs: pd.DataFrame) -> None:
        calls = timetable.calls[timetable.calls["run"].isin(legs["run"])].join(
            timetable.stops[["lat", "lon"]], on="stop"
        )
        self.trip_ids = timetable.runs["trip_id"].tolist()
        self.hops: dict[tuple[Any, ...], list[tuple[Any, Any]]] = defaultdict(list)
        for call, later in pairwise(calls.itertuples()):
            if call.run == later.run:
                key = call.run, call.lat, call.lon, later.lat, later.lon, call.depart_s, later.arrive_s
                self.hops[key].append((call, later))
        self.rules = {(rule.from_stop, rule.to_stop): rule for rule in timetable.transfers.itertuples()}

    def calls_of(self, leg: Any) -> list[tuple[Any, Any]]:
        found = self.hops.get(
            (leg.run, leg.from_lat, leg.from_lon, leg.to_lat, leg.to_lon, leg.depart_s, leg.arrive_s), []
        )
        return found if found and self.trip_ids[leg.run] == leg.vehicle else []


def _transit_faults(path: list[Any], timetable: _Timetable | None, rules: Rules) -> Iterator[str]:
    previous, left_at, walked_s = None, None, 0
    for leg, later in zip(path, [*path[1:], None], strict=True):
        if leg.mode == "walk":
            walked_s += leg.arrive_s - leg.depart_s
            continue
        changes = previous is None or previous.run != leg.run
        if previous is not None and changes and leg.depart_s - previous.arrive_s < walked_s + rules.change_s:
            yield "has too little time to change"
        if leg.mode == "transit":
            if timetable is None or not (calls := timetable.calls_of(leg)):
                yield f"uses {leg.vehicle} where or when it does not run"
                return
            if changes and not any(call.can_board for call, _ in calls):
                yield f"boards {leg.vehicle} where that is not allowed"
            if (later is None or later.run != leg.run) and not any(call.can_alight for _, call in calls):
                yield f"leaves {leg.vehicle} where that is not allowed"
            rule = timetable.rules.get((left_at, calls[0][0].stop)) if changes else None
            if rule and previous and (not rule.possible or leg.depart_s - previous.arrive_s < rule.min_s):
                yield "makes a change that the feed rules out"
        previous, walked_s, left_at = leg, 0, calls[-1][1].stop if leg.mode == "transit" else None


def _car_faults(legs: pd.DataFrame, drivers: set[str], rules: Rules) -> Iterator[str]:
    days: dict[str, dict[tuple[int, ...], list[Any]]] = defaultdict(lambda: defaultdict(list))
    positions = rules.places[["lat", "lon"]].to_numpy().tolist()
    for leg in legs.itertuples():
        days[leg.vehicle][leg.depart_s, leg.arrive_s, leg.from_spot, leg.to_spot].append(leg)
        ends = [leg.from_lat, leg.from_lon, leg.to_lat, leg.to_lon]
        if positions[leg.from_spot] + positions[leg.to_spot] != ends:
            yield f"{leg.vehicle} halts somewhere else than it says."
    if len(days) > rules.cars:
        yield f"{len(days)} cars are used, and there are {rules.cars}."
    parked: dict[int, Counter[float]] = defaultdict(Counter)
    overnight: Counter[int] = Counter()
    for car, aboard in days.items():
        drives = sorted(aboard)
        for drive in drives:
            depart_s, arrive_s, origin, destination = drive
            if len(aboard[drive]) > rules.seats:
                yield f"{car} carries more people than it has seats."
            if [leg.commuter_id in drivers for leg in aboard[drive] if leg.drives] != [True]:
                yield f"{car} moves without one driver who can drive."
            if arrive_s - depart_s + _ROUNDING_S < rules.drive_s[origin, destination] + rules.halt_s:
                yield f"{car} is faster than the roads allow."
            parked[origin][depart_s] -= 1
            parked[destination][arrive_s] += 1
        if any(later[2] != drive[3] or later[0] < drive[1] for drive, later in pairwise(drives)):
            yield f"{car} leaves from where, or before, it has arrived."
        parked[drives[0][2]][-np.inf] += 1
        overnight[drives[0][2]] -= 1
        overnight[drives[-1][3]] += 1
    if rules.repeats and any(overnight.values()):
        yield "The cars do not end the day where the next morning needs them."
    for place, spaces in rules.parking.items():
        if max(accumulate(parked[place][time_s] for time_s in sorted(parked[place])), default=0) > spaces:
            yield f"More cars stand at {rules.places['name'][place]} than its {spaces} spaces."
