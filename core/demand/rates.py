"""Usual pick-ups and returns by day type and time of day, from the days on which a station was open."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from evenride.core.base.basics import DAY_S, Floats, Ints
from evenride.core.base.errors import InputError
from evenride.core.base.geo import great_circle_m
from evenride.core.base.wording import counted
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.flags import flag_stations
from evenride.core.contract.registry import find_service
from evenride.core.demand.counts import is_open, station_codes

SLOT_MINUTES = 30
SLOTS = 24 * 60 // SLOT_MINUTES
SLOT_S = 60 * SLOT_MINUTES
_IMPLAUSIBLE_TRIPS = 10
"""Where this many trips were due and none came, the station was closed or the data has a gap."""
_NEIGHBOURS = 4


class Rates(Protocol):
    basis: str
    """What the rates rest on, in a sentence."""

    def expected(self, start: pd.Timestamp, minutes: float) -> tuple[Floats, Floats]:
        """Pick-ups and returns expected in each [station, interval] of a period."""


@runtime_checkable
class StockForecast(Protocol):
    def stocks_ahead(self, at: pd.Timestamp, bikes: Ints) -> tuple[Floats, Floats]:
        """By [station, in 20, 40 or 60 minutes]: the bikes expected with no truck, and their deviation."""


def wall_seconds(times: pd.Series | pd.DatetimeIndex) -> NDArray[np.int64]:
    """Seconds since 1970 on the local clock."""
    return pd.DatetimeIndex(times).tz_localize(None).as_unit("s").asi8


def local_times(wall_s: ArrayLike, timezone: str) -> pd.DatetimeIndex:
    """Undoes `wall_seconds`. An hour that happens twice is the first; one that is skipped, its end."""
    wall = pd.DatetimeIndex(np.asarray(wall_s, dtype=np.int64).astype("datetime64[s]"))
    return wall.tz_localize(timezone, ambiguous=np.ones(len(wall), dtype=bool), nonexistent="shift_forward")


def is_weekend(day: NDArray[np.int64]) -> NDArray[np.bool_]:
    """For days since 1970, which began on a Thursday."""
    return (day + 3) % 7 >= 5


def cut_into_slots(start: pd.Timestamp, minutes: float) -> tuple[pd.DatetimeIndex, Floats]:
    """The starts of a period's pieces between slot boundaries, and each piece's share of a slot."""
    length_s = 60.0 * minutes
    first_s = SLOT_S - (60 * start.minute + start.second) % SLOT_S
    cuts_s = np.concatenate([[0.0], np.arange(first_s, length_s, SLOT_S), [length_s]])
    return start + pd.to_timedelta(cuts_s[:-1], unit="s"), np.diff(cuts_s) / SLOT_S


@dataclass
class UsualRates:
    """`per_slot` is by [pick-ups or returns, station, weekday or weekend, slot of the day]."""

    per_slot: Floats
    basis: str

    def expected(self, start: pd.Timestamp, minutes: float) -> tuple[Floats, Floats]:
        starts, shares = cut_into_slots(start, minutes)
        day, slot = np.divmod(wall_seconds(starts) // SLOT_S, SLOTS)
        counts = self.per_slot[:, :, is_weekend(day).astype(int), slot] * shares
        return counts[0], counts[1]


def usual_rates(
    data: ProjectData, stations: pd.DataFrame, at: pd.Timestamp, history_days: int, feedback: Feedback
) -> UsualRates | None:
    """Means over the last `history_days` with trips before `at`; None if there is no such trip."""
    trips = data.trips()
    events = []
    for end in ("start", "end"):
        codes = station_codes(trips[f"{end}_station"], stations)
        known = (codes >= 0) & (trips[f"{end}_time"] < at).to_numpy()
        events.append((codes[known], wall_seconds(trips[f"{end}_time"][known]) // SLOT_S))
    now_slot = wall_seconds(pd.DatetimeIndex([at]))[0] // SLOT_S
    events = [(codes[slots < now_slot], slots[slots < now_slot]) for codes, slots in events]
    trip_days = np.unique((events[0][1] if len(events[0][1]) else events[1][1]) // SLOTS)
    if not len(trip_days):
        return None
    days = np.arange(trip_days[-history_days:][0], trip_days[-1] + 1)
    counts = np.zeros((2, len(stations), 2, SLOTS))
    daily = np.zeros((len(stations), len(days)))
    for side, (codes, slots) in enumerate(events):
        # The last returns before a gap in the data would make its first day count as a very quiet one.
        recent = np.isin(slots // SLOTS, trip_days[-history_days:])
        codes, (day, slot) = codes[recent], np.divmod(slots[recent], SLOTS)
        daily += np.bincount(codes * len(days) + day - days[0], minlength=daily.size).reshape(daily.shape)
        cells = (codes * 2 + is_weekend(day)) * SLOTS + slot
        counts[side] = np.bincount(cells, minlength=counts[side].size).reshape(counts[side].shape)
    was_open = open_days(data, stations, at, days, daily)
    elapsed = days[:, None] * SLOTS + np.arange(SLOTS) < now_slot
    exposure = np.stack(
        [(was_open & (is_weekend(days) == kind)) @ elapsed.astype(float) for kind in (0, 1)], axis=1
    )
    pooled = counts.sum(axis=2, keepdims=True) / np.maximum(exposure.sum(axis=1, keepdims=True), 1)
    per_slot = np.where(exposure > 0, counts / np.maximum(exposure, 1), pooled)
    _borrow_from_neighbours(per_slot, stations, was_open.sum(axis=1) == 0, feedback)
    return UsualRates(per_slot, describe_history(days[was_open.any(axis=0)], at, feedback))


def rates_by_name(name: str) -> Callable[..., Rates | None]:
    """The service `rates/NAME`, which takes the arguments of `usual_rates`."""
    make = find_service("rates", name)
    if make.__module__.startswith("evenride."):
        return make

    def checked(data: ProjectData, stations: pd.DataFrame, *more: object) -> Rates | None:
        rates = make(data, stations.copy(), *more)
        return None if rates is None else _CheckedRates(rates, name, len(stations), rates.basis)

    return checked


@dataclass
class _CheckedRates:
    """Another package's. What they give goes to compiled code, which checks no index."""

    rates: Rates
    name: str
    stations: int
    basis: str

    def expected(self, start: pd.Timestamp, minutes: float) -> tuple[Floats, Floats]:
        pickups, returns = (np.array(side, float, order="C") for side in self.rates.expected(start, minutes))
        shape = self.stations, len(cut_into_slots(start, minutes)[1])
        if not all(
            side.shape == shape and (np.isfinite(side) & (side >= 0)).all() for side in (pickups, returns)
        ):
            raise InputError(
                f"The forecaster '{self.name}' must give {shape[0]} stations × {shape[1]} half hours of "
                "pick-ups and of returns, none negative or missing."
            )
        return pickups, returns


