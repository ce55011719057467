"""The operator's overrides, matched to stations, checked against each other and laid on a problem."""

from dataclasses import dataclass
from datetime import time

import pandas as pd

from evenride.core.base.basics import DAY_S
from evenride.core.base.errors import InputError
from evenride.core.base.geo import great_circle_m
from evenride.core.base.wording import counted, some_of
from evenride.core.contract.feedback import Feedback
from evenride.core.demand.stocks import Snapshot
from evenride.core.trucks import overrides
from evenride.core.trucks.naming import StationIndex, seconds_until, truck_index
from evenride.core.trucks.problem import Problem
from evenride.core.trucks.reasons import obstacle

_TARGET_BIKE_FAILURES = 5.0
"""What a bike short of a target counts as. No ordinary bike avoids more than one failure."""


@dataclass
class Orders:
    """All by the open station's row. `trucks` are those that may stop there, counted from 0."""

    skipped: set[int]
    forced: set[int]
    targets: dict[int, int]
    broken: dict[int, int]
    hours: dict[int, tuple[time, time]]
    trucks: dict[int, list[int]]


def read_orders(
    settings: overrides.StopParameters, snapshot: Snapshot, trucks: int, feedback: Feedback
) -> Orders:
    of_bikes = (
        settings if isinstance(settings, overrides.OverrideParameters) else overrides.OverrideParameters()
    )
    stations = pd.concat([snapshot.open, snapshot.left_out], ignore_index=True)
    index, opened = StationIndex(stations), len(snapshot.open)
    skipped = set(index.find_all(settings.skip, "skip"))
    forced = set(index.find_all(settings.visit, "visit"))
    targets = index.by_row(overrides.read_counts(of_bikes.targets), "targets")
    broken = index.by_row(overrides.read_counts(of_bikes.broken), "broken")
    pins = index.by_row(overrides.read_pins(settings.pin), "pin")
    hours = index.by_row(overrides.read_hours(settings.access), "access")
    wishes = {
        "to be visited": forced,
        "given a target": set(targets),
        "pinned to a truck": set(pins),
        "to have broken bikes collected": {row for row, count in broken.items() if count},
    }
    for wish, rows in wishes.items():
        if both := sorted(rows & skipped):
            raise InputError(f"Both skipped and {wish}: {some_of(index.names[row] for row in both)}.")
        if shut := [f"{index.names[r]} ({stations['reason'][r]})" for r in sorted(rows) if r >= opened]:
            raise InputError(f"Left out of the plan, yet {wish}: {some_of(shut)}.")
    for row, target in targets.items():
        if target > (docks := stations["room"][row]):
            raise InputError(
                f"The target of {target} at {index.names[row]} is above its {docks} working docks."
            )
    allowed = _zones(settings, index, opened, trucks)
    if outside := [index.names[row] for row, own in allowed.items() if not own and row not in skipped]:
        feedback.warn(f"In no truck's zone: {counted(len(outside), 'station')} ({some_of(outside)}).")
    for row, number in pins.items():
        truck = truck_index(number, trucks, f"{index.names[row]} is pinned to")
        if truck not in allowed.get(row, [truck]):
            raise InputError(f"{index.names[row]} is pinned to truck {number}, but is outside its zone.")
        allowed[row] = [truck]
    if of_bikes.collect_broken:
        broken = dict(enumerate(snapshot.open["broken"].tolist())) | broken
        if not any(broken.values()):
            feedback.warn("The status reports no broken bikes, so none are collected.")
    skipped = {row for row in skipped if row < opened}
    return Orders(
        skipped,
        forced,
        targets,
        {row: count for row, count in broken.items() if count},
        {row: span for row, span in hours.items() if row < opened},
        allowed | {row: [] for row in skipped},
    )


