"""The shown result in words: its title, alerts, first figures and warnings, and the rest on request."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QWidget

from evenride.core.base.wording import counted
from evenride.gui.controls.formatting import format_value
from evenride.gui.controls.widgets import boxed, button, clear, column, label, row
from evenride.gui.controls.wording import in_words_of
from evenride.gui.state.session import Session

_LONGEST_FIGURE = 16
_FIRST_FIGURES = 8


class SummaryPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._unfolded = False
        self._body = column(spacing_px=7)
        self.setLayout(self._body)
        session.shown_changed.connect(self._refresh)

    def _refresh(self) -> None:
        shown, body = self._session.shown, self._body
        clear(body)
        name, plugin = (shown.run.name, shown.run.plugin) if shown.run else ("", "")
        body.addWidget(label(name or shown.result.title, "title"))
        if note := shown.note or (shown.result.title if name else ""):
            body.addWidget(label(note, "muted"))
        for alert in shown.result.alerts:
            body.addWidget(label(alert, "alert"))
        if answer := shown.result.answer:
            body.addWidget(label(in_words_of(plugin, answer), "answer"))
        facts = [
            (shown.result.label(key), format_value(value) or "–")
            for key, value in shown.result.summary.items()
            if not (answer and key == "answer")
        ]
        figures = [fact for fact in facts if len(fact[1]) <= _LONGEST_FIGURE]
        for fact in figures[:_FIRST_FIGURES]:
            body.addLayout(_figure(*fact))
        if rest := figures[_FIRST_FIGURES:]:
            self._more = boxed(column(*(_figure(*fact) for fact in rest), spacing_px=7))
            self._folded_text = counted(len(rest), "more figure")
            self.more_button = button("", lambda: self._unfold(not self._unfolded), "link")
            body.addWidget(self._more)
            body.addWidget(self.more_button)
            self._unfold(self._unfolded)
        body.addSpacing(2)
        for warning in shown.run.warnings if shown.run else ():
            if warning not in (answer, *shown.result.alerts):
                body.addWidget(label(in_words_of(plugin, warning), "warning"))
        for title, text in (fact for fact in facts if fact not in figures):
            body.addLayout(column(label(title, "heading"), label(text, "muted"), spacing_px=2))

    def _unfold(self, unfolded: bool) -> None:
        self._unfolded = unfolded
        self._more.setVisible(unfolded)
        self.more_button.setText("Fewer figures" if unfolded else self._folded_text)


def _figure(title: str, text: str) -> QLayout:
    figure = label(text, "heading", wrap=False)
    figure.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop)
    line = row(label(title, "muted"), figure)
    line.setStretch(0, 1)
    return line
