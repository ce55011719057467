"""The map with its search, legend and time slider, kept in step with the session."""

import numpy as np
import shapely
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from evenride.gui import preferences
from evenride.gui.controls.searching import SearchField
from evenride.gui.controls.widgets import column
from evenride.gui.map import moving
from evenride.gui.map.furniture import Legend
from evenride.gui.map.picking import Hit
from evenride.gui.map.shapes import LINE, Shapes
from evenride.gui.map.tiles import Tiles
from evenride.gui.map.view import MapView
from evenride.gui.map.viewport import Viewport, bounds_of, to_world
from evenride.gui.panels.layers import LayerPanel
from evenride.gui.panels.player import Player
from evenride.gui.state.selection import Selection, records_at
from evenride.gui.state.session import Session
from evenride.gui.theme import Theme


class MapPanel(QWidget):
    def __init__(self, session: Session, layers: LayerPanel) -> None:
        super().__init__()
        self._session = session
        self._layers = layers
        self.view = MapView()
        self.view.placeholder = "Import stations or roads to see the map."
        self.search = SearchField("Find a station or street")
        self.search.setParent(self.view)
        self.search.setGeometry(10, 10, 230, 30)
        self.legend = Legend()
        self.player = Player()
        self.tiles: Tiles | None = None
        self._plugin = ""
        self._findable: list[tuple[Shapes, int]] = []
        layout = column(self.view, self.legend, self.player, spacing_px=0)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.view.overdrawers.append(self._draw_moment)
        self.view.clicked.connect(self._select)
        self.view.failed.connect(session.failed)
        self.view.settled.connect(self._ask_for_tiles)
        self.search.found.connect(self._go_to)
        self.player.moved.connect(self.view.update)
        self.player.switched.connect(self._draw_layers)
        layers.changed.connect(self._draw_layers)
        layers.tiles_changed.connect(self._change_tiles)
        session.opened.connect(self._start_afresh)
        session.project_changed.connect(self._draw_background)
        session.shown_changed.connect(self._show_result)
        session.selection_changed.connect(self._show_selection)
        self._change_tiles()

    def shut_down(self) -> None:
        self.player.show_moment(None)
        if self.tiles is not None:
            self.tiles.close()
        self.view.shut_down()

    def _start_afresh(self) -> None:
        self._layers.forget_choices()
        self.view.reset()
        self._draw_tiles()

    def _draw_background(self) -> None:
        if (project := self._session.project) is not None:
            self._layers.set_overlays(project.overlays)
            self.view.change_scene(basemap=project.basemap, overlays=self._layers.checked_overlays())
            self._draw_credit()
            self._list_names()

    def _draw_credit(self) -> None:
        own = self._session.project.credit if self._session.project else ""
        tiles = preferences.tile_server()[1] if self.tiles else ""
        self.view.credit = " · ".join(dict.fromkeys(filter(None, (own, tiles))))

    def _change_tiles(self) -> None:
        if self.tiles is not None:
            self.tiles.close()
        address = preferences.tile_server()[0] if preferences.flag("tiles/shown") else ""
        self.tiles = Tiles(address, preferences.tile_cache(), self) if address else None
        if self.tiles is not None:
            self.tiles.changed.connect(self._draw_tiles)
        self._draw_credit()
        self._draw_tiles()

    def _ask_for_tiles(self) -> None:
        if self.tiles is not None and self.view.has_content and self.view.isVisible():
            self.tiles.show(self.view.view, self.devicePixelRatioF())

    def _draw_tiles(self) -> None:
        self.view.change_scene(tiles=self.tiles.ready() if self.tiles else ())
        self._ask_for_tiles()

    def _show_result(self) -> None:
        shown, project = self._session.shown, self._session.project
        self.view.label, self.view.miles = shown.result.label, preferences.flag("miles")
        self._layers.set_layers(shown.layers)
        self.player.load(shown.playback, project.manifest.timezone if project else "UTC")
        self._draw_layers()
        self._list_names()
        # Another model may cover another area; the next plan of the same one is best seen from where the
        # user is.
        if shown.run is not None and shown.run.plugin != self._plugin:
            self._plugin = shown.run.plugin
            self.view.fit()

    def _draw_layers(self) -> None:
        layers, label = self._layers.checked(), self._session.shown.result.label
        self.view.animated = self.player.time_s is not None
        if (playback := self.player.playback) is not None and self.view.animated:
            changing = [each.layer for each in playback.stocks]
            # A vehicle's numbered stops would peep out from under the stocks.
            owners = {each.layer.color_by for each in playback.vehicles if changing and each.layer.color_by}
            layers = tuple(
                s
                for s in layers
                if LINE not in s.dimensions
                and s.layer.color_by not in owners
                and all(s.layer is not one for one in changing)
            )
            driven = [self._shapes_of(each.layer.name) for each in playback.vehicles]
            self.legend.set_layers(
                [*driven, *layers], label, [moving.EMPTY, moving.FULL, moving.STOCKED] * bool(changing)
            )
        else:
            self.legend.set_layers(layers, label)
        self.view.change_scene(
            layers=layers,
            selected=self._selected(),
            around=self._around(),
            overlays=self._layers.checked_overlays(),
        )

    def _shapes_of(self, name: str) -> Shapes:
        return next(shapes for shapes in self._session.shown.layers if shapes.layer.name == name)

    def _draw_moment(self, painter: QPainter, view: Viewport, theme: Theme) -> None:
        if (playback := self.player.playback) is not None and (time_s := self.player.time_s) is not None:
            for stocks in playback.stocks:
                moving.draw_stocks(painter, view, theme, stocks, self._shapes_of(stocks.layer.name), time_s)
            for vehicles in playback.vehicles:
                moving.draw_vehicles(
                    painter, view, theme, vehicles, self._shapes_of(vehicles.layer.name), time_s
                )

    def _list_names(self) -> None:
        """The project's stations, then what else the map names, then the streets."""
        if (project := self._session.project) is None:
            return
        others = [
            s for s in (*self._session.shown.layers, *project.overlays) if "station_id" not in s.layer.frame
        ]
        self._findable = [(shapes, at) for shapes in others for at, name in enumerate(shapes.labels) if name]
        names = [*project.station_names, *(shapes.labels[at] for shapes, at in self._findable)]
        self.search.set_names([*names, *project.basemap.street_names])
        self.search.setVisible(bool(names or project.basemap.street_names))

    def _go_to(self, index: int) -> None:
        if (project := self._session.project) is None:
            return
        if index < len(project.stations):
            station = project.stations.iloc[index]
            self._session.select(Selection(({"station_id": station["station_id"]},), sought=True))
            shape = shapely.points(to_world(np.array([[station["lon"], station["lat"]]], float)))[0]
        elif (index := index - len(project.stations)) < len(self._findable):
            self._select(hit := self._findable[index])
            shape = hit[0].geometries[hit[1]]
        else:
            shape = project.basemap.street(index - len(self._findable))
        self.view.change_scene(found=shape)
        if bounds := bounds_of(np.array([shape])):
            self.view.move_to(self.view.view.fitted(bounds, margin_px=60))

    def _selected(self) -> dict[str, np.ndarray]:
        session = self._session
        return {shapes.layer.name: shapes.selected(session.selection) for shapes in self._layers.checked()}

    def _around(self) -> dict[str, np.ndarray | None]:
        return {
            shapes.layer.name: shapes.around(self._session.selection) for shapes in self._layers.checked()
        }

    def _show_selection(self) -> None:
        selected = self._selected()
        self.view.change_scene(selected=selected, around=self._around(), found=None)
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
        self._session.select(Selection(records, feature=(layer.name, position), sought=True))
