"""From longitude and latitude to a rectangle on the page."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely

from evenride.core.base.geo import EARTH_RADIUS_M
from evenride.core.export.shapes import Shapes

_METRES_PER_DEGREE = math.radians(EARTH_RADIUS_M)
_LEAST_SPAN_M = 600.0
_PADDING_PT = 24.0


class View:
    """North is up, and the scale is true at the centre. Also keeps track of where labels cannot go."""

    def __init__(self, shapes: Any, width_pt: float, height_pt: float) -> None:
        west, south, east, north = shapely.total_bounds(shapes)
        self.width_pt, self.height_pt = width_pt, height_pt
        self._centre = np.array([west + east, south + north]) / 2
        self._size_pt = np.array([width_pt, height_pt])
        degree_m = _METRES_PER_DEGREE * np.array([max(math.cos(math.radians(self._centre[1])), 0.01), 1])
        span_m = np.maximum(np.array([east - west, north - south]) * degree_m, _LEAST_SPAN_M)
        self.metres_per_pt = float((span_m / (self._size_pt - 2 * _PADDING_PT)).max())
        self._degree_pt = degree_m / self.metres_per_pt
        self._inside = shapely.box(2, 2, width_pt - 2, height_pt - 2)
        shapely.prepare(self._inside)
        self._taken: list[Any] = []

    def project(self, shapes: Any) -> Shapes:
        return shapely.transform(np.asarray(shapes), self.project_points)

    def project_points(self, points: Any) -> Any:
        return (points - self._centre) * self._degree_pt + self._size_pt / 2

    def visible(self, frame: Any) -> Any:
        """The rows of a GeoDataFrame that reach into the view."""
        return frame[self.reaches(shapely.bounds(frame.geometry.to_numpy()))]

    def reaches(self, boxes: Any) -> Any:
        """Which rows of west, south, east and north reach into the view."""
        reach = self._size_pt / 2 / self._degree_pt
        return ((boxes[:, 2:] >= self._centre - reach) & (boxes[:, :2] <= self._centre + reach)).all(axis=1)

    def reserve(self, *shapes: Any) -> None:
        shapely.prepare(shapes)
        self._taken += shapes

    def is_free(self, shape: Any) -> bool:
        return bool(self._inside.contains(shape)) and not shapely.intersects(self._taken, shape).any()

    def are_free(self, shapes: Shapes) -> Any:
        is_free = shapely.contains(self._inside, shapes)
        is_free[shapely.STRtree(shapes).query(np.array(self._taken, dtype=object), "intersects")[1]] = False
        return is_free
