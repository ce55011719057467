"""A new project's name, place and time zone."""

import zoneinfo
from pathlib import Path

from PySide6.QtCore import Qt, QTimeZone, Signal
from PySide6.QtWidgets import QCompleter, QFileDialog, QLineEdit, QWidget

from evenride.core.base.errors import InputError
from evenride.core.store.project import Project
from evenride.gui import preferences
from evenride.gui.controls.widgets import button, column, label, row
from evenride.gui.dialogs.base import Dialog

_NOT_IN_FOLDER_NAMES = str.maketrans(dict.fromkeys('<>:"/\\|?*', "-"))


class NewProjectDialog(Dialog):
    created = Signal(object)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "New project", "Create")
        self.name = QLineEdit(placeholderText="Your city or system")
        self.place = QLineEdit(str(preferences.last_folder("projects")))
        self.zone = QLineEdit(bytes(QTimeZone.systemTimeZoneId().data()).decode())
        zones = QCompleter(sorted(zoneinfo.available_timezones()), self)
        zones.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        zones.setFilterMode(Qt.MatchFlag.MatchContains)
        self.zone.setCompleter(zones)
        hint = label("That of the stations. Type a large city nearby, such as Paris or Chicago.", "help")
        for title, editor, parts in (
            ("Name", self.name, (self.name,)),
            ("Keep it in", self.place, (row(self.place, button("Browse…", self._browse)),)),
            ("Time zone", self.zone, (self.zone, hint)),
        ):
            editor.setAccessibleName(title)
            self.body.addLayout(column(label(title), *parts, spacing_px=4))
        self.name.setFocus()

    def proceed(self) -> None:
        name, place = self.name.text().strip(), Path(self.place.text().strip()).expanduser()
        folder_name = name.translate(_NOT_IN_FOLDER_NAMES).strip(". ")
        try:
            if not folder_name:
                raise InputError("Give the project a name.")
            if not place.is_absolute():
                raise InputError("Choose a folder to keep the project in.")
            project = Project.create(place / folder_name, self.zone.text().strip(), name=name)
        except InputError as error:
            self.show_fault(error)
            return
        preferences.remember_folder("projects", place)
        self.created.emit(project.folder)
        self.accept()

    def _browse(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self, "Keep the project in", self.place.text()):
            self.place.setText(chosen)
