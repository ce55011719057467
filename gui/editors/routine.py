"""A routine: its name, its hour, its trucks, its service area and where its sheets go."""

from collections.abc import Mapping
from typing import Any

import shapely
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from evenride.core.base.errors import EvenrideError, InputError
from evenride.core.base.wording import counted
from evenride.core.city.languages import CODES
from evenride.core.contract import registry
from evenride.core.contract.blanks import kept_settings, stood_for
from evenride.core.store import routines
from evenride.core.store.project import Project
from evenride.core.store.routines import FEED, FOR_ONE_NIGHT, Routine, RoutineSettings
from evenride.gui import preferences
from evenride.gui.controls.fields import Choice
from evenride.gui.controls.form import ParameterForm
from evenride.gui.controls.widgets import (
    boxed,
    button,
    clear,
    column,
    label,
    row,
    scrolling,
    show_text,
    titled,
)
from evenride.gui.dialogs.base import confirm
from evenride.gui.dialogs.picking import offer_pickers
from evenride.gui.editors.outline import Outline
from evenride.gui.guides import guide_for
from evenride.gui.map.view import MapView
from evenride.gui.state.session import Session

_AREA = "area"
_OF_THE_PLAN = 4
"""Settings shown at first, beside the routine's own three."""


class RoutineEditor(QWidget):
    closed = Signal()
    kept = Signal(str, bool)
    """Its name, and whether it is to be planned at once."""

    def __init__(self, session: Session, view: MapView) -> None:
        super().__init__()
        self._session = session
        self._was_called, self._plans = "", False
        self._began: object = None
        self.outline = Outline(view)
        self.name, self.area = QLineEdit(), Choice()
        self.own = ParameterForm(RoutineSettings, ["starts", "language", "sheets_to"], language=list(CODES))
        self.own.more.hide()
        self.own.leave_out([FEED])
        self.uses_fleet = QCheckBox("Use the project's trucks and depots")
        self.draw_button = button("Draw on the map", lambda: None)
        self.draw_button.setCheckable(True)
        self.area.setAccessibleName("Service area")
        self._drawn = label(role="help")
        self._undo_button = button("Remove the last corner", self.outline.remove_last, "link")
        choosing = row(self.area, self.draw_button)
        choosing.setStretch(0, 1)
        self._area_row = boxed(
            column(label("Service area"), choosing, self._drawn, self._undo_button, spacing_px=4)
        )
        self._form_holder = column()
        self.fault = label(role="error")
        self.save_button = button("Keep", self._save, "primary")
        self.remove_button = button("Remove…", self._remove)
        parts = titled("Name", self.name), self.own, self._area_row, self.uses_fleet, self._form_holder
        body = scrolling(column(label("Routine", "title"), *parts, None, margin_px=14, spacing_px=12))
        buttons = row(self.save_button, button("Cancel", self.leave), None, self.remove_button)
        self.setLayout(column(body, boxed(column(self.fault, buttons, margin_px=12), "footer"), spacing_px=0))
        self.draw_button.toggled.connect(self.outline.attach)
        self.outline.changed.connect(self._describe_area)
        self.uses_fleet.toggled.connect(self._hide_what_stands_elsewhere)

    @property
    def has_changes(self) -> bool:
        return self._began is not None and self._began != self._typed()

    def begin(self, name: str, routine: Routine, *, plans: bool = False) -> None:
        """A blank `name` makes a new one."""
        project = self._session.project
        assert project is not None
        self._was_called, self._plans, self._plugin = name, plans, registry.installed().plugin(routine.plugin)
        unfolded = [key for key in guide_for(self._plugin).settings or () if key not in FOR_ONE_NIGHT][
            :_OF_THE_PLAN
        ]
        clear(self._form_holder)
        self.form = ParameterForm(self._plugin.parameters, unfolded or None)
        self._form_holder.addWidget(self.form)
        offer_pickers(self.form, self._session)
        folder = self.own.fields["sheets_to"]
        folder.hide()
        self.form.more.clicked.connect(lambda: folder.setVisible(folder.isHidden()))
        self.name.setText(name or "Night" * (not project.routines))
        self.own.fields["language"].offer([*project.languages, routine.language])
        self.own.set_values(routine.flat())
        self.form.set_values(routine.settings)
        wanted, kept = (
            self._plugin.from_project,
            kept_settings(self._plugin.from_project, project.manifest.settings),
        )
        self._fleet_keys = [key for own in kept for key in (own, *stood_for(wanted, own))]
        self.uses_fleet.setVisible(bool(kept))
        self.uses_fleet.setChecked(bool(kept) and routine.settings.keys().isdisjoint(self._fleet_keys))
        self.area.clear()
        self.area.addItem("All stations", "")
        for area in dict.fromkeys(filter(None, [*project.areas, routine.settings.get(_AREA)])):
            self.area.addItem(area, area)
        self.area.setCurrentIndex(self.area.findData(routine.settings.get(_AREA, "")))
        self._area_row.setVisible(_AREA in self.form.fields)
        self.save_button.setText("Keep and plan tonight" if plans else "Keep")
        self.remove_button.setVisible(bool(name))
        show_text(self.fault, "")
        self._hide_what_stands_elsewhere()
        self._describe_area()
        self._began = self._typed()
        self.name.setFocus()

    def leave(self) -> None:
        if self.has_changes:
            confirm(self, "Discard these changes?", "The routine stays as it was.", "Discard", self.end)
        else:
            self.end()

    def end(self) -> None:
        self._began = None
        self.draw_button.setChecked(False)
        self.closed.emit()

    def _hide_what_stands_elsewhere(self) -> None:
        hidden = [*FOR_ONE_NIGHT, _AREA, *self._fleet_keys * self.uses_fleet.isChecked()]
        self.form.leave_out(
            [key for key in hidden if key in self.form.fields] + self.form.idle_without(self._session.has)
        )

    def _describe_area(self) -> None:
        is_drawing, corners = self.draw_button.isChecked(), self.outline.corners
        self.area.setEnabled(not is_drawing)
        self._undo_button.setVisible(bool(corners))
        said = "Or add a GeoJSON or GeoPackage under Layers, and choose it here."
        if is_drawing:
            said = "Click its corners on the map. " + f"Within it: {counted(self._within(), 'station')}." * (
                len(corners) > 2
            )
        self._drawn.setText(said)

    def _within(self) -> int:
        if len(self.outline.corners) < 3 or self._session.project is None:
            return 0
        stations, area = (
            self._session.project.stations,
            shapely.make_valid(shapely.Polygon(self.outline.corners)),
        )
        return int(shapely.intersects_xy(area, stations["lon"], stations["lat"]).sum())

    def _typed(self) -> tuple[str, Mapping[str, Any], list[tuple[float, float]]]:
        settings = preferences.export_units() | self.own.values() | self.form.values()
        if _AREA in self.form.fields:
            settings[_AREA] = self.area.currentData()
        if "trucks" in self._fleet_keys and not self.uses_fleet.isChecked() and "fleet" not in settings:
            settings["trucks"] = (
                self.form.fields["trucks"].text() or "1"
            )  # Or the project's would fill the blank.
        return self.name.text().strip(), settings, list(self.outline.corners)

    def _save(self) -> None:
        if self.own.validate() is not None or self.form.validate() is not None:
            return
        name, settings, corners = self._typed()
        if self.draw_button.isChecked() and not self._within():
            self._show_fault(
                InputError("Draw the area around at least one station, or switch the drawing off.")
            )
            return
        title, was_called, saved = f"Area of {name}", self._was_called, []

        def keep(project: Project) -> None:
            with project.writing():
                own = {**settings, _AREA: title} if corners else settings
                saved.append(routines.save_routine(project, name, own, in_place_of=was_called))
                if corners:
                    registry.load_code("evenride.core.readers.overlays:save_outline")(project, title, corners)

        def done() -> None:
            self.end()
            self.kept.emit(saved[0], self._plans)

        self._session.change(keep, done, self._show_fault)

    def _remove(self) -> None:
        name = self._was_called

        def remove() -> None:
            self._session.change(lambda project: routines.remove_routine(project, name), self.end)

        confirm(self, "Remove this routine?", "Its plans stay in the history.", "Remove", remove)

    def _show_fault(self, error: EvenrideError) -> None:
        show_text(self.fault, str(error))
