"""Lists that a person types in one field, such as `Zoo=5; Pier=3`. They are stored as that text."""

import json
import re
from collections.abc import Callable
from datetime import time
from typing import Any

from pydantic import BeforeValidator


def listed(read: Callable[[str], object]) -> BeforeValidator:
    """Check a field's text with `read`. A list or mapping, or its JSON, is first written as such text."""

    def check(value: Any) -> str | None:
        if isinstance(value, str) and value.lstrip().startswith(("[", "{")):
            try:
                value = json.loads(value)
            except ValueError:
                raise ValueError("it begins like JSON, but is not JSON") from None
        text = "" if value is None else _as_text(value, "; ").strip()
        read(text)
        return text if entries(text) else None

    return BeforeValidator(check)


def _as_text(value: Any, separator: str) -> str:
    if isinstance(value, dict):
        return separator.join(f"{key}={_as_text(item, ', ')}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return separator.join(_as_text(item, ", ") for item in value)
    return str(value)


def entries(text: str | None) -> list[str]:
    return [entry.strip() for entry in re.split(r"[;\n]", text or "") if entry.strip()]


def pairs(text: str | None, example: str) -> list[tuple[str, str]]:
    found = []
    for entry in entries(text):
        key, _, value = (part.strip() for part in entry.partition("="))
        if not key or not value or "=" in value:
            raise ValueError(f"'{entry}' is not understood. Write it like {example}")
        found.append((key, value))
    return found


def whole(text: str, what: str, least: int = 0, most: int = 10_000) -> int:
    if not re.fullmatch(r"\d{1,9}", text.strip()) or not least <= int(text) <= most:
        raise ValueError(f"{what} must be a whole number from {least} to {most}, not '{text}'")
    return int(text)


def truck_number(text: str) -> int:
    return whole(text.casefold().removeprefix("truck").strip(), "a truck's number", 1, 500)


def clock(text: str) -> time:
    match = re.fullmatch(r"([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)", text.strip())
    if match is None:
        raise ValueError(f"'{text}' is not a time of day, such as 05:30")
    return time(int(match[1]) % 24, int(match[2]))


def split_names(text: str, is_known: Callable[[str], bool]) -> list[str]:
    """Split at commas, except those inside a known name."""
    pieces, names = text.split(","), []
    while pieces:
        longest = range(min(len(pieces), 5), 1, -1)
        count = next((n for n in longest if is_known(",".join(pieces[:n]).strip())), 1)
        names.append(",".join(pieces[:count]).strip())
        del pieces[:count]
    return [name for name in names if name]


def clock_span(text: str, whose: str) -> tuple[time, time]:
    ends = re.split(r"[-\u2013]|\bto\b", text)
    if len(ends) != 2:
        raise ValueError(f"write the hours of {whose} like 22:00-06:00")
    return clock(ends[0]), clock(ends[1])
