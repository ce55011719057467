"""The status reader: long, wide and changes-only archives, GBFS polls, lists of bikes and of outages."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evenride.core.base.errors import InputError
from evenride.core.base.wording import counted, some_of
from evenride.core.city.data import ProjectData
from evenride.core.city.linking import link_status
from evenride.core.contract.feedback import Feedback
from evenride.core.demand.counts import IMPOSSIBLE, judge_counts, readings_of
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.settings import StatusSettings
from evenride.core.readers.stations.match_report import report_status_matches
from evenride.core.readers.status.columns import (
    parse_state,
    settle_layout,
    station_columns,
    status_roles,
    without_noun,
)
from evenride.core.readers.status.timing import Timing
from evenride.core.readers.table import clock, gbfs, gbfs_tables, values
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import missing_column
from evenride.core.readers.table.session import Mapped, TableImport
from evenride.core.readers.table.stamps import split_stamps
from evenride.core.store import schemas
from evenride.core.store.polls import POLLS, poll_names

MOST_BIKES = 10_000
_COUNTS = {
    "bikes": "bikes",
    "docks": "free docks",
    "bikes_disabled": "broken bikes",
    "docks_disabled": "broken docks",
    "other_vehicles": "other vehicles",
    "ebikes": "e-bikes",
}
_FLAGS = ("is_installed", "is_renting", "is_returning")


def read(
    sources: list[str], settings: StatusSettings, data: ProjectData, report: ImportReport, feedback: Feedback
) -> Imported:
    session = TableImport(settings, data, report, feedback)
    fresh: dict[str, list[pa.Table]] = {}
    roles = status_roles(data.timezone)
    found = gbfs.feed_sources(sources, gbfs.STATUS, settings, report, feedback)
    polls = [source for source in found if not gbfs.lists_vehicle_types(source)] or found
    vehicles = gbfs_tables.Vehicles([source for source in found if gbfs.lists_vehicle_types(source)], session)
    for name, table in session.each_table(
        polls,
        roles,
        lambda raw: read_table(session, raw),
        lambda source: gbfs_tables.status_tables(source, session, vehicles),
    ):
        fresh.setdefault(name, []).append(schemas.conform(name, table, data.timezone))
    vehicles.tell()
    tables: dict[str, Any] = {"status": None, "outages": None} if settings.replace else {}
    if settings.replace and poll_names(data.project):
        report.warn(
            f"The polls that were collected are kept. To remove them, delete the project's folder {POLLS}."
        )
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
        report_status_matches(report, tables[name], session.directory())
        if name == "status":
            _warn_of_overfull(session, frame, pa.concat_tables(parts)["time"])
    return session.finish(tables)


def _warn_of_overfull(session: TableImport, readings: pd.DataFrame, fresh_times: pa.ChunkedArray) -> None:
    """Of the newest counts among those just read: older ones reach no driver."""
    directory, newest = session.directory(), pc.max(fresh_times).as_py()
    recent = readings[readings["time"].between(newest - pd.Timedelta(days=1), newest)]
    linked = link_status(schemas.conform("status", recent, session.timezone), directory)
    stations = directory.stations[directory.stations["capacity"].notna()].reset_index(drop=True)
    if len(stations):
        counts = judge_counts(stations, readings_of(linked, stations))
        if len(over := counts[counts["doubt"] == IMPOSSIBLE]):
            examples = some_of(
                f"{name} has {text}" for name, text in zip(over["name"], over["detail"], strict=True)
            )
            session.report.warn(f"Check these counts, or the stations' docks: {examples}.")


def read_table(session: TableImport, table: RawTable) -> tuple[str, pa.Table]:
    mapped = session.map_columns(table, status_roles(session.timezone))
    layout = settle_layout(session, mapped)
    readers = {"outages": _read_outages, "wide": _read_wide, "long": _read_long, "bike rows": _read_bike_rows}
    return "outages" if layout == "outages" else "status", readers[layout](session, mapped)


def as_counts(column: pa.ChunkedArray) -> tuple[pa.Array, np.ndarray]:
    """Whole numbers, and which cells hold something else."""
    number = values.as_floats(column)
    whole = values.are_counts(number, MOST_BIKES)
    counts = pa.array(np.where(whole, number, 0).astype(np.int32), mask=~whole)
    return counts, ~whole & values.as_mask(column.is_valid())


def numbers_in(cells: pa.Array, decimal_comma: bool = False) -> pa.Array:
    numbers = values.numbers(cells, decimal_comma)
    if not pc.any(pc.is_nan(numbers)).as_py():
        return numbers
    return values.numbers(values.map_distinct(cells, without_noun, pa.string()), decimal_comma)


def _read_long(session: TableImport, mapped: Mapped) -> pa.Table:
    session.report_columns(mapped)
    decimal_comma, timing = session.decimal_comma(mapped), Timing(session, mapped)

    def convert(cells: dict[str, pa.Array]) -> dict[str, pa.Array]:
        converted = {"time": timing.stamps(cells)}
        converted |= {key: values.coded_text(cells[key]) for key in ("station_id", "source") if key in cells}
        converted |= {key: numbers_in(cells[key], decimal_comma) for key in _COUNTS if key in cells}
        converted |= {key: values.flags(cells[key]) for key in _FLAGS if key in cells}
        if "last_reported" in cells:
            converted["last_reported"] = split_stamps(cells["last_reported"])
        if "state" in cells and "is_renting" not in cells:
            is_open = values.map_distinct(
                cells["state"], lambda cell: parse_state(cell) != "closed", pa.bool_()
            )
            converted |= {"is_renting": is_open, "is_returning": is_open}
        return converted

    rows = session.collect(mapped, convert)
    ids = rows["station_id"].unify_dictionaries().combine_chunks()
    times = timing.instants(rows, ids.indices.fill_null(-1).to_numpy())
    uncounted = values.as_mask(rows["bikes"].is_null())
    faults = {
        "its time cannot be read": ~times.valid,
        "it names no station": values.as_mask(ids.is_null()),
        "it has no number of bikes": uncounted,
    }
    never = set(ids.filter(uncounted).unique().to_pylist()) - set(ids.filter(~uncounted).unique().to_pylist())
    if never := never - {None}:
        session.report.note(f"{mapped.raw.name}: not counted: {some_of(sorted(never))}.")
    columns = {key: rows[key] for key in (*_FLAGS, "source") if key in rows.column_names}
    if "last_reported" in rows.column_names:
        columns["last_reported"] = timing.last_reported(rows, times)
    for key, words in _COUNTS.items():
        if key in rows.column_names:
            columns[key], faults[f"its number of {words} is not a count"] = as_counts(rows[key])
    if (unread := faults.pop("its number of e-bikes is not a count", None)) is not None and unread.any():
        session.report.warn(
            f"{mapped.raw.name}: the e-bikes of {counted(int(unread.sum()), 'row')} cannot be read."
        )
    table = pa.table({"time": times.to_arrow(session.timezone), "station_id": ids, **columns})
    return table.filter(session.sift(mapped, rows["row"], faults))


def _read_bike_rows(session: TableImport, mapped: Mapped) -> pa.Table:
    """A station that the file names elsewhere, and not in a poll, had no bike then."""
    session.report_columns(mapped)
    timing, name = Timing(session, mapped), mapped.raw.name
    rows = session.collect(
        mapped,
        lambda cells: (
            {"time": timing.stamps(cells)}
            | {key: values.coded_text(cells[key]) for key in ("station_id", "bike_id")}
        ),
    )
    times = timing.instants(rows, None)
    faults = {
        "its time cannot be read": ~times.valid,
        "its bike is at no station": values.as_mask(rows["station_id"].is_null()),
    }
    seen = rows.select(["station_id", "bike_id"]).append_column("time", times.to_arrow(session.timezone))
    frame = seen.filter(session.sift(mapped, rows["row"], faults)).to_pandas().drop_duplicates()
    frame["station_id"] = frame["station_id"].cat.remove_unused_categories()
    bikes = frame.groupby(["time", "station_id"], observed=False)["bike_id"]
    polls = frame["time"].nunique()
    if polls > 1 and len(frame) < 2 * polls:
        raise InputError(
            "has one row for each bike, each with a time of its own, so they cannot be counted by the poll. "
            "If they are all of one moment, use --set time=none and --set counted_at=...",
            file=name,
        )
    session.report.note(
        f"{name} has one row for each bike: the rows were counted, for {counted(polls, 'poll')}. A station "
        "that it never names has no count."
    )
    counts = bikes.count().reset_index(name="bikes").assign(source=schemas.FROM_BIKE_ROWS)
    return pa.Table.from_pandas(counts, preserve_index=False)


def _read_wide(session: TableImport, mapped: Mapped) -> pa.Table:
    stations = station_columns(mapped)
    mapped.columns = {key: mapped.columns[key] for key in ("time", "date") if key in mapped.columns}
    session.report_columns(mapped)
    session.report.note(
        f"{mapped.raw.name}: read as one column of bikes for each of {len(stations)} stations."
    )
    keys = [f"bikes {column}" for column in stations]
    mapped.columns |= dict(zip(keys, stations, strict=True))
    timing = Timing(session, mapped)
    rows = session.collect(
        mapped, lambda cells: {"time": timing.stamps(cells)} | {key: numbers_in(cells[key]) for key in keys}
    )
    times = timing.instants(rows, None)
    counts = [as_counts(rows[key]) for key in keys]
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
            "state": values.map_distinct(cells["state"], parse_state, pa.string()),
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
