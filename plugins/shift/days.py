"""Possible days from now until the next shift, drawn from the trips of past days of the same kind."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.base.basics import DAY_S, Floats, Ints
from evenride.core.demand.counts import station_codes
from evenride.core.demand.rates import Rates, cut_into_slots, is_weekend, local_times, wall_seconds
from evenride.core.demand.stock_changes import ChangeDemand

_UNDER_WAY_S = 3 * 3600
"""Rides that began this long before the shift may still end during it."""
_OWN_SHARE, _MOST_SHIFTED_S = 0.85, 900
"""A drawn day is mostly one real day, a little early or late. Trips drawn singly from many days would
unbalance stations far more than real ones do, and real days as they were would be learnt by heart.
"""
_HALF_LIFE_DAYS = 28.0
"""A past day that is so much older is drawn half as often."""
_NOON_S = DAY_S // 2


class Rides(NamedTuple):
    """An end that is at none of the stations is -1."""

    start_s: Ints
    end_s: Ints
    origin: Ints
    destination: Ints

    def rows(self, which: NDArray[Any]) -> "Rides":
        return Rides(*(column[which] for column in self))


class Day(NamedTuple):
    """One possible day: its stocks at the start, and its events in order. `ride` is ~number for a return."""

    bikes: Ints
    time_s: NDArray[np.int32]
    station: NDArray[np.int32]
    ride: NDArray[np.int32]
    from_outside: NDArray[np.bool_]
    """By ride: it needs no bike from any station."""


def past_rides(trips: pd.DataFrame, stations: pd.DataFrame, at: pd.Timestamp, history_days: int) -> Rides:
    """Those of the last whole days with trips, in order, in seconds since 1970 on the local clock."""
    trips = trips[trips["start_time"] < at]
    start_s = wall_seconds(trips["start_time"])
    length_s = (trips["end_time"] - trips["start_time"]).dt.total_seconds()
    origin, destination = (station_codes(trips[f"{end}_station"], stations) for end in ("start", "end"))
    destination = np.where(length_s.notna(), destination, -1)
    rides = Rides(start_s, start_s + length_s.fillna(0).clip(lower=0).to_numpy(np.int64), origin, destination)
    day = start_s // DAY_S
    known = ((origin >= 0) | (destination >= 0)) & (day < wall_seconds(pd.DatetimeIndex([at]))[0] // DAY_S)
    known &= np.isin(day, np.unique(day[known])[-history_days:])
    rows = np.flatnonzero(known)
    return rides.rows(rows[np.argsort(start_s[rows], kind="stable")])


def lone_ends(demand: ChangeDemand) -> Rides:
    """Stocks do not tell where a bike went, so each pick-up and each return is a ride of its own."""
    (taken, brought), time_s = demand.stations, np.concatenate(demand.wall_s)
    origin, destination = np.r_[taken, np.full(len(brought), -1)], np.r_[np.full(len(taken), -1), brought]
    return Rides(time_s, time_s, origin, destination).rows(np.argsort(time_s, kind="stable"))


def expected_between(rates: Rates, at: pd.Timestamp, edges_s: Floats) -> Floats:
    """By [pick-ups or returns, station, interval between two edges]. The edges are seconds after `at`."""
    minutes = edges_s[-1] / 60
    counts = np.array(rates.expected(at, minutes))
    cuts_s = np.append((cut_into_slots(at, minutes)[0] - at).total_seconds(), edges_s[-1])
    overlap_s = np.minimum(cuts_s[1:, None], edges_s[1:]) - np.maximum(cuts_s[:-1, None], edges_s[:-1])
    return np.asarray(counts @ (overlap_s.clip(min=0) / np.diff(cuts_s)[:, None]))


def draw_days(
    past: Rides,
    rates: Rates,
    at: pd.Timestamp,
    horizon_s: int,
    stocks: Ints,
    same_weekday: float,
    rng: np.random.Generator,
) -> list[Day]:
    """One for each row of `stocks`. A station that a past day did not have yet gets riders at its `rates`.

    A past day is drawn `same_weekday` times as often on its own day of the week.
    """
    count, stations = stocks.shape
    now_s = int(wall_seconds(pd.DatetimeIndex([at]))[0])
    day = past.start_s // DAY_S
    days, first_day = np.unique(day), np.full(stations + 1, np.iinfo(np.int64).max)
    for ends in (past.origin, past.destination):
        np.minimum.at(first_day, ends, day)
    edges_s = np.linspace(0, horizon_s, -(-horizon_s // 1800) + 1)
    expected = expected_between(rates, at, edges_s)
    edge_date = wall_seconds(at + pd.to_timedelta(edges_s[:-1], unit="s")) // DAY_S
    parts: list[list[Rides]] = [[] for _ in range(count)]
    for date in range((now_s - _UNDER_WAY_S) // DAY_S, (now_s + horizon_s + 3600) // DAY_S + 1):
        # By noon, since the clocks may change in the night.
        noon = local_times([date * DAY_S + _NOON_S], str(at.tz))[0]
        moved_s = int((noon - at).total_seconds()) - _NOON_S - day * DAY_S
        chosen = _days_like(date, days, count, same_weekday, rng)
        rides = Rides(past.start_s + moved_s, past.end_s + moved_s, past.origin, past.destination)
        due = (
            np.isin(day, chosen)
            & (rides.start_s > -_UNDER_WAY_S)
            & (rides.start_s < horizon_s + _MOST_SHIFTED_S)
        )
        pool, pool_day = rides.rows(due), day[due]
        for own, number in zip(parts, chosen, strict=True):
            new = np.flatnonzero(first_day[:-1] > number)
            own.append(_mixed(pool, np.arange(*np.searchsorted(pool_day, [number, number + 1])), rng))
            own.append(_at_rates(expected[:, new] * (edge_date == date), new, edges_s, rng))
    return [_as_day(own, bikes, horizon_s) for own, bikes in zip(parts, stocks, strict=True)]


def _days_like(date: int, days: Ints, count: int, same_weekday: float, rng: np.random.Generator) -> Ints:
    """Each weekday, or each day of a weekend, gets its share of the draws as nearly as can be."""
    if not len(days):
        return np.zeros(count, np.int64)
    alike = days[is_weekend(days) == is_weekend(np.array(date))]
    days = alike if len(alike) else days
    odds = np.where((days - date) % 7, 1.0, same_weekday) * 0.5 ** ((days[-1] - days) / _HALF_LIFE_DAYS)
    return rng.permutation(
        days[np.searchsorted(odds.cumsum() / odds.sum(), (np.arange(count) + 0.5) / count)]
    )


def _mixed(pool: Rides, own: Ints, rng: np.random.Generator) -> Rides:
    others = rng.integers(max(len(pool.start_s), 1), size=len(own))
    rides = pool.rows(np.where(rng.random(len(own)) < _OWN_SHARE, own, others))
    shift_s = rng.integers(-_MOST_SHIFTED_S, _MOST_SHIFTED_S + 1)
    return rides._replace(start_s=rides.start_s + shift_s, end_s=rides.end_s + shift_s)


def _at_rates(expected: Floats, stations: Ints, edges_s: Floats, rng: np.random.Generator) -> Rides:
    counts = rng.poisson(expected).ravel()
    side, row, interval = (np.repeat(index.ravel(), counts) for index in np.indices(expected.shape))
    time_s = rng.uniform(edges_s[interval], edges_s[interval + 1]).astype(np.int64)
    return Rides(time_s, time_s, np.where(side, -1, stations[row]), np.where(side, stations[row], -1))


def _as_day(parts: list[Rides], bikes: Ints, horizon_s: int) -> Day:
    rides = Rides(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))
    number = np.arange(len(rides.start_s))
    leaves = (rides.origin >= 0) & (rides.start_s >= 0) & (rides.start_s < horizon_s)
    ends = (rides.destination >= 0) & (rides.end_s >= 0) & (rides.end_s < horizon_s)
    # In one second returns come first, but none before its own ride has begun.
    keys = np.append(
        4 * rides.start_s[leaves] + 1, (4 * rides.end_s + 2 * (rides.end_s == rides.start_s))[ends]
    )
    # Sorting numbers that carry their own index is several times as fast as a stable argsort.
    order = np.sort(keys << 32 | np.arange(len(keys))) & (2**32 - 1)
    time_s, station, ride = (
        np.append(pickups[leaves], returns[ends]).astype(np.int32)[order]
        for pickups, returns in (
            (rides.start_s, rides.end_s),
            (rides.origin, rides.destination),
            (number, ~number),
        )
    )
    return Day(bikes, time_s, station, ride, ~leaves)
