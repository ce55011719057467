"""Grids in which counts and visits are typed from paper. They are imported as any file is."""

import csv
import datetime as dt
import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QModelIndex, QRegularExpression, Qt
from PySide6.QtGui import QColor, QKeyEvent, QRegularExpressionValidator
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QTableWidgetItem,
    QWidget,
)

from evenride.core.base.errors import InputError
from evenride.core.base.wording import counted
from evenride.core.nightly.schedule import now_in
from evenride.core.readers.report import ImportReport
from evenride.core.store.runs import Run
from evenride.core.trucks.driven import moves_bikes
from evenride.gui.controls.fields import Choice
from evenride.gui.controls.widgets import label, row
from evenride.gui.dialogs.base import Dialog, confirm
from evenride.gui.dialogs.import_wording import in_plain_words, without_folders
from evenride.gui.editors.fleet import Cells
from evenride.gui.state.session import Session
from evenride.gui.theme import current_theme

_NUMBER, _CLOCK, _WORDS = r"\d{0,3}", r"[\d:.h]{0,5}", r".{0,120}"
_TYPED_PX = 76
Row = Mapping[str, Any]


class _Typing(QStyledItemDelegate):
    def __init__(self, grid: QWidget, pattern: str) -> None:
        super().__init__(grid)
        self._pattern = pattern

    def createEditor(self, parent: QWidget, option: Any, index: QModelIndex | Any) -> QWidget:
        editor = QLineEdit(parent, frame=False)
        editor.setStyleSheet("padding: 0 4px; border-radius: 0;")
        editor.setValidator(QRegularExpressionValidator(QRegularExpression(self._pattern), editor))
        return editor


class Grid(Cells):
    """The last columns are typed in, each to its pattern. Enter goes through those of the `path`."""

    def __init__(self, shown: Sequence[str], typed: Mapping[str, str], path: Sequence[str]) -> None:
        super().__init__("Rows to fill in", titles := [*shown, *typed])
        self.first_typed, self._path = len(shown), [titles.index(title) for title in path]
        self.verticalHeader().hide()
        self.setAlternatingRowColors(True)
        self.horizontalHeader().setStretchLastSection(False)
        self.horizontalHeader().setSectionResizeMode(titles.index("Station"), QHeaderView.ResizeMode.Stretch)
        for place, pattern in enumerate(typed.values(), self.first_typed):
            self.setItemDelegateForColumn(place, _Typing(self, pattern))
            self.horizontalHeader().setSectionResizeMode(place, QHeaderView.ResizeMode.Fixed)
            self.setColumnWidth(place, _TYPED_PX * (2 if pattern == _WORDS else 1))

    def show_rows(self, rows: Sequence[Sequence[Any]]) -> None:
        self.setRowCount(len(rows))
        muted = QColor(current_theme().muted)
        for line, cells in enumerate(rows):
            for place, value in enumerate(cells):
                item = QTableWidgetItem("" if value is None else str(value))
                if place < self.first_typed:
                    item.setFlags(Qt.ItemFlag.NoItemFlags)
                    item.setForeground(muted if isinstance(value, int) else QColor(current_theme().text))
                self.setItem(line, place, item)
        self.go_to(0)

    def typed(self) -> list[list[str]]:
        return [cells[self.first_typed :] for cells in self.rows()]

    def go_to(self, line: int) -> None:
        self.setCurrentCell(line, self._path[0])
        self.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self.state() != self.State.EditingState:
                self._step()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and (item := self.currentItem()):
            item.setText("")
        else:
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:
            self._step()

    def _step(self) -> None:
        line = self.currentRow()
        if later := [place for place in self._path if place > self.currentColumn()]:
            self.setCurrentCell(line, later[0])
        elif line + 1 < self.rowCount() and not self.isRowHidden(line + 1):
            self.go_to(line + 1)


