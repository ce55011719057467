"""The project's runs, newest first, and what can be done with them."""

from zoneinfo import ZoneInfo

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QGridLayout, QLineEdit, QListWidget, QWidget

from evenride.core.store.runs import Run
from evenride.gui.commands import command_button
from evenride.gui.controls.formatting import format_value, run_title
from evenride.gui.controls.widgets import boxed, column, label, titled
from evenride.gui.dialogs.base import Dialog, confirm
from evenride.gui.dialogs.comparing import CompareDialog
from evenride.gui.state.session import Session


class HistoryPanel(QWidget):
    settings_asked = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._runs: list[Run] = []
        self.list = QListWidget()
        self.list.setAccessibleName("Runs")
        self.list.setWordWrap(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._empty = label("Every run is kept here. There is none yet.", "muted")
        self._empty.setMargin(8)
        self.buttons, self._actions, grid = {}, {}, QGridLayout()
        grid.setContentsMargins(12, 12, 12, 12)
        for index, (key, text, keys, act) in enumerate(
            (
                ("repeat", "Repeat", "", session.runs.repeat),
                ("reuse", "Use settings", "", self.settings_asked.emit),
                ("compare", "Side by side…", "", lambda run: CompareDialog(self, session, run).open()),
                ("copy", "Copy command", "Ctrl+C", self._copy),
                ("rename", "Rename…", "F2", lambda run: RenameDialog(self, session, run).open()),
                ("delete", "Delete…", "Del", self._delete),
            )
        ):
            action = self._actions[key] = QAction(text, self.list)
            action.setShortcut(QKeySequence(keys))
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            action.triggered.connect(lambda _=False, act=act: act(self._runs[self.list.currentRow()]))
            self.list.addAction(action)
            self.buttons[key] = command_button(action, text)
            grid.addWidget(self.buttons[key], *divmod(index, 2))
        self.setLayout(
            column(column(self._empty, self.list, margin_px=8), boxed(grid, "footer"), spacing_px=0)
        )
        self.list.currentRowChanged.connect(lambda at: session.show_run(self._runs[at]))
        session.project_changed.connect(self._refill)
        session.shown_changed.connect(self._mark_shown)
        session.jobs.busy_changed.connect(self._enable)

    def _refill(self) -> None:
        project = self._session.project
        self._runs = project.runs[::-1] if project else []
        zone = ZoneInfo(project.manifest.timezone if project else "UTC")
        with QSignalBlocker(self.list):
            self.list.clear()
            for run in self._runs:
                note = ", stopped early" if run.cancelled else ""
                self.list.addItem(
                    f"{run_title(run)}\nMade {format_value(run.started.astimezone(zone))}{note}"
                )
        self._empty.setVisible(not self._runs)
        self._mark_shown()

    def _mark_shown(self) -> None:
        shown, ids = self._session.shown.run or self._session.unreadable, [run.id for run in self._runs]
        with QSignalBlocker(self.list):
            self.list.setCurrentRow(ids.index(shown.id) if shown and shown.id in ids else -1)
        self._enable()

    def _enable(self) -> None:
        for key, action in self._actions.items():
            possible = key in ("copy", "reuse") or not self._session.jobs.busy
            action.setEnabled(
                self.list.currentRow() >= 0 and possible and (key != "compare" or len(self._runs) > 1)
            )

    def _copy(self, run: Run) -> None:
        QGuiApplication.clipboard().setText(run.command(self._session.folder))
        self._session.said.emit("The command that repeats this run is on the clipboard.")

    def _delete(self, run: Run) -> None:
        text = f"“{run_title(run)}” is removed from the project for good. Files exported from it stay."
        confirm(self, "Delete this run?", text, "Delete", lambda: self._session.runs.delete(run))


class RenameDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, run: Run) -> None:
        super().__init__(parent, "Rename this run", "Rename")
        self.name = QLineEdit(run.name, placeholderText=run.title, maxLength=120)
        self.body.addLayout(titled("Name", self.name))
        self.name.setFocus()
        self.name.selectAll()
        self.accepted.connect(lambda: session.runs.rename(run, self.name.text().strip()))
