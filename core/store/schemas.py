"""The columns of the imported tables. A stored table may lack optional ones; they read as blank."""

from typing import Any

import pandas as pd
import pyarrow as pa

_TIME = "time"
# Few distinct values in many rows: stored once each.
CODED_TEXT = pa.dictionary(pa.int32(), pa.string())
FROM_FEED, FROM_BIKE_ROWS, FROM_VISIT = "feed", "bikes listed", "visit"
"""A reading's `source`. A table of counts has none."""
BIKE, EBIKE, SCOOTER, MOPED, OTHER_VEHICLE = "bike", "ebike", "scooter", "moped", "other"
"""The values of a `bike_type`. A blank one counts as a bike."""
VEHICLE_NOUNS = {EBIKE: "e-bike", OTHER_VEHICLE: "other vehicle"}
NO_BIKES = (SCOOTER, MOPED, OTHER_VEHICLE)
SPOT_PREFIX = "loose:"
"""Of the `station_id` of a stop for vehicles that are at no station."""

COLUMNS: dict[str, dict[str, Any]] = {
    "stations": {
        "station_id": pa.string(),
        "name": pa.string(),
        "lat": pa.float64(),
        "lon": pa.float64(),
        "capacity": pa.int32(),
        "capacity_source": pa.string(),
        "short_name": pa.string(),
        "opened": _TIME,
        "closed": _TIME,
        "in_service": pa.bool_(),
        "virtual": pa.bool_(),
        "valet": pa.bool_(),
        # Blank: judged by its name and its trips.
        "for_riders": pa.bool_(),
        "removed_from_feed": _TIME,
    },
    "pairings": {
        **dict.fromkeys(("kind", "written", "name", "station_id", "how"), pa.string()),
        "until": _TIME,
    },
    "trips": {
        "start_time": _TIME,
        "end_time": _TIME,
        "start_station": CODED_TEXT,
        "end_station": CODED_TEXT,
        "start_name": CODED_TEXT,
        "end_name": CODED_TEXT,
        "start_lat": pa.float32(),
        "start_lon": pa.float32(),
        "end_lat": pa.float32(),
        "end_lon": pa.float32(),
        "member": pa.bool_(),
        "bike_type": CODED_TEXT,
        # Hashes that tell two riders' like trips from one trip imported twice.
        "trip_key": pa.int64(),
        "bike_key": pa.int64(),
    },
    "trip_places": {
        "station": pa.string(),
        "name": pa.string(),
        "lat": pa.float64(),
        "lon": pa.float64(),
        "ends": pa.int64(),
    },
    "status": {
        "time": _TIME,
        "station_id": CODED_TEXT,
        "bikes": pa.int32(),
        "docks": pa.int32(),
        "bikes_disabled": pa.int32(),
        "docks_disabled": pa.int32(),
        "is_installed": pa.bool_(),
        "is_renting": pa.bool_(),
        "is_returning": pa.bool_(),
        # Scooters and mopeds, which take docks.
        "other_vehicles": pa.int32(),
        # When the station itself last spoke, if that was long before `time`.
        "last_reported": _TIME,
        "source": CODED_TEXT,
        # Among `bikes`.
        "ebikes": pa.int32(),
    },
    "vehicles": {
        "time": _TIME,
        "vehicle_id": CODED_TEXT,
        # Blank for a loose one.
        "station_id": CODED_TEXT,
        "lat": pa.float32(),
        "lon": pa.float32(),
        "bike_type": CODED_TEXT,
        # From 0 to 100.
        "charge": pa.float32(),
        "is_disabled": pa.bool_(),
        "is_reserved": pa.bool_(),
        # What is written on it, where a feed's id is not.
        "label": CODED_TEXT,
    },
    "outages": {"station_id": CODED_TEXT, "state": pa.string(), "start_time": _TIME, "end_time": _TIME},
    "visits": {
        "time": _TIME,
        "truck": pa.string(),
        "station_id": CODED_TEXT,
        "found": pa.int32(),
        "left": pa.int32(),
        "departed": _TIME,
        # Aboard afterwards.
        "load": pa.int32(),
        # The reason. Blank for a stop that was made.
        "skipped": pa.string(),
        "run": pa.string(),
        "stop": pa.int32(),
        # Nobody noted the time, and the sheet's stands for it.
        "untimed": pa.bool_(),
        "swaps": pa.int32(),
    },
    "languages": dict.fromkeys(("language", "english", "words"), pa.string()),
    "events": {
        "start_time": _TIME,
        "end_time": _TIME,
        "name": pa.string(),
        "lat": pa.float64(),
        "lon": pa.float64(),
    },
    "commuters": {
        "commuter_id": pa.string(),
        **dict.fromkeys(("origin_lat", "origin_lon", "destination_lat", "destination_lon"), pa.float64()),
        # HH:MM on any day; past 24:00 in the night after it. Working hours give only one of the two.
        **dict.fromkeys(("earliest_departure", "latest_arrival"), pa.string()),
        "max_minutes": pa.float64(),
        "can_drive": pa.bool_(),
        "drives_today": pa.float64(),
    },
    "flows": {
        **dict.fromkeys(("home_lat", "home_lon", "work_lat", "work_lon", "commuters"), pa.float64()),
        "drives_today": pa.float64(),
        **dict.fromkeys(("home_zone", "work_zone"), CODED_TEXT),
        # Of a disc as large as the zone, for where its outline is not known.
        **dict.fromkeys(("home_radius_m", "work_radius_m"), pa.float64()),
    },
    # Outlines as WKB in degrees. Flows find theirs by its centre, since names repeat between files.
    "flow_zones": {"zone": pa.string(), "lat": pa.float64(), "lon": pa.float64(), "outline": pa.binary()},
    "population": {"name": pa.string(), **dict.fromkeys(("lat", "lon", "population", "jobs"), pa.float64())},
    "workplaces": {"name": pa.string(), **dict.fromkeys(("lat", "lon", "jobs"), pa.float64())},
    "set_aside": {
        "kind": pa.string(),
        "file": pa.string(),
        "row": pa.int64(),
        "reason": pa.string(),
        "values": pa.string(),
    },
    "weather": {
        "time": _TIME,
        "minutes": pa.int32(),
        "temperature_c": pa.float64(),
        "precipitation_mm": pa.float64(),
        "wind_kmh": pa.float64(),
        "humidity_pct": pa.float64(),
        "wet": pa.bool_(),
    },
}
# The stations' stocks that the vehicles give.
COLUMNS["vehicle_counts"] = COLUMNS["status"]
_NULLABLE = {pa.int32(): pd.Int32Dtype(), pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}


