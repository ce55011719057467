"""The screen of an open project: inputs left, map and tables in the middle, the summary right."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from evenride.core.store.runs import Run
from evenride.gui.commands import Commands, command_button
from evenride.gui.dialogs.exporting import ExportDialog
from evenride.gui.dialogs.importing import ImportDialog
from evenride.gui.map.view import ZOOM_STEP
from evenride.gui.panels.data import DataPanel
from evenride.gui.panels.details import DetailsPanel
from evenride.gui.panels.history import HistoryPanel
from evenride.gui.panels.layers import LayerList
from evenride.gui.panels.map import MapPanel
from evenride.gui.panels.plan import PlanPanel
from evenride.gui.panels.summary import SummaryPanel
from evenride.gui.session import Session
from evenride.gui.widgets import boxed, column, label, row, scrolling


class Workspace(QWidget):
    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__()
        self._session = session
        self.data = DataPanel(session)
        self.plan = PlanPanel(session)
        self.history = HistoryPanel(session)
        self.layers = LayerList()
        self.map = MapPanel(session, self.layers)
        self.details = DetailsPanel(session)
        self.summary = SummaryPanel(session)
        self.tabs = QTabWidget()
        self.sheets_button = command_button(commands.sheets, "Driver sheets…", "primary")
        self._name = label(role="title")
        self._lay_out(commands)
        self._connect(commands)

    def import_dropped(self, paths: list[str]) -> None:
        self.tabs.setCurrentWidget(self.data)
        self._import(None).take_dropped(paths)

    def _lay_out(self, commands: Commands) -> None:
        for panel, title in ((self.data, "Data"), (self.plan, "Plan"), (self.history, "History")):
            self.tabs.addTab(panel, title)
        self.tabs.setMinimumWidth(290)
        buttons = command_button(commands.import_data, "Import…"), command_button(commands.export, "Export…")
        header = row(self._name, *buttons, self.sheets_button)
        header.setStretch(0, 1)
        header.setContentsMargins(16, 6, 14, 8)
        layers = boxed(column(self.layers), "footer")
        answer = boxed(column(scrolling(column(self.summary, None, margin_px=14)), layers, spacing_px=0))
        answer.setMinimumWidth(230)
        middle = _splitter(Qt.Orientation.Vertical, {self.map: 460, self.details: 190}, self.map)
        across = _splitter(Qt.Orientation.Horizontal, {self.tabs: 310, middle: 780, answer: 274}, middle)
        layout = column(boxed(header, "header"), across, spacing_px=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def _connect(self, commands: Commands) -> None:
        view = self.map.view
        commands.import_data.triggered.connect(lambda: self._import(None))
        commands.export.triggered.connect(lambda: self._export(sheets=False))
        commands.sheets.triggered.connect(lambda: self._export(sheets=True))
        commands.run.triggered.connect(self._run)
        commands.zoom_in.triggered.connect(lambda: view.zoom(ZOOM_STEP))
        commands.zoom_out.triggered.connect(lambda: view.zoom(1 / ZOOM_STEP))
        commands.fit.triggered.connect(view.fit)
        for number, command in enumerate(commands.tabs):
            command.triggered.connect(lambda _=False, number=number: self.tabs.setCurrentIndex(number))
        self.data.import_asked.connect(self._import)
        self.data.overview_asked.connect(self._show_finding)
        self.plan.import_asked.connect(self._import)
        self.plan.runnable_changed.connect(commands.run.setEnabled)
        self.history.settings_asked.connect(self._reuse)
        self._session.opened.connect(self._start_afresh)

    def _start_afresh(self) -> None:
        if (project := self._session.project) is not None:
            self._name.setText(project.manifest.name)
            self.tabs.setCurrentWidget(self.plan if project.runs and not project.damage else self.data)

    def _import(self, kind: str | None) -> ImportDialog:
        dialog = ImportDialog(self, self._session, kind)
        dialog.open()
        return dialog

    def _show_finding(self, table: str) -> None:
        self.details.prefer(table)
        self._session.show_coverage()

    def _export(self, *, sheets: bool) -> None:
        ExportDialog(self, self._session, sheets=sheets, table=self.details.current_table()).open()

    def _run(self) -> None:
        self.tabs.setCurrentWidget(self.plan)
        self.plan.run()

    def _reuse(self, run: Run) -> None:
        self.plan.take_settings(run)
        self.tabs.setCurrentWidget(self.plan)


def _splitter(orientation: Qt.Orientation, sizes_px: dict[QWidget, int], growing: QWidget) -> QSplitter:
    splitter = QSplitter(orientation, handleWidth=1, childrenCollapsible=False)
    for widget in sizes_px:
        splitter.addWidget(widget)
    splitter.setStretchFactor(splitter.indexOf(growing), 1)
    splitter.setSizes(list(sizes_px.values()))
    return splitter
