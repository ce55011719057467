"""The window's commands, with their menus and shortcuts."""

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QPushButton

from evenride.gui.widgets import button


class Commands:
    def __init__(self, window: QMainWindow) -> None:
        bar = window.menuBar()
        file = bar.addMenu("&File")
        self.new = _add(file, "&New project…", "Ctrl+N")
        self.open = _add(file, "&Open project…", "Ctrl+O")
        self.demo = _add(file, "Open the de&mo")
        self.close = _add(file, "&Close project", "Ctrl+W")
        file.addSeparator()
        self.import_data = _add(file, "&Import…", "Ctrl+I")
        self.export = _add(file, "&Export…", "Ctrl+E")
        self.sheets = _add(file, "&Driver sheets…", "Ctrl+P")
        file.addSeparator()
        self.quit = _add(file, "&Quit", "Ctrl+Q")
        plan = bar.addMenu("&Plan")
        self.run = _add(plan, "&Run", "Ctrl+R", "F5")
        self.cancel = _add(plan, "&Cancel", "Ctrl+.")
        view = bar.addMenu("&View")
        self.zoom_in = _add(view, "Zoom &in", "Ctrl++", "Ctrl+=")
        self.zoom_out = _add(view, "Zoom &out", "Ctrl+-")
        self.fit = _add(view, "Show &everything", "Ctrl+0")
        view.addSeparator()
        self.tabs = [
            _add(view, title, f"Ctrl+{number}")
            for number, title in enumerate(("&Data", "&Plan", "&History"), 1)
        ]
        self.about = _add(bar.addMenu("&Help"), "&About Evenride")


def _add(menu: QMenu, text: str, *keys: str) -> QAction:
    action = menu.addAction(text)
    action.setShortcuts([QKeySequence(key) for key in keys])
    return action


def command_button(action: QAction, text: str, role: str = "") -> QPushButton:
    """A button that does what a command does, whenever the command can."""
    made = button(text, action.trigger, role)
    made.setEnabled(action.isEnabled())
    action.enabledChanged.connect(made.setEnabled)
    return made
