"""The map and its legend, kept in step with the session."""

import numpy as np
from PySide6.QtWidgets import QWidget

from evenride.gui.map.furniture import Legend
from evenride.gui.map.picking import Hit
from evenride.gui.map.view import MapView
from evenride.gui.map.viewport import bounds_of
from evenride.gui.panels.layers import LayerList
from evenride.gui.selection import Selection, records_at
from evenride.gui.session import Session
from evenride.gui.widgets import column


class MapPanel(QWidget):
    def __init__(self, session: Session, layer_list: LayerList) -> None:
        super().__init__()
        self._session = session
        self._layer_list = layer_list
        self.view = MapView()
        self.view.placeholder = "Import stations or roads to see the map."
        self.legend = Legend()
        layout = column(self.view, self.legend, spacing_px=0)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.view.clicked.connect(self._select)
        self.view.failed.connect(session.failed)
        layer_list.changed.connect(self._draw_layers)
        session.opened.connect(self._start_afresh)
        session.project_changed.connect(self._draw_background)
        session.shown_changed.connect(self._show_result)
        session.selection_changed.connect(self._show_selection)

    def _start_afresh(self) -> None:
        self._layer_list.forget_choices()
        self.view.reset()

    def _draw_background(self) -> None:
        if (project := self._session.project) is not None:
            credit = "© OpenStreetMap contributors" if self._session.has("roads") else ""
            self.view.credit = "Made-up city" if project.manifest.made_up else credit
            self.view.change_scene(basemap=project.basemap)

    def _show_result(self) -> None:
        self.view.label = self._session.shown.result.label
        self._layer_list.set_layers(self._session.shown.layers)
        self._draw_layers()

    def _draw_layers(self) -> None:
        layers = self._layer_list.checked()
        self.legend.set_layers(layers, self._session.shown.result.label)
        self.view.change_scene(layers=layers, selected=self._selected())

    def _selected(self) -> dict[str, np.ndarray]:
        session = self._session
        return {shapes.layer.name: shapes.selected(session.selection) for shapes in session.shown.layers}

    def _show_selection(self) -> None:
        selected = self._selected()
        self.view.change_scene(selected=selected)
        chosen = [shapes.geometries[selected[shapes.layer.name]] for shapes in self.view.scene.layers]
        from_table = self._session.selection.feature is None
        if from_table and chosen and (bounds := bounds_of(np.concatenate(chosen))):
            self.view.reveal(bounds)

    def _select(self, hit: Hit | None) -> None:
        if hit is None:
            self._session.select(Selection())
            return
        layer, position = hit[0].layer, hit[1]
        records = records_at(layer.frame, [position], list(layer.frame.columns))
        self._session.select(Selection(records, feature=(layer.name, position)))
