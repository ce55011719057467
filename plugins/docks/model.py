"""From the stations and their riders to the moves of docks."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evenride.core.plugin import (
    Feedback,
    InputError,
    ProjectData,
    Rates,
    Result,
    expected_demand,
    expected_failures,
    stocks_at,
)
from evenride.plugins.docks import DocksSettings
from evenride.plugins.docks.allocation import Allocation, Floats, Step
from evenride.plugins.docks.presenting import present

_DAY_STARTS_H, _DAY_MINUTES = 6, 18 * 60


@dataclass
class Week:
    """`riders` is by [pick-ups or returns, station, kind of day, interval]; `shares` by kind of day."""

    riders: Floats
    shares: Floats

    @classmethod
    def from_rates(cls, rates: Rates, at: pd.Timestamp) -> "Week":
        first = at.tz_localize(None).normalize() + pd.Timedelta(hours=_DAY_STARTS_H)
        starts = (first + pd.to_timedelta(np.arange(1, 8), unit="D")).tz_localize(at.tz)
        days = np.array([rates.expected(start, _DAY_MINUTES) for start in starts])
        kinds, counts = np.unique(days, axis=0, return_counts=True)
        return cls(kinds.transpose(1, 2, 0, 3), counts / len(days))

    def failures(self, station: int, docks: int) -> Floats:
        """On a mean day, by the bikes that it starts with."""
        no_bike, no_dock = expected_failures([docks] * len(self.shares), *self.riders[:, station])
        return np.asarray(self.shares @ (no_bike + no_dock))

    def failures_from_half(self, station: int, docks: int) -> Floats:
        return self.failures(station, docks)[[docks // 2, -(-docks // 2)]].mean(keepdims=True)


def run(data: ProjectData, settings: DocksSettings, feedback: Feedback) -> Result:
    stocks = stocks_at(data, settings.at, feedback)
    stations = stocks.stations[~stocks.stations["never_full"]].reset_index(drop=True)
    if stations.empty:
        raise InputError("No open station has docks: all are virtual or staffed.")
    rates = expected_demand(data, stations, stocks.at, settings, feedback)
    week, docks = Week.from_rates(rates, stocks.at), stations["capacity"].to_numpy(np.int64)
    is_best, bikes = settings.mornings == "best", int(stations["bikes"].sum())
    costs = functools.cache(week.failures if is_best else week.failures_from_half)
    limits = (np.full(len(docks), limit) for limit in (settings.least_docks, settings.most_docks))
    allocation = Allocation(docks, costs, bikes, settings.block, *limits)

    def failures_by_station() -> list[float]:
        mornings = zip(allocation.docks.tolist(), allocation.stocks().tolist(), strict=True)
        return [float(costs(station, size)[stock]) for station, (size, stock) in enumerate(mornings)]

    stations, steps = stations.assign(failures_before=failures_by_station()), list[Step]()
    for buying, count in ((True, settings.buy), (False, settings.moves)):
        if count % settings.block:
            feedback.warn(
                f"In blocks of {settings.block}, {count % settings.block} of {count} docks stay unused."
            )
        for _ in range(count // settings.block):
            feedback.progress(len(steps) * settings.block / (settings.buy + settings.moves), "Moving docks")
            if feedback.cancelled or (step := allocation.step(buying)) is None:
                break
            steps.append(step)
    stations = stations.assign(
        docks=allocation.docks,
        morning_bikes=allocation.stocks() if is_best else allocation.docks // 2,
        failures_after=failures_by_station(),
    )
    mornings = f"with the best share of {bikes:,} bikes" if is_best else "half full"
    basis = f"Each day starts at 06:00 {mornings}, and no truck comes until midnight. {rates.basis}"
    result = present(data.stations(), stations, steps, settings, basis)
    result.resolved = {"at": stocks.at.isoformat()}
    return result
