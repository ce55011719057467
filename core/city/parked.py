"""The vehicles that stood in the street at a moment, by the last poll before it."""

import pandas as pd

from evenride.core.city.data import ProjectData
from evenride.core.city.zones import are_polls

_ONE_POLL, _STILL_THERE = pd.Timedelta(seconds=45), pd.Timedelta(days=1)
_A_MINUTE = pd.Timedelta(minutes=1)
_TELLING_ROWS = 20_000


def parked_at(data: ProjectData, at: pd.Timestamp | None = None) -> pd.DataFrame:
    """Rows of `vehicles`, with each one's `number` as a driver should read it, and whether it `is_flat`."""
    vehicles = data.vehicles()
    if at is not None:
        # People write a poll's time without its seconds.
        count = vehicles["time"].searchsorted(at, "right") or vehicles["time"].searchsorted(at + _A_MINUTE)
        vehicles = vehicles[:count]
    if len(vehicles):
        span = _ONE_POLL if are_polls(vehicles["time"][-_TELLING_ROWS:]) else _STILL_THERE
        vehicles = vehicles[vehicles["time"].searchsorted(vehicles["time"].iloc[-1] - span) :]
    return described(vehicles.drop_duplicates("vehicle_id", keep="last"), data.flat_below)


def described(vehicles: pd.DataFrame, flat_below: float) -> pd.DataFrame:
    texts = dict.fromkeys(("vehicle_id", "station_id", "bike_type", "label"), "str")
    rows = vehicles.astype(texts | dict.fromkeys(("lat", "lon", "charge"), float)).reset_index(drop=True)
    # A long id is a feed's own, and is painted on no bike. Its start is enough to find it in an app.
    short = rows["vehicle_id"].mask(rows["vehicle_id"].str.len() > 16, rows["vehicle_id"].str[:8] + "…")
    return rows.assign(
        number=rows["label"].fillna(short).str[:40],
        is_flat=rows["charge"] < flat_below,
        **{key: rows[key].fillna(False).astype(bool) for key in ("is_disabled", "is_reserved")},
    )
