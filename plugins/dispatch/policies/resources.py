"""What each station needs and can spare (Mellou and Jaillet, 5.1), by its own riders or by all trips."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.base.basics import Floats, Ints
from evenride.core.demand.user_trips import held_per_rider, serve_in_order

_USUAL_RIDE_M = 1500.0
_PARTNERS, _FITTING_ROUNDS, _FEWEST_RIDERS = 15, 40, 1e-4


@dataclass
class Resources:
    """By [take or give, station]: moves that serve riders, and all that can be made without hindering any."""

    needed: Ints
    unused: Ints


def _in_whole_bikes(lacking: list[Floats], spare: list[Floats]) -> Resources:
    needed = np.ceil(np.array(lacking) - 0.25).clip(min=0).astype(np.int64)
    unused = np.floor(np.array(spare) + 1e-6).clip(min=0).astype(np.int64)
    return Resources(np.minimum(needed, unused), unused)


def _held(pickups: Floats, returns: Floats, reuse: bool) -> tuple[Floats, Floats]:
    """The bikes and the docks that a period's riders call for at its start."""
    return pickups * held_per_rider(pickups, returns, reuse), returns * held_per_rider(
        returns, pickups, reuse
    )


def by_flows(bikes: Ints, capacity: Ints, pickups: Floats, returns: Floats, reuse: bool) -> Resources:
    """As if every rider were served elsewhere."""
    stocks = bikes[:, None] + (returns - pickups).cumsum(axis=1) - (returns - pickups)
    out, into = _held(pickups, returns, reuse)
    fewest, most = (stocks - out).min(axis=1), (stocks + into).max(axis=1)
    return _in_whole_bikes([most - capacity, -fewest], [fewest, capacity - most])


def by_trips(
    bikes: Ints, capacity: Ints, pickups: Floats, returns: Floats, reuse: bool, metres: Floats
) -> Resources:
    """From the user-trips program: a rider who finds no bike brings none, and one with no dock stays away."""
    trips, periods = likely_trips(pickups, returns, metres), pickups.shape[1]
    stocks = serve_in_order(trips, capacity.astype(float), bikes.astype(float), periods, reuse).stocks[:-1].T
    riders = np.zeros((2, *pickups.shape))
    for side, end in enumerate(("origin", "destination")):
        np.add.at(riders[side], (trips[end], trips["period"]), trips["riders"])
    out, into = _held(riders[0], riders[1], reuse)
    left = stocks - out, capacity[:, None] - stocks - into
    return _in_whole_bikes(
        [(-side).clip(min=0).sum(axis=1) for side in left[::-1]], [side.min(axis=1) for side in left]
    )


def likely_trips(pickups: Floats, returns: Floats, metres: Floats) -> pd.DataFrame:
    """A forecast has no destinations. These favour the near, and add up to its pick-ups and returns."""
    parts, pull = [], np.exp(-metres / _USUAL_RIDE_M) * ~np.eye(len(metres), dtype=bool) + 1e-9
    for period, (leaving, arriving) in enumerate(zip(pickups.T, returns.T, strict=True)):
        flows = pull.copy()
        for fitted in range(_FITTING_ROUNDS):
            flows *= (arriving + 1e-9) / (flows.sum(axis=0) + 1e-12)
            if fitted == _FITTING_ROUNDS // 2 and len(flows) > _PARTNERS:
                flows *= _among_largest(flows) | _among_largest(flows.T).T
            flows *= (leaving / (flows.sum(axis=1) + 1e-300))[:, None]
        origin, destination = np.nonzero(flows > _FEWEST_RIDERS)
        columns = {"origin": origin, "destination": destination, "riders": flows[origin, destination]}
        parts.append(pd.DataFrame(columns).assign(period=period))
    return pd.concat(parts, ignore_index=True)


def _among_largest(flows: Floats) -> NDArray[np.bool_]:
    return np.asarray(flows >= np.partition(flows, -_PARTNERS, axis=1)[:, [-_PARTNERS]])
