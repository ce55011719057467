"""The date to plan, and its clock."""

import datetime as dt
import math
from collections import Counter
from zoneinfo import ZoneInfo

import pandas as pd

from evenride.core.city.data import ProjectData
from evenride.core.transit.timetable import service_dates


def usual_date(data: ProjectData) -> dt.date:
    """Of the days that most feeds cover, the Tuesday to Thursday nearest to today."""
    today = dt.datetime.now(ZoneInfo(data.timezone)).date()
    feeds = (
        Counter(day for days in service_dates(data).values() for day in days)
        if data.has("gtfs")
        else Counter()
    )
    days = feeds or Counter(today + dt.timedelta(ahead) for ahead in range(1, 8))
    return min(
        days,
        key=lambda day: (
            -days[day],
            day.weekday() > 4,
            day.weekday() in (0, 4),
            _is_festive(day),
            abs(day - today),
        ),
    )


def _is_festive(day: dt.date) -> bool:
    """Around the new year many timetables are thinner than usual."""
    return (day.month, day.day) >= (12, 20) or (day.month, day.day) <= (1, 6)


def midnight_of(day: dt.date, timezone: str) -> pd.Timestamp:
    return pd.Timestamp(_epoch_s(day, 0, timezone), unit="s", tz="UTC").tz_convert(timezone)


def elapsed_s(day: dt.date, clock_s: int, timezone: str) -> int:
    """Seconds since midnight when the clock shows that time. They differ on the days when clocks change."""
    return _epoch_s(day, clock_s, timezone) - _epoch_s(day, 0, timezone)


def _epoch_s(day: dt.date, clock_s: int, timezone: str) -> int:
    """A time that the clocks skip counts as the moment of the change, so that times keep their order."""
    midnight = dt.datetime.combine(day, dt.time(0), ZoneInfo(timezone))
    next_hour_s = 3600 * math.ceil(clock_s / 3600)
    return min(int((midnight + dt.timedelta(seconds=s)).timestamp()) for s in (clock_s, next_hour_s))
