"""A form for any `Parameters` model."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from pydantic import ValidationError
from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from evenride.core.contract.describing import ParameterInfo, describe_parameters
from evenride.core.contract.parameters import ELSEWHERE, Parameters
from evenride.core.contract.units import IMPERIAL
from evenride.gui import preferences
from evenride.gui.controls.fields import Field
from evenride.gui.controls.widgets import boxed, button, column, label, show_text
from evenride.gui.controls.wording import in_form_words
from evenride.gui.theme import icon

MOST_UNFOLDED = 7
_FEW_FIELDS = 12
_EXAMPLES = {
    "int": "a whole number",
    "float": "a number",
    "datetime": "a date and time, such as 2025-03-31 05:00",
    "date": "a date, such as 2025-03-31",
    "time": "a time, such as 05:00",
}


class ParameterForm(QWidget):
    pick_asked = Signal(object)
    """With the field whose list is to be picked."""

    def __init__(
        self, model: type[Parameters], unfolded: Sequence[str] | None = None, **choices: Sequence[str]
    ) -> None:
        """`unfolded` names the fields to show at once, in place of those that the model puts first.

        `choices` are those of text fields, where the project knows them.
        """
        super().__init__()
        self._model, miles = model, preferences.flag("miles")
        self.fields = {
            info.key: Field(_with_choices(info, choices.get(info.key, ())), miles)
            for info in describe_parameters(model)
        }
        first = [key for key, field in self.fields.items() if not field.info.advanced]
        self._unfolded = (first if unfolded is None else unfolded)[:MOST_UNFOLDED]
        self._left_out: Collection[str] = ()
        self.error = label(role="error")
        self.error.hide()
        advanced = sorted(
            (field for key, field in self.fields.items() if self.is_folded(key)),
            key=lambda field: field.info.advanced,
        )
        basic = [self.fields[key] for key in self._unfolded]
        self.filter = QLineEdit(placeholderText="Find a setting", clearButtonEnabled=True)
        self.filter.setAccessibleName("Find a setting")
        self.filter.textChanged.connect(self._filter)
        self._advanced = boxed(column(self.filter, *advanced, spacing_px=12))
        self.filter.setVisible(len(advanced) > _FEW_FIELDS)
        self.more = button("More settings", lambda: self._unfold(self._advanced.isHidden()), "link")
        self.setLayout(column(self.error, *basic, self.more, self._advanced, spacing_px=12))
        self.more.setVisible(bool(advanced))
        self._unfold(False)
        for field in self.fields.values():
            field.changed.connect(self._mark_faults)
            field.pick_asked.connect(partial(self.pick_asked.emit, field))

    def values(self) -> dict[str, str]:
        """Only what differs from the defaults."""
        return {
            key: field.text()
            for key, field in self.fields.items()
            if not field.is_default() and key not in self._left_out
        }

    def is_folded(self, key: str) -> bool:
        return key not in self._unfolded

    def _filter(self, text: str) -> None:
        for key, field in self.fields.items():
            if self.is_folded(key) and key not in self._left_out:
                field.setVisible(text.casefold() in f"{key} {field.info.title} {field.info.help}".casefold())

    def idle_without(self, has: Callable[[str], bool]) -> list[str]:
        """The fields for kinds of data that the project lacks, and blank ones that an editor stands for."""
        return [
            key
            for key, field in self.fields.items()
            if (field.info.only_with and not has(field.info.only_with))
            or (field.info.picks == ELSEWHERE and field.is_default())
        ]

    def leave_out(self, keys: Collection[str]) -> None:
        """Hide the fields for which something else stands."""
        for key in {*self._left_out} ^ {*keys}:
            self.fields[key].setVisible(key not in keys)
        self._left_out = keys

    def set_values(self, values: Mapping[str, Any]) -> None:
        for key, field in self.fields.items():
            with QSignalBlocker(field):
                field.set_value(values.get(key, field.info.default))
        self._mark_faults()

    def show_only(self, keys: Collection[str]) -> None:
        """Show these fields, with none folded away. The others go back to their defaults."""
        self.more.hide()
        self._unfold(any(map(self.is_folded, keys)))
        for key, field in self.fields.items():
            field.setVisible(key in keys)
            if key not in keys:
                field.set_value(field.info.default)

    def ask(self, key: str, question: str) -> None:
        """Show a question over the field that answers it."""
        if self.is_folded(key):
            self._unfold(True)
        self.fields[key].show()
        self.fields[key].ask(question)

    def is_valid(self) -> bool:
        return not self._mark_faults()

    def validate(self) -> QWidget | None:
        """Show each fault beside its field; return the first place at fault, or None if all is well."""
        faulty = self._mark_faults()
        if any(self.is_folded(key) for key in faulty if key):
            self.filter.clear()
            self._unfold(True)
        if not faulty:
            return None
        if not faulty[0]:
            return self.error
        self.fields[faulty[0]].editor.setFocus()
        return self.fields[faulty[0]]

    def _mark_faults(self) -> list[str]:
        faults: dict[str, str] = {}
        try:
            self._model.model_validate(self.values())
        except ValidationError as error:
            for fault in error.errors():
                field = self.fields.get(str(fault["loc"][0])) if fault["loc"] else None
                faults.setdefault(field.info.key if field else "", _explain(fault, field, self._model))
        for key, field in self.fields.items():
            field.show_error(faults.get(key, ""))
        show_text(self.error, faults.get("", ""))
        return list(faults)

    def _unfold(self, unfolded: bool) -> None:
        self._advanced.setVisible(unfolded)
        self.more.setIcon(icon("down" if unfolded else "right"))


def _with_choices(info: ParameterInfo, choices: Sequence[str]) -> ParameterInfo:
    titles = tuple((one, one) for one in choices)
    return replace(info, kind="choice", choices=tuple(choices), titles=titles) if choices else info


def _explain(fault: Mapping[str, Any], field: Field | None, model: type[Parameters]) -> str:
    if field and field.info.kind in _EXAMPLES and "parsing" in fault["type"]:
        return f"Write {_EXAMPLES[field.info.kind]}."
    text = str(fault["msg"]).removeprefix("Value error, ").replace("Input should", "This must").rstrip(".")
    text = in_form_words(text, model)
    unit = f" {field.info.unit}" if field and field.info.unit in IMPERIAL and "than" in fault["type"] else ""
    return f"{text[:1].upper()}{text[1:]}{unit}."
