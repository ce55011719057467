"""Markers, arrows and numbered badges."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from evenride.core.export.pdf.map_view import View
from evenride.core.export.pdf.pen import BLACK, WHITE, Pen, Style, contrasting

DASH_PT = (5.0, 3.0)
_BADGE_RADIUS_PT = 7.5
_ARROW_EVERY_PT = 55.0
_ARROW = shapely.Polygon([(4.6, 0), (-3.4, 3.7), (-1.8, 0), (-3.4, -3.7)])
_MARKERS = {
    "circle": shapely.Point(0, 0).buffer(1, quad_segs=6),
    "square": shapely.box(-0.9, -0.9, 0.9, 0.9),
    "triangle-up": shapely.Polygon([(0, 1.25), (-1.2, -0.85), (1.2, -0.85)]),
    "triangle-down": shapely.Polygon([(0, -1.25), (-1.2, 0.85), (1.2, 0.85)]),
    "diamond": shapely.Polygon([(0, 1.25), (-1.25, 0), (0, -1.25), (1.25, 0)]),
}


def marker_shape(marker: str, x: float, y: float, radius_pt: float) -> Any:
    return shapely.transform(_MARKERS[marker], lambda points: points * radius_pt + (x, y))


def keep_right(line: Any, offset_pt: float) -> Any:
    """The line moved to its right, so that the way there and the way back do not hide each other."""
    points = shapely.get_coordinates(shapely.remove_repeated_points(line))
    steps = np.diff(points, axis=0)
    normals = steps[:, ::-1] * (1, -1) / np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
    before, after = np.vstack([normals[:1], normals]), np.vstack([normals, normals[-1:]])
    mitres = (before + after) / np.maximum(1 + (before * after).sum(axis=1), 0.6)[:, None]
    return shapely.LineString(points + mitres * offset_pt)


def draw_arrows(pen: Pen, view: View, line: Any, color: str) -> None:
    if line.length < 24:
        return
    count = max(1, round(line.length / _ARROW_EVERY_PT))
    # Off centre, so that the arrows of the way there and of the way back do not meet.
    for middle_pt in (np.arange(count) + 0.7) * line.length / count:
        # An arrow on a corner would point along neither street.
        for distance_pt in middle_pt + np.array([0, -7, 7]):
            ends = shapely.line_interpolate_point(line, [distance_pt - 4, distance_pt + 4])
            tail, head = shapely.get_coordinates(ends)
            if math.dist(tail, head) > 7.7:
                x, y = (tail + head) / 2
                with pen.at(x, y, math.degrees(math.atan2(head[1] - tail[1], head[0] - tail[0]))):
                    pen.fill([_ARROW], color, WHITE, 0.6)
                view.reserve(marker_shape("circle", x, y, 3.5))
                break


@dataclass(frozen=True)
class Badge:
    text: str
    x: float
    y: float
    color: str


def draw_badge(pen: Pen, badge: Badge, radius_pt: float = _BADGE_RADIUS_PT) -> None:
    pen.disc(badge.x, badge.y, radius_pt, badge.color, WHITE, 0.9)
    size_pt = radius_pt * min(1.1, 1.6 / max(Style(1, bold=True).width(badge.text), 0.1))
    style = Style(size_pt, bold=True, color=contrasting(badge.color))
    pen.text(badge.x, badge.y - 0.36 * size_pt, badge.text, style, 0.5)


def draw_badges(pen: Pen, view: View, badges: list[Badge], markers: list[Any]) -> None:
    """Badges that would hide each other, or one of the `markers`, move aside on a leader line."""
    places = np.array([(badge.x, badge.y) for badge in badges]).reshape(-1, 2)
    centres = spread(places, shapely.get_coordinates(shapely.centroid(markers)), view)
    for badge, centre in zip(badges, centres, strict=True):
        if math.dist((badge.x, badge.y), centre) > 0:
            leader = shapely.LineString([(badge.x, badge.y), centre])
            pen.stroke([leader], WHITE, 2.2)
            pen.stroke([leader], BLACK, 0.9)
            pen.fill([marker_shape("circle", badge.x, badge.y, 2.0)], BLACK, WHITE, 0.5)
    for badge, (x, y) in zip(badges, centres, strict=True):
        draw_badge(pen, Badge(badge.text, x, y, badge.color))
        view.reserve(marker_shape("circle", x, y, _BADGE_RADIUS_PT + 1))


def spread(places: Any, fixed: Any, view: View) -> Any:
    """Centres for badges at `places` that are clear of each other and of the `fixed` points."""
    apart_pt = 2 * _BADGE_RADIUS_PT + 1
    everything = np.vstack([places, fixed])
    crowded = [(np.hypot(*(everything - place).T) < apart_pt).sum() > 1 for place in places]
    angles = np.radians(np.arange(45, 405, 22.5))
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    shifts = np.vstack([ring * apart_pt * distance for distance in (1.1, 1.6, 2.2, 3, 4, 5, 6.5, 8)])
    centres = places.copy()
    taken = everything
    for index in np.flatnonzero(crowded):
        options = places[index] + shifts
        near = taken[np.hypot(*(taken - places[index]).T) < 9 * apart_pt]
        clearance_pt = np.linalg.norm(options[:, None] - near, axis=2).min(axis=1)
        limits = np.array([view.width_pt, view.height_pt]) - _BADGE_RADIUS_PT
        clearance_pt[((options < _BADGE_RADIUS_PT) | (options > limits)).any(axis=1)] = -1
        clear = options[clearance_pt >= apart_pt][:24]
        off_route = (
            xy for xy in clear if view.is_free(marker_shape("circle", xy[0], xy[1], _BADGE_RADIUS_PT))
        )
        centres[index] = next(off_route, clear[0] if len(clear) else options[clearance_pt.argmax()])
        taken = np.vstack([taken, centres[index]])
    return centres
