"""A field that finds a name as it is typed, whatever its case and accents."""

from collections.abc import Sequence
from itertools import islice

from PySide6.QtCore import QModelIndex, QStringListModel, Signal
from PySide6.QtWidgets import QCompleter, QLineEdit

from evenride.core.base.wording import fold
from evenride.gui.theme import icon

_MOST_OFFERED = 30


class SearchField(QLineEdit):
    found = Signal(int)
    """A position among the names."""

    def __init__(self, title: str) -> None:
        super().__init__(placeholderText=title)
        self.setAccessibleName(title)
        self.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        self._names: Sequence[str] = ()
        self._folded: list[str] | None = None
        self._matches: list[int] = []
        self._offers = QStringListModel(self)
        self._list = QCompleter(self._offers, self)
        self._list.setWidget(self)
        self._list.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._list.activated[QModelIndex].connect(lambda index: self._choose(index.row()))  # type: ignore[index]
        self.textEdited.connect(self._offer)
        self.returnPressed.connect(self._enter)

    def set_names(self, names: Sequence[str]) -> None:
        self._names, self._folded, self._matches = names, None, []

    def _offer(self, text: str) -> None:
        self._folded = self._folded or [fold(name) for name in self._names]
        words = fold(text).split()
        matches = (
            index for index, name in enumerate(self._folded) if words and all(word in name for word in words)
        )
        starts = [not name.startswith(" ".join(words)) for name in self._folded]
        self._matches = sorted(islice(matches, 10 * _MOST_OFFERED), key=starts.__getitem__)[:_MOST_OFFERED]
        self._offers.setStringList(
            [self._names[index] for index in self._matches] or ["Nothing of that name"] * bool(words)
        )
        self._list.complete()

    def _enter(self) -> None:
        popup = self._list.popup()
        self._choose(max(popup.currentIndex().row(), 0) if popup else 0)

    def _choose(self, row: int) -> None:
        if row < len(self._matches):
            position, self._matches = self._matches[row], []
            self.clear()
            if popup := self._list.popup():
                popup.hide()
            self.found.emit(position)
