"""Changing a plan by hand. The list is checked at once; the map and the figures follow."""

from functools import partial
from typing import Any

import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from evenride.core.base.wording import counted, some_of
from evenride.core.trucks.checking import Audit
from evenride.core.trucks.draft import Draft, Position
from evenride.core.trucks.problem import moves_bikes
from evenride.gui.commands import Commands, command_button
from evenride.gui.controls.searching import SearchField
from evenride.gui.controls.widgets import boxed, button, column, label, restyle, row, show_text
from evenride.gui.dialogs.base import confirm
from evenride.gui.editors.stop_list import STATION, StopList
from evenride.gui.state.selection import Selection
from evenride.gui.state.session import Session

_MOST_FAULTS_TOLD = 2
_NEAR_ENOUGH = 2
"""Bikes by which a stop may miss its number, as a search too allows."""


class PlanEditor(QWidget):
    closed = Signal()

    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__()
        self._session, self._commands = session, commands
        self.draft: Draft | None = None
        self._run = session.shown.run
        self.list = StopList()
        self.verdict, self._note = label(role="note"), label(role="warning")
        self.search = SearchField("Add a stop after this one")
        self.add_button = button("Add selected", self._add_selected)
        self.add_button.setToolTip("Add the station that is selected on the map")
        self.drop_button = button("Drop stop", self._drop)
        self.truck_button = QPushButton("To truck")
        self.truck_button.setMenu(QMenu(self))
        self.undo_button, self.redo_button = (
            command_button(commands.undo, "Undo"),
            command_button(commands.redo, "Redo"),
        )
        self.save_button = button("Save as a new run", lambda: self._finish(again=False), "primary")
        self.again_button = button("Plan the rest again", lambda: self._finish(again=True))
        self.again_button.setToolTip("Keep the locked stops, and search for the others")
        self.discard_button = button("Discard", self.leave, "link")
        head = column(
            row(label("Edit the routes", "title", wrap=False), None, self.discard_button),
            label("Drag a stop up, down or to another truck. Double-click its amount to change it.", "help"),
            self._note,
            row(self.undo_button, self.redo_button, None, self.truck_button, self.drop_button, spacing_px=6),
            row(self.search, self.add_button, spacing_px=6),
            margin_px=12,
            spacing_px=7,
        )
        foot = boxed(column(self.verdict, row(self.save_button, self.again_button), margin_px=12), "footer")
        self.setLayout(column(head, self.list, foot, spacing_px=0))
        self.list.moved.connect(self._move)
        self.list.drop_asked.connect(self._drop)
        # Queued: the list must not be rebuilt while its cell's editor is still closing.
        self.list.stops.altered.connect(self._alter, Qt.ConnectionType.QueuedConnection)
        self.list.selectionModel().currentRowChanged.connect(self._follow_row)
        self.search.found.connect(self._add)
        commands.undo.triggered.connect(partial(self._step, Draft.undo))
        commands.redo.triggered.connect(partial(self._step, Draft.redo))
        session.selection_changed.connect(self._follow_selection)
        session.jobs.busy_changed.connect(self.setDisabled)

    @property
    def has_changes(self) -> bool:
        return self.draft is not None and self.draft.can_undo

    def begin(self, draft: Draft) -> None:
        self.draft, self._run = draft, self._session.shown.run
        show_text(self._note, draft.note)
        self.search.set_names(draft.places["name"].tolist())
        menu = self.truck_button.menu()
        menu.clear()
        for truck in range(len(draft.routes)):
            menu.addAction(f"To the end of truck {truck + 1}", partial(self._send_to, truck))
        self._show((0, 0))
        self.list.setFocus()

    def leave(self) -> None:
        def go() -> None:
            self.end()
            self._session.show_run(self._run)

        if self.has_changes:
            confirm(
                self, "Discard these edits?", "The run that you started from stays as it was.", "Discard", go
            )
        else:
            go()

    def end(self) -> None:
        self.draft = None
        self._session.drafts.forget()
        for command in (self._commands.undo, self._commands.redo):
            command.setEnabled(False)
        self.closed.emit()

    def _finish(self, *, again: bool) -> None:
        """The editor stays until the run is kept, so that a fault loses no edit."""
        if (draft := self.draft) is not None:
            self._session.runs.start(
                draft.plugin, draft.to_plan_again() if again else draft.as_edited(), then=self.end
            )

    def _move(self, source: Position, target: Position) -> None:
        if self.draft is not None:
            self._show(self.draft.move(source, target))

    def _send_to(self, truck: int) -> None:
        if self.draft is not None and (line := self.list.current) and line.visit:
            self._move((line.truck, line.index), (truck, len(self.draft.routes[truck])))

    def _alter(self, at: Position, values: dict[str, Any]) -> None:
        if self.draft is not None:
            self.draft.alter(at, **values)
            self._show(at)

    def _drop(self) -> None:
        if self.draft is not None and (line := self.list.current) and line.visit:
            self.draft.drop((line.truck, line.index))
            self._show((line.truck, line.index))

    def _add(self, place: int) -> None:
        if self.draft is not None:
            line = self.list.current or self.list.stops.lines[-1]
            self.draft.add(at := (line.truck, line.index + 1), place)
            self._show(at)

    def _selected_place(self) -> int | None:
        selection = self._session.selection
        if self.draft is None or not selection.sought:
            return None
        return next(
            iter(self.draft.places.index[self.draft.places["station_id"] == selection.station_id].tolist()),
            None,
        )

    def _add_selected(self) -> None:
        if (place := self._selected_place()) is not None:
            self._add(place)

    def _step(self, step: Any) -> None:
        if self.draft is not None and self.isEnabled():
            step(self.draft)
            self._show((line.truck, line.index) if (line := self.list.current) else (0, 0))

    def _show(self, current: Position) -> None:
        assert self.draft is not None
        draft, audit, scrolled = self.draft, self.draft.audit(), self.list.verticalScrollBar().value()
        self.list.stops.show_draft(draft, audit)
        self.list.doItemsLayout()
        self.list.verticalScrollBar().setValue(scrolled)
        self.list.setCurrentIndex(self.list.stops.index(self.list.row_of(current), STATION))
        self._commands.undo.setEnabled(draft.can_undo)
        self._commands.redo.setEnabled(draft.can_redo)
        untold = len(audit.violations) - _MOST_FAULTS_TOLD
        faults = " ".join(audit.violations[:_MOST_FAULTS_TOLD]) + (
            f" And {untold} more." if untold > 0 else ""
        )
        self.verdict.setText(
            f"Cannot be driven. {faults}" if faults else f"Can be driven. {_shortcomings(draft, audit)}"
        )
        restyle(self.verdict, "alert" if faults else "note")
        self._session.drafts.preview(draft)

    def _follow_row(self) -> None:
        line = self.list.current
        for one in (self.drop_button, self.truck_button):
            one.setEnabled(bool(line and line.visit))
        if line and self.draft is not None and not self._is_selected(line.truck, line.index):
            record: dict[str, Any] = {"truck": line.truck + 1}
            if line.visit:
                station = self.draft.places["station_id"][line.visit.stop.place]
                record |= {"stop": line.index + 1} if pd.isna(station) else {"station_id": station}
            self._session.select(Selection((record,), context=({"truck": line.truck + 1},)))

    def _is_selected(self, truck: int, index: int) -> bool:
        records = self._session.selection.records
        return self._session.selection.sought and (records[0].get("truck"), records[0].get("stop")) == (
            truck + 1,
            index + 1,
        )

    def _follow_selection(self) -> None:
        self.add_button.setEnabled(self._selected_place() is not None)
        if self.draft is not None:
            for row_number, line in enumerate(self.list.stops.lines):
                if self._is_selected(line.truck, line.index):
                    self.list.setCurrentIndex(self.list.stops.index(row_number, STATION))


def _shortcomings(draft: Draft, audit: Audit) -> str:
    unserved = f"{counted(len(audit.unserved), 'station')} left unserved." if audit.unserved else ""
    if not moves_bikes(draft.problem):
        swaps = sum(visit.stop.swaps for line in audit.timelines for visit in line.visits)
        return f"{counted(swaps, 'swap')}. {unserved}".strip()
    if not draft.best_stocks:
        return unserved or "Every station is served."
    short = [
        f"stop {number} of truck {line.route.truck + 1}"
        for line in audit.timelines
        for number, visit in enumerate(line.visits, start=1)
        if visit.short > _NEAR_ENOUGH
    ]
    home = sum(line.visits[-1].load for line in audit.timelines)
    remarks = (
        f"Bikes or room will run short at {some_of(short, 2)}." * bool(short),
        f"About {counted(home, 'bike')} will still be aboard at the end." * bool(home),
    )
    return " ".join(filter(None, (unserved, *remarks)))
