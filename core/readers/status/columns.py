"""Recognising the columns of a status file, and so its layout."""

import re
from collections import Counter
from typing import Literal

from evenride.core.base.errors import InputError
from evenride.core.base.wording import fold
from evenride.core.readers.table.by_value import free_columns, station_shares, stations_meant, time_columns
from evenride.core.readers.table.names import UNKNOWN, ideas_in
from evenride.core.readers.table.roles import (
    Role,
    SpelledRole,
    filled_sample,
    is_number,
    missing_column,
    mostly,
)
from evenride.core.readers.table.session import Mapped, TableImport
from evenride.core.readers.table.time_columns import are_times, are_times_of_day, pair_date_and_time
from evenride.core.readers.table.values import tidy
from evenride.core.store.schemas import FROM_BIKE_ROWS, FROM_FEED, FROM_VISIT

Layout = Literal["long", "wide", "outages", "bike rows"]
_OUTAGE_COLUMNS = ("station_id", "state", "start_time", "end_time")
_NUMBER_AND_NOUN = re.compile(r"\s*(\d{1,5})\s*([^\W\d_]{3,}|[台辆輛대])\.?\s*")
_STATES = {
    "empty": re.compile(r"empty|vide|vaci|leer|no bikes"),
    "full": re.compile(r"full|plein|llen|voll|no docks"),
    "closed": re.compile(r"clos|ferm|cerr|geschl|not.in.serv|out.of|maint|inact|^cls$"),
    "open": re.compile(r"open|ouver|abier|offen|in.serv|activ|^opn$"),
}


def status_roles(timezone: str) -> list[Role]:
    times = are_times(timezone)
    return [
        Role(
            "time",
            (
                "time | date utc updated ms seconds",
                "updated | date utc ?",
                "time | date utc ?",
                "reported | time",
            ),
            lambda cells: times(cells) or are_times_of_day(cells),
        ),
        SpelledRole("last_reported", ("lastreported",)),
        Role("date", ("date | utc",), times),
        Role(
            "station_id",
            ("station id", "station", "short name", "id", "station name", "name", "station id ?"),
        ),
        SpelledRole(
            "bike_id", (r"(id(du|de)?)?(e?bike|bicycle|vehicle|velo|bici\w*|(fahr)?rad)(?(1)|(id|uid|code))",)
        ),
        SpelledRole(
            "ebikes",
            (r"(num|nb|n)?(ebikes?|electricbikes?|veloselectriques)(available|disponibles|count)?",),
            _are_counts,
        ),
        Role("bikes", ("bike available | id count name", "bike | id count name"), _are_counts),
        SpelledRole("other_vehicles", ("othervehicles",)),
        SpelledRole(
            "source", ("source",), lambda cells: set(cells) <= {FROM_FEED, FROM_BIKE_ROWS, FROM_VISIT}
        ),
        Role("docks", ("dock available | id count bike name", "dock | id name"), _are_counts),
        Role("bikes_disabled", ("bike disabled | id count",)),
        Role("docks_disabled", ("dock disabled | id count",)),
        Role("is_installed", ("installed", "service | station")),
        Role("is_renting", ("renting",)),
        Role("is_returning", ("returning",)),
        Role("state", ("state | station type", "type", "available ?"), mostly(parse_state)),
        Role("start_time", ("start | time date state utc",), times),
        Role("end_time", ("end | time date state utc",), times),
    ]


def parse_state(cell: str) -> str | None:
    word = fold(cell.strip())
    return next((state for state, pattern in _STATES.items() if pattern.search(word)), None)


def without_noun(cell: str) -> str:
    """`12 bikes` as `12`. `12 broken` is no count of bikes."""
    match = _NUMBER_AND_NOUN.fullmatch(cell)
    return match[1] if match and ideas_in(match[2]) <= {"bike", "dock", "available", UNKNOWN} else cell


