"""The best amounts for one route, and making a changed route feasible again."""

from typing import Any

from evenride.core.base.compiled import below, kernel, uniform
from evenride.plugins.routing.search.routes import refresh, remove_stops
from evenride.plugins.routing.search.state import NEVER, Search, book, load_gap

VALUE_WEIGHT = 4.0
"""Against a handling cost of 1, so that the least valuable bike still pays for being picked up and
dropped.
"""


@kernel
def choose_amounts(search: Search, number: int) -> bool:
    """Load a route optimally, given the other routes. False if locked amounts cannot be kept.

    The least cost of reaching each load is convex, so it is kept as a sorted list of slopes, each tagged with
    the stop that would move that bike. A stop merges in its own slopes; those that push the load below zero
    are then taken for good, and those above the truck's room are given up.
    """
    control, truck, stops = search.control[0], search.trucks[number], search.stops[number]
    places, curve, slopes, tags = search.places, search.curve, search.slopes, search.tags
    for position in range(1, truck.length + 1):
        stop = stops[position]
        stop.previous = stop.amount
        places[stop.place].owner = 0
    for position in range(1, truck.length + 1):
        # Of two stops at one place only one may move more than it does now, or both would count on the same
        # bikes.
        place = places[stops[position].place]
        if not stops[position].fixed and (place.owner == 0 or uniform(search.random) < 0.5):
            place.owner = position
    side, room, least, count = 0, truck.capacity, max(truck.load, 0), 0
    stops[0].amount = least
    if truck.load < 0:
        for count in range(1, room + 1):
            slopes[0, count - 1], tags[0, count - 1] = 0.25, 0
    feasible = True
    for position in range(1, truck.length + 1):
        stop = stops[position]
        place = places[stop.place]
        others = place.taken - stop.previous
        low, high = min(stop.previous, 0), max(stop.previous, 0)
        if stop.fixed:
            low = high = stop.previous
        else:
            if place.owner == position:
                # Every stop at a place moves bikes the same way, so its stock is possible in any order.
                low = 0 if others > 0 else place.lowest - others
                high = 0 if others < 0 else place.highest - others
            low = max(low, -(least + count))
            if place.broken and truck.collects:
                wanted = place.broken - place.collected + stop.broken
                broken = max(min(wanted, room - max(least + low, 0)), 0)
                book(control, place, curve, 0, broken - stop.broken, 0)
                stop.broken = broken
        room -= stop.broken
        stop.amount, stop.room = low, room
        least += low
        old, kept, amount, at = 0, 0, low, place.curve_at + others
        # Equally good loadings may differ in waiting time, so ties are broken at random.
        tie = 0.01 * (uniform(search.random) - 0.5) if control.penalty > 0 else 0.0
        own = _slope(curve, at, amount, control.handling) if amount < high else NEVER
        while least + kept < room or least < 0:
            if old < count and slopes[side, old] <= own + tie:
                slope, tag = slopes[side, old], tags[side, old]
                old += 1
            elif amount < high:
                slope, tag = own, position
                amount += 1
                own = _slope(curve, at, amount, control.handling) if amount < high else NEVER
            else:
                break
            if least < 0:
                stops[tag].amount += 1
                least += 1
            else:
                slopes[1 - side, kept], tags[1 - side, kept] = slope, tag
                kept += 1
        side, count = 1 - side, kept
        feasible &= 0 <= least <= room
    for index in range(count):
        if slopes[side, index] < 0:
            stops[tags[side, index]].amount += 1
    truck.start_load = stops[0].amount
    for step in range(2):
        # First what shrinks, then what grows, so that no place passes its limits on the way.
        for position in range(1, truck.length + 1):
            stop = stops[position]
            if stop.amount != stop.previous and (
                step or (stop.amount * stop.previous >= 0 and abs(stop.amount) < abs(stop.previous))
            ):
                book(control, places[stop.place], curve, stop.amount - stop.previous, 0, 0)
                stop.previous = stop.amount
    return feasible


@kernel
def _slope(curve: Any, at: int, amount: int, handling: float) -> float:
    slope: float = VALUE_WEIGHT * (curve[at + amount + 1] - curve[at + amount])
    return slope + (handling if amount >= 0 else -handling)


@kernel
def _reset_wishes(search: Search, number: int) -> None:
    truck = search.trucks[number]
    for position in range(1, truck.length + 1):
        stop = search.stops[number, position]
        place = search.places[stop.place]
        low, high = place.want_low, place.want_high
        if stop.fixed:
            low = high = stop.amount
        elif place.visits > 1:
            optional = low <= 0 <= high
            low, high = stop.amount + min(low - place.taken, 0), stop.amount + max(high - place.taken, 0)
            if place.taken > 0:
                low = 0 if optional else max(low, 0)
            elif place.taken < 0:
                high = 0 if optional else min(high, 0)
        stop.low = min(max(low, -truck.capacity), truck.capacity)
        stop.high = min(max(high, -truck.capacity), truck.capacity)


