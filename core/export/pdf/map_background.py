"""Water, parks, railways, roads and street names, pale enough to print under a route."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
import shapely

from evenride.core.export.pdf.map_view import View
from evenride.core.export.pdf.pen import MUTED, Pen, Style
from evenride.core.export.shapes import lines_of, polygons_of

_LAND_COLORS = {"park": "#E6F0E2", "water": "#D9E8F2"}
# Minor classes first, so that major ones are drawn over them: colour, and width in points.
_ROAD_STYLES = {
    "service": ("#DFE1E4", 0.4),
    "street": ("#D0D3D8", 0.7),
    "tertiary": ("#C6CAD0", 1.0),
    "secondary": ("#BEC2C9", 1.3),
    "primary": ("#B6BBC3", 1.6),
    "motorway": ("#C3C7CE", 2.2),
}
# Farther out, a city's small streets only grey the page.
_FARTHEST_M_PER_PT = {"service": 8.0, "street": 22.0}
_FEW_ROADS = 4000
_NAME_STYLE = Style(6.3, color=MUTED)
_AREA_PER_NAME_PT2 = 5_500
_TRIES_PER_NAME = 3
_TILE_DEG = 0.02
_UNITS_PER_DEGREE = 100_000


def draw_land(pen: Pen, view: View, land: Any) -> None:
    land = view.visible(land)
    for kind, color in _LAND_COLORS.items():
        shapes = shapely.simplify(view.project(land.geometry[land["kind"] == kind]), 0.15)
        pen.fill(polygons_of(shapes), color)
        pen.stroke(lines_of(shapes), color, 2.5)
    pen.stroke(lines_of(view.project(land.geometry[land["kind"] == "rail"])), "#C6CAD0", 0.6, (3, 2))


class Roads:
    """A project's roads for all the maps of one file. Each tile is written once, then referred to."""

    def __init__(self, roads: Any) -> None:
        self._lines = roads.geometry.to_numpy()
        self._boxes = shapely.bounds(self._lines)
        self._rank = pd.Index(list(_ROAD_STYLES)).get_indexer(roads["road_class"].astype(str))
        self._name, self._names = roads["name"].astype("str").replace("", None).factorize()
        self._lengths_deg = shapely.length(self._lines)
        self._corner = self._boxes[:, :2].min(axis=0)
        self._units = _UNITS_PER_DEGREE * np.array([max(math.cos(math.radians(self._corner[1])), 0.01), 1])
        self._tile = np.unique(
            np.c_[self._rank, self._boxes[:, :2] // _TILE_DEG], axis=0, return_inverse=True
        )[1]
        self._written: set[int] = set()

    def draw(self, pen: Pen, view: View) -> None:
        # Far out, full widths would run together into a grey sheet.
        thinning = min(1.0, max(0.35, (12 / view.metres_per_pt) ** 0.5))
        shown = self._shown(view)
        origin, unit = shapely.get_coordinates(
            view.project(shapely.points([self._corner, self._corner + 1 / self._units]))
        )
        for rank, (color, line_pt) in enumerate(_ROAD_STYLES.values()):
            tiles = np.unique(self._tile[shown & (self._rank == rank)]).tolist()
            for tile in set(tiles) - self._written:
                lines = shapely.transform(
                    self._lines[self._tile == tile], lambda points: (points - self._corner) * self._units
                )
                pen.keep_lines(f"roads{tile}", shapely.simplify(lines, 1.0))
                self._written.add(tile)
            pen.stroke_kept(
                [f"roads{tile}" for tile in tiles], origin, unit - origin, color, line_pt * thinning
            )

    def draw_names(self, pen: Pen, view: View, route: Any) -> None:
        """Name the streets that `route` (on the page) follows, then major ones where there is room."""
        rows = np.flatnonzero(self._shown(view) & (self._name >= 0))
        middles = view.project(shapely.points((self._boxes[rows, :2] + self._boxes[rows, 2:]) / 2))
        shapely.prepare(route)
        weights = self._lengths_deg[rows] * (self._rank[rows] + 1 + 60 * shapely.dwithin(route, middles, 1.5))
        totals = np.bincount(self._name[rows], weights)
        room = int(view.width_pt * view.height_pt // _AREA_PER_NAME_PT2)
        for code in np.argsort(-totals)[: room * _TRIES_PER_NAME]:
            if room > 0 and totals[code] > 0 and _NAME_STYLE.can_print(name := self._names[code]):
                lines = view.project(self._lines[rows[self._name[rows] == code]])
                room -= _draw_name(
                    pen, view, name, shapely.clip_by_rect(lines, 0, 0, view.width_pt, view.height_pt), route
                )

    def _shown(self, view: View) -> Any:
        shown = view.reaches(self._boxes)
        too_far = [view.metres_per_pt > _FARTHEST_M_PER_PT.get(name, math.inf) for name in _ROAD_STYLES]
        return shown & ~np.array(too_far)[self._rank] if shown.sum() > _FEW_ROADS else shown


def _draw_name(pen: Pen, view: View, name: str, lines: Any, route: Any) -> bool:
    half_pt = _NAME_STYLE.width(name) / 2 + 2
    if shapely.length(lines).sum() < 1.5 * half_pt:
        return False
    spots = _straight_spots(lines, half_pt)
    if not route.is_empty:
        spots.sort(key=lambda spot: route.distance(shapely.Point(spot[0])) > 4)
    for on_street, along in spots:
        for aside_pt in (0, 8.5, -8.5):
            centre = on_street + aside_pt * np.array([-along[1], along[0]])
            baseline = shapely.LineString([centre - half_pt * along, centre + half_pt * along])
            outline = baseline.buffer(3.6, cap_style="flat")
            # Beside the street only where the route covers it: elsewhere it would name a neighbour.
            if view.is_free(outline) and (aside_pt == 0 or route.distance(shapely.Point(on_street)) < 3):
                view.reserve(outline)
                with pen.at(centre[0], centre[1], math.degrees(math.atan2(along[1], along[0]))):
                    pen.text(0, -2.2, name, _NAME_STYLE, 0.5, halo=True)
                return True
    return False


def _straight_spots(lines: Any, half_pt: float) -> list[tuple[Any, Any]]:
    """Centres for a name on the street's straight stretches, each with its left-to-right direction."""
    spots = []
    merged = shapely.line_merge(shapely.multilinestrings(lines_of(lines)))
    for line in lines_of([shapely.simplify(merged, 2.0)]):
        points = shapely.get_coordinates(line)
        for start, step in zip(points[:-1], np.diff(points, axis=0), strict=True):
            length_pt = math.hypot(*step)
            if length_pt < 1.5 * half_pt:
                continue
            along = step / length_pt * (1 if step[0] >= 0 else -1)
            shifts = np.arange(0, max(length_pt / 2 - half_pt, 1), 12)
            spots += [(start + step / 2 + way * shift * along, along) for shift in shifts for way in (1, -1)]
    return spots[:24]
