"""From a whole file's stamps to instants: the order of day and month, zones and clock changes."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evenride.core.base.basics import DAY_S
from evenride.core.base.errors import InputError
from evenride.core.readers.table.stamps import BLANK, DateOrder, read_label, split_stamps

Seconds = NDArray[np.int64]
_EARLIEST_S = 631_152_000  # 1990
_LATEST_S = 4_102_444_800  # 2100
_QUARTER_S = 900
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class Stamps:
    """One column of times, as `split_stamps` left it."""

    def __init__(self, column: pa.ChunkedArray) -> None:
        labels = pc.struct_field(column, "label").unify_dictionaries().combine_chunks()
        self.labels: list[str] = labels.dictionary.to_pylist()
        self.codes: NDArray[np.int32] = labels.indices.to_numpy()
        self.seconds: Seconds = pc.struct_field(column, "seconds").to_numpy()
        self.counts = np.bincount(self.codes, minlength=len(self.labels))

    def blank(self) -> NDArray[np.bool_]:
        return np.array([label == BLANK for label in self.labels], dtype=bool)[self.codes]

    def as_written(
        self, order: DateOrder, timezone: str
    ) -> tuple[Seconds, NDArray[np.bool_], NDArray[np.bool_]]:
        """Seconds since 1970, which of them are UTC and not on the local clock, and which are valid."""
        read = [read_label(label, order, timezone) for label in self.labels]
        start_s = np.array([day[0] * DAY_S - (day[1] or 0) if day else 0 for day in read], dtype=np.int64)
        is_utc = np.array([day is not None and day[1] is not None for day in read], dtype=bool)
        known = np.array([day is not None for day in read], dtype=bool)
        seconds = start_s[self.codes] + self.seconds
        return (
            seconds,
            is_utc[self.codes],
            known[self.codes] & (seconds >= _EARLIEST_S) & (seconds < _LATEST_S),
        )


@dataclass
class Instants:
    """UTC seconds. Where the clocks went back, `twice` lists the rows that may be `later_s` later."""

    seconds: Seconds
    valid: NDArray[np.bool_]
    twice: NDArray[np.intp]
    later_s: Seconds

    def to_arrow(self, timezone: str) -> pa.Array:
        return pa.array(self.seconds * 10**6, pa.timestamp("us", timezone), mask=~self.valid)


def to_instants(stamps: Stamps, order: DateOrder, timezone: str) -> Instants:
    seconds, is_utc, valid = stamps.as_written(order, timezone)
    local = valid & ~is_utc
    if not local.any():
        return Instants(seconds, valid, np.empty(0, np.intp), np.empty(0, np.int64))
    # Offsets change only on quarter hours: look each up once.
    first = seconds.min(where=local, initial=_LATEST_S) // _QUARTER_S
    quarter = np.where(local, seconds // _QUARTER_S - first + 1, 0)
    used = np.flatnonzero(np.bincount(quarter)[1:]) + 1
    wall_s = (used - 1 + first) * _QUARTER_S
    wall = pd.DatetimeIndex(wall_s.astype("datetime64[s]"))
    offsets_s = np.zeros((2, used[-1] + 1), np.int64)
    for row, summer in enumerate((True, False)):
        aware = wall.tz_localize(
            timezone, ambiguous=np.full(len(wall), summer), nonexistent=timedelta(hours=1)
        )
        offsets_s[row, used] = wall_s - aware.as_unit("s").asi8
    later_s = np.abs(offsets_s[0] - offsets_s[1])
    seconds -= offsets_s.max(axis=0)[quarter]
    twice = np.flatnonzero(later_s.astype(bool)[quarter])
    return Instants(seconds, valid, twice, later_s[quarter[twice]])


def settle_repeated_hour(times: Instants, series: NDArray[np.integer] | None = None) -> None:
    """In each series of readings, the clocks went back where its times stop moving on."""
    if not len(times.twice):
        return
    newest_first = np.median(np.sign(np.diff(times.seconds[times.valid])).tolist() or [0]) < 0
    order = slice(None, None, -1 if newest_first else 1)
    rows, later_s = times.twice[order], times.later_s[order]
    seconds = pd.Series(times.seconds[rows])
    groups = [seconds // DAY_S, np.zeros(len(rows)) if series is None else series[rows]]
    stepped_back = (seconds.groupby(groups).diff() <= 0).groupby(groups).cummax().to_numpy(dtype=bool)
    times.seconds[rows[stepped_back]] += later_s[stepped_back]


def settle_date_order(
    columns: Sequence[Stamps], timezone: str, misfits: Callable[[DateOrder], int] | None = None
) -> tuple[DateOrder | None, str]:
    """The file's order and why; None and an example if it stays open; no reason if it does not matter.

    `misfits` counts the rows that make no sense under an order, for when the dates alone allow both.
    """
    only = {"mdy": 0, "dmy": 0}
    proof = {"mdy": "", "dmy": ""}
    doubtful: list[str] = []
    for stamps in columns:
        for label, count in zip(stamps.labels, stamps.counts, strict=True):
            month_first, day_first = (read_label(label, order, timezone) for order in ("mdy", "dmy"))
            written = label.partition("|")[0]
            if month_first and day_first and month_first != day_first:
                doubtful.append(written)
            elif bool(month_first) != bool(day_first):
                key = "mdy" if month_first else "dmy"
                only[key] += int(count)
                proof[key] = proof[key] or written
    likelier: DateOrder = "mdy" if only["mdy"] > only["dmy"] else "dmy"
    if only[likelier]:
        if min(only.values()) > 0.02 * only[likelier]:
            return None, f"it has both {proof['mdy']} and {proof['dmy']}"
        if _may_be_year_first(columns, likelier, timezone):
            return None, f"{proof[likelier]} may begin with the year (date_order=ymd)"
        return likelier, f"{proof[likelier]} can only be {_ORDER_WORDS[likelier]}"
    if not doubtful:
        return "dmy", ""
    if misfits is not None:
        month_misfits, day_misfits = misfits("mdy"), misfits("dmy")
        if min(month_misfits, day_misfits) < max(month_misfits, day_misfits) / 2:
            likelier = "mdy" if month_misfits < day_misfits else "dmy"
            return likelier, "only so do its times run on over midnight"
    if all(re.fullmatch(r"\d+\.\d+\.\d+", written) for written in doubtful):
        return "dmy", "dates with points are written day first"
    return None, f"{doubtful[0]} can be read both ways, and no row settles it"


def _may_be_year_first(columns: Sequence[Stamps], order: DateOrder, timezone: str) -> bool:
    """Whether dates such as 14-02-28 lie far closer together with the year first."""

    def span_days(order: DateOrder) -> int | None:
        days = [read_label(label, order, timezone) for stamps in columns for label in stamps.labels if label]
        return int(np.ptp([day[0] for day in days if day])) if days and all(days) else None

    year_first, other = span_days("ymd"), span_days(order)
    return year_first is not None and other is not None and other > 366 and other > 10 * year_first


def ask_for_date_order(file: str, doubt: str) -> InputError:
    return InputError(
        f"day and month cannot be told apart: {doubt}. "
        "Say which comes first with --set date_order=dmy or --set date_order=mdy.",
        file=file,
    )


def share_of_times(cells: Sequence[str], timezone: str) -> float:
    """The share of the filled cells that read as dates or times from 1990 on."""
    stamps = Stamps(pa.chunked_array([split_stamps(pa.array(cells, pa.string()))]))
    valid = stamps.as_written("mdy", timezone)[2] | stamps.as_written("dmy", timezone)[2]
    return float(valid.sum() / max((~stamps.blank()).sum(), 1))


def describe_days(first: datetime, last: datetime) -> str:
    return f"{first:%Y-%m-%d}" if first.date() == last.date() else f"{first:%Y-%m-%d} to {last:%Y-%m-%d}"
