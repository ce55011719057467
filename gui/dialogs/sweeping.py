"""Running one model with several values of some settings."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QLineEdit, QWidget

from evenride.core.base.errors import InputError
from evenride.core.contract.describing import describe_parameters
from evenride.core.contract.parameters import parse_parameters, split_values
from evenride.core.contract.registry import Plugin
from evenride.gui.controls.fields import Choice
from evenride.gui.controls.widgets import label, row, titled
from evenride.gui.dialogs.base import Dialog
from evenride.gui.state.session import Session

_ROWS = 3


class SweepDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        session: Session,
        plugin: Plugin,
        settings: Mapping[str, str],
        vary: Mapping[str, list[str]],
    ) -> None:
        super().__init__(parent, "Try several values", "Run all")
        self._session, self._plugin, self._settings = session, plugin, settings
        self.body.addWidget(
            label("Every combination of these values is run. The other settings are as in the form.", "muted")
        )
        self.rows = [(Choice(), QLineEdit(placeholderText="Values, such as 1, 2, 3")) for _ in range(_ROWS)]
        for choice, values in self.rows:
            choice.setAccessibleName("Setting to vary")
            values.setAccessibleName("Its values")
            choice.addItem("Choose a setting", "")
            for info in sorted(describe_parameters(plugin.parameters), key=lambda info: info.advanced):
                choice.addItem(info.title, info.key)
            choice.currentIndexChanged.connect(partial(self._hint, choice, values))
            line = row(choice, values)
            for index in (0, 1):
                line.setStretch(index, 1)
            self.body.addLayout(line)
        for (choice, values), (key, ticked) in zip(self.rows, vary.items(), strict=False):
            choice.setCurrentIndex(choice.findData(key))
            values.setText(", ".join(ticked))
        self.scheduler = QLineEdit(placeholderText="Blank: this computer")
        self.body.addLayout(titled("Run on a cluster (a Dask scheduler's address)", self.scheduler))

    def _hint(self, choice: Choice, values: QLineEdit, _: int) -> None:
        for info in describe_parameters(self._plugin.parameters):
            if info.key == choice.currentData():
                known = "yes, no" if info.kind == "bool" else ", ".join(info.choices)
                values.setPlaceholderText(
                    known or (f"Values in {info.unit}" if info.unit else "Values, such as 1, 2, 3")
                )

    def proceed(self) -> None:
        vary = {
            choice.currentData(): split_values(text.text())
            for choice, text in self.rows
            if choice.currentData()
        }
        fixed = {key: value for key, value in self._settings.items() if key not in vary}
        try:
            if not vary or not all(vary.values()):
                raise InputError("Choose a setting, and give its values.")
            for key, values in vary.items():
                for value in values:
                    parse_parameters(
                        self._plugin.parameters, fixed | {k: v[0] for k, v in vary.items()} | {key: value}
                    )
        except InputError as error:
            self.show_fault(error)
            return
        self._session.runs.sweep(self._plugin.name, vary, fixed, self.scheduler.text().strip() or None)
        self.accept()
