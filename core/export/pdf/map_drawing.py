"""A result's layers over the project's roads, with scale bar and credit."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from evenride.core.city.data import ProjectData
from evenride.core.contract.results import Category, Layer
from evenride.core.contract.units import scale_bar
from evenride.core.export.job import OSM_CREDIT
from evenride.core.export.pdf import map_background
from evenride.core.export.pdf.map_symbols import (
    DASH_PT,
    Badge,
    draw_arrows,
    draw_badges,
    keep_right,
    marker_shape,
)
from evenride.core.export.pdf.map_view import View
from evenride.core.export.pdf.pen import BLACK, MUTED, RULE, WHITE, Pen, Style
from evenride.core.export.shapes import lines_of, points_of, polygons_of

CONTEXT_OPACITY = 0.6
_PT_PER_PIXEL = 0.75
_LABEL = Style(7.0, bold=True)
_SMALL = Style(6.5, color=MUTED)
_MOST_LABELS = 150
_MOST_BADGES, _DOT_PX = 150, 5.0
"""More would bury the map, and become dots."""


def by_category(layer: Layer) -> Iterator[tuple[Category, Any]]:
    """Each category that occurs, with its rows. Rows of none are under the layer's title and colour."""
    if not len(rest := layer.frame):
        return
    shapes = rest.geometry.to_numpy()
    if (blank := shapely.is_missing(shapes) | shapely.is_empty(shapes)).any():
        rest = rest[~blank]
    is_left = np.ones(len(rest), bool)
    values = rest[layer.color_by].astype(str).to_numpy() if layer.color_by else np.array([])
    for category in layer.categories if layer.color_by else []:
        if (matches := is_left & (values == category.value)).any():
            yield category, rest if matches.all() else rest[matches]
            is_left &= ~matches
    if is_left.any():
        yield Category(value=layer.title, color=layer.color), rest if is_left.all() else rest[is_left]


def dashed_rows(layer: Layer, frame: Any) -> Any:
    if layer.dashed is None:
        return np.zeros(len(frame), bool)
    return frame[layer.dashed].astype("boolean").fillna(False).to_numpy(bool)


@dataclass(frozen=True)
class Map:
    """The view fits `focus`, or else `layers`. `context` is drawn faintly, but for its badges."""

    data: ProjectData
    layers: Sequence[Layer]
    context: Sequence[Layer] = ()
    focus: Sequence[Any] = ()

    @property
    def shapes(self) -> list[Any]:
        return [shape for layer in self.layers for _, rows in by_category(layer) for shape in rows.geometry]

    def draw(self, pen: Pen, x: float, y: float, width_pt: float, height_pt: float) -> None:
        view = View(self.focus or self.shapes, width_pt, height_pt)
        land, roads = pen.background = pen.background or self._background()
        credit = OSM_CREDIT if roads is not None else ""
        credit = "Made-up city" if self.data.made_up else credit
        view.reserve(
            shapely.box(0, 0, 150, 24), shapely.box(width_pt - _SMALL.width(credit) - 8, 0, width_pt, 12)
        )
        with pen.at(x, y):
            outline = pen.canvas.beginPath()
            outline.rect(0, 0, width_pt, height_pt)
            pen.canvas.clipPath(outline, stroke=0)
            if land is not None:
                land.draw(pen, view)
            if roads is not None:
                roads.draw(pen, view)
            route = self._draw_layers(pen, view)
            if roads is not None:
                roads.draw_names(pen, view, route)
            _draw_scale(pen, view)
            pen.text(width_pt - 4, 4, credit, _SMALL, 1, halo=True)
        pen.box(x, y, width_pt, height_pt, edge=RULE, line_pt=0.6)

    def _background(self) -> tuple[map_background.Land | None, map_background.Roads | None]:
        land, roads = self.data.table("land"), self.data.table("roads")
        return (
            None if land is None else map_background.Land(land),
            None if roads is None or not len(roads) else map_background.Roads(roads),
        )

    def _draw_layers(self, pen: Pen, view: View) -> Any:
        """Return the lines that have a direction, on the page."""
        route, badges, landmarks = [], [], []
        with pen.faded(CONTEXT_OPACITY):
            for layer in self.context:
                faint = replace(layer, frame=view.visible(layer.frame), size=layer.size * 0.7, arrows=False)
                _draw_lines_and_areas(pen, view, faint)
                if layer.badge:
                    badges += _badges(view, faint)
                else:
                    markers = _draw_markers(pen, view, faint)
                    landmarks += markers if _is_landmarks(layer) else []
        for layer in self.layers:
            _draw_lines_and_areas(pen, view, layer)
            if layer.arrows:
                route += list(lines_of(view.project(layer.frame.geometry)))
            if layer.badge and len(layer.frame) > _MOST_BADGES:
                _draw_markers(pen, view, replace(layer, size=_DOT_PX))
            elif layer.badge:
                badges += _badges(view, layer)
            else:
                markers = _draw_markers(pen, view, layer)
                landmarks += markers if _is_landmarks(layer) else []
        draw_badges(pen, view, badges, landmarks)
        for layer in sorted(
            [*filter(_is_landmarks, self.context), *self.layers], key=lambda each: len(each.frame)
        ):
            _draw_labels(pen, view, layer)
        return shapely.MultiLineString(route)


