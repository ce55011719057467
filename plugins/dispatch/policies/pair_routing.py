"""The multi-period heuristic's second and third steps: pairs are shared among the trucks, then routed."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import squareform

from evenride.core.base.basics import Floats
from evenride.core.daytime.policy import Move, Policy, TruckState
from evenride.plugins.dispatch.policies.periodic import MINUTE_COST

_MOST_PAIRS = 6


@dataclass(frozen=True)
class Pair:
    source: int
    target: int
    bikes: int


def cluster_pairs(pairs: list[Pair], places: dict[int, int], seconds: Floats) -> dict[int, list[Pair]]:
    """Merge the nearest pairs until there is a cluster for each truck, and give each the nearest."""
    sources, targets = [pair.source for pair in pairs], [pair.target for pair in pairs]
    labels = np.arange(len(pairs))
    if len(pairs) > len(places):
        apart = seconds[np.ix_(sources, sources)] + seconds[np.ix_(targets, targets)]
        labels = cut_tree(linkage(squareform(apart + apart.T, checks=False), "average"), len(places))[:, 0]
    drive_s = seconds[np.ix_(list(places.values()), sources)]
    rows, columns = linear_sum_assignment(
        np.column_stack([drive_s[:, labels == label].mean(axis=1) for label in range(labels.max() + 1)])
    )
    return {
        list(places)[row]: [p for p, own in zip(pairs, labels, strict=True) if own == label]
        for row, label in zip(rows, columns, strict=True)
    }


def route_pairs(
    policy: Policy, number: int, truck: TruckState, pairs: list[Pair], period_s: float
) -> tuple[list[Move], float]:
    """The route that moves most bikes within the period, each pair's source first, and its duration."""
    seconds, allowed, settings = policy.world.seconds, policy.world.allowed[number], policy.settings
    pairs = [pair for pair in pairs if allowed[pair.source] and allowed[pair.target]]
    pairs = sorted(pairs, key=lambda pair: -pair.bikes)[:_MOST_PAIRS]
    best: tuple[float, list[Move], float] = (0.0, [], 0.0)
    soonest: dict[tuple[int, tuple[int, ...]], float] = {}

    def extend(moves: list[Move], stages: tuple[int, ...], time_s: float, load: int) -> None:
        nonlocal best
        here = moves[-1].station if moves else truck.place
        if soonest.get((here, stages), np.inf) <= time_s:
            return
        soonest[here, stages] = time_s
        value = (
            sum(pair.bikes for pair, stage in zip(pairs, stages, strict=True) if stage == 2)
            - MINUTE_COST * time_s / 60
        )
        if 1 not in stages and value > best[0]:
            best = value, moves, time_s
        for index, (pair, stage) in enumerate(zip(pairs, stages, strict=True)):
            move = Move(pair.target, pair.bikes) if stage else Move(pair.source, -pair.bikes)
            again = bool(moves) and move.station == here
            done_s = (
                time_s
                + seconds[here, move.station]
                + policy.stop_s(move.change)
                - settings.stop_seconds * again
            )
            if stage < 2 and done_s <= period_s and load - move.change <= settings.capacity:
                longer = (
                    [*moves[:-1], Move(here, moves[-1].change + move.change)] if again else [*moves, move]
                )
                extend(longer, (*stages[:index], stage + 1, *stages[index + 1 :]), done_s, load - move.change)

    extend([], (0,) * len(pairs), 0.0, truck.load)
    return [move for move in best[1] if move.change], best[2]
