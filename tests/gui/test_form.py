from typing import Literal

import pytest
from pydantic import model_validator
from PySide6.QtCore import Qt

from evenride.core.contract.parameters import LocalTime, Parameters, parameter, parse_parameters
from evenride.gui.controls.form import ParameterForm
from evenride.gui.controls.formatting import on_the_clock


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
