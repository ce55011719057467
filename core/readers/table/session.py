"""One import of tables: finding them, mapping columns, converting in threads, and setting rows aside."""

import hashlib
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evenride.core.base.errors import InputError
from evenride.core.base.wording import counted, fold, some_of
from evenride.core.city.data import ProjectData
from evenride.core.city.identity import Directory
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.files.sources import Source
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.settings import FileSettings
from evenride.core.readers.table import clock, values
from evenride.core.readers.table.opening import open_tables
from evenride.core.readers.table.raw import Batch, OtherKind, RawTable
from evenride.core.readers.table.roles import NO_COLUMN, Role, assign_roles, count_known_names
from evenride.core.readers.table.stamps import DateOrder
from evenride.core.store import schemas

T = TypeVar("T")
Convert = Callable[[dict[str, pa.Array]], Mapping[str, pa.Array]]
_THREADS = 2
_REMEMBERED_SETTINGS = ("date_order", "timezone", "duration_unit", "decimal", "units", "place")
_TABLE_ENDINGS = {
    "", ".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".pq",
    ".json", ".jsonl", ".ndjson",
}  # fmt: skip


@dataclass
class Mapped:
    """A table with its columns by role, and the settings that hold for it."""

    raw: RawTable
    columns: dict[str, int]
    settings: Any
    memory: dict[str, str]

    def name_of(self, key: str) -> str:
        return self.raw.header[self.columns[key]] if key in self.columns else ""


