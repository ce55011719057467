"""The simple parts of any mix of geometries."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

Shapes = NDArray[np.object_]


def points_of(shapes: Any) -> Shapes:
    return _parts(shapes, shapely.GeometryType.POINT)


def lines_of(shapes: Any) -> Shapes:
    return _parts(shapes, shapely.GeometryType.LINESTRING)


def polygons_of(shapes: Any) -> Shapes:
    return _parts(shapes, shapely.GeometryType.POLYGON)


def _parts(shapes: Any, kind: shapely.GeometryType) -> Shapes:
    # Twice: a collection may hold multi-part shapes.
    parts: Shapes = shapely.get_parts(shapely.get_parts(np.array(shapes, dtype=object)))
    return parts[(shapely.get_type_id(parts) == kind) & ~shapely.is_empty(parts)]
