"""The demo's river, railway, main roads and town outlines, in metres from its centre."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.interpolate import CubicSpline

from evenride.core.demo.description import Course, Description

_CURVE_STEP_M = 60


@dataclass(frozen=True)
class Landscape:
    river: shapely.LineString
    water: shapely.Polygon
    rail: shapely.LineString
    main_roads: dict[str, shapely.LineString]
    outlines: list[shapely.Polygon]


def shape_landscape(description: Description, rng: np.random.Generator) -> Landscape:
    river = _curve(description.river)
    return Landscape(
        river=river,
        water=river.buffer(description.river_width_m / 2, cap_style="flat"),
        rail=_curve(description.rail),
        main_roads={name: _curve(course) for name, course in description.main_roads.items()},
        outlines=[_blob(town.x, town.y, town.radii_m, rng) for town in description.towns],
    )


def _curve(course: Course) -> shapely.LineString:
    """A smooth line with a vertex at each given point, so that lines which share one meet exactly."""
    points = np.array(course)
    along_m = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    steps_m = np.union1d(along_m, np.arange(0, along_m[-1], _CURVE_STEP_M))
    return shapely.LineString(CubicSpline(along_m, points, bc_type="natural")(steps_m).round(2))


def _blob(x: float, y: float, radii_m: tuple[float, float], rng: np.random.Generator) -> shapely.Polygon:
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    swell = 1 + sum(0.2 / waves * np.sin(waves * angle + rng.uniform(0, 2 * np.pi)) for waves in (3, 4, 5, 7))
    return shapely.Polygon(
        np.c_[x + radii_m[0] * swell * np.cos(angle), y + radii_m[1] * swell * np.sin(angle)]
    )
