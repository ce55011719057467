"""A draft's stops as a list under a heading for each truck, in which rows can be dragged."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from PySide6.QtCore import QAbstractTableModel, QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QFont, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView

from evenride.core.base.palette import series_color
from evenride.core.trucks.checking import Audit, Timeline, Visit
from evenride.core.trucks.draft import Draft, Position
from evenride.core.trucks.problem import batteries_of, moves_bikes
from evenride.gui.controls.widgets import plain_tip
from evenride.gui.map.strokes import pen
from evenride.gui.panels.table import ROOT, Index
from evenride.gui.theme import current_theme

NUMBER, STATION, ARRIVE, CHANGE, LOAD, SWAPS, CHARGED, LOCK = range(8)
_TITLES = ("", "Station", "Arrive", "Bikes", "Load", "Swap", "Left", "Lock")
_TIPS = {
    CHANGE: "Bikes added to the station; below zero, picked up. Double-click to change.",
    LOAD: "On the truck afterwards",
    SWAPS: "Batteries to swap, the most useful first. Double-click to change.",
    CHARGED: "Charged batteries aboard afterwards",
}
_LEAVE_TIP = "Bikes to leave at the station, and the expected move. Double-click to change."
_WIDTHS_PX = {NUMBER: 44, ARRIVE: 64, CHANGE: 76, LOAD: 54, SWAPS: 56, CHARGED: 50, LOCK: 52}
_MOST_BIKES = 9999
_EDGE_PX = 18
Role = Qt.ItemDataRole


@dataclass(frozen=True)
class Line:
    """A stop or, with an `index` of -1, a truck's heading."""

    truck: int
    index: int
    timeline: Timeline | None

    @property
    def visit(self) -> Visit | None:
        return self.timeline.visits[self.index] if self.timeline and self.index >= 0 else None

    @property
    def is_at_fault(self) -> bool:
        return bool(self.visit.faults if self.visit else self.timeline and self.timeline.overrun)


class StopModel(QAbstractTableModel):
    altered = Signal(object, dict)

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[Line] = []
        self._draft: Draft | None = None
        self.idle_columns = {SWAPS, CHARGED}

    def show_draft(self, draft: Draft, audit: Audit) -> None:
        self.beginResetModel()
        driven = {timeline.route.truck: timeline for timeline in audit.timelines}
        self._draft = draft
        self.idle_columns = (
            {CHANGE, LOAD}
            if not moves_bikes(draft.problem)
            else {CHARGED}
            if batteries_of(draft.problem)
            else {SWAPS, CHARGED}
        )
        self.lines = [
            Line(truck, index, driven.get(truck))
            for truck, stops in enumerate(draft.routes)
            for index in range(-1, len(stops))
        ]
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.lines)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(_TITLES)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        says_leave = section == CHANGE and bool(self._draft and self._draft.best_stocks)
        answers = {
            Role.DisplayRole: "Leave" if says_leave else _TITLES[section % len(_TITLES)],
            Role.ToolTipRole: _LEAVE_TIP if says_leave else _TIPS.get(section),
            Role.TextAlignmentRole: _alignment(section),
        }
        return answers.get(Role(role)) if orientation == Qt.Orientation.Horizontal else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        editable = dict.fromkeys((CHANGE, SWAPS), Qt.ItemFlag.ItemIsEditable)
        own = (editable | {LOCK: Qt.ItemFlag.ItemIsUserCheckable}).get(index.column())
        return super().flags(index) | own if own and self.lines[index.row()].visit else super().flags(index)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        line, column, theme = self.lines[index.row()], index.column(), current_theme()
        if role == Role.DisplayRole:
            return self._texts(line)[column]
        if role == Role.TextAlignmentRole:
            return _alignment(column)
        if role == Role.BackgroundRole:
            return (
                QColor(theme.error_soft) if line.is_at_fault else None if line.visit else QColor(theme.canvas)
            )
        if role == Role.ForegroundRole and (line.is_at_fault or not line.visit):
            return QColor(theme.error if line.is_at_fault else theme.readable(series_color(line.truck)))
        if role == Role.FontRole and not line.visit:
            font = QFont()
            font.setBold(True)
            return font
        if line.visit is None or self._draft is None:
            return None
        if role == Role.CheckStateRole and column == LOCK:
            return (
                Qt.CheckState.Checked
                if self._draft.routes[line.truck][line.index].locked
                else Qt.CheckState.Unchecked
            )
        if role == Role.ToolTipRole:
            faults = "".join(f" It {fault}." for fault in line.visit.faults)
            short = f" The truck will miss the number by about {line.visit.short}." * bool(line.visit.short)
            before = f": {line.visit.stock_before} bikes there before" * (CHANGE not in self.idle_columns)
            return plain_tip(f"{self._texts(line)[STATION]}{before}.{faults}{short}")
        stop = line.visit.stop
        amount = stop.swaps if column == SWAPS else stop.change if stop.leave is None else stop.leave
        return amount if role == Role.EditRole else None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        line = self.lines[index.row()]
        values: dict[str, int]
        if role == Role.CheckStateRole:
            values = {"locked": Qt.CheckState(value) == Qt.CheckState.Checked}
        elif index.column() == SWAPS:
            values = {"swaps": min(max(int(value), 0), _MOST_BIKES)}
        elif line.visit and line.visit.stop.leave is not None:
            values = {"leave": min(max(int(value), 0), _MOST_BIKES)}
        else:
            values = {"change": min(max(int(value), -_MOST_BIKES), _MOST_BIKES)}
        self.altered.emit((line.truck, line.index), values)
        return True

    def _texts(self, line: Line) -> tuple[str, ...]:
        assert self._draft is not None
        draft, visit = self._draft, line.visit

        def clock(seconds: float) -> str:
            return f"{draft.at + pd.Timedelta(seconds=round(seconds)):%H:%M}"

        if visit is not None:
            name, number = draft.places["name"][visit.stop.place], f"{'!' * line.is_at_fault}{line.index + 1}"
            move = f"{visit.stop.change:+d}"
            amount = move if visit.stop.leave is None else f"{visit.stop.leave} ({move})"
            return (
                number,
                name,
                clock(visit.arrive),
                amount,
                str(visit.load),
                str(visit.stop.swaps or ""),
                str(visit.charged),
                "",
            )
        if line.timeline is None:
            return "", f"Truck {line.truck + 1}, not used", *[""] * 6
        ending = (
            f"{max(line.timeline.overrun / 60, 1):.0f} min over"
            if line.timeline.overrun
            else f"ends {clock(line.timeline.finish)}"
        )
        begins = clock(line.timeline.sets_out)
        return (
            "!" * line.is_at_fault,
            f"Truck {line.truck + 1}, {ending}",
            begins,
            "",
            str(line.timeline.route.load),
            *[""] * 3,
        )


