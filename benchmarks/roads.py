"""A travel matrix on Milan's roads, against NetworkX in the same run.

python benchmarks/roads.py [EXTRACT] [--places 500] [--sampled 50]
"""

import argparse
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import shapely
from common import DATA, timed

from evenride.core import api
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.roads.settings import TravelParameters
from evenride.core.roads.travel import Travel, load_network, travel_between
from evenride.core.store.project import Project

MILAN = DATA / "milan" / "roads.osm.pbf"
TARGET_RATIO = 20


def as_networkx(travel: Travel) -> nx.DiGraph:
    assert travel.graph is not None
    links, link_s = travel.graph.links, travel.graph.link_s
    # Of parallel links NetworkX keeps the last, so the fastest go in last.
    order = np.argsort(-link_s)
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(
        zip(*(c[order].tolist() for c in (links.tail, links.head, link_s)), strict=True)
    )
    return graph


def networkx_rows(graph: nx.DiGraph, origins: list[int], destinations: list[int]) -> list[list[float]]:
    searches = (nx.single_source_dijkstra_path_length(graph, origin) for origin in origins)
    return [[found[node] for node in destinations] for found in searches]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extract", nargs="?", type=Path, default=MILAN)
    parser.add_argument("--places", type=int, default=500)
    parser.add_argument("--sampled", type=int, default=50, help="searches that NetworkX is timed on")
    options = parser.parse_args()
    size, sampled = options.places, min(options.sampled, options.places)

    with tempfile.TemporaryDirectory() as folder:
        api.new(folder, "Europe/Rome")
        timed("Import", lambda: api.import_files(folder, "roads", options.extract))
        network, _ = timed("Reopen", lambda: load_network(ProjectData(Project(folder))))
        rng = np.random.default_rng(0)
        rows = rng.choice(np.flatnonzero((network.arc_part[::2] == 0) & network.stoppable), size)
        points = shapely.line_interpolate_point(network.lines[rows], rng.random(size), normalized=True)
        lon, lat = shapely.get_coordinates(points).T

        def travel_among(count: int) -> Travel:
            data, names = ProjectData(Project(folder)), [""] * count
            return travel_between(data, lat[:count], lon[:count], names, TravelParameters(), Feedback())

        timed("First call, 2 places: loads or compiles the search", lambda: travel_among(2))
        travel, ours_s = timed(f"{size} x {size}, with loading and snapping", lambda: travel_among(size))
        timed("The same, from the cache", lambda: travel_among(size))

    assert travel.graph is not None
    graph = as_networkx(travel)
    origins, destinations = travel.graph.departure[:sampled].tolist(), travel.graph.arrival.tolist()
    expected, sample_s = timed(
        f"NetworkX, {sampled} searches on the same graph", lambda: networkx_rows(graph, origins, destinations)
    )
    np.testing.assert_allclose(travel.seconds[:sampled], expected, atol=1e-6)
    theirs_s = sample_s * size / sampled
    print(f"NetworkX scaled to {size} searches: {theirs_s:.0f} s on {len(graph):,} nodes. The times agree.")
    print(f"Ratio: {theirs_s / ours_s:.1f} (target {TARGET_RATIO})")
    return int(theirs_s / ours_s < TARGET_RATIO)


if __name__ == "__main__":
    raise SystemExit(main())
