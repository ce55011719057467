"""Picking a setting's list of stations or trucks, which is stored as text."""

from functools import partial

import pandas as pd
from PySide6.QtCore import QTime
from PySide6.QtWidgets import QDoubleSpinBox, QLabel, QSpinBox, QTimeEdit, QWidget

from evenride.core.contract.parameters import EXAMPLE
from evenride.core.trucks.entries import clock_span, entries, split_names
from evenride.core.trucks.naming import StationIndex, written
from evenride.gui.controls.fields import Field
from evenride.gui.controls.form import ParameterForm
from evenride.gui.controls.searching import SearchField
from evenride.gui.controls.widgets import boxed, button, column, label, row, scrolling
from evenride.gui.dialogs.base import Dialog
from evenride.gui.state.session import Session

_STATION_COLUMNS = ("station", "id", "start", "place", "stop", "transit")
_COUNTS = {
    "spaces": (-1, 10_000, "", " spaces"),
    "truck": (1, 500, "Truck ", ""),
    "bikes": (0, 10_000, "", " bikes"),
    "stops": (1, 999, "", " stops"),
}
_CLOCK = "HH:mm"


class Cell(QWidget):
    """The editors of one column of an entry."""

    def __init__(self, kind: str, text: str) -> None:
        super().__init__()
        self.editors: list[QSpinBox | QDoubleSpinBox | QTimeEdit] = []
        if kind == "hours":
            self._joint = "-"
            for end in clock_span(text or "22:00-06:00", "this entry"):
                self.editors.append(hour := QTimeEdit(QTime(end.hour, end.minute)))
                hour.setDisplayFormat(_CLOCK)
        elif kind == "levels":
            self._joint, levels = "/", (text or "0.95").split("/")
            for level, riders in ((levels[0], "pick-ups"), (levels[-1], "returns")):
                self.editors.append(
                    share := QDoubleSpinBox(minimum=0.1, maximum=99.9, suffix=f"% of {riders}")
                )
                share.setDecimals(1)
                share.setValue(100 * float(level))
        else:
            self._joint, (least, most, prefix, suffix) = "", _COUNTS[kind]
            self.editors.append(count := QSpinBox(minimum=least, maximum=most, prefix=prefix, suffix=suffix))
            count.setSpecialValueText("Usual parking" * (least < 0))
            count.setValue(int("".join(filter(str.isdecimal, text)) or least))
        for editor in self.editors:
            editor.setAccessibleName(kind.capitalize())
            editor.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        self.setLayout(row(*self.editors))

    def text(self) -> str:
        return self._joint.join(
            editor.time().toString(_CLOCK)
            if isinstance(editor, QTimeEdit)
            else f"{editor.value() / (100 if isinstance(editor, QDoubleSpinBox) else 1):g}"
            for editor in self.editors
        ).removeprefix("-1")


class PickDialog(Dialog):
    def __init__(self, parent: QWidget, field: Field, stations: pd.DataFrame) -> None:
        super().__init__(parent, field.info.title, "OK")
        self._field, self._columns = field, field.info.picks.split("=")
        self._ids, self._index = stations["station_id"].tolist(), StationIndex(stations)
        self.entries: dict[QWidget, list[str | Cell]] = {}
        self._list = column(spacing_px=6)
        self.body.addWidget(label(field.info.help.partition(EXAMPLE)[0], "muted"))
        self.search, self.add_button = (
            SearchField("Find a station by its name or id"),
            button("Add hours" if self._columns == ["hours"] else "Add a truck", self._add_blank),
        )
        self.search.set_names(
            [
                name if key == name else f"{name} ({key})"
                for name, key in zip(self._index.names, self._ids, strict=True)
            ]
        )
        self.search.found.connect(self._add_station)
        has_stations = not set(self._columns).isdisjoint(_STATION_COLUMNS)
        self.body.addWidget(adding := self.search if has_stations else self.add_button)
        self.ok_button.setDefault(False)  # Enter takes the station that was found.
        if self._columns != ["place"]:
            area = scrolling(column(self._list, None, margin_px=8))
            area.setFixedHeight(260)
            self.body.addWidget(area)
            for texts in self._read(field.text()):
                self._add(texts)
        adding.setFocus()

    def proceed(self) -> None:
        lines = (
            "=".join(one if isinstance(one, str) else one.text() for one in own)
            for own in self.entries.values()
        )
        self._field.set_value("; ".join(line.removesuffix("=") for line in lines))
        self._field.changed.emit()
        self.accept()

    def _read(self, text: str) -> list[list[str]]:
        """One for each station, where an entry names several."""
        found = []
        for entry in entries(text):
            parts = [part.strip() for part in entry.rsplit("=", len(self._columns) - 1)]
            *first, last = parts + [""] * (len(self._columns) - len(parts))
            is_list = self._columns[-1] in ("station", "id", "bikes")
            found += [[*first, one] for one in (split_names(last, self._index.knows) if is_list else [last])]
        return found

    def _add_station(self, position: int) -> None:
        name = self._index.names[position]
        is_clear = (
            written(name) == name and self._index.rows_of(name) == [position] and "id" not in self._columns
        )
        key = name if is_clear or self._columns[0] in ("stop", "transit") else written(self._ids[position])
        last = [*self.entries.values()][-1:] or [[""] * len(self._columns)]
        self._add(
            [
                key if kind in _STATION_COLUMNS else before if isinstance(before, str) else before.text()
                for kind, before in zip(self._columns, last[0], strict=True)
            ]
        )
        if self._columns == ["place"]:
            self.proceed()

    def _add_blank(self) -> None:
        self._add([str(len(self.entries) + 1) * (kind == "truck") for kind in self._columns])

    def _add(self, texts: list[str]) -> None:
        cells = [
            text if kind in _STATION_COLUMNS else Cell(kind, text)
            for kind, text in zip(self._columns, texts, strict=True)
        ]
        line = row(whose := label(role="muted", wrap=False))
        whose.setObjectName("truck")
        for cell in cells:
            line.addWidget(self._name(cell) if isinstance(cell, str) else cell, int(isinstance(cell, str)))
        widget = boxed(line)
        line.addWidget(button("Remove", partial(self._remove, widget), "link"))
        self.entries[widget] = cells
        self._list.addWidget(widget)
        self._number_trucks()

    def _name(self, key: str) -> QLabel:
        rows = self._index.rows_of(key)
        return label(self._index.names[rows[0]] if rows else key)

    def _remove(self, widget: QWidget) -> None:
        del self.entries[widget]
        widget.deleteLater()
        self._number_trucks()

    def _number_trucks(self) -> None:
        """Where an entry's place in the list says whose it is."""
        if self._columns in (["start"], ["bikes"]):
            for number, widget in enumerate(self.entries, 1):
                widget.findChildren(QLabel, "truck")[0].setText(f"Truck {number}")


def offer_pickers(form: ParameterForm, session: Session) -> None:
    def pick(field: Field) -> None:
        if (project := session.project) is None:
            return
        names = {"stop=spaces": project.stops, "transit": project.lines + project.stops}.get(field.info.picks)
        stations = project.stations if names is None else pd.DataFrame({"station_id": names, "name": names})
        PickDialog(form.window(), field, stations).open()

    form.pick_asked.connect(pick)
