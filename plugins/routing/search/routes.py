"""Changing a route, undoing it, and the summaries that make an insertion's check constant in time."""

from evenride.plugins.routing.search.state import SLACK, Search, book, kernel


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
    stop.broken = (
        min(visited.broken - visited.collected, stops[truck.length + 1].room) if truck.collects else 0
    )
    book(search.control[0], visited, search.curve, amount, stop.broken, 1)
    refresh(search, number)


@kernel
def refresh(search: Search, number: int) -> int:
    """Work out a route's times and load ranges. Return the first stop that is too late, or 0."""
    control, truck, stops = search.control[0], search.trucks[number], search.stops[number]
    travel, places = search.travel, search.places
    end = truck.length + 1
    room = truck.capacity
    low, high = (0, room) if truck.load < 0 else (truck.load, truck.load)
    clock, late, break_at, violation = truck.begins, 0, 0, 0
    stops[0].after_low, stops[0].after_high, stops[0].room, stops[0].depart = low, high, room, clock
    for position in range(1, end + 1):
        stop = stops[position]
        drive = travel[stops[position - 1].place, stop.place]
        opens, closes, work = 0.0, truck.deadline, 0.0
        if position < end:
            place = places[stop.place]
            place.truck = number
            opens, closes = place.opens, place.closes
            work = control.stop_time + control.bike_time * (abs(stop.amount) + stop.broken)
            room = max(room - stop.broken, 0)
            low, high = low + stop.low, high + stop.high
            violation += max(low - room, -high, 0)
            low, high = min(max(low, 0), room), min(max(high, 0), room)
        if break_at == 0 and max(clock + drive, opens) + work > truck.break_due:
            break_at = position
            clock += truck.break_time
        clock = max(clock + drive, opens) + work
        if late == 0 and clock > closes + SLACK:
            late = position
        stop.after_low, stop.after_high, stop.room, stop.depart = low, high, room, clock
    truck.duration = clock - truck.begins if truck.length else 0.0
    truck.violation = violation
    low, high, latest = 0, room, truck.deadline
    stops[end].before_low, stops[end].before_high, stops[end].latest = low, high, latest
    for position in range(end - 1, 0, -1):
        stop = stops[position]
        latest -= travel[stop.place, stops[position + 1].place] + (
            truck.break_time if break_at == position + 1 else 0.0
        )
        latest = min(latest, places[stop.place].closes)
        latest -= control.stop_time + control.bike_time * (abs(stop.amount) + stop.broken)
        room = stops[position - 1].room
        low, high = min(max(low - stop.high, 0), room), min(max(high - stop.low, 0), room)
        stop.before_low, stop.before_high, stop.latest = low, high, latest
    return late if truck.length else 0
