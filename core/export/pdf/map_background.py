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

_LAND_COLORS = {"park": "#E6F0E2", "water": "#D9E8F2", "rail": "#C6CAD0"}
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
_ASIDE_PT = np.array([0, 8.5, -8.5])
_SHIFTS_PT = np.array(sorted(range(-132, 133, 12), key=abs))
_TILE_DEG = 0.02
_UNITS_PER_DEGREE = 100_000


class Land:
    def __init__(self, land: Any) -> None:
        shapes, kinds = land.geometry.to_numpy(), land["kind"].to_numpy()
        self._parts = [
            (color, is_area, own, shapely.bounds(own))
            for kind, color in _LAND_COLORS.items()
            for is_area, own in (
                (True, polygons_of(shapes[kinds == kind])),
                (False, lines_of(shapes[kinds == kind])),
            )
            if len(own) and not (is_area and kind == "rail")
        ]

    def draw(self, pen: Pen, view: View) -> None:
        for color, is_area, shapes, boxes in self._parts:
            shown = shapely.simplify(view.project(shapes[view.reaches(boxes)]), 0.15, preserve_topology=False)
            shown = shown[~shapely.is_empty(shown)]
            if is_area:
                pen.fill(polygons_of(shown), color)
            elif color == _LAND_COLORS["rail"]:
                pen.stroke(shown, color, 0.6, (3, 2))
            else:
                pen.stroke(shown, color, 2.5)


class Roads:
    """A project's roads for all the maps of one file. Each tile is written once, then referred to."""

    def __init__(self, roads: Any) -> None:
        self._lines = roads.geometry.to_numpy()
        self._boxes = shapely.bounds(self._lines)
        self._rank = pd.Index(list(_ROAD_STYLES)).get_indexer(roads["road_class"].astype(str))
        self._name, names = roads["name"].astype("str").replace("", None).factorize()
        self._names = names.tolist()
        self._lengths_deg = shapely.length(self._lines)
        self._corner = self._boxes[:, :2].min(axis=0)
        self._units = _UNITS_PER_DEGREE * np.array([max(math.cos(math.radians(self._corner[1])), 0.01), 1])
        self._tile = np.unique(
            np.c_[self._rank, self._boxes[:, :2] // _TILE_DEG], axis=0, return_inverse=True
        )[1]
        self._written: set[int] = set()
        self._streets: dict[int, Any] = {}

    def draw(self, pen: Pen, view: View) -> None:
        # Far out, full widths would run together into a grey sheet.
        thinning = min(1.0, max(0.35, (12 / view.metres_per_pt) ** 0.5))
        shown = self._shown(view)
        origin, unit = view.project_points(np.array([self._corner, self._corner + 1 / self._units]))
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
        middles = view.project_points((self._boxes[rows, :2] + self._boxes[rows, 2:]) / 2)
        shapely.prepare(route)
        is_followed = np.zeros(len(rows), bool)
        if not route.is_empty:
            is_followed = shapely.intersects_xy(shapely.buffer(route, 1.5, quad_segs=1), *middles.T)
        totals = np.bincount(
            self._name[rows], self._lengths_deg[rows] * (self._rank[rows] + 1 + 60 * is_followed)
        )
        room = int(view.width_pt * view.height_pt // _AREA_PER_NAME_PT2)
        codes = [
            code
            for code in np.argsort(-totals)[: room * _TRIES_PER_NAME].tolist()
            if totals[code] > 0 and _NAME_STYLE.can_print(self._names[code])
        ]
        if codes:
            streets = view.project([self._street(code) for code in codes])
            streets = shapely.simplify(
                shapely.clip_by_rect(streets, 0, 0, view.width_pt, view.height_pt),
                2.0,
                preserve_topology=False,
            )
            _draw_names(pen, view, [self._names[code] for code in codes], streets, route, room)

    def _street(self, code: int) -> Any:
        if code not in self._streets:
            self._streets[code] = shapely.line_merge(
                shapely.multilinestrings(lines_of(self._lines[self._name == code]))
            )
        return self._streets[code]

    def _shown(self, view: View) -> Any:
        shown = view.reaches(self._boxes)
        too_far = [view.metres_per_pt > _FARTHEST_M_PER_PT.get(name, math.inf) for name in _ROAD_STYLES]
        return shown & ~np.array(too_far)[self._rank] if shown.sum() > _FEW_ROADS else shown


def _draw_names(pen: Pen, view: View, names: list[str], streets: Any, route: Any, room: int) -> None:
    """So many as there is `room` for, each at its street's first free spot. Those by the route come first."""
    half_pt = np.array([_NAME_STYLE.width(name) / 2 + 2 for name in names])
    street, centres, along = _straight_spots(streets, half_pt)
    distance_pt = (
        np.full(len(street), np.inf) if route.is_empty else shapely.distance(route, shapely.points(centres))
    )
    # Beside the street only where the route covers it: elsewhere it would name a neighbour.
    spot, side = np.nonzero((distance_pt < 3)[:, None] | (_ASIDE_PT == 0))
    order = np.lexsort((distance_pt[spot] > 4, street[spot]))
    spot, side = spot[order], side[order]
    street, along = street[spot], along[spot]
    across = along[:, ::-1] * (-1, 1)
    centres = centres[spot] + _ASIDE_PT[side, None] * across
    reach = half_pt[street, None] * along
    corners = [centres + way * reach + up * 3.6 * across for way, up in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    outlines = shapely.polygons(np.stack(corners, axis=1))
    free = np.flatnonzero(view.are_free(outlines))
    for _ in range(room):
        if not len(free):
            break
        best, others = free[0], free[street[free] != street[free[0]]]
        view.reserve(outlines[best])
        with pen.at(
            centres[best, 0], centres[best, 1], math.degrees(math.atan2(along[best, 1], along[best, 0]))
        ):
            pen.text(0, -2.2, names[street[best]], _NAME_STYLE, 0.5, halo=True)
        free = others[~shapely.intersects(outlines[best], outlines[others])]


def _straight_spots(streets: Any, half_pt: Any) -> tuple[Any, Any, Any]:
    """Centres for names on straight stretches: each one's street, place, and left-to-right direction."""
    lines, owner = shapely.get_parts(streets, return_index=True)
    points, line = shapely.get_coordinates(lines, return_index=True)
    steps, street = np.diff(points, axis=0), owner[line[1:]]
    length_pt = np.hypot(*steps.T)
    fits = (line[1:] == line[:-1]) & (length_pt >= 1.5 * half_pt[street])
    slack_pt = np.maximum(length_pt / 2 - half_pt[street], 1)
    stretch, shift = np.nonzero(fits[:, None] & (np.abs(_SHIFTS_PT) < slack_pt[:, None]))
    is_early = np.arange(len(stretch)) - np.searchsorted(street[stretch], street[stretch]) < len(_SHIFTS_PT)
    stretch, shift = stretch[is_early], shift[is_early]
    along = steps[stretch] / (length_pt * np.where(steps[:, 0] >= 0, 1, -1))[stretch, None]
    return street[stretch], points[stretch] + steps[stretch] / 2 + _SHIFTS_PT[shift, None] * along, along
