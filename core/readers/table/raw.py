"""A table as text cells, whatever file it came from."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from evenride.core.base.errors import InputError

SAMPLE_ROWS = 1000
HEADER_SEARCH_ROWS = 60
HeaderScore = Callable[[Sequence[str]], int]
"""How many of a row's cells are column names that the caller knows."""

_DATA_LIKE = re.compile(r"[-+]?[\d.,]+|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}.*|\d{1,2}:\d\d.*")
_UNIT = re.compile(r"[(\[].*[)\]]|°.*|%|mm|in|inch(es)?|km/h|m/s|mph|kn|deg.*|units?|s|sec|min|ms|-")


class OtherKind(InputError):
    """A table that is not of the kind asked for. In a folder or an archive it is passed over."""


@dataclass
class Batch:
    """Some rows of the columns asked for. `rows` are their numbers in the file, as a spreadsheet shows."""

    columns: list[pa.Array]
    rows: NDArray[np.int64]
    broken: list[tuple[int, str]] = field(default_factory=list)


@dataclass
class RawTable:
    """`tasks(column_indices)` yields functions that each parse one batch, so that threads can share them."""

    name: str
    header: list[str]
    sample: list[list[str]]
    preamble: list[list[str]]
    tasks: Callable[[Sequence[int]], Iterator[Callable[[], Batch]]]
    fraction_read: Callable[[], float] = lambda: 1.0
    whole_as_of: datetime | None = None
    """For a feed's list: the time at which the system had these stations and no others."""
    good_for_s: int = 0
    """For a feed's poll: its `ttl`."""

    def values(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if column < len(row)]


@dataclass
class Layout:
    header: list[str]
    first_data_index: int
    width: int


def batch_from_rows(rows: Sequence[Sequence[str]], numbers: Sequence[int], columns: Sequence[int]) -> Batch:
    arrays = [pa.array([row[c] if c < len(row) else "" for row in rows], pa.string()) for c in columns]
    return Batch(arrays, np.asarray(numbers, dtype=np.int64))


def is_blank(row: Sequence[str]) -> bool:
    return not "".join(row).strip()


def find_layout(rows: list[list[str]], score: HeaderScore, header_row: int | None) -> Layout:
    """Find the header among the first rows. `header_row` counts from 1; 0 means that there is none."""
    filled = [index for index, row in enumerate(rows) if not is_blank(row)]
    if not filled:
        return Layout([], 0, 0)
    index = _find_header(rows, filled, score) if header_row is None else header_row - 1
    body = [rows[i] for i in filled if i > index] or [rows[filled[-1]]]
    width = Counter(map(len, body)).most_common(1)[0][0]
    if not 0 <= index < len(rows):
        first = next(i for i in filled if len(rows[i]) == width)
        return Layout([f"column {number + 1}" for number in range(width)], first, width)
    header = [" ".join(cell.split()) for cell in rows[index]]
    first = index + 1
    if first < len(rows) and _is_second_header_row(header, rows[first], score):
        header, first = _join(header, rows[first]), first + 1
    elif (
        index > 0
        and len(rows[index - 1]) == len(header)
        and score(_join(rows[index - 1], header)) > score(header)
    ):
        header = _join(rows[index - 1], header)
    return Layout(header, first, width)


def _find_header(rows: list[list[str]], filled: list[int], score: HeaderScore) -> int:
    early = filled[:HEADER_SEARCH_ROWS]
    usual = int(np.median([_count_filled(rows[i]) for i in filled]))
    wide_enough = [i for i in early if 2 * _count_filled(rows[i]) > usual] or early
    # Names come before data: a later row that holds a few known words is not the header.
    wordy = [i for i in wide_enough if not any(_DATA_LIKE.fullmatch(cell.strip()) for cell in rows[i])]
    best = max(wide_enough, key=lambda i: score(rows[i]))
    if score(rows[best]) >= 2 or (score(rows[best]) == 1 and best == wide_enough[0]):
        return best
    return wide_enough[0] if wide_enough[0] in wordy else -1


def _count_filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _is_second_header_row(header: list[str], row: list[str], score: HeaderScore) -> bool:
    cells = [cell.strip().lower() for cell in row if cell.strip()]
    if not cells or len(row) != len(header) or any(_DATA_LIKE.fullmatch(cell) for cell in cells):
        return False
    mostly_units = 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in cells) > len(cells)
    return mostly_units or score(_join(header, row)) > score(header)


def _join(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    return [" ".join(f"{above} {below}".split()) for above, below in zip(upper, lower, strict=True)]
