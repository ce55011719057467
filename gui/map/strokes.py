"""NumPy coordinates to QPainter, with no Python object for each point."""

import numpy as np
import shapely
import shiboken6
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from evenride.gui.map.viewport import Viewport
from evenride.gui.state.interpreter import give_way

# A call into Qt may hold the interpreter's lock, so each is kept short for the GUI thread's sake.
_SEGMENTS_A_CALL = 200
_CLIP_MARGIN_PX = 20
_UNIT_MARKERS = {
    "square": [(-0.88, -0.88), (0.88, -0.88), (0.88, 0.88), (-0.88, 0.88)],
    "triangle-up": [(0, -1.25), (1.2, 0.85), (-1.2, 0.85)],
    "triangle-down": [(0, 1.25), (1.2, -0.85), (-1.2, -0.85)],
    "diamond": [(0, -1.2), (1.2, 0), (0, 1.2), (-1.2, 0)],
}


def pen(color: str | QColor, width_px: float, *, dashed: bool = False) -> QPen:
    give_way()
    made = QPen(QColor(color), width_px, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
    if dashed:
        made.setDashPattern([1.5, 2.2])
    return made


def polygon(points_px: np.ndarray) -> QPolygonF:
    give_way()
    made = QPolygonF()
    made.resize(len(points_px))
    if len(points_px):
        memory = shiboken6.VoidPtr(made.data(), 16 * len(points_px), True)  # type: ignore[arg-type, call-arg]
        np.frombuffer(memory, np.float64)[:] = points_px.ravel()  # type: ignore[call-overload]
    return made


def draw_segments(painter: QPainter, segments_px: np.ndarray) -> None:
    """Rows of x1, y1, x2, y2, which is how QLineF lies in memory."""
    rows = np.ascontiguousarray(segments_px, np.float64)
    for start in range(0, len(rows), _SEGMENTS_A_CALL):
        give_way()
        some = rows[start : start + _SEGMENTS_A_CALL]
        painter.drawLines(shiboken6.wrapInstance(some.ctypes.data, QLineF), len(some))  # type: ignore[call-overload]


def segments_of(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every straight piece as a row of x1, y1, x2, y2, and the position of the line it is from."""
    parts, owners = shapely.get_parts(lines, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    joined = part[1:] == part[:-1]
    return np.hstack([points[:-1], points[1:]])[joined], owners[part[1:][joined]]


def visible_parts(geometries: np.ndarray, view: Viewport) -> tuple[np.ndarray, np.ndarray]:
    """Lines or areas cut to the view and thinned to its scale, and the position of each part's source."""
    thinned = shapely.simplify(geometries, 0.4 / view.scale, preserve_topology=False)
    try:
        thinned = shapely.clip_by_rect(thinned, *view.bounds(_CLIP_MARGIN_PX))
    except shapely.GEOSException:
        thinned = geometries  # An invalid area cannot be cut, but Qt can still draw it whole.
    parts, owners = shapely.get_parts(thinned, return_index=True)
    kept = ~shapely.is_empty(parts)
    return parts[kept], owners[kept]


def shifted_right(points_px: np.ndarray, by_px: float) -> np.ndarray:
    """A line moved sideways, to the right of its direction on screen."""
    give_way()
    steps = np.diff(points_px, axis=0)
    headings = steps / np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
    at_points = (np.vstack([headings[:1], headings]) + np.vstack([headings, headings[-1:]])) / 2
    # A corner's point must move further than the sides do; the floor stops spikes at U-turns.
    at_points /= np.maximum((at_points**2).sum(axis=1), 0.5)[:, None]
    return points_px + by_px * at_points[:, ::-1] * (-1, 1)


def area_path(area: shapely.Geometry, view: Viewport) -> QPainterPath:
    path = QPainterPath()
    for ring in shapely.get_rings(area):
        path.addPolygon(polygon(view.to_screen(shapely.get_coordinates(ring))))
    return path


def draw_marker(painter: QPainter, marker: str, x_px: float, y_px: float, diameter_px: float) -> None:
    give_way()
    radius = diameter_px / 2
    if marker in _UNIT_MARKERS:
        painter.drawPolygon([QPointF(x_px + x * radius, y_px + y * radius) for x, y in _UNIT_MARKERS[marker]])
    else:
        painter.drawEllipse(QPointF(x_px, y_px), radius, radius)
