"""Times in any usual spelling, split into a date label and seconds.

Day against month can only be settled from a whole file. So a batch keeps each date as written (there are
few distinct ones), and `clock` turns them into instants afterwards.
"""

import functools
import re
import unicodedata
from datetime import date, datetime
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evenride.core.base.basics import DAY_S
from evenride.core.base.wording import fold
from evenride.core.readers.table.values import as_floats, parse_number, tidy

DateOrder = Literal["mdy", "dmy", "ymd"]
BLANK = ""
WALL_CLOCK = "1970-01-01"
UTC = "1970-01-01|Z"
"""Labels whose seconds count from 1970, on the local clock and in UTC."""

_CLOCK = (
    r"(?i)^(?P<date>.*?)[T\s,_]*(?P<hour>\d{1,2})[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,:]\d+)?)?"
    r"\s*(?P<half>[ap]\.?\s?m\b\.?)?(?P<rest>.*)$"
)
_MONTHS = (
    "jan ene gen", "feb fev", "mar mrz maer", "apr avr abr", "may mai mag mei", "jun juin giu",
    "jul juil lug", "aug aou ago", "sep set", "oct okt out ott", "nov", "dec dez dic",
)  # fmt: skip
_WEEKDAY = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun|lun|mardi|martes|mer|mie|jeu|jue|ven|vie|sam|sab|dim|dom)[a-z]*\W+"
)
_OFFSET = re.compile(r"(?:utc|gmt)?([-+])(\d{1,2}):?(\d\d)?")
_EXCEL_EPOCH_DAYS = 25_569


def split_stamps(cells: pa.Array, clock_cells: pa.Array | None = None) -> pa.StructArray:
    """`clock_cells` hold the time of day, where that has a column of its own."""
    if clock_cells is not None:
        cells = _join_date_and_time(cells, clock_cells)
    stamps = _split_iso(cells) or _split_numeric(cells)
    if stamps is not None:
        return stamps
    coded = cells.dictionary_encode()
    return _split_freely(coded.dictionary).take(coded.indices)


def _stamps(labels: pa.Array, seconds: pa.Array) -> pa.StructArray:
    coded = labels if pa.types.is_dictionary(labels.type) else labels.dictionary_encode()
    return pa.StructArray.from_arrays([coded, seconds], ["label", "seconds"])


def _join_date_and_time(dates: pa.Array, clocks: pa.Array) -> pa.Array:
    dates = pc.replace_substring_regex(dates, r"[T ]+\d{1,2}:\d\d.*$", "")
    # Spreadsheets give a bare time a date of their own.
    clocks = pc.replace_substring_regex(pc.utf8_trim_whitespace(clocks), r"^\d+[-/]\d+[-/]\d+[T ]+", "")
    military = pc.replace_substring_regex(pc.utf8_lpad(clocks, 4, "0"), r"^(\d\d)(\d\d)$", r"\1:\2")
    clocks = pc.if_else(pc.match_substring_regex(clocks, r"^\d{1,4}$"), military, clocks)
    joined = pc.binary_join_element_wise(dates, clocks, " ")
    return pc.if_else(pc.equal(clocks, ""), "", joined)


def _split_iso(cells: pa.Array) -> pa.StructArray | None:
    present = pc.if_else(pc.equal(cells, ""), None, cells)
    for label, zone in ((WALL_CLOCK, None), (UTC, "UTC")):
        try:
            # A failing cast builds a message for every row, so try a few first.
            present[:8].cast(pa.timestamp("ns", zone))
            nanoseconds = present.cast(pa.timestamp("ns", zone)).cast(pa.int64())
        except pa.ArrowInvalid:
            continue
        labels = pa.DictionaryArray.from_arrays(present.is_null().cast(pa.int32()), pa.array([label, BLANK]))
        return _stamps(labels, pc.divide(nanoseconds, 10**9).fill_null(0))
    return None


def _split_numeric(cells: pa.Array) -> pa.StructArray | None:
    """The quick way for a batch of nothing but epoch seconds or milliseconds."""
    try:
        cells[:8].cast(pa.float64())
        values = as_floats(pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64()))
    except pa.ArrowInvalid:
        return None
    blank = np.isnan(values)
    seconds = np.where(values > 6e11, values / 1000, values)
    if not (blank | ((seconds > 6e8) & (seconds < 5e9))).all():
        return None
    labels = pa.DictionaryArray.from_arrays(blank.astype(np.int32), pa.array([UTC, BLANK]))
    return _stamps(labels, pa.array(np.nan_to_num(seconds).astype(np.int64)))


