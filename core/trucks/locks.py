"""The first stops of a route that the operator keeps, written out or taken from an earlier run."""

import re
from collections.abc import Iterator

import pandas as pd

from evenride.core.base.errors import InputError
from evenride.core.base.wording import counted
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.store.runs import Run, list_runs, load_result, load_run
from evenride.core.trucks import naming
from evenride.core.trucks.driven import is_work
from evenride.core.trucks.entries import entries, split_names
from evenride.core.trucks.naming import StationIndex, truck_index
from evenride.core.trucks.overrides import LockParameters, StopParameters, read_by_truck, read_lock
from evenride.core.trucks.problem import LockedStop, Problem, Stop, StreetProblem, StreetStop

_STOP = re.compile(
    r"(?P<name>.*?)(?:\s+(?:(?P<change>[+-]\d{1,4})|leave\s+(?P<leave>\d{1,4}))"
    r"(?:\s+broken\s+(?P<broken>\d{1,4}))?(?:\s+after\s+(?P<minutes>\d{1,4})\s+min)?)?"
    r"(?:\s+swap\s+(?P<swaps>\d{1,4}))?",
    re.DOTALL,
)
_LOAD = re.compile(r"load\s+(\d{1,4})")


def written_locks(
    data: ProjectData, plugin: str, settings: LockParameters, at: pd.Timestamp, feedback: Feedback
) -> str | None:
    """All locked stops in the syntax of `locked_stops`, so that a run repeats without the earlier one."""
    if not settings.lock:
        return settings.locked_stops
    run = _earlier_run(data, plugin, settings.lock_from)
    if pd.Timestamp(run.parameters["at"]) != at:
        feedback.warn(f"The locked stops are from run {run.id}, which starts at another time ({run.title}).")
    stops = load_result(data.project, run).tables[0].frame
    written = entries(settings.locked_stops)
    taken = {number for number, _ in read_by_truck(settings.locked_stops)}
    for number, count in read_lock(settings.lock):
        if number in taken:
            raise InputError(f"The first stops of truck {number} are locked twice.")
        taken.add(number)
        visits = stops[(stops["truck"] == number) & is_work(stops)]
        if count > len(visits):
            raise InputError(
                f"Truck {number} has {counted(len(visits), 'stop')} in run {run.id}: {count} cannot be kept."
            )
        written += stops_as_text(visits[:count])
    return "; ".join(written)


def resolved_locks(settings: LockParameters, written: str | None) -> dict[str, object]:
    return {"lock": None, "lock_from": None, "locked_stops": written} if settings.lock else {}


def _earlier_run(data: ProjectData, plugin: str, which: str | None) -> Run:
    if which in (None, "latest"):
        runs = [run for run in list_runs(data.project)[0] if run.plugin == plugin]
        if not runs:
            raise InputError("There is no earlier plan whose stops could be kept.")
        return runs[-1]
    run = load_run(data.project, str(which))
    if run.plugin != plugin:
        raise InputError(f"Run {run.id} is not a plan of truck routes made by {plugin}.")
    return run


def stop_as_text(place: str, stop: Stop) -> str:
    """`place` is a station's id or a depot's name."""
    amount = f" {stop.change:+d}" if stop.leave is None else f" leave {stop.leave}"
    broken = f" broken {stop.broken}" if stop.broken else ""
    wait = f" after {round(stop.not_before / 60)} min" if stop.not_before else ""
    bikes, swaps = f"{amount}{broken}{wait}", f" swap {stop.swaps}" if stop.swaps else ""
    return f"{naming.written(place)}{'' if swaps and bikes == ' +0' else bikes}{swaps}"


def stops_as_text(stops: pd.DataFrame) -> list[str]:
    """A plan's table of stops as entries of `locked_stops`."""
    texts = []
    for row in stops[is_work(stops)].to_dict("records"):
        leave = None if pd.isna(row.get("leave")) else row["leave"]
        not_before = 60.0 * row.get("not_before_minutes", 0)
        stop = Stop(0, row.get("change", 0), row.get("broken", 0), leave, not_before, row.get("swaps", 0))
        place = row["name"] if pd.isna(row["station_id"]) else row["station_id"]
        texts.append(f"{row['truck']}={stop_as_text(place, stop)}")
    return texts


def asked_for(settings: StopParameters, stations: pd.DataFrame) -> pd.Series:
    """Which stations the operator names as stops. Those are, though they look like depots or long gone."""
    index = StationIndex(stations)
    lists = entries(settings.visit)
    for key in ("routes", "locked_stops"):
        lists += [entry.partition("=")[2] for entry in entries(getattr(settings, key, None))]
    names = [
        _parts(stop, index).get("name", "")
        for stops in lists
        for stop in split_names(stops, lambda stop: index.knows(_parts(stop, index).get("name", "")))
    ]
    for key in ("targets", "pin", "broken"):
        names += [entry.partition("=")[0] for entry in entries(getattr(settings, key, None))]
    rows = [row for name in names for row in index.rows_of(name)]
    return pd.Series(stations.index.isin(rows), stations.index)


def _parts(stop: str, index: StationIndex) -> dict[str, str]:
    match = None if index.knows(stop) else _STOP.fullmatch(stop)
    return {key: part for key, part in match.groupdict().items() if part} if match else {"name": stop}


def read_stops(
    text: str | None, problem: Problem, places: pd.DataFrame, left_out: pd.DataFrame
) -> Iterator[tuple[int, LockedStop | int]]:
    """Each written stop or starting load, with its truck from 0."""
    known = pd.concat([places, left_out], ignore_index=True)
    index = StationIndex(known.assign(station_id=known["station_id"].fillna(known["name"])))

    for number, stops in read_by_truck(text):
        truck = truck_index(number, len(problem.trucks), "Stops are given for")
        for stop in split_names(stops, lambda stop: index.knows(_parts(stop, index).get("name", ""))):
            if (load := _LOAD.fullmatch(stop)) and not index.knows(stop):
                yield truck, int(load[1])
                continue
            given = _parts(stop, index)
            row = index.find(given.pop("name", ""), f"Stops of truck {number}")
            if row >= len(places):
                raise InputError(
                    f"Truck {number} has a stop at {index.names[row]}, which is left out "
                    f"({known['reason'][row]})."
                )
            numbers = {key: int(part) for key, part in given.items()}
            if isinstance(problem, StreetProblem):
                yield truck, StreetStop(place=row, not_before=60 * numbers.pop("minutes", 0), **numbers)
            elif numbers.keys() & {"leave", "minutes", "swaps"}:
                raise InputError(f"Stops of truck {number}: write '{stop}' with its move, such as Zoo -5.")
            else:
                yield truck, LockedStop(place=row, **numbers)


def apply_locks(text: str | None, problem: Problem, places: pd.DataFrame, left_out: pd.DataFrame) -> None:
    for truck, stop in read_stops(text, problem, places, left_out):
        if isinstance(stop, int):
            raise InputError(
                f"A starting load cannot be locked. Give truck {truck + 1} its load in the fleet."
            )
        if (allowed := problem.places[stop.place].trucks) is not None and truck not in allowed:
            raise InputError(
                f"Truck {truck + 1} has a locked stop at {places['name'][stop.place]}, which is skipped, "
                "pinned to another truck or outside its zone."
            )
        problem.trucks[truck].locked.append(stop)
