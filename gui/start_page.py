"""The first screen: the jobs, the demo, a new project, or one made before."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from evenride.gui import preferences
from evenride.gui.commands import Commands, command_button
from evenride.gui.controls.widgets import boxed, button, clear, column, label, no_mnemonic, row
from evenride.gui.guides import Guide, guides
from evenride.gui.theme import icon

_PAGE_PX, _GAP_PX, _ACROSS = 960, 12, 3


class StartPage(QWidget):
    open_asked = Signal(object)
    job_asked = Signal(str, bool)
    """Its plugin, and whether to try it on the demo."""

    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self.demo_button = command_button(commands.demo, "Open the demo", "primary")
        self.new_button = command_button(commands.new, "New project…")
        self.open_button = command_button(commands.open, "Open a project…")
        self.recent_buttons: list[QPushButton] = []
        self._recent = column(spacing_px=0)
        logo = QLabel()
        logo.setPixmap(icon("evenride").pixmap(52, 52))
        self.job_buttons: dict[tuple[str, bool], QPushButton] = {}
        title = row(
            logo,
            label("Evenride", "hero", wrap=False),
            None,
            self.demo_button,
            self.new_button,
            self.open_button,
            spacing_px=10,
        )
        pitch = label(
            "Plan bike-share rebalancing and shared commutes, from your own files to printed sheets.", "muted"
        )
        cards = list(map(self._card, guides().values()))
        lines = (row(*cards[n : n + _ACROSS], spacing_px=_GAP_PX) for n in range(0, len(cards), _ACROSS))
        jobs = column(*lines, spacing_px=_GAP_PX)
        hint = label("Or drop your files on this window. The demo is a made-up city.", "help")
        page = boxed(column(column(title, pitch), column(jobs, hint), self._recent, spacing_px=20))
        page.setFixedWidth(_PAGE_PX)
        self.setLayout(column(boxed(column(None, row(None, page, None), None), "canvas")))

    def _card(self, guide: Guide) -> QWidget:
        for on_demo, text in ((False, "Start with my data…"), (True, "Try the demo")):
            made = self.job_buttons[guide.plugin, on_demo] = button(
                text, partial(self.job_asked.emit, guide.plugin, on_demo), "link" * on_demo
            )
            made.setAccessibleName(f"{guide.title}: {text}")
        own, demo = (self.job_buttons[guide.plugin, on_demo] for on_demo in (False, True))
        card = boxed(
            column(
                label(guide.title, "title"),
                label(guide.about, "muted"),
                None,
                row(own, None, demo),
                margin_px=14,
                spacing_px=6,
            ),
            "card",
        )
        card.setFixedSize((_PAGE_PX + _GAP_PX) // _ACROSS - _GAP_PX, 152)
        return card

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
        place = label(metrics.elidedText(str(folder.parent), middle, 660), "help")
        self.recent_buttons.append(link)
        self._recent.addLayout(row(link, place, spacing_px=16))