class TableImport:
    def __init__(
        self, settings: FileSettings, data: ProjectData, report: ImportReport, feedback: Feedback
    ) -> None:
        self.settings = settings
        self.data = data
        self.report = report
        self.feedback = feedback
        self.timezone = data.timezone
        self._mappings: dict[str, dict[str, str]] = dict(data.manifest.settings.get("mappings", {}))
        self._set_aside: list[pd.DataFrame] = []
        self._overruled: list[pd.DataFrame] = []
        self._span = (0.0, 0.8)

    @property
    def _numberings(self) -> dict[str, str]:
        chosen = getattr(self.settings, "numbering", None)
        return self.data.manifest.settings.get("numberings", {}) | (
            {self.report.kind: chosen} if chosen else {}
        )

    def directory(self, stations: pd.DataFrame | None = None) -> Directory:
        """As the project's will be once this import is kept."""
        known = self.data.directory(stations)
        return Directory(known.stations, known.pairings, self._numberings)

    def known(self, name: str) -> pa.Table:
        """The stored rows that this import adds to: none if it replaces them."""
        stored = self.data.stored(name)
        return stored[:0] if self.settings.replace else stored

    def each_table(
        self,
        sources: Sequence[Source],
        roles: Sequence[Role],
        read: Callable[[RawTable], T],
        open_other: Callable[[Source], list[RawTable] | None] = lambda source: None,
    ) -> Iterator[T]:
        """`read` every table. One of another kind is an error, unless it only lay beside the right ones."""
        passed_over: list[InputError] = []
        found = 0
        for index, source in enumerate(sources):
            self.feedback.raise_if_cancelled()
            self._span = (0.8 * index / len(sources), 0.8 / len(sources))
            try:
                tables = open_other(source)
                if tables is None:
                    tables = self._open(source, roles)
            except OtherKind as error:
                if not source.found:
                    raise
                passed_over.append(error)
                continue
            faults = []
            for table in tables:
                try:
                    if not table.sample:
                        raise OtherKind("has no rows of data.", file=table.name)
                    yield read(table)
                    found += 1
                except OtherKind as error:
                    faults.append(error)
            if faults and len(faults) == len(tables) and not source.found:
                raise faults[0]
            passed_over += faults
        if not found:
            raise (
                passed_over[0]
                if passed_over
                else InputError(f"holds no {self.report.kind}.", file=sources[0].name)
            )
        for fault in passed_over[:10]:
            self.report.warn(f"Passed over {str(fault).partition(' Name it with')[0]}")
        if len(passed_over) > 10:
            self.report.warn(f"Passed over {counted(len(passed_over) - 10, 'more file')} of other kinds.")

    def _open(self, source: Source, roles: Sequence[Role]) -> list[RawTable]:
        if source.found and (source.ending not in _TABLE_ENDINGS or not source.head(1)):
            raise OtherKind("is not a table.", file=source.name)
        return open_tables(
            source, self.settings, lambda row: count_known_names(roles, row), self.report, self.timezone
        )

    def map_columns(self, table: RawTable, roles: Sequence[Role]) -> Mapped:
        """What the user sets wins; then what they set for an earlier file with this header; then names."""
        header = "\n".join(sorted(fold(name) for name in table.header))
        signature = hashlib.sha256(f"{self.report.kind}\n{header}".encode()).hexdigest()[:16]
        memory = self._mappings[signature] = dict(self._mappings.get(signature, {}))
        keys = [role.key for role in roles]
        given = self.settings.model_dump(include={*keys, *_REMEMBERED_SETTINGS}, exclude_none=True)
        # The order of dates has changed within one operator's files: what is remembered only breaks a tie.
        recalled = {key: value for key, value in memory.items() if key not in given and key != "date_order"}
        for key, value in recalled.items():
            self.report.guess(key, value, "as set for an earlier file with these columns")
        settings = self.settings.model_copy(update=recalled)
        memory.update(given)
        chosen = {key: getattr(settings, key) for key in keys if getattr(settings, key, None)}
        return Mapped(table, assign_roles(table, roles, chosen), settings, memory)

    def report_columns(self, mapped: Mapped) -> None:
        for key in sorted(mapped.columns, key=mapped.columns.__getitem__):
            if getattr(mapped.settings, key, NO_COLUMN) is None and mapped.name_of(key) != key:
                self.report.guess(key, mapped.name_of(key))

    def decimal_comma(self, mapped: Mapped) -> bool:
        if mapped.settings.decimal:
            return bool(mapped.settings.decimal == "comma")
        found = values.uses_decimal_comma(cell for row in mapped.raw.sample[:200] for cell in row)
        if found:
            self.report.guess("decimal", "comma")
        return found

    def collect(self, mapped: Mapped, convert: Convert) -> pa.Table:
        """All of a table's rows through `convert`, with their numbers in `row`. Blank rows are no rows."""
        raw, keys = mapped.raw, list(mapped.columns)

        def work(task: Callable[[], Batch]) -> tuple[pa.RecordBatch, list[tuple[int, str]]]:
            batch = task()
            cells, rows = _without_blank_rows(batch)
            converted = convert(dict(zip(keys, cells, strict=True)))
            return pa.record_batch({**converted, "row": pa.array(rows.astype(np.int32))}), batch.broken

        parts: list[pa.RecordBatch] = []
        broken: list[tuple[int, str]] = []
        pending: deque[Future[tuple[pa.RecordBatch, list[tuple[int, str]]]]] = deque()

        def finish_one() -> None:
            part, faults = pending.popleft().result()
            parts.append(part)
            broken.extend(faults)

        with ThreadPoolExecutor(_THREADS) as pool:
            for task in raw.tasks(list(mapped.columns.values())):
                self.feedback.raise_if_cancelled()
                self.feedback.progress(
                    self._span[0] + self._span[1] * raw.fraction_read(), f"Reading {raw.name}"
                )
                pending.append(pool.submit(work, task))
                if len(pending) > _THREADS + 1:
                    finish_one()
            while pending:
                finish_one()
        count = sum(map(len, parts))
        self.report.rows_read += count + len(broken)
        if broken:
            frame = pd.DataFrame(broken, columns=["row", "reason"])
            self._set_aside.append(frame.assign(file=raw.name, values=""))
        if not count:
            row, cause = broken[0] if broken else (None, "has no rows of data")
            raise (InputError if broken else OtherKind)(f"{cause}.", file=raw.name, row=row)
        return pa.Table.from_batches(parts)

    def sift(
        self, mapped: Mapped, rows: pa.ChunkedArray, faults: Mapping[str, NDArray[np.bool_]]
    ) -> NDArray[np.bool_]:
        """Set aside each row for its first fault; return which rows are kept."""
        keep = np.ones(len(rows), dtype=bool)
        frames = []
        for reason, faulty in faults.items():
            if (faulty := faulty & keep).any():
                frames.append(pd.DataFrame({"row": rows.filter(faulty).to_numpy(), "reason": reason}))
                keep &= ~faulty
        if frames:
            frame = pd.concat(frames).sort_values("row")
            frame["values"] = frame["row"].map(_cells_of(mapped, frame["row"].to_numpy()))
            if not keep.any():
                first = frame.iloc[0]
                cause = f"{first['reason']} ({first['values']}), and no other row can be used either."
                raise InputError(cause, file=mapped.raw.name, row=int(first["row"]))
            self._set_aside.append(frame.assign(file=mapped.raw.name))
        return keep

    def keep_overruled(self, rows: pd.DataFrame) -> None:
        """Keep, among the rows set aside, the `values` that each `file` and `row` has replaced."""
        self._overruled.append(rows.assign(kind=self.report.kind))

    def date_order(
        self,
        mapped: Mapped,
        columns: Sequence[clock.Stamps],
        misfits: Callable[[DateOrder], int] | None = None,
    ) -> DateOrder:
        order: DateOrder | None = mapped.settings.date_order
        if order:
            return order
        order, why = clock.settle_date_order(columns, self.timezone, misfits)
        if order is None:
            order = mapped.memory.get("date_order")  # type: ignore[assignment]
            if order is None or not why.endswith("settles it"):
                raise clock.ask_for_date_order(mapped.raw.name, why)
            why = "as in an earlier file with these columns"
        if why:
            self.report.guess("date_order", order, why)
            mapped.memory["date_order"] = order
        return order

    def zone_of(self, mapped: Mapped, key: str) -> str:
        """The zone of a column's times that carry no offset."""
        zone: str | None = mapped.settings.timezone
        if zone is None:
            if "utc" not in fold(mapped.name_of(key)):
                return self.timezone
            self.report.guess("timezone", "UTC", f"the column is called {mapped.name_of(key)}")
        zone = "UTC" if zone is None or zone.upper() == "UTC" else zone
        try:
            ZoneInfo(zone)
        except (KeyError, ValueError, OSError):
            raise InputError(f"timezone={zone} is not known. Use a name like UTC or Europe/Paris.") from None
        return zone

    def finish(self, tables: dict[str, Any]) -> Imported:
        """Add to the new tables what was set aside and what should be remembered."""
        kind = self.report.kind
        earlier = schemas.to_frame(self.data.stored("set_aside"))
        if self._set_aside:
            frame = pd.concat(self._set_aside).assign(kind=kind)
            for reason, rows in frame.groupby("reason", sort=False):
                self.report.set_aside[str(reason)] = len(rows)
                file = rows["file"].iloc[0]
                numbers = rows.loc[rows["file"] == file, "row"].head(5)
                others = " and others" if len(rows) > len(numbers) else ""
                self.report.warn(
                    f"{file}, row {some_of(numbers)}{others}: {reason}. "
                    f"{counted(len(rows), 'row')} set aside; export `set_aside` to see them."
                )
            earlier = pd.concat([earlier, frame]).drop_duplicates(["kind", "file", "row"], keep="last")
        if self._set_aside or self._overruled:
            everything = pd.concat([earlier, *self._overruled])
            tables["set_aside"] = schemas.conform("set_aside", everything, self.timezone)
        kept: dict[str, Any] = {"mappings": {key: value for key, value in self._mappings.items() if value}}
        return Imported(tables, kept | ({"numberings": self._numberings} if self._numberings else {}))


