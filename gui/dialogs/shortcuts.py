"""Every key, from the menus themselves."""

from collections.abc import Iterable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QGridLayout, QWidget

from evenride.gui.controls.widgets import label
from evenride.gui.dialogs.base import Dialog

_ELSEWHERE = [
    ("Map: move, zoom", "Arrows, +, −"),
    ("Map: clear the selection", "Esc"),
    ("History: rename, delete", "F2, Del"),
    ("Editing: move a stop", "Alt+Up, Alt+Down"),
    ("Editing: amount, lock, drop", "F2, Space, Del"),
]


class ShortcutsDialog(Dialog):
    def __init__(self, parent: QWidget, actions: Iterable[QAction]) -> None:
        super().__init__(parent, "Keyboard", "Close")
        native = QKeySequence.SequenceFormat.NativeText
        keys = [
            (action.iconText().rstrip("…"), action.shortcut().toString(native))
            for action in actions
            if action.shortcuts()
        ]
        keys, grid = keys + _ELSEWHERE, QGridLayout()
        grid.setHorizontalSpacing(20)
        for index, (text, key) in enumerate(keys):
            side, line = divmod(index, -(-len(keys) // 2))
            grid.addWidget(label(text, wrap=False), line, 2 * side)
            grid.addWidget(label(key, "muted", wrap=False), line, 2 * side + 1)
        self.body.addLayout(grid)
        self.close_button.hide()
        self.make_resizable(720, 480)
