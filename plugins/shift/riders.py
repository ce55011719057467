"""The riders to come: possible days until the next shift, and what each stock costs when this one ends."""

from typing import Any

import numpy as np
import pandas as pd
from numba import njit
from scipy.ndimage import convolve1d
from scipy.spatial import KDTree

from evenride.core.base.basics import DAY_S, Floats, Ints
from evenride.core.base.geo import in_space_m
from evenride.core.demand.birth_death import cost_to_come
from evenride.core.demand.rates import Rates
from evenride.core.search.lanes import LANES
from evenride.core.search.tables import step_back
from evenride.core.trucks.checking import Timeline
from evenride.core.trucks.problem import STEP_S, StreetProblem
from evenride.plugins.shift.days import Rides, draw_days, expected_between
from evenride.plugins.shift.rehearsal import ARRIVED, BOUND_FOR, PERIOD_S, SPILLED, Rehearsal, rehearse

_LATER_DAYS = 4
_FADING, _LEAST_FADING = 0.5, 0.1
"""Each later day counts this much of the one before, times the share of the time with no shift on."""
_MOST_EVENTS, _MOST_CELLS = 12_000_000, 50_000_000
"""In all days together. A large city makes do with fewer days, each of which fills several lanes."""
_SAME_WEEKDAY = 3.0
_NEIGHBOURS = 128
_PRIOR_RIDERS = 0.03
_CLUTTER = 0.5
"""In failures: a bike above a virtual station's number, all the time until the next shift."""
_CLUTTER_DAYS, _CLUTTER_STEPS, _ENDLESS = 16, 24, 10**6


