"""Which stations are open at a moment, and how many bikes they hold."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.base.errors import InputError
from evenride.core.base.wording import counted, some_of
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback

_STALE = pd.Timedelta(hours=12)
_SILENT = pd.Timedelta(days=14)
"""With no reading and no trip for this long while the others go on, a station is taken to be closed."""


@dataclass
class Snapshot:
    """`open` has each station's columns, `bikes`, `broken`, `usable_docks` and `assumed`.

    `left_out` has the other stations, with a `reason`. `basis` says in a sentence where the stocks are from.
    """

    open: pd.DataFrame
    left_out: pd.DataFrame
    basis: str


def station_codes(ids: pd.Series, stations: pd.DataFrame) -> NDArray[np.intp]:
    """Each id's row among the stations, or -1."""
    ids = ids.astype("category")
    rows = pd.Index(stations["station_id"]).get_indexer(ids.cat.categories)
    codes: NDArray[np.intp] = np.append(rows, -1)[ids.cat.codes]
    return codes


def is_open(status: pd.DataFrame) -> pd.Series:
    """A reading with no flags is an open station's."""
    return status[["is_installed", "is_renting", "is_returning"]].fillna(True).all(axis=1).astype(bool)


def latest_moment(data: ProjectData) -> pd.Timestamp:
    """Where the data ends, rounded up to five minutes; now, if there is no history."""
    ends = [
        frame[key].max()
        for frame, key in ((data.status(), "time"), (data.trips(), "start_time"))
        if len(frame)
    ]
    moment = max(ends, default=pd.Timestamp.now(data.timezone))
    return moment.tz_convert("UTC").ceil("5min").tz_convert(data.timezone)


def snapshot_at(data: ProjectData, at: pd.Timestamp, feedback: Feedback) -> Snapshot:
    stations, status = data.stations(), data.status()
    status = status.assign(code=station_codes(status["station_id"], stations))
    status = status[status["code"] >= 0]
    earlier = status[status["time"] <= at]
    last = earlier.drop_duplicates("code", keep="last").set_index("code").reindex(stations.index)
    reason = _why_left_out(data, at, stations, status, last)
    assumed = last["bikes"].isna()
    bikes = last["bikes"].fillna(stations["capacity"] // 2).astype(int)
    broken = last["bikes_disabled"].fillna(0).astype(int)
    # Full means no free dock, whatever the station list says.
    listed_room = stations["capacity"] - broken - last["docks_disabled"].fillna(0)
    usable = (bikes + last["docks"]).fillna(listed_room).astype(int).clip(lower=bikes)
    reason = reason.mask((reason == "") & (usable == 0), "has no working dock")
    frame = stations.assign(bikes=bikes, broken=broken, usable_docks=usable, assumed=assumed, reason=reason)
    is_in = reason == ""
    if not is_in.any():
        raise InputError(f"No station is open at {at:%Y-%m-%d %H:%M}: each is {some_of(reason.unique())}.")
    for why, names in frame[~is_in].groupby("reason")["name"]:
        feedback.warn(f"Left out, {why}: {counted(len(names), 'station')} ({some_of(names)}).")
    opened = frame[is_in].drop(columns="reason").reset_index(drop=True)
    _warn_of_guessed_docks(opened[last["docks"][is_in].isna().to_numpy()], feedback)
    basis = _describe_stocks(opened, last["time"][is_in].max(), at, feedback)
    return Snapshot(opened, frame[~is_in].reset_index(drop=True), basis)


def _why_left_out(
    data: ProjectData, at: pd.Timestamp, stations: pd.DataFrame, status: pd.DataFrame, last: pd.DataFrame
) -> pd.Series:
    trips = data.trips()
    sightings = [(status["code"].to_numpy(), status["time"])]
    sightings += [
        (station_codes(trips[f"{end}_station"], stations), trips["start_time"]) for end in ("start", "end")
    ]
    spans = []
    for codes, times in sightings:
        span = times.groupby(codes).agg(["min", "size"])
        spans.append(
            span.assign(before=times.where(times <= at).groupby(codes).max()).drop(-1, errors="ignore")
        )
    seen = (
        pd.concat(spans)
        .groupby(level=0)
        .agg({"min": "min", "size": "sum", "before": "max"})
        .reindex(stations.index)
    )
    newest, oldest = seen["before"].max(), seen["min"].min()
    # Silence is evidence only if the other stations were heard meanwhile.
    others_heard = last["time"].notna().any() or (pd.notna(newest) and newest - oldest > pd.Timedelta(days=2))
    if others_heard and last["time"].isna().all():
        others_heard = seen["size"].median() * (newest - oldest) / (trips["start_time"].max() - oldest) > 10
    silent = (newest - seen["before"] > _SILENT) & (seen["size"] > 30) if pd.notna(newest) else False
    reasons = {
        "closed": ~is_open(last)
        | (stations["closed"] <= at)
        | (last["time"].isna() & ~stations["in_service"].fillna(True)),
        "not yet open": ((stations["opened"] > at) | (others_heard & (seen["min"] > at)))
        & seen["before"].isna(),
        f"with no reading or trip for over {_SILENT.days} days": silent,
    }
    conditions = [
        np.broadcast_to(np.asarray(condition, dtype=bool), len(stations)) for condition in reasons.values()
    ]
    return pd.Series(np.select(conditions, list(reasons), ""), index=stations.index)


def _warn_of_guessed_docks(stations: pd.DataFrame, feedback: Feedback) -> None:
    for source, names in stations.groupby("capacity_source")["name"]:
        feedback.warn(
            f"The number of docks is {source} for {counted(len(names), 'station')} ({some_of(names, 3)})."
        )


def _describe_stocks(
    stations: pd.DataFrame, newest: pd.Timestamp, at: pd.Timestamp, feedback: Feedback
) -> str:
    assumed = stations["name"][stations["assumed"]]
    if len(assumed) == len(stations):
        basis = (
            f"There is no status at or before {at:%Y-%m-%d %H:%M}: every station is assumed to be half full."
        )
        feedback.warn(basis)
        return basis
    if len(assumed):
        feedback.warn(
            f"Assumed half full, for lack of status: {counted(len(assumed), 'station')} ({some_of(assumed)})."
        )
    if at - newest > _STALE:
        hours = (at - newest).total_seconds() / 3600
        age = f"{hours:.0f} hours" if hours < 72 else f"{hours / 24:.0f} days"
        feedback.warn(
            f"The newest status is {age} old ({newest:%Y-%m-%d %H:%M}): stocks may have changed since."
        )
    return f"Stocks are each station's last status; the newest is of {newest:%Y-%m-%d %H:%M}."
