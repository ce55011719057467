"""Distances on foot between nearby places."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from evenride.core.data import ProjectData
from evenride.core.errors import InputError
from evenride.core.feedback import Feedback
from evenride.core.geo import distances_between_m, great_circle_m
from evenride.core.roads.network import SMALLEST_PART_M, Floats, Ints, matching_pairs
from evenride.core.roads.snapping import mercator
from evenride.core.wording import counted

_CELLS_PER_SEARCH = 8_000_000


def walking_metres(
    data: ProjectData,
    lat: ArrayLike,
    lon: ArrayLike,
    most_m: float,
    feedback: Feedback,
    *,
    detour_factor: float = 1.3,
    max_snap_m: float = 100.0,
) -> Floats:
    """A symmetric matrix of walks, the steps to and from the path included; infinite beyond `most_m`."""
    lat, lon = np.array(lat, dtype=float), np.array(lon, dtype=float)
    if (unplaced := ~((np.abs(lat) <= 90) & (np.abs(lon) <= 180))).any():
        raise InputError(f"There is no usable position for {counted(int(unplaced.sum()), 'place')}.")
    straight_m = distances_between_m(lat, lon)
    metres = straight_m * detour_factor
    estimate = f"the straight-line distance × {detour_factor:g}"
    ways = data.table("ways")
    if ways is None or not ways["walkable"].any():
        feedback.warn(
            f"Walking distances are estimates: {estimate}. Import roads for walks along the streets."
        )
    elif len(lat):
        walked_m, joined = _Paths(ways[ways["walkable"]]).between(lat, lon, most_m, max_snap_m, feedback)
        np.copyto(metres, walked_m, where=joined & (straight_m > 0))
        if pairs := int((~joined & (straight_m > 0) & (metres <= most_m)).sum()) // 2:
            feedback.warn(
                f"No path joins {counted(pairs, 'pair')} of nearby places, or one is more than "
                f"{max_snap_m:g} m from any. These walks use {estimate}."
            )
    return np.where(metres <= most_m, metres, np.inf)


def _graph(tail: Ints, head: Ints, length_m: Floats, size: int) -> csr_array:
    """Both directions of each link, once: scipy would add up those given twice."""
    tail, head = np.r_[tail, head], np.r_[head, tail]
    _, once = np.unique(tail * size + head, return_index=True)
    ends = tail[once].astype(np.int32), head[once].astype(np.int32)
    return csr_array((np.r_[length_m, length_m][once], ends), shape=(size, size))


class _Paths:
    """The straight steps between the nodes of walkable ways, without islands such as platforms."""

    def __init__(self, ways: pd.DataFrame) -> None:
        nodes, lon, lat = (np.concatenate(ways[key].to_numpy()) for key in ("nodes", "lon", "lat"))
        owner = np.repeat(np.arange(len(ways)), ways["nodes"].map(len))
        distinct, node = np.unique(nodes, return_inverse=True)
        step_m = great_circle_m(lat[:-1], lon[:-1], lat[1:], lon[1:])
        step = np.flatnonzero((owner[:-1] == owner[1:]) & ~np.isnan(step_m))
        self._size = len(distinct)
        _, label = connected_components(_graph(node[step], node[step + 1], step_m[step], self._size))
        part_m = np.bincount(label[node[step]], step_m[step])
        step = step[part_m[label[node[step]]] >= min(SMALLEST_PART_M, part_m.max() / 2)]
        self._tail, self._head, self._length_m = node[step], node[step + 1], step_m[step]
        self._part = label[self._tail]
        xy = mercator(np.column_stack([lon, lat]))
        self._lines = np.asarray(shapely.linestrings(np.stack([xy[step], xy[step + 1]], axis=1)))

    def between(
        self, lat: Floats, lon: Floats, most_m: float, max_snap_m: float, feedback: Feedback
    ) -> tuple[Floats, np.ndarray]:
        """The walks, and which pairs the paths join at all."""
        points = np.asarray(shapely.points(mercator(np.column_stack([lon, lat]))))
        (_, step), gap = shapely.STRtree(self._lines).query_nearest(
            points, return_distance=True, all_matches=False
        )
        gap_m = gap * np.cos(np.radians(lat))
        fraction = np.nan_to_num(shapely.line_locate_point(self._lines[step], points, normalized=True))
        along_m = fraction * self._length_m[step]
        place = self._size + np.arange(len(lat))
        first, second = matching_pairs(step, step)
        graph = _graph(
            np.r_[self._tail, place, place, place[first]],
            np.r_[self._head, self._tail[step], self._head[step], place[second]],
            np.r_[
                self._length_m, along_m, self._length_m[step] - along_m, abs(along_m[first] - along_m[second])
            ],
            self._size + len(lat),
        )
        metres = np.empty((len(lat), len(lat)))
        rows = max(_CELLS_PER_SEARCH // graph.shape[0], 1)
        for start in range(0, len(lat), rows):
            feedback.raise_if_cancelled()
            feedback.progress(start / len(lat), "Finding walking distances")
            found = dijkstra(graph, indices=place[start : start + rows], limit=most_m)
            metres[start : start + rows] = found[:, self._size :]
        near, part = gap_m <= max_snap_m, self._part[step]
        joined = near[:, None] & near & (part[:, None] == part)
        return np.minimum(metres, metres.T) + (gap_m[:, None] + gap_m), joined
