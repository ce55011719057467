"""Which column plays which role."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from evenride.core.base.errors import InputError
from evenride.core.base.wording import fold
from evenride.core.readers.table.names import UNKNOWN, ideas_in
from evenride.core.readers.table.raw import OtherKind, RawTable
from evenride.core.readers.table.values import parse_number, tidy

NO_COLUMN = "none"


@dataclass(frozen=True)
class Role:
    """`patterns` are ideas that a name must hold, best first; after a bar come those it may also hold.

    `fits` judges a column's filled sample cells. The key is also the setting that names the column.
    """

    key: str
    patterns: tuple[str, ...]
    fits: Callable[[list[str]], bool] | None = None

    def rank(self, name: str) -> int | None:
        ideas = ideas_in(name)
        for index, pattern in enumerate(self.patterns):
            needed, _, allowed = (set(part.split()) for part in pattern.partition("|"))
            if needed <= ideas <= needed | allowed:
                return 2 * index + (100 if UNKNOWN in ideas else 0) + (ideas != needed)
        return None


class SpelledRole(Role):
    """`patterns` are regular expressions for a whole name, without its case, accents and punctuation."""

    def rank(self, name: str) -> int | None:
        bare = "".join(filter(str.isalnum, fold(name[:200])))
        return next((index for index, each in enumerate(self.patterns) if re.fullmatch(each, bare)), None)


def count_known_names(roles: Sequence[Role], row: Sequence[str]) -> int:
    return sum(any(role.rank(cell) is not None for cell in row[:200]) for role in roles)


def filled_sample(table: RawTable, column: int, most: int = 300) -> list[str]:
    return [text for text in map(tidy, table.values(column)) if text is not None][:most]


def assign_roles(table: RawTable, roles: Sequence[Role], chosen: Mapping[str, str]) -> dict[str, int]:
    """Columns by role: first the `chosen` ones, then the best-named whose values fit."""
    columns = {
        key: find_column(table, key, name) for key, name in chosen.items() if name.lower() != NO_COLUMN
    }
    candidates = sorted(
        (rank, order, column)
        for order, role in enumerate(roles)
        for column, name in enumerate(table.header)
        if role.key not in chosen and (rank := role.rank(name)) is not None
    )
    for _, order, column in candidates:
        role = roles[order]
        if role.key not in columns and column not in columns.values():
            cells = filled_sample(table, column)
            if role.fits is None or not cells or role.fits(cells):
                columns[role.key] = column
    return columns


def find_column(table: RawTable, key: str, name: str) -> int:
    """A column by its name, in any case and spacing, or by its number."""
    folded = [fold(" ".join(title.split())) for title in table.header]
    wanted = fold(" ".join(name.split()))
    if wanted in folded:
        return folded.index(wanted)
    if wanted.isdecimal() and 1 <= int(wanted) <= len(folded):
        return int(wanted) - 1
    raise InputError(f"{key}={name} names no column. {list_columns(table)}", file=table.name)


def list_columns(table: RawTable) -> str:
    names = [name[:40] for name in table.header if name]
    return f"Its columns are: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."


def missing_column(table: RawTable, key: str, what: str) -> OtherKind:
    cause = f"no column holds {what}. Name it with --set {key}=COLUMN. {list_columns(table)}"
    return OtherKind(cause, file=table.name)


def mostly(test: Callable[[str], object], share: float = 0.5) -> Callable[[list[str]], bool]:
    return lambda cells: sum(bool(test(cell)) for cell in cells) >= share * len(cells)


def is_number(cell: str) -> bool:
    number = parse_number(cell)
    return number is not None and number == number


def is_wordy(cell: str) -> bool:
    """Whether a cell reads as a name and not as a code such as `B32005` or `bcycle_houston_2061`."""
    letters = sum(letter.isalpha() for letter in cell)
    return letters > 0 and (" " in cell or (letters > 2 and not any(c.isdigit() or c == "_" for c in cell)))
