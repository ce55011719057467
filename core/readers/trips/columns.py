"""Recognising the columns of a trip file by their names."""

import re

from evenride.core.base.wording import fold
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import (
    Role,
    SpelledRole,
    filled_sample,
    is_number,
    is_wordy,
    missing_column,
    mostly,
)
from evenride.core.readers.table.session import Mapped, TableImport
from evenride.core.readers.table.time_columns import are_times, are_times_of_day, pair_date_and_time
from evenride.core.readers.table.values import tidy
from evenride.core.readers.table.vehicle_kinds import BIKE_TYPE_NAMES, are_vehicle_kinds
from evenride.core.readers.trips.unnamed import (
    ENDS,
    find_listed_stations,
    find_stations_by_value,
    find_times_by_value,
)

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
        SpelledRole("bike_type", (BIKE_TYPE_NAMES,), are_vehicle_kinds),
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
    find_times_by_value(session, mapped)
    if "start_time" in columns:
        find_listed_stations(session, mapped)
        if not any(_knows_place(columns, end) for end in ENDS):
            find_stations_by_value(session, mapped)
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
