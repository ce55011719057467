"""Regué's chance-constrained problem P1: the bikes that each station needs in 20, 40 and 60 minutes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from evenride.core.base.basics import Floats, Ints
from evenride.core.daytime.policy import Demand
from evenride.core.daytime.settings import NeedsParameters
from evenride.core.demand.service_levels import service_bounds

WINDOW_S, WINDOWS = 1200, 3


@dataclass
class Prospect:
    """By [station, window], at the window's end: the stock expected, its standard deviation, the bounds."""

    stock: Floats
    deviation: Floats
    minimum: Ints
    maximum: Ints


@dataclass
class Needs:
    """`change` is by [station, window]. A buffer station needs none, and can spare some bikes and docks."""

    change: Ints
    feasible: NDArray[np.bool_]
    spare_bikes: Ints
    spare_docks: Ints


def prospect(bikes: Ints, capacity: Ints, demand: Demand, now_s: float, level: float) -> Prospect:
    pickups, returns = demand.between(now_s, WINDOW_S, WINDOWS + 1)
    stock, stocks = bikes.astype(float), []
    for window in range(WINDOWS):
        stocks.append(stock := np.clip(stock + returns[:, window] - pickups[:, window], 0, capacity))
    # A stock is held between empty and full, so it cannot spread more than one that is anywhere between.
    deviation = np.minimum(
        np.sqrt((pickups + returns).cumsum(axis=1)[:, :WINDOWS]), capacity[:, None] / np.sqrt(12)
    )
    expected = demand.stocks_ahead(bikes, now_s) or (np.column_stack(stocks), deviation)
    bounds = [
        service_bounds(capacity, pickups[:, [w + 1]], returns[:, [w + 1]], level) for w in range(WINDOWS)
    ]
    limits = (np.column_stack([getattr(b, end) for b in bounds]) for end in ("minimum", "maximum"))
    return Prospect(*expected, *limits)


def solve_needs(ahead: Prospect, capacity: Ints, confidence: float) -> Needs:
    """Later moves weigh less, so the optimum moves as little and as late as the constraints allow."""
    margin = ndtri(confidence) * ahead.deviation

    def at_most(values: Floats) -> Ints:
        return np.floor(values + 1e-9).astype(np.int64)

    low, high = -at_most(ahead.stock - margin - ahead.minimum), at_most(ahead.maximum - ahead.stock - margin)
    most_taken = np.maximum(at_most(ahead.stock - margin), 0)
    most_given = np.maximum(at_most(capacity[:, None] - ahead.stock - margin), 0)
    for window in range(low.shape[1] - 2, -1, -1):
        low[:, window] = np.maximum(low[:, window], low[:, window + 1] - most_given[:, window + 1])
        high[:, window] = np.minimum(high[:, window], high[:, window + 1] + most_taken[:, window + 1])
    feasible = (low <= high).all(axis=1) & (low[:, 0] <= most_given[:, 0]) & (high[:, 0] >= -most_taken[:, 0])
    change, moved = np.zeros_like(low), np.zeros(len(low), np.int64)
    for window in range(low.shape[1]):
        change[:, window] = np.clip(moved, low[:, window], high[:, window]) - moved
        moved += change[:, window]
    first = np.round(ahead.stock[:, 0]).astype(np.int64)
    change[~feasible] = 0
    change[~feasible, 0] = (np.clip(first, ahead.minimum[:, 0], ahead.maximum[:, 0]) - first)[~feasible]
    buffer = feasible & ~change.any(axis=1)
    spare = [
        np.minimum(room.min(axis=1), most[:, 0]) * buffer
        for room, most in ((-low, most_taken), (high, most_given))
    ]
    return Needs(change, feasible, *spare)


def needs_at(bikes: Ints, capacity: Ints, demand: Demand, now_s: float, settings: NeedsParameters) -> Needs:
    return solve_needs(
        prospect(bikes, capacity, demand, now_s, settings.service_level), capacity, settings.confidence
    )
