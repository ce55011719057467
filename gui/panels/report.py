"""A result's own report: its sections, with their figures, charts and tables."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QLayout, QWidget

from evenride.core.results import Result, Section
from evenride.gui.formatting import format_value
from evenride.gui.panels.chart import ChartView
from evenride.gui.panels.table import TableView
from evenride.gui.widgets import MARGIN_PX, column, label, scrolling

_FIGURES_A_ROW = 3
_CHART_HEIGHT_PX = 190
_MOST_ROWS = 8


class ReportView(QWidget):
    """Laid out when first shown, a section at a time."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self._result = result
        self._waiting = list(result.report)
        self._body = column(None, margin_px=MARGIN_PX, spacing_px=22)
        self.setLayout(column(scrolling(self._body)))

    def showEvent(self, event: QShowEvent) -> None:
        self._add_next()

    def _add_next(self) -> None:
        if self._waiting:
            self._body.insertLayout(self._body.count() - 1, self._section(self._waiting.pop(0)))
            QTimer.singleShot(1, self, self._add_next)

    def _section(self, section: Section) -> QLayout:
        result = self._result
        figures = QGridLayout()
        figures.setSpacing(10)
        for index, key in enumerate(section.figures):
            value = label(format_value(result.summary.get(key)) or "–", "figure")
            figures.addLayout(
                column(value, label(result.label(key), "muted"), None, spacing_px=0),
                *divmod(index, _FIGURES_A_ROW),
            )
        for index in range(_FIGURES_A_ROW):
            figures.setColumnStretch(index, 1)
        layout = column(label(section.title, "title"), label(section.text), figures, spacing_px=8)
        for chart in (chart for chart in result.charts if chart.name == section.chart):
            view = ChartView(chart, result.label, still=True)
            view.setFixedHeight(_CHART_HEIGHT_PX)
            layout.addWidget(view)
        for table in (table for table in result.tables if table.name == section.table and len(table.frame)):
            rows = TableView(table, result.label)
            rows.setFixedHeight(
                (min(len(table.frame), _MOST_ROWS) + 1) * rows.verticalHeader().defaultSectionSize() + 16
            )
            layout.addWidget(rows)
        return layout