class _GridDialog(Dialog):
    """Subclasses give the `kind`, and the rows of its file."""

    kind: str

    def __init__(self, parent: QWidget, session: Session, title: str, grid: Grid) -> None:
        super().__init__(parent, title, "Keep", session.jobs)
        self._session, self.grid = session, grid
        self._before = grid.typed()
        self.report: ImportReport | None = None
        self.ok_button.setDefault(False)  # Enter belongs to the grid.
        self.make_resizable(860, 680)

    def file_rows(self) -> list[dict[str, Any]]:
        raise NotImplementedError

    def proceed(self) -> None:
        self.ok_button.setFocus()  # A cell that is still being typed in counts too.
        try:
            if not (rows := self.file_rows()):
                raise InputError("Nothing has been typed yet.")
        except InputError as error:
            self.show_fault(error)
            return
        self._scratch = tempfile.TemporaryDirectory()
        self.finished.connect(self._scratch.cleanup)
        with (path := Path(self._scratch.name, f"typed {self.kind}.csv")).open(
            "w", newline="", encoding="utf-8"
        ) as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        self._session.import_files(
            self.kind, [str(path)], {"separator": "comma"}, self._kept, self.show_fault
        )

    def reject(self) -> None:
        if self.report is None and not self._session.jobs.busy and self.grid.typed() != self._before:
            confirm(self, "Discard what you typed?", "It has not been kept.", "Discard", lambda: self.done(0))
        else:
            super().reject()

    def _kept(self, report: ImportReport) -> None:
        self.report = report
        if not report.warnings:
            self._session.said.emit(f"Kept {counted(report.rows_read, 'row')}.")
            self.accept()
            return
        warnings = (in_plain_words(without_folders(text, report.files), {}) for text in report.warnings)
        self.show_fault(None)
        self.show_done("Kept, but check this", *(label(text, "warning") for text in warnings))
        self.outcome.addStretch(1)

    def _fault_in(self, line: int, message: str) -> InputError:
        self.grid.go_to(line)
        return InputError(message)


class CountsDialog(_GridDialog):
    kind = "status"

    def __init__(self, parent: QWidget, session: Session, stations: Sequence[Row]) -> None:
        grid = Grid(["", "Station", "Number", "Docks"], {"Bikes": _NUMBER, "Broken": _NUMBER}, ["Bikes"])
        grid.show_rows(
            [[one["stop"], one["name"], one["label"], one["capacity"], None, None] for one in stations]
        )
        super().__init__(parent, session, "Type the counts", grid)
        assert session.project is not None
        self._stations = stations
        self.counted_at = QLineEdit(f"{now_in(session.project.manifest.timezone):%Y-%m-%d %H:%M}")
        self.counted_at.setAccessibleName("Counted at")
        self.counted_at.setFixedWidth(150)
        about = label("In the order of the count sheet. A station left blank keeps its last count.", "muted")
        self.body.addLayout(top := row(about, label("Counted at", wrap=False), self.counted_at))
        top.setStretch(0, 1)
        self.body.addWidget(grid, 1)
        grid.setFocus()

    def file_rows(self) -> list[dict[str, Any]]:
        try:
            time = dt.datetime.strptime(self.counted_at.text().strip(), "%Y-%m-%d %H:%M").isoformat()
        except ValueError:
            raise InputError("Write when they were counted, such as 2025-03-31 21:30.") from None
        rows = []
        for line, (station, (bikes, broken)) in enumerate(
            zip(self._stations, self.grid.typed(), strict=True)
        ):
            if broken and not bikes:
                raise self._fault_in(
                    line, f"{station['name']} needs its number of working bikes too, even 0."
                )
            if bikes:
                rows.append(
                    {
                        "time": time,
                        "station_id": station["station_id"],
                        "bikes": bikes,
                        "bikes_disabled": broken,
                    }
                )
        return rows


