"""Which services of one feed run on which dates."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from evenride.core.base.wording import counted
from evenride.core.transit.tables import WEEKDAYS

# Feeds write "for ever" as the year 9999; plans are made only within these dates.
_EARLIEST, _LATEST = np.datetime64("1900-01-01"), np.datetime64("2200-12-31")


def services_on(feed: Mapping[str, pd.DataFrame], day: date) -> set[str]:
    calendar, exceptions, text = feed["calendar"], feed["calendar_dates"], day.isoformat()
    regular = (
        calendar[WEEKDAYS[day.weekday()]] & (calendar["start_date"] <= text) & (calendar["end_date"] >= text)
    )
    today = exceptions[exceptions["date"] == text]
    added, removed = set(today["service_id"][today["added"]]), set(today["service_id"][~today["added"]])
    return (set(calendar["service_id"][regular]) - removed) | added


def days_with_service(feed: Mapping[str, pd.DataFrame]) -> list[date]:
    """The service days on which at least one trip runs, in order."""
    used = feed["trips"]["service_id"].unique()
    calendar, exceptions = (
        feed[part][feed[part]["service_id"].isin(used)] for part in ("calendar", "calendar_dates")
    )
    days = exceptions["date"].to_numpy().astype("datetime64[D]")
    added = exceptions["added"].to_numpy(bool)
    removals = pd.Series(np.flatnonzero(~added)).groupby(exceptions["service_id"].to_numpy()[~added])
    removed = {service: days[rows] for service, rows in removals}
    running = np.zeros((_LATEST - _EARLIEST).astype(int) + 1, dtype=bool)
    running[(days[added & (days >= _EARLIEST) & (days <= _LATEST)] - _EARLIEST).astype(int)] = True
    for row in calendar.to_dict("records"):
        if any(weekdays := [row[name] for name in WEEKDAYS]):
            first, last = np.datetime64(row["start_date"]), np.datetime64(row["end_date"])
            span = np.arange(max(first, _EARLIEST), min(last, _LATEST) + np.timedelta64(1, "D"))
            runs = np.is_busday(span, weekdays, removed.get(row["service_id"], []))
            running[(span[runs] - _EARLIEST).astype(int)] = True
    return list((_EARLIEST + np.flatnonzero(running).astype("timedelta64[D]")).tolist())


def describe_service(name: str, days: list[date], wanted: date) -> str:
    nearest = min(days, key=lambda day: abs(day - wanted))
    return (
        f"'{name}' runs on {counted(len(days), 'day')} from {days[0]} to {days[-1]}; the nearest is "
        f"{nearest}."
    )
