"""Where an import comes from: files, a folder, a feed's address, or a download of roads."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QLineEdit, QWidget

from evenride.core.base.errors import InputError
from evenride.core.base.wording import some_of
from evenride.gui import preferences
from evenride.gui.controls.fields import Choice
from evenride.gui.controls.widgets import button, label, row

_FEED = {"feed": "A GBFS feed's address"}
_DOWNLOADS = {
    "stations": _FEED,
    "status": _FEED,
    "vehicles": _FEED,
    "roads": {"around": "Download around the stations", "place": "Download by place name"},
}
_EXAMPLES = {"feed": "https://example.org/gbfs.json", "place": "Town, country"}


class SourcePicker(QWidget):
    changed = Signal()
    files_chosen = Signal(list)

    def __init__(self) -> None:
        super().__init__()
        self._files: list[str] = []
        self.origin = Choice()
        self.origin.setAccessibleName("Where from")
        self.origin.setFixedWidth(236)
        self.browse_button = button("Choose files…", self._browse)
        self.folder_button = button("Folder…", self._browse_folder)
        self.address = QLineEdit()
        self.address.setAccessibleName("Address or place name")
        self._chosen = label(role="muted")
        line = row(self.origin, self.browse_button, self.folder_button, self._chosen, self.address)
        line.setStretch(3, 1)
        line.setStretch(4, 1)
        self.setLayout(line)
        self.origin.activated.connect(self._switch)

    @property
    def is_download(self) -> bool:
        return bool(self.origin.currentData())

    @property
    def files(self) -> list[str]:
        return [] if self.is_download else self._files

    def offer(self, kind: str | None, files: list[str]) -> None:
        """Go back to files, and offer the downloads that this kind has."""
        self._files = files
        self.origin.clear()
        for key, title in {"": "Files on this computer", **_DOWNLOADS.get(kind or "", {})}.items():
            self.origin.addItem(title, key)
        self.origin.setVisible(self.origin.count() > 1)
        self._show_what_applies()

    def sources(self) -> list[str]:
        origin, text = self.origin.currentData(), self.address.text().strip()
        if origin == "around":
            return ["osm:stations"]
        if origin == "place":
            if not text:
                raise InputError("Write the name of a town or a district.")
            return [f"osm:{text}"]
        if origin == "feed":
            if not text.lower().startswith(("https://", "http://")):
                raise InputError("Write the feed's whole address, starting with https://.")
            return [text]
        if not self._files:
            raise InputError("Choose at least one file.")
        return self._files

    def _switch(self) -> None:
        self.address.clear()
        self._show_what_applies()
        self.address.setFocus()
        self.changed.emit()

    def _show_what_applies(self) -> None:
        origin = self.origin.currentData()
        self.browse_button.setVisible(not origin)
        self.folder_button.setVisible(not origin)
        self.address.setVisible(origin in _EXAMPLES)
        self.address.setPlaceholderText(_EXAMPLES.get(origin, ""))
        self._chosen.setVisible(origin not in _EXAMPLES)
        names = some_of((Path(file).name for file in self._files), 2) or "No file chosen"
        self._chosen.setText("From OpenStreetMap" if origin else names)

    def _browse(self) -> None:
        self._take(QFileDialog.getOpenFileNames(self, "Import", str(preferences.last_folder("import")))[0])

    def _browse_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Import", str(preferences.last_folder("import"))):
            self._take([folder])

    def _take(self, files: list[str]) -> None:
        if files:
            preferences.remember_folder("import", Path(files[0]).parent)
            self.files_chosen.emit(files)
