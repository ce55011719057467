"""Web Mercator, and the part of it that is on screen. World units are metres at the equator; y runs south."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

Bounds = tuple[float, float, float, float]
_RADIUS_M = 6_378_137.0
HALF_WORLD = math.pi * _RADIUS_M
_SCALE_LIMITS = (1 / 40_000, 5.0)
_CLOSEST_FIT = 0.5


def to_world(lon_lat: np.ndarray) -> np.ndarray:
    lon, lat = np.radians(lon_lat[:, 0]), np.radians(np.clip(lon_lat[:, 1], -85, 85))
    return _RADIUS_M * np.column_stack([lon, -np.arcsinh(np.tan(lat))])


def to_lon_lat(world: np.ndarray) -> np.ndarray:
    return np.degrees(
        np.column_stack([world[:, 0] / _RADIUS_M, np.arctan(np.sinh(-world[:, 1] / _RADIUS_M))])
    )


def project(geometries: np.ndarray) -> np.ndarray:
    return shapely.transform(geometries, to_world)


def bounds_of(geometries: np.ndarray) -> Bounds | None:
    boxes = shapely.bounds(geometries).reshape(-1, 4)
    boxes = boxes[np.isfinite(boxes).all(axis=1)]
    if not len(boxes):
        return None
    return boxes[:, 0].min(), boxes[:, 1].min(), boxes[:, 2].max(), boxes[:, 3].max()


@dataclass(frozen=True)
class Viewport:
    """`x` and `y` are the centre; `scale` is pixels to a world unit."""

    x: float = 0.0
    y: float = 0.0
    scale: float = 1 / 20
    width_px: int = 1
    height_px: int = 1

    @property
    def metres_per_px(self) -> float:
        return 1 / (self.scale * math.cosh(self.y / _RADIUS_M))

    def bounds(self, margin_px: float = 0) -> Bounds:
        half_x = (self.width_px / 2 + margin_px) / self.scale
        half_y = (self.height_px / 2 + margin_px) / self.scale
        return self.x - half_x, self.y - half_y, self.x + half_x, self.y + half_y

    def shows(self, bounds: Bounds, margin_px: float = 0) -> bool:
        left, top, right, bottom = self.bounds(margin_px)
        return bool(left <= bounds[0] and top <= bounds[1] and bounds[2] <= right and bounds[3] <= bottom)

    def to_screen(self, world: np.ndarray) -> np.ndarray:
        return (world - (self.x, self.y)) * self.scale + (self.width_px / 2, self.height_px / 2)

    def from_screen(self, pixels: np.ndarray) -> np.ndarray:
        return (pixels - (self.width_px / 2, self.height_px / 2)) / self.scale + (self.x, self.y)

    def resized(self, width_px: int, height_px: int) -> Viewport:
        return replace(self, width_px=width_px, height_px=height_px)

    def panned(self, right_px: float, down_px: float) -> Viewport:
        """The map moves with the hand."""
        x = min(max(self.x - right_px / self.scale, -HALF_WORLD), HALF_WORLD)
        y = min(max(self.y - down_px / self.scale, -HALF_WORLD), HALF_WORLD)
        return replace(self, x=x, y=y)

    def zoomed(self, factor: float, x_px: float, y_px: float) -> Viewport:
        """The place under the given pixel stays there."""
        right_px, down_px = x_px - self.width_px / 2, y_px - self.height_px / 2
        scale = min(max(self.scale * factor, _SCALE_LIMITS[0]), _SCALE_LIMITS[1])
        return replace(self.panned(-right_px, -down_px), scale=scale).panned(right_px, down_px)

    def fitted(self, bounds: Bounds, margin_px: float = 32, closest: float = _CLOSEST_FIT) -> Viewport:
        left, top, right, bottom = bounds
        scale = min(
            max(self.width_px - 2 * margin_px, 1) / max(right - left, 1),
            max(self.height_px - 2 * margin_px, 1) / max(bottom - top, 1),
            closest,
        )
        return replace(self, x=(left + right) / 2, y=(top + bottom) / 2, scale=max(scale, _SCALE_LIMITS[0]))
