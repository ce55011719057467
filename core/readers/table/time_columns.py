"""Finding the columns that hold a time, whole or as a date and a time of day."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa

from evenride.core.base.basics import DAY_S
from evenride.core.readers.table import clock
from evenride.core.readers.table.roles import filled_sample, mostly
from evenride.core.readers.table.session import Mapped, TableImport
from evenride.core.readers.table.stamps import DateOrder, split_stamps

_TIME_OF_DAY = re.compile(
    r"(18\d\d\S+ |1900\S+ )?\d{1,2}[:h]\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?\s?m\.?)?\s*(z|[-+][\d:]+)?", re.I
)


def are_times(timezone: str) -> Callable[[list[str]], bool]:
    return lambda cells: clock.share_of_times(cells, timezone) >= 0.5


def are_times_of_day(cells: list[str]) -> bool:
    return mostly(_TIME_OF_DAY.fullmatch)(cells)


def pair_date_and_time(mapped: Mapped, time_key: str, date_key: str, timezone: str) -> None:
    """Leave the whole time under `time_key`, or else the time of day there and its date under `date_key`."""
    columns = mapped.columns
    if date_key not in columns:
        return
    if time_key in columns:
        cells = filled_sample(mapped.raw, columns[time_key])
        if are_times_of_day(cells) or not are_times(timezone)(cells):
            return
        del columns[date_key]
    else:
        columns[time_key] = columns.pop(date_key)


def stamps_in(cells: dict[str, pa.Array], time_key: str, date_key: str) -> pa.StructArray:
    if date_key in cells:
        return split_stamps(cells[date_key], cells[time_key])
    return split_stamps(cells[time_key])


def series_date_order(session: TableImport, mapped: Mapped, stamps: clock.Stamps) -> DateOrder:
    """For readings: under the wrong order, the step over midnight becomes a month."""

    def gaps(order: DateOrder) -> int:
        seconds, _, valid = stamps.as_written(order, session.timezone)
        steps_s = np.diff(np.unique(seconds[valid]))
        return int((steps_s > DAY_S // 2).sum())

    return session.date_order(mapped, [stamps], gaps)