def schema(name: str, timezone: str) -> pa.Schema:
    time = pa.timestamp("us", tz=timezone)
    return pa.schema({key: time if kind is _TIME else kind for key, kind in COLUMNS[name].items()})


def conform(name: str, table: pa.Table | pd.DataFrame | None, timezone: str) -> pa.Table:
    """The table with exactly the columns and types of its kind."""
    wanted = schema(name, timezone)
    if table is None:
        return wanted.empty_table()
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False)
    columns = [
        _cast(table[field.name], field.type)
        if field.name in table.column_names
        else pa.nulls(len(table), field.type)
        for field in wanted
    ]
    return pa.Table.from_arrays(columns, schema=wanted)


def _cast(column: pa.ChunkedArray, kind: pa.DataType) -> pa.ChunkedArray | pa.Array:
    if column.null_count == len(column):
        return pa.nulls(len(column), kind)
    if kind == CODED_TEXT and not pa.types.is_dictionary(column.type):
        return column.cast(pa.string()).dictionary_encode()
    return column.cast(kind)


def to_frame(table: pa.Table) -> pd.DataFrame:
    """Whole numbers and flags keep their type where some are blank."""
    return table.to_pandas(types_mapper=_NULLABLE.get)


def to_records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """With None for every kind of blank."""
    records: list[dict[str, Any]] = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return records
