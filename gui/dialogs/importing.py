"""Importing one kind after another: the source, a preview with its settings, then the report."""

from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QWidget

from evenride.core.base.errors import EvenrideError, InputError
from evenride.core.contract.describing import ParameterInfo
from evenride.core.contract.parameters import Parameters
from evenride.core.readers.kinds import KINDS
from evenride.core.readers.preview import FileGroup, Preview
from evenride.core.readers.report import HAS_COUNTS, ImportReport
from evenride.core.readers.table.roles import NO_COLUMN
from evenride.gui.controls.dropping import FileDrops
from evenride.gui.controls.fields import Choice
from evenride.gui.controls.form import ParameterForm
from evenride.gui.controls.widgets import button, clear, column, label, restyle, row, scrolling, show_text
from evenride.gui.dialogs.base import Dialog, ask_where_to_save
from evenride.gui.dialogs.import_preview import NOT_STORED, PreviewTable
from evenride.gui.dialogs.import_report import ReportView
from evenride.gui.dialogs.import_source import SourcePicker
from evenride.gui.dialogs.import_wording import as_question, without_folders
from evenride.gui.state.session import Session

_SIZE_PX = (1120, 620)
_SETTINGS_WIDTH_PX = 290


class ImportDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, kind: str | None) -> None:
        super().__init__(parent, "Import data", "Import", session.jobs)
        self._session = session
        self._waiting: list[FileGroup] = []
        self.preview: Preview | None = None
        self.report: ImportReport | None = None
        self.report_view: ReportView | None = None
        self.kind = Choice()
        self.kind.setAccessibleName("Kind of data")
        self.kind.setPlaceholderText("Kind of data")
        self.kind.setFixedWidth(170)
        for name, about in KINDS.items():
            self.kind.addItem(about.title, name)
        self.source = SourcePicker()
        self.table = PreviewTable()
        self.hint = label(role="drop")
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.lack = label(role="warning")
        self._caption = label(role="help")
        self._form_holder = column()
        self._form_holder.setContentsMargins(0, 0, 8, 0)
        self._settings = scrolling(self._form_holder)
        self.next_button = button("", self._take_next)
        self._drops = FileDrops(self)
        self._lay_out()
        self.kind.currentIndexChanged.connect(self._change_kind)
        self.source.changed.connect(self._look)
        self.source.files_chosen.connect(self.set_files)
        self.table.role_chosen.connect(self._set_role)
        self._drops.dropped.connect(self.take_dropped)
        self.finished.connect(session.files.forget)
        self._take(FileGroup(kind))

    def set_files(self, files: list[str]) -> None:
        """Files of the kind that is chosen; while there is none, of the kinds that they seem to be."""
        if self.kind.currentData() is None:
            self.take_dropped(files)
        else:
            if self._awaits_file():
                files = list(dict.fromkeys([*self.source.files, *files]))
            self.source.offer(self.kind.currentData(), files)
            for key, info in self._infos().items():
                if info.column:
                    self.form.fields[key].set_value(None)
            self._look()

    def take_dropped(self, paths: list[str]) -> None:
        """Sort files by kind, and offer each kind in turn, before any that were waiting."""

        def queue(groups: list[FileGroup]) -> None:
            self._waiting[:0] = groups
            self._take_next()

        if self._awaits_file():
            self.set_files(paths)
            return
        self._show_hint("Looking at the files…")
        self._session.files.group(paths, queue, self.show_fault)

    def proceed(self) -> None:
        self._clear_questions()
        try:
            sources = self.source.sources()
            if self.kind.currentData() is None:
                raise InputError("Choose which kind of data this is.")
        except InputError as error:
            self.show_fault(error)
            return
        if (faulty := self.form.validate()) is not None:
            self._scroll_to(faulty)
            return
        kind, settings = self.kind.currentData(), self.form.values()
        self._session.import_files(kind, sources, settings, self._show_report, self._ask)

    def _awaits_file(self) -> bool:
        return self.report is None and self.preview is not None and self.preview.awaits_file

    def _lock(self, busy: bool) -> None:
        super()._lock(busy)
        self._drops.enabled = not busy
        self.next_button.setEnabled(not busy)

    def _lay_out(self) -> None:
        self._settings.setFixedWidth(_SETTINGS_WIDTH_PX)
        top = row(self.kind, self.source)
        top.setStretch(1, 1)
        left = column(self.lack, self.table, self.hint, self._caption, spacing_px=6)
        left.setStretch(1, 1)
        left.setStretch(2, 1)
        middle = row(left, self._settings, spacing_px=18)
        middle.setStretch(0, 1)
        self.body.addLayout(top)
        self.body.addLayout(middle, 1)
        self.buttons.insertWidget(self.buttons.count() - 1, self.next_button)
        self.make_resizable(*_SIZE_PX)

    def _infos(self) -> dict[str, ParameterInfo]:
        return {key: field.info for key, field in self.form.fields.items()}

    def _take_next(self) -> None:
        if self._waiting:
            self._take(self._waiting.pop(0))

    def _change_kind(self) -> None:
        self._take(FileGroup(self.kind.currentData(), self.source.files))

    def _take(self, group: FileGroup) -> None:
        with QSignalBlocker(self.kind):
            self.kind.setCurrentIndex(self.kind.findData(group.kind) if group.kind else -1)
        self.source.offer(group.kind, group.files)
        clear(self._form_holder)
        self.form = ParameterForm(KINDS[group.kind].settings if group.kind else Parameters)
        self.form.leave_out(self.form.idle_without(self._session.has))
        self._form_holder.addWidget(self.form)
        self._form_holder.addStretch(1)
        self._settings.setVisible(bool(self.form.fields))
        for field in self.form.fields.values():
            field.editor.setAcceptDrops(False)  # A file dropped here is for the dialog.
            field.changed.connect(self._look_again)
        self.report = self.report_view = None
        self.show_inputs("Import data")
        self._offer_next("Skip to", "")
        self._look()

    def _offer_next(self, verb: str, role: str) -> None:
        restyle(self.next_button, role)
        self.next_button.setVisible(bool(self._waiting))
        if self._waiting:
            kind, more = self._waiting[0].kind, len(self._waiting) - 1
            title = KINDS[kind].title.lower() if kind else "the other files"
            self.next_button.setText(f"{verb} {title}" + (f" (then {more} more)" if more else ""))

    def _look(self) -> None:
        self._clear_questions()
        self._session.files.forget_preview()
        if self.source.is_download:
            self._show_hint("Press Import to download. This needs a connection to the internet.")
        elif not self.source.files:
            self._show_hint("Drop files or folders here.")
        elif self.kind.currentData() is None:
            self._show_hint("These files were not recognised. Choose their kind above.")
        else:
            self._show_hint("Reading the first rows…")
            self._look_again()

    def _look_again(self) -> None:
        # A field also reports a change as the dialog closes, when no answer is wanted any more.
        if self.isVisible() and self.source.files and self.kind.currentData() and self.form.is_valid():
            kind, files, settings = self.kind.currentData(), self.source.files, self.form.values()
            self._session.files.preview(kind, files, settings, self._show_preview, self._show_no_preview)

    def _show_hint(self, text: str) -> None:
        self.preview = None
        show_text(self.hint, text)
        for part in (self.table, self._caption, self.lack):
            part.hide()

    def _show_no_preview(self, error: EvenrideError) -> None:
        self._show_hint(self._as_question(str(error))[1])

    def _show_preview(self, preview: Preview | None) -> None:
        titles = {key: info.title for key, info in self._infos().items() if info.column}
        for key in titles:
            # Over a table they are chosen there, unless one names a column that it does not have.
            is_stuck = preview is not None and not preview.roles and bool(self.form.fields[key].text())
            self.form.fields[key].setVisible(preview is None or is_stuck)
        if preview is None:
            self._show_hint("Ready to import. There is no table to preview in these files.")
            return
        if not preview.header:
            self._show_hint(preview.fault)
            self.preview = preview
            return
        self.preview = preview
        self.table.fill(preview, titles)
        self.hint.hide()
        self.table.show()
        show_text(self.lack, self._as_question(preview.fault)[1])
        show_text(
            self._caption,
            f"The first rows of {Path(preview.name).name}. Change a column's role above it. "
            f"Columns marked “{NOT_STORED}” stay out of the project.",
        )

    def _set_role(self, position: int, role: str) -> None:
        if self.preview is None or role == (before := self.preview.roles.get(position, "")):
            return
        if before in self.form.fields:
            self.form.fields[before].set_value(NO_COLUMN)
        if role:
            self.form.fields[role].set_value(self.preview.setting_for(position))
        self._look_again()

    def _as_question(self, message: str) -> tuple[str | None, str]:
        return as_question(without_folders(message, self.source.files), self._infos())

    def _clear_questions(self) -> None:
        self.show_fault(None)
        for field in self.form.fields.values():
            field.ask("")

    def _ask(self, error: EvenrideError) -> None:
        """Put a reader's question beside what answers it; show any other fault as it is."""
        key, question = self._as_question(str(error))
        if key is None:
            self.show_fault(error)
            if self.fault.text():
                self.fault.setText(question)
        elif self.form.fields[key].info.column and self.preview is not None:
            show_text(self.lack, question)
            self.show_fault(InputError("Nothing was imported yet: see the note above the table."))
        else:
            self.form.ask(key, question)
            self._scroll_to(self.form.fields[key])
            self.show_fault(InputError("Nothing was imported yet: answer the question, then import again."))

    def _scroll_to(self, part: QWidget) -> None:
        # A label that was just shown has no place until the layout has run.
        QTimer.singleShot(30, part, lambda: self._settings.ensureWidgetVisible(part, 0, 0))

    def _show_report(self, report: ImportReport) -> None:
        self.report = report
        self.report_view = ReportView(report, self._infos(), self._export_set_aside)
        self.show_done(f"{self.kind.currentText()} imported", self.report_view)
        has_counts = any(note.endswith(HAS_COUNTS) for note in report.notes)
        if has_counts and not self._session.has("status") and all(g.kind != "status" for g in self._waiting):
            self._waiting.insert(0, FileGroup("status", report.files))
        self._offer_next("Next:", "primary")
        if self._waiting:
            self.next_button.setEnabled(True)
            self.next_button.setDefault(True)
            self.next_button.setFocus()

    def _export_set_aside(self) -> None:
        try:
            if (to := ask_where_to_save(self, "set-aside", ".csv", ".xlsx")) is None or (
                view := self.report_view
            ) is None:
                return
        except InputError as error:
            self.show_fault(error)
            return
        self.show_fault(None)
        self._session.export(
            "set_aside",
            to,
            {},
            None,
            lambda _: view.exported.setText(f"Saved as {to.name}."),
            self.show_fault,
        )
