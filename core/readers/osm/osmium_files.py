"""The adapter for .osm.pbf and for OSM XML, plain or compressed."""

import itertools
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from numpy.typing import NDArray

from evenride.core.errors import InputError, describe_os_error
from evenride.core.feedback import Feedback
from evenride.core.readers.osm import tags as rules
from evenride.core.readers.osm.extract import BARRIER, Extract, Restriction, Way
from evenride.core.readers.osm.land import assemble_land

_CANCEL_CHECK_EVERY = 2000


def osmium_format(path: Path) -> str | None:
    """The format by the file's first bytes, since downloads often have no ending or a wrong one."""
    try:
        with path.open("rb") as file:
            start = file.read(64)
    except OSError as error:
        raise InputError(f"cannot be read: {describe_os_error(error)}.", file=path) from error
    if b"OSMHeader" in start[:20]:
        return "pbf"
    if start.startswith(b"\x1f\x8b"):
        return "osm.gz"
    if start.startswith(b"BZh"):
        return "osm.bz2"
    return "osm" if start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") else None


def read_osmium(path: Path, file_format: str, feedback: Feedback) -> Extract:
    try:
        return _FileReader(path, file_format, feedback).read()
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"is damaged, or is not OpenStreetMap data ({error}).", file=path) from error


class _FileReader:
    """Reads each type of object in a pass of its own, so their order in the file does not matter."""

    def __init__(self, path: Path, file_format: str, feedback: Feedback) -> None:
        # Absolute, because libosmium fetches a name that starts like an address.
        self._file = osmium.io.File(str(path.resolve()), file_format)
        self._feedback = feedback
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()
        self._wkb = osmium.geom.WKBFactory()
        self._unsaved_nodes: dict[int, tuple[float, float]] | None = None
        self._extract = Extract()

    def read(self) -> Extract:
        self._read_nodes()
        areas = self._read_relations()
        self._read_ways()
        self._read_areas(areas)
        return self._extract

    def _objects(self, entities: Any, *filters: Any) -> Iterator[Any]:
        """Each object is valid only until the next is read."""
        with osmium.io.Reader(self._file, entities) as reader:
            for count, item in enumerate(osmium.OsmFileIterator(reader, *filters)):
                if count % _CANCEL_CHECK_EVERY == 0:
                    self._feedback.raise_if_cancelled()
                yield item

    def _read_nodes(self) -> None:
        for node in self._objects(osmium.osm.NODE, self._locations, osmium.filter.KeyFilter("barrier")):
            if rules.blocks_vans(node.tags):
                self._extract.restrictions[f"n{node.id}"] = Restriction(BARRIER, [], node.id, [], [])

    def _read_relations(self) -> dict[int, tuple[str, list[int]]]:
        """Keep the restrictions; return each multipolygon's kind and ways."""
        areas = {}
        wanted = osmium.filter.TagFilter(("type", "restriction"), ("type", "multipolygon"))
        for relation in self._objects(osmium.osm.RELATION, wanted):
            if relation.tags["type"] == "multipolygon":
                if land := rules.land_kind(relation.tags):
                    areas[relation.id] = land[0], [m.ref for m in relation.members if m.type == "w"]
            elif kind := rules.restriction_kind(relation.tags):
                members: dict[tuple[str, str], list[int]] = {}
                for member in relation.members:
                    members.setdefault((member.type, member.role), []).append(member.ref)
                from_ways, via_ways, to_ways = (members.get(("w", r), []) for r in ("from", "via", "to"))
                via_node = next(iter(members.get(("n", "via"), [])), None)
                restriction = Restriction(kind, from_ways, via_node, via_ways, to_ways)
                self._extract.restrictions[f"r{relation.id}"] = restriction
        return areas

    def _read_ways(self) -> None:
        wanted = osmium.filter.KeyFilter("highway", *rules.LAND_KEYS)
        for way in self._objects(osmium.osm.WAY, wanted, self._locations):
            # Stopping by count spares a slow C++ exception at the end of every way's tags.
            tags = dict(itertools.islice(way.tags, len(way.tags)))
            if "highway" in tags:
                kept = {key: value for key, value in tags.items() if key in rules.WAY_KEYS}
                self._extract.ways[way.id] = Way(kept, [node.ref for node in way.nodes], self._points(way))
            elif (kind := rules.land_kind(tags)) and (land := assemble_land(*kind, [self._points(way)])):
                self._extract.land[f"w{way.id}"] = land

    def _read_areas(self, areas: dict[int, tuple[str, list[int]]]) -> None:
        members = {way_id for _, way_ids in areas.values() for way_id in way_ids}
        if not members:
            return
        only_members = [osmium.filter.IdFilter(members)] if min(members) > 0 else []
        ways = self._objects(osmium.osm.WAY, *only_members, self._locations)
        outlines = {way.id: self._points(way) for way in ways if way.id in members}
        for relation_id, (kind, way_ids) in areas.items():
            if land := assemble_land(kind, True, (outlines[w] for w in way_ids if w in outlines)):
                self._extract.land[f"r{relation_id}"] = land

    def _points(self, way: Any) -> NDArray[np.float64]:
        try:
            # Several times faster than asking node by node, but it needs every node.
            wkb = bytes.fromhex(self._wkb.create_linestring(way, osmium.geom.ALL))
            return np.frombuffer(wkb, "<f8", offset=struct.calcsize("<BII")).reshape(-1, 2)
        except (osmium.InvalidLocationError, RuntimeError):
            return np.array([self._point(node) for node in way.nodes], dtype=float).reshape(-1, 2)

    def _point(self, node: Any) -> tuple[float, float]:
        if node.location.valid():
            return node.lon, node.lat
        if node.ref >= 0:
            return np.nan, np.nan
        # Editors give new nodes negative ids, which the location index leaves out.
        if self._unsaved_nodes is None:
            nodes = self._objects(osmium.osm.NODE)
            self._unsaved_nodes = {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}
        return self._unsaved_nodes.get(node.ref, (np.nan, np.nan))
