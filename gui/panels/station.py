"""The selected station: what the result says of it, then its past, its bounds and its forecast."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from evenride.core.base.errors import EvenrideError
from evenride.core.contract.results import Result
from evenride.gui.controls.widgets import clear, column, label, show_text
from evenride.gui.panels.report import ReportView
from evenride.gui.state.session import Session

_SAYS_WHY = ("why", "reason")
_HINT = "Click a station on the map, or find one by its name."


class StationPanel(QWidget):
    """It is worked out only while it can be seen."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._asked: object = None
        self.report: Result | None = None
        self.name, self.why, self.note = label(role="title"), label(role="note"), label(_HINT, "muted")
        self._body = column()
        head = column(self.name, self.why, self.note, spacing_px=8)
        head.setContentsMargins(14, 14, 14, 0)
        layout = column(head, self._body, None, spacing_px=0)
        layout.setStretch(1, 100)
        self.setLayout(layout)
        session.selection_changed.connect(self._refresh)
        session.shown_changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        session, station = self._session, self._session.selection.station_id
        if not self.isVisible() or session.project is None:
            return
        names = session.project.stations["name"][session.project.stations["station_id"] == station]
        show_text(self.name, str(names.iloc[0]) if len(names) else "")
        show_text(self.why, self._why(station) if station else "")
        asked = (
            station,
            session.shown.settings.get("at"),
            session.shown.run and session.shown.run.id,
            session.project.manifest.tables,
        )
        if asked == self._asked:
            return
        self._asked, self.report = asked, None
        clear(self._body)
        show_text(self.note, "Reading its history…" if len(names) else _HINT)
        session.report_on_station(station if len(names) else None, self._show, self._fail)

    def _why(self, station: str) -> str:
        frames = [table.frame for table in self._session.shown.result.tables if "station_id" in table.frame]
        for key in _SAYS_WHY:
            for frame in (frame for frame in frames if key in frame):
                if len(said := frame[key][frame["station_id"] == station].dropna()):
                    return str(said.iloc[0])
        return ""

    def _show(self, report: Result) -> None:
        self.report = report
        self.note.hide()
        self._body.addWidget(ReportView(report, narrow=True))

    def _fail(self, error: EvenrideError) -> None:
        self._asked = None
        show_text(self.note, str(error))
