"""One result table. Cells are formatted only when they are on screen."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QObject,
    QPersistentModelIndex,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTableView

from evenride.core.contract.results import Table
from evenride.gui.controls.formatting import format_value
from evenride.gui.controls.widgets import plain_tip

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()
_WIDEST_COLUMN_PX = 260
_ROWS_MEASURED = 25


class FrameModel(QAbstractTableModel):
    def __init__(self, frame: pd.DataFrame, label: Callable[[str], str], parent: QObject) -> None:
        super().__init__(parent)
        self.order = np.arange(len(frame))
        """The position in the frame of each row shown."""
        self._columns = [frame.iloc[:, number].array for number in range(frame.shape[1])]
        self._titles = [label(str(name)) for name in frame.columns]
        side = Qt.AlignmentFlag
        self._alignments = [
            side.AlignVCenter | (side.AlignRight if dtype.kind in "iuf" else side.AlignLeft)
            for dtype in frame.dtypes
        ]

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self._columns)

    def text(self, row: int, column: int) -> str:
        return format_value(self._columns[column][self.order[row]])

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return self.text(index.row(), index.column())
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return self._alignments[index.column()]
        if role == Qt.ItemDataRole.ToolTipRole:
            text = self.text(index.row(), index.column())
            return plain_tip(text) if len(text) > 25 else None
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Qt.ItemDataRole.DisplayRole:
            return self._titles[section]
        return self._alignments[section] if role == Qt.ItemDataRole.TextAlignmentRole else None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.beginResetModel()
        if column < 0:
            self.order = np.arange(len(self.order))
        else:
            values = _sortable(pd.Series(self._columns[column]))
            ascending = order == Qt.SortOrder.AscendingOrder
            self.order = values.sort_values(ascending=ascending, kind="stable").index.to_numpy()
        self.endResetModel()


def _sortable(values: pd.Series) -> pd.Series:
    """Ids are text, but where all are numbers, 9 belongs before 10."""
    if values.dtype.kind != "O":
        return values
    texts = values.astype("str")
    try:
        return pd.to_numeric(texts)
    except ValueError:
        return texts.str.lower()


class TableView(QTableView):
    chosen = Signal(list)
    """The user chose the rows at these positions in the frame."""

    def __init__(self, table: Table, label: Callable[[str], str]) -> None:
        super().__init__()
        self.table = table
        self.rows = FrameModel(table.frame, label, self)
        self._positions = np.empty(0, int)
        self._marking = self._is_filled = False
        self.setAccessibleName(table.title)

    def _fill(self) -> None:
        """Put off until the table is first shown: a result has many."""
        self._is_filled = True
        self.setModel(self.rows)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        header.setStretchLastSection(
            len(self.table.frame.columns) > 0 and self.table.frame.dtypes.iloc[-1].kind == "O"
        )
        self.setSortingEnabled(True)
        self._size_columns()
        if {"station_id", "name"} <= set(names := list(self.table.frame.columns)):
            # People know a station by its name, and some systems' ids fill half the panel.
            header.moveSection(names.index("name"), min(names.index("station_id"), names.index("name")))
            if self.columnWidth(ids := names.index("station_id")) > _WIDEST_COLUMN_PX / 2:
                header.moveSection(header.visualIndex(ids), len(names) - 1)
        self.selectionModel().selectionChanged.connect(self._tell_choice)
        self.rows.modelReset.connect(lambda: self.mark(self._positions))

    def mark(self, positions: np.ndarray) -> None:
        """Select rows by their position in the frame, without `chosen`."""
        self._positions = positions
        if not self._is_filled:
            return
        shown = np.flatnonzero(np.isin(self.rows.order, positions))
        selection, last = QItemSelection(), self.rows.columnCount() - 1
        for run in np.split(shown, np.flatnonzero(np.diff(shown) > 1) + 1) if len(shown) else ():
            selection.select(self.rows.index(int(run[0]), 0), self.rows.index(int(run[-1]), last))
        self._marking = True
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._marking = False
        if len(shown):
            self.scrollTo(self.rows.index(int(shown[0]), max(0, self.columnAt(0))))

    def showEvent(self, event: QShowEvent) -> None:
        if not self._is_filled:
            self._fill()
        # A hidden view cannot scroll to what was marked in it.
        QTimer.singleShot(0, self, lambda: self.mark(self._positions))

    def _tell_choice(self) -> None:
        if self._marking:
            return
        selection = self.selectionModel().selection()
        spans = (selection.at(number) for number in range(selection.count()))
        shown = [row for span in spans for row in range(span.top(), span.bottom() + 1)]
        self._positions = self.rows.order[shown]
        self.chosen.emit(self._positions.tolist())

    def _size_columns(self) -> None:
        measure, count = self.fontMetrics().horizontalAdvance, self.rows.rowCount()
        sample = range(0, count, max(1, count // _ROWS_MEASURED))
        for column in range(self.rows.columnCount()):
            texts = [self.rows.headerData(column, Qt.Orientation.Horizontal)]
            texts += [self.rows.text(row, column) for row in sample]
            self.setColumnWidth(column, min(max(map(measure, texts)) + 24, _WIDEST_COLUMN_PX))