def _are_counts(cells: list[str]) -> bool:
    return mostly(is_number)([without_noun(cell) for cell in cells])


def settle_layout(session: TableImport, mapped: Mapped) -> Layout:
    """Leaves in `mapped` the columns of that layout; a wide table's stations are `station_columns`."""
    table, columns = mapped.raw, mapped.columns
    if "bikes" not in columns:
        columns.pop("ebikes", None)  # They may be all that the system has.
    if set(_OUTAGE_COLUMNS) <= set(columns):
        mapped.columns = {key: columns[key] for key in _OUTAGE_COLUMNS}
        return "outages"
    if {"start_time", "end_time"} <= set(columns) and "bikes" not in columns:
        raise missing_column(table, "state", "whether a station was empty or full")
    for key in ("start_time", "end_time"):
        columns.pop(key, None)
    if "time" not in columns and "last_reported" in columns:
        columns["time"] = columns.pop("last_reported")
    pair_date_and_time(mapped, "time", "date", session.timezone)
    _find_time(session, mapped)
    is_long = {"bikes", "bike_id"} & set(columns) or (
        {"station", "id"} & ideas_in(mapped.name_of("station_id")) and _names_stations(mapped)
    )
    if not is_long and "time" in columns and len(station_columns(mapped)) >= 2 and _is_wide(session, mapped):
        return "wide"
    _find_by_value(session, mapped)
    if "station_id" not in columns:
        raise missing_column(table, "station_id", "the stations' ids")
    if _has_bike_rows(mapped):
        columns.setdefault("bike_id", columns.get("bikes", -1))
        mapped.columns = {
            key: columns[key] for key in ("time", "date", "station_id", "bike_id") if key in columns
        }
        return "bike rows"
    columns.pop("bike_id", None)
    if "bikes" not in columns:
        raise missing_column(table, "bikes", "the number of bikes")
    if _docks_are_capacities(session, mapped):
        session.report.note(f"{table.name}: '{mapped.name_of('docks')}' counts all docks, not the free ones.")
        del columns["docks"]
    return "long"


def _docks_are_capacities(session: TableImport, mapped: Mapped) -> bool:
    """As in a list of stations with a column of bikes added."""
    if mapped.settings.docks or ideas_in(mapped.name_of("docks")) - {"count", "id"} != {"dock"}:
        return False
    stations = session.directory().stations.dropna(subset="capacity")
    sizes = {
        key: str(int(row.capacity)) for row in stations.itertuples() for key in (row.name, row.station_id)
    }
    rows = _cells(mapped, "station_id", "bikes", "docks")
    alike = [
        sizes[key] == docks for key, bikes, docks in rows if key in sizes and bikes not in (None, "", "0")
    ]
    return len(alike) > 1 and all(alike)


def _find_time(session: TableImport, mapped: Mapped) -> None:
    """A table may have no time at all, but one that is only not understood must not pass for none."""
    table, columns = mapped.raw, mapped.columns
    if "time" in columns or (mapped.settings.time or "").lower() == "none":
        return
    found = time_columns(mapped, session.timezone)
    if table.header and are_times(session.timezone)(filled_sample(table, 0) or ["?"]):
        for key in [key for key, column in columns.items() if column == 0]:
            del columns[key]
        columns["time"] = 0
    elif len(found) == 1:
        columns["time"] = found[0]
    elif found or any({"time", "date"} & ideas_in(table.header[one]) for one in free_columns(mapped)):
        raise missing_column(table, "time", "the time of each reading")


def _names_stations(mapped: Mapped) -> bool:
    """False where the 'id' column is only the first of many called `Station 1`, `Station 2` and so on."""
    ideas = ideas_in(mapped.name_of("station_id"))
    return sum(ideas_in(name) == ideas for name in mapped.raw.header) == 1


