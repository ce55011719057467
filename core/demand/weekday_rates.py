"""Chiariotti et al.'s rates: by the hour, the day of the week and the month. The service `rates/weekday`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S, Floats
from evenride.core.base.wording import counted
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.demand.counts import station_codes
from evenride.core.demand.rates import SLOT_S, Rates, cut_into_slots, usual_rates, wall_seconds

_WEEK_H = 7 * 24


@dataclass
class WeekdayRates:
    """`per_hour` is by [pick-ups or returns, station, hour of a week that starts on Thursday]."""

    per_hour: Floats
    basis: str

    def expected(self, start: pd.Timestamp, minutes: float) -> tuple[Floats, Floats]:
        starts, shares = cut_into_slots(start, minutes)
        counts = self.per_hour[:, :, wall_seconds(starts) // 3600 % _WEEK_H] * shares * SLOT_S / 3600
        return counts[0], counts[1]


def weekday_rates(
    data: ProjectData, stations: pd.DataFrame, at: pd.Timestamp, history_days: int, feedback: Feedback
) -> Rates | None:
    """From the last whole days with trips, and this month in earlier years."""
    trips = data.trips()
    days = np.unique(wall_seconds(trips["start_time"]) // DAY_S)
    days = days[days < wall_seconds(pd.DatetimeIndex([at]))[0] // DAY_S]
    days = np.union1d(days[-history_days:], days[pd.to_datetime(days, unit="D").month == at.month])
    if len(set(days % 7)) < 7:
        feedback.warn("The trips do not cover every day of the week, so the usual means are taken.")
        return usual_rates(data, stations, at, history_days, feedback)
    counts, was_open = np.zeros((2, len(stations), _WEEK_H)), np.zeros((len(stations), len(days)), bool)
    for side, end in enumerate(("start", "end")):
        own = trips[trips[f"{end}_time"].notna()]
        codes, hour = station_codes(own[f"{end}_station"], stations), wall_seconds(own[f"{end}_time"]) // 3600
        counts_too = (codes >= 0) & np.isin(hour // 24, days)
        codes, hour = codes[counts_too], hour[counts_too]
        np.add.at(counts[side], (codes, hour % _WEEK_H), 1)
        was_open[codes, np.searchsorted(days, hour // 24)] = True
    # A station counts from its first trip among these days.
    seen = np.logical_or.accumulate(was_open, axis=1).astype(int) @ (days[:, None] % 7 == np.arange(7))
    basis = f"Demand is the mean of each day of the week, over {counted(len(days), 'day')} of trips."
    return WeekdayRates(counts / np.maximum(seen, 1).repeat(24, axis=1), basis)
