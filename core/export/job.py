"""What every format's writer is given."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace
from typing import Any

from evenride.core.base.errors import InputError
from evenride.core.base.wording import fold, unknown_name
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.results import Chart, Layer, Result, Sheet, Table
from evenride.core.export.settings import ExportSettings
from evenride.core.export.translating import MODEL_MADE, Translator, translator_for
from evenride.core.store.runs import Run

OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
ODBL_ADDRESS = "https://opendatacommons.org/licenses/odbl/1-0/"


@dataclass(frozen=True)
class Job:
    """`run` is None for imported data. `chosen` names the one table or layer that was asked for."""

    data: ProjectData
    run: Run | None
    result: Result
    chosen: str | None
    settings: ExportSettings
    feedback: Feedback
    from_roads: bool = False
    """Whether the result's shapes or figures may come from the project's roads."""
    _rows_by_value: dict[tuple[str, str], Any] = field(default_factory=dict)

    @functools.cached_property
    def words(self) -> Translator:
        return translator_for(self.data, self.settings.language)

    @property
    def credit(self) -> str:
        """What the roads' licence asks a file to say; empty if nothing is owed."""
        owed = self.from_roads and not self.data.made_up
        return f"{OSM_CREDIT} (https://www.openstreetmap.org/copyright)" if owed else ""

    @property
    def warnings(self) -> list[str]:
        """What the result rests on, to be kept in the file."""
        if self.run is not None:
            return self.run.warnings
        return ["This project's data is made up."] if self.data.made_up else []

    @property
    def origin(self) -> str:
        return f"Evenride · {self.data.name}" + (f" · run {self.run.id}" if self.run else "")

    def tables(self) -> list[Table]:
        """All tables, or the chosen one, which may also be the data of a layer or a chart."""
        if self.chosen is None:
            return self.result.tables
        items: list[Table | Layer | Chart] = [*self.result.tables, *self.result.layers, *self.result.charts]
        for item in items:
            if item.name == self.chosen:
                return [Table(name=item.name, title=item.title, frame=item.frame)]
        raise InputError(unknown_name("table", self.chosen, dict.fromkeys(item.name for item in items)))

    def layers(self) -> list[Layer]:
        """All layers, or the chosen one; at least one."""
        layers = self.result.layers
        if not layers:
            raise InputError(f"'{self.result.title}' has nothing to put on a map. Use .csv, .xlsx or .json.")
        if self.chosen is not None and all(layer.name != self.chosen for layer in layers):
            raise InputError(unknown_name("layer", self.chosen, (layer.name for layer in layers)))
        return [layer for layer in layers if self.chosen in (None, layer.name)]

    def sheets(self) -> list[Sheet]:
        """Those of the chosen `part`, or the `only` one."""
        part, only = self.settings.part, self.settings.only
        sheets = [sheet for sheet in self.result.sheets if part in (None, "sheets", sheet.group)]
        if only is None:
            return sheets
        names = [{fold(str(name)) for name in (sheet.title, *sheet.select.values())} for sheet in sheets]
        if own := [sheet for sheet, known in zip(sheets, names, strict=True) if fold(only.strip()) in known]:
            return own
        raise InputError(
            unknown_name("sheet for", only, (str(name) for s in sheets for name in s.select.values()))
        )

    def notes_on(self, sheet: Sheet) -> list[str]:
        """Its own and the run's warnings, with nothing said twice."""
        said = self.result.alerts + sheet.alerts + sheet.notes
        unsaid = (
            [] if sheet.compact else [one for one in self.warnings if not any(one in text for text in said)]
        )
        notes = [note for note in sheet.notes if not any(note in warning for warning in unsaid)] + unsaid
        return list(map(self.words.whole_sentences, notes + [MODEL_MADE] * self.words.is_model_made))

    def alerts_on(self, sheet: Sheet) -> list[str]:
        return list(map(self.words.say, self.result.alerts + sheet.alerts))

    def selected_features(self, layer: Layer, sheet: Sheet) -> Layer | None:
        """The layer cut down to the sheet's own features; None if it does not tell sheets apart."""
        frame, found = layer.frame, []
        if not set(sheet.select) <= set(frame.columns):
            return None
        for column, value in sheet.select.items():
            if (layer.name, column) not in self._rows_by_value:
                self._rows_by_value[layer.name, column] = frame.groupby(column, observed=True).indices
            by_value = self._rows_by_value[layer.name, column]
            found.append({*by_value.get(value, ()), *by_value.get(str(value), ())})
        return replace(layer, frame=frame.take(sorted(set.intersection(*found)))) if found else layer

    def report(self, done: int, total: int) -> None:
        self.feedback.raise_if_cancelled()
        self.feedback.progress(done / max(total, 1))
