"""Demand where there are no trips: the changes in the stations' stocks, less the trucks' own moves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse, special

from evenride.core.base.basics import DAY_S, Floats, Ints
from evenride.core.base.wording import counted
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.demand.counts import station_codes
from evenride.core.demand.polled import LONGEST_GAP_S, Polled, epoch_seconds, polled_stocks
from evenride.core.demand.rates import SLOT_S, SLOTS, UsualRates, describe_history, is_weekend, wall_seconds

_STEP_S = 600
"""A truck's work falls into one or two such steps, where it stands out."""
_LEAST_DAY_S = 12 * 3600
_LEAST_TRUCK_MOVE, _USUAL_MOST = 4, 3
_MOST_DAYS, _LEAST_DAYS, _DAY_HOURS = 0.6, 2, range(6, 22)
_OWN_RUSH, _CITY_RUSH, _BY_CHANCE = 2.0, 3.0, 1e-2
"""A change is a truck's if it is this unlikely even with so many times the expected riders."""
_BEFORE_VISIT_S, _AFTER_ARRIVAL_S = 300, 1200
_PRIOR_S = 1800.0
"""A half hour of the day that was seldom watched at a station leans on the whole city's by so much."""
Mask = NDArray[np.bool_]


@dataclass
class ChangeDemand:
    """Its riders are by [pick-ups or returns]: each one's station, and time on the local clock."""

    rates: UsualRates
    stations: list[Ints]
    wall_s: list[Ints]


