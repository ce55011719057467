"""The stations' stocks at a history's polls, for what needs the time between them to be known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.base.basics import Ints
from evenride.core.demand.counts import is_open, station_codes
from evenride.core.store.schemas import FROM_VISIT

LONGEST_GAP_S = 3 * 3600
"""What happened between two polls that lie further apart is not known."""
UNKNOWN = -1


@dataclass
class Polled:
    """`time_s` counts from 1970 in UTC. The others are by [poll, station], and UNKNOWN while it is closed."""

    time_s: Ints
    bikes: NDArray[np.int16]
    is_full: NDArray[np.bool_]

    @property
    def is_watched(self) -> NDArray[np.bool_]:
        """By [interval between two polls, station]."""
        is_known = self.bikes != UNKNOWN
        return np.asarray(is_known[:-1] & is_known[1:] & (np.diff(self.time_s) <= LONGEST_GAP_S)[:, None])


def epoch_seconds(times: pd.Series) -> Ints:
    return np.asarray(pd.DatetimeIndex(times).as_unit("s").asi8)


def polled_stocks(
    status: pd.DataFrame, stations: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp, step_s: int
) -> Polled:
    """At the last poll of each step. Visits are no polls: they say nothing of the hours between them."""
    status = status.iloc[: status["time"].searchsorted(end, "right")]
    earliest = start - pd.Timedelta(seconds=LONGEST_GAP_S)
    # A file of changes may have been silent on a station for days.
    status = status.iloc[status["time"].searchsorted(earliest - pd.Timedelta(days=3)) :]
    codes = station_codes(status["station_id"], stations)
    status, codes = status[kept := (status["source"] != FROM_VISIT).to_numpy(bool)], codes[kept]
    read_s = epoch_seconds(status["time"])
    time_s = read_s[np.diff(read_s // step_s, append=-1) != 0]
    time_s = time_s[time_s >= earliest.timestamp()]
    last = np.full((len(time_s), len(stations)), -1, np.int32)
    if not len(time_s):
        return Polled(time_s, last.astype(np.int16), last.astype(bool))
    rows = np.flatnonzero(codes >= 0).astype(np.int32)
    np.maximum.at(last, (np.searchsorted(time_s, read_s[rows]), codes[rows]), rows)
    np.maximum.accumulate(last, axis=0, out=last)
    bikes = status["bikes"].to_numpy(np.int16)
    docks = status["docks"].to_numpy(np.int16, na_value=UNKNOWN)
    if not (docks > 0).any():
        docks = np.full(len(docks), UNKNOWN)  # A file writes 0 everywhere for docks that it does not count.
    is_full = np.where(docks == UNKNOWN, bikes >= stations["capacity"].to_numpy(float)[codes], docks == 0)
    # A station with neither a bike nor a dock is out of order.
    bikes = np.where(is_open(status).to_numpy() & ~(is_full & (bikes == 0)), bikes, UNKNOWN)
    return Polled(time_s, np.append(bikes, UNKNOWN).astype(np.int16)[last], np.append(is_full, False)[last])
