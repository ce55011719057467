"""The visits reader. A visit that comes again counts once, and its latest telling stands."""

from collections import defaultdict
from typing import Any

import pandas as pd

from evenride.core.base.wording import counted, some_of
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.demand.counts import are_never_full
from evenride.core.readers.files.sources import find_sources
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.settings import VisitSettings
from evenride.core.readers.table import clock
from evenride.core.readers.table.session import TableImport
from evenride.core.readers.visits.rows import read_table, visit_roles
from evenride.core.store import schemas

_SAME_VISIT = pd.Timedelta(minutes=10)
"""Paper and phone tell one visit's time differently, and no truck is back at a station so soon."""
_CORRECTED = "this row corrected a visit that was known"
_TOLD = ("found", "left", "skipped", "swaps")
Visit = dict[str, Any]


def read(
    sources: list[str], settings: VisitSettings, data: ProjectData, report: ImportReport, feedback: Feedback
) -> Imported:
    session = TableImport(settings, data, report, feedback)
    tables = session.each_table(
        find_sources(sources), visit_roles(data.timezone), lambda raw: read_table(session, raw)
    )
    fresh = pd.concat(list(tables))
    known = data.visits()[: 0 if settings.replace else None]
    is_near = known["time"].between(fresh["time"].min() - _SAME_VISIT, fresh["time"].max() + _SAME_VISIT)
    is_near |= known["run"].isin(fresh["run"].dropna())
    by_station: dict[str | None, list[Visit]] = defaultdict(list)
    for visit in schemas.to_records(known[is_near]):
        by_station[visit["station_id"]].append(visit)
    overruled = []
    for visit in schemas.to_records(fresh):
        there = by_station[visit["station_id"]]
        if (earlier := next((one for one in there if _is_same(one, visit)), None)) is None:
            there.append(visit)
            continue
        report.duplicates += 1
        if _contradicts(visit, earlier):
            overruled.append(
                {
                    "file": visit["file"],
                    "row": visit["row"],
                    "reason": _CORRECTED,
                    "values": _in_words(earlier),
                }
            )
            earlier.update(dict.fromkeys(("left", "skipped", "load", "departed", "swaps")))
        elif visit["untimed"] or (visit["time"].second == 0 and earlier["time"].second):
            visit = visit | {"time": None, "untimed": None}  # The earlier time is the more exact.
        if visit["time"] is not None:
            earlier["untimed"] = None
        earlier.update({key: value for key, value in visit.items() if value is not None})
    near = pd.DataFrame([visit for own in by_station.values() for visit in own], dtype=object)
    parts = (
        schemas.to_frame(schemas.conform("visits", part, data.timezone)) for part in (known[~is_near], near)
    )
    visits = pd.concat([part.astype({"station_id": "str"}) for part in parts]).sort_values(["time", "truck"])
    report.rows_stored, report.rows_added = len(visits), len(visits) - len(known)
    report.note(f"These visits are of {clock.describe_days(fresh['time'].min(), fresh['time'].max())}.")
    _warn_of_overfull(fresh, data, report)
    if overruled:
        session.keep_overruled(pd.DataFrame(overruled))
        report.warn(
            f"{overruled[0]['file']}, row {some_of(one['row'] for one in overruled)}: "
            f"{counted(len(overruled), 'visit')} known already, with other numbers. The new ones stand; "
            "export `set_aside` to see the old."
        )
    return session.finish({"visits": schemas.conform("visits", visits, data.timezone)})


def _is_same(one: Visit, other: Visit) -> bool:
    """Of two at one station."""
    if one["truck"] and other["truck"] and one["truck"] != other["truck"]:
        return False
    if all(one[key] is not None and other[key] is not None for key in ("run", "stop")):
        if (one["run"], one["stop"]) == (other["run"], other["stop"]):
            return True
        if one["run"] == other["run"]:
            return False
    return bool(abs(one["time"] - other["time"]) <= _SAME_VISIT)


def _contradicts(visit: Visit, earlier: Visit) -> bool:
    differs = any(None not in (visit[key], earlier[key]) and visit[key] != earlier[key] for key in _TOLD)
    return differs or (visit["skipped"] is None) != (earlier["skipped"] is None)


def _in_words(visit: Visit) -> str:
    facts = (f"{key}: {visit[key]}" for key in ("truck", "station_id", *_TOLD) if visit[key] is not None)
    return "; ".join([f"Before, time: {visit['time'].isoformat()}", *facts])


def _warn_of_overfull(fresh: pd.DataFrame, data: ProjectData, report: ImportReport) -> None:
    stations = data.listed_stations()
    docks = (
        fresh["station_id"]
        .map(stations[~are_never_full(stations)].set_index("station_id")["capacity"])
        .astype(float)
    )
    most = fresh[["found", "left"]].astype(float).max(axis=1)
    if len(over := fresh[((most >= 1.25 * docks) & (most >= docks + 4)).to_numpy()]):
        report.warn(
            f"{over['file'].iloc[0]}, row {some_of(over['row'])}: far more bikes than the station has docks. "
            "Check those counts."
        )
