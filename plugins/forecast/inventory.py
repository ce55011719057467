"""The target `inventory`: the bikes at a station at an instant."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S, Ints
from evenride.core.demand.outages import readings
from evenride.core.plugin import ProjectData
from evenride.plugins.forecast.design import Cases, usable_steps
from evenride.plugins.forecast.flows import Flows
from evenride.plugins.forecast.grid import Grid, Profile, Running, Values, nearest_stations
from evenride.plugins.forecast.surroundings import Features, Surroundings

STEP_MINUTES = 10
_LAG_STEPS = (1, 2, 4, 9, 24)
_NIGHT_STEPS = range(12, 18)


class InventoryDesign:
    """The model learns the change in stock, as a share of the docks.

    With `riders_only`, the stocks are not the status, which holds the trucks' moves, but what the trips would
    have made of each night's.
    """

    quantities: tuple[str, ...] = ("bikes",)
    is_count, lag = False, 0

    def __init__(
        self,
        data: ProjectData,
        stations: pd.DataFrame,
        grid: Grid,
        around: Surroundings,
        learnt_until: int,
        horizons: list[int],
        riders_only: bool = False,
    ) -> None:
        self.grid, self.stations, self._around, self._horizons = grid, stations, around, horizons
        self._capacity = np.maximum(stations["capacity"].to_numpy(np.float32), 1)
        self._neighbours = neighbours = nearest_stations(stations)
        self._flows = None
        if data.has("trips"):
            self._flows = Flows(data.trips(), stations, grid, around.day_off, neighbours, learnt_until)
        if riders_only and self._flows:
            self._bikes = _stocks_by_riders(self._flows, self._capacity, grid)
            self._docks = self._capacity[:, None] - self._bikes
        else:
            self._bikes, self._docks = _stocks_on_grid(data, stations, grid)
        known = ~np.isnan(self._bikes)
        self.usable = known & grid.times(np.arange(grid.steps)).notna()
        # The change in a step is known only at its end, which for a day's last step is the next midnight.
        change = np.diff(self._bikes, axis=1, append=np.float32(np.nan))
        seen = ~np.isnan(change)
        self._change = [Profile(grid, change, seen, around.day_off, life, neighbours) for life in (6, 40)]
        self._churn = Profile(grid, np.abs(change), seen, around.day_off, 40, neighbours)
        self._level = Profile(
            grid, self._bikes / self._capacity[:, None], known, around.day_off, 20, neighbours
        )
        churn, usual_churn = np.nan_to_num(np.abs(change)), self._churn.on_the_day() * seen
        self._moved, self._due = Running(churn), Running(usual_churn)
        self._all_moved, self._all_due = (Running(v.sum(axis=0, keepdims=True)) for v in (churn, usual_churn))
        self._fill_around = neighbours @ np.nan_to_num(self._bikes / self._capacity[:, None], nan=0.5)

    @contextmanager
    def supposing(self, origin: int, bikes: Ints) -> Iterator[None]:
        """For a while, the stocks at an origin are these, reached by the same changes as before."""
        steps = slice(max(origin - _LAG_STEPS[-1], 0), origin + 1)
        arrays = self._bikes, self._docks, self._fill_around
        kept = [array[:, steps].copy() for array in arrays]
        self._bikes[:, steps] += (bikes - self._bikes[:, origin])[:, None]
        self._bikes[:, origin], self._docks[:, origin] = bikes, (self._capacity - bikes).clip(min=0)
        self._fill_around[:, origin] = self._neighbours @ (bikes / self._capacity)
        try:
            yield
        finally:
            for array, values in zip(arrays, kept, strict=True):
                array[:, steps] = values

    def actual(self, cases: Cases) -> Values:
        return self._bikes[cases.row, cases.origin + cases.ahead]

    def _over_horizon(self, profile: Profile, cases: Cases, row: Ints, shift: int = 0) -> Values:
        total = np.zeros(len(cases), np.float32)
        for step in range(int(cases.ahead.max(initial=0))):
            total += profile.at(row, cases.origin, np.maximum(cases.origin + step + shift, 0)) * (
                step < cases.ahead
            )
        return total

    def baseline(self, name: str, cases: Cases) -> Values:
        now = self._bikes[cases.row, cases.origin]
        if name == "mean":
            return np.clip(
                now + self._over_horizon(self._change[1], cases, cases.row), 0, self.ceiling(cases)
            )
        if name == "no_change":
            return now
        earlier = cases.origin + cases.ahead - 7 * self.grid.per_day
        then = self._bikes[cases.row, np.maximum(earlier, 0)]
        return np.where((earlier >= 0) & ~np.isnan(then), then, now)

    def terms(self, cases: Cases) -> tuple[Values, Values, Values]:
        return (
            self._bikes[cases.row, cases.origin],
            self._capacity[cases.row],
            np.ones(len(cases), np.float32),
        )

    def features(self, cases: Cases, *, learning: bool) -> Features:
        row, origin, step = cases.row, cases.origin, cases.origin + cases.ahead
        bikes, docks, capacity = self._bikes[row, origin], self._docks[row, origin], self._capacity[row]
        fill = bikes / capacity
        lately, usual = (self._over_horizon(profile, cases, row) for profile in self._change)
        nearby = (
            self._over_horizon(self._change[1], cases, row, -1)
            + self._over_horizon(self._change[1], cases, row, 1)
        ) / 2
        churn = self._over_horizon(self._churn, cases, row) / capacity
        level_gap = self._level.at(row, origin, origin) - fill
        found: Features = {
            "horizon: steps": cases.ahead,
            "stock: fill": fill,
            "stock: bikes": bikes,
            "stock: free docks": docks,
            "stock: capacity": capacity,
            "stock: below the usual": level_gap,
            "stock: below the usual then": self._level.at(row, origin, step) - fill,
            "stock: pull to the usual": level_gap * churn,
            "stock: pull to half": (0.5 - fill) * churn,
            "usual: change lately": lately / capacity,
            "usual: change": usual / capacity,
            "usual: possible change": np.clip((usual + nearby) / 2, -bikes, docks) / capacity,
            "usual: churn": churn,
            "neighbours: fill": self._fill_around[row, origin],
            "recent activity: station": np.log(
                (self._moved.before(row, origin, 12) + 1) / (self._due.before(row, origin, 12) + 1)
            ),
            "recent activity: system": np.log(
                (self._all_moved.before(0, origin, 9) + 5) / (self._all_due.before(0, origin, 9) + 5)
            ),
        }
        for steps in _LAG_STEPS:
            found[f"lags: {steps * STEP_MINUTES} minutes"] = (
                bikes - self._bikes[row, np.maximum(origin - steps, 0)]
            ) / capacity
        if self._flows is not None:
            found |= self._flow_features(self._flows, cases, bikes, docks, capacity)
        return found | self._around.features(row, origin, step)

    def _flow_features(
        self, flows: Flows, cases: Cases, bikes: Values, docks: Values, capacity: Values
    ) -> Features:
        row, origin, today = cases.row, cases.origin, cases.origin % self.grid.per_day
        pickups, returns = (
            self._over_horizon(flows.usually, cases, row + side * flows.stations) for side in (0, 1)
        )
        pace = np.exp(flows.system_surprise(origin, 6))
        arriving = flows.arriving[row, origin]
        # About one step's worth of the usual returns is already under way.
        due = arriving + pace * (returns * (1 - 1 / np.maximum(cases.ahead, 1)) - pickups)
        return {
            "usual: pick-ups": pickups / capacity,
            "usual: returns": returns / capacity,
            "usual: net flow": pace * (returns - pickups) / capacity,
            "bikes under way: due here": arriving / capacity,
            "bikes under way: net flow with them": np.clip(due, -bikes, docks) / capacity,
            "lags: trips in the last minute": flows.net_in_last_minute[row, origin] / capacity,
            "lags: riders' balance today": (
                flows.excess(row + flows.stations, origin, today) - flows.excess(row, origin, today)
            )
            / capacity,
            "lags: riders' balance lately": (
                flows.excess(row + flows.stations, origin, 3) - flows.excess(row, origin, 3)
            )
            / capacity,
            "recent activity: trips": pace,
            "riders: casual share lately": flows.casual_share(row, origin, 12),
        }

    def spread(self, cases: Cases, predicted: Values) -> Values:
        return np.sqrt(self._over_horizon(self._churn, cases, cases.row) + np.float32(0.05))

    def ceiling(self, cases: Cases) -> Values:
        working = self._bikes[cases.row, cases.origin] + self._docks[cases.row, cases.origin]
        return np.fmax(self._capacity[cases.row], working)

    def error_unit(self, cases: Cases) -> Values:
        return self._capacity[cases.row]

    def lessons(self, first: int, last: int, most: int, rng: np.random.Generator) -> tuple[Cases, Values]:
        """Quiet hours teach little, so few are drawn from them."""
        row, step = usable_steps(self, first, last, 8 * most, rng)
        chance = np.clip(self._churn.at(row, step, step) / 0.3, 0.1, 1)
        chance *= min(1, most / max(chance.sum(), 1))
        drawn = np.flatnonzero(rng.random(len(row)) < chance)
        ahead = rng.choice(self._horizons, len(drawn))
        cases = Cases(row[drawn], step[drawn] - ahead, ahead)
        sound = (cases.origin >= 0) & self.usable[cases.row, np.maximum(cases.origin, 0)]
        return cases[sound], (1 / chance[drawn][sound]).astype(np.float32)


def _stocks_by_riders(flows: Flows, capacity: Values, grid: Grid) -> Values:
    """Each night a station gets a random stock, after an hour with none, so that no lesson spans the jump."""
    rng, stock = np.random.default_rng(0), capacity // 2
    added = (flows.counts[flows.stations :] - flows.counts[: flows.stations]).T
    stocks = np.full(added.shape, np.nan, np.float32)
    for step in range(min(grid.known + 1, grid.steps)):
        if step % grid.per_day == _NIGHT_STEPS[-1]:
            stock = (rng.beta(2, 2, len(capacity)) * capacity).round().astype(np.float32)
        elif step % grid.per_day not in _NIGHT_STEPS:
            stocks[step], stock = stock, np.minimum(np.maximum(stock + added[step], 0), capacity)
    return np.where(np.repeat(flows.is_open, grid.per_day, axis=1), stocks.T, np.nan)


def _stocks_on_grid(data: ProjectData, stations: pd.DataFrame, grid: Grid) -> tuple[Values, Values]:
    """Bikes and free docks at the start of each step; NaN where unknown or closed."""
    held = readings(data, stations)
    instants_s = grid.first_day * DAY_S + np.arange(grid.known + 1) * grid.step_s
    stocks = np.full((2, len(stations), grid.steps), np.nan, np.float32)
    for code, own in held.groupby("code"):
        row = np.searchsorted(own["start_s"], instants_s, side="right") - 1
        holds = (row >= 0) & (instants_s < own["end_s"].to_numpy()[row]) & own["open"].to_numpy()[row]
        stocks[:, code, : grid.known + 1] = np.where(
            holds, own[["bikes", "docks"]].to_numpy().T[:, row], np.nan
        )
    return stocks[0], stocks[1]
