"""Drawing layers: areas, lines with arrows, markers with badges, and names."""

import math

import numpy as np
import shapely
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from evenride.gui.map.labels import Lettering, Space, around, map_font
from evenride.gui.map.shapes import AREA, CROWDED_FROM, LINE, POINT, Shapes
from evenride.gui.map.strokes import (
    area_path,
    draw_marker,
    draw_segments,
    pen,
    polygon,
    segments_of,
    shifted_right,
    visible_parts,
)
from evenride.gui.map.viewport import Viewport
from evenride.gui.state.interpreter import give_way
from evenride.gui.theme import Theme

_LANES = 3
_ARROW_GAP_PX = 110
_ARROW = np.array([(1.0, 0), (-0.8, 0.85), (-0.35, 0), (-0.8, -0.85)])
_LEAST_BADGE_PX = 18
_LEADER_GAP_PX = 6
_CROWD = 400
_MOST_LABELS = 150
_NAMED_TO_M_PER_PX = 6
# Where a badge may go, in diameters from its place: nearest first.
_NUDGES = [(0.0, 0.0)] + [
    (reach * math.cos(turn * math.pi / 4), -reach * math.sin(turn * math.pi / 4))
    for reach in (0.95, 1.4)
    for turn in range(8)
]


class FeaturePainter:
    """Draws one picture's layers, and notes the room that their markers take."""

    def __init__(self, painter: QPainter, view: Viewport, theme: Theme) -> None:
        self.text_space = Space(view.width_px, view.height_px)
        self.marker_places: dict[str, np.ndarray] = {}
        """By layer, where each marker was drawn, in world units: badges step aside for each other."""
        self._badge_space = Space(view.width_px, view.height_px)
        self._marker_space = Space(view.width_px, view.height_px)
        self._painter = painter
        self._view = view
        self._theme = theme

    def draw(self, shapes: Shapes, selected: np.ndarray, around: np.ndarray | None) -> None:
        """With `around`, all other lines are faint, and other points left out."""
        chosen = set(selected.tolist())
        lines, points = (shapes.in_view(self._view, dimension) for dimension in (LINE, POINT))
        self._draw_areas(shapes, chosen)
        if around is not None:
            self._painter.setPen(pen(self._theme.outline, 1))
            draw_segments(
                self._painter,
                self._view.to_screen(segments_of(shapes.geometries[lines])[0].reshape(-1, 2)).reshape(-1, 4),
            )
            lines, points = np.intersect1d(lines, around), np.intersect1d(points, around)
        self._draw_lines(shapes, lines, chosen)
        self._draw_points(shapes, points, chosen)

    def draw_found(self, shape: shapely.Geometry) -> None:
        self._painter.setPen(pen(self._theme.highlight, 9))
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
        if shapely.get_dimensions(shape) == POINT:
            self._painter.drawEllipse(
                QPointF(*self._view.to_screen(shapely.get_coordinates(shape))[0]), 12, 12
            )
        for part in visible_parts(np.array([shape]), self._view)[0]:
            self._painter.drawPolyline(polygon(self._view.to_screen(shapely.get_coordinates(part))))

    def _color(self, shapes: Shapes, position: int) -> str:
        return self._theme.readable(shapes.style(position).color)

    def draw_labels(self, shapes: Shapes, written: set[tuple[str, float, float]]) -> None:
        """`written` keeps two layers from naming the same place twice."""
        found = shapes.in_view(self._view, POINT)
        if len(found) > _MOST_LABELS or (len(found) > 25 and self._view.metres_per_px > _NAMED_TO_M_PER_PX):
            return
        lettering = Lettering(self._painter, self.text_space, 11, self._theme.text, self._theme.surface)
        for position in found:
            text, centre = shapes.labels[position], shapes.centres[position]
            if text and (text, centre[0], centre[1]) not in written:
                x, y = self._view.to_screen(self.marker_places[shapes.layer.name][position])
                gaps_px = (shapes.layer.size / 2, _LEAST_BADGE_PX / 2 + 2)
                if any(lettering.beside(text, x, y, gap_px) for gap_px in gaps_px):
                    written.add((text, centre[0], centre[1]))

    def _draw_areas(self, shapes: Shapes, chosen: set[int]) -> None:
        found = shapes.in_view(self._view, AREA)
        areas, owners = visible_parts(shapes.geometries[found], self._view)
        for area, position in zip(areas, found[owners], strict=True):
            color = QColor(self._color(shapes, position))
            self._painter.setPen(pen(self._theme.highlight, 4) if position in chosen else pen(color, 1))
            color.setAlphaF(0.3)
            self._painter.setBrush(color)
            self._painter.drawPath(area_path(area, self._view))

    def _draw_lines(self, shapes: Shapes, found: np.ndarray, chosen: set[int]) -> None:
        painter = self._painter
        width_px = min(shapes.layer.size, 2.2) if len(found) > _CROWD else shapes.layer.size
        parts, owners = visible_parts(shapes.geometries[found], self._view)
        lines = [
            (position, self._view.to_screen(shapely.get_coordinates(part)))
            for part, position in zip(parts, found[owners], strict=True)
        ]
        if shapes.layer.arrows:
            # Each category keeps to a lane on the right, so that routes sharing a street all show.
            lanes_px = width_px * (0.45 + 0.8 * (shapes.style_numbers % _LANES))
            lines = [(position, shifted_right(points, lanes_px[position])) for position, points in lines]
        for _, points in lines:
            self.text_space.take_line(points)
        for on_top in (False, True):
            group = [(at, points, polygon(points)) for at, points in lines if (at in chosen) == on_top]
            casing = (
                pen(self._theme.highlight, width_px + 7) if on_top else pen(self._theme.surface, width_px + 2)
            )
            painter.setPen(casing)
            for _, _, line in group:
                give_way()
                painter.drawPolyline(line)
            for position, _, line in group:
                painter.setPen(pen(self._color(shapes, position), width_px, dashed=shapes.dashed[position]))
                painter.drawPolyline(line)
            for position, points, _ in group if shapes.layer.arrows else ():
                self._draw_arrows(points, self._color(shapes, position), width_px + 3)

    def _draw_arrows(self, points_px: np.ndarray, color: str, size_px: float) -> None:
        steps = np.diff(points_px, axis=0)
        lengths_px = np.hypot(*steps.T)
        ends_px = np.cumsum(lengths_px)
        if not len(steps) or ends_px[-1] < 36:
            return
        self._painter.setPen(pen(self._theme.surface, 1))
        self._painter.setBrush(QColor(color))
        count = max(1, round(ends_px[-1] / _ARROW_GAP_PX))
        for along_px in (np.arange(count) + 0.5) * ends_px[-1] / count:
            step = np.searchsorted(ends_px, along_px)
            dx, dy = heading = steps[step] / lengths_px[step]
            centre = points_px[step + 1] - heading * (ends_px[step] - along_px)
            self._painter.drawPolygon(polygon(centre + size_px * _ARROW @ np.array([(dx, dy), (-dy, dx)])))

    def _draw_points(self, shapes: Shapes, found: np.ndarray, chosen: set[int]) -> None:
        painter = self._painter
        places = self.marker_places[shapes.layer.name] = shapes.centres.copy()
        size_px = shapes.layer.size * max(0.55, min(1, math.sqrt(_CROWD / max(len(found), 1))))
        spots = dict(zip(found.tolist(), self._view.to_screen(places[found]).tolist(), strict=True))
        badge_px = max(shapes.layer.size, _LEAST_BADGE_PX)
        # Far out, numbers would bury the routes: only those of the selection are written.
        numbered = spots if len(spots) <= CROWDED_FROM else {at: spots[at] for at in chosen & spots.keys()}
        badged = self._place_badges(shapes, numbered, chosen, badge_px)
        spots |= badged
        for position in sorted(spots, key=lambda position: (position in chosen, position in badged)):
            style = shapes.style(position)
            x, y = spots[position]
            diameter_px = (
                badge_px
                if position in badged
                else min(7, size_px / 2)
                if shapes.badges[position]
                else size_px
            )
            if position in chosen:
                painter.setPen(pen(self._theme.text, 1))
                painter.setBrush(QColor(self._theme.highlight))
                draw_marker(painter, "circle", x, y, diameter_px + 12)
            painter.setPen(pen(self._theme.surface, 1.3 if diameter_px > 7 else 1))
            painter.setBrush(QColor(self._color(shapes, position)))
            draw_marker(painter, style.marker, x, y, diameter_px)
            self.text_space.take(around(x, y, diameter_px / 2))
            self._marker_space.take(around(x, y, diameter_px * 0.3))
            if position in badged:
                places[position] = self._view.from_screen(np.array([x, y]))
                self._write_badge(
                    shapes.badges[position], x, y, diameter_px, QColor(self._color(shapes, position))
                )

    def _place_badges(
        self, shapes: Shapes, spots: dict[int, list[float]], chosen: set[int], diameter_px: float
    ) -> dict[int, list[float]]:
        """Places for as many badges as fit, clear of other markers if possible. The rest become dots."""
        placed = {}
        for position in sorted((at for at in spots if shapes.badges[at]), key=lambda at: at not in chosen):
            true_x, true_y = spots[position]
            choices = [(true_x + dx * diameter_px, true_y + dy * diameter_px) for dx, dy in _NUDGES]
            choices.sort(
                key=lambda at: not self._marker_space.is_free(around(at[0], at[1], diameter_px * 0.36))
            )
            for x, y in choices:
                if self._badge_space.claim(around(x, y, diameter_px * 0.42)):
                    placed[position] = [x, y]
                    if (x, y) != (true_x, true_y):
                        start = QLineF(true_x, true_y, x, y)
                        start.setLength(_LEADER_GAP_PX)
                        self._painter.setPen(pen(self._color(shapes, position), 2))
                        self._painter.drawLine(start.p2(), QPointF(x, y))
                    break
        return placed

    def _write_badge(self, text: str, x_px: float, y_px: float, diameter_px: float, fill: QColor) -> None:
        share = 0.58 if len(text) < 2 else 0.52 if len(text) == 2 else 0.4
        self._painter.setFont(map_font(round(diameter_px * share), bold=True))
        self._painter.setPen(
            Qt.GlobalColor.black
            if fill.lightnessF() > (0.5 if self._theme.dark else 0.68)
            else Qt.GlobalColor.white
        )
        box = QRectF(x_px - diameter_px, y_px - diameter_px, 2 * diameter_px, 2 * diameter_px)
        self._painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
