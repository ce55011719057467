"""Where one request could sit: in a ride of its own, or in those of nearby trips."""

from typing import Any

from evenride.core.base.compiled import kernel, uniform
from evenride.plugins.car2work.search.rides import cheapest_start, has_car, measure, set_ride
from evenride.plugins.car2work.search.state import NONE, SLOTS_PER_REQUEST, Search

_BLINK = 0.02


@kernel
def _move_car(s: Search, to: int, away: int) -> int:
    if to == away:
        return 0
    change = 0
    for at, step in ((to, 1), (away, -1)):
        if at != NONE:
            place = s.places[at]
            change += abs(place.net + step) - abs(place.net)
            place.net += step
    return change


@kernel
def shift_balance(s: Search, slot: Any, forwards: bool) -> int:
    """Try a slot on the places' balance alone, or take that back. Returns the change in imbalance."""
    if forwards:
        return _move_car(s, slot.old_start, slot.new_start) + _move_car(s, slot.new_end, slot.old_end)
    return _move_car(s, slot.new_start, slot.old_start) + _move_car(s, slot.old_end, slot.new_end)


@kernel
def _spell(s: Search, slot: Any) -> int:
    """Write the slot's ride to `sequence`; return its length."""
    count = 0
    stops = 0 if slot.ride == NONE else s.rides[slot.ride].stops
    for index in range(stops + 1):
        if index == slot.board:
            s.sequence[count] = 2 * slot.request
            count += 1
        if index == slot.alight:
            s.sequence[count] = 2 * slot.request + 1
            count += 1
        if index < stops:
            s.sequence[count] = s.stops[slot.ride, index].event
            count += 1
    return count


@kernel
def take(s: Search, slot: Any) -> bool:
    """Seat the request, if the slot is still what it was."""
    control, number = s.control[0], slot.ride
    if number == NONE:
        while s.rides[control.cursor].stops > 0:
            control.cursor = (control.cursor + 1) % len(s.rides)
        number = control.cursor
    elif (
        s.rides[number].stops + 2 > s.stops.shape[1] or number == s.trips[s.requests[slot.request].trip].ride
    ):
        return False
    count = _spell(s, slot)
    if not measure(s, count):
        return False
    set_ride(s, number, count)
    return True


@kernel
def _consider(
    s: Search, first: int, request: int, ride: int, board: int, alight: int, least_cost: int
) -> None:
    """Keep a slot among those from `first` on: the cheapest for each way of changing a ride's ends."""
    control, wanted = s.control[0], s.requests[request]
    slot = s.slots[control.slots]
    slot.request, slot.ride, slot.board, slot.alight = request, ride, board, alight
    slot.old_start = slot.new_start = slot.old_end = slot.new_end = NONE
    cost = key = 0
    if ride != NONE:
        stops = s.rides[ride].stops
        cost = -s.rides[ride].cost - s.rides[ride].slope * s.rides[ride].start
        if board == 0:
            slot.old_start, slot.new_start = s.stops[ride, 0].place, wanted.origin
            key += s.places[slot.old_start].key - s.places[wanted.origin].key
        if alight == stops:
            slot.old_end, slot.new_end = s.stops[ride, stops - 1].place, wanted.destination
            key += s.places[wanted.destination].key - s.places[slot.old_end].key
    else:
        slot.new_start, slot.new_end = wanted.origin, wanted.destination
        key = s.places[wanted.destination].key - s.places[wanted.origin].key
    change = shift_balance(s, slot, True)
    shift_balance(s, slot, False)
    slot.key, slot.helps = key, change < 2 * (board == 0) + 2 * (slot.new_end != NONE) - 2 * (ride == NONE)
    slot.helps = slot.helps and key != 0 and control.imbalance > 0
    handicap = change * control.unit // 2
    rival = NONE
    for index in range(first, control.slots):
        other = s.slots[index]
        if other.ride == NONE:
            continue
        if other.key == key:
            rival = index
            break
        full = control.slots - first == SLOTS_PER_REQUEST
        if full and other.key != 0 and (rival == NONE or other.rank > s.slots[rival].rank):
            rival = index
    if (
        rival != NONE
        and least_cost + handicap >= s.slots[rival].rank
        and (key != 0 or s.slots[rival].key == 0)
    ):
        return
    if not measure(s, _spell(s, slot)):
        return
    slot.cost = cost + control.base + control.slope * cheapest_start(s)
    slot.rank = slot.cost + handicap
    slot.lacks_car = ride == NONE and not has_car(s, wanted.origin, control.latest)
    slot.net = s.places[wanted.origin].net
    if rival == NONE:
        control.slots += 1
    elif slot.rank < s.slots[rival].rank or (key == 0 and s.slots[rival].key != 0):
        s.slots[rival] = slot


@kernel
def _try_ride(s: Search, first: int, request: int, number: int) -> None:
    seats, wanted, ride, stops = s.control[0].seats, s.requests[request], s.rides[number], s.stops[number]
    origin, destination = wanted.origin, wanted.destination
    longest = min(wanted.budget, wanted.latest - wanted.earliest)
    for board in range(ride.stops):
        after = stops[board].place
        if after == origin:
            continue  # Getting in last at a place is no worse, and leaves the seats to those getting out.
        aboard = detour = s.drive[origin, after]
        if board > 0:
            before = stops[board - 1]
            detour += s.drive[before.place, origin] - (stops[board].offset - before.offset)
            if before.load >= seats or detour > before.slack or before.place == after:
                continue
            own = s.drive[origin, destination]
            both = s.drive[before.place, origin] + own + s.drive[destination, after]
            both -= stops[board].offset - before.offset
            if both <= before.slack:
                _consider(s, first, request, number, board, board, both * (1 + before.load) + own)
        for alight in range(board + 1, ride.stops + 1):
            before = stops[alight - 1]
            own = aboard + before.offset - stops[board].offset + s.drive[before.place, destination]
            if own > longest or before.place == destination:
                break
            extra = s.drive[before.place, destination]
            if alight < ride.stops:
                extra += s.drive[destination, stops[alight].place] - (stops[alight].offset - before.offset)
            if before.load >= seats:
                break
            if extra <= before.slack and (alight == ride.stops or stops[alight].place != before.place):
                _consider(s, first, request, number, board, alight, detour + extra * (1 + before.load) + own)


@kernel
def find_slots(s: Search, request: int) -> None:
    """Add the request's slots to `slots`."""
    control, wanted = s.control[0], s.requests[request]
    first = control.slots
    _consider(s, first, request, NONE, 0, 0, 0)
    control.stamp += 1
    near = s.neighbours[wanted.trip]
    for index in range(2 * len(near)):
        trip = s.trips[near[index >> 1]]
        number = trip.ride2 if index & 1 else trip.ride
        if number == NONE or s.rides[number].seen == control.stamp:
            continue
        ride = s.rides[number]
        ride.seen = control.stamp
        meets = ride.earliest <= wanted.latest and ride.latest + ride.duration >= wanted.earliest
        if meets and ride.stops + 2 <= s.stops.shape[1] and uniform(s.random) > _BLINK:
            _try_ride(s, first, request, number)
