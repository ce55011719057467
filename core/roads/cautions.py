"""Warnings about places that the roads do not simply lead to. Each place is named for one cause."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evenride.core.base.basics import Ints
from evenride.core.base.wording import counted, some_of
from evenride.core.contract.feedback import Feedback
from evenride.core.roads.graph import Graph
from evenride.core.roads.network import Network
from evenride.core.roads.settings import TravelParameters
from evenride.core.roads.snapping import Snaps

FEWER_TAGS = (
    "These roads were imported by an earlier version, which left out closures, limits on size, ferries, "
    "walls and some barriers. Import them again, in place of the old ones (replace=true), to add those."
)


def estimate_in_words(parameters: TravelParameters) -> str:
    return f"the straight-line distance × {parameters.detour_factor:g} at {parameters.speed_kmh:g} km/h"


def _named(chosen: NDArray[np.bool_], names: Sequence[str]) -> str:
    named = list(itertools.compress(names, chosen))
    return f"{counted(len(named), 'place')} ({some_of(named)})"


def warn_of_places(
    snaps: Snaps,
    shut_off: NDArray[np.bool_],
    names: Sequence[str],
    parameters: TravelParameters,
    feedback: Feedback,
) -> None:
    reach, estimate = f"{parameters.max_snap_m:g} m", estimate_in_words(parameters)
    estimated = f"Legs to and from there use {estimate}."
    causes = (
        (shut_off, "Cut off by closures, or by limits on size", "No open road leads there from the rest."),
        (
            ~snaps.on_main_part & (snaps.by_lone_road | (snaps.part >= 0)),
            "On roads that do not join the rest",
            f"Legs across the gap use {estimate}.",
        ),
        (
            snaps.by_lone_road,
            "On roads that do not join the rest, or are closed",
            f"The stop is on another road, up to {reach} away on foot.",
        ),
        (
            (snaps.part < 0) & snaps.near_traffic,
            f"No road to stop on within {reach}",
            "Those nearby are motorways, tunnels or bridges, or lie beyond water, rails or a wall. "
            + estimated,
        ),
        (snaps.part < 0, f"More than {reach} from a connected road", estimated),
    )
    told = np.zeros(len(snaps.part), bool)
    for places, cause, consequence in causes:
        if (places & ~told).any():
            feedback.warn(f"{cause}: {_named(places & ~told, names)}. {consequence}")
        told |= places


def warn_of_ferries(
    network: Network, graph: Graph, crossings: Ints, names: Sequence[str], feedback: Feedback
) -> None:
    """`crossings` counts the stretches by ferry between each pair of places."""
    if not crossings.any():
        return
    afloat = (crossings + crossings.T) > 0
    # The first place of each shore stands for the others on it.
    shores = np.unique((~afloat & graph.joined()).argmax(axis=1))
    shores = shores[crossings[np.ix_(shores, shores)].any(axis=1)]
    ferries: dict[str, None] = {}
    for origin in shores.tolist():
        for path in graph.paths(origin, shores[crossings[origin, shores] > 0].tolist()):
            arcs = [arc for arc, start, end in path if network.arc_is_ferry[arc] and end > start]
            ferries |= dict.fromkeys(_ferry_in_words(network, arc) for arc in arcs)
    beyond = afloat[np.where(afloat.any(axis=1), afloat.sum(axis=1), len(afloat)).argmin()]
    feedback.warn(
        f"Reached only by ferry: {_named(beyond, names)}, by {some_of(ferries)}. The timetable is not known, "
        "and no time is allowed for waiting. Check that it sails at these hours."
    )


def _ferry_in_words(network: Network, arc: int) -> str:
    row = arc // 2
    length_m = network.arc_m[::2][network.way_ids == network.way_ids[row]].sum()
    minutes = counted(round(0.06 * length_m / network.arc_kmh[arc]), "minute")
    guessed = "" if network.speed_tagged[row] else "a guess of "
    return f"{network.names[row] or 'a ferry with no name'} ({guessed}{minutes})"
