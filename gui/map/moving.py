"""One moment of a playback, drawn over the map on every frame."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from evenride.core.base import palette
from evenride.core.contract.playback import Stocks, Vehicles
from evenride.core.contract.results import Category
from evenride.gui.map.labels import map_font
from evenride.gui.map.shapes import Shapes
from evenride.gui.map.strokes import draw_marker, pen
from evenride.gui.map.viewport import Viewport
from evenride.gui.theme import Theme

EMPTY = Category(value="Empty", color=palette.VERMILION, marker="triangle-down")
FULL = Category(value="Full", color=palette.BLUE, marker="triangle-up")
STOCKED = Category(value="Bikes and docks free", color=palette.GREY)
_MOST_NUMBERED = 150


def _on_screen(view: Viewport, world: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    pixels = view.to_screen(world)
    rows = np.flatnonzero(((pixels > -20) & (pixels < (view.width_px + 20, view.height_px + 20))).all(axis=1))
    return rows, pixels[rows]


def draw_stocks(
    painter: QPainter, view: Viewport, theme: Theme, stocks: Stocks, shapes: Shapes, time_s: float
) -> None:
    """A ring that fills with the station, around its count; where they are many, a dot that grows."""
    rows, pixels = _on_screen(view, shapes.centres)
    numbered = len(rows) <= _MOST_NUMBERED
    painter.setFont(map_font(10, bold=True))
    for bikes, docks, (x, y) in zip(
        stocks.at(time_s)[rows].tolist(), stocks.capacity[rows].tolist(), pixels.tolist(), strict=True
    ):
        if not (docks > 0 and bikes >= 0):
            continue
        state = EMPTY if bikes == 0 else FULL if bikes >= docks else STOCKED
        color = QColor(theme.readable(state.color))
        if state is not STOCKED or not numbered:
            painter.setPen(pen(theme.surface, 1) if numbered else Qt.PenStyle.NoPen)
            painter.setBrush(color)
            draw_marker(
                painter,
                state.marker,
                x,
                y,
                17 if numbered else 3 + 5 * bikes / docks if state is STOCKED else 9,
            )
            continue
        box = QRectF(x - 9.5, y - 9.5, 19, 19)
        painter.setPen(pen(theme.outline, 1.5))
        painter.setBrush(QColor(theme.surface))
        painter.drawEllipse(box)
        painter.setPen(pen(theme.muted, 2.6))
        painter.drawArc(box, 90 * 16, -round(360 * 16 * bikes / docks))
        painter.setPen(QColor(theme.text))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, f"{bikes:.0f}")


def draw_vehicles(
    painter: QPainter, view: Viewport, theme: Theme, vehicles: Vehicles, shapes: Shapes, time_s: float
) -> None:
    """Filled while they move, hollow while they stand."""
    lines, world, moving = vehicles.at(time_s)
    rows, pixels = _on_screen(view, world)
    parks = vehicles.layer.motion is not None and vehicles.layer.motion.parks
    numbered = parks and len(rows) <= _MOST_NUMBERED / 3
    half_px = 10.0 if numbered else 4.5
    painter.setFont(map_font(11, bold=True))
    for row, (x, y) in sorted(
        zip(rows.tolist(), pixels.tolist(), strict=True), key=lambda each: bool(moving[each[0]])
    ):
        color = theme.readable(shapes.style(lines[row]).color)
        fill, ink = (color, theme.surface) if moving[row] else (theme.surface, color)
        painter.setPen(pen(ink, 1.6 if numbered else 1.2))
        painter.setBrush(QColor(fill))
        box = QRectF(x - 1.2 * half_px, y - half_px, 2.4 * half_px, 2 * half_px)
        if not parks:
            painter.drawEllipse(QPointF(x, y), 2.5 + shapes.layer.size, 2.5 + shapes.layer.size)
            continue
        painter.drawRoundedRect(box, half_px / 2.5, half_px / 2.5)
        if numbered:
            painter.drawText(
                box, Qt.AlignmentFlag.AlignCenter, vehicles.names[lines[row]].rpartition(" ")[2][:3]
            )
