"""Where on the roads a van stops for each place."""

from dataclasses import dataclass

import numpy as np
import shapely

from evenride.core.base.basics import Floats, Ints
from evenride.core.base.geo import EARTH_RADIUS_M
from evenride.core.roads.network import Network, matching_pairs

# A stop this close to a segment's end is at the junction, and may use any of its streets.
_AT_JUNCTION_M = 1.0


@dataclass(frozen=True)
class Snaps:
    """For each place, its part of the network (-1: too far from any) and its distance from the road.

    A port is one way to reach or leave a place: an arc, and the fraction of it that lies before the place.
    """

    part: Ints
    distance_m: Floats
    port_place: Ints
    port_arc: Ints
    port_fraction: Floats


def snap(network: Network, lat: Floats, lon: Floats, max_snap_m: float) -> Snaps:
    """Within reach, prefer the largest part, then a road where a van may stop, then the nearest."""
    part, distance_m = np.full(len(lat), -1), np.full(len(lat), np.nan)
    arcs = np.flatnonzero(network.arc_part >= 0)
    rows, row_of_arc = np.unique(arcs // 2, return_inverse=True)
    row_part = np.full(len(rows), np.iinfo(np.int64).max)
    np.minimum.at(row_part, row_of_arc, network.arc_part[arcs])
    lines = shapely.transform(network.lines[rows], mercator)
    points = shapely.points(mercator(np.column_stack([lon, lat])))
    scale = np.cos(np.radians(lat))
    tree = shapely.STRtree(lines)

    place, line = tree.query(points, "dwithin", max_snap_m / scale)
    gap_m = shapely.distance(points[place], lines[line]) * scale[place]
    order = np.lexsort((line, gap_m, ~network.stoppable[rows[line]], row_part[line], place))
    best = order[np.unique(place[order], return_index=True)[1]]
    place, line = place[best], line[best]
    part[place], distance_m[place] = row_part[line], gap_m[best]

    far = np.flatnonzero(part < 0)
    (found, _), gap = tree.query_nearest(points[far], return_distance=True, all_matches=False)
    distance_m[far[found]] = gap * scale[far[found]]

    fraction = np.nan_to_num(shapely.line_locate_point(lines[line], points[place], normalized=True))
    port_place, port_arc, port_fraction = _ports(network, place, 2 * rows[line], fraction)
    usable = network.arc_part[port_arc] == part[port_place]
    return Snaps(part, distance_m, port_place[usable], port_arc[usable], port_fraction[usable])


def _ports(network: Network, place: Ints, arc: Ints, fraction: Floats) -> tuple[Ints, Ints, Floats]:
    at_end = np.minimum(fraction, 1 - fraction) * network.arc_m[arc] < _AT_JUNCTION_M
    node = np.where(fraction < 0.5, network.arc_tail[arc], network.arc_head[arc])[at_end]
    which, leaving = matching_pairs(node, network.arc_tail)
    places = np.r_[place[~at_end], place[at_end][which]]
    arcs = np.r_[arc[~at_end], leaving]
    fractions = np.r_[fraction[~at_end], np.zeros(len(leaving))]
    return np.r_[places, places], np.r_[arcs, arcs ^ 1], np.r_[fractions, 1 - fractions]


def mercator(lon_lat: Floats) -> Floats:
    """Keeps angles, so the nearest point is the same as on the ground, at any latitude."""
    lon, lat = np.radians(lon_lat[:, 0]), np.radians(np.clip(lon_lat[:, 1], -89.9, 89.9))
    return EARTH_RADIUS_M * np.column_stack([lon, np.arcsinh(np.tan(lat))])
