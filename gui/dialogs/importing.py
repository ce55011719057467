"""Importing files of one kind, and the report on them."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from evenride.core.errors import InputError
from evenride.core.readers.kinds import KINDS
from evenride.core.readers.report import ImportReport
from evenride.core.wording import some_of
from evenride.gui import preferences
from evenride.gui.dialogs.base import Dialog
from evenride.gui.form import Choice, ParameterForm
from evenride.gui.session import Session
from evenride.gui.widgets import button, clear, column, label, row, scrolling

_TALLEST_PX = 300


class ImportDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, kind: str) -> None:
        super().__init__(parent, "Import data", "Import", session.jobs)
        self._session = session
        self._files: list[str] = []
        self.report: ImportReport | None = None
        self.kind = Choice()
        self.kind.setAccessibleName("Kind of data")
        for name, about in KINDS.items():
            self.kind.addItem(about.title, name)
        self.kind.setCurrentIndex(max(0, self.kind.findData(kind)))
        self.browse_button = button("Choose files…", self._browse)
        self._chosen = label("No file chosen", "muted")
        self._settings_button = button("Settings for reading the files", self._toggle_settings, "link")
        self._form_holder = column()
        self._form_holder.setContentsMargins(0, 0, 8, 0)
        self._settings = scrolling(self._form_holder)
        self._settings.setFixedHeight(_TALLEST_PX)
        files = row(self.browse_button, self._chosen, spacing_px=12)
        files.setStretch(1, 1)
        self.body.addLayout(column(label("Kind of data"), self.kind, spacing_px=4))
        self.body.addLayout(column(files, self._settings_button, self._settings))
        self._make_form()
        self.kind.currentIndexChanged.connect(self._make_form)

    def set_files(self, files: list[str]) -> None:
        self._files = files
        self._chosen.setText(some_of((Path(file).name for file in files), 3))
        self.show_fault(None)

    def proceed(self) -> None:
        self.show_fault(None if self._files else InputError("Choose at least one file."))
        if self.form.validate() is not None:
            self._settings.show()
        elif self._files:
            kind, settings = self.kind.currentData(), self.form.values()
            self._session.import_files(kind, self._files, settings, self._show_report, self.show_fault)

    def _make_form(self) -> None:
        clear(self._form_holder)
        self.form = ParameterForm(KINDS[self.kind.currentData()].settings)
        self._form_holder.addWidget(self.form)
        self._form_holder.addStretch(1)
        self._settings_button.setVisible(bool(self.form.fields))
        self._settings.hide()
        self.refit()

    def _toggle_settings(self) -> None:
        self._settings.setVisible(self._settings.isHidden())
        self.refit()

    def _browse(self) -> None:
        title, start = f"Import {self.kind.currentText().lower()}", str(preferences.last_folder("import"))
        if files := QFileDialog.getOpenFileNames(self, title, start)[0]:
            preferences.remember_folder("import", Path(files[0]).parent)
            self.set_files(files)

    def _show_report(self, report: ImportReport) -> None:
        self.report = report
        first, *rest = report.lines()
        warnings = [label(warning, "warning") for warning in report.warnings]
        lines = column(label(first), *warnings, label("\n".join(rest), "muted"), None)
        area = scrolling(lines)
        area.setFixedHeight(min(lines.heightForWidth(self.inputs.width()) + 16, _TALLEST_PX))
        self.show_done(f"{self.kind.currentText()} imported", area)
