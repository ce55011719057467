"""Taking trips out of the plan."""

from evenride.core.base.compiled import below, kernel, uniform
from evenride.plugins.car2work.search.rides import measure, set_ride, set_way
from evenride.plugins.car2work.search.state import LOG_ROOM, NONE, POOL_ROOM, Search

_MOST_TAKEN = 10
_MOST_WAITING = 5


@kernel
def _add_to_pool(s: Search, commuter: int) -> None:
    control = s.control[0]
    if not s.commuters[commuter].pooled:
        s.commuters[commuter].pooled = 1
        s.pool[control.pooled] = commuter
        control.pooled += 1


@kernel
def has_room(s: Search) -> bool:
    room: bool = s.control[0].logged < LOG_ROOM // 2 and s.control[0].pooled < POOL_ROOM
    return room


@kernel
def remove(s: Search, trip: int) -> None:
    """Take a trip out, and with it those of any ride that cannot run without it."""
    s.orphans[0], waiting = trip, 1
    while waiting > 0:
        waiting -= 1
        number = s.orphans[waiting]
        if s.trips[number].way == NONE:
            continue
        _add_to_pool(s, s.trips[number].commuter)
        set_way(s, number, NONE)
        for ride in (s.trips[number].ride, s.trips[number].ride2):
            if ride == NONE:
                continue
            count = 0
            for index in range(s.rides[ride].stops):
                event = s.stops[ride, index].event
                if s.requests[event >> 1].trip != number:
                    s.sequence[count] = event
                    count += 1
            if not measure(s, count):
                for index in range(count):
                    if s.sequence[index] & 1:
                        s.orphans[waiting] = s.requests[s.sequence[index] >> 1].trip
                        waiting += 1
                count = 0
            set_ride(s, ride, count)


@kernel
def remove_day(s: Search, commuter: int) -> None:
    day = s.commuters[commuter]
    for trip in range(day.first_trip, day.first_trip + day.trips):
        remove(s, trip)


@kernel
def _take_out(s: Search, trip: int, whole_days: float) -> None:
    if uniform(s.random) < whole_days:
        remove_day(s, s.trips[trip].commuter)
    else:
        remove(s, trip)


@kernel
def _unravel(s: Search, whole_days: float) -> None:
    """Shorten the changed rides until they start and end where other rides end and start."""
    entry = 0
    while entry < s.control[0].logged and s.control[0].pooled < 3 * _MOST_TAKEN // 2:
        ride = s.log[entry].ride
        entry += 1
        if ride == NONE or s.rides[ride].stops == 0:
            continue
        first, last = s.stops[ride, 0], s.stops[ride, s.rides[ride].stops - 1]
        if s.places[first.place].net < 0 or s.places[last.place].net > 0:
            event = first.event if s.places[first.place].net < 0 else last.event
            _take_out(s, s.requests[event >> 1].trip, whole_days)


@kernel
def ruin(s: Search) -> None:
    """Fill the pool with the commuters of some trips near one another, and with unmatched ones near them."""
    control = s.control[0]
    seed = below(s.random, len(s.trips))
    if control.unmatched > 0 and uniform(s.random) < 0.5:
        while s.trips[seed].way != NONE:
            seed = (seed + 1) % len(s.trips)
    day = s.commuters[s.trips[seed].commuter]
    whole_days, whole_rides = below(s.random, 3) / 2, below(s.random, 3) / 2
    wanted, waiting, width = 1 + below(s.random, _MOST_TAKEN), 0, s.neighbours.shape[1]
    both_ways = uniform(s.random) < 0.5
    for attempt in range(width):
        centre = day.first_trip + below(s.random, day.trips) if both_ways else seed
        near = s.neighbours[centre, below(s.random, min(width, 4 + 3 * attempt))] if attempt else seed
        trip = s.trips[near]
        if s.commuters[trip.commuter].pooled:
            continue
        if trip.way == NONE:
            if waiting < _MOST_WAITING:
                _add_to_pool(s, trip.commuter)
                waiting += 1
        elif control.pooled - waiting < wanted:
            ride = trip.ride2 if trip.ride == NONE or (trip.ride2 != NONE and attempt & 1) else trip.ride
            whole_ride = ride != NONE and uniform(s.random) < whole_rides
            _take_out(s, near, whole_days)
            while whole_ride and s.rides[ride].stops > 0:
                _take_out(s, s.requests[s.stops[ride, 0].event >> 1].trip, whole_days)
        elif control.unmatched == control.pooled:
            break
    if control.repeats and uniform(s.random) < 0.6:
        _unravel(s, whole_days)
