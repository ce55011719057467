"""Any table file as `RawTable`s: delimited text, each sheet of a workbook, or Parquet."""

import functools
import io
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from evenride.core.base.errors import InputError
from evenride.core.base.wording import unknown_name
from evenride.core.readers.files import limits
from evenride.core.readers.files.sources import Source
from evenride.core.readers.report import ImportReport
from evenride.core.readers.settings import FileSettings
from evenride.core.readers.table.delimited import open_delimited
from evenride.core.readers.table.json_text import find_records, looks_like_json, read_json_documents
from evenride.core.readers.table.raw import (
    SAMPLE_ROWS,
    Batch,
    HeaderScore,
    RawTable,
    batch_from_rows,
    find_layout,
)

_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BATCH_ROWS = 100_000


def open_tables(
    source: Source, settings: FileSettings, score: HeaderScore, report: ImportReport, timezone: str
) -> list[RawTable]:
    magic = source.head(4)
    if not magic:
        raise InputError("the file is empty.", file=source.name)
    if magic == b"PAR1":
        return [_open_parquet(source)]
    if magic in _WORKBOOK_MAGIC:
        return _open_workbook(source, settings, score)
    if looks_like_json(source):
        return [records_table(source.name, read_json_documents(source, report, timezone, settings.encoding))]
    return [open_delimited(source, settings, score, report, timezone)]


def table_from_rows(
    name: str, header: list[str], rows: Sequence[Sequence[Any]], first_row: int = 1
) -> RawTable:
    """A table of Python values, such as a sheet's cells or a JSON file's records."""
    texts = [[_cell_text(cell) for cell in row] for row in rows]

    def tasks(columns: Sequence[int]) -> Iterator[Callable[[], Batch]]:
        for start in range(0, len(texts), _BATCH_ROWS):
            part = texts[start : start + _BATCH_ROWS]
            numbers = range(first_row + start, first_row + start + len(part))
            yield functools.partial(batch_from_rows, part, numbers, columns)

    return RawTable(name, header, [row for row in texts[:SAMPLE_ROWS] if any(row)], [], tasks)


def records_table(name: str, documents: list[Any]) -> RawTable:
    """The records in JSON documents, with a column for each key."""
    records = find_records(documents)
    header = list(dict.fromkeys(key for record in records for key in record))
    if len(header) > limits.COLUMNS or len(header) * len(records) > limits.WORKBOOK_CELLS:
        raise InputError(f"has more than the limit of {limits.WORKBOOK_CELLS:,} cells.", file=name)
    return table_from_rows(name, header, [[record.get(key) for key in header] for record in records])


def _cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime):
        # Spreadsheets keep times as fractions of a day, so 08:00 can come back as 07:59:59.999.
        return (cell + timedelta(milliseconds=2)).replace(microsecond=0).isoformat(" ")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    return str(cell)


def _open_workbook(source: Source, settings: FileSettings, score: HeaderScore) -> list[RawTable]:
    from python_calamine import CalamineWorkbook

    content = source.whole()
    tables = []
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = workbook.sheet_names
        if settings.sheet and settings.sheet not in names:
            raise InputError(unknown_name("sheet", settings.sheet, names), file=source.name)
        for name in [settings.sheet] if settings.sheet else names:
            sheet = workbook.get_sheet_by_name(name)
            if (sheet.total_height + 1) * (sheet.total_width + 1) > limits.WORKBOOK_CELLS:
                raise InputError(
                    f"has more than the limit of {limits.WORKBOOK_CELLS:,} cells.", file=source.name
                )
            rows = sheet.to_python(skip_empty_area=False)
            head = [[_cell_text(cell) for cell in row] for row in rows[: SAMPLE_ROWS + 100]]
            layout = find_layout(head, score, settings.header_row)
            first = layout.first_data_index
            title = f"{source.name}, sheet {name}" if len(names) > 1 else source.name
            tables.append(table_from_rows(title, layout.header, rows[first:], first + 1))
            tables[-1].preamble = head[: max(first - 1, 0)]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the workbook library is no ordinary Exception.
        raise InputError(f"is a damaged workbook ({error}).", file=source.name) from error
    return tables


def _open_parquet(source: Source) -> RawTable:
    def batches(columns: Sequence[int], size: int) -> Iterator[list[pa.Array]]:
        try:
            for batch in file.iter_batches(size, columns=list({header[column] for column in columns})):
                yield [_as_text(batch[header[column]]) for column in columns]
        except (pa.ArrowException, OSError, ValueError, KeyError) as error:
            raise InputError(f"is a damaged Parquet file ({error}).", file=source.name) from error

    def tasks(columns: Sequence[int]) -> Iterator[Callable[[], Batch]]:
        done = 0
        for arrays in batches(columns, _BATCH_ROWS):
            rows = np.arange(done + 1, done + 1 + len(arrays[0]), dtype=np.int64)
            done += len(rows)
            source.fraction_read = done / max(file.metadata.num_rows, 1)
            yield functools.partial(Batch, arrays, rows)

    try:
        file = pq.ParquetFile(source.path or io.BytesIO(source.whole()))
        header = list(file.schema_arrow.names)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"is a damaged Parquet file ({error}).", file=source.name) from error
    first = next(batches(range(len(header)), SAMPLE_ROWS), [])
    sample = [list(row) for row in zip(*(array.to_pylist() for array in first), strict=True)]
    return RawTable(source.name, header, sample, [], tasks, lambda: source.fraction_read)


def _as_text(array: pa.Array) -> pa.Array:
    array.validate(full=True)  # Parquet's reader does not check that text is UTF-8.
    kind = array.type
    if pa.types.is_nested(kind) or pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
        return pa.repeat("", len(array))
    if pa.types.is_timestamp(kind) and kind.tz:
        in_utc = array.cast(pa.timestamp(kind.unit)).cast(pa.string())
        return pc.binary_join_element_wise(in_utc, "Z", "").fill_null("")
    if pa.types.is_duration(kind):
        array = array.cast(pa.duration("s"), safe=False).cast(pa.int64())
    if pa.types.is_floating(kind) and pc.all(pc.equal(pc.floor(array), array)).as_py():
        array = pc.if_else(pc.less(pc.abs(array), 2.0**62), array, None).cast(pa.int64(), safe=False)
    return array.cast(pa.string()).fill_null("")