def _alignment(column: int) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignLeft if column in (STATION, LOCK) else Qt.AlignmentFlag.AlignRight
    return side | Qt.AlignmentFlag.AlignVCenter


class StopList(QTableView):
    moved = Signal(object, object)
    """From one position to before another."""
    drop_asked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.stops = StopModel()
        self.setModel(self.stops)
        self._held: tuple[Position, QPoint] | None = None
        self._pointer: QPoint | None = None
        self._scroller = QTimer(self, interval=40)
        self._scroller.timeout.connect(self._scroll_at_edge)
        self.setAccessibleName("Stops")
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 11)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(STATION, QHeaderView.ResizeMode.Stretch)
        for column, width_px in _WIDTHS_PX.items():
            self.setColumnWidth(column, width_px)
        self.stops.modelReset.connect(self._hide_idle_columns)

    def _hide_idle_columns(self) -> None:
        for column in range(len(_TITLES)):
            self.setColumnHidden(column, column in self.stops.idle_columns)

    @property
    def current(self) -> Line | None:
        return self.stops.lines[self.currentIndex().row()] if self.currentIndex().isValid() else None

    def row_of(self, position: Position) -> int:
        """That of the last stop before it, if it is gone."""
        return max(row for row, line in enumerate(self.stops.lines) if (line.truck, line.index) <= position)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        index = self.indexAt(at := event.position().toPoint())
        line = self.stops.lines[index.row()] if index.isValid() else None
        self._held = (
            ((line.truck, line.index), at)
            if line and line.visit and event.button() == Qt.MouseButton.LeftButton
            else None
        )

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position().toPoint()
        if self._held and (
            self._pointer or (at - self._held[1]).manhattanLength() >= QApplication.startDragDistance()
        ):
            self._pointer = at
            self._scroller.start()
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
            self._scroll_at_edge()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held, dragged = self._held, self._pointer is not None
        self._let_go()
        if not (held and dragged):
            super().mouseReleaseEvent(event)
        elif 0 <= event.position().x() <= self.viewport().width():
            above = self.stops.lines[self._row_above(event.position().toPoint())]
            self.moved.emit(held[0], (above.truck, above.index + 1))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        line, row, key = self.current, self.currentIndex().row(), event.key()
        if key == Qt.Key.Key_Escape and self._held:
            self._let_go()
        elif line is None or line.visit is None:
            super().keyPressEvent(event)
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down) and event.modifiers() & Qt.KeyboardModifier.AltModifier:
            above = self.stops.lines[
                max(row - 2, 0) if key == Qt.Key.Key_Up else min(row + 1, len(self.stops.lines) - 1)
            ]
            self.moved.emit((line.truck, line.index), (above.truck, above.index + 1))
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.drop_asked.emit()
        elif (
            key in (Qt.Key.Key_F2, Qt.Key.Key_Return, Qt.Key.Key_Space)
            and self.state() != QTableView.State.EditingState
        ):
            amount = SWAPS if self.isColumnHidden(CHANGE) or self.currentIndex().column() == SWAPS else CHANGE
            self.setCurrentIndex(self.stops.index(row, LOCK if key == Qt.Key.Key_Space else amount))
            if key == Qt.Key.Key_Space:
                super().keyPressEvent(event)
            else:
                self.edit(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.scrollTo(self.currentIndex())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self._pointer is not None:
            row = self._row_above(self._pointer)
            y = self.rowViewportPosition(row) + self.rowHeight(row)
            with QPainter(self.viewport()) as painter:
                painter.setPen(pen(current_theme().accent, 3))
                painter.drawLine(4, y, self.viewport().width() - 4, y)

    def _row_above(self, at: QPoint) -> int:
        """The line after which a stop let go here would stand."""
        row = self.rowAt(min(max(at.y(), 0), self.viewport().height() - 1))
        if row < 0:
            return len(self.stops.lines) - 1
        in_upper_half = at.y() < self.rowViewportPosition(row) + self.rowHeight(row) / 2
        return row - (in_upper_half and self.stops.lines[row].visit is not None)

    def _scroll_at_edge(self) -> None:
        if self._pointer is not None:
            step = (self._pointer.y() > self.viewport().height() - _EDGE_PX) - (self._pointer.y() < _EDGE_PX)
            self.verticalScrollBar().setValue(self.verticalScrollBar().value() + step)
            self.viewport().update()

    def _let_go(self) -> None:
        self._held = self._pointer = None
        self._scroller.stop()
        self.viewport().unsetCursor()
        self.viewport().update()