def _zones(
    settings: overrides.StopParameters, index: StationIndex, opened: int, trucks: int
) -> dict[int, list[int]]:
    zones: dict[int, set[int]] = {}
    for number, names in overrides.read_by_truck(settings.zones):
        truck = truck_index(number, trucks, "There is a zone for")
        zones.setdefault(truck, set()).update(index.find_all(names, "zones"))
    roaming = [truck for truck in range(trucks) if truck not in zones]
    return {
        row: [truck for truck in sorted(zones) if row in zones[truck]] or roaming
        for row in range(opened if zones else 0)
    }


def apply_orders(orders: Orders, problem: Problem, at: pd.Timestamp, feedback: Feedback) -> None:
    """The problem's first places are the open stations, and its times are seconds after `at`."""
    places = problem.places
    for row, trucks in orders.trucks.items():
        places[row].trucks = trucks
    for row, count in orders.broken.items():
        places[row].broken = count
    for row, hours in orders.hours.items():
        places[row].opens, places[row].closes = _window_s(places[row].id, hours, at, problem, feedback)
    bike_failures = _TARGET_BIKE_FAILURES
    if problem.objective == "failures":
        # Each bike must pay for the longest errand to fetch it, however dear the time.
        errand_s = 3 * float(problem.travel.max()) + 2 * (problem.stop_time + problem.bike_time)
        bike_failures += (errand_s + max(t.break_time for t in problem.trucks)) / problem.failure_cost
    for row, target in orders.targets.items():
        place = places[row]
        place.min = place.max = target
        place.failures = [bike_failures * abs(stock - target) for stock in range(place.capacity + 1)]
        place.must_visit = place.bikes != target
    for row in orders.forced:
        places[row].must_visit = True
    if any(place.must_visit for place in places):
        _refuse_unreachable(problem)


def _refuse_unreachable(problem: Problem) -> None:
    # Imported times can make a detour quicker than the direct drive, and only the impossible is refused.
    travel = problem.travel.copy()
    for depot in {end for truck in problem.trucks for end in (truck.start, truck.end) if end is not None}:
        for matrix in (travel, travel.T):
            while ((quicker := (matrix[depot][:, None] + matrix).min(axis=0)) < matrix[depot]).any():
                matrix[depot] = quicker
    at_best = problem.model_copy(update={"travel": travel})
    blocked = [
        f"{place.id} cannot be visited. {reason}"
        for row, place in enumerate(problem.places)
        if place.must_visit and (reason := obstacle(at_best, row))
    ]
    if blocked:
        raise InputError(" ".join(blocked))


def _window_s(
    name: str, hours: tuple[time, time], at: pd.Timestamp, problem: Problem, feedback: Feedback
) -> tuple[float, float | None]:
    """Of the daily openings, the one that overlaps the shifts most; else the next."""
    opens, closes = hours
    if opens == closes:
        return 0.0, None
    end_s = max(truck.begins + (truck.shift or DAY_S) for truck in problem.trucks)
    daily = [
        (max(seconds_until(at, opens, day), 0.0), seconds_until(at, closes, day + (closes < opens)))
        for day in (-1, 0, 1, 2)
    ]
    coming = [window for window in daily if window[1] > 0]
    best = max(coming, key=lambda window: min(window[1], end_s) - window[0])
    if sum(window[0] < end_s for window in coming) > 1:
        first, last = (at + pd.Timedelta(seconds=s) for s in (best[0], min(best[1], end_s)))
        feedback.warn(f"{name} is open twice during the shifts; only {first:%H:%M} to {last:%H:%M} is used.")
    return best


def zones_of_spots(
    settings: overrides.StopParameters,
    orders: Orders,
    stations: pd.DataFrame,
    spots: pd.DataFrame,
    first: int,
) -> None:
    """Each belongs to the zone of the nearest open station that has one. `first` is the first one's place."""
    zoned = stations.iloc[[row for row, trucks in orders.trucks.items() if trucks and row < len(stations)]]
    for place, spot in enumerate(spots.itertuples() if settings.zones and len(zoned) else (), first):
        nearest = great_circle_m(zoned["lat"], zoned["lon"], spot.lat, spot.lon).argmin()
        orders.trucks[place] = orders.trucks[zoned.index[nearest]]