@kernel
def _move_one_bike_fewer(search: Search, number: int, last: int) -> bool:
    """Give up the least valuable bike handled up to stop `last`. False if there is none.

    A bike goes from an earlier stop (or a free starting load) to a later one (or stays aboard); an empty
    place on the truck does the same in the other direction.
    """
    control, truck, stops = search.control[0], search.trucks[number], search.stops[number]
    best, best_first, best_second, best_sign = NEVER, 0, 0, 0
    for sign in range(-1, 2, 2):
        first, first_loss, load = 0, 0.0 if truck.load < 0 else NEVER, truck.start_load
        for position in range(1, truck.length + 2):
            if load == (0 if sign > 0 else stops[position - 1].room):
                first_loss = NEVER
            stop, loss, at_end = stops[position], 0.0, position > truck.length
            if not at_end:
                load += stop.amount
                if stop.amount == 0 or stop.fixed:
                    continue
                at = search.places[stop.place].curve_at + search.places[stop.place].taken
                loss = (
                    search.curve[at - (1 if stop.amount > 0 else -1)]
                    - search.curve[at]
                    + 1
                    - 0.5 / abs(stop.amount)
                )
            if at_end or stop.amount * sign < 0:
                saved = int(0 < first <= last) + int(position <= last and not at_end)
                if saved and first_loss < NEVER and (first_loss + loss) / saved < best:
                    best, best_first, best_second, best_sign = (
                        (first_loss + loss) / saved,
                        first,
                        position,
                        sign,
                    )
            elif loss < first_loss:
                first, first_loss = position, loss
    if best_sign == 0:
        return False
    for position, change in ((best_first, -best_sign), (best_second, best_sign)):
        if position == 0:
            truck.start_load += change
        elif position <= truck.length:
            stops[position].amount += change
            book(control, search.places[stops[position].place], search.curve, change, 0, 0)
    return True


@kernel
def _drop_needless_stops(search: Search, number: int, loaded: bool) -> bool:
    """Before loading: stops that the others can do without. After: those that move nothing."""
    control, truck, stops = search.control[0], search.trucks[number], search.stops[number]
    dropped = False
    for position in range(truck.length, truck.locked, -1):
        stop, earlier = stops[position], stops[position - 1]
        place = search.places[stop.place]
        if position > 1 and earlier.place == stop.place and not earlier.fixed:
            book(control, place, search.curve, 0, 0, -1)
            earlier.amount += stop.amount
            earlier.broken += stop.broken
            earlier.low, earlier.high = earlier.low + stop.low, earlier.high + stop.high
            stop.amount = stop.broken = 0
            book(control, place, search.curve, 0, 0, 1)
        elif stop.broken or (place.visit_penalty > 0 and place.visits == 1):
            continue
        elif loaded:
            if stop.amount:
                continue
        elif (
            dropped
            or control.soft
            or not place.want_low <= 0 <= place.want_high
            or load_gap(earlier, 0, 0, stops[position + 1])
            > load_gap(earlier, stop.low, stop.high, stops[position + 1])
        ):
            continue
        remove_stops(search, number, position, 1)
        dropped = True
    return dropped


@kernel
def _has_all_it_wishes(search: Search, number: int) -> bool:
    for position in range(1, search.trucks[number].length + 1):
        stop = search.stops[number, position]
        if not stop.amount == stop.low == search.places[stop.place].want_low:
            return False
    return True


@kernel
def settle(search: Search, number: int) -> bool:
    """Give a changed route its amounts, and cut it until it keeps its times. False if that cannot be done."""
    control, truck, stops = search.control[0], search.trucks[number], search.stops[number]
    while _drop_needless_stops(search, number, False):
        refresh(search, number)
    on_time = not control.timed and truck.begins + truck.duration <= truck.deadline
    if control.rigid and on_time and truck.violation == 0 and _has_all_it_wishes(search, number):
        truck.start_load = stops[1].before_low if truck.load < 0 else truck.load
        return True
    while True:
        if not choose_amounts(search, number):
            return False
        _drop_needless_stops(search, number, True)
        _reset_wishes(search, number)
        late = refresh(search, number)
        while late and control.bike_time > 0:
            closes = truck.deadline if late > truck.length else search.places[stops[late].place].closes
            excess = int((stops[late].depart - closes) / control.bike_time / 2) + 1
            if excess > truck.capacity or not _move_one_bike_fewer(search, number, late):
                break
            for _ in range(excess - 1):
                _move_one_bike_fewer(search, number, late)
            if _drop_needless_stops(search, number, True):
                late = -1
                break
            late = refresh(search, number)
        if late == 0:
            return True
        if late > 0:
            free = min(late, truck.length) - truck.locked
            if free <= 0:
                return False
            remove_stops(
                search,
                number,
                late if late <= truck.length else truck.locked + 1 + below(search.random, free),
                1,
            )
