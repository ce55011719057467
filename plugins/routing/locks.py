"""The first stops of a route that the operator keeps, written out or taken from an earlier run."""

import re
from collections.abc import Iterator

import pandas as pd

from evenride.core.base.wording import counted
from evenride.core.plugin import Feedback, InputError, ProjectData
from evenride.core.store.runs import Run, list_runs, load_result, load_run
from evenride.core.trucks import naming
from evenride.core.trucks.entries import entries, split_names
from evenride.core.trucks.naming import StationIndex, truck_index
from evenride.core.trucks.overrides import read_by_truck, read_lock
from evenride.core.trucks.problem import LockedStop, Problem
from evenride.plugins.routing.settings import RoutingSettings

_STOP = re.compile(r"(.*?)(?:\s+([+-]\d{1,4})(?:\s+broken\s+(\d{1,4}))?)?", re.DOTALL)


def written_locks(
    data: ProjectData, settings: RoutingSettings, at: pd.Timestamp, feedback: Feedback
) -> str | None:
    """All locked stops in the syntax of `locked_stops`, so that a run repeats without the earlier one."""
    if not settings.lock:
        return settings.locked_stops
    run = _earlier_run(data, settings.lock_from)
    if pd.Timestamp(run.parameters["at"]) != at:
        feedback.warn(f"The locked stops are from run {run.id}, which starts at another time ({run.title}).")
    stops = load_result(data.project, run).tables[0].frame
    written = entries(settings.locked_stops)
    taken = {number for number, _ in read_by_truck(settings.locked_stops)}
    for number, count in read_lock(settings.lock):
        if number in taken:
            raise InputError(f"The first stops of truck {number} are locked twice.")
        taken.add(number)
        visits = stops[(stops["truck"] == number) & stops["stock"].notna()]
        if count > len(visits):
            raise InputError(
                f"Truck {number} has {counted(len(visits), 'stop')} in run {run.id}: {count} cannot be kept."
            )
        written += stops_as_text(visits[:count])
    return "; ".join(written)


def _earlier_run(data: ProjectData, which: str | None) -> Run:
    if which in (None, "latest"):
        runs = [run for run in list_runs(data.project)[0] if run.plugin == "routing"]
        if not runs:
            raise InputError("There is no earlier plan whose stops could be kept.")
        return runs[-1]
    run = load_run(data.project, str(which))
    if run.plugin != "routing":
        raise InputError(f"Run {run.id} is not a plan of truck routes.")
    return run


def stops_as_text(stops: pd.DataFrame) -> list[str]:
    """A plan's table of stops as entries of `locked_stops`."""
    texts = []
    for stop in stops[stops["stock"].notna()].to_dict("records"):
        place = naming.written(stop["name"] if pd.isna(stop["station_id"]) else stop["station_id"])
        broken = f" broken {stop['broken']}" if stop.get("broken") else ""
        texts.append(f"{stop['truck']}={place} {stop['change']:+d}{broken}")
    return texts


def read_stops(
    text: str | None, trucks: int, places: pd.DataFrame, left_out: pd.DataFrame
) -> Iterator[tuple[int, LockedStop]]:
    """Each written stop, with its truck from 0."""
    known = pd.concat([places, left_out], ignore_index=True)
    index = StationIndex(known.assign(station_id=known["station_id"].fillna(known["name"])))

    def parts(stop: str) -> tuple[str, str | None, str | None]:
        match = None if index.knows(stop) else _STOP.fullmatch(stop)
        return (match[1], match[2], match[3]) if match else (stop, None, None)

    for number, stops in read_by_truck(text):
        truck = truck_index(number, trucks, "Stops are given for")
        for stop in split_names(stops, lambda stop: index.knows(parts(stop)[0])):
            name, change, broken = parts(stop)
            row = index.find(name, f"Stops of truck {number}")
            if row >= len(places):
                raise InputError(
                    f"Truck {number} has a stop at {index.names[row]}, which is left out "
                    f"({known['reason'][row]})."
                )
            yield (
                truck,
                LockedStop(
                    place=row, change=None if change is None else int(change), broken=int(broken or 0)
                ),
            )


def apply_locks(text: str | None, problem: Problem, places: pd.DataFrame, left_out: pd.DataFrame) -> None:
    for truck, stop in read_stops(text, len(problem.trucks), places, left_out):
        if (allowed := problem.places[stop.place].trucks) is not None and truck not in allowed:
            raise InputError(
                f"Truck {truck + 1} has a locked stop at {places['name'][stop.place]}, which is skipped, "
                "pinned to another truck or outside its zone."
            )
        problem.trucks[truck].locked.append(stop)
