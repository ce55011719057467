"""The window's commands, with their menus and shortcuts."""

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QPushButton

from evenride.gui.controls.widgets import button


class Commands:
    def __init__(self, window: QMainWindow) -> None:
        self.all: list[QAction] = []
        bar, add = window.menuBar(), self._add
        file = bar.addMenu("&File")
        self.new = add(file, "&New project…", "Ctrl+N")
        self.open = add(file, "&Open project…", "Ctrl+O")
        self.demo = add(file, "Open the de&mo")
        self.close = add(file, "&Close project", "Ctrl+W")
        file.addSeparator()
        self.import_data = add(file, "&Import…", "Ctrl+I")
        self.export = add(file, "&Export…", "Ctrl+E")
        self.print = add(file, "&Print…", "Ctrl+P")
        self.summary = add(file, "One-page &report…", "Ctrl+Shift+P")
        file.addSeparator()
        self.quit = add(file, "&Quit", "Ctrl+Q")
        edit = bar.addMenu("&Edit")
        self.undo = add(edit, "&Undo", "Ctrl+Z")
        self.redo = add(edit, "&Redo", "Ctrl+Shift+Z", "Ctrl+Y")
        edit.addSeparator()
        self.edit_plan = add(edit, "Edit the r&outes", "Ctrl+D")
        self.edit_fleet = add(edit, "&Trucks and depots", "Ctrl+T")
        self.find = add(edit, "&Find on the map", "Ctrl+F")
        plan = bar.addMenu("&Plan")
        self.run = add(plan, "&Run", "Ctrl+R", "F5")
        self.tonight = add(plan, "Plan &tonight", "Ctrl+G")
        self.cancel = add(plan, "&Cancel", "Ctrl+.")
        self.play = add(plan, "&Play or pause", "Ctrl+K")
        view = bar.addMenu("&View")
        self.zoom_in = add(view, "Zoom &in", "Ctrl++", "Ctrl+=")
        self.zoom_out = add(view, "Zoom &out", "Ctrl+-")
        self.fit = add(view, "Show &everything", "Ctrl+0")
        view.addSeparator()
        self.tabs = [
            add(view, title, f"Ctrl+{number}")
            for number, title in enumerate(("&Plan", "&Data", "&Layers", "&History", "T&onight"), 1)
        ]
        self.next_pane = add(view, "&Next pane", "F6")
        self.enlarge = add(view, "Large &tables and charts", "F4")
        self.enlarge.setCheckable(True)
        view.addSeparator()
        self.themes = self._choice(
            view.addMenu("&Colours"), {"system": "As the &system", "light": "&Light", "dark": "&Dark"}
        )
        self.units = self._choice(view.addMenu("Di&stances"), {"km": "&Kilometres", "miles": "&Miles"})
        help = bar.addMenu("&Help")
        self.shortcuts = add(help, "&Keyboard", "F1")
        self.plugins = add(help, "&Plugins")
        self.about = add(help, "&About Evenride")
        for command in (self.undo, self.redo):
            command.setEnabled(False)

    def _add(self, menu: QMenu, text: str, *keys: str) -> QAction:
        action = menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys])
        self.all.append(action)
        return action

    def _choice(self, menu: QMenu, titles: dict[str, str]) -> dict[str, QAction]:
        group = QActionGroup(menu)
        actions = {key: group.addAction(self._add(menu, title)) for key, title in titles.items()}
        for action in actions.values():
            action.setCheckable(True)
        return actions


def command_button(action: QAction, text: str, role: str = "") -> QPushButton:
    """A button that does what a command does, whenever the command can."""
    made = button(text, action.trigger, role)
    made.setEnabled(action.isEnabled())
    action.enabledChanged.connect(made.setEnabled)
    return made
