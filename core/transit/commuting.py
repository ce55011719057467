"""Commuters' announced trips: their times of day, and what makes a day impossible."""

import re
from collections.abc import Sequence

from evenride.core.base.basics import DAY_S

_CLOCK = re.compile(
    r"(?:\d{4}-\d\d-\d\d[ t])?(\d{1,2})(?:[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?|h|"
    r"(?=\s*[ap]))\s*(?:([ap])\.?\s?m\.?)?"
)
# How a spreadsheet saves a time whose format was lost.
_SHARE_OF_DAY = re.compile(r"0[.,]\d{3,}")
_LONGEST_OVER_MIDNIGHT_S = 6 * 3600


def clock_seconds(text: str) -> int | None:
    """A time of day such as 7:50, 7h50 or 5:10 pm. As in timetables, 24:30 is in the night after."""
    text = text.strip().lower()
    if _SHARE_OF_DAY.fullmatch(text):
        return 60 * round(float(text.replace(",", ".")) * DAY_S / 60)
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
    if minutes > 59 or seconds > 59 or hours > (12 if found[4] else 47):
        return None
    if found[4]:
        hours = hours % 12 + 12 * (found[4] == "p")
    return 3600 * hours + 60 * minutes + seconds


def clock_text(time_s: int) -> str:
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def passes_midnight(earliest_s: int, latest_s: int) -> bool:
    """Whether a window that seems to end before it starts is one like 23:30 to 00:30."""
    return 0 < latest_s + DAY_S - earliest_s <= _LONGEST_OVER_MIDNIGHT_S


def window_text(earliest_s: int, latest_s: int) -> str:
    return f"{clock_text(earliest_s)} to {clock_text(latest_s)}"


def fault_of_day(windows: Sequence[tuple[int, int]]) -> str:
    """Why one commuter's windows, in order of departure, cannot be planned; empty if they can."""
    if len(windows) == 1:
        return "Only one trip is announced, so there is no ride home to guarantee."
    for number, window in enumerate(windows, 1):
        if window[1] <= window[0]:
            return (
                f"The window of trip {number}, {window_text(*window)}, is impossible: "
                "it ends before it starts."
            )
        if number > 1 and window[0] < windows[number - 2][1]:
            return (
                f"Trips {number - 1} ({window_text(*windows[number - 2])}) and {number} "
                f"({window_text(*window)}) overlap. A window must end before the next one starts."
            )
    return ""
