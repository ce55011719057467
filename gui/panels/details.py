"""The shown result's tables and charts, one to a tab, linked to the map through the selection."""

from collections.abc import Iterator
from functools import partial
from itertools import islice, product

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QTabWidget

from evenride.gui.controls.widgets import boxed, button, icon_button, no_mnemonic, row
from evenride.gui.panels.chart import ChartView
from evenride.gui.panels.report import ReportView
from evenride.gui.panels.table import TableView
from evenride.gui.state.selection import Selection, matching, records_at
from evenride.gui.state.session import Session

_AFTER_THE_MAP_MS = 60
_TABS_A_TURN = 4


class DetailsPanel(QTabWidget):
    def __init__(self, session: Session, enlarge: QAction) -> None:
        super().__init__()
        self._session = session
        self.tables: dict[str, TableView] = {}
        self._choosing: TableView | None = None
        self._preferred = ""
        self.setMinimumHeight(120)
        self.case_button = button("Run the selected case", self._run_case, "link")
        self.enlarge_button = icon_button("fit", "Large tables and charts", enlarge.trigger)
        self.list_button = icon_button("list", "All tables and charts", self._list_pages)
        corner = row(self.case_button, self.list_button, self.enlarge_button, spacing_px=4)
        corner.setContentsMargins(4, 2, 8, 2)
        self.setCornerWidget(boxed(corner))
        self.case_button.hide()
        self._case: int | None = None
        # After the map and the summary have had their turn, so that the window never stands still for long.
        self.refilling = QTimer(self)
        self._steps: Iterator[bool] = iter(())
        self.refilling.timeout.connect(
            lambda: self.refilling.start(1) if next(self._steps, False) else self.refilling.stop()
        )
        session.shown_changed.connect(self._begin_refill)
        session.selection_changed.connect(self._follow_selection)

    def current_table(self) -> str | None:
        page = self.currentWidget()
        return page.table.name if isinstance(page, TableView) else None

    def prefer(self, table: str) -> None:
        """Open the next result on this table."""
        self._preferred = table

    def _begin_refill(self) -> None:
        self._steps = self._refill()
        self.refilling.start(_AFTER_THE_MAP_MS)

    def _refill(self) -> Iterator[bool]:
        result, was_on = self._session.shown.result, self.current_table()
        had = set(self.tables)
        pages = [self.widget(number) for number in range(self.count())]
        # From the last, so that no chart is drawn for coming to the front.
        for number, page in reversed(list(enumerate(pages))):
            self.removeTab(number)
            if page is not None:
                page.deleteLater()
        self.tables = {}
        if result.report and not self._session.shown.note:
            self.addTab(ReportView(result), "Report")
        for table in result.tables:
            if self.count() % _TABS_A_TURN == 1:
                yield True
            view = self.tables[table.name] = TableView(table, result.label)
            view.chosen.connect(lambda positions, view=view: self._select(view, positions))
            self.addTab(view, no_mnemonic(f"{table.title} ({len(table.frame):,})"))
        for chart in result.charts:
            self.addTab(ChartView(chart, result.label), no_mnemonic(chart.title))
        if was_on is not None and had == set(self.tables):
            self.setCurrentWidget(self.tables[was_on])
        if self._preferred in self.tables:
            self.setCurrentWidget(self.tables[self._preferred])
        self._preferred = ""
        self._case, run = None, self._session.shown.run
        self.case_button.setVisible(bool(run and run.vary))
        self.case_button.setEnabled(False)
        if run and run.vary and result.charts:
            self.setCurrentIndex(
                len(result.tables)
                + next((n for n, chart in enumerate(result.charts) if chart.kind == "bar"), 0)
            )

    def _list_pages(self) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for number in range(self.count()):
            menu.addAction(self.tabText(number), partial(self.setCurrentIndex, number))
        menu.popup(self.list_button.mapToGlobal(self.list_button.rect().bottomLeft()))

    def _run_case(self) -> None:
        """A sweep keeps only figures; run by itself, a case has its map, sheets and playback."""
        if (run := self._session.shown.run) is not None and self._case is not None:
            values = next(islice(product(*run.vary.values()), self._case, None))
            self._session.runs.start(run.plugin, run.parameters | dict(zip(run.vary, values, strict=True)))

    def _select(self, view: TableView, positions: list[int]) -> None:
        link, self._case = view.table.link, positions[0] if len(positions) == 1 else None
        self.case_button.setEnabled(self._case is not None)
        records, context = (
            records_at(view.table.frame, positions, keys) if link else () for keys in (link, link[:1])
        )
        context = () if link[:1] == ("station_id",) else context
        self._choosing = view
        self._session.select(Selection(records, context=context))
        self._choosing = None

    def _follow_selection(self) -> None:
        selection = self._session.selection
        matched = []
        for view in self.tables.values():
            if view is not self._choosing:
                positions = matching(view.table.frame, selection.records, view.table.link)
                view.mark(positions)
                matched += [view] if len(positions) else []
        if selection.sought and matched:
            current = self.currentWidget()
            self.setCurrentWidget(max(matched, key=lambda view: (len(view.table.link), view is current)))