class VisitsDialog(_GridDialog):
    kind = "visits"

    def __init__(self, parent: QWidget, session: Session, run: Run, stops: Sequence[Row]) -> None:
        has_bikes, has_swaps = moves_bikes(run), any(one["swaps"] for one in stops)
        self._counts = {"Found": "found", "Left": "left"} if has_bikes else {}
        self._counts |= {"Swapped": "swapped"} if has_swaps or not has_bikes else {}
        typed = {"Time": _CLOCK, **dict.fromkeys(self._counts, _NUMBER), "Skipped, because": _WORDS}
        grid = Grid(["", "Due", "Station", "Leave" if has_bikes else "Swap"], typed, ["Time", *self._counts])
        grid.show_rows(
            [
                [
                    one["stop"],
                    f"{one['planned']:%H:%M}",
                    one["name"],
                    one["leave" if has_bikes else "swaps"],
                    _noted_time(one),
                    *(one[key] for key in self._counts.values()),
                    one["skipped"],
                ]
                for one in stops
            ]
        )
        super().__init__(parent, session, f"Type the visits to run {run.id}", grid)
        self._run, self._stops, self.truck = run, stops, Choice()
        self.truck.setAccessibleName("Truck")
        self.truck.setFixedWidth(150)
        for number in dict.fromkeys(one["truck"] for one in stops):
            self.truck.addItem(f"Truck {number}", number)
        about = label(
            "With no time, the sheet's is taken, and the stop tells nothing of handling times.", "muted"
        )
        self.body.addLayout(top := row(self.truck, about))
        top.setStretch(1, 1)
        self.body.addWidget(grid, 1)
        self.truck.currentIndexChanged.connect(self._show_truck)
        self._show_truck()

    def _show_truck(self) -> None:
        is_own = [one["truck"] == self.truck.currentData() for one in self._stops]
        for line, own in enumerate(is_own):
            self.grid.setRowHidden(line, not own)
        self.grid.go_to(is_own.index(True) if any(is_own) else 0)

    def file_rows(self) -> list[dict[str, Any]]:
        rows = []
        for line, (stop, cells, before) in enumerate(
            zip(self._stops, self.grid.typed(), self._before, strict=True)
        ):
            if cells == before:
                continue
            clock, *numbers, skipped = cells
            told = dict(zip(self._counts.values(), numbers, strict=True))
            found, left, swaps = (told.get(key, "") for key in ("found", "left", "swapped"))
            needed, what = (left, "bikes left") if "left" in told else (swaps, "batteries swapped")
            time = _on_the_night(clock, stop["planned"]) if clock != before[0] else stop["arrived"]
            for is_amiss, fault in (
                (clock and time is None, "write its time like 03:25"),
                (not (needed or skipped), f"type the {what}, or why it was skipped"),
                (skipped and left and left != found, "it cannot be skipped and have bikes moved"),
            ):
                if is_amiss:
                    self.truck.setCurrentIndex(self.truck.findData(stop["truck"]))
                    raise self._fault_in(line, f"Truck {stop['truck']}, stop {stop['stop']}: {fault}.")
            rows.append(
                {key: stop[key] for key in ("truck", "station_id", "stop")}
                | {"time": (time or stop["planned"]).isoformat(), "untimed": not clock, "run": self._run.id}
                | {"found": found, "left": left, "skipped": skipped}
                | ({"swaps": swaps} if "swapped" in told else {})
            )
        return rows


def _noted_time(stop: Row) -> str | None:
    return None if stop["arrived"] is None or stop["untimed"] else f"{stop['arrived']:%H:%M}"


def _on_the_night(text: str, near: dt.datetime) -> dt.datetime | None:
    """`3:25`, `3.25` or `0325`, on the day that puts it nearest."""
    if not (match := re.fullmatch(r"([01]?\d|2[0-3])[:.h]?([0-5]\d)", text)):
        return None
    clock = dt.time(int(match[1]), int(match[2]))
    days = (dt.datetime.combine(near.date() + dt.timedelta(days), clock, near.tzinfo) for days in (-1, 0, 1))
    return min(days, key=lambda moment: abs(moment.timestamp() - near.timestamp()))
