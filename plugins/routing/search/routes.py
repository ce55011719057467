"""Changing a route, undoing it, and the summaries that make an insertion's check constant in time."""

from evenride.core.base.compiled import kernel
from evenride.plugins.routing.search.state import NEVER, SLACK, Search, book


@kernel
def touch(search: Search, number: int) -> None:
    """Save a route before its first change in this step."""
    truck, control = search.trucks[number], search.control[0]
    if truck.touched:
        return
    search.saved_trucks[number] = truck
    for position in range(truck.length + 2):
        search.saved_stops[number, position] = search.stops[number, position]
    truck.touched = 1
    search.touched[control.touched_count] = number
    control.touched_count += 1


@kernel
def book_route(search: Search, number: int, sign: int) -> None:
    for position in range(1, search.trucks[number].length + 1):
        stop = search.stops[number, position]
        place = search.places[stop.place]
        book(search.control[0], place, search.curve, sign * stop.amount, sign * stop.broken, sign)
        place.truck = number


@kernel
def conclude(search: Search, accept: bool) -> None:
    """Keep this step's changes, or put the saved routes back."""
    control = search.control[0]
    if not accept:
        # All out before any in, so that no place passes its limits on the way.
        for index in range(control.touched_count):
            book_route(search, search.touched[index], -1)
        for index in range(control.touched_count):
            number = search.touched[index]
            search.trucks[number] = search.saved_trucks[number]
            for position in range(search.trucks[number].length + 2):
                search.stops[number, position] = search.saved_stops[number, position]
            book_route(search, number, 1)
    for index in range(control.touched_count):
        search.trucks[search.touched[index]].touched = 0
    control.touched_count = 0


@kernel
def remove_stops(search: Search, number: int, first: int, count: int) -> None:
    truck, stops = search.trucks[number], search.stops[number]
    for position in range(first, first + count):
        stop = stops[position]
        book(search.control[0], search.places[stop.place], search.curve, -stop.amount, -stop.broken, -1)
    for position in range(first, truck.length + 2 - count):
        stops[position] = stops[position + count]
    truck.length -= count


@kernel
def insert_stop(
    search: Search, number: int, after: int, place: int, amount: int, low: int, high: int
) -> None:
    touch(search, number)
    truck, stops, visited = search.trucks[number], search.stops[number], search.places[place]
    for position in range(truck.length + 1, after, -1):
        stops[position + 1] = stops[position]
    truck.length += 1
    stop = stops[after + 1]
    stop.place, stop.amount, stop.low, stop.high, stop.fixed = place, amount, low, high, 0
    stop.leg_from = -1
    stop.broken = (
        min(visited.broken - visited.collected, stops[truck.length + 1].room) if truck.collects else 0
    )
    book(search.control[0], visited, search.curve, amount, stop.broken, 1)
    visited.truck = number
    refresh_around(search, number, after + 1, after + 1)


@kernel
def refresh(search: Search, number: int) -> int:
    """Work out a route's times and load ranges. Return the first stop that is too late, or 0."""
    return refresh_around(search, number, 1, search.trucks[number].length)


@kernel
def refresh_around(search: Search, number: int, first: int, last: int) -> int:
    """As `refresh`, where only the stops from `first` to `last` are new."""
    control, truck, stops = search.control[0], search.trucks[number], search.stops[number]
    travel, places = search.travel, search.places
    stop_time, bike_time, timed, break_due = (
        control.stop_time,
        control.bike_time,
        control.timed,
        truck.break_due,
    )
    end = truck.length + 1
    if control.coupled:  # A break or broken bikes make every stop depend on all the others.
        first, last = 1, truck.length
    earlier = stops[0]
    earlier.after_low, earlier.after_high = (
        (0, truck.capacity) if truck.load < 0 else (truck.load, truck.load)
    )
    earlier.room, earlier.depart = truck.capacity, truck.begins
    earlier = stops[first - 1]
    low, high, room, violation = (
        earlier.after_low + 0,
        earlier.after_high + 0,
        earlier.room + 0,
        earlier.violation + 0,
    )
    clock, here, late, break_at = earlier.depart, earlier.place, 0, 0
    for position in range(first, end + 1):
        stop = stops[position]
        if stop.leg_from != here:
            stop.leg_from, stop.leg = here, travel[here, stop.place]
        here, work = stop.place, 0.0
        if position < end:
            work = stop_time + bike_time * (abs(stop.amount) + stop.broken)
            room = max(room - stop.broken, 0)
            low, high = low + stop.low, high + stop.high
            violation += max(low - room, -high, 0)
            low, high = min(max(low, 0), room), min(max(high, 0), room)
        if timed:
            opens, closes = (places[here].opens, places[here].closes) if position < end else (0.0, NEVER)
            if break_at == 0 and max(clock + stop.leg, opens) + work > break_due:
                break_at = position
                clock += truck.break_time
            clock = max(clock + stop.leg, opens) + work
            if late == 0 and clock > closes + SLACK:
                late = position
        else:
            clock += stop.leg + work
        stop.after_low, stop.after_high, stop.room, stop.depart, stop.violation = (
            low,
            high,
            room,
            clock,
            violation,
        )
    truck.duration = clock - truck.begins if truck.length else 0.0
    truck.violation = violation
    if late == 0 and clock > truck.deadline + SLACK:
        late = end
    stops[end].before_low, stops[end].before_high, stops[end].latest = 0, room, truck.deadline
    later = stops[last + 1]
    low, high, latest = later.before_low + 0, later.before_high + 0, later.latest
    for position in range(last, 0, -1):
        stop = stops[position]
        latest -= stops[position + 1].leg
        if timed:
            latest = min(
                latest - (truck.break_time if break_at == position + 1 else 0.0), places[stop.place].closes
            )
        latest -= stop_time + bike_time * (abs(stop.amount) + stop.broken)
        room = stops[position - 1].room
        low, high = min(max(low - stop.high, 0), room), min(max(high - stop.low, 0), room)
        stop.before_low, stop.before_high, stop.latest = low, high, latest
    return late if truck.length else 0
