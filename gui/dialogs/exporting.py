"""Writing a run, or imported data, to a file."""

from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from evenride.core.base.errors import InputError
from evenride.core.export.settings import FORMATS, ExportSettings
from evenride.core.readers.kinds import KINDS
from evenride.gui import preferences
from evenride.gui.controls.fields import Choice
from evenride.gui.controls.form import ParameterForm
from evenride.gui.controls.widgets import boxed, button, label, titled
from evenride.gui.dialogs.base import Dialog, ask_where_to_save
from evenride.gui.state.session import Session

_TABLE_ENDING = ".csv"
_ONLY_FOR = {
    "language": [".pdf", ".html"],
    "paper": [".pdf"],
    "map_link": [".pdf", ".html"],
    "width_px": [".png"],
    "bom": [".csv"],
}


def export_form(session: Session) -> ParameterForm:
    """It remembers the drivers' language."""
    form = ParameterForm(ExportSettings, language=session.project.languages if session.project else ())
    language, store = form.fields["language"], preferences.store()
    language.set_value(store.value("language"))
    language.changed.connect(
        lambda: store.setValue("language", language.text()) if language.isVisible() else None
    )
    return form


class ExportDialog(Dialog):
    """`table` is the one to offer first."""

    def __init__(self, parent: QWidget, session: Session, *, table: str | None = None) -> None:
        super().__init__(parent, "Export", "Save…", session.jobs)
        self._session = session
        self.written: Path | None = None
        shown = session.shown
        self.what, self.format, self.table = Choice(), Choice(), Choice()
        if shown.run is not None:
            self.what.addItem(shown.result.title, shown.run.id)
        for kind in (kind for kind in KINDS if session.has(kind) or kind == "languages"):
            self.what.addItem(
                f"Imported {KINDS[kind].title.lower()}" if kind != "languages" else KINDS[kind].title, kind
            )
        for ending, description in FORMATS.items():
            self.format.addItem(description, ending)
        self.format.setCurrentIndex(self.format.findData(_TABLE_ENDING))
        for one in shown.result.tables:
            self.table.addItem(one.title, one.name)
        self.table.setCurrentIndex(max(0, self.table.findData(table)))
        self.form = export_form(session)
        self._rows = {}
        for title, choice in (("What", self.what), ("Format", self.format), ("Table", self.table)):
            self._rows[choice] = boxed(titled(title, choice))
            self.body.addWidget(self._rows[choice])
            choice.currentIndexChanged.connect(self._show_what_applies)
        self.body.addWidget(self.form)
        self._show_what_applies()

    def proceed(self) -> None:
        if self.form.validate() is not None:
            return
        what, ending = self.what.currentData(), self.format.currentData()
        table = self.table.currentData() if self._picks_table() else None
        try:
            if (to := ask_where_to_save(self, f"{what}-{table}" if table else what, ending)) is None:
                return
        except InputError as error:
            self.show_fault(error)
            return
        self.show_fault(None)
        settings = self.form.values() | preferences.export_units()
        self._session.export(what, to, settings, table, lambda said: self._done(to, said), self.show_fault)

    def _picks_table(self) -> bool:
        return self.format.currentData() == _TABLE_ENDING and self.what.currentData() not in KINDS

    def _show_what_applies(self) -> None:
        self._rows[self.table].setVisible(self._picks_table())
        ending = self.format.currentData()
        self.form.show_only([key for key in self.form.fields if ending in _ONLY_FOR.get(key, ())])
        self.form.fields["language"].set_value(preferences.store().value("language"))
        self.refit()

    def _done(self, file: Path, warnings: list[str]) -> None:
        self.written = file
        url = QUrl.fromLocalFile(str(file))
        opener = button("Open the file", lambda: QDesktopServices.openUrl(url), "link")
        self.show_done("Saved", label(str(file)), *(label(text, "warning") for text in warnings), opener)
