"""Which routine's shift comes next, by the clock. Light to import."""

import datetime as dt
import time
from collections.abc import Mapping
from zoneinfo import ZoneInfo

from evenride.core.store.routines import Routine

_LATE = dt.timedelta(hours=1)
"""A shift that began no longer ago than this is still the next."""


def now_in(timezone: str) -> dt.datetime:
    return dt.datetime.fromtimestamp(time.time(), ZoneInfo(timezone))


def next_start(routine: Routine, now: dt.datetime) -> dt.datetime:
    # By way of UTC, since the clocks may skip that hour or repeat it.
    starts = (
        dt.datetime.combine(now.date() + dt.timedelta(days), routine.starts, now.tzinfo).astimezone(dt.UTC)
        for days in (-1, 0, 1)
    )
    return next(start for start in starts if start + _LATE > now).astimezone(now.tzinfo)


def next_routine(routines: Mapping[str, Routine], now: dt.datetime) -> str:
    return min(routines, key=lambda name: next_start(routines[name], now).timestamp())


def soon_after(now: dt.datetime) -> dt.datetime:
    """The next whole five minutes."""
    return dt.datetime.fromtimestamp((now.timestamp() // 300 + 1) * 300, now.tzinfo)
