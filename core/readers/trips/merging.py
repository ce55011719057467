"""Adding trips to those already known, without doubling any and without losing look-alikes."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evenride.core.readers.table.values import as_mask, mix, text_keys

Keys = NDArray[np.uint64]


def _whole_numbers(column: pa.ChunkedArray) -> Keys:
    if pa.types.is_dictionary(column.type):
        chunks = [text_keys(chunk.dictionary).take(chunk.indices) for chunk in column.chunks]
        column = pa.chunked_array(chunks, pa.int64())
    return column.cast(pa.int64()).fill_null(0).to_numpy().view(np.uint64)


def _fingerprints(trips: pa.Table, extra: tuple[str, ...] = ()) -> Keys:
    keys = np.zeros(len(trips), np.uint64)
    for name in ("start_time", "end_time", "start_station", "end_station", *extra):
        keys = mix(keys + _whole_numbers(trips[name]))
    return keys


def repeated_in_file(trips: pa.Table) -> NDArray[np.bool_]:
    """Rows that repeat an earlier one, id and all. Without an id, like rows are two riders."""
    repeated = np.zeros(len(trips), dtype=bool)
    if trips["trip_key"].null_count == len(trips):
        return repeated
    ids = _whole_numbers(trips["trip_key"])
    with ThreadPoolExecutor(2) as pool:
        halves = pool.map(lambda parity: np.sort(ids[(ids & np.uint64(1) == parity) & (ids != 0)]), (0, 1))
        twice = np.concatenate([ordered[1:][ordered[1:] == ordered[:-1]] for ordered in halves])
    if len(twice):
        rows = pd.Series(ids).isin(twice).to_numpy()
        repeated[rows] = pd.Series(_fingerprints(trips.filter(rows), ("trip_key",))).duplicated()
    return repeated


def already_known(fresh: pa.Table, known: list[pa.Table]) -> NDArray[np.bool_]:
    """Pair off like trips one to one: of three here and two known, one is new."""
    duplicate = np.zeros(len(fresh), dtype=bool)
    first, last = pc.min_max(fresh["start_time"]).values()
    overlaps = [
        part.filter(
            pc.and_(pc.greater_equal(part["start_time"], first), pc.less_equal(part["start_time"], last))
        )
        for part in known
    ]
    if not sum(map(len, overlaps)):
        return duplicate
    old = pa.concat_tables(overlaps)
    fresh_keys, old_keys = pd.Series(_fingerprints(fresh)), pd.Series(_fingerprints(old))
    rows, old_rows = fresh_keys.isin(old_keys).to_numpy(), old_keys.isin(fresh_keys).to_numpy()
    # An id tells like trips apart only if both sides have it.
    for name in ("trip_key", "bike_key"):
        if as_mask(fresh[name].is_valid())[rows].all() and as_mask(old[name].is_valid())[old_rows].all():
            fresh_keys = pd.Series(mix(fresh_keys.to_numpy() + _whole_numbers(fresh[name])))
            old_keys = pd.Series(mix(old_keys.to_numpy() + _whole_numbers(old[name])))
            break
    candidates = fresh_keys[rows]
    times_known = old_keys[old_rows].value_counts().reindex(candidates, fill_value=0).to_numpy()
    duplicate[rows] = candidates.groupby(candidates, sort=False).cumcount().to_numpy() < times_known
    return duplicate


def in_time_order(parts: list[pa.Table]) -> pa.Table:
    """One table by start, ties in the order of the files. Empties `parts`, to free memory as it goes."""
    table = pa.concat_tables(parts)
    parts.clear()
    schema = table.schema
    columns = dict(zip(table.column_names, table.columns, strict=True))
    del table
    order = _stable_order(columns["start_time"].cast(pa.int64()).to_numpy() // 10**6)

    def arrange(name: str) -> None:
        if columns[name].null_count < len(columns[name]):
            if pa.types.is_dictionary(columns[name].type):
                columns[name] = columns[name].unify_dictionaries().combine_chunks()
            if order is not None:
                columns[name] = columns[name].take(order)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(arrange, schema.names))
    return pa.table(columns, schema=schema)


def _stable_order(seconds: NDArray[np.int64]) -> NDArray[np.int32] | None:
    """None if they are in order. Sorting time and row as one number is ten times quicker than argsort."""
    if (seconds[1:] >= seconds[:-1]).all():
        return None
    seconds <<= 31
    seconds += np.arange(len(seconds), dtype=np.int32)
    seconds.partition(middle := len(seconds) // 2)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(np.ndarray.sort, (seconds[:middle], seconds[middle:])))
    seconds &= 2**31 - 1
    return seconds.astype(np.int32)
