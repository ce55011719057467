"""What the project holds, and the way to import more."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from evenride.core.base.wording import counted
from evenride.core.readers.kinds import KINDS
from evenride.gui.controls.widgets import (
    MARGIN_PX,
    boxed,
    button,
    clear,
    column,
    label,
    row,
    scrolling,
    show_text,
)
from evenride.gui.panels.day_strip import DayStrip
from evenride.gui.state.session import Session

_ROW_NOUNS = {
    "stations": "station",
    "trips": "trip",
    "visits": "visit",
    "gtfs": "feed",
    "commuters": "trip",
    "flows": "flow",
    "overlays": "shape",
}


class DataPanel(QWidget):
    import_asked = Signal(str)
    overview_asked = Signal(str)
    """With the table to open on, if any."""
    pairings_asked = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.states = {kind: label(role="muted") for kind in KINDS}
        self.import_buttons: dict[str, QPushButton] = {}
        self.dates = {kind: label(role="help") for kind in KINDS}
        self._strips = {kind: DayStrip() for kind in KINDS}
        self.finding_buttons: dict[str, QPushButton] = {}
        self._findings = column(spacing_px=0)
        self._zone = label(role="help")
        self._damage = label(role="warning")
        intro = label("Drop files on this window, in any order.", "muted")
        layout = column(intro, self._damage, margin_px=MARGIN_PX, spacing_px=13)
        for kind, about in KINDS.items():
            ask = self.import_buttons[kind] = self._import_button(kind, about.title)
            line = row(column(label(about.title, "heading"), self.states[kind], spacing_px=1), ask)
            line.setStretch(0, 1)
            layout.addWidget(boxed(column(line, self._strips[kind], self.dates[kind], spacing_px=4)))
        stations = button("Show the stations on the map", lambda: session.show_run(None), "link")
        layout.insertLayout(2, column(self._findings, stations, spacing_px=0))
        layout.addStretch(1)
        layout.addWidget(self._zone)
        self.setLayout(column(scrolling(layout)))
        session.project_changed.connect(self._refresh)
        session.coverage_changed.connect(self._show_coverage)
        session.jobs.busy_changed.connect(self._refresh)

    def _import_button(self, kind: str, title: str) -> QPushButton:
        made = button("Import…", lambda: self.import_asked.emit(kind))
        made.setAccessibleName(f"Import {title.lower()}")
        return made

    def _show_coverage(self) -> None:
        coverage = self._session.coverage
        days = coverage.days if coverage else {}
        for kind, strip in self._strips.items():
            if (one := days.get(kind)) is None:
                strip.hide()
                show_text(self.dates[kind], "")
                continue
            strip.show_days(one, min(d.first for d in days.values()), max(d.last for d in days.values()))
            gaps = f"{counted(one.missing, 'day')} missing" if one.missing else "no gaps"
            show_text(self.dates[kind], f"{one.first} to {one.last}, {gaps}")
        clear(self._findings)
        self.finding_buttons = {}
        if self._session.coverage_fault:
            self._findings.addWidget(label(self._session.coverage_fault, "warning"))
        if coverage is None or not (days or coverage.result.layers):
            return
        titles = {table.name: f"{table.title}: {len(table.frame):,}" for table in coverage.findings}
        overview = "Data overview" if titles else "Data overview: nothing to check"
        for name, title in {"": overview, **titles}.items():
            link = button(title, partial(self.overview_asked.emit, name), "finding" if name else "link")
            self.finding_buttons[name] = link
            self._findings.addWidget(link)
        if len(coverage.pairings) and coverage.result.layers:
            doubts = int((coverage.pairings["doubt"] != "").sum())
            title = f"Pairings: {doubts:,} in doubt…" if doubts else "Pairings of ids and stations…"
            self.finding_buttons["pairings"] = button(
                title, self.pairings_asked.emit, "finding" if doubts else "link"
            )
            self._findings.addWidget(self.finding_buttons["pairings"])

    def _refresh(self) -> None:
        project = self._session.project
        if project is None:
            return
        for kind, state in self.states.items():
            table = project.manifest.tables.get(kind)
            otherwise = "Taken from the other data" if self._session.has(kind) else "Not imported"
            if kind == "languages":
                otherwise = "Five built in"
            if kind == "status" and self._session.has(kind):
                otherwise = "From the polls, vehicles or visits"
            state.setText(
                counted(table.rows, _ROW_NOUNS.get(kind, "row")) if table and table.rows else otherwise
            )
            self.import_buttons[kind].setEnabled(not self._session.jobs.busy)
        self._zone.setText(f"Times are those of {project.manifest.timezone}.")
        show_text(self._damage, "\n".join(project.damage))
