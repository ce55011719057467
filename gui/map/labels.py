"""Text on the map that covers neither markers nor other text."""

import math

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath

from evenride.gui.map.strokes import pen
from evenride.gui.state.interpreter import give_way

_CELL_PX = 3
_LONGEST_LABEL_PX = 170
Box = tuple[float, float, float, float]


class Space:
    """Which parts of a picture are taken. Boxes are left, top, right and bottom, in pixels."""

    def __init__(self, width_px: int, height_px: int) -> None:
        self._taken = np.zeros((height_px // _CELL_PX + 1, width_px // _CELL_PX + 1), bool)

    def take(self, box: Box) -> None:
        self._cells(box)[:] = True

    def take_line(self, points_px: np.ndarray) -> None:
        give_way()
        ends_px = np.append(0, np.cumsum(np.hypot(*np.diff(points_px, axis=0).T)))
        along_px = np.arange(0, ends_px[-1], _CELL_PX)
        x, y = ((np.interp(along_px, ends_px, axis) // _CELL_PX).astype(int) for axis in points_px.T)
        inside = (x >= 0) & (y >= 0) & (x < self._taken.shape[1]) & (y < self._taken.shape[0])
        self._taken[y[inside], x[inside]] = True

    def is_free(self, box: Box) -> bool:
        return not self._cells(box).any()

    def claim(self, *boxes: Box) -> bool:
        """Take all the boxes if all are free."""
        if not all(map(self.is_free, boxes)):
            return False
        for box in boxes:
            self.take(box)
        return True

    def _cells(self, box: Box) -> np.ndarray:
        left, top, right, bottom = (max(0, int(edge // _CELL_PX)) for edge in box)
        return self._taken[top : bottom + 1, left : right + 1]


def around(x_px: float, y_px: float, radius_px: float) -> Box:
    return x_px - radius_px, y_px - radius_px, x_px + radius_px, y_px + radius_px


def map_font(size_px: int, *, bold: bool = False) -> QFont:
    font = QFont()
    font.setPixelSize(size_px)
    font.setBold(bold)
    return font


class Lettering:
    """Writes in one font and colour, with a halo, wherever `space` has room."""

    def __init__(self, painter: QPainter, space: Space, size_px: int, color: str, halo: str) -> None:
        self._painter = painter
        self._space = space
        self._font = map_font(size_px)
        self._metrics = QFontMetricsF(self._font)
        self._color = QColor(color)
        self._halo = pen(halo, 3)

    def beside(self, text: str, x_px: float, y_px: float, gap_px: float) -> bool:
        text = self._metrics.elidedText(text, Qt.TextElideMode.ElideRight, _LONGEST_LABEL_PX)
        half_width, half_height = self._metrics.horizontalAdvance(text) / 2, self._metrics.height() / 2
        across, up = gap_px + 2 * _CELL_PX + half_width, gap_px + _CELL_PX + 1 + half_height
        for dx, dy in ((across, 0), (-across, 0), (0, -up), (0, up)):
            x, y = x_px + dx, y_px + dy
            if self._space.claim((x - half_width - 2, y - half_height, x + half_width + 2, y + half_height)):
                self._write(text, x, y, 0)
                return True
        return False

    def along(self, text: str, segment_px: np.ndarray) -> bool:
        x1, y1, x2, y2 = segment_px.tolist()
        length_px, width_px = math.hypot(x2 - x1, y2 - y1), self._metrics.horizontalAdvance(text)
        angle = math.atan2(y2 - y1, x2 - x1) if x2 >= x1 else math.atan2(y1 - y2, x1 - x2)
        steps = np.arange(-width_px / 2 - 4, width_px / 2 + 12, 8).tolist()
        for share in (0.5, 0.3, 0.7):
            if width_px / 2 + 4 > length_px * min(share, 1 - share):
                continue
            x, y = x1 + share * (x2 - x1), y1 + share * (y2 - y1)
            if self._space.claim(
                *(around(x + s * math.cos(angle), y + s * math.sin(angle), 6) for s in steps)
            ):
                self._write(text, x, y, math.degrees(angle))
                return True
        return False

    def _write(self, text: str, x_px: float, y_px: float, angle_deg: float) -> None:
        give_way()
        origin = QPointF(-self._metrics.horizontalAdvance(text) / 2, self._metrics.capHeight() / 2)
        outline = QPainterPath()
        outline.addText(origin, self._font, text)
        painter = self._painter
        painter.save()
        painter.translate(round(x_px), round(y_px))
        painter.rotate(angle_deg)
        painter.strokePath(outline, self._halo)
        painter.fillPath(outline, self._color)
        painter.restore()
