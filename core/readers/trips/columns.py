"""Recognising the columns of a trip file, by name and else by value."""

import itertools
import re

import numpy as np
import pyarrow as pa

from evenride.core.base.wording import fold
from evenride.core.readers.table import clock
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import Role, filled_sample, is_number, is_wordy, missing_column, mostly
from evenride.core.readers.table.session import Mapped, TableImport
from evenride.core.readers.table.stamps import split_stamps
from evenride.core.readers.table.time_columns import are_times, are_times_of_day, pair_date_and_time
from evenride.core.readers.table.values import tidy

ENDS = ("start", "end")
_CASUAL = re.compile(
    r"casual|customer|walk|guest|single|one.?(way|day|time)|day|24|hour|flex|non|occasion|ocasion|"
    r"gelegen|gast|tages|jour|turis|touris|^(0|false|no)$"
)
_MEMBER = re.compile(
    r"member|subscri|regist|annu|month|year|abon|membre|socio|anual|mensu|mitglied|jahres|monats|30|365|"
    r"^(1|true|yes)$"
)


def parse_member(cell: str) -> bool | None:
    word = fold(tidy(cell) or "")
    if re.search(r"30|365|annu|month", word):
        return True
    return False if _CASUAL.search(word) else True if _MEMBER.search(word) else None


def trip_roles(timezone: str) -> list[Role]:
    times = are_times(timezone)
    roles = []
    for end in ENDS:
        roles += [
            Role(
                f"{end}_time",
                (
                    f"{end} time | date trip utc ms seconds ?",
                    f"{end} | trip utc",
                    *(("trip time",) * (end == "start")),
                ),
                lambda cells: times(cells) or are_times_of_day(cells),
            ),
            Role(f"{end}_date", (f"{end} date | trip utc ?", *(("date | trip",) * (end == "start"))), times),
            Role(
                f"{end}_station",
                (
                    f"{end} station written",
                    f"{end} station id | trip",
                    f"{end} id | dock",
                    f"{end} station id ?",
                ),
            ),
            Role(f"{end}_station", (f"{end} station | trip", f"{end} | position dock"), _are_codes),
            Role(f"{end}_name", (f"{end} name | station trip dock position", f"{end} station id name")),
            Role(f"{end}_name", (f"{end} station | trip", f"{end} | position dock"), _are_labels),
            Role(f"{end}_lat", (f"{end} lat | station trip position",), mostly(is_number)),
            Role(f"{end}_lon", (f"{end} lon | station trip position",), mostly(is_number)),
        ]
    units = "trip seconds ms minutes hours"
    return [
        *roles,
        Role(
            "duration", (f"duration | {units} count id", "trip time | seconds minutes ms"), mostly(is_number)
        ),
        Role("duration", (f"duration | {units} count",), mostly(re.compile(r"\d+\s*[:hms]").match)),
        Role(
            "member",
            ("member | type user", "user type"),
            lambda cells: len(set(cells)) < 40 and any(parse_member(cell) is not None for cell in cells),
        ),
        Role("trip_id", ("trip id", "id")),
        Role("bike_id", ("bike id | trip", "bike")),
    ]


def _are_labels(cells: list[str]) -> bool:
    return not are_times_of_day(cells) and not mostly(re.compile(r"\d+[-/.]\d+[-/.]\d+").match)(cells)


def _are_codes(cells: list[str]) -> bool:
    return _are_labels(cells) and not mostly(is_wordy)(cells)


def map_trip_columns(session: TableImport, table: RawTable) -> Mapped:
    mapped = session.map_columns(table, trip_roles(session.timezone))
    columns = mapped.columns
    one_date = "end_time" in columns and "end_date" not in columns and "start_date" in columns
    if one_date and are_times_of_day(filled_sample(table, columns["end_time"])):
        columns["end_date"] = columns["start_date"]
    for end in ENDS:
        # An export has the matched id beside the written one; it is no name.
        if (
            "written" in mapped.name_of(f"{end}_station")
            and mapped.name_of(f"{end}_name") == f"{end}_station"
        ):
            del columns[f"{end}_name"]
        pair_date_and_time(mapped, f"{end}_time", f"{end}_date", session.timezone)
    if "start_time" not in columns and "end_time" not in columns:
        _find_times_by_value(session, mapped)
    if not any(_knows_place(columns, end) for end in ENDS) and "start_time" in columns:
        _find_stations_by_value(session, mapped)
    if "start_time" not in columns:
        raise missing_column(table, "start_time", "the trips' start times")
    if not {"end_time", "duration"} & set(columns):
        raise missing_column(table, "end_time", "the trips' end times or durations")
    for end in ENDS:
        if not _knows_place(columns, end):
            raise missing_column(table, f"{end}_station", f"the trips' {end} stations")
    session.report_columns(mapped)
    return mapped


def _knows_place(columns: dict[str, int], end: str) -> bool:
    has_position = f"{end}_lat" in columns and f"{end}_lon" in columns
    return has_position or f"{end}_station" in columns or f"{end}_name" in columns


def _free_columns(mapped: Mapped) -> list[int]:
    return [
        column for column in range(min(len(mapped.raw.header), 60)) if column not in mapped.columns.values()
    ]


def _find_times_by_value(session: TableImport, mapped: Mapped) -> None:
    """Of exactly two columns of times, the earlier is the start."""
    table, timezone = mapped.raw, session.timezone
    found = []
    for column in _free_columns(mapped):
        cells = filled_sample(table, column)
        if (
            cells
            and mostly(lambda cell: ":" in cell or len(cell) >= 10)(cells)
            and are_times(timezone)(cells)
        ):
            found.append(column)
    if len(found) != 2:
        return
    rows = [row for row in table.sample if len(row) > found[1]]
    first, second = (
        clock.Stamps(pa.chunked_array([split_stamps(pa.array([row[column] for row in rows], pa.string()))]))
        for column in found
    )
    steps_s = second.as_written("dmy", timezone)[0] - first.as_written("dmy", timezone)[0]
    mapped.columns["start_time"], mapped.columns["end_time"] = (
        found if np.median(steps_s) >= 0 else found[::-1]
    )
    session.report.warn(f"{table.name}: the start and end times were recognised by their values alone.")


def _find_stations_by_value(session: TableImport, mapped: Mapped) -> None:
    """Two columns that draw on the same values are the two ends, in the order of the two times."""
    table, columns = mapped.raw, mapped.columns
    known = set(session.data.listed_stations()["station_id"])
    distinct = {column: set(filled_sample(table, column, 1000)) for column in _free_columns(mapped)}
    best: dict[str, tuple[tuple[bool, int], tuple[int, int]]] = {}
    for pair in itertools.combinations(distinct, 2):
        first, second = (distinct[column] for column in pair)
        shared = first & second
        if len(shared) < 2 or len(shared) < 0.4 * max(len(first), len(second)):
            continue
        key = "name" if mostly(is_wordy)(list(shared)) else "station"
        merit = (len(shared & known) > len(shared) / 2, len(shared))
        if not mostly(re.compile(r"-?\d+[.,]\d{3,}").fullmatch)(list(shared)) and (
            key not in best or merit > best[key][0]
        ):
            best[key] = (merit, pair)
    end_first = columns.get("end_time", len(table.header)) < columns["start_time"]
    for key, (_, pair) in best.items():
        columns[f"start_{key}"], columns[f"end_{key}"] = pair[::-1] if end_first else pair
        session.report.warn(
            f"{table.name}: the stations were recognised by their values alone. Check that trips go from "
            f"'{mapped.name_of(f'start_{key}')}' to '{mapped.name_of(f'end_{key}')}'."
        )
