"""The parts of a job's steps that are not its form: the data that it wants, and what to compare."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QLayout, QPushButton, QWidget

from evenride.core.readers.kinds import KINDS
from evenride.gui.controls.fields import choice_title
from evenride.gui.controls.widgets import button, clear, column, label, no_mnemonic, row
from evenride.gui.guides import Choosing, Guide
from evenride.gui.state.session import Session


def step(number: int, title: str | QWidget, *more: QWidget) -> QLayout:
    badge = label(str(number), "step", wrap=False)
    badge.setFixedSize(20, 20)
    line = row(badge, label(title, "heading") if isinstance(title, str) else title, *more)
    line.setStretch(1, 1)
    return line


def _title(kind: str) -> str:
    return KINDS[kind].title if kind in KINDS else kind


class DataStep(QWidget):
    import_asked = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._said: object = None
        self.import_buttons: dict[str, QPushButton] = {}
        self.lacking: list[str] = []
        self._body = column(spacing_px=8)
        self.setLayout(self._body)
        session.jobs.busy_changed.connect(self.setDisabled)

    def show_needs(self, guide: Guide) -> None:
        found = [next(filter(self._session.has, need.kinds), None) for need in guide.data]
        if self._said == (guide, found):
            return
        self._said, self.import_buttons = (guide, found), {}
        self.lacking = [
            need.kinds[0] for need, kind in zip(guide.data, found, strict=True) if not (kind or need.without)
        ]
        clear(self._body)
        if any(found) or not found:
            self._body.addWidget(
                label("✓ " + (", ".join(_title(kind) for kind in found if kind) or "None is needed"), "good")
            )
        for need in (need for need, kind in zip(guide.data, found, strict=True) if kind is None):
            kind, *others = need.kinds
            why = need.without or "Needed" + (
                f", or else {' or '.join(_title(one).lower() for one in others)}." if others else "."
            )
            line = row(
                column(label(_title(kind)), label(why, "help" if need.without else "needed"), spacing_px=0)
            )
            line.setStretch(0, 1)
            if kind in KINDS:
                ask = self.import_buttons[kind] = button(
                    "Import…", partial(self.import_asked.emit, "" if others else kind)
                )
                ask.setAccessibleName(f"Import {_title(kind).lower()}")
                line.addWidget(ask)
            self._body.addLayout(line)


class Ticks(QWidget):
    """The values of one setting that are to be compared, those of other packages among them."""

    changed = Signal()

    def __init__(self, choosing: Choosing, choices: tuple[str, ...]) -> None:
        super().__init__()
        self.key = choosing.key
        ordered = [name for name in dict.fromkeys([*choosing.titles, *choices]) if name in choices]
        self.boxes = {
            name: QCheckBox(no_mnemonic(choosing.titles.get(name, choice_title(name)))) for name in ordered
        }
        self.setLayout(
            column(label(choosing.title), *self.boxes.values(), label(choosing.help, "help"), spacing_px=5)
        )
        self.tick(choosing.ticked)
        for box in self.boxes.values():
            box.toggled.connect(self.changed)

    def ticked(self) -> list[str]:
        return [name for name, box in self.boxes.items() if box.isChecked()]

    def tick(self, names: list[str]) -> None:
        for name, box in self.boxes.items():
            box.setChecked(name in names)
