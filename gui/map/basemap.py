"""The map's background: water, parks, rail and roads, with more detail the closer the view."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter

from evenride.gui.map.labels import Lettering
from evenride.gui.map.strokes import area_path, draw_segments, pen, segments_of, visible_parts
from evenride.gui.map.viewport import Bounds, Viewport, bounds_of, project
from evenride.gui.theme import Theme

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class RoadStyle:
    """The last two are the coarsest scales, in metres a pixel, at which the road and its name appear."""

    width_m: float
    least_px: float
    major: bool
    shown_to_m: float
    named_to_m: float


# In drawing order.
ROAD_STYLES = {
    "service": RoadStyle(5, 0, False, 4, 0.8),
    "street": RoadStyle(11, 0, False, 40, 3),
    "tertiary": RoadStyle(15, 0, False, 90, 4.5),
    "secondary": RoadStyle(19, 1, False, 250, 6),
    "primary": RoadStyle(22, 1.5, True, np.inf, 6),
    "motorway": RoadStyle(24, 2, True, np.inf, 6),
}
_COARSE_TOLERANCE = 6.0
_HAIRLINE_BELOW_PX = 1.5
_MOST_NAMES_TRIED = 400


class Segments:
    """Lines as straight pieces, in full and thinned for far views."""

    def __init__(self, lines: np.ndarray) -> None:
        self._full = segments_of(lines)[0]
        self._coarse = segments_of(shapely.simplify(lines, _COARSE_TOLERANCE, preserve_topology=False))[0]

    def on_screen(self, view: Viewport) -> np.ndarray:
        rows = self._coarse if view.scale * _COARSE_TOLERANCE < 0.8 else self._full
        left, top, right, bottom = view.bounds(20)
        x1, y1, x2, y2 = rows.T
        outside = (x1 < left) & (x2 < left) | (x1 > right) & (x2 > right)
        outside |= (y1 < top) & (y2 < top) | (y1 > bottom) & (y2 > bottom)
        return view.to_screen(rows[~outside].reshape(-1, 2)).reshape(-1, 4)


class Basemap:
    """Made once for a project, then only read."""

    def __init__(self, roads: pd.DataFrame | None, land: pd.DataFrame | None) -> None:
        self.bounds: Bounds | None = None
        self._roads: dict[str, Segments] = {}
        self._land_lines: dict[str, Segments] = {}
        self._areas: dict[str, shapely.STRtree] = {}
        self._names: _StreetNames | None = None
        if roads is not None and len(roads):
            lines = project(roads.geometry.to_numpy())
            classes = roads["road_class"].to_numpy(object)
            self.bounds = bounds_of(lines)
            self._roads = {name: Segments(lines[classes == name]) for name in ROAD_STYLES}
            self._names = _StreetNames(lines, roads)
        if land is not None and len(land):
            shapes, kinds = project(land.geometry.to_numpy()), land["kind"].to_numpy(object)
            dimensions = shapely.get_dimensions(shapes)
            for kind in ("park", "water"):
                self._areas[kind] = shapely.STRtree(shapes[(kinds == kind) & (dimensions == 2)])
            for kind in ("water", "rail"):
                self._land_lines[kind] = Segments(shapes[(kinds == kind) & (dimensions == 1)])

    def draw(self, painter: QPainter, view: Viewport, theme: Theme) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        for kind, tree in self._areas.items():
            areas = tree.geometries[tree.query(shapely.box(*view.bounds()))]
            color = QColor(theme.water if kind == "water" else theme.park)
            for area in visible_parts(areas[shapely.area(areas) * view.scale**2 > 6], view)[0]:
                painter.fillPath(area_path(area, view), color)
        for kind, segments in self._land_lines.items():
            river_px = min(max(12 / view.metres_per_px, 1), 10)
            painter.setPen(pen(theme.water, river_px) if kind == "water" else pen(theme.rail, 1))
            draw_segments(painter, segments.on_screen(view))
        self._draw_roads(painter, view, theme)

    @property
    def street_names(self) -> list[str]:
        return self._names.texts if self._names else []

    def street(self, number: int) -> shapely.Geometry:
        assert self._names is not None
        return self._names.lines[number]

    def draw_names(self, lettering: Lettering, view: Viewport) -> None:
        if self._names is not None:
            self._names.draw(lettering, view)

    def _draw_roads(self, painter: QPainter, view: Viewport, theme: Theme) -> None:
        fills = []
        for name, segments in self._roads.items():
            style = ROAD_STYLES[name]
            if view.metres_per_px > style.shown_to_m:
                continue
            true_px = style.width_m / view.metres_per_px
            # Close up, true widths would crowd out everything else.
            width_px = max(min(true_px, 1.6 * true_px**0.6), style.least_px)
            rows = segments.on_screen(view)
            # Qt draws lines of one pixel many times faster than wider ones.
            hairline = width_px < _HAIRLINE_BELOW_PX
            edge = pen(
                theme.road_edge, 1 / painter.device().devicePixelRatioF() if hairline else width_px + 1.4
            )
            edge.setCapStyle(Qt.PenCapStyle.FlatCap)
            painter.setPen(edge)
            draw_segments(painter, rows)
            if not hairline:
                fills.append((pen(theme.road_major if style.major else theme.road, width_px), rows))
        for fill, rows in fills:
            if fill.widthF() < 4:
                fill.setCapStyle(Qt.PenCapStyle.SquareCap)
            painter.setPen(fill)
            draw_segments(painter, rows)


class _StreetNames:
    """The nearly straight runs of each street, along which its name can be written."""

    def __init__(self, lines: np.ndarray, roads: pd.DataFrame) -> None:
        named = (roads["name"].astype("str").fillna("") != "").to_numpy(bool)
        codes, texts = roads["name"][named].factorize()
        self.texts: list[str] = texts.astype("str").tolist()
        reach_m = (
            roads["road_class"][named].astype("str").map({k: s.named_to_m for k, s in ROAD_STYLES.items()})
        )
        self._named_to_m = np.zeros(len(texts))
        np.fmax.at(self._named_to_m, codes, reach_m.to_numpy(float))
        order = np.argsort(codes, kind="stable")
        streets = shapely.multilinestrings(lines[named][order], indices=codes[order]) if len(codes) else []
        merged = shapely.simplify(shapely.line_merge(streets), 8, preserve_topology=False)
        self.lines: Any = streets
        runs, self._street = segments_of(merged)
        self._tree = shapely.STRtree(shapely.linestrings(runs.reshape(-1, 2, 2)))

    def draw(self, lettering: Lettering, view: Viewport) -> None:
        found = self._tree.query(shapely.box(*view.bounds()))
        found = found[self._named_to_m[self._street[found]] >= view.metres_per_px]
        runs, owners = segments_of(shapely.clip_by_rect(self._tree.geometries[found], *view.bounds()))
        runs_px = view.to_screen(runs.reshape(-1, 2)).reshape(-1, 4)
        streets = self._street[found[owners]]
        lengths_px = np.hypot(*(runs_px[:, 2:] - runs_px[:, :2]).T)
        written = set()
        for index in np.argsort(-lengths_px * self._named_to_m[streets])[:_MOST_NAMES_TRIED]:
            street = streets[index]
            if street not in written and lettering.along(self.texts[street], runs_px[index]):
                written.add(street)