def _is_landmarks(layer: Layer) -> bool:
    """A few named places, such as depots, are always named, and never put under a badge."""
    return bool(layer.label) and len(layer.frame) <= 10


def _draw_lines_and_areas(pen: Pen, view: View, layer: Layer) -> None:
    line_pt = min(layer.size * _PT_PER_PIXEL, 2.4 if layer.arrows else math.inf)
    arrows = []
    for index, (category, rows) in enumerate(by_category(layer)):
        # Routes that share a street run side by side; more than three lanes would leave the street.
        offset_pt = line_pt * (0.7 + 1.35 * (index % 3))
        shapes = shapely.simplify(view.project(rows.geometry), 0.3)
        with pen.faded(0.4):
            pen.fill(polygons_of(shapes), category.color, category.color)
        dashed = dashed_rows(layer, rows)
        for dash_pt, lines in (((), lines_of(shapes[~dashed])), (DASH_PT, lines_of(shapes[dashed]))):
            if layer.arrows:
                lines = np.array([keep_right(line, offset_pt) for line in lines if line.length > 0])
                pen.stroke(lines, WHITE, line_pt + 1.6)
                view.reserve(*shapely.buffer(lines.astype(object), line_pt / 2, quad_segs=1))
                arrows += [(line, category.color) for line in lines]
            pen.stroke(lines, category.color, line_pt, dash_pt)
    for line, color in arrows:
        draw_arrows(pen, view, line, color)


def _draw_markers(pen: Pen, view: View, layer: Layer) -> list[Any]:
    drawn = []
    # The rarest on top: it is the one that the reader looks for.
    for category, rows in sorted(by_category(layer), key=lambda group: -len(group[1])):
        places = shapely.get_coordinates(points_of(view.project(rows.geometry)))
        markers = [marker_shape(category.marker, x, y, layer.size * _PT_PER_PIXEL / 2) for x, y in places]
        pen.fill(markers, category.color, WHITE, 0.5)
        drawn += markers
    if drawn:
        view.reserve(shapely.union_all(drawn))
    return drawn


def _badges(view: View, layer: Layer) -> list[Badge]:
    return [
        Badge("" if pd.isna(text) else str(text), point.x, point.y, category.color)
        for category, rows in by_category(layer)
        for text, shape in zip(rows[layer.badge], view.project(rows.geometry), strict=True)
        for point in points_of([shape])
        if 0 <= point.x <= view.width_pt and 0 <= point.y <= view.height_pt
    ]


def _draw_labels(pen: Pen, view: View, layer: Layer) -> None:
    """Names beside points, where there is room. Too many would bury the map, so then there are none."""
    if layer.label not in layer.frame.columns or len(layer.frame) > _MOST_LABELS:
        return
    gap_pt = 10.5 if layer.badge else layer.size * _PT_PER_PIXEL * 0.65 + 2
    style = _LABEL if _is_landmarks(layer) else Style(6.3)
    named = layer.frame[[layer.label, layer.frame.geometry.name]].dropna().drop_duplicates()
    for name, shape in zip(named[layer.label].astype(str), view.project(named.geometry), strict=True):
        width_pt = style.width(name)
        sides = (gap_pt, -gap_pt - width_pt)
        shifts = [(dx, dy) for dy in (0.0, 8.0, -8.0) for dx in sides]
        shifts += [(-width_pt / 2, gap_pt + 4), (-width_pt / 2, -gap_pt - 4)]
        for point in points_of([shape])[:1]:
            for x, y in np.array(shifts) + point.coords[0]:
                outline = shapely.box(x, y - 4, x + width_pt, y + 4)
                if view.is_free(outline):
                    view.reserve(outline)
                    pen.text(x, y - 2.4, name, style, halo=True)
                    break


def _draw_scale(pen: Pen, view: View) -> None:
    length_m, caption = scale_bar(90 * view.metres_per_pt, pen.miles)
    end = 10 + length_m / view.metres_per_pt
    bar = [shapely.LineString([(10, 13), (10, 9), (end, 9), (end, 13)])]
    pen.stroke(bar, WHITE, 3)
    pen.stroke(bar, BLACK, 0.9)
    pen.text((10 + end) / 2, 12.5, caption, Style(7), 0.5, halo=True)
    pen.text(end + 9, 9, "↑ N", Style(7.5, bold=True), halo=True)
