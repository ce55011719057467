from typing import Literal

import pandas as pd
import pytest
from pydantic import model_validator
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from evenride.core import api
from evenride.core.contract.parameters import LocalTime, Parameters, parameter, parse_parameters
from evenride.gui.controls.form import ParameterForm
from evenride.gui.controls.formatting import on_the_clock
from evenride.gui.controls.wording import in_form_words
from evenride.gui.dialogs.picking import PickDialog
from evenride.gui.guides import guide_for


class Settings(Parameters):
    at: LocalTime | None = parameter(None, "Start")
    vans: int = parameter(1, "Vans", ge=1)
    goal: Literal["total", "longest"] = parameter("total", "Goal")
    split: bool = parameter(True, "Split")
    strict: bool | None = parameter(None, "Strict")
    speed_kmh: float = parameter(24.0, "Speed", unit="km/h", advanced=True, gt=0)

    @model_validator(mode="after")
    def _enough_vans(self):
        if self.goal == "longest" and self.vans == 1:
            raise ValueError("that goal takes two vans")
        return self


@pytest.fixture
def form(qtbot):
    form = ParameterForm(Settings)
    qtbot.addWidget(form)
    form.show()
    return form


def test_an_untouched_form_sets_nothing(form):
    assert form.values() == {}
    assert form.validate() is None
    assert form.fields["at"].editor.placeholderText() == "Automatic"


def test_a_runs_parameters_come_back_unchanged(form):
    given = Settings(at="2014-02-04T04:00", vans=2, goal="longest", split=False, strict=False, speed_kmh=17.5)
    form.set_values(given.model_dump(mode="json"))
    assert parse_parameters(Settings, form.values()) == given


def test_a_fault_is_shown_beside_its_field_until_mended(form, qtbot):
    vans = form.fields["vans"]
    vans.editor.setText("two")
    qtbot.keyClick(vans.editor, Qt.Key.Key_Return)
    assert vans.error.isVisible() and vans.error.text() == "Write a whole number."
    vans.editor.setText("2")
    assert form.validate() is None
    assert not vans.error.isVisible()


def test_a_fault_in_a_folded_field_unfolds_it(form):
    speed = form.fields["speed_kmh"]
    assert not speed.isVisible()
    speed.editor.setText("0")
    assert form.validate() is speed
    assert speed.error.isVisible() and "greater than 0" in speed.error.text()


def test_a_fault_between_fields_is_shown_above_them(form):
    form.set_values({"goal": "longest"})
    assert form.validate() is form.error
    assert form.error.text() == "That goal takes two vans."


def test_a_time_keeps_its_offset_only_where_the_clock_shows_it_twice():
    assert on_the_clock("2024-10-27T08:00:00Z", "Europe/Paris") == "2024-10-27T09:00:00"
    assert on_the_clock("2024-10-27T01:30:00Z", "Europe/Paris") == "2024-10-27T02:30:00+01:00"


STATIONS = pd.DataFrame({"station_id": ["1", "2", "3", "4"], "name": ["Zoo", "Pier; north", "Mill", "Mill"]})


@pytest.mark.parametrize(
    ("key", "before", "after"),
    [
        ("depot", "Zoo", "2"),
        ("skip", "Zoo, 3", "Zoo; 3; 2; 4"),
        ("zones", "2=Zoo, 3", "2=Zoo; 2=3; 2=2; 2=4"),
        ("targets", "Zoo=12", "Zoo=12; 2=12; 4=12"),
        ("access", "Zoo=5:30-09:00", "Zoo=05:30-09:00; 2=05:30-09:00; 4=05:30-09:00"),
        ("station_levels", "Zoo=0.8/0.995", "Zoo=0.8/0.995; 2=0.8/0.995; 4=0.8/0.995"),
    ],
)
def test_stations_are_picked_and_unclear_names_kept_by_id(qtbot, key, before, after):
    qtbot.addWidget(form := ParameterForm(api.plugins()["routing"].parameters))
    (field := form.fields[key]).set_value(before)
    assert field.editor.isReadOnly() == (key != "depot")
    dialog = PickDialog(form, field, STATIONS)
    qtbot.keyClicks(dialog.search, "pier")
    qtbot.keyClick(dialog.search, Qt.Key.Key_Return)
    if key != "depot":
        dialog.search.found.emit(3)
        dialog.ok_button.click()
    assert form.values() == {key: after} and form.is_valid()


def test_trucks_are_picked_and_removed(qtbot):
    qtbot.addWidget(form := ParameterForm(api.plugins()["routing"].parameters))
    dialog = PickDialog(form, form.fields["lock"], STATIONS)
    for _ in range(2):
        dialog.add_button.click()
    first, second = dialog.entries
    dialog.entries[second][1].editors[0].setValue(3)
    first.findChild(QPushButton).click()
    dialog.ok_button.click()
    assert form.values() == {"lock": "2=3"}


def test_no_form_shows_more_than_seven_settings_at_first(qtbot):
    for plugin in api.plugins().values():
        qtbot.addWidget(form := ParameterForm(plugin.parameters, guide_for(plugin).settings))
        assert sum(field.isVisibleTo(form) for field in form.fields.values()) <= 7


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Use goal=longest, or raise speed_kmh.", "Use “Goal” = Longest, or raise “Speed”."),
        ("vans: give more `vans` at the start_of_day", "“Vans”: give more “Vans” at the start_of_day"),
        (
            "There is no station 'speed_kmh' in speed_kmh.csv.",
            "There is no station 'speed_kmh' in speed_kmh.csv.",
        ),
    ],
)
def test_messages_name_settings_as_the_form_does(message, shown):
    assert in_form_words(message, Settings) == shown


def test_transit_stations_and_hours_are_picked(qtbot):
    qtbot.addWidget(form := ParameterForm(api.plugins()["car2work"].parameters))
    form.set_values({"stations": "Irvine=20; Tustin"})
    dialog = PickDialog(
        form, form.fields["stations"], pd.DataFrame({"station_id": ["A, B"], "name": ["A, B"]})
    )
    dialog.search.found.emit(0)
    dialog.ok_button.click()
    assert form.values() == {"stations": "Irvine=20; Tustin; A, B"} and form.is_valid()
    qtbot.addWidget(form := ParameterForm(api.plugins()["simulate"].parameters))
    dialog = PickDialog(form, form.fields["shifts"], STATIONS)
    dialog.add_button.click()
    dialog.ok_button.click()
    assert form.values() == {"shifts": "22:00-06:00"}
