"""One table of stations, checked row by row."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from evenride.core.base.basics import Floats
from evenride.core.base.errors import InputError
from evenride.core.base.wording import some_of
from evenride.core.readers.report import HAS_COUNTS
from evenride.core.readers.stations.merging import FACTS
from evenride.core.readers.table import clock, values
from evenride.core.readers.table.names import ideas_in
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import Role, SpelledRole, is_number, is_wordy, missing_column, mostly
from evenride.core.readers.table.session import Mapped, TableImport
from evenride.core.readers.table.stamps import split_stamps
from evenride.core.readers.table.time_columns import are_times
from evenride.core.store import schemas

MOST_DOCKS = 10_000
_DATES = ("opened", "closed", "removed_from_feed")
_PAIR = re.compile(r"(point)?\W*?(-?\d+\.\d+)[\s,;]+(-?\d+\.\d+)\W*", re.I)


def station_roles(timezone: str) -> list[Role]:
    times = are_times(timezone)

    def codes(cells: list[str]) -> bool:
        return not mostly(is_wordy)(cells)

    return [
        Role("station_id", ("station id", "id")),
        Role("station_id", ("station", "short name | station", "station id ?", "id ?"), codes),
        Role("name", ("name", "station name"), lambda cells: not codes(cells)),
        Role("name", ("station", "name ? | station", "position"), mostly(is_wordy)),
        Role("short_name", ("short name | station", "station id", "station name"), codes),
        Role("name", ("name | station position",)),
        Role("lat", ("lat | station position y ?", "y | position")),
        Role("lon", ("lon | station position x ?", "x | position")),
        Role("position", ("position | station ?", "lat lon"), mostly(_PAIR.fullmatch)),
        Role(
            "capacity",
            (
                "capacity | station dock count bike id",
                "dock count | id bike name",
                "dock | id bike name",
                "capacity ?",
            ),
            mostly(is_number),
        ),
        Role("capacity_source", ("capacity source",)),
        Role("virtual", ("virtual | station",)),
        SpelledRole("valet", ("(is)?valet(station)?",)),
        SpelledRole("for_riders", ("forriders",)),
        SpelledRole("removed_from_feed", ("removedfromfeed",), times),
        Role("opened", ("opened | date time", "installed | date time", "start date"), times),
        Role("closed", ("closed | date time", "end date"), times),
        Role(
            "in_service",
            ("service | station", "installed"),
            mostly(lambda cell: values.parse_flag(cell) is not None),
        ),
    ]


def read_station_table(session: TableImport, table: RawTable) -> pd.DataFrame:
    """The table's stations, with only the columns that it has: a table of capacities has no position."""
    mapped = session.map_columns(table, station_roles(session.timezone))
    columns = mapped.columns
    if "station_id" not in columns and "name" in columns:
        columns["station_id"] = columns["name"]
        session.report.note(f"{table.name} has no ids, so the names serve as ids.")
    if "station_id" not in columns:
        raise missing_column(table, "station_id", "the stations' ids or names")
    placed = {"lat", "lon"} <= set(columns) or "position" in columns
    if not placed and not (FACTS.keys() & columns and len(session.data.placed_stations())):
        key, what = ("lat", "latitudes") if "lat" not in columns else ("lon", "longitudes")
        raise missing_column(table, key, f"the stations' {what}")
    if not {"lat", "lon"} <= set(columns):
        for axis in ("lat", "lon"):
            columns.pop(axis, None)
    session.report_columns(mapped)
    for number, title in enumerate(table.header):
        is_count = table.values(number) and all(cell.strip().isdecimal() for cell in table.values(number))
        if (
            is_count
            and number not in columns.values()
            and {"bike"} == ideas_in(title) & {"bike", "id", "dock"}
        ):
            session.report.note(f"{table.name} has a column '{title}'. {HAS_COUNTS}")
            break
    decimal_comma = session.decimal_comma(mapped)

    def convert(cells: dict[str, pa.Array]) -> dict[str, pa.Array]:
        converted = {}
        for key, column in cells.items():
            if key in ("lat", "lon"):
                converted[key] = values.map_distinct(column, _parse_degrees, pa.float64())
            elif key == "capacity":
                converted[key] = values.numbers(column, decimal_comma)
            elif key in _DATES:
                converted[key] = split_stamps(column)
            elif key in ("in_service", "virtual", "valet", "for_riders"):
                converted[key] = values.flags(column)
            else:
                converted[key] = values.map_distinct(column, values.tidy, pa.string())
        return converted

    rows = session.collect(mapped, convert)
    dated: list[str] = [key for key in _DATES if key in columns]
    frame = schemas.to_frame(rows.drop_columns(dated))
    faults = {"it has no id": frame["station_id"].isna().to_numpy()}
    if placed:
        frame["lat"], frame["lon"] = lat, lon = _positions(session, mapped, frame)
        faults["it has no readable position"] = np.isnan(lat) | np.isnan(lon)
        faults["its position is not on the globe"] = (np.abs(lat) > 90) | (np.abs(lon) > 180)
        faults["its position is 0, 0"] = (lat == 0) & (lon == 0)
    if "capacity" in frame:
        docks = values.as_floats(rows["capacity"])
        whole = values.are_counts(docks, MOST_DOCKS)
        faults["its capacity is not a count of docks"] = ~whole & values.as_mask(rows["capacity"].is_valid())
        # Feeds write 0 where they do not know.
        frame["capacity"] = pd.Series(docks).where(whole & (docks > 0)).astype("Int32")
    frame = frame.assign(**_read_dates(session, mapped, rows, dated))
    return (
        frame[session.sift(mapped, rows["row"], faults)]
        .drop(columns="position", errors="ignore")
        .assign(file=table.name)
    )


