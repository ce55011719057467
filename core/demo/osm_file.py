"""The demo's map as an OpenStreetMap extract."""

import shutil
from pathlib import Path

import osmium
import shapely
from osmium.osm import mutable

from evenride.core.base.plain_paths import plain_scratch
from evenride.core.demo.city import City


def write_osm(city: City, path: Path) -> None:
    features = [(street.line, street.tags) for street in city.streets]
    features.append((city.landscape.water.exterior, {"natural": "water", "water": "river"}))
    features.append((city.landscape.rail, {"railway": "rail"}))
    for name, park in city.parks.items():
        lawns = (lawn for lawn in shapely.get_parts(park) if not lawn.is_empty)
        features += [(lawn.exterior, {"leisure": "park", "name": name}) for lawn in lawns]

    node_ids: dict[tuple[float, float], int] = {}

    def nodes_of(shape: shapely.Geometry) -> list[int]:
        points = city.to_lon_lat(shapely.get_coordinates(shape)).round(7).tolist()
        return [node_ids.setdefault((lon, lat), len(node_ids) + 1) for lon, lat in points]

    ways = [(nodes_of(line), tags) for line, tags in features]
    node_tags = {
        nodes_of(shapely.Point(place))[0]: {"railway": "station", "name": name}
        for name, place in city.rail_stops.items()
    }
    with plain_scratch() as scratch:
        plain = scratch / f"map{path.suffix}"
        with osmium.SimpleWriter(str(plain), overwrite=True) as writer:
            for location, node_id in node_ids.items():
                writer.add_node(mutable.Node(id=node_id, location=location, tags=node_tags.get(node_id, {})))
            for way_id, (nodes, tags) in enumerate(ways, 1):
                writer.add_way(mutable.Way(id=way_id, nodes=nodes, tags=tags))
        shutil.copyfile(plain, path)
