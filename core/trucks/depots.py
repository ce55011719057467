"""From the operator's fleet to a problem's trucks and depots."""

import re
from dataclasses import dataclass

import pandas as pd

from evenride.core.base.basics import DAY_S
from evenride.core.base.errors import InputError
from evenride.core.base.geo import great_circle_m
from evenride.core.base.wording import unknown_name
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.flags import warn_of_stand_in
from evenride.core.trucks.fleet import CrewParameters, DepotSpec, TruckSpec, read_depots
from evenride.core.trucks.naming import StationIndex, seconds_until
from evenride.core.trucks.problem import Place, Truck


@dataclass
class Depot:
    """`key` is what the operator calls it, `name` what a sheet does."""

    key: str
    name: str
    lat: float
    lon: float
    travel_id: str | None
    spare: int | None
    room: int


def find_depots(
    settings: CrewParameters, known: pd.DataFrame, opened: pd.DataFrame, feedback: Feedback
) -> list[Depot]:
    """The main depot comes first. It may stand at any `known` station, open or not."""
    specs, spare = read_depots(settings.depots), getattr(settings, "spare_bikes", None)
    if specs and (settings.depot or spare is not None):
        raise InputError("With several depots, leave depot and spare_bikes blank: list them all in depots.")
    specs = specs or [DepotSpec(None, settings.depot or most_central(opened, feedback), spare)]
    depots = [locate_depot(spec, known, several=len(specs) > 1) for spec in specs]
    keys = [depot.key.casefold() for depot in depots]
    for depot in depots:
        if keys.count(depot.key.casefold()) > 1:
            raise InputError(f"Two depots are called '{depot.key}'.")
    return depots


def most_central(stations: pd.DataFrame, feedback: Feedback) -> str:
    distance_m = great_circle_m(
        stations["lat"], stations["lon"], stations["lat"].median(), stations["lon"].median()
    )
    station = stations.iloc[int(distance_m.argmin())]
    warn_of_stand_in(
        feedback, f"No depot was given: the most central station, {station['name']}, serves as one."
    )
    return str(station["station_id"])


def locate_depot(spec: DepotSpec, stations: pd.DataFrame, *, several: bool) -> Depot:
    index, text = StationIndex(stations), spec.where
    position = re.fullmatch(r"\s*(-?\d+(?:\.\d+)?)[\s,;]+(-?\d+(?:\.\d+)?)\s*", text)
    if position is None or index.knows(text):
        station = stations.iloc[index.find(text, f"depot={text} is not possible")]
        key = spec.name or station["name"]
        return Depot(
            key, f"Depot: {key}", station["lat"], station["lon"], station["station_id"], spec.spare, spec.room
        )
    lat, lon = float(position[1]), float(position[2])
    if (
        abs(lat) > 90
        or abs(lon) > 180
        or great_circle_m(lat, lon, stations["lat"], stations["lon"]).min() > 300_000
    ):
        raise InputError(
            f"depot={text} is far from every station. Write the latitude first, then the longitude."
        )
    if several and not spec.name:
        raise InputError(f"Give the depot at {text} a name, such as North={text}.")
    name = f"Depot: {spec.name}" if spec.name else "Depot"
    return Depot(spec.name or "Depot", name, lat, lon, None, spec.spare, spec.room)


def build_fleet(
    settings: CrewParameters, depots: list[Depot], first_place: int, at: pd.Timestamp
) -> tuple[list[Truck], list[Place]]:
    """The trucks, and the depots as places numbered from `first_place`. Times are seconds after `at`."""
    trucks = []
    for number, spec in enumerate(settings.truck_specs(), start=1):
        start = _depot_index(spec.start, depots, number) if spec.start else 0
        end = _depot_index(spec.end, depots, number) if spec.end else start
        break_after_s = 60 * (settings.break_after_minutes or spec.shift_minutes / 2)
        trucks.append(
            Truck(
                capacity=spec.capacity,
                # Where spare bikes are counted, a free load is a stop at the depot, which the count limits.
                load=0 if spec.load is None and depots[start].spare is not None else spec.load,
                start=first_place + start,
                end=first_place + end if spec.returns else None,
                shift=60 * spec.shift_minutes,
                begins=_begins_s(spec, at, number),
                break_after=break_after_s if settings.break_minutes else None,
                break_time=60 * settings.break_minutes,
            )
        )
    return trucks, [_place(depot, first_place + index, trucks) for index, depot in enumerate(depots)]


def _depot_index(text: str, depots: list[Depot], truck: int) -> int:
    for index, depot in enumerate(depots):
        if text.casefold() == depot.key.casefold():
            return index
    for index, depot in enumerate(depots):
        if text == depot.travel_id:
            return index
    raise InputError(f"Truck {truck}: {unknown_name('depot', text, [depot.key for depot in depots])}")


def _begins_s(spec: TruckSpec, at: pd.Timestamp, truck: int) -> float:
    if spec.begins is None:
        return 0.0
    begins_s = next(s for days in (0, 1) if (s := seconds_until(at, spec.begins, days)) >= 0)
    if begins_s > 0.75 * DAY_S:
        raise InputError(
            f"Truck {truck} begins at {spec.begins:%H:%M}, before the plan does at {at:%H:%M}. "
            "Start the plan with the earliest truck."
        )
    return begins_s


def _place(depot: Depot, place: int, trucks: list[Truck]) -> Place:
    loads = {n: truck.load for n, truck in enumerate(trucks, start=1) if truck.start == place and truck.load}
    left = 0 if depot.spare is None else depot.spare - sum(loads.values())
    if left < 0:
        raise InputError(
            f"{depot.name} has {depot.spare} spare bikes, but the starting loads of "
            f"{', '.join(f'truck {n}' for n in loads)} come to {sum(loads.values())}."
        )
    return Place(id=depot.name, bikes=left, capacity=left + depot.room, max=left + depot.room)
