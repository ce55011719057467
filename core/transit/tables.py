"""How GTFS feeds are stored. Ids stay as written, so each is unique only together with `feed`.

Dates are ISO text. Times are seconds from noon less 12 hours of the service day, in the feed's zone.
"""

import pandas as pd
import pyarrow as pa

from evenride.core.city.data import ProjectData
from evenride.core.store.schemas import CODED_TEXT

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
Parts = dict[str, pd.DataFrame]
"""One feed's tables, by the keys of `COLUMNS`."""
TIMED, FORBIDDEN, STAY, NO_STAY = 1, 3, 4, 5
"""Values of `transfer_type`."""
ROUTES_AND_TRIPS = ["from_route_id", "to_route_id", "from_trip_id", "to_trip_id"]

_TEXT = pa.string()
_TRANSFERS = {"from_stop_id": _TEXT, "to_stop_id": _TEXT, "transfer_type": pa.int8(), "min_s": pa.float64()}

COLUMNS: dict[str, dict[str, pa.DataType]] = {
    "stops": {
        "stop_id": _TEXT,
        "name": _TEXT,
        "lat": pa.float64(),
        "lon": pa.float64(),
        "location_type": pa.int8(),
        "station_id": _TEXT,
        "zone_id": _TEXT,
    },
    "feeds": dict.fromkeys(("first_day", "last_day", "timezone", "agencies", "source"), _TEXT),
    "routes": {
        "route_id": _TEXT,
        "name": _TEXT,
        "long_name": _TEXT,
        "route_type": pa.int32(),
        "agency_id": _TEXT,
    },
    "trips": dict.fromkeys(("trip_id", "route_id", "service_id", "headsign", "block_id"), _TEXT),
    "stop_times": {
        "trip_id": CODED_TEXT,
        "stop_sequence": pa.int32(),
        "stop_id": CODED_TEXT,
        "arrive_s": pa.int32(),
        "depart_s": pa.int32(),
        "pickup_type": pa.int8(),
        "drop_off_type": pa.int8(),
        "interpolated": pa.bool_(),
    },
    "calendar": {
        "service_id": _TEXT,
        **dict.fromkeys(WEEKDAYS, pa.bool_()),
        "start_date": _TEXT,
        "end_date": _TEXT,
    },
    "calendar_dates": {"service_id": _TEXT, "date": _TEXT, "added": pa.bool_()},
    "frequencies": {
        "trip_id": _TEXT,
        **dict.fromkeys(("start_s", "end_s", "headway_s"), pa.int32()),
        "exact_times": pa.bool_(),
    },
    "transfers": _TRANSFERS,
    # Apart, since a release that does not know these columns would apply such rules to everyone.
    "trip_transfers": _TRANSFERS | dict.fromkeys(ROUTES_AND_TRIPS, _TEXT),
    "fare_attributes": {
        **dict.fromkeys(("fare_id", "agency_id", "currency"), _TEXT),
        # Blank limits are no limits.
        **dict.fromkeys(("price", "transfers", "transfer_s"), pa.float64()),
    },
    "fare_rules": dict.fromkeys(("fare_id", "route_id", "origin_id", "destination_id", "contains_id"), _TEXT),
}
_IF_NOT_STORED = {"block_id": "", "zone_id": "", "agency_id": "", "exact_times": False}


def stored_name(part: str) -> str:
    return "gtfs" if part == "feeds" else f"gtfs_{part}"


def conform(part: str, frame: pd.DataFrame) -> pa.Table:
    """The frame with exactly the stored columns and types."""
    schema = pa.schema({"feed": CODED_TEXT if part == "stop_times" else _TEXT, **COLUMNS[part]})
    if not len(frame):
        return schema.empty_table()
    return pa.Table.from_pandas(frame[schema.names], preserve_index=False).cast(schema)


def stored_part(data: ProjectData, part: str) -> pd.DataFrame:
    frame = data.table(stored_name(part))
    if frame is None:
        return conform(part, pd.DataFrame()).to_pandas()
    return frame.assign(**{key: _IF_NOT_STORED[key] for key in COLUMNS[part] if key not in frame})


def stored_feeds(data: ProjectData, parts: tuple[str, ...] = tuple(COLUMNS)) -> dict[str, Parts]:
    """Each feed's own rows of the given parts, by the feed's name."""
    frames = {part: stored_part(data, part) for part in parts}
    return {
        name: {part: frame[frame["feed"] == name].reset_index(drop=True) for part, frame in frames.items()}
        for name in stored_part(data, "feeds")["feed"]
    }


def names_of(data: ProjectData, part: str) -> list[str]:
    """Of the `stops` or the `routes`, each once."""
    names = stored_part(data, part)["name"].dropna() if data.has("gtfs") else ()
    return sorted(set(names) - {""})
