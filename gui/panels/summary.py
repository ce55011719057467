"""The shown result in words: its title, warnings and figures."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from evenride.gui.formatting import format_value
from evenride.gui.session import Session
from evenride.gui.widgets import clear, column, label, row

_LONGEST_FIGURE = 16


class SummaryPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._body = column(spacing_px=7)
        self.setLayout(self._body)
        session.shown_changed.connect(self._refresh)

    def _refresh(self) -> None:
        shown, body = self._session.shown, self._body
        clear(body)
        body.addWidget(label(shown.result.title, "title"))
        if shown.interim:
            body.addWidget(label("Best so far; still searching.", "muted"))
        for warning in shown.run.warnings if shown.run else ():
            body.addWidget(label(warning, "warning"))
        body.addSpacing(2)
        for key, value in shown.result.summary.items():
            name, text = label(shown.result.label(key), "muted"), format_value(value) or "–"
            if len(text) > _LONGEST_FIGURE:
                body.addLayout(column(name, label(text), spacing_px=2))
                continue
            figure = label(text, "heading", wrap=False)
            figure.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop)
            line = row(name, figure)
            line.setStretch(0, 1)
            body.addLayout(line)
