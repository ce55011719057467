"""Regué's problem P3: which riders to ask to end their trips at a station nearby."""

import numpy as np
import pyomo.core as pyo

from evenride.core.base.basics import Floats, Ints
from evenride.core.daytime.offers import Offer, Offers
from evenride.core.daytime.settings import OfferParameters
from evenride.core.solving.solver import Status, solve_model

_SECONDS = 10.0


def solve_offers(
    need: Ints,
    spare_bikes: Ints,
    spare_docks: Ints,
    arrivals: Floats,
    walk_m: Floats,
    settings: OfferParameters,
    budget: float | None,
) -> Offers:
    """`need` is bikes to add. `walk_m` is infinite between stations that are too far apart."""
    willing = np.floor(arrivals * settings.acceptance + 0.5).astype(np.int64)
    gives, takes = (willing > 0) & ((need < 0) | (spare_bikes > 0)), (need > 0) | (spare_docks > 0)
    useful = gives[:, None] & takes & ((need < 0)[:, None] | (need > 0)) & (walk_m <= settings.walk_metres)
    np.fill_diagonal(useful, False)
    pairs = [(int(source), int(target)) for source, target in np.argwhere(useful)]
    if not pairs:
        return Offers([])
    model = pyo.ConcreteModel()
    model.riders = pyo.Var(pairs, domain=pyo.NonNegativeIntegers)
    leaving: dict[int, list[pyo.Var]] = {station: [] for pair in pairs for station in pair}
    coming: dict[int, list[pyo.Var]] = {station: [] for station in leaving}
    for source, target in pairs:
        leaving[source].append(model.riders[source, target])
        coming[target].append(model.riders[source, target])
    needy = [station for station in leaving if need[station]]
    model.met = pyo.Var(needy, domain=pyo.Binary if settings.all_or_nothing else pyo.UnitInterval)
    model.rules = pyo.ConstraintList()
    for station, out in leaving.items():
        gained = sum(coming[station]) - sum(out)
        if out:
            model.rules.add(sum(out) <= int(willing[station]))
        if need[station]:
            model.rules.add(gained == int(need[station]) * model.met[station])
        else:
            model.rules.add((-int(spare_bikes[station]), gained, int(spare_docks[station])))
    if budget is not None and settings.reward:
        model.rules.add(sum(model.riders.values()) <= int(budget / settings.reward + 1e-9))
    # Among equal answers: the fewest riders, on the shortest walks.
    slight = 0.1 / (1 + np.abs(need).sum())
    model.goal = pyo.Objective(
        expr=sum(
            slight * (1 + float(walk_m[pair]) / settings.walk_metres) * model.riders[pair] for pair in pairs
        )
        - sum(abs(int(need[station])) * model.met[station] for station in needy)
    )
    outcome = solve_model(model, _SECONDS)
    offers = [
        Offer(*pair, round(model.riders[pair].value), round(model.riders[pair].value))
        for pair in pairs
        if outcome.found and model.riders[pair].value > 0.5
    ]
    return Offers(offers, outcome.status != Status.OPTIMAL)
