"""The editor of one parameter."""

import json
import re
from collections.abc import Callable, Iterable
from datetime import date, time
from typing import Any

from pydantic_core import to_jsonable_python
from PySide6.QtCore import QDate, QLocale, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QCalendarWidget, QCheckBox, QComboBox, QLineEdit, QMenu, QWidget, QWidgetAction

from evenride.core.contract.describing import ParameterInfo
from evenride.core.contract.parameters import ELSEWHERE, EXAMPLE
from evenride.core.contract.units import IMPERIAL
from evenride.gui.controls.widgets import column, label, plain_tip, row, show_text
from evenride.gui.theme import icon

_EDITOR_WIDTH_PX = 130
_CHOICE_TITLES = {
    "dmy": "Day first", "mdy": "Month first", "ymd": "Year first", "us": "US",
    "ms": "Milliseconds", "s": "Seconds", "min": "Minutes", "h": "Hours",
}  # fmt: skip


def choice_title(value: str, info: ParameterInfo | None = None) -> str:
    return (_CHOICE_TITLES | dict(info.titles if info else ())).get(
        value, value.replace("_", " ").capitalize()
    )


class Choice(QComboBox):
    """Lets the wheel scroll the form under it, in place of changing the value unnoticed."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class _PickedLine(QLineEdit):
    """Shows a list, and opens its picker in place of taking any typing."""

    def __init__(self, pick: Callable[[], object]) -> None:
        super().__init__(readOnly=True, placeholderText="Choose…")
        self._pick = pick

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._pick()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self._pick()
        else:
            super().keyPressEvent(event)


class Field(QWidget):
    """One parameter: its title, editor, help and error. Values are text; blank means the default."""

    changed = Signal()
    pick_asked = Signal()

    def __init__(self, info: ParameterInfo, miles: bool = False) -> None:
        super().__init__()
        self.info = info
        # Values stay in the parameter's own unit; only what is shown and typed is in the user's.
        unit, self._factor = (
            IMPERIAL[info.unit]
            if miles and info.kind == "float" and info.unit in IMPERIAL
            else (info.unit, 1.0)
        )
        self._exact = ("", "")
        self.editor = self._make_editor()
        self.editor.setAccessibleName(info.title)
        self.error = label(role="error")
        self.error.hide()
        title = label(f"{info.title} ({unit})" if unit else info.title)
        if info.kind in ("datetime", "text"):
            layout = column(title, self.editor, spacing_px=3)
        else:
            if info.kind != "bool" or info.optional:
                self.editor.setFixedWidth(_EDITOR_WIDTH_PX)
            line = row(title, self.editor)
            line.setStretch(0, 1)
            layout = column(line, spacing_px=3)
        self.question = label(role="warning")
        self.question.hide()
        layout.insertWidget(0, self.question)
        layout.addWidget(self.error)
        help = _with_choice_titles(info)
        if help:
            layout.addWidget(label(help, "help"))
        self.setLayout(layout)
        self.setToolTip(plain_tip(help))
        self.set_value(info.default)

    def text(self) -> str:
        if isinstance(self.editor, QCheckBox):
            return _as_text(self.editor.isChecked())
        if isinstance(self.editor, QComboBox):
            return str(self.editor.currentData() or "")
        text = self.editor.text()
        if self.info.kind == "float":
            text = text.replace(QLocale().decimalPoint(), ".")
            text = self._exact[1] if text == self._exact[0] else _scaled(text, self._factor, 9)
        return text if self.info.kind == "text" else text.strip()

    def is_default(self) -> bool:
        return self.text() in ("", _as_text(self.info.default))

    def set_value(self, value: Any) -> None:
        text = _as_text(value)
        if isinstance(self.editor, QCheckBox):
            self.editor.setChecked(text == "true")
        elif isinstance(self.editor, QComboBox):
            self.editor.setCurrentIndex(max(0, self.editor.findData(text)))
        elif self.info.kind == "datetime":
            self.editor.setText(text[:16].replace("T", " ") + text[16:].removeprefix(":00"))
        else:
            self._exact = _scaled(text, 1 / self._factor, 4), text
            self.editor.setText(self._exact[0])

    def offer(self, choices: Iterable[str]) -> None:
        """Add to those of a chooser."""
        for choice in choices:
            if isinstance(self.editor, QComboBox) and self.editor.findData(choice) < 0:
                self.editor.addItem(choice, choice)

    def ask(self, question: str) -> None:
        show_text(self.question, question)

    def show_error(self, message: str) -> None:
        if message == self.error.text():
            return
        show_text(self.error, message)
        self.editor.setProperty("invalid", bool(message))
        self.editor.style().polish(self.editor)

    def _make_editor(self) -> QCheckBox | QComboBox | QLineEdit:
        info = self.info
        if info.kind == "bool" and not info.optional:
            box = QCheckBox()
            box.toggled.connect(self.changed)
            return box
        if info.kind in ("choice", "bool"):
            choice = Choice()
            options = {name: choice_title(name, info) for name in info.choices}
            options = options or {"true": "Yes", "false": "No"}
            for value, title in (({"": "Automatic"} if info.optional else {}) | options).items():
                choice.addItem(title, value)
            choice.currentIndexChanged.connect(self.changed)
            return choice
        if info.picks in ("", "place", ELSEWHERE):
            line = QLineEdit()
            usual = _scaled(_as_text(info.default), 1 / self._factor, 4)
            line.setPlaceholderText(usual or "Automatic" * info.optional)
        else:
            line = _PickedLine(self.pick_asked.emit)
        line.editingFinished.connect(self.changed)
        line.textEdited.connect(lambda: self.show_error(""))
        if info.picks not in ("", ELSEWHERE):
            action = line.addAction(icon("list"), QLineEdit.ActionPosition.TrailingPosition)
            action.setToolTip("Choose from the stations" if info.picks == "place" else "Change the list")
            action.triggered.connect(self.pick_asked)
        if info.kind in ("datetime", "date"):
            action = line.addAction(icon("calendar"), QLineEdit.ActionPosition.TrailingPosition)
            action.setToolTip("Choose a day")
            action.triggered.connect(self._offer_calendar)
        return line

    def _offer_calendar(self) -> None:
        menu, calendar = QMenu(self), QCalendarWidget()
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        calendar.setVerticalHeaderFormat(QCalendarWidget.VerticalHeaderFormat.NoVerticalHeader)
        calendar.setSelectedDate(QDate.fromString(self.text()[:10], Qt.DateFormat.ISODate))

        def choose(day: QDate) -> None:
            clock = (self.text()[10:] or " 00:00") if self.info.kind == "datetime" else ""
            self.set_value(day.toString(Qt.DateFormat.ISODate) + clock)
            self.changed.emit()
            menu.close()

        calendar.clicked.connect(choose)
        calendar.activated.connect(choose)
        holder = QWidgetAction(menu)
        holder.setDefaultWidget(calendar)
        menu.addAction(holder)
        menu.popup(self.editor.mapToGlobal(self.editor.rect().bottomLeft()))


def _with_choice_titles(info: ParameterInfo) -> str:
    """The help, with codes such as `dmy` as the chooser shows them."""
    codes = {*info.choices} & {*_CHOICE_TITLES, *dict(info.titles), "auto"}
    return re.sub(
        r"(?<!\S)\w+(?=[\s:]|$)",
        lambda word: f"“{choice_title(word[0], info)}”" if word[0] in codes else word[0],
        info.help.partition(EXAMPLE)[0] if info.picks else info.help,
    )


def _scaled(text: str, factor: float, digits: int) -> str:
    try:
        return text if factor == 1 else f"{float(f'{float(text) * factor:.{digits}g}'):.12g}"
    except ValueError:
        return text


def _as_text(value: Any) -> str:
    if value is None or value in ([], ()):
        return ""
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, time) or (isinstance(value, str) and re.fullmatch(r"\d\d:\d\d:00", value)):
        return re.sub(r"^(\d\d:\d\d):00$", r"\1", str(value))
    if isinstance(value, date):
        return value.isoformat()
    return value if isinstance(value, str) else json.dumps(to_jsonable_python(value), ensure_ascii=False)
