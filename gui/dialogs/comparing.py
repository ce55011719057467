"""Two runs side by side: their maps, moving together, over their figures and the settings that differ."""

from functools import partial
from typing import Any

import pandas as pd
from PySide6.QtWidgets import QGridLayout, QHeaderView, QWidget

from evenride.core.contract import registry
from evenride.core.contract.describing import describe_parameters
from evenride.core.contract.results import Table
from evenride.core.store.runs import Run
from evenride.gui import preferences
from evenride.gui.controls.fields import Choice
from evenride.gui.controls.formatting import format_value, run_title
from evenride.gui.controls.widgets import clear, column
from evenride.gui.dialogs.base import Dialog
from evenride.gui.map.furniture import Legend
from evenride.gui.map.view import MapView
from evenride.gui.panels.table import TableView
from evenride.gui.state import loading
from evenride.gui.state.loading import Shown
from evenride.gui.state.session import Session
from evenride.gui.state.tasks import Worker


class CompareDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, run: Run) -> None:
        super().__init__(parent, "Two runs side by side", "Close")
        assert session.project is not None
        self._project, self._runs = session.project, session.project.runs[::-1]
        self._worker = Worker("comparing", self)
        self._shown: list[Shown | None] = [None, None]
        self.choices, self.maps, self._legends = (
            [Choice(), Choice()],
            [MapView(), MapView()],
            [Legend(), Legend()],
        )
        self.table: TableView | None = None
        self._below = column()
        other = min((one for one in self._runs if one.id != run.id), key=lambda one: one.plugin != run.plugin)
        sides = QGridLayout()
        sides.setRowStretch(1, 1)
        for side, first in enumerate((other, run)):
            choice, view = self.choices[side], self.maps[side]
            choice.setAccessibleName(("Left run", "Right run")[side])
            choice.addItems([run_title(one) for one in self._runs])
            choice.setCurrentIndex(self._runs.index(first))
            choice.currentIndexChanged.connect(partial(self._load, side))
            view.placeholder, view.credit, view.miles = (
                "This run has no map.",
                self._project.credit,
                preferences.flag("miles"),
            )
            view.moved.connect(self.maps[1 - side].follow)
            view.failed.connect(self.show_fault)
            for line, part in enumerate((choice, view, self._legends[side])):
                sides.addWidget(part, line, side)
            sides.setColumnStretch(side, 1)
            self._load(side, choice.currentIndex())
        self.body.addLayout(sides, 3)
        self.body.addLayout(self._below, 2)
        self.close_button.hide()
        self.make_resizable(1200, 860)
        self.finished.connect(self._shut_down)

    def _load(self, side: int, index: int) -> None:
        folder, run = self._project.folder, self._runs[index]
        self._worker.submit(
            str(side), lambda: loading.load_shown(folder, run), partial(self._show, side), self.show_fault
        )

    def _show(self, side: int, shown: Shown) -> None:
        self._shown[side], view = shown, self.maps[side]
        layers = tuple(shapes for shapes in shown.layers if shapes.layer.visible)
        view.label = shown.result.label
        view.change_scene(layers=layers, basemap=self._project.basemap if layers else None)
        self._legends[side].set_layers(layers, shown.result.label)
        left, right = self._shown
        if left is not None and right is not None:
            clear(self._below)
            self.table = TableView(
                Table(name="differences", title="Differences", frame=differences(left, right)), str.capitalize
            )
            self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
            self._below.addWidget(self.table)

    def _shut_down(self) -> None:
        self._worker.close()
        for view in self.maps:
            view.shut_down()


def differences(left: Shown, right: Shown) -> pd.DataFrame:
    """Settings and data where they differ, then every figure."""
    assert left.run is not None and right.run is not None
    rows = []
    plugin = registry.installed().plugins.get(right.run.plugin)
    if left.run.plugin == right.run.plugin:
        titles = (
            {
                info.key: f"{info.title} ({info.unit})" if info.unit else info.title
                for info in describe_parameters(plugin.parameters)
            }
            if plugin
            else {}
        )
        settings = [{**run.parameters, **run.vary} for run in (left.run, right.run)]
        for key in settings[0] | settings[1]:
            if (values := [own.get(key) for own in settings])[0] != values[1]:
                rows.append((f"Setting: {titles.get(key, key)}", *map(format_value, values), ""))
    if changed := sorted({name for name, _ in left.run.inputs.items() ^ right.run.inputs.items()}):
        rows.append(("Data that differs", "", "", ", ".join(changed)))
    for key in right.result.summary | left.result.summary:
        values = [shown.result.summary.get(key) for shown in (left, right)]
        words = (right if key in right.result.summary else left).result.label(key)
        rows.append((words, *map(format_value, values), _change(*values)))
    return pd.DataFrame(rows, columns=["what", "left", "right", "difference"])


def _change(before: Any, after: Any) -> str:
    if (
        not all(isinstance(value, int | float) and not isinstance(value, bool) for value in (before, after))
        or before == after
    ):
        return ""
    share = f" ({abs((after - before) / before):.0%})" if before else ""
    return ("+" if after > before else "−") + format_value(round(abs(after - before), 4)) + share
