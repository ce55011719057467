"""Possible days from now until the next shift, drawn from the trips of past days of the same kind."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.base.basics import DAY_S, Floats, Ints
from evenride.core.demand.rates import Rates, cut_into_slots, is_weekend, local_times, wall_seconds
from evenride.core.demand.stocks import station_codes

_UNDER_WAY_S = 3 * 3600
"""Rides that began this long before the shift may still end during it."""
_OWN_SHARE, _MOST_SHIFTED_S = 0.85, 900
"""A drawn day is mostly one real day, a little early or late. Trips drawn singly from many days would
unbalance stations far more than real ones do, and real days as they were would be learnt by heart.
"""
_WEEKDAY_TURNS = 3
"""A past day on the same day of the week is drawn so many times as often as another."""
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


def expected_between(rates: Rates, at: pd.Timestamp, edges_s: Floats) -> Floats:
    """By [pick-ups or returns, station, interval between two edges]. The edges are seconds after `at`."""
    minutes = edges_s[-1] / 60
    counts = np.array(rates.expected(at, minutes))
    cuts_s = np.append((cut_into_slots(at, minutes)[0] - at).total_seconds(), edges_s[-1])
    overlap_s = np.minimum(cuts_s[1:, None], edges_s[1:]) - np.maximum(cuts_s[:-1, None], edges_s[:-1])
    return np.asarray(counts @ (overlap_s.clip(min=0) / np.diff(cuts_s)[:, None]))


def draw_days(
    past: Rides, rates: Rates, at: pd.Timestamp, horizon_s: int, stocks: Ints, rng: np.random.Generator
) -> list[Day]:
    """One for each row of `stocks`. Stations that no past ride touches get riders at their `rates`."""
    count, stations = stocks.shape
    now_s = int(wall_seconds(pd.DatetimeIndex([at]))[0])
    parts: list[list[Rides]] = [[] for _ in range(count)]
    for date in range((now_s - _UNDER_WAY_S) // DAY_S, (now_s + horizon_s + 3600) // DAY_S + 1):
        # By noon, since the clocks may change in the night.
        midnight_s = (
            int((local_times([date * DAY_S + _NOON_S], str(at.tz))[0] - at).total_seconds()) - _NOON_S
        )
        for own, rides in zip(parts, _like_date(past, date, midnight_s, horizon_s, count, rng), strict=False):
            own.append(rides)
    ridden = np.bincount(np.concatenate([past.origin, past.destination]) + 1, minlength=stations + 1)[1:] > 0
    edges_s = np.linspace(0, horizon_s, -(-horizon_s // 1800) + 1)
    unseen = expected_between(rates, at, edges_s)[:, ~ridden]
    return [
        _as_day([*own, _at_rates(unseen, np.flatnonzero(~ridden), edges_s, rng)], bikes, horizon_s)
        for own, bikes in zip(parts, stocks, strict=True)
    ]


def _like_date(
    past: Rides, date: int, midnight_s: int, horizon_s: int, count: int, rng: np.random.Generator
) -> list[Rides]:
    """The latest such days in turn, each mixed with the others but keeping its own size."""
    day = past.start_s // DAY_S
    days = np.unique(day)
    alike = days[is_weekend(days) == is_weekend(np.array(date))]
    days = (alike if len(alike) else days)[-count:]
    moved_s = midnight_s - day * DAY_S
    rides = Rides(past.start_s + moved_s, past.end_s + moved_s, past.origin, past.destination)
    due = np.isin(day, days) & (rides.start_s > -_UNDER_WAY_S) & (rides.start_s < horizon_s + _MOST_SHIFTED_S)
    rides, day = rides.rows(due), day[due]
    drawn = []
    turns = np.concatenate([days[::-1], *[days[(days - date) % 7 == 0]] * (_WEEKDAY_TURNS - 1)])
    for chosen in rng.permutation(np.resize(turns, count)) if len(days) else []:
        own = np.arange(*np.searchsorted(day, [chosen, chosen + 1]))
        others = rng.integers(max(len(day), 1), size=len(own))
        mixed = rides.rows(np.where(rng.random(len(own)) < _OWN_SHARE, own, others))
        shift_s = rng.integers(-_MOST_SHIFTED_S, _MOST_SHIFTED_S + 1)
        drawn.append(mixed._replace(start_s=mixed.start_s + shift_s, end_s=mixed.end_s + shift_s))
    return drawn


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
