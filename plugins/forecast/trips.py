"""The target `trips`: pick-ups and returns in an interval."""

import re

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S, Ints
from evenride.core.demand.outages import EMPTY, FULL, outage_spells, share_of_steps
from evenride.core.plugin import ProjectData
from evenride.plugins.forecast.design import Cases, usable_steps
from evenride.plugins.forecast.flows import Flows
from evenride.plugins.forecast.grid import Grid, Values, nearest_stations
from evenride.plugins.forecast.surroundings import Features, Surroundings

OUTAGE = "outages: share of the interval"
_SIGNS_OF_RIDERS = re.compile(
    "lags: (?!balance)|recent activity|neighbours|bikes under|usual: (lately|own|steps)"
)
_LONGEST_LESSON_DAYS = 7
_ONE_VALUE_A_DAY = ("calendar: weekday", "recent activity: system, day", "recent activity: system, week")
_DAYS_TO_TELL_THEM = 42
"""With fewer, one wet Tuesday would teach that nobody rides on Tuesdays."""


def direction_of(feature: str) -> int:
    """1 if more of it can only mean more riders, -1 if only fewer, else 0."""
    return -1 if feature == OUTAGE else int(bool(_SIGNS_OF_RIDERS.match(feature)))


class TripsDesign:
    """The model learns a factor on the usual count."""

    quantities: tuple[str, ...] = ("pickups", "returns")
    is_count, lag = True, 1

    def __init__(
        self, data: ProjectData, stations: pd.DataFrame, grid: Grid, around: Surroundings, learnt_until: int
    ) -> None:
        self.grid, self.stations, self._around = grid, stations, around
        self._flows = flows = Flows(
            data.trips(), stations, grid, around.day_off, nearest_stations(stations), learnt_until
        )
        steps = np.arange(grid.steps)
        self.usable = np.repeat(np.tile(flows.is_open, (2, 1)), grid.per_day, axis=1)
        self.usable &= grid.times(steps).notna() & (steps < grid.known)
        days = int(flows.is_open[:, : learnt_until // grid.per_day].any(axis=0).sum())
        self._untold = _ONE_VALUE_A_DAY if days < _DAYS_TO_TELL_THEM else ()
        spells = outage_spells(data, stations)
        self._out = np.concatenate(
            [
                share_of_steps(
                    spells[spells["side"] == side],
                    len(stations),
                    grid.first_day * DAY_S,
                    grid.step_s,
                    grid.steps,
                )
                for side in (EMPTY, FULL)
            ]
        )

    def actual(self, cases: Cases) -> Values:
        return self._flows.counts[cases.row, cases.origin + cases.ahead - 1]

    def baseline(self, name: str, cases: Cases) -> Values:
        row, origin, step = cases.row, cases.origin, cases.origin + cases.ahead - 1
        usual = self._flows.usually.at(row, origin, step)
        if name == "mean":
            return usual
        week = 7 * self.grid.per_day
        earlier = origin - 1 if name == "no_change" else step - week * (1 + (cases.ahead - 1) // week)
        return np.where(earlier >= 0, self._flows.counts[row, np.maximum(earlier, 0)], usual)

    def _smoothed(self, cases: Cases) -> tuple[Values, Values, Values]:
        step = cases.origin + cases.ahead - 1
        before, own, after = (
            self._flows.usually.at(cases.row, cases.origin, np.maximum(step + shift, 0))
            for shift in (-1, 0, 1)
        )
        return 0.8 * own + 0.1 * (before + after) + np.float32(0.02), own, (before + after) / 2

    def terms(self, cases: Cases) -> tuple[Values, Values, Values]:
        usual = self._smoothed(cases)[0]
        return np.zeros_like(usual), usual, usual

    def features(self, cases: Cases, *, learning: bool) -> Features:
        flows, per_day = self._flows, self.grid.per_day
        row, origin, step = cases.row, cases.origin, cases.origin + cases.ahead - 1
        side, station = np.divmod(row, flows.stations)
        other = (1 - side) * flows.stations + station
        usual, own, beside = self._smoothed(cases)
        hour, today = per_day // 24, origin % per_day
        next_up = cases.ahead == 1

        def relative(count: Values) -> Values:
            ratio: Values = np.log((count + 0.05) / (usual + 0.05))
            return ratio

        found: Features = {
            "horizon: steps": np.log(np.minimum(cases.ahead, _LONGEST_LESSON_DAYS * per_day)),
            "usual: is return": side,
            "usual: count": np.log(usual),
            "usual: own step": relative(own),
            "usual: steps beside": relative(beside),
            "usual: lately": relative(flows.lately.at(row, origin, step)),
            "usual: other side": relative(flows.usually.at(other, origin, step)),
            "lags: a week before": relative(self.baseline("week_before", cases)),
            "bikes under way: due here": np.where(
                next_up & (side == 1), flows.arriving[station, origin] / usual, 0
            ).clip(0, 20),
            "bikes under way: due as pick-ups": np.where(side == 0, flows.arriving[station, origin], 0)
            * next_up,
            "riders: casual share lately": flows.casual_share(station, origin, 3 * hour),
            "riders: casual share": flows.casual_share(station, origin, 28 * per_day),
            "neighbours: last step": flows.partners_surprise(row, origin, 1),
            "neighbours: last hours": flows.partners_surprise(row, origin, 3 * hour),
            # Zero when predicting: what riders want, not what the station could sell.
            OUTAGE: self._out[row, step] if learning else np.zeros(len(row), np.float32),
        }
        windows: dict[str, Ints | int] = {
            "step": 1,
            "two hours": 2 * hour,
            "today": today,
            "day": per_day,
            "week": 7 * per_day,
        }
        for name, steps in windows.items():
            found[f"lags: {name}"] = flows.surprise(row, origin, steps)
            found[f"recent activity: system, {name}"] = flows.system_surprise(origin, steps)
            if name not in ("day", "week"):
                found[f"lags: other side, {name}"] = flows.surprise(other, origin, steps)
        found["lags: balance today"] = flows.excess(other, origin, today) - flows.excess(row, origin, today)
        found |= self._around.features(station, origin, step)
        return {name: values for name, values in found.items() if name not in self._untold}

    def spread(self, cases: Cases, predicted: Values) -> Values:
        return np.sqrt(predicted + np.float32(0.05))

    def ceiling(self, cases: Cases) -> Values:
        return np.full(len(cases), np.inf, np.float32)

    def error_unit(self, cases: Cases) -> Values:
        return np.ones(len(cases), np.float32)

    def lessons(self, first: int, last: int, most: int, rng: np.random.Generator) -> tuple[Cases, Values]:
        """Quiet intervals teach little, so few are drawn. Two cases in three look one step ahead."""
        per_day = self.grid.per_day
        row, step = usable_steps(self, first, last, 8 * most, rng)
        chance = np.clip(self._flows.usually.at(row, step, step) / 0.5, 0.05, 1)
        chance *= min(1, most / 1.5 / max(chance.sum(), 1))
        near, far = (np.flatnonzero(rng.random(len(row)) < share * chance) for share in (1, 0.5))
        ahead = np.exp(rng.uniform(np.log(2), np.log(_LONGEST_LESSON_DAYS * per_day), len(far))).astype(
            np.int64
        )
        drawn, ahead = np.concatenate([near, far]), np.concatenate([np.ones(len(near), np.int64), ahead])
        cases = Cases(row[drawn], step[drawn] - ahead + 1, ahead)
        sound = cases.origin >= min(first, per_day)
        return cases[sound], (1 / chance[drawn][sound]).astype(np.float32)