def open_days(
    data: ProjectData, stations: pd.DataFrame, at: pd.Timestamp, days: NDArray[np.int64], daily_trips: Floats
) -> NDArray[np.bool_]:
    """By [station, day]. Trips prove a station open; else its status or dates decide; else a long silence."""
    said_open = _days_by_status(data, stations, at, days)
    system = daily_trips.sum(axis=0)
    # Twice, since a trip has two ends.
    has_data = (system > 0) | (system[system > 0].mean() < 2 * _IMPLAUSIBLE_TRIPS)
    busy = daily_trips > 0
    share = daily_trips.sum(axis=1) / np.maximum(busy @ system, 1)
    due = _sum_over_runs(share[:, None] * system, ~busy)
    days_silent = _sum_over_runs(np.broadcast_to(has_data, busy.shape), ~busy)
    closed = (due > _IMPLAUSIBLE_TRIPS) & (days_silent >= 3)
    for column, outside in (("opened", np.less), ("closed", np.greater_equal)):
        dated = stations[column].notna().to_numpy()
        closed[dated] |= outside(days, wall_seconds(stations[column][dated])[:, None] // DAY_S)
    closed |= ~busy.any(axis=1, keepdims=True)
    was_open: NDArray[np.bool_] = (busy | np.where(np.isnan(said_open), ~closed, said_open == 1)) & has_data
    return was_open


def _sum_over_runs(weights: NDArray[np.generic], within: NDArray[np.bool_]) -> Floats:
    """For each cell in a row's unbroken run of `within`, the run's total weight."""
    starts = ~within
    starts[:, 0] = True
    run = np.cumsum(starts.ravel())
    totals = np.bincount(run, np.where(within, weights, 0).ravel()).astype(float)
    return totals[run].reshape(within.shape) * within


def _days_by_status(
    data: ProjectData, stations: pd.DataFrame, at: pd.Timestamp, days: NDArray[np.int64]
) -> Floats:
    """1 where the status shows a station open on a day, 0 where closed, NaN where it does not say."""
    status = data.status()
    status = status[status["time"] < at]
    codes = station_codes(status["station_id"], stations)
    day = np.maximum(wall_seconds(status["time"]) // DAY_S - days[0], -1)
    readings = is_open(status).astype(float)[codes >= 0].groupby([codes[codes >= 0], day[codes >= 0]])
    if not readings.ngroups:
        return np.full((len(stations), len(days)), np.nan)
    best, last = (
        part.unstack().reindex(index=range(len(stations)), columns=range(-1, len(days)))
        for part in (readings.max(), readings.last())
    )
    carried = last.ffill(axis=1)
    said = best.mask(best.isna() & (carried == 0), 0.0)
    # Before a station's first reading, while the others were being read, it did not exist.
    said = said.mask(
        carried.isna() & carried.notna().any(axis=0) & carried.notna().any(axis=1).to_numpy()[:, None], 0.0
    )
    return np.asarray(said.to_numpy(float)[:, 1:])


def _borrow_from_neighbours(
    per_slot: Floats, stations: pd.DataFrame, new: NDArray[np.bool_], feedback: Feedback
) -> None:
    if not new.any():
        return
    lat, lon = stations["lat"].to_numpy(), stations["lon"].to_numpy()
    known = np.flatnonzero(~new)
    distance_m = great_circle_m(lat[new, None], lon[new, None], lat[known], lon[known])
    per_slot[:, new] = per_slot[:, known[np.argsort(distance_m, axis=1)[:, :_NEIGHBOURS]]].mean(axis=2)
    flag_stations(
        feedback,
        "No trips are known",
        stations[new][["station_id", "name"]],
        "The demand of their nearest neighbours is assumed.",
    )


def describe_history(days: NDArray[np.int64], at: pd.Timestamp, feedback: Feedback, of: str = "trips") -> str:
    first, last = (pd.Timestamp(int(day), unit="D") for day in (days[0], days[-1]))
    basis = f"Demand is the mean of {counted(len(days), 'day')} of {of}, {first:%Y-%m-%d} to {last:%Y-%m-%d}."
    weekend = at.day_of_week >= 5
    if not (is_weekend(days) == weekend).any():
        feedback.warn(
            f"The {of} cover no {'weekend day' if weekend else 'weekday'}: the other days' demand is used."
        )
    if len(days) < 7:
        feedback.warn(f"Demand rests on only {counted(len(days), 'day')} of {of}.")
    if (age_days := (at.tz_localize(None) - last).days) > 30:
        feedback.warn(f"The newest {of} are {age_days} days older than the time planned for.")
    return basis