def _parse_degrees(cell: str) -> float | None:
    """Also `48.85° N` and `122.4 W`."""
    text = cell.strip()
    side = text[-1] if text.endswith(("N", "S", "E", "W")) else ""
    number = values.parse_number(text.removesuffix(side).rstrip().removesuffix("°"), grouping=False)
    return -abs(number) if number and side in ("S", "W") else number


def _positions(session: TableImport, mapped: Mapped, frame: pd.DataFrame) -> tuple[Floats, Floats]:
    if {"lat", "lon"} <= set(frame):
        lat, lon = (frame[axis].to_numpy(float, na_value=np.nan) for axis in ("lat", "lon"))
    else:
        parts = frame["position"].str.extract(_PAIR)
        first, second = (parts[index].astype(float).to_numpy() for index in (1, 2))
        is_point = parts[0].notna().to_numpy()
        lat, lon = np.where(is_point, second, first), np.where(is_point, first, second)
    name = mapped.raw.name
    if crs := mapped.settings.crs:
        import pyproj

        try:
            lon, lat = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(lon, lat)
        except pyproj.exceptions.ProjError:
            raise InputError(f"crs={crs} is not a coordinate system. Write it like EPSG:2154.") from None
        return np.round(lat, 7), np.round(lon, 7)
    known = ~np.isnan(lat + lon)
    if known.any() and np.median(np.abs(lat[known])) > 90:
        if np.median(np.abs(lat[known])) > 180 or np.median(np.abs(lon[known])) > 90:
            cause = (
                "the positions are not degrees. Name their coordinate system, such as --set crs=EPSG:2154."
            )
        else:
            cause = (
                "the latitudes are beyond 90°. If the columns are swapped, name them with --set lat=... "
                "--set lon=..."
            )
        raise InputError(cause, file=name, row=int(frame["row"][known].iloc[0]))
    return lat, lon


def _read_dates(
    session: TableImport, mapped: Mapped, rows: pa.Table, keys: list[str]
) -> dict[str, pd.Series]:
    """Opening and closing dates are a help, not a need: if they cannot be read, say so and do without."""
    if not keys:
        return {}
    stamps = {key: clock.Stamps(rows[key]) for key in keys}
    try:
        order = session.date_order(mapped, list(stamps.values()))
    except InputError as doubt:
        session.report.warn(f"Opening and closing dates were left out. {doubt}")
        return {}
    dates = {}
    for key, column in stamps.items():
        times = clock.to_instants(column, order, session.zone_of(mapped, key))
        dates[key] = times.to_arrow(session.timezone).to_pandas()
        if (unread := ~times.valid & ~column.blank()).any():
            numbers = some_of(rows["row"].filter(unread).to_pylist())
            session.report.warn(
                f"{mapped.raw.name}, row {numbers}: {mapped.name_of(key)} is not a date; left blank."
            )
    return dates
