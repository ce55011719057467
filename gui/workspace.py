"""The screen of an open project: inputs left, map and tables in the middle, the summary right."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QSplitter, QStackedWidget, QTabWidget, QWidget

from evenride.core.contract import registry
from evenride.core.contract.results import Result
from evenride.core.store.routines import FOR_ONE_NIGHT, PLANNER, Routine
from evenride.core.store.runs import Run
from evenride.core.trucks.draft import Draft
from evenride.gui import preferences
from evenride.gui.commands import Commands, command_button
from evenride.gui.controls.widgets import boxed, column, label, row, scrolling
from evenride.gui.dialogs.exporting import ExportDialog
from evenride.gui.dialogs.pairings import PairingsDialog
from evenride.gui.editors.fleet import FleetEditor
from evenride.gui.editors.plan import PlanEditor
from evenride.gui.editors.routine import RoutineEditor
from evenride.gui.map.view import ZOOM_STEP
from evenride.gui.panels.data import DataPanel
from evenride.gui.panels.details import DetailsPanel
from evenride.gui.panels.history import HistoryPanel
from evenride.gui.panels.layers import LayerPanel
from evenride.gui.panels.map import MapPanel
from evenride.gui.panels.plan import PlanPanel
from evenride.gui.panels.station import StationPanel
from evenride.gui.panels.summary import SummaryPanel
from evenride.gui.panels.tonight import TonightPanel
from evenride.gui.state.session import Session

_LEFT_PX, _ROUTINE_PX, _EDITOR_PX, _FLEET_PX, _RIGHT_PX = 324, 380, 480, 640, 292


class Workspace(QWidget):
    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__()
        self._session, self._commands = session, commands
        self.data, self.plan, self.history = DataPanel(session), PlanPanel(session), HistoryPanel(session)
        self.layers = LayerPanel(session)
        self.map = MapPanel(session, self.layers)
        self.details = DetailsPanel(session, commands.enlarge)
        self.summary, self.station = SummaryPanel(session), StationPanel(session)
        self.plan_editor, self.fleet_editor = (
            PlanEditor(session, commands),
            FleetEditor(session, self.map.view),
        )
        self.tonight, self.routine_editor = (
            TonightPanel(session, commands),
            RoutineEditor(session, self.map.view),
        )
        self.tonight_button = command_button(commands.tonight, "Plan tonight")
        self.tabs, self.answers, self._left = QTabWidget(), QTabWidget(), QStackedWidget()
        self.edit_button = command_button(commands.edit_plan, "Edit the routes")
        self.print_button = command_button(commands.print, "Print…")
        self._name = label(role="title")
        self._widths_px: list[int] = []
        self._lay_out()
        self._connect()

    @property
    def has_unsaved_edits(self) -> bool:
        return any(editor.has_changes for editor in self._editors)

    @property
    def _editors(self) -> tuple[PlanEditor, FleetEditor, RoutineEditor]:
        return self.plan_editor, self.fleet_editor, self.routine_editor

    @property
    def is_drawn(self) -> bool:
        return self.map.view.up_to_date and not self.details.refilling.isActive()

    def import_dropped(self, paths: list[str]) -> None:
        self._import(None).take_dropped(paths)

    def shut_down(self) -> None:
        preferences.store().setValue("layout/across", self._widths_px or self._across.sizes())
        if all(self._middle.sizes()):
            preferences.store().setValue("layout/middle", self._middle.sizes())
        self.map.shut_down()

    def _lay_out(self) -> None:
        for panel, title in (
            (self.plan, "Plan"),
            (self.data, "Data"),
            (self.layers, "Layers"),
            (self.history, "History"),
            (self.tonight, "Tonight"),
        ):
            self.tabs.addTab(panel, title)
        for page in (self.tabs, *self._editors):
            self._left.addWidget(page)
        self._left.setMinimumWidth(300)
        self.answers.addTab(scrolling(column(self.summary, None, margin_px=14)), "Result")
        self.answers.addTab(self.station, "Station")
        self.answers.setMinimumWidth(250)
        commands = self._commands
        buttons = command_button(commands.import_data, "Import…"), command_button(commands.export, "Export…")
        header = row(self._name, self.tonight_button, self.edit_button, *buttons, self.print_button)
        header.setStretch(0, 1)
        header.setContentsMargins(16, 4, 14, 8)
        self._middle = _splitter(
            "middle", Qt.Orientation.Vertical, {self.map: 470, self.details: 190}, self.map
        )
        sizes_px = {self._left: _LEFT_PX, self._middle: 760, self.answers: _RIGHT_PX}
        self._across = _splitter("across", Qt.Orientation.Horizontal, sizes_px, self._middle)
        layout = column(boxed(header, "header"), self._across, spacing_px=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def _connect(self) -> None:
        commands, session, view = self._commands, self._session, self.map.view
        for command, act in (
            (commands.import_data, lambda: self._import(None)),
            (commands.export, lambda: ExportDialog(self, session, table=self.details.current_table()).open()),
            (commands.print, lambda: self._print(None)),
            (commands.summary, lambda: self._print("summary")),
            (commands.edit_plan, lambda: session.drafts.load(self._edit_plan)),
            (commands.edit_fleet, self._edit_fleet),
            (commands.find, self.map.search.setFocus),
            (commands.run, self._run),
            (commands.tonight, self._plan_tonight),
            (commands.play, self.map.player.toggle),
            (commands.zoom_in, lambda: view.zoom(ZOOM_STEP)),
            (commands.zoom_out, lambda: view.zoom(1 / ZOOM_STEP)),
            (commands.fit, view.fit),
            (commands.next_pane, self._focus_next_pane),
            (commands.enlarge, self._share_the_middle),
        ):
            command.triggered.connect(lambda _=False, act=act: act())
        for number, command in enumerate(commands.tabs):
            command.triggered.connect(lambda _=False, number=number: self.tabs.setCurrentIndex(number))
        for asker in (self.data, self.plan.needs, self.layers, self.tonight):
            asker.import_asked.connect(self._import)
        for editor in self._editors:
            editor.closed.connect(lambda: self._turn_left(self.tabs))
        self.data.overview_asked.connect(self._show_finding)
        self.data.pairings_asked.connect(self._show_pairings)
        self.plan.fleet_asked.connect(self._edit_fleet)
        self.plan.print_asked.connect(self._print)
        self.plan.runnable_changed.connect(
            lambda runnable: commands.run.setEnabled(runnable and not session.editing)
        )
        self.tonight.print_asked.connect(self._preview)
        self.tonight.edit_asked.connect(self._edit_routine)
        self.routine_editor.kept.connect(self.tonight.choose)
        self.history.settings_asked.connect(self._reuse)
        session.opened.connect(self._start_afresh)
        session.shown_changed.connect(self._follow_shown)
        session.selection_changed.connect(self._follow_selection)

    def _start_afresh(self) -> None:
        if (project := self._session.project) is not None:
            self._name.setText(project.manifest.name)
            self.tabs.setCurrentWidget(
                self.data if project.damage else self.tonight if project.routines else self.plan
            )

    def _follow_shown(self) -> None:
        run = self._session.shown.run
        self.edit_button.setVisible(
            bool(run and not run.vary and run.plugin in registry.services_of("draft"))
            and not self._session.editing
        )
        if not self._session.editing:
            self.answers.setCurrentIndex(0)
        self._share_the_middle()

    def _share_the_middle(self) -> None:
        """With nothing on the map, the tables get all the room; an editor gives it to the map."""
        shown, editing = self._session.shown, self._session.editing
        has_details = bool(shown.result.tables or shown.result.charts or shown.result.report) and not editing
        self.details.setVisible(has_details)
        self.map.setVisible(
            not (
                has_details
                and (self._commands.enlarge.isChecked() or (shown.run is not None and not shown.layers))
            )
        )

    def _follow_selection(self) -> None:
        if self._session.selection.sought and self._session.selection.station_id:
            self.answers.setCurrentWidget(self.station)

    def _focus_next_pane(self) -> None:
        left = self._left.currentWidget() or self.tabs
        targets = {
            self._left: self.tabs.tabBar() if left is self.tabs else left.focusWidget() or left,
            self.map: self.map.view,
            self.details: self.details.tabBar(),
            self.answers: self.answers.tabBar(),
        }
        panes, focused = [pane for pane in targets if pane.isVisible()], QApplication.focusWidget()
        now = next((index for index, pane in enumerate(panes) if focused and pane.isAncestorOf(focused)), -1)
        targets[panes[(now + 1) % len(panes)]].setFocus(Qt.FocusReason.TabFocusReason)

    def _edit_plan(self, draft: Draft) -> None:
        self._turn_left(self.plan_editor)
        self.plan_editor.begin(draft)

    def _edit_fleet(self) -> None:
        self._turn_left(self.fleet_editor, _FLEET_PX)
        self.fleet_editor.begin(self.plan.form.values())

    def _turn_left(self, page: QWidget, least_px: int = _EDITOR_PX) -> None:
        self._left.setCurrentWidget(page)
        if page is self.tabs:
            self._across.setSizes(self._widths_px or self._across.sizes())
            self._widths_px = []
        else:
            left_px, middle_px, right_px = self._widths_px = self._across.sizes()
            self._across.setSizes([max(left_px, least_px), middle_px - max(least_px - left_px, 0), right_px])
        self._session.set_editing(page is not self.tabs)
        self._follow_shown()

    def _import(self, kind: str | None) -> Any:
        from evenride.gui.dialogs.importing import ImportDialog  # The readers would slow the first picture.

        dialog = ImportDialog(self, self._session, kind or None)
        dialog.open()
        return dialog

    def _print(self, part: str | None) -> None:
        if (run := self._session.shown.run) is not None:
            self._preview(run.id, self._session.shown.result, part)

    def _preview(self, what: str, result: Result, part: str | None = None) -> None:
        from evenride.gui.dialogs.printing import PrintDialog  # PDFium is not needed until now.

        PrintDialog(self, self._session, what, result, part).open()

    def _plan_tonight(self) -> None:
        self.tabs.setCurrentWidget(self.tonight)
        self.tonight.plan_tonight()

    def _edit_routine(self, name: str, plans: bool) -> None:
        """A new one starts from what the Plan tab says."""
        assert self._session.project is not None
        typed = self.plan.form.values() if self.plan.plugin and self.plan.plugin.name == PLANNER else {}
        fresh = Routine(settings={key: value for key, value in typed.items() if key not in FOR_ONE_NIGHT})
        self.routine_editor.begin(name, self._session.project.routines.get(name, fresh), plans=plans)
        self._turn_left(self.routine_editor, _ROUTINE_PX)

    def _show_pairings(self) -> None:
        session = self._session
        if session.coverage is not None and not session.editing and not session.jobs.busy:
            PairingsDialog(self, session, session.coverage.pairings).open()

    def _show_finding(self, table: str) -> None:
        self.details.prefer(table)
        self._session.show_coverage()

    def _run(self) -> None:
        self.tabs.setCurrentWidget(self.plan)
        self.plan.run()

    def _reuse(self, run: Run) -> None:
        self.plan.take_settings(run)
        self.tabs.setCurrentWidget(self.plan)


def _splitter(
    name: str, orientation: Qt.Orientation, sizes_px: dict[Any, int], growing: QWidget
) -> QSplitter:
    splitter = QSplitter(orientation, handleWidth=1, childrenCollapsible=False)
    for widget in sizes_px:
        splitter.addWidget(widget)
    splitter.setStretchFactor(splitter.indexOf(growing), 1)
    splitter.setSizes(preferences.sizes(f"layout/{name}", list(sizes_px.values())))
    return splitter
