"""Cells as text, numbers and flags. Slow work is done once for each distinct value."""

import functools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evenride.core.base.wording import fold
from evenride.core.readers.files import limits

_MISSING = frozenset({"", "null", "nullnull", "\\n", "na", "n/a", "#n/a", "nan", "none", "<na>", "nat", "-"})
_TRUE = frozenset(
    {"1", "1.0", "true", "t", "yes", "y", "oui", "vrai", "si", "verdadero", "ja", "wahr", "open"}
)
_FALSE = frozenset({"0", "0.0", "false", "f", "no", "n", "non", "faux", "falso", "nein", "falsch", "closed"})
_MISSING_ARRAY = pa.array(sorted(_MISSING))
_PLAINLY_TIDY = r"^[!-&(-~][!-~]*( [!-~]+)*$"
_INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")
# Exports put an apostrophe before text that a spreadsheet would take for a formula.
_GUARDED_FORMULA = re.compile(r"'+[=+\-@\t\r]")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d{1,3})?")
_GROUPED = {
    ",": re.compile(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?\d{1,3}(\.\d{3})+(,\d*)?"),
}


@functools.lru_cache(maxsize=2**16)
def tidy(cell: str) -> str | None:
    """Text with its white space evened out, or None for the ways of writing 'nothing'."""
    if _GUARDED_FORMULA.match(cell):
        return " ".join(cell[1:].split())
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).split())
    return None if text.lower() in _MISSING else text


def map_distinct(cells: pa.Array, convert: Callable[[str], Any], kind: pa.DataType) -> pa.Array:
    coded = cells.dictionary_encode()
    return pa.array([convert(cell) for cell in coded.dictionary.to_pylist()], kind).take(coded.indices)


def coded_text(cells: pa.Array) -> pa.DictionaryArray:
    coded = cells.dictionary_encode()
    doubtful = pc.or_(
        pc.invert(pc.match_substring_regex(coded.dictionary, _PLAINLY_TIDY)),
        pc.is_in(pc.ascii_lower(coded.dictionary), _MISSING_ARRAY),
    )
    if not pc.any(doubtful).as_py():
        return coded
    mended = pa.array([tidy(cell) for cell in coded.dictionary.filter(doubtful).to_pylist()], pa.string())
    tidied = pc.replace_with_mask(coded.dictionary, doubtful, mended).dictionary_encode()
    return pa.DictionaryArray.from_arrays(tidied.indices.take(coded.indices), tidied.dictionary)


def flags(cells: pa.Array) -> pa.Array:
    return map_distinct(cells, parse_flag, pa.bool_())


def parse_flag(cell: str) -> bool | None:
    word = fold(cell.strip())
    return True if word in _TRUE else False if word in _FALSE else None


def uses_decimal_comma(cells: Iterable[str]) -> bool:
    """Whether a table writes one and a half as 1,5; '1,048' alone does not say so."""
    comma = point = 0
    for cell in cells:
        text = cell.strip()
        comma += bool(re.fullmatch(r"[-+−]?[\d. ]*\d,(\d{1,2}|\d{4,})|[-+−]?0,\d+", text))
        point += bool(re.fullmatch(r"[-+−]?[\d, ]*\d\.(\d{1,2}|\d{4,})|[-+−]?0\.\d+", text))
    return comma > point


def parse_number(cell: str, decimal_comma: bool = False, *, grouping: bool = True) -> float | None:
    """None if blank, NaN if unreadable. Without `grouping`, a lone comma or point marks the decimals."""
    text = tidy(cell)
    if text is None:
        return None
    text = re.sub(r"[\s'’]", "", unicodedata.normalize("NFKC", text)).replace("−", "-")
    text = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", text)  # As accountants write negatives.
    group_mark = "." if decimal_comma else ","
    if grouping and _GROUPED[group_mark].fullmatch(text):
        text = text.replace(group_mark, "")
    elif "," in text and "." in text:
        group_mark = "," if text.index(",") < text.index(".") else "."
        text = text.replace(group_mark, "") if _GROUPED[group_mark].fullmatch(text) else text
    text = text.replace(",", ".")
    number = float(text) if _NUMBER.fullmatch(text) else math.nan
    return number if abs(number) <= limits.NUMBER else math.nan


def numbers(cells: pa.Array, decimal_comma: bool = False, *, grouping: bool = True) -> pa.Array:
    """Floats: null where blank, NaN where unreadable."""
    if not (decimal_comma and grouping):
        try:
            plain = pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64())
            if pc.all(pc.less_equal(pc.abs(plain), limits.NUMBER), min_count=0).as_py():
                return plain
        except pa.ArrowInvalid:
            pass
    return map_distinct(
        cells, lambda cell: parse_number(cell, decimal_comma, grouping=grouping), pa.float64()
    )


def degrees(cells: pa.Array) -> pa.Array:
    return numbers(cells, grouping=False)


def as_floats(column: pa.Array | pa.ChunkedArray) -> NDArray[np.float64]:
    """A numpy array with NaN for what is blank or unreadable."""
    return np.require(column.cast(pa.float64()).to_numpy(zero_copy_only=False), np.float64, "W")


def as_mask(column: pa.Array | pa.ChunkedArray) -> NDArray[np.bool_]:
    return np.require(column.fill_null(False).to_numpy(zero_copy_only=False), bool, "W")


def on_globe(lat: NDArray[np.float64], lon: NDArray[np.float64]) -> NDArray[np.bool_]:
    return (np.abs(lat) <= 90) & (np.abs(lon) <= 180)


def are_placed(lat: NDArray[np.float64], lon: NDArray[np.float64]) -> NDArray[np.bool_]:
    """On the globe and not at 0, 0, which files write for an unknown position."""
    placed: NDArray[np.bool_] = on_globe(lat, lon) & ((lat != 0) | (lon != 0))
    return placed


def are_counts(number: NDArray[np.float64], most: int) -> NDArray[np.bool_]:
    whole: NDArray[np.bool_] = (number >= 0) & (number <= most) & (number == np.floor(number))
    return whole


def mix(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Scramble 64-bit words, keeping zero as zero. Stored keys depend on this: it must never change."""
    words = (words ^ (words >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    words = (words ^ (words >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return words ^ (words >> np.uint64(32))


def text_keys(cells: pa.Array) -> pa.Array:
    """A 64-bit hash of each cell's first 128 bytes; null where it is blank."""
    trimmed = pc.ascii_trim_whitespace(cells)
    clipped = pc.binary_slice(trimmed.cast(pa.binary()), 0, 128).view(pa.string())
    width = 8 * math.ceil(max(pc.max(pc.binary_length(clipped)).as_py() or 0, 1) / 8)
    padded = pc.ascii_rpad(clipped, width, "\0")
    words = np.frombuffer(padded.buffers()[2] or b"", np.uint64, len(cells) * width // 8).reshape(
        -1, width // 8
    )
    keys = np.zeros(len(cells), np.uint64)
    for index in range(words.shape[1]):
        keys += mix(words[:, index] * np.uint64(2 * index + 1))
    blank = pc.is_in(trimmed, pa.array(["", "NULL", "null", "NA", "\\N"]))
    return pa.array(keys.view(np.int64), mask=as_mask(blank))
