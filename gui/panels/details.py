"""The shown result's tables and charts, one to a tab, linked to the map through the selection."""

from PySide6.QtWidgets import QTabWidget

from evenride.gui.panels.chart import ChartView
from evenride.gui.panels.report import ReportView
from evenride.gui.panels.table import TableView
from evenride.gui.selection import Selection, matching, records_at
from evenride.gui.session import Session
from evenride.gui.widgets import no_mnemonic


class DetailsPanel(QTabWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.tables: dict[str, TableView] = {}
        self._choosing: TableView | None = None
        self._preferred = ""
        self.setMinimumHeight(120)
        session.shown_changed.connect(self._refill)
        session.selection_changed.connect(self._follow_selection)

    def current_table(self) -> str | None:
        page = self.currentWidget()
        return page.table.name if isinstance(page, TableView) else None

    def prefer(self, table: str) -> None:
        """Open the next result on this table."""
        self._preferred = table

    def _refill(self) -> None:
        result, was_on = self._session.shown.result, self.current_table()
        had = set(self.tables)
        pages = [self.widget(number) for number in range(self.count())]
        # From the last, so that no chart is drawn for coming to the front.
        for number, page in reversed(list(enumerate(pages))):
            self.removeTab(number)
            if page is not None:
                page.deleteLater()
        self.tables = {}
        if result.report:
            self.addTab(ReportView(result), "Report")
        for table in result.tables:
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
        self.setVisible(self.count() > 0)

    def _select(self, view: TableView, positions: list[int]) -> None:
        link = view.table.link
        self._choosing = view
        self._session.select(Selection(records_at(view.table.frame, positions, link) if link else ()))
        self._choosing = None

    def _follow_selection(self) -> None:
        selection = self._session.selection
        matched = []
        for view in self.tables.values():
            if view is not self._choosing:
                positions = matching(view.table.frame, selection.records, view.table.link)
                view.mark(positions)
                matched += [view] if len(positions) else []
        if selection.feature is not None and matched:
            current = self.currentWidget()
            self.setCurrentWidget(max(matched, key=lambda view: (len(view.table.link), view is current)))
