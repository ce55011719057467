"""Depots on the map while the fleet is edited: dragged to move them, or placed with a click."""

import numpy as np
from PySide6.QtCore import QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from evenride.gui.map.labels import map_font
from evenride.gui.map.strokes import pen
from evenride.gui.map.view import MapView
from evenride.gui.map.viewport import Viewport, to_lon_lat, to_world
from evenride.gui.theme import Theme

_HALF_PX = 12


class DepotPins(QObject):
    """`pins` are names with longitude and latitude, NaN where unknown."""

    put = Signal(int, float, float)
    """A pin, or one past the last for a new one, with its latitude and longitude."""

    def __init__(self, view: MapView) -> None:
        super().__init__(view)
        self._view = view
        self.pins: list[tuple[str, float, float]] = []
        self.placing = False
        self._pressed_at = QPointF()
        self._held: tuple[int, QPointF] | None = None

    def attach(self, attached: bool) -> None:
        self._view.tool, self.placing = self if attached else None, False
        self._view.update()

    def show_pins(self, pins: list[tuple[str, float, float]]) -> None:
        self.pins = pins
        self._view.update()

    def press(self, at: QPointF) -> bool:
        near = np.flatnonzero(
            (np.abs(self._pixels(self._view.view) - at.toTuple()) <= _HALF_PX + 2).all(axis=1)
        )
        self._held = (len(self.pins), at) if self.placing else (int(near[-1]), at) if len(near) else None
        self._pressed_at = at
        return self._held is not None

    def drag(self, at: QPointF) -> None:
        if self._held is not None:
            self._held = self._held[0], at
            self._view.update()

    def release(self, at: QPointF) -> None:
        held, self._held = self._held, None
        if held is not None and (self.placing or (at - self._pressed_at).manhattanLength() > 3):
            lon, lat = to_lon_lat(self._view.view.from_screen(np.array([at.toTuple()])))[0].tolist()
            self.put.emit(held[0], lat, lon)
        self._view.update()

    def draw(self, painter: QPainter, view: Viewport, theme: Theme) -> None:
        painter.setFont(map_font(12, bold=True))
        for index, ((name, _, _), (x, y)) in enumerate(
            zip(self.pins, self._pixels(view).tolist(), strict=True)
        ):
            if self._held is not None and self._held[0] == index:
                x, y = self._held[1].x(), self._held[1].y()
            if np.isnan(x):
                continue
            width_px = QFontMetricsF(painter.font()).horizontalAdvance(name) + 14
            pin, tag = (
                QRectF(x - _HALF_PX, y - _HALF_PX, 2 * _HALF_PX, 2 * _HALF_PX),
                QRectF(x + _HALF_PX + 3, y - 10, width_px, 20),
            )
            for box, text, fill, ink in (
                (tag, name, theme.surface, theme.text),
                (pin, "D", theme.accent, theme.on_accent),
            ):
                painter.setPen(pen(theme.accent if box is tag else theme.surface, 1.5))
                painter.setBrush(QColor(fill))
                painter.drawRoundedRect(box, 4, 4)
                painter.setPen(QColor(ink))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _pixels(self, view: Viewport) -> np.ndarray:
        return view.to_screen(to_world(np.array([pin[1:] for pin in self.pins], float).reshape(-1, 2)))
