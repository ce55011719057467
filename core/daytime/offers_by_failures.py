"""Offers wherever they avoid enough failures in the hours ahead, and the choice between that and P3."""

from collections import defaultdict

import numpy as np
from scipy.special import pdtrc

from evenride.core.base.basics import Floats, Ints
from evenride.core.daytime.needs import WINDOW_S, needs_at
from evenride.core.daytime.offers import Offer, Offers
from evenride.core.daytime.policy import Demand
from evenride.core.daytime.settings import OfferParameters
from evenride.core.demand.birth_death import fading_failures

HOURS_AHEAD = 8
_FADING_S = 4 * 3600
"""A failure so far off counts for 1/e, since later offers or a truck may come first."""
LEAST_GAIN = 0.25
"""The failures that one reward must avoid."""
_LEAST_CHANCE = 0.02
"""That one more willing rider comes at all."""


def offers_at(
    bikes: Ints,
    capacity: Ints,
    demand: Demand,
    span_s: tuple[float, float],
    walk_m: Floats,
    settings: OfferParameters,
    budget: float | None,
) -> Offers:
    """For the twenty minutes from the span's start. Nothing after its end counts."""
    (now_s, ends_s), steps = span_s, 3600 * HOURS_AHEAD // WINDOW_S
    riders = np.array(demand.between(now_s, WINDOW_S, steps))
    if settings.offers_for == "needs":
        from evenride.core.daytime.offers_by_need import solve_offers  # Pyomo is slow to import.

        needs = needs_at(bikes, capacity, demand, now_s, settings)
        spare = needs.spare_bikes, needs.spare_docks
        return solve_offers(needs.change[:, 0], *spare, riders[1, :, 0], walk_m, settings, budget)
    pickups, returns = riders * np.clip((ends_s - now_s) / WINDOW_S - np.arange(steps), 0, 1)
    failures = fading_failures(capacity, pickups, returns, np.exp(-WINDOW_S / _FADING_S))[:, 0]
    most_riders = budget / settings.reward + 1e-9 if budget is not None and settings.reward else np.inf
    return Offers(best_offers(failures, bikes, settings.acceptance * riders[:, :, 0], walk_m, most_riders))


def best_offers(
    failures: Floats, bikes: Ints, willing: Floats, walk_m: Floats, most_riders: float
) -> list[Offer]:
    """Rider by rider, the best first, each at the stocks that the earlier ones are expected to leave.

    `failures` are by [station, stock], and the riders who are `willing` by [start or end, station].
    """
    docks = np.isfinite(failures).sum(axis=1) - 1
    source, target = np.nonzero(
        np.isfinite(walk_m) & ~np.eye(len(bikes), dtype=bool) & np.outer(docks, docks).astype(bool)
    )
    costs = np.pad(failures, ((0, 0), (1, 1)), constant_values=np.nan)
    stock, asked = bikes.astype(float), np.zeros(willing.shape)
    # By [start or end, station]: what one more rider costs there. With no bike or dock, it is NaN.
    cost, chance = np.zeros(willing.shape), pdtrc(0, willing)
    gains, changed = np.zeros((2, len(source))), np.arange(len(bikes))
    chosen = defaultdict(list)
    while len(source) and asked.sum() + 1 <= most_riders:
        at = stock[changed].round().astype(int).clip(0, docks[changed]) + 1
        cost[:, changed] = [costs[changed, at + way] - costs[changed, at] for way in (-1, 1)]
        pairs = np.flatnonzero(np.isin(source, changed) | np.isin(target, changed))
        spared = np.nan_to_num(cost[:, source[pairs]], nan=1.0) - np.nan_to_num(
            cost[:, target[pairs]], nan=np.inf
        )
        # Of equal gains, the shorter walk.
        spared -= 1e-9 * walk_m[source[pairs], target[pairs]]
        gains[:, pairs] = np.where(chance[:, source[pairs]] >= _LEAST_CHANCE, spared, 0)
        side, pair = divmod(int(gains.argmax()), len(source))
        if gains[side, pair] < LEAST_GAIN:
            break
        here, there = changed = np.array([source[pair], target[pair]])
        chosen[int(here), int(there), side].append(
            (chance[side, here], chance[side, here] * gains[side, pair])
        )
        stock[changed] += np.array([-1, 1]) * (2 * side - 1) * chance[side, here]
        asked[side, here] += 1
        chance[side, here] = pdtrc(asked[side, here], willing[side, here])
    totals = {key: np.sum(own, axis=0).tolist() for key, own in chosen.items()}
    return [
        Offer(here, there, len(chosen[here, there, side]), expected, side == 0, gain)
        for (here, there, side), (expected, gain) in totals.items()
    ]
