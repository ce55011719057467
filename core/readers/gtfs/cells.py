"""The value types of GTFS, as floats with NaN for what is unreadable. Each distinct cell is parsed once."""

import re
from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from evenride.core.base.basics import Floats
from evenride.core.readers.table import values

_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d)(?:\.0+)?)?")
_DATE = re.compile(r"(\d{4})([-/]?)(\d\d)\2(\d\d)(?:\.0)?")
_EPOCH = date(1970, 1, 1)


def _each(cells: pd.Series, parse: Callable[[str], float]) -> Floats:
    return np.array([parse(cell) for cell in cells.cat.categories], float)[cells.cat.codes.to_numpy()]


def numbers(cells: pd.Series, blank: float = np.nan) -> Floats:
    parsed = values.numbers(pa.array(cells.cat.categories.to_numpy(), pa.string()), grouping=False)
    return values.as_floats(parsed.fill_null(blank))[cells.cat.codes.to_numpy()]


def counts(cells: pd.Series, blank: float = np.nan) -> Floats:
    number = numbers(cells, blank)
    return np.where(values.are_counts(number, 2**31 - 1), number, np.nan)


def seconds(cells: pd.Series) -> Floats:
    def parse(cell: str) -> float:
        match = _TIME.fullmatch(cell)
        return 3600 * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0) if match else np.nan

    return _each(cells, parse)


def dates(cells: pd.Series) -> NDArray[np.datetime64]:
    def parse(cell: str) -> float:
        match = _DATE.fullmatch(cell)
        try:
            return (date(int(match[1]), int(match[3]), int(match[4])) - _EPOCH).days if match else np.nan
        except ValueError:
            return np.nan

    return _each(cells, parse).astype("datetime64[D]")


def positions(cells: pd.Series, ids: pd.Series) -> NDArray[np.intp]:
    """Where each cell stands among the distinct `ids`; -1 if it is not one of them."""
    found: NDArray[np.intp] = pd.Index(ids.astype("str")).get_indexer(cells.cat.categories)
    return found[cells.cat.codes.to_numpy()]
