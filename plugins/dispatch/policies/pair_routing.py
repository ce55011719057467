"""The multi-period heuristic's second and third steps: pairs are shared among the trucks, then routed."""

import math

import numpy as np
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import squareform

from evenride.core.base.basics import Floats
from evenride.core.daytime.policy import Move, Policy, TruckState
from evenride.plugins.dispatch.policies.pairing import Pair
from evenride.plugins.dispatch.policies.periodic import MINUTE_COST

_MOST_PAIRS = 6


def cluster_pairs(pairs: list[Pair], places: dict[int, int], seconds: Floats) -> dict[int, list[Pair]]:
    """Merge the nearest pairs until there is a cluster for each truck, and give each the nearest.

    A pair with a truck at one end is that truck's.
    """
    own = {truck: [pair for pair in pairs if ~truck in (pair.source, pair.target)] for truck in places}
    if not (pairs := [pair for pair in pairs if min(pair.source, pair.target) >= 0]):
        return own
    sources, targets = [pair.source for pair in pairs], [pair.target for pair in pairs]
    labels = np.arange(len(pairs))
    if len(pairs) > len(places):
        apart = seconds[np.ix_(sources, sources)] + seconds[np.ix_(targets, targets)]
        labels = cut_tree(linkage(squareform(apart + apart.T, checks=False), "average"), len(places))[:, 0]
    drive_s = seconds[np.ix_(list(places.values()), sources)]
    rows, columns = linear_sum_assignment(
        np.column_stack([drive_s[:, labels == label].mean(axis=1) for label in range(labels.max() + 1)])
    )
    for row, label in zip(rows, columns, strict=True):
        own[list(places)[row]] += [pair for pair, its in zip(pairs, labels, strict=True) if its == label]
    return own


def route_pairs(
    policy: Policy, number: int, truck: TruckState, pairs: list[Pair], period_s: float
) -> tuple[float, list[Move], list[Pair]]:
    """The route that gains most within the period, each pair's source first: its gain, moves and pairs."""
    seconds, allowed, settings = policy.world.seconds, policy.world.allowed[number], policy.settings
    jobs = [
        (
            pair,
            [
                move
                for move in (Move(pair.source, -pair.bikes), Move(pair.target, pair.bikes))
                if move.station >= 0
            ],
        )
        for pair in pairs
    ]

    def alone_s(moves: list[Move]) -> float:
        places = [truck.place, *(move.station for move in moves)]
        return float(seconds[places[:-1], places[1:]].sum()) + sum(
            policy.stop_s(move.change) for move in moves
        )

    jobs = [job for job in jobs if all(allowed[move.station] for move in job[1])]
    jobs = sorted(jobs, key=lambda job: -job[0].gain / alone_s(job[1]))[:_MOST_PAIRS]
    # A truck that is far from all work must still set out.
    period_s = max(period_s, alone_s(jobs[0][1])) if jobs else period_s
    places = {truck.place, *(move.station for _, moves in jobs for move in moves)}
    drive_s = {here: {there: float(seconds[here, there]) for there in places} for here in places}
    best: tuple[float, list[Move], tuple[int, ...]] = (0.0, [], (0,) * len(jobs))
    soonest: dict[tuple[int, tuple[int, ...]], float] = {}

    def extend(
        moves: list[Move], stages: tuple[int, ...], time_s: float, load: int, gain: float, open_: int
    ) -> None:
        """`stages` count each pair's stops so far, and `open_` the pairs whose bikes are still aboard."""
        nonlocal best
        here = moves[-1].station if moves else truck.place
        if soonest.get((here, stages), math.inf) <= time_s:
            return
        soonest[here, stages] = time_s
        if not open_ and (value := gain - MINUTE_COST * time_s / 60) > best[0]:
            best = value, moves, stages
        for index, ((pair, own), stage) in enumerate(zip(jobs, stages, strict=True)):
            if stage == len(own) or load - (move := own[stage]).change > settings.capacity:
                continue
            again = bool(moves) and move.station == here
            done_s = (
                time_s
                + drive_s[here][move.station]
                + policy.stop_s(move.change)
                - settings.stop_seconds * again
            )
            if done_s <= period_s + 1e-6:
                extend(
                    [*moves[:-1], Move(here, moves[-1].change + move.change)] if again else [*moves, move],
                    (*stages[:index], stage + 1, *stages[index + 1 :]),
                    done_s,
                    load - move.change,
                    gain + pair.gain * (stage == 0),
                    open_ + (len(own) - 1) * (1 - 2 * stage),
                )

    extend([], best[2], 0.0, truck.load, 0.0, 0)
    made = [pair for (pair, _), stage in zip(jobs, best[2], strict=True) if stage]
    return best[0], [move for move in best[1] if move.change], made
