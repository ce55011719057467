"""The project's runs, newest first."""

from zoneinfo import ZoneInfo

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QWidget

from evenride.core.store.runs import Run
from evenride.gui.formatting import format_value
from evenride.gui.session import Session
from evenride.gui.widgets import boxed, button, column, label, row


class HistoryPanel(QWidget):
    settings_asked = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._runs: list[Run] = []
        self.list = QListWidget()
        self.list.setAccessibleName("Runs")
        self.list.setWordWrap(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._empty = label("Every run is kept here. There is none yet.", "muted")
        self._empty.setMargin(8)
        self.reuse = button("Use these settings", lambda: self.settings_asked.emit(session.shown.run))
        footer = boxed(row(self.reuse, margin_px=12), "footer")
        self.setLayout(column(column(self._empty, self.list, margin_px=8), footer, spacing_px=0))
        self.list.currentRowChanged.connect(lambda at: session.show_run(self._runs[at]))
        session.project_changed.connect(self._refill)
        session.shown_changed.connect(self._mark_shown)

    def _refill(self) -> None:
        project = self._session.project
        self._runs = project.runs[::-1] if project else []
        zone = ZoneInfo(project.manifest.timezone if project else "UTC")
        with QSignalBlocker(self.list):
            self.list.clear()
            for run in self._runs:
                number, started = int(run.id.partition("-")[0]), format_value(run.started.astimezone(zone))
                note = ", stopped early" if run.cancelled else ""
                self.list.addItem(f"{run.title or run.plugin}\nRun {number}, made {started}{note}")
        self._empty.setVisible(not self._runs)
        self._mark_shown()

    def _mark_shown(self) -> None:
        shown, ids = self._session.shown.run, [run.id for run in self._runs]
        with QSignalBlocker(self.list):
            self.list.setCurrentRow(ids.index(shown.id) if shown and shown.id in ids else -1)
        self.reuse.setEnabled(shown is not None)