def _split_freely(cells: pa.Array) -> pa.StructArray:
    if not pc.all(pc.string_is_ascii(cells), min_count=0).as_py():
        cells = pa.array([unicodedata.normalize("NFKC", cell) for cell in cells.to_pylist()], pa.string())
    parts = pc.extract_regex(pc.utf8_trim_whitespace(cells), _CLOCK)
    hour, minute, second = (
        pc.utf8_lpad(parts.field(name), 1, "0").cast(pa.int64()).fill_null(0).to_numpy()
        for name in ("hour", "minute", "second")
    )
    half = pc.utf8_lower(parts.field("half"))
    morning, afternoon = (np.array(pc.starts_with(half, letter).fill_null(False)) for letter in "ap")
    hour = np.where(morning & (hour == 12), 0, np.where(afternoon & (hour < 12), hour + 12, hour))
    seconds = 3600 * hour + 60 * minute + second
    labels = pc.binary_join_element_wise(parts.field("date"), parts.field("rest"), "|")
    odd = np.array(parts.is_null()) | (seconds > DAY_S) | (minute > 59) | (second > 60)
    if odd.any():
        others = [_split_without_clock(cell) for cell in cells.filter(odd).to_pylist()]
        labels = pc.replace_with_mask(
            labels, pa.array(odd), pa.array([label for label, _ in others], pa.string())
        )
        seconds[odd] = [count for _, count in others]
    return _stamps(labels, pa.array(seconds))


def _split_without_clock(cell: str) -> tuple[str, int]:
    text = tidy(cell)
    if text is None:
        return BLANK, 0
    compact = re.fullmatch(r"((?:19|20)\d{6})(?:[T ]?([01]\d|2[0-3])([0-5]\d)([0-5]\d)?(Z?))?", text)
    if compact and (len(text) != 10):
        hour, minute, second = (int(compact[index] or 0) for index in (2, 3, 4))
        return f"{compact[1]}|{compact[5] or ''}", 3600 * hour + 60 * minute + second
    number = parse_number(text) or 0.0
    if 30_000 < number < 80_000:
        return WALL_CLOCK, round((number - _EXCEL_EPOCH_DAYS) * DAY_S)
    for per_second in (1, 10**3, 10**6, 10**9):
        if 6e8 < number / per_second < 5e9:
            return UTC, int(number / per_second)
    return ("?" if ":" in text else text), 0


@functools.lru_cache(maxsize=2**16)
def read_label(label: str, order: DateOrder, timezone: str) -> tuple[int, int | None] | None:
    """Days since 1970 and the UTC offset in seconds (None on the local clock); None if unreadable."""
    written, _, rest = fold(label).partition("|")
    offset_s = None
    for word in re.sub(r"\(.*\)|\[.*\]|uhr", "", rest).split():
        if re.fullmatch(r"\d{4}|\d+[-/.]\d+[-/.]\d+", word):
            written += f" {word}"
        elif (offset_s := _read_offset(word, timezone)) is None:
            return None
    day = _read_date(written.strip(), order)
    return None if day is None else ((day - date(1970, 1, 1)).days, offset_s)


def _read_offset(word: str, timezone: str) -> int | None:
    if match := _OFFSET.fullmatch(word):
        offset_s = int(f"{match[1]}1") * (3600 * int(match[2]) + 60 * int(match[3] or 0))
        return offset_s if abs(offset_s) <= 15 * 3600 else None
    seasons = (datetime(2020, month, 15, tzinfo=ZoneInfo(timezone)) for month in (1, 7))
    local = {str(moment.tzname()).lower(): moment.utcoffset() for moment in seasons}
    if word in ("z", "utc", "gmt"):
        return 0
    offset = local.get(word)
    return None if offset is None else int(offset.total_seconds())


def _read_date(text: str, order: DateOrder) -> date | None:
    text = _WEEKDAY.sub("", text)
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    digits = re.findall(r"[0-9]+", text)
    words = [
        word for word in re.findall(r"[a-z]+", text) if word not in ("de", "of", "st", "nd", "rd", "th", "er")
    ]
    if len(words) == 1 and len(digits) == 2:
        named = [n + 1 for n, starts in enumerate(_MONTHS) if words[0].startswith(tuple(starts.split()))]
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        month = str(named[0] if named else 0)
    elif words or len(digits) != 3:
        return None
    elif len(digits[0]) == 4 or (order == "ymd" and len(digits[2]) <= 2):
        year, month, day = digits
    elif order == "ymd":
        return None
    elif order == "dmy":
        day, month, year = digits
    else:
        month, day, year = digits
    if len(year) not in (2, 4) or max(len(month), len(day)) > 2:
        return None
    try:
        return date(
            int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900), int(month), int(day)
        )
    except ValueError:
        return None
