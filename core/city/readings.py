"""One history of stocks from imported status, collected polls, listed vehicles and the drivers' visits."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evenride.core.store import schemas

_CARRIED = [
    "bikes_disabled",
    "docks_disabled",
    "is_installed",
    "is_renting",
    "is_returning",
    "other_vehicles",
]
_CARRIED_FOR, _OWN_STATUS_NEAR = pd.Timedelta(days=7), pd.Timedelta(hours=1)


def with_polls(imported: pa.Table, days: list[pa.Table], timezone: str, kind: str = "status") -> pa.Table:
    """In order of time. A poll that was imported as well as collected counts once."""
    if not days:
        return imported
    polled = pa.concat_tables(schemas.conform(kind, day, timezone) for day in days)
    if not len(imported):
        return polled
    is_twice = pc.is_in(imported["time"], polled["time"].unique())
    if kind == "status":
        is_twice = pc.and_(
            is_twice, pc.equal(imported["source"].cast(pa.string()), schemas.FROM_FEED).fill_null(False)
        )
    both = pa.concat_tables([imported.filter(pc.invert(is_twice)), polled])
    return both if imported["time"][-1].value <= polled["time"][0].value else both.sort_by("time")


def with_vehicle_counts(status: pa.Table, counts: pa.Table) -> pa.Table:
    """A station's own status knows its docks too, so the counts stand only where it has none near in time,
    nor one on each side within a day, as a status that holds only changes has.
    """
    if not (len(counts) and len(status)):
        return counts if len(counts) else status
    told, listed = (table.select(["time", "station_id"]).to_pandas() for table in (status, counts))
    ids = listed["station_id"].cat.categories
    listed = listed.assign(code=_codes(listed["station_id"], ids))
    told = told[["time"]].assign(code=_codes(told["station_id"], ids), told=told["time"])
    since, until = (
        (pd.merge_asof(listed, told, on="time", by="code", direction=way)["told"] - listed["time"]).abs()
        for way in ("backward", "forward")
    )
    is_told = (
        (since <= _OWN_STATUS_NEAR) | (until <= _OWN_STATUS_NEAR) | (since + until <= pd.Timedelta(days=1))
    )
    return pa.concat_tables([status, counts.filter(~is_told.to_numpy())]).sort_by("time")


def visit_readings(visits: pd.DataFrame) -> pd.DataFrame:
    """What each driver left, or saw at a stop that was skipped."""
    readings = pd.DataFrame(
        {
            "time": visits["departed"].fillna(visits["time"]),
            "station_id": visits["station_id"],
            "bikes": visits["left"].fillna(visits["found"].where(visits["skipped"].notna())),
            "source": schemas.FROM_VISIT,
        }
    )
    readings = readings[~readings["station_id"].astype("str").str.startswith(schemas.SPOT_PREFIX)]
    return readings.dropna().sort_values("time", kind="stable")


def with_visits(status: pd.DataFrame, visits: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """A driver counts only bikes, so the docks and the flags are those of the reading before."""
    seen = visit_readings(visits).astype({"station_id": "str"})
    if seen.empty:
        return status
    near = status[status["time"].between(seen["time"].min() - _CARRIED_FOR, seen["time"].max())]
    ids = status["station_id"].cat.categories.union(seen["station_id"].unique())
    before = near.assign(total=near["bikes"] + near["docks"], code=_codes(near["station_id"], ids))
    seen = pd.merge_asof(
        seen.assign(code=ids.get_indexer(seen["station_id"])),
        before[["time", "code", "total", *_CARRIED]],
        on="time",
        by="code",
        tolerance=_CARRIED_FOR,
    )
    seen["docks"] = (seen["total"] - seen["bikes"]).clip(lower=0)
    parts = [status, schemas.to_frame(schemas.conform("status", seen, timezone))]
    for key in ("station_id", "source"):
        known = parts[0][key].cat.categories.union(parts[1][key].cat.categories)
        parts = [part.assign(**{key: part[key].cat.set_categories(known)}) for part in parts]
    return pd.concat(parts).sort_values("time", kind="stable", ignore_index=True)


def _codes(column: pd.Series, ids: pd.Index) -> np.ndarray:
    return np.asarray(ids.get_indexer(column.cat.categories)[column.cat.codes])
