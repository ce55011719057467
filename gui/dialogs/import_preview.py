"""A file's first rows, with a chooser of its role over each column."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTableWidget, QTableWidgetItem

from evenride.core.readers.preview import Preview
from evenride.gui.controls.fields import Choice
from evenride.gui.controls.widgets import boxed, plain_tip, row
from evenride.gui.theme import current_theme

NOT_STORED = "Not stored"
_MOST_COLUMNS = 80
_WIDEST_COLUMN_PX = 220
_LONGEST_CELL = 200


class PreviewTable(QTableWidget):
    role_chosen = Signal(int, str)
    """A column, and its new role; blank for none."""

    def __init__(self) -> None:
        super().__init__()
        self.choosers: list[Choice] = []
        self.setObjectName("preview")
        self.setAccessibleName("First rows of the file")
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.horizontalHeader().hide()
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)

    def fill(self, preview: Preview, titles: Mapping[str, str]) -> None:
        """`titles` are the roles on offer."""
        scrolled_px = self.horizontalScrollBar().value()
        header = preview.header[:_MOST_COLUMNS]
        self.setRowCount(0)
        self.setRowCount(len(preview.rows) + 2)
        self.setColumnCount(len(header))
        self.choosers = []
        measure, theme = self.fontMetrics().horizontalAdvance, current_theme()
        for column, title in enumerate(header):
            role = preview.roles.get(column, "")
            chooser = self._chooser(column, title, role, titles)
            self.choosers.append(chooser)
            self.setCellWidget(0, column, boxed(row(chooser)))
            cells = [cells[column][:_LONGEST_CELL] if column < len(cells) else "" for cells in preview.rows]
            for line, text in enumerate([title, *cells], 1):
                item = QTableWidgetItem(text)
                item.setForeground(QColor(theme.text if role else theme.disabled))
                item.setToolTip(plain_tip(text))
                item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                font = self.font()
                font.setBold(line == 1)
                item.setFont(font)
                self.setItem(line, column, item)
            widest_px = max(
                measure(chooser.currentText()) + 34, measure(title) * 6 // 5, *map(measure, cells)
            )
            self.setColumnWidth(column, min(widest_px + 22, _WIDEST_COLUMN_PX))
        self.setRowHeight(0, self.fontMetrics().height() + 24)
        self.horizontalScrollBar().setValue(scrolled_px)

    def _chooser(self, column: int, title: str, role: str, titles: Mapping[str, str]) -> Choice:
        chooser = Choice()
        chooser.setAccessibleName(f"Role of {title}")
        chooser.setProperty("stored", bool(role))
        chooser.setMaxVisibleItems(20)
        for key, text in {"": NOT_STORED, **titles}.items():
            chooser.addItem(text, key)
        if role and role not in titles:
            # A role that only the reader gives, such as one station's column in a wide table.
            chooser.addItem(role.split()[0].replace("_", " ").capitalize(), role)
            chooser.setEnabled(False)
        chooser.setCurrentIndex(chooser.findData(role))
        chooser.view().setMinimumWidth(chooser.view().sizeHintForColumn(0) + 24)
        chooser.activated.connect(lambda: self.role_chosen.emit(column, chooser.currentData()))
        return chooser
