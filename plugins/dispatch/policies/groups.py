"""Mellou and Jaillet's balanced zones (5.2.1), leader stations (5.4.1) and work within a group (5.5)."""

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray

from evenride.core.base.basics import Floats, Ints
from evenride.core.solving.solver import solve_model

_BIKES_PER_KM = 4.0
_QUIET_SWAPS = 3
_MOST_SWAP_CANDIDATES = 60


def balanced_zones(metres: Floats, work: Floats, zones: int, rng: np.random.Generator) -> Ints:
    """Each station's zone: swap centres while that lightens the heaviest zone's bikes and distances."""

    def heaviest(centres: Ints) -> float:
        zone = metres[centres].argmin(axis=0)
        spread_km = metres[centres[zone], np.arange(len(work))] / 1000
        return float(
            np.bincount(zone, work + _BIKES_PER_KM * spread_km / np.sqrt(np.bincount(zone)[zone])).max()
        )

    centres = rng.choice(len(work), min(zones, len(work)), replace=False)
    cost, quiet = heaviest(centres), 0
    while 1 < len(centres) < len(work) and quiet < _QUIET_SWAPS * len(centres):
        which, quiet = np.arange(len(centres)) == rng.integers(len(centres)), quiet + 1
        for station in rng.permutation(np.setdiff1d(np.arange(len(work)), centres))[:_MOST_SWAP_CANDIDATES]:
            if (other := heaviest(swapped := np.where(which, station, centres))) < cost:
                centres, cost, quiet = swapped, other, 0
    zone: Ints = metres[centres].argmin(axis=0)
    return zone


def leader_of_each(metres: Floats, needy: NDArray[np.bool_], radius_m: float) -> Ints:
    """The fewest leaders that leave every station near one; a needy station leads before a fine one."""
    near, stations = np.maximum(metres, metres.T) <= radius_m, range(len(needy))
    model = pyo.ConcreteModel()
    model.leads = pyo.Var(stations, domain=pyo.Binary)
    model.rules = pyo.ConstraintList()
    for station in stations:
        model.rules.add(sum(model.leads[int(other)] for other in np.flatnonzero(near[station])) >= 1)
    for station, other in np.argwhere(near & needy[:, None] & ~needy).tolist():
        model.rules.add(model.leads[station] >= model.leads[other])
    model.goal = pyo.Objective(expr=sum(model.leads.values()))
    found = solve_model(model, 10.0).found
    leaders = np.array([station for station in stations if not found or model.leads[station].value > 0.5])
    nearest: Ints = leaders[metres[leaders].argmin(axis=0)]
    return nearest


def greedy_pieces(
    at_leader: int, elsewhere: list[int], travel: float, stop: float, bike: float
) -> list[tuple[float, int]]:
    """The breakpoints (time, bikes) of the work in a group: the leader, then the others by falling size."""
    points = [(at_leader * bike, at_leader)] if at_leader else []
    for bikes in sorted(filter(None, elsewhere), reverse=True):
        time, total = points[-1] if points else (0.0, 0)
        points.append((time + travel + stop + bikes * bike, total + bikes))
    return points
