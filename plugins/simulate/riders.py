"""The riders' side of a replay, compiled: pick-ups, returns and what the stations go through."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from evenride.core.base.basics import Ints

SNAPSHOT_S = 600
EMPTY, FULL = 0, 1


class Rides(NamedTuple):
    """Seconds after midnight, and stations' rows. One that starts before the day does is under way."""

    start_s: Ints
    end_s: Ints
    origin: Ints
    destination: Ints


class Day(NamedTuple):
    """`failed`, `blocked_s`, `spells`: by [empty or full, station].

    An offer is (from, to, riders left, whether it is for the start of a trip).
    """

    rides: Rides
    events: Ints
    """In order, each as twice its ride's number, plus one for a return."""
    willing: NDArray[np.bool_]
    nearest: NDArray[np.int32]
    capacity: Ints
    bikes: Ints
    riding: NDArray[np.bool_]
    changed_s: Ints
    failed: Ints
    blocked_s: Ints
    spells: Ints
    snapshots: NDArray[np.int32]
    counters: Ints
    """The next event, the next snapshot, the day's start, the riders diverted, and the bikes that found no
    dock.
    """
    listed_docks: Ints
    """As the trucks know them. A virtual station's `capacity` is endless."""


NEXT_EVENT, NEXT_SNAPSHOT, START_S, DIVERTED, STRANDED = range(5)
_ENDLESS = 10**6


def start_day(
    rides: Rides,
    bikes: Ints,
    capacity: Ints,
    nearest: NDArray[np.int32],
    window_s: tuple[int, int],
    willing: NDArray[np.bool_],
    never_full: NDArray[np.bool_] | bool = False,
) -> Day:
    start_s, end_s = window_s
    listed, capacity = capacity, np.where(never_full & (capacity > 0), _ENDLESS, capacity)
    tallies = np.zeros((3, 2, len(bikes)), np.int64)
    tallies[2] = (bikes == 0) & (capacity > 0), (bikes == capacity) & (capacity > 0)
    snapshots = np.zeros((-(-(end_s - start_s) // SNAPSHOT_S), len(bikes)), np.int32)
    return Day(
        rides,
        _in_order(rides, start_s, end_s),
        willing,
        nearest,
        capacity,
        bikes.copy(),
        rides.start_s < start_s,
        np.full(len(bikes), start_s),
        tallies[0],
        tallies[1],
        tallies[2],
        snapshots,
        np.array([0, 0, start_s, 0, 0]),
        listed,
    )


@njit(cache=True)
def _in_order(rides: Rides, start_s: int, end_s: int) -> Ints:
    """A counting sort. In one second returns come first, then pick-ups, each followed by a return that takes
    no time.
    """
    places = np.zeros(2 * end_s + 1, np.int64)
    events = np.empty(2 * len(rides.start_s), np.int64)
    for placing in range(2):
        for ride in range(len(rides.start_s)):
            for side in range(int(rides.start_s[ride] < start_s), 2 if rides.end_s[ride] < end_s else 1):
                later = side == 1 and rides.end_s[ride] > rides.start_s[ride]
                key = 2 * rides.end_s[ride] if later else 2 * rides.start_s[ride] + 1
                if placing:
                    events[places[key]] = 2 * ride + side
                places[key + 1 - placing] += 1
        if not placing:
            places = np.cumsum(places)
    return events[: places[-1]]


@njit(cache=True, inline="always")
def _change(
    station: int,
    change: int,
    time_s: int,
    bikes: Ints,
    capacity: Ints,
    changed_s: Ints,
    blocked_s: Ints,
    spells: Ints,
) -> None:
    for side, limit in ((EMPTY, 0), (FULL, capacity[station])):
        if bikes[station] == limit:
            blocked_s[side, station] += time_s - changed_s[station]
        elif bikes[station] + change == limit:
            spells[side, station] += 1
    bikes[station] += change
    changed_s[station] = time_s


@njit(cache=True)
def move_bikes(day: Day, station: int, change: int, time_s: int) -> None:
    _change(station, change, time_s, day.bikes, day.capacity, day.changed_s, day.blocked_s, day.spells)


@njit(cache=True, inline="always")
def _offered(day: Day, ride: int, station: int, offers: Ints, at_start: int) -> int:
    """Where the rider goes."""
    for offer in range(len(offers)):
        source, target, riders = offers[offer, 0], offers[offer, 1], offers[offer, 2]
        if source != station or not riders or offers[offer, 3] != at_start or not day.willing[ride]:
            continue
        if day.bikes[target] > 0 if at_start else day.bikes[target] < day.capacity[target]:
            offers[offer, 2] -= 1
            day.counters[DIVERTED] += 1
            return target
    return station


@njit(cache=True)
def advance(day: Day, until_s: int, offers: Ints) -> None:
    """Play the riders' events up to and including a second."""
    rides, bikes, capacity, counters, events, riding, failed = (
        day.rides,
        day.bikes,
        day.capacity,
        day.counters,
        day.events,
        day.riding,
        day.failed,
    )
    changed_s, blocked_s, spells, snapshots = day.changed_s, day.blocked_s, day.spells, day.snapshots
    starts_s, ends_s, origins, destinations = rides
    for index in range(counters[NEXT_EVENT], len(events) + 1):
        ride, returning = divmod(events[index], 2) if index < len(events) else (0, 0)
        time_s = until_s + 1 if index == len(events) else ends_s[ride] if returning else starts_s[ride]
        while counters[NEXT_SNAPSHOT] < len(snapshots) and counters[START_S] + SNAPSHOT_S * counters[
            NEXT_SNAPSHOT
        ] <= min(time_s, until_s):
            for station in range(len(bikes)):
                snapshots[counters[NEXT_SNAPSHOT], station] = bikes[station]
            counters[NEXT_SNAPSHOT] += 1
        if time_s > until_s:
            counters[NEXT_EVENT] = index
            return
        if not returning:
            station = _offered(day, ride, origins[ride], offers, 1)
            riding[ride] = bikes[station] > 0
            if riding[ride]:
                _change(station, -1, time_s, bikes, capacity, changed_s, blocked_s, spells)
            else:
                failed[EMPTY, station] += 1
        elif riding[ride]:
            station, riding[ride] = _offered(day, ride, destinations[ride], offers, 0), False
            if bikes[station] >= capacity[station]:
                failed[FULL, station] += 1
                for other in day.nearest[station]:
                    if bikes[other] < capacity[other]:
                        station = other
                        break
            if bikes[station] < capacity[station]:
                _change(station, 1, time_s, bikes, capacity, changed_s, blocked_s, spells)
            else:
                counters[STRANDED] += 1


def finish_day(day: Day, end_s: int, offers: Ints) -> None:
    advance(day, end_s - 1, offers)
    for side, limit in ((EMPTY, 0), (FULL, day.capacity)):
        day.blocked_s[side] += (end_s - day.changed_s) * ((day.bikes == limit) & (day.capacity > 0))
