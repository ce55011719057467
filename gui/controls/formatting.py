"""Values as users read them."""

import contextlib
import math
import re
from datetime import datetime
from numbers import Integral, Real
from typing import Any
from zoneinfo import ZoneInfo

from evenride.core.store.runs import Run

_ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d")


def format_value(value: Any) -> str:
    """Text for a table cell, a tooltip or a summary; empty for a missing value."""
    if isinstance(value, str):
        if _ISO_MOMENT.match(value):
            with contextlib.suppress(ValueError):
                return format_value(datetime.fromisoformat(value))
        return value
    # Told by name, so that this module needs neither pandas nor NumPy.
    kind = type(value).__name__
    if value is None or kind in ("NAType", "NaTType"):
        return ""
    if kind == "bool":
        return "Yes" if value else "No"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, Integral):
        return f"{int(value):,}" if abs(int(value)) >= 10_000 else str(value)
    if isinstance(value, Real):
        return _format_real(float(value))
    if isinstance(value, dict):
        return "; ".join(f"{key}: {format_value(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(format_value, value))
    return str(value)


def _format_real(number: float) -> str:
    if math.isnan(number):
        return ""
    if 0 < abs(number) < 0.01:
        return f"{number:.2g}"
    if 0 < abs(number) < 1:
        return f"{number:.3g}"
    return f"{number:,.2f}".rstrip("0").rstrip(".")


def run_title(run: Run) -> str:
    return f"{int(run.id.partition('-')[0])}. {run.name or run.title or run.plugin}"


def on_the_clock(moment: str, timezone: str) -> str:
    """An ISO time as the local clock shows it. Only an hour that the clock shows twice keeps its offset."""
    time = datetime.fromisoformat(moment)
    if time.tzinfo is None:
        return moment
    local = time.astimezone(ZoneInfo(timezone))
    twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return (local if twice else local.replace(tzinfo=None)).isoformat()