def _without_blank_rows(batch: Batch) -> tuple[list[pa.Array], NDArray[np.int64]]:
    blank = np.ones(len(batch.rows), dtype=bool)
    for column in batch.columns:
        blank &= values.as_mask(pc.equal(pc.ascii_trim_whitespace(column), ""))
        if not blank.any():
            return batch.columns, batch.rows
    return [column.filter(~blank) for column in batch.columns], batch.rows[~blank]


def _cells_of(mapped: Mapped, rows: NDArray[np.integer], most_rows: int = 2000) -> dict[int, str]:
    """The first of these rows' cells, read again. Only columns with a role: none of those is personal."""
    wanted = rows[:most_rows]
    names = [mapped.name_of(key) for key in mapped.columns][:12]
    found: dict[int, str] = {}
    for index, task in enumerate(mapped.raw.tasks(list(mapped.columns.values())[:12])):
        batch = task()
        hit = np.isin(batch.rows, wanted)
        for number, *cells in zip(
            batch.rows[hit], *(c.filter(hit).to_pylist() for c in batch.columns), strict=True
        ):
            found[int(number)] = "; ".join(
                f"{name}: {cell[:60]}" for name, cell in zip(names, cells, strict=True)
            )
        if len(found) == len(wanted) or index >= 25:
            break
    return found
