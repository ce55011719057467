"""A service area on the map while it is drawn: a click adds a corner, and a corner can be dragged."""

import numpy as np
from PySide6.QtCore import QObject, QPointF, Signal
from PySide6.QtGui import QColor, QPainter

from evenride.gui.map.strokes import pen, polygon
from evenride.gui.map.view import MapView
from evenride.gui.map.viewport import Viewport, to_lon_lat, to_world
from evenride.gui.theme import Theme

_CORNER_PX = 6


class Outline(QObject):
    """`corners` are longitudes and latitudes."""

    changed = Signal()

    def __init__(self, view: MapView) -> None:
        super().__init__(view)
        self._view = view
        self.corners: list[tuple[float, float]] = []
        self._held = 0

    def attach(self, attached: bool) -> None:
        self._view.tool, self.corners = self if attached else None, []
        self._show()

    def remove_last(self) -> None:
        del self.corners[-1:]
        self._show()

    def press(self, at: QPointF) -> bool:
        near = np.flatnonzero(
            (np.abs(self._pixels(self._view.view) - at.toTuple()) <= _CORNER_PX + 3).all(axis=1)
        )
        self._held = int(near[-1]) if len(near) else len(self.corners)
        self.drag(at)
        return True

    def drag(self, at: QPointF) -> None:
        lon, lat = to_lon_lat(self._view.view.from_screen(np.array([at.toTuple()])))[0].tolist()
        self.corners[self._held : self._held + 1] = [(lon, lat)]
        self._show()

    def release(self, at: QPointF) -> None:
        self.drag(at)

    def draw(self, painter: QPainter, view: Viewport, theme: Theme) -> None:
        if not self.corners:
            return
        fill = QColor(theme.accent)
        fill.setAlpha(36)
        painter.setPen(pen(theme.accent, 2))
        painter.setBrush(fill)
        painter.drawPolygon(polygon(corners_px := self._pixels(view)))
        painter.setBrush(QColor(theme.surface))
        for x, y in corners_px.tolist():
            painter.drawEllipse(QPointF(x, y), _CORNER_PX, _CORNER_PX)

    def _show(self) -> None:
        self._view.update()
        self.changed.emit()

    def _pixels(self, view: Viewport) -> np.ndarray:
        return view.to_screen(to_world(np.array(self.corners, float).reshape(-1, 2)))
