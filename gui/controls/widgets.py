"""Small builders that keep spacing even, and users' text from being read as markup."""

import html
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import (
    QBoxLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from evenride.gui.theme import icon

MARGIN_PX = 16
Box = TypeVar("Box", bound=QBoxLayout)
Part = QWidget | QLayout | None
"""None stands for stretch."""


def label(text: str = "", role: str = "", *, wrap: bool = True) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    if wrap:
        widget.setMinimumWidth(1)  # One long word, such as a path, must not widen its panel.
    if role in ("warning", "error", "alert"):
        widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return widget


def show_text(widget: QLabel, text: str) -> None:
    """Set a label's text, and hide the label while it has none."""
    widget.setText(text)
    widget.setVisible(bool(text))


def button(text: str, on_click: Callable[[], object], role: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("role", role)
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda: on_click())
    return widget


def plain_tip(text: str) -> str:
    """Tooltips have no plain-text mode."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def no_mnemonic(text: str) -> str:
    """For buttons, tabs and menus, where `&` would underline the next letter."""
    return text.replace("&", "&&")


def column(*parts: Part, margin_px: int = 0, spacing_px: int = 10) -> QVBoxLayout:
    return _fill(QVBoxLayout(), parts, margin_px, spacing_px)


def row(*parts: Part, margin_px: int = 0, spacing_px: int = 8) -> QHBoxLayout:
    return _fill(QHBoxLayout(), parts, margin_px, spacing_px)


def _fill(box: Box, parts: tuple[Part, ...], margin_px: int, spacing_px: int) -> Box:
    box.setContentsMargins(margin_px, margin_px, margin_px, margin_px)
    box.setSpacing(spacing_px)
    for part in parts:
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part)
        else:
            box.addWidget(part)
    return box


def boxed(layout: QLayout, name: str = "") -> QWidget:
    """`name` picks a background from the style sheet."""
    widget = QWidget()
    widget.setObjectName(name)
    widget.setLayout(layout)
    return widget


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(boxed(layout, "panel"))
    return area


def clear(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            clear(inner)
            inner.deleteLater()


def icon_button(name: str, tip: str, on_click: Callable[[], object], keys: str = "") -> QPushButton:
    made = button("", on_click, "map")
    made.setIcon(icon(name))
    made.setToolTip(tip)
    made.setAccessibleName(tip)
    made.setShortcut(QKeySequence(keys))
    return made


def titled(title: str, editor: QWidget) -> QVBoxLayout:
    editor.setAccessibleName(title)
    return column(label(title), editor, spacing_px=4)


def restyle(widget: QWidget, role: str) -> None:
    widget.setProperty("role", role)
    widget.style().unpolish(widget)
    widget.style().polish(widget)
