"""From restrictions on ways to banned sequences of arcs (see `evenride.core.roads.network`)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import pandas as pd

from evenride.core.readers.roads.extract import BARRIER, Restriction
from evenride.core.roads.network import arc_ends, arc_speeds_kmh

Arcs = tuple[int, ...]
_MOST_VIA_STEPS = 2000


def banned_turns(roads: pd.DataFrame, restrictions: Mapping[str, Restriction]) -> list[tuple[str, Arcs]]:
    """Each restriction's key with what it bans: nothing, if it fits the roads in no clear way."""
    streets = _Streets(roads)
    return [(key, arcs) for key in sorted(restrictions) for arcs in streets.banned_by(restrictions[key])]


class _Streets:
    def __init__(self, roads: pd.DataFrame) -> None:
        tails, heads = (ends.tolist() for ends in arc_ends(roads))
        self._head: list[int] = heads
        self._way: list[int] = roads["way_id"].to_numpy().repeat(2).tolist()
        self._leaving: dict[int, list[int]] = defaultdict(list)
        self._entering: dict[int, list[int]] = defaultdict(list)
        self._of_way: dict[int, list[int]] = defaultdict(list)
        for arc in arc_speeds_kmh(roads).nonzero()[0].tolist():
            self._leaving[tails[arc]].append(arc)
            self._entering[heads[arc]].append(arc)
            self._of_way[self._way[arc]].append(arc)

    def banned_by(self, restriction: Restriction) -> Iterator[Arcs]:
        if restriction.kind == BARRIER and restriction.via_node is not None:
            for arc in self._entering[restriction.via_node]:
                yield from ((arc, onward) for onward in self._after(arc) if onward != arc ^ 1)
            return
        for from_way in restriction.from_ways:
            for to_way in restriction.to_ways:
                paths = self._paths(restriction, from_way, to_way)
                if len(paths) != 1:
                    continue
                [path] = paths
                if restriction.kind.startswith("no_"):
                    yield path
                    continue
                for step in range(1, len(path)):
                    others = (arc for arc in self._after(path[step - 1]) if arc != path[step])
                    yield from ((*path[:step], arc) for arc in others)

    def _after(self, arc: int) -> list[int]:
        return self._leaving[self._head[arc]]

    def _paths(self, restriction: Restriction, from_way: int, to_way: int) -> list[Arcs]:
        """Every way to drive from `from_way` through the restriction's `via` to `to_way`."""
        if restriction.via_node is not None:
            arriving = [arc for arc in self._entering[restriction.via_node] if self._way[arc] == from_way]
            return [(a, b) for a in arriving for b in self._after(a) if self._way[b] == to_way]
        via = set(restriction.via_ways)
        found: list[Arcs] = []
        unfinished: list[Arcs] = [(arc,) for arc in self._of_way[from_way]] if via else []
        for _ in range(_MOST_VIA_STEPS):
            if not unfinished:
                return found
            path = unfinished.pop()
            for arc in self._after(path[-1]):
                if self._way[arc] == to_way and {self._way[a] for a in path[1:]} == via:
                    found.append((*path, arc))
                elif self._way[arc] in via and arc not in path and arc ^ 1 not in path:
                    unfinished.append((*path, arc))
        return []
