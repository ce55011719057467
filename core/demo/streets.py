"""The demo's streets: a grid for each district, avenues between them, quays and main roads."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from shapely import affinity

from evenride.core.demo.description import Description, District, Town
from evenride.core.demo.landscape import Landscape

Corner = tuple[float, float]

_QUAY_SETBACK_M = 35
# Lines are drawn this far past what they should meet, and the stubs are trimmed once all are joined.
_OVERSHOOT_M = 1.0
_SHORTEST_BLOCK_M = 32
_SHORTEST_DEAD_END_M = 70
_SPEED_KMH = {"primary": "50", "secondary": "50", "tertiary": "40", "residential": "30"}


class Street(NamedTuple):
    line: shapely.LineString
    tags: dict[str, str]

    @property
    def ends(self) -> tuple[Corner, Corner]:
        points = shapely.get_coordinates(self.line).tolist()
        return tuple(points[0]), tuple(points[-1])


def lay_streets(
    description: Description, landscape: Landscape, rng: np.random.Generator
) -> tuple[list[Street], dict[str, shapely.Geometry]]:
    """The streets, cut at every corner, and the parks, each of which fills a few blocks."""
    names = _street_names(description, rng)
    banks = landscape.river.buffer(description.river_width_m / 2 + _QUAY_SETBACK_M, cap_style="flat")
    whole = [_street(line, name, "primary") for name, line in landscape.main_roads.items()]
    quays = shapely.line_merge(banks.exterior.intersection(landscape.outlines[0]))
    for number, quay in enumerate(sorted(shapely.get_parts(quays), key=lambda line: -line.centroid.y)):
        whole.append(_street(quay, "South Quay" if number else "North Quay", "secondary"))
    for town, outline in zip(description.towns, landscape.outlines, strict=True):
        whole += _town_streets(town, outline.difference(banks), names, rng)

    blocks = _merge_close_corners(_cut_at_corners(whole))
    blocks = _thin_out(blocks, description, landscape, rng)
    blocks, parks = _clear_parks(blocks, description)
    blocks = _connected(_without_stubs(blocks))
    over_water = shapely.intersects([block.line for block in blocks], landscape.water)
    return [
        Street(block.line, block.tags | {"bridge": "yes"}) if wet else block
        for block, wet in zip(blocks, over_water, strict=True)
    ], parks


def _street(line: shapely.LineString, name: str, highway: str, **tags: str) -> Street:
    return Street(line, {"highway": highway, "name": name, "maxspeed": _SPEED_KMH[highway], **tags})


def _street_names(description: Description, rng: np.random.Generator) -> Iterator[str]:
    for ending in ("Street", "Road", "Lane", "Way", "Row", "Walk"):
        yield from (f"{stem} {ending}" for stem in rng.permutation(description.street_names.split()))


def _town_streets(
    town: Town, ground: shapely.Geometry, names: Iterator[str], rng: np.random.Generator
) -> Iterator[Street]:
    centres = shapely.MultiPoint([(district.x, district.y) for district in town.districts])
    cells = shapely.get_parts(shapely.voronoi_polygons(centres, extend_to=ground, ordered=True))
    borders = shapely.get_parts(shapely.voronoi_polygons(centres, extend_to=ground, only_edges=True))
    for border in borders:
        name = f"{next(names).split()[0]} Avenue"
        yield from (_street(line, name, "secondary") for line in _clip(border, ground.buffer(_OVERSHOOT_M)))
    for district, cell in zip(town.districts, cells, strict=True):
        yield from _grid(district, cell.intersection(ground).buffer(_OVERSHOOT_M), names, rng)


def _clip(line: shapely.LineString, area: shapely.Geometry) -> list[shapely.LineString]:
    return [part for part in shapely.get_parts(line.intersection(area)) if part.length > _SHORTEST_BLOCK_M]


def _grid(
    district: District, area: shapely.Geometry, names: Iterator[str], rng: np.random.Generator
) -> Iterator[Street]:
    reach_m = 2000
    along_m = np.arange(-reach_m, reach_m, 80.0)
    for turn, spacing_m in zip((90, 0), district.block_m, strict=True):
        offsets_m = np.cumsum(rng.uniform(0.8, 1.25, int(2 * reach_m / spacing_m)) * spacing_m) - reach_m
        bend_m, phase = rng.uniform(8, 20 if district.one_way else 60), rng.uniform(0, 2 * np.pi)
        for number, offset_m in enumerate(offsets_m):
            across_m = offset_m + bend_m * np.sin(along_m / 420 + phase + offset_m / 900)
            line = shapely.LineString(np.c_[district.x + along_m, district.y + across_m])
            parts = _clip(affinity.rotate(line, district.angle + turn, (district.x, district.y)), area)
            if not parts:
                continue
            name, highway = next(names), "tertiary" if number % 5 == 0 else "residential"
            one_way = district.one_way and highway == "residential"
            tags = {"oneway": "yes" if number % 2 else "-1"} if one_way else {}
            yield from (_street(part, name, highway, **tags) for part in parts)


def _cut_at_corners(whole: list[Street]) -> list[Street]:
    lines = np.array([street.line for street in whole])
    pieces = shapely.get_parts(shapely.union_all(lines, grid_size=0.01))
    early, late = (shapely.line_interpolate_point(pieces, share, normalized=True) for share in (0.4, 0.6))
    owner = shapely.STRtree(lines).nearest(early)
    backwards = shapely.line_locate_point(lines[owner], early) > shapely.line_locate_point(lines[owner], late)
    pieces = np.where(backwards, shapely.reverse(pieces), pieces)
    return [Street(piece, whole[index].tags) for piece, index in zip(pieces, owner, strict=True)]


def _merge_close_corners(blocks: list[Street]) -> list[Street]:
    """Make one crossing of two that are a few metres apart, on the bigger road."""
    rank = list(_SPEED_KMH)
    blocks = sorted(blocks, key=lambda block: rank.index(block.tags["highway"]))
    ends = [block.ends for block in blocks]
    corners = list(dict.fromkeys(corner for pair in ends for corner in pair))
    points = shapely.points(corners)
    moved_to: dict[Corner, Corner] = {}
    for kept, near in shapely.STRtree(points).query(points, "dwithin", _SHORTEST_BLOCK_M).T.tolist():
        if moved_to.setdefault(corners[kept], corners[kept]) == corners[kept]:
            moved_to.setdefault(corners[near], corners[kept])
    merged: dict[frozenset[Corner], Street] = {}
    for block, (start, end) in zip(blocks, ends, strict=True):
        start, end = moved_to[start], moved_to[end]
        if start != end:
            inner = shapely.get_coordinates(block.line)[1:-1]
            clear = np.minimum(np.hypot(*(inner - start).T), np.hypot(*(inner - end).T)) > _SHORTEST_BLOCK_M
            line = shapely.LineString([start, *inner[clear], end])
            merged.setdefault(frozenset((start, end)), Street(line, block.tags))
    return list(merged.values())


def _thin_out(
    blocks: list[Street], description: Description, landscape: Landscape, rng: np.random.Generator
) -> list[Street]:
    """Side streets stop at the railway, and grow sparse towards the edge of town."""
    lines = np.array([block.line for block in blocks])
    edges = shapely.union_all([outline.exterior for outline in landscape.outlines])
    chance = 0.07 + 0.45 * np.exp(-shapely.distance(shapely.centroid(lines), edges) / 170)
    chance[["oneway" in block.tags for block in blocks]] = 0
    dropped = (rng.random(len(blocks)) < chance) | shapely.dwithin(lines, landscape.rail, 12)
    dropped &= [block.tags["highway"] == "residential" for block in blocks]
    dropped |= shapely.intersects(lines, landscape.water) & [
        block.tags["name"] not in description.main_roads for block in blocks
    ]
    return [block for block, drop in zip(blocks, dropped, strict=True) if not drop]


def _clear_parks(
    blocks: list[Street], description: Description
) -> tuple[list[Street], dict[str, shapely.Geometry]]:
    lines = np.array([block.line for block in blocks])
    plots = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines))))
    plots = plots[shapely.area(plots) < 120_000]
    minor = np.array([block.tags["highway"] in ("residential", "tertiary") for block in blocks])
    verges = shapely.union_all(shapely.buffer(lines[~minor], 14, quad_segs=2))
    parks, cleared = {}, np.zeros(len(blocks), bool)
    for name, park in description.parks.items():
        near = shapely.dwithin(shapely.centroid(plots), shapely.Point(park.x, park.y), park.radius_m)
        lawn = shapely.union_all(plots[near]).buffer(-10, join_style="mitre")
        cleared |= minor & shapely.intersects(lines, lawn)
        parks[name] = lawn.difference(verges)
    return [block for block, gone in zip(blocks, cleared, strict=True) if not gone], parks


def _without_stubs(blocks: list[Street]) -> list[Street]:
    """Drop short dead ends, and one-way ones of any length."""
    ends = [block.ends for block in blocks]
    meeting = Counter(corner for pair in ends for corner in pair)
    return [
        block
        for block, (start, end) in zip(blocks, ends, strict=True)
        if min(meeting[start], meeting[end]) > 1
        or (block.line.length > _SHORTEST_DEAD_END_M and "oneway" not in block.tags)
    ]


def _connected(blocks: list[Street]) -> list[Street]:
    """The streets that can be reached from the first, which is a main road."""
    at_corner: dict[Corner, list[int]] = {}
    ends = [block.ends for block in blocks]
    for index, pair in enumerate(ends):
        for corner in pair:
            at_corner.setdefault(corner, []).append(index)
    reached, waiting = {0}, [0]
    while waiting:
        found = {index for corner in ends[waiting.pop()] for index in at_corner[corner]} - reached
        reached |= found
        waiting += found
    return [blocks[index] for index in sorted(reached)]