class Riders:
    """The shift lasts so many `steps`, and the next starts after `horizon_s`."""

    def __init__(
        self,
        stations: pd.DataFrame,
        rates: Rates,
        past: Rides,
        at: pd.Timestamp,
        steps: int,
        horizon_s: int,
        seed: int,
    ) -> None:
        self.docks, self.horizon_s = stations["room"].to_numpy(np.int64).copy(), horizon_s
        self._own_docks = np.maximum(stations["usable_docks"], stations["most_to_leave"]).to_numpy(np.int64)
        self.rates, self._never_full = rates, stations["never_full"].to_numpy(bool)
        self._tidy_up_to = stations["capacity"].to_numpy(np.int64)
        shift_s = steps * STEP_S
        later_s = np.arange(shift_s // PERIOD_S * PERIOD_S + PERIOD_S, horizon_s, PERIOD_S)
        edges_s = np.unique(np.r_[np.arange(steps + 1) * STEP_S, later_s, max(horizon_s, shift_s)]).astype(
            float
        )
        expected = expected_between(rates, at, edges_s)
        during, self._after, self._edges_s = expected[..., :steps], expected[..., steps:], edges_s[steps:]
        self.drift: Ints = np.diff(np.cumsum(during[1] - during[0], axis=1).round(), prepend=0).astype(
            np.int64
        )
        self.share_in_shift = float(during.sum() / max(expected.sum(), 1e-9))

        fading = max(_FADING * (1 - shift_s / edges_s[-1]), _LEAST_FADING)
        self._at_next_shift = np.zeros((len(stations), self.docks.max() + 1))
        for day in reversed(range(_LATER_DAYS)):
            start = at + pd.Timedelta(seconds=edges_s[-1] + day * DAY_S)
            pickups, returns = expected_between(rates, start, np.linspace(0, DAY_S, 25))
            self._at_next_shift = fading * cost_to_come(
                self.docks, pickups, returns, 1.0, self._at_next_shift
            )

        rng, count = np.random.default_rng([seed, 0]), LANES
        size = max(expected.sum() / _MOST_EVENTS, len(stations) * horizon_s / STEP_S / _MOST_CELLS)
        while count > 8 and count * size > 1:
            count //= 2
        # Where a count does not hold, a station may have anything, but is likeliest to be half full.
        guessed = (rng.beta(2, 2, (count, len(stations))) * stations["usable_docks"].to_numpy()).round()
        holds = np.random.default_rng([seed, 1]).permuted(
            np.tile(np.arange(count)[:, None], len(stations)), axis=0
        )
        stocks = np.where(holds < count * stations["trust"].to_numpy(), stations["bikes"], guessed).astype(
            np.int64
        )
        # A route among riders could learn a few days by heart, so it needs all that there are.
        same_weekday = 1 + (_SAME_WEEKDAY - 1) * (1 - self.share_in_shift)
        self.days = draw_days(past, rates, at, horizon_s, stocks, same_weekday, rng)
        self.stocks = np.tile(stocks, (LANES // count, 1))
        """By [lane, station]."""
        self._near = _nearest_others(stations)

    def rehearse(self, problem: StreetProblem, timelines: list[Timeline]) -> Rehearsal:
        docks = np.where(self._never_full, _ENDLESS, self.docks)
        return rehearse(self.days, docks, self._near, problem, timelines, self.horizon_s)

    def cost_after_shift(self, rehearsal: Rehearsal) -> Floats:
        """By [station, stock]. The days know how riders bunch, and the chain what no day has shown."""
        by_days = _mean_failures(rehearsal.flow[:, self.drift.shape[1] :], self.docks, self._at_next_shift)
        # The days let an overflowing station take as many as it has. Each bike beyond its docks blocks one.
        beyond = (np.arange(by_days.shape[1]) - self._own_docks[:, None]).clip(0)
        beyond = beyond.astype(float)
        beyond[self._never_full] = _CLUTTER * self._clutter(rehearsal.flow, by_days.shape[1])
        return (by_days + self._by_chain(rehearsal.tallies)) / 2 + beyond

    def _clutter(self, flow: Any, stocks: int) -> Floats:
        """By [station that is never full, stock]: its mean bikes too many, until the next shift."""
        added = np.pad(
            flow[self._never_full, self.drift.shape[1] :, :_CLUTTER_DAYS], ((0, 0), (1, 0), (0, 0))
        )
        added = added.cumsum(axis=1)
        # Whatever it starts with, a station that ran empty holds what came since.
        added, since_empty = (
            added[:, ::_CLUTTER_STEPS],
            (added - np.minimum.accumulate(added, axis=1))[:, ::_CLUTTER_STEPS],
        )
        limit = self._tidy_up_to[self._never_full, None, None]
        over = [
            (np.maximum(stock + added, since_empty) - limit).clip(0).mean(axis=(1, 2))
            for stock in range(stocks)
        ]
        return np.array(over).T

    def _by_chain(self, tallies: Floats) -> Floats:
        """`tallies` take off the returns that never set out, and add the spill."""
        pickups, returns = self._after
        period = (self._edges_s[:-1] // PERIOD_S).astype(int)
        around = convolve1d(tallies, [0.5, 1.0, 0.5], axis=1, mode="constant")[:, period] + _PRIOR_RIDERS
        own = returns * around[..., ARRIVED] / around[..., BOUND_FOR]
        returns = own + tallies[:, period, SPILLED] * np.diff(self._edges_s) / PERIOD_S
        # A rider who is sent on has failed already, and does not fail again.
        return cost_to_come(
            self.docks, pickups, returns, own / np.maximum(returns, 1e-12), self._at_next_shift
        )


@njit(cache=True, nogil=True)
def _mean_failures(flow: Any, docks: Ints, at_end: Floats) -> Floats:
    means = np.zeros(at_end.shape)
    for station in range(len(docks)):
        for day in range(flow.shape[2]):
            costs = at_end[station, : docks[station] + 1].copy()
            for step in range(flow.shape[1] - 1, -1, -1):
                step_back(costs, flow[station, step, day])
            for stock in range(len(costs)):
                means[station, stock] += costs[stock] / flow.shape[2]
    return means


def _nearest_others(stations: pd.DataFrame) -> Ints:
    points, count = in_space_m(stations["lat"], stations["lon"]), min(_NEIGHBOURS + 1, len(stations))
    near = KDTree(points).query(points, k=np.arange(1, count + 1))[1]
    # Where two stations share a position, either may come first.
    order = np.argsort(near == np.arange(len(near))[:, None], axis=1, kind="stable")
    return np.ascontiguousarray(np.take_along_axis(near, order, 1)[:, :-1], np.int64)
