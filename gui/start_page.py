"""The first screen: the demo, a new project, or one made before."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from evenride.gui import preferences
from evenride.gui.commands import Commands, command_button
from evenride.gui.theme import icon
from evenride.gui.widgets import boxed, button, clear, column, label, no_mnemonic, row


class StartPage(QWidget):
    open_asked = Signal(object)

    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self.demo_button = command_button(commands.demo, "Try the demo", "primary")
        self.new_button = command_button(commands.new, "New project…")
        self.open_button = command_button(commands.open, "Open a project…")
        self.recent_buttons: list[QPushButton] = []
        self._recent = column(spacing_px=0)
        logo = QLabel()
        logo.setPixmap(icon("evenride").pixmap(52, 52))
        choices = column(spacing_px=12)
        for choice, about in (
            (self.demo_button, "A made-up city with tonight's routes planned."),
            (self.new_button, "Start from your own stations and trips."),
            (self.open_button, "Go on with one that you made before."),
        ):
            choice.setFixedSize(170, 38)
            choices.addLayout(row(choice, label(about, "muted"), spacing_px=16))
        title = row(logo, label("Evenride", "hero", wrap=False), None, spacing_px=14)
        pitch = label("Plan bike-share rebalancing, from your own files to drivers' sheets.")
        card = boxed(column(column(title, pitch), choices, self._recent, spacing_px=30))
        card.setFixedWidth(560)
        self.setLayout(column(boxed(column(None, row(None, card, None), None), "canvas")))

    def showEvent(self, event: QShowEvent) -> None:
        clear(self._recent)
        self.recent_buttons = []
        folders = preferences.recent_projects()
        if folders:
            self._recent.addWidget(label("Recent projects", "heading"))
            self._recent.addSpacing(6)
        for folder in folders:
            self._add_recent(folder)

    def _add_recent(self, folder: Path) -> None:
        metrics, middle = self.fontMetrics(), Qt.TextElideMode.ElideMiddle
        name = no_mnemonic(metrics.elidedText(folder.name, middle, 170))
        link = button(name, lambda: self.open_asked.emit(folder), "link")
        link.setFixedWidth(170)
        place = label(metrics.elidedText(str(folder.parent), middle, 370), "help")
        self.recent_buttons.append(link)
        self._recent.addLayout(row(link, place, spacing_px=16))
