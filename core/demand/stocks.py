"""Which stations are open at a moment, how many bikes they hold, and how far that can be trusted."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.base.basics import Ints
from evenride.core.base.errors import InputError
from evenride.core.base.wording import age_in_words, counted, some_of
from evenride.core.city.areas import in_area
from evenride.core.city.data import ProjectData
from evenride.core.city.parked import parked_at
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.flags import flag_stations
from evenride.core.demand import counts
from evenride.core.demand.presence import NOT_FOR_RIDERS, presence_at

OLD, SILENT, NO_COUNT = "Old count", "Not reporting", "Assumed half full, for lack of status"
OUTSIDE = "outside the service area"
STALE_H, _QUIET_H = 12.0, 25.0
"""How far a count may lag behind the others; the longer where a station is heard only when it changes."""
_HALF_LIFE_H = 120.0
_OUTCOMES = {
    NO_COUNT: "",
    OLD: "Stocks there may have changed since.",
    SILENT: "Stocks there may have changed since.",
    counts.IMPOSSIBLE: "The listed docks were used, and filled at most.",
    counts.OVERFLOW: "The stock is believed, and the aim is set by the docks.",
    counts.UNACCOUNTED: "The listed docks were used, so no bike is taken for lack of room.",
}
_ADVICE = {
    NOT_FOR_RIDERS: "To start from one, name it as the depot. To bring one back, name it under visit, or "
    "mark it as for riders."
}

Wanted = Callable[[pd.DataFrame], pd.Series]
"""Says which of the stations the operator has asked for by name."""


@dataclass
class Snapshot:
    """`open` has the columns of `counts.judge_counts`, and for each count its `count_age_hours`, its
    `count_source`, the chance `trust` that it still holds, and the `mark` that a driver should see.

    `left_out` has the other stations, with a `reason`. `basis` says in a sentence where the stocks are from,
    and `caution` what is doubtful about all of them.
    """

    open: pd.DataFrame
    left_out: pd.DataFrame
    basis: str
    caution: str = ""

    @classmethod
    def exact(cls, stations: pd.DataFrame, bikes: Ints, docks: Ints, is_open: NDArray[np.bool_]) -> Self:
        """Of stocks that a replay knows."""
        frame = stations.assign(
            bikes=bikes, usable_docks=docks, room=np.maximum(docks, bikes), most_to_leave=docks
        )
        frame = frame.assign(
            never_full=counts.are_never_full(stations),
            ebikes=pd.NA,
            broken=0,
            assumed=False,
            trust=1.0,
            mark="",
        )
        closed = frame[~is_open].assign(reason="closed")
        return cls(frame[is_open].reset_index(drop=True), closed.reset_index(drop=True), "")


def latest_moment(data: ProjectData) -> pd.Timestamp:
    """Where the data ends, rounded up to five minutes; now, if there is no history."""
    ends = [
        frame[key].max()
        for frame, key in ((data.status(), "time"), (data.trips(), "start_time"), (data.vehicles(), "time"))
        if len(frame)
    ]
    moment = max(ends, default=pd.Timestamp.now(data.timezone))
    return moment.tz_convert("UTC").ceil("5min").tz_convert(data.timezone)


def snapshot_at(
    data: ProjectData,
    at: pd.Timestamp,
    feedback: Feedback,
    wanted: Wanted | None = None,
    area: str | None = None,
) -> Snapshot:
    """With a service `area`, the stations outside it are left out, unless they are `wanted`."""
    stations, status = data.stations(), data.status()
    status = status[status["time"] <= at]
    last = counts.readings_of(status, stations)
    if data.has("vehicles"):
        last = counts.without_flat_bikes(last, stations, parked_at(data, at))
    asked_for = wanted(stations) if wanted else pd.Series(False, stations.index)
    presence = presence_at(data, at, stations, last, asked_for)
    frame = _with_ages(counts.judge_counts(stations, last), last, at, _lag_limit_h(status))
    reason = presence.reason.mask((presence.reason == "") & (frame["room"] == 0), "has no working dock")
    if area:
        reason = reason.mask(~(in_area(data, area, stations) | asked_for), OUTSIDE)
    left_out = frame.assign(reason=reason, detail=presence.detail)[reason != ""].reset_index(drop=True)
    if len(left_out) == len(frame):
        raise InputError(
            f"No station is open at {at:%Y-%m-%d %H:%M}: each is {some_of(reason.unique())}. Import newer "
            "status, or plan for another time."
        )
    if presence.is_shut:
        feedback.warn(f"The whole system is shut at {at:%H:%M}, and was planned as if open.")
    for why, rows in left_out[left_out["reason"] != OUTSIDE].groupby("reason"):
        flag_stations(feedback, f"Left out, {why}", rows, _ADVICE.get(str(why), ""))
    opened = frame[reason == ""].reset_index(drop=True)
    for source, rows in opened[opened["docks_guessed"]].groupby("capacity_source"):
        flag_stations(feedback, f"The number of docks is {source}", rows.assign(detail=""))
    if opened["assumed"].all():
        basis = (
            f"There is no status at or before {at:%Y-%m-%d %H:%M}: every station is assumed to be half full."
        )
        feedback.warn(basis)
        return Snapshot(opened, left_out, basis)
    for cause, outcome in _OUTCOMES.items():
        flag_stations(feedback, cause, opened[opened["doubt"] == cause], outcome)
    newest, caution = last["time"][reason == ""].max(), ""
    if (age_h := (at - newest).total_seconds() / 3600) > STALE_H:
        caution = f"The newest status is {_age(age_h)} old ({newest:%Y-%m-%d %H:%M}): "
        caution += "stocks may have changed since."
        feedback.warn(caution)
    basis = f"Stocks are each station's last status; the newest is of {newest:%Y-%m-%d %H:%M}."
    if opened["doubt"].isin([OLD, SILENT]).any():
        basis += f" The oldest count is {_age(opened['count_age_hours'].max())} old."
    basis += f" Only the {counted(len(opened), 'station')} of {area} count." if area else ""
    return Snapshot(opened, left_out, basis, caution)


def _age(hours: float) -> str:
    return age_in_words(3600 * hours)


def _lag_limit_h(status: pd.DataFrame) -> float:
    recent = status.tail(5000)
    times = recent["time"].nunique()
    changes_only = times > 50 and 2 * len(recent) < times * recent["station_id"].nunique()
    return _QUIET_H if changes_only else STALE_H


def _with_ages(frame: pd.DataFrame, last: pd.DataFrame, at: pd.Timestamp, lag_limit_h: float) -> pd.DataFrame:
    read_h, reported_h = ((at - last[key]).dt.total_seconds() / 3600 for key in ("time", "last_reported"))
    age_h = reported_h.fillna(read_h)
    old, silent = read_h - read_h.min() > lag_limit_h, age_h - read_h.min() > _QUIET_H
    doubt, detail = frame["doubt"].copy(), frame["detail"].copy()
    for row in frame.index[old | silent]:
        aged = f"count {_age(age_h[row])} old" if old[row] else f"last reported {_age(age_h[row])} ago"
        doubt[row] = doubt[row] or (OLD if old[row] else SILENT)
        detail[row] = ", ".join(filter(None, (detail[row], aged)))
    trust = (0.5 ** (age_h / _HALF_LIFE_H)).where(old | silent | (read_h.min() > STALE_H), 1.0)
    return frame.assign(
        count_age_hours=age_h.round(1),
        count_source=last["source"].astype("str").fillna("table").mask(frame["assumed"], "assumed"),
        trust=trust.mask(frame["doubt"] == counts.IMPOSSIBLE, 0.5).mask(frame["assumed"], 0.0),
        doubt=doubt.mask(frame["assumed"], NO_COUNT),
        detail=detail,
        # A crowd at a virtual station is no reason to doubt its count.
        mark=detail.mask(frame["assumed"], "no count").mask(
            frame["virtual"].fillna(False) & (doubt == counts.OVERFLOW) & ~(old | silent), ""
        ),
    )
