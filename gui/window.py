"""The main window: the start page or a project's workspace, under the menus."""

from __future__ import annotations

from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QSize
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QMainWindow, QStackedWidget

from evenride.core.base.errors import EvenrideError
from evenride.core.contract import registry
from evenride.core.store.project import MANIFEST_NAME
from evenride.gui import preferences
from evenride.gui.commands import Commands
from evenride.gui.controls.dropping import FileDrops
from evenride.gui.controls.widgets import boxed, label, row
from evenride.gui.dialogs.base import Dialog, ErrorDialog, confirm
from evenride.gui.dialogs.new_project import NewProjectDialog
from evenride.gui.dialogs.plugins import PluginsDialog
from evenride.gui.dialogs.shortcuts import ShortcutsDialog
from evenride.gui.panels.progress import ProgressStrip
from evenride.gui.start_page import StartPage
from evenride.gui.state.session import Session
from evenride.gui.theme import apply_theme, current_theme, icon, theme_called

if TYPE_CHECKING:
    from evenride.gui.workspace import Workspace


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.session = Session(self)
        self.commands = Commands(self)
        self.start_page = StartPage(self.commands)
        self.workspace: Workspace | None = None
        self.progress = ProgressStrip(self.session.jobs)
        self.status = label(role="muted", wrap=False)
        self._waiting: dict[Path, list[str]] = {}
        """Files dropped before there was a project, by the project made for them."""
        self._drops = FileDrops(self)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start_page)
        self.setCentralWidget(self._pages)
        self._lay_out_status_bar()
        self.setWindowIcon(icon("evenride"))
        self.setWindowTitle("Evenride")
        self.resize(self.screen().availableSize().boundedTo(QSize(1440, 900)))
        if isinstance(geometry := preferences.store().value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        self._connect()
        self._enable_commands()

    def show_error(self, error: EvenrideError) -> None:
        # A fault that repeats, as one in drawing would, must not bury the window in dialogs.
        shown = [dialog.fault.text() for dialog in self.findChildren(ErrorDialog) if dialog.isVisible()]
        if str(error) not in shown:
            ErrorDialog(self, error).open()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.workspace is not None and self.workspace.has_unsaved_edits and event.spontaneous():
            event.ignore()
            self._quit()
            return
        for dialog in self.findChildren(Dialog):
            dialog.done(0)
        preferences.store().setValue("geometry", self.saveGeometry())
        self.hide()  # A job may take a moment to stop.
        self.session.close()
        if self.workspace is not None:
            self.workspace.shut_down()

    def _quit(self) -> None:
        if self.workspace is not None and self.workspace.has_unsaved_edits:
            confirm(self, "Quit without saving?", "Your edits have not been saved.", "Quit", self.close)
        else:
            self.close()

    def set_theme(self, name: str) -> None:
        preferences.store().setValue("theme", name)
        if (
            isinstance(app := QApplication.instance(), QApplication)
            and (theme := theme_called(name, app)) != current_theme()
        ):
            apply_theme(app, theme)

    def set_units(self, name: str) -> None:
        preferences.store().setValue("miles", name == "miles")
        self.session.show_again()
        if self.workspace is not None and self.session.project is not None:
            self.workspace.plan.change_units()

    def _lay_out_status_bar(self) -> None:
        line = row(self.progress, self.status, None)
        line.setContentsMargins(14, 0, 14, 0)
        holder = boxed(line)
        holder.setFixedHeight(24)
        self.statusBar().addPermanentWidget(holder, 1)
        self.statusBar().setSizeGripEnabled(False)

    def _connect(self) -> None:
        commands, session = self.commands, self.session
        commands.new.triggered.connect(self._new_project)
        commands.open.triggered.connect(self._choose_project)
        commands.demo.triggered.connect(lambda: session.open_demo(preferences.demo_folder()))
        commands.close.triggered.connect(session.close_project)
        commands.cancel.triggered.connect(session.jobs.cancel)
        commands.quit.triggered.connect(self._quit)
        commands.plugins.triggered.connect(lambda: PluginsDialog(self).open())
        commands.shortcuts.triggered.connect(lambda: ShortcutsDialog(self, commands.all).open())
        for choices, choose in ((commands.themes, self.set_theme), (commands.units, self.set_units)):
            for name, command in choices.items():
                command.triggered.connect(lambda _=False, name=name, choose=choose: choose(name))
        commands.themes.get(str(preferences.store().value("theme")), commands.themes["system"]).setChecked(
            True
        )
        commands.units["miles" if preferences.flag("miles") else "km"].setChecked(True)
        self.start_page.job_asked.connect(self._start_job)
        commands.about.triggered.connect(self._about)
        self.start_page.open_asked.connect(session.open)
        self._drops.dropped.connect(self._take_dropped)
        session.opened.connect(self._turn_page)
        session.failed.connect(self.show_error)
        session.said.connect(self.status.setText)
        session.jobs.progressed.connect(self.status.clear)
        for changed in (
            session.project_changed,
            session.shown_changed,
            session.jobs.busy_changed,
            session.editing_changed,
        ):
            changed.connect(self._enable_commands)

    def _turn_page(self) -> None:
        project = self.session.project
        self.setWindowTitle(f"{project.manifest.name} – Evenride" if project else "Evenride")
        if project is None:
            self._pages.setCurrentWidget(self.start_page)
            return
        preferences.remember_project(project.folder)
        if self.workspace is None:
            # By now the loader's thread has imported the heavy libraries that this needs.
            from evenride.gui.workspace import Workspace

            self.workspace = Workspace(self.session, self.commands)
            self._pages.addWidget(self.workspace)
            self.session.opened.emit()  # Again, for the panels that were not there to hear it.
        self._pages.setCurrentWidget(self.workspace)
        if paths := self._waiting.pop(project.folder, None):
            self.workspace.import_dropped(paths)

    def _enable_commands(self) -> None:
        commands, project, shown = self.commands, self.session.project, self.session.shown
        free, is_open = not self.session.jobs.busy and not self.session.editing, project is not None
        self.start_page.setEnabled(free)
        self._drops.enabled = free
        editable = (
            shown.run is not None and not shown.run.vary and shown.run.plugin in registry.services_of("draft")
        )
        for possible, group in (
            (free, (commands.new, commands.open, commands.demo)),
            (
                is_open,
                (
                    commands.zoom_in,
                    commands.zoom_out,
                    commands.fit,
                    commands.find,
                    commands.next_pane,
                    commands.enlarge,
                    *commands.tabs,
                ),
            ),
            (free and is_open, (commands.close, commands.import_data, commands.tonight)),
            (free and project is not None and bool(project.manifest.tables or shown.run), (commands.export,)),
            (free and shown.run is not None, (commands.print, commands.summary)),
            (free and editable, (commands.edit_plan,)),
            (free and self.session.has("stations"), (commands.edit_fleet,)),
            (shown.playback is not None, (commands.play,)),
        ):
            for command in group:
                command.setEnabled(possible)
        commands.cancel.setEnabled(self.session.jobs.busy)
        if not is_open or self.session.editing:
            commands.run.setEnabled(False)

    def _start_job(self, plugin: str, on_demo: bool) -> None:
        preferences.store().setValue("plugin", plugin)
        if on_demo:
            self.session.open_demo(preferences.demo_folder(), plugin)
        else:
            self._new_project()

    def _take_dropped(self, paths: list[str]) -> None:
        """A project is opened. Anything else is imported, into a new project if none is open."""
        first = Path(paths[0])
        folder = first.parent if first.name == MANIFEST_NAME else first
        if len(paths) == 1 and (folder / MANIFEST_NAME).is_file():
            self.session.open(folder)
        elif self.session.project is not None and self.workspace is not None:
            self.workspace.import_dropped(paths)
        else:
            self._new_project().created.connect(lambda made: self._waiting.update({made.resolve(): paths}))

    def _new_project(self) -> NewProjectDialog:
        dialog = NewProjectDialog(self)
        dialog.created.connect(self.session.open)
        dialog.open()
        return dialog

    def _choose_project(self) -> None:
        start = str(preferences.last_folder("projects"))
        if chosen := QFileDialog.getExistingDirectory(self, "Choose the project's folder", start):
            preferences.remember_folder("projects", Path(chosen).parent)
            self.session.open(Path(chosen))

    def _about(self) -> None:
        dialog = Dialog(self, f"Evenride {version('evenride')}", "Close")
        dialog.body.addWidget(label("A map application for planning shared mobility, under the MIT licence."))
        dialog.close_button.hide()
        dialog.open()
