"""What the project holds, and the way to import more."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from evenride.core.readers.kinds import KINDS
from evenride.core.wording import counted
from evenride.gui.session import Session
from evenride.gui.widgets import MARGIN_PX, button, column, label, row, scrolling, show_text


class DataPanel(QWidget):
    import_asked = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.states = {kind: label(role="muted") for kind in KINDS}
        self.import_buttons: dict[str, QPushButton] = {}
        self._zone = label(role="help")
        self._damage = label(role="warning")
        intro = label("Import your files, in any order.", "muted")
        layout = column(intro, self._damage, margin_px=MARGIN_PX, spacing_px=16)
        for kind, about in KINDS.items():
            ask = self.import_buttons[kind] = self._import_button(kind, about.title)
            line = row(column(label(about.title, "heading"), self.states[kind], spacing_px=1), ask)
            line.setStretch(0, 1)
            layout.addLayout(line)
        layout.addWidget(button("Show the stations on the map", lambda: session.show_run(None), "link"))
        layout.addStretch(1)
        layout.addWidget(self._zone)
        self.setLayout(column(scrolling(layout)))
        session.project_changed.connect(self._refresh)
        session.jobs.busy_changed.connect(self._refresh)

    def _import_button(self, kind: str, title: str) -> QPushButton:
        made = button("Import…", lambda: self.import_asked.emit(kind))
        made.setAccessibleName(f"Import {title.lower()}")
        return made

    def _refresh(self) -> None:
        project = self._session.project
        if project is None:
            return
        for kind, state in self.states.items():
            table = project.manifest.tables.get(kind)
            otherwise = "Taken from the other data" if self._session.has(kind) else "Not imported"
            state.setText(counted(table.rows, "row") if table and table.rows else otherwise)
            self.import_buttons[kind].setEnabled(not self._session.jobs.busy)
        self._zone.setText(f"Times are those of {project.manifest.timezone}.")
        show_text(self._damage, "\n".join(project.damage))