def station_columns(mapped: Mapped) -> list[int]:
    table = mapped.raw
    return [
        column
        for column, name in enumerate(table.header)
        if name
        and column not in (mapped.columns["time"], mapped.columns.get("date"))
        and not ({"time", "date", "updated", "count"} & ideas_in(name) and UNKNOWN not in ideas_in(name))
        and mostly(is_number)(filled_sample(table, column, 20))
    ]


def _is_wide(session: TableImport, mapped: Mapped) -> bool:
    """Unless its times repeat, and none of its columns is named after a station."""
    times = _cells(mapped, "date", "time")
    titles = [mapped.raw.header[column] for column in station_columns(mapped)]
    return 2 * len(set(times)) > len(times) or stations_meant(titles, session.directory()).notna().any()


def _cells(mapped: Mapped, *keys: str) -> list[tuple[str | None, ...]]:
    wanted = [mapped.columns[key] for key in keys if key in mapped.columns]
    return [tuple(tidy(row[one]) if one < len(row) else None for one in wanted) for row in mapped.raw.sample]


def _find_by_value(session: TableImport, mapped: Mapped) -> None:
    """The stations are in the column that matches the list and names none twice at one time."""
    table, columns = mapped.raw, mapped.columns
    if "station_id" in columns and {"bikes", "bike_id"} & set(columns):
        return
    found = {}
    if "station_id" not in columns:
        times = _cells(mapped, "date", "time")
        fitting = {
            column: (share, -len(times) + len({*zip(times, table.values(column), strict=False)}))
            for column, share in station_shares(mapped, session.directory()).items()
            if share >= 0.5
        }
        best = sorted(fitting, key=fitting.__getitem__, reverse=True)[:2]
        if not best or (
            len(best) == 2 and fitting[best[0]] == fitting[best[1]] and _are_rivals(mapped, best)
        ):
            return
        found["station_id"] = columns["station_id"] = best[0]
    unnamed = [
        column
        for column in free_columns(mapped)
        if (cells := filled_sample(table, column)) and _are_counts(cells)
    ]
    if (
        not {"bikes", "bike_id"} & set(columns)
        and len(unnamed) == 1
        and ideas_in(table.header[unnamed[0]]) <= {UNKNOWN, "count", "available"}
    ):
        found["bikes"] = columns["bikes"] = unnamed[0]
    if found:
        named = " and ".join(
            f"'{table.header[column]}' holds the {'bikes' if key == 'bikes' else 'stations'}"
            for key, column in found.items()
        )
        session.report.warn(f"{table.name}: going by its values alone, {named}. Check that.")


def _are_rivals(mapped: Mapped, pair: list[int]) -> bool:
    """Ids beside names say the same; of two columns of numbers, one may be the count."""
    return all(_are_counts(filled_sample(mapped.raw, column)) for column in pair)


def _has_bike_rows(mapped: Mapped) -> bool:
    """Whether what looks like a count is a bike's number: a station has several at one time, a bike one."""
    columns = mapped.columns
    if "bikes" not in columns:
        return "bike_id" in columns
    visits = _cells(mapped, "date", "time", "station_id")
    readings = {*zip(visits, _cells(mapped, "bikes"), strict=True)}
    if len(readings) <= 1.2 * len(set(visits)):
        return False
    each_once = len(set(_cells(mapped, "date", "time", "bikes"))) == len(readings)
    # Two to a station may be the hour that happens twice.
    several = max(Counter(visit for visit, _ in readings).values()) > 2
    title = mapped.name_of("bikes")
    is_count = title.lower().endswith("s") or {"available", "count"} & ideas_in(title) or "docks" in columns
    if each_once and several and not is_count and not mapped.settings.bikes:
        return True
    if "time" not in columns:
        raise InputError(
            "gives a station several counts, and has no times. Name their column with --set time=COLUMN; or, "
            "if each row is one bike, its number with --set bike_id=COLUMN.",
            file=mapped.raw.name,
        )
    return False
