"""How much of the map is kept: the project's area, and the limits on what one import may hold."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evenride.core.base.errors import InputError
from evenride.core.base.geo import EARTH_RADIUS_M
from evenride.core.city.data import ProjectData
from evenride.core.readers.files import limits
from evenride.core.readers.roads.extract import BARRIER, Extract

LARGE_PBF_BYTES = 16 * limits.MIB
LARGE_TEXT_BYTES = 160 * limits.MIB
MOST_WAYS = 2_000_000
MOST_DOWNLOAD_KM2 = 5_000
_KM_PER_DEGREE = math.radians(EARTH_RADIUS_M) / 1000


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    def __str__(self) -> str:
        return ",".join(f"{degrees:.4f}" for degrees in self)

    @property
    def area_km2(self) -> float:
        width_km = (
            (self.east - self.west) * _KM_PER_DEGREE * math.cos(math.radians(self.south + self.north) / 2)
        )
        return width_km * (self.north - self.south) * _KM_PER_DEGREE

    def meets(self, low: NDArray[np.float64], high: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Which boxes, given by their corners' longitude and latitude, overlap this one."""
        overlap = (low <= (self.east, self.north)) & (high >= (self.west, self.south))
        return np.asarray(overlap.all(axis=-1))

    def reaches(self, points: NDArray[np.float64]) -> bool:
        return len(points) > 0 and bool(self.meets(np.fmin.reduce(points), np.fmax.reduce(points)))


def parse_box(text: str) -> Box:
    try:
        box = Box(*map(float, text.strip("()[] ").replace(",", " ").split()))
        if -180 <= box.west < box.east <= 180 and -90 <= box.south < box.north <= 90:
            return box
    except (TypeError, ValueError):
        pass
    raise InputError(f"bbox={text} is not west,south,east,north in degrees, such as 9.1,45.4,9.3,45.55.")


def station_points(data: ProjectData) -> NDArray[np.float64]:
    """Longitude and latitude of the stations that have a position."""
    points = data.placed_stations()[["lon", "lat"]].dropna().to_numpy(float)
    return np.asarray(points[points.any(axis=1)])


def box_around(points: NDArray[np.float64], margin_km: float) -> Box | None:
    if not len(points):
        return None
    (west, south), (east, north) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    up = margin_km / _KM_PER_DEGREE
    across = up / max(math.cos(math.radians(max(-south, north))), 0.01)
    return Box(max(west - across, -180), max(south - up, -90), min(east + across, 180), min(north + up, 90))


def cut(extract: Extract, box: Box) -> None:
    """Keep whole each way and shape that reaches into the box."""
    kept = {way_id: way for way_id, way in extract.ways.items() if box.reaches(way.points)}
    extract.ways_outside += len(extract.ways) - len(kept)
    extract.ways = kept
    nodes = {node for way in kept.values() for node in way.nodes}
    extract.restrictions = {
        key: rule
        for key, rule in extract.restrictions.items()
        if (rule.via_node in nodes if rule.kind == BARRIER else any(way in kept for way in rule.from_ways))
    }
    extract.land = {
        key: land
        for key, land in extract.land.items()
        if box.reaches(np.reshape(land.geometry.bounds, (2, 2)))
    }


def require_room(extract: Extract, name: str) -> None:
    if len(extract.ways) > MOST_WAYS:
        raise InputError(
            f"has more than the limit of {MOST_WAYS:,} ways. Import the stations first, so that it is cut "
            "to their area, or --set bbox=WEST,SOUTH,EAST,NORTH.",
            file=name,
        )
