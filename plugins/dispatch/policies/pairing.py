"""The multi-period heuristic's first step: which bikes should go from where to where."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from evenride.core.base.basics import Floats, Ints

Arc = tuple[int, int]
"""From a source to a target. One below zero is truck number `~end`: its bikes aboard, or its room."""


@dataclass(frozen=True)
class Pair:
    """`gain` is its share of the riders who are served by all pairs together."""

    source: int
    target: int
    bikes: int
    gain: float


def best_pairs(
    unmet: Floats, bikes: Ints, costs: dict[Arc, float], loads: dict[int, int], room: int
) -> list[Pair]:
    """A flow of least cost: `costs` are by the bike, and `unmet` is convex in the stock, so it is whole."""
    if not costs:
        return []
    arcs = np.array(list(costs))
    nodes, ends = np.unique(arcs, return_inverse=True)
    # Each node has a row for what it gives and one for what it takes, and a column for each further bike.
    steps = []
    for row, node in enumerate(nodes.tolist()):
        if node < 0:
            sides = np.zeros(loads[~node]), np.zeros(room - loads[~node])
        else:
            own = unmet[node][~np.isnan(unmet[node])]
            sides = np.diff(own[: bikes[node] + 1][::-1])[:room], np.diff(own[bikes[node] :])[:room]
        steps += [(2 * row + side, cost) for side, own in enumerate(sides) for cost in own.tolist()]
    step_rows, step_costs = np.array(steps).reshape(-1, 2).T
    arc_rows, count = 2 * ends.reshape(-1, 2) + [0, 1], len(arcs)
    matrix = sparse.csc_array(
        (
            np.r_[np.ones(2 * count), -np.ones(len(steps))],
            (
                np.r_[arc_rows.ravel(), step_rows],
                np.r_[np.arange(count).repeat(2), count + np.arange(len(steps))],
            ),
        ),
        (2 * len(nodes), count + len(steps)),
    )
    bounds = np.c_[np.zeros(matrix.shape[1]), np.r_[np.full(count, room), np.ones(len(steps))]]
    flows = linprog(
        np.r_[list(costs.values()), step_costs],
        A_eq=matrix,
        b_eq=np.zeros(2 * len(nodes)),
        bounds=bounds,
        method="highs-ds",
    ).x.round()
    cost, moved = (
        np.bincount(step_rows.astype(int), own, 2 * len(nodes))
        for own in (flows[count:] * step_costs, flows[count:])
    )
    gains = -np.take(cost / np.maximum(moved, 1), arc_rows.astype(int)).sum(axis=1) * flows[:count]
    return [
        Pair(*arc, int(flow), float(gain))
        for arc, flow, gain in zip(costs, flows, gains, strict=False)
        if flow
    ]
