"""What the dialogs share: a heading, a body, a line for a fault, and two buttons."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtWidgets import QDialog, QFileDialog, QPlainTextEdit, QWidget

from evenride.core.base.errors import Cancelled, EvenrideError, InputError
from evenride.gui import preferences
from evenride.gui.controls.widgets import boxed, button, clear, column, label, row, show_text
from evenride.gui.panels.progress import ProgressStrip
from evenride.gui.state.jobs import Jobs

_WIDTH_PX = 540


class Dialog(QDialog):
    """Subclasses fill `body` and override `proceed`. Given `jobs`, closing cancels the one under way."""

    def __init__(self, parent: QWidget, title: str, verb: str, jobs: Jobs | None = None) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self._jobs = jobs
        self._is_resizable = False
        self.heading = label(title, "title")
        self.body = column(spacing_px=10)
        self.inputs = boxed(self.body)
        self.fault = label(role="error")
        self.details = QPlainTextEdit(readOnly=True)
        self.details_button = button("Details", self._toggle_details, "link")
        self.close_button = button("Cancel", self.reject)
        self.ok_button = button(verb, self.proceed, "primary")
        self.ok_button.setDefault(True)
        self.outcome = column(spacing_px=8)
        layout = column(
            self.heading, self.inputs, self.outcome, self.fault, self.details, margin_px=22, spacing_px=14
        )
        if jobs is not None:
            layout.addWidget(ProgressStrip(jobs, with_cancel=False))
            jobs.busy_changed.connect(self._lock)
        self.buttons = row(self.details_button, None, self.close_button, self.ok_button)
        layout.addLayout(self.buttons)
        self.setLayout(layout)
        self.setFixedWidth(_WIDTH_PX)
        self.show_fault(None)

    def proceed(self) -> None:
        self.accept()

    def reject(self) -> None:
        if self._jobs is not None and self._jobs.busy:
            self._jobs.cancel()
        else:
            super().reject()

    def show_fault(self, error: EvenrideError | None) -> None:
        show_text(self.fault, "" if error is None or isinstance(error, Cancelled) else str(error))
        self.details.setPlainText(error.details if error else "")
        self.details.hide()
        self.details_button.setVisible(bool(error and error.details))
        self.refit()

    def show_done(self, heading: str, *parts: QWidget) -> None:
        """Replace the inputs with what came of them."""
        self.heading.setText(heading)
        self.inputs.hide()
        for part in parts:
            self.outcome.addWidget(part)
        self.close_button.setText("Close")
        self.ok_button.hide()
        self.close_button.setDefault(True)
        self.close_button.setFocus()
        self.refit()

    def show_inputs(self, heading: str) -> None:
        """Go back from `show_done`."""
        self.heading.setText(heading)
        clear(self.outcome)
        self.inputs.show()
        self.close_button.setText("Cancel")
        self.ok_button.show()
        self.ok_button.setDefault(True)
        self.refit()

    def refit(self) -> None:
        """Wrapped labels do not make a window grow or shrink by themselves."""
        QTimer.singleShot(0, self, self._resize_on_screen)

    def make_resizable(self, width_px: int, height_px: int) -> None:
        """Start at that size, or what the screen allows, and then keep the size that the user gives."""
        self._is_resizable = True
        room = self.screen().availableSize().boundedTo(self.parentWidget().window().size() + QSize(40, 60))  # type: ignore[union-attr]
        self.setMinimumSize(min(width_px, 760), min(height_px, 440))
        self.setMaximumWidth(max(self.screen().availableSize().width(), 760))
        self.resize(min(width_px, room.width() - 60), min(height_px, room.height() - 100))

    def _resize_on_screen(self) -> None:
        if self._is_resizable:
            return
        self.resize(_WIDTH_PX, self.heightForWidth(_WIDTH_PX))
        beyond_px = self.frameGeometry().bottom() + 24 - self.screen().availableGeometry().bottom()
        if self.isVisible() and beyond_px > 0:
            self.move(self.x(), self.y() - beyond_px)

    def _lock(self, busy: bool) -> None:
        self.inputs.setEnabled(not busy)
        self.ok_button.setEnabled(not busy)
        self.refit()

    def _toggle_details(self) -> None:
        self.details.setVisible(self.details.isHidden())
        self.refit()


class ErrorDialog(Dialog):
    def __init__(self, parent: QWidget, error: EvenrideError) -> None:
        super().__init__(parent, "That did not work", "Close")
        self.inputs.hide()
        self.close_button.hide()
        self.fault.setProperty("role", "")
        self.show_fault(error)


def confirm(parent: QWidget, question: str, text: str, verb: str, act: Callable[[], object]) -> None:
    dialog = Dialog(parent, question, verb)
    dialog.body.addWidget(label(text))
    dialog.accepted.connect(act)
    dialog.open()


def ask_where_to_save(parent: QWidget, name: str, *endings: str) -> Path | None:
    """None if the user thinks better of it. A name with none of the endings gets the first."""
    suggestion = preferences.last_folder("export") / f"{name}{endings[0]}"
    chosen = QFileDialog.getSaveFileName(
        parent, "Save", str(suggestion), " ".join(f"*{one}" for one in endings)
    )[0]
    if not chosen:
        return None
    to = Path(chosen)
    if to.suffix.lower() not in endings and (to := to.with_name(to.name + endings[0])).exists():
        # The file dialog asked about another name.
        raise InputError("exists already. Choose it by its full name to replace it.", file=to)
    preferences.remember_folder("export", to.parent)
    return to
