"""The status reader: long, wide and changes-only archives, GBFS polls, and lists of outages."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evenride.core.base.wording import fold
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.settings import StatusSettings
from evenride.core.readers.stations.match_report import report_status_matches
from evenride.core.readers.table import clock, gbfs, values
from evenride.core.readers.table.names import ideas_in
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import Role, filled_sample, is_number, missing_column, mostly
from evenride.core.readers.table.session import Mapped, TableImport
from evenride.core.readers.table.stamps import split_stamps
from evenride.core.readers.table.time_columns import (
    are_times,
    are_times_of_day,
    pair_date_and_time,
    series_date_order,
    stamps_in,
)
from evenride.core.store import schemas

MOST_BIKES = 10_000
_COUNTS = {
    "bikes": "bikes",
    "docks": "free docks",
    "bikes_disabled": "broken bikes",
    "docks_disabled": "broken docks",
}
_FLAGS = ("is_installed", "is_renting", "is_returning")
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
        Role("date", ("date | utc",), times),
        Role(
            "station_id",
            ("station id", "station", "short name", "id", "station name", "name", "station id ?"),
        ),
        Role("bikes", ("bike available | id count name", "bike | id count name"), mostly(is_number)),
        Role("docks", ("dock available | id count bike name", "dock | id name"), mostly(is_number)),
        Role("bikes_disabled", ("bike disabled | id count",)),
        Role("docks_disabled", ("dock disabled | id count",)),
        Role("is_installed", ("installed", "service | station")),
        Role("is_renting", ("renting",)),
        Role("is_returning", ("returning",)),
        Role("state", ("state | station type", "type", "available ?"), mostly(_parse_state)),
        Role("start_time", ("start | time date state utc",), times),
        Role("end_time", ("end | time date state utc",), times),
    ]


def _parse_state(cell: str) -> str | None:
    word = fold(cell.strip())
    return next((state for state, pattern in _STATES.items() if pattern.search(word)), None)


def read(
    sources: list[str], settings: StatusSettings, data: ProjectData, report: ImportReport, feedback: Feedback
) -> Imported:
    session = TableImport(settings, data, report, feedback)
    fresh: dict[str, list[pa.Table]] = {}
    roles = status_roles(data.timezone)
    for name, table in session.each_table(
        gbfs.feed_sources(sources, gbfs.STATUS, settings, report, feedback),
        roles,
        lambda raw: read_table(session, raw),
        lambda source: gbfs.status_tables(source, session),
    ):
        fresh.setdefault(name, []).append(schemas.conform(name, table, data.timezone))
    tables: dict[str, Any] = {"status": None, "outages": None} if settings.replace else {}
    for name, parts in fresh.items():
        known = session.known(name)
        frame = schemas.to_frame(pa.concat_tables([known, *parts]))
        time = "time" if name == "status" else "start_time"
        frame["station_id"] = frame["station_id"].cat.reorder_categories(
            sorted(frame["station_id"].cat.categories)
        )
        frame = frame.drop_duplicates([time, "station_id"], keep="last").sort_values([time, "station_id"])
        tables[name] = schemas.conform(name, frame, data.timezone)
        report.rows_added += len(frame) - len(known)
        report.duplicates += len(known) + sum(map(len, parts)) - len(frame)
        report.rows_stored += len(frame)
        days = clock.describe_days(frame[time].iloc[0], frame[time].iloc[-1])
        report.note(f"The project's {'readings' if name == 'status' else name} cover {days}.")
        report_status_matches(report, frame["station_id"], data.placed_stations())
    return session.finish(tables)


def read_table(session: TableImport, table: RawTable) -> tuple[str, pa.Table]:
    mapped = session.map_columns(table, status_roles(session.timezone))
    columns = mapped.columns
    if {"station_id", "state", "start_time", "end_time"} <= set(columns):
        mapped.columns = {key: columns[key] for key in ("station_id", "state", "start_time", "end_time")}
        return "outages", _read_outages(session, mapped)
    if {"start_time", "end_time"} <= set(columns) and "bikes" not in columns:
        raise missing_column(table, "state", "whether a station was empty or full")
    for key in ("start_time", "end_time"):
        columns.pop(key, None)
    pair_date_and_time(mapped, "time", "date", session.timezone)
    if (
        "time" not in columns
        and table.header
        and are_times(session.timezone)(filled_sample(table, 0) or ["?"])
    ):
        columns = mapped.columns = {key: column for key, column in columns.items() if column} | {"time": 0}
    if "time" not in columns:
        raise missing_column(table, "time", "the time of each reading")
    is_long = "bikes" in columns or (
        {"station", "id"} & ideas_in(mapped.name_of("station_id")) and _names_stations(mapped)
    )
    if not is_long and len(station_columns := _station_columns(mapped)) >= 2:
        return "status", _read_wide(session, mapped, station_columns)
    for key, what in (("station_id", "the stations' ids"), ("bikes", "the number of bikes")):
        if key not in columns:
            raise missing_column(table, key, what)
    return "status", _read_long(session, mapped)


def _counts(column: pa.ChunkedArray) -> tuple[pa.Array, np.ndarray]:
    """Whole numbers, and which cells hold something else."""
    number = values.as_floats(column)
    whole = values.are_counts(number, MOST_BIKES)
    counts = pa.array(np.where(whole, number, 0).astype(np.int32), mask=~whole)
    return counts, ~whole & values.as_mask(column.is_valid())


def _read_times(
    session: TableImport, mapped: Mapped, rows: pa.Table, series: np.ndarray | None
) -> clock.Instants:
    stamps = clock.Stamps(rows["time"])
    times = clock.to_instants(
        stamps, series_date_order(session, mapped, stamps), session.zone_of(mapped, "time")
    )
    clock.settle_repeated_hour(times, series)
    return times


def _read_long(session: TableImport, mapped: Mapped) -> pa.Table:
    session.report_columns(mapped)
    decimal_comma = session.decimal_comma(mapped)

    def convert(cells: dict[str, pa.Array]) -> dict[str, pa.Array]:
        converted = {
            "time": stamps_in(cells, "time", "date"),
            "station_id": values.coded_text(cells["station_id"]),
        }
        converted |= {key: values.numbers(cells[key], decimal_comma) for key in _COUNTS if key in cells}
        converted |= {key: values.flags(cells[key]) for key in _FLAGS if key in cells}
        if "state" in cells and "is_renting" not in cells:
            is_open = values.map_distinct(
                cells["state"], lambda cell: _parse_state(cell) != "closed", pa.bool_()
            )
            converted |= {"is_renting": is_open, "is_returning": is_open}
        return converted

    rows = session.collect(mapped, convert)
    ids = rows["station_id"].unify_dictionaries().combine_chunks()
    times = _read_times(session, mapped, rows, ids.indices.fill_null(-1).to_numpy())
    faults = {
        "its time cannot be read": ~times.valid,
        "it names no station": values.as_mask(ids.is_null()),
        "it has no number of bikes": values.as_mask(rows["bikes"].is_null()),
    }
    columns = {key: rows[key] for key in _FLAGS if key in rows.column_names}
    for key, words in _COUNTS.items():
        if key in rows.column_names:
            columns[key], faults[f"its number of {words} is not a count"] = _counts(rows[key])
    table = pa.table({"time": times.to_arrow(session.timezone), "station_id": ids, **columns})
    return table.filter(session.sift(mapped, rows["row"], faults))


def _names_stations(mapped: Mapped) -> bool:
    """False where the 'id' column is only the first of many called `Station 1`, `Station 2` and so on."""
    ideas = ideas_in(mapped.name_of("station_id"))
    return sum(ideas_in(name) == ideas for name in mapped.raw.header) == 1


def _station_columns(mapped: Mapped) -> list[int]:
    table = mapped.raw
    return [
        column
        for column, name in enumerate(table.header)
        if name
        and column not in (mapped.columns["time"], mapped.columns.get("date"))
        and not ({"time", "date", "updated", "count"} & ideas_in(name) and "?" not in ideas_in(name))
        and mostly(is_number)(filled_sample(table, column, 20))
    ]


def _read_wide(session: TableImport, mapped: Mapped, station_columns: list[int]) -> pa.Table:
    mapped.columns = {key: mapped.columns[key] for key in ("time", "date") if key in mapped.columns}
    session.report_columns(mapped)
    session.report.note(
        f"{mapped.raw.name}: read as one column of bikes for each of {len(station_columns)} stations."
    )
    keys = [f"bikes {column}" for column in station_columns]
    mapped.columns |= dict(zip(keys, station_columns, strict=True))
    rows = session.collect(
        mapped,
        lambda cells: (
            {"time": stamps_in(cells, "time", "date")} | {key: values.numbers(cells[key]) for key in keys}
        ),
    )
    times = _read_times(session, mapped, rows, None)
    counts = [_counts(rows[key]) for key in keys]
    keep = session.sift(mapped, rows["row"], {"its time cannot be read": ~times.valid})
    parts = []
    for key, (bikes, unreadable) in zip(keys, counts, strict=True):
        if (unreadable & keep).any():
            row = rows["row"][int((unreadable & keep).argmax())]
            session.report.warn(
                f"{mapped.raw.name}, row {row}: {mapped.name_of(key)} has a cell that is not a count; "
                "left out."
            )
        ids = pa.DictionaryArray.from_arrays(np.zeros(len(rows), np.int32), pa.array([mapped.name_of(key)]))
        part = pa.table({"time": times.to_arrow(session.timezone), "station_id": ids, "bikes": bikes})
        parts.append(part.filter(keep & values.as_mask(bikes.is_valid())))
    if not sum(map(len, parts)):
        raise missing_column(mapped.raw, "bikes", "the number of bikes")
    return pa.concat_tables(parts)


def _read_outages(session: TableImport, mapped: Mapped) -> pa.Table:
    session.report_columns(mapped)
    rows = session.collect(
        mapped,
        lambda cells: {
            "station_id": values.coded_text(cells["station_id"]),
            "state": values.map_distinct(cells["state"], _parse_state, pa.string()),
            **{key: split_stamps(cells[key]) for key in ("start_time", "end_time")},
        },
    )
    stamps = [clock.Stamps(rows[key]) for key in ("start_time", "end_time")]
    order = session.date_order(mapped, stamps)
    start, end = (
        clock.to_instants(column, order, session.zone_of(mapped, "start_time")) for column in stamps
    )
    end.seconds[end.twice] += end.later_s * (end.seconds < start.seconds)[end.twice]
    faults = {
        "its time cannot be read": ~(start.valid & end.valid),
        "it names no station": values.as_mask(rows["station_id"].is_null()),
        "it is neither empty nor full": ~pd.Series(rows["state"]).isin(["empty", "full"]).to_numpy(),
        "it ends before it starts": end.seconds < start.seconds,
    }
    table = rows.select(["station_id", "state"])
    for key, times in (("start_time", start), ("end_time", end)):
        table = table.append_column(key, times.to_arrow(session.timezone))
    return table.filter(session.sift(mapped, rows["row"], faults))
