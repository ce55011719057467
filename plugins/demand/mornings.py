"""One day's corrected demand through the user-trips program, from the real and the best morning stocks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S
from evenride.core.demand.rates import SLOT_S, SLOTS, is_weekend
from evenride.core.demand.stocks import snapshot_at
from evenride.core.demand.user_trips import best_start, serve_in_order
from evenride.core.plugin import Feedback, InputError, ProjectData
from evenride.plugins.demand import DemandSettings
from evenride.plugins.demand.correcting import Correction
from evenride.plugins.demand.lost_trips import like_rides, rides_in

_FIRST_SLOT = 10
"""05:00, when the night's rebalancing is done."""
_DESTINATIONS = 4


@dataclass
class Morning:
    at: pd.Timestamp
    stocks: pd.DataFrame
    demand: float
    served: float
    served_at_best: float


def plan_morning(
    data: ProjectData,
    stations: pd.DataFrame,
    pickups: Correction,
    settings: DemandSettings,
    feedback: Feedback,
) -> Morning:
    days = pickups.side.days
    day = _choose_day(pickups, settings)
    at = data.localize(pd.Timestamp(int(days[day]) * DAY_S + _FIRST_SLOT * SLOT_S, unit="s"))
    stocks = snapshot_at(data, at, feedback).open
    stocks = stocks[["station_id", "name", "bikes"]].assign(usable_docks=stocks["room"])
    demand = _demand_on(data, stations, pickups, day, np.random.default_rng(settings.seed))
    rows = pd.Index(stocks["station_id"]).get_indexer(stations["station_id"])
    demand = demand.assign(origin=rows[demand["origin"]], destination=rows[demand["destination"]])
    demand = demand[(demand["origin"] >= 0) & (demand["destination"] >= 0)]
    capacity, real, periods = (
        stocks["usable_docks"].to_numpy(float),
        stocks["bikes"].to_numpy(),
        SLOTS - _FIRST_SLOT,
    )
    served = at_best = float(
        serve_in_order(demand, capacity, real.astype(float), periods, settings.reuse).served.sum()
    )
    best = best_start(demand, capacity, int(real.sum()), periods, settings.seconds, feedback, settings.reuse)
    if best is None:
        feedback.warn(
            f"The best morning stocks were not found within {settings.seconds:g} s; the real ones are shown."
        )
    else:
        at_best = float(
            serve_in_order(demand, capacity, best.astype(float), periods, settings.reuse).served.sum()
        )
    if best is None or at_best <= served:
        best, at_best = real, served
    return Morning(
        at, stocks.assign(best_stock=best, change=best - real), float(demand["riders"].sum()), served, at_best
    )


def _choose_day(pickups: Correction, settings: DemandSettings) -> int:
    days, is_open = pickups.side.days, pickups.side.is_open.any(axis=0).reshape(-1, SLOTS)
    if settings.day is None:
        merit = 4 * is_open.any(axis=1) + 2 * is_open.all(axis=1) + ~is_weekend(days)
        return int(np.flatnonzero(merit == merit.max())[-1])
    day = int(np.datetime64(settings.day).astype(np.int64) - days[0])
    if not (0 <= day < len(days) and is_open[day].any()):
        first, last = days[[0, -1]].astype("datetime64[D]")
        raise InputError(
            f"day={settings.day} is not one of the days with trips and status, from {first} to {last}."
        )
    return day


def _demand_on(
    data: ProjectData, stations: pd.DataFrame, pickups: Correction, day: int, rng: np.random.Generator
) -> pd.DataFrame:
    """The day's trips, and its lost riders, who go where some of their station's other riders went."""
    rides = rides_in(data, stations, pickups.side.days)
    first, last = day * SLOTS + _FIRST_SLOT, (day + 1) * SLOTS
    origin, slot = (
        np.repeat(index, _DESTINATIONS) for index in np.nonzero(pickups.lost[:, first:last] > 0.01)
    )
    known, like = like_rides(rides, origin, slot + first, rng)
    lost = like.assign(
        slot=slot[known] + first, riders=pickups.lost[origin, slot + first][known] / _DESTINATIONS
    )
    demand = pd.concat([rides[rides["slot"].between(first, last - 1)].assign(riders=1.0), lost])
    return (
        demand.assign(period=demand["slot"] - first)
        .groupby(["period", "origin", "destination"], as_index=False)["riders"]
        .sum()
    )