def demand_from_changes(
    data: ProjectData, stations: pd.DataFrame, at: pd.Timestamp, history_days: int, feedback: Feedback
) -> ChangeDemand | None:
    """From the last days before that of `at`; None unless some day was watched for half its hours."""
    status = data.status()
    midnight = at - pd.Timedelta(seconds=int(wall_seconds(pd.DatetimeIndex([at]))[0] % DAY_S))
    if not (before := status["time"].searchsorted(midnight)):
        return None
    start = status["time"].iloc[before - 1] - pd.Timedelta(days=history_days)
    polled = polled_stocks(status, stations, start, midnight + pd.Timedelta(seconds=LONGEST_GAP_S), _STEP_S)
    polled_wall_s = wall_seconds(pd.to_datetime(polled.time_s, unit="s", utc=True).tz_convert(data.timezone))
    from_s, length_s, watched = polled_wall_s[:-1], np.diff(polled.time_s), polled.is_watched
    day = (from_s + length_s // 2) // DAY_S
    heard_s = pd.Series(length_s * watched.any(axis=1)).groupby(day).sum()
    days = heard_s.index[(heard_s >= _LEAST_DAY_S)].to_numpy()
    days = days[days < wall_seconds(pd.DatetimeIndex([at]))[0] // DAY_S][-history_days:]
    if not len(days):
        return None
    watched &= np.isin(day, days)[:, None] & (polled.time_s[1:, None] <= at.timestamp())
    change = np.diff(polled.bikes, axis=0) * watched
    if not change.any():
        return None
    visited = _during_visits(polled, data.visits(), stations) & watched
    by_truck = truck_moves(change * ~visited, watched & ~visited, length_s, from_s + length_s // 2)
    watched &= ~(visited | by_truck)
    overlap_s = _overlap_with_slots(from_s, length_s * watched.any(axis=1), days)
    rng = np.random.default_rng(0)
    demand = ChangeDemand(UsualRates(np.zeros((2, len(stations), 2, SLOTS)), ""), [], [])
    for side, is_blocked in enumerate((polled.bikes == 0, polled.is_full)):
        seen = ((2 * side - 1) * change).clip(0) * watched
        could_come = watched & ~(is_blocked[:-1] & (seen == 0))
        seen_by_slot = overlap_s @ (seen / np.maximum(length_s, 1)[:, None].astype(np.float32))
        watched_s = overlap_s @ could_come.astype(np.float32)
        shape = len(days), SLOTS, len(stations)
        per_s = _rates(seen_by_slot.reshape(shape), watched_s.reshape(shape), is_weekend(days))
        demand.rates.per_slot[side] = SLOT_S * per_s.transpose(2, 0, 1)
        # While a station was empty, full, closed or unheard, its riders are drawn at its rates.
        unseen = per_s[is_weekend(days).astype(int)] * (SLOT_S - watched_s.reshape(shape)).clip(0)
        slots_s = (DAY_S * days[:, None] + SLOT_S * np.arange(SLOTS)).ravel()
        parts = (
            _riders(seen, from_s, length_s, rng),
            _riders(
                rng.poisson(unseen.reshape(len(slots_s), -1)), slots_s, np.full(len(slots_s), SLOT_S), rng
            ),
        )
        codes, wall_s = map(np.concatenate, zip(*parts, strict=True))
        demand.stations.append(codes[kept := np.isin(wall_s // DAY_S, days)])
        demand.wall_s.append(wall_s[kept])
    demand.rates.basis = (
        f"{describe_history(days, at, feedback, 'stock changes')} Left out as the trucks' own are "
        f"{counted(int(by_truck.sum()), 'sudden change')}{' and the visits reported' * bool(visited.any())}. "
        "Riders who cancel out between two polls are not seen, so the failures are a rough estimate."
    )
    return demand


def truck_moves(change: NDArray[np.int16], watched: Mask, length_s: Ints, middle_wall_s: Ints) -> Mask:
    """By [interval, station]: the changes that riders would hardly make.

    What riders do is judged twice: by the station's usual changes that way at that hour, which a truck runs
    against; and by how busy the city is just then, which shows up a truck that comes every night.
    """
    size = np.abs(change)
    small = np.where(size < _LEAST_TRUCK_MOVE, size, 0)
    city = pd.Series(small.sum(axis=1) / np.maximum(watched.sum(axis=1) * length_s, 1))
    busy = city.rolling(3, center=True, min_periods=1).mean().to_numpy() * length_s
    own = size.clip(max=_LEAST_TRUCK_MOVE).sum(axis=0) / np.maximum(busy @ watched, 1e-9)
    interval, station = np.nonzero(size >= _LEAST_TRUCK_MOVE)
    hour = 24 * is_weekend(middle_wall_s // DAY_S) + middle_wall_s % DAY_S // 3600
    by_hour = (np.arange(48)[:, None] == hour).astype(np.float32)
    watched_s = (by_hour * length_s).astype(np.float32) @ watched
    usual = np.stack(
        [by_hour @ (sign * change).clip(0, _USUAL_MOST) / np.maximum(watched_s, 1) for sign in (-1, 1)]
    )
    rising, cell = (change[interval, station] > 0).astype(int), (hour[interval], station)
    expected = np.minimum(
        _OWN_RUSH * usual[rising, *cell] * length_s[interval], _CITY_RUSH * busy[interval] * own[station]
    )
    by_chance = special.pdtrc(size[interval, station] - 1, expected) >= _BY_CHANCE
    # A train's passengers come all at once, but on most days, and the small changes go their way.
    times = np.zeros(usual.shape)
    np.add.at(times, (rising, *cell), 1)
    is_usual = times[rising, *cell] >= _MOST_DAYS * np.maximum(watched_s[cell] / 3600, _LEAST_DAYS)
    is_with_riders = (by_hour @ (np.sign(change) * small))[cell] * (2 * rising - 1) >= 0
    is_rush = is_usual & is_with_riders & np.isin(cell[0] % 24, _DAY_HOURS)
    by_truck = np.zeros(change.shape, bool)
    by_truck[interval, station] = ~(by_chance | is_rush)
    return by_truck


def _during_visits(polled: Polled, visits: pd.DataFrame, stations: pd.DataFrame) -> Mask:
    visits = visits[visits["skipped"].isna()]
    arrived_s = epoch_seconds(visits["time"])
    left_s = np.where(
        visits["departed"].isna(),
        arrived_s + _AFTER_ARRIVAL_S,
        epoch_seconds(visits["departed"].fillna(visits["time"])) + _BEFORE_VISIT_S,
    )
    firsts = (np.searchsorted(polled.time_s, arrived_s - _BEFORE_VISIT_S, "right") - 1).clip(0)
    during = np.zeros((len(polled.time_s) - 1, len(stations) + 1), bool)
    codes = station_codes(visits["station_id"], stations)
    for code, first, end in zip(codes, firsts, np.searchsorted(polled.time_s, left_s), strict=True):
        during[first:end, code] = True
    return during[:, :-1]


def _overlap_with_slots(from_s: Ints, length_s: Ints, days: Ints) -> sparse.csr_array:
    """Seconds, by [slot of these days, interval]."""
    slots = from_s[:, None] // SLOT_S + np.arange(LONGEST_GAP_S // SLOT_S + 1)
    ends_s = np.minimum((slots + 1) * SLOT_S, (from_s + length_s)[:, None])
    overlap_s = (ends_s - np.maximum(slots * SLOT_S, from_s[:, None])).clip(0) * np.isin(slots // SLOTS, days)
    interval, step = np.nonzero(overlap_s)
    day, slot = np.divmod(slots[interval, step], SLOTS)
    cells = np.searchsorted(days, day) * SLOTS + slot, interval
    return sparse.csr_array(
        (overlap_s[interval, step].astype(np.float32), cells), (len(days) * SLOTS, len(from_s))
    )


def _rates(seen: Floats, watched_s: Floats, weekend: Mask) -> Floats:
    """From [day, slot, station] to riders a second by [weekday or weekend, slot, station]."""
    kinds = [own if own.any() else ~own for own in (~weekend, weekend)]
    seen, watched_s = (np.stack([table[own].sum(axis=0) for own in kinds]) for table in (seen, watched_s))
    city = seen.sum(axis=2, keepdims=True) / np.maximum(watched_s.sum(axis=2, keepdims=True), 1)
    share = (seen.sum(axis=(0, 1)) + 1) / ((city * watched_s).sum(axis=(0, 1)) + 1)
    return np.asarray((seen + _PRIOR_S * city * share) / (watched_s + _PRIOR_S))


def _riders(
    counts: NDArray[np.integer], from_s: Ints, length_s: Ints, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Spread at random over their intervals."""
    cells = np.nonzero(counts)
    interval, station = (np.repeat(index, counts[cells]) for index in cells)
    return station, from_s[interval] + (rng.random(len(interval)) * length_s[interval]).astype(np.int64)
