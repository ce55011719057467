"""Putting places back into the routes, and adding stops at places that are fine to balance the loads."""

from typing import Any

from evenride.core.base.compiled import below, kernel, uniform
from evenride.plugins.routing.search.routes import insert_stop
from evenride.plugins.routing.search.state import NEVER, SLACK, Search, load_gap, time_cost

BLINK = 0.02
FEW_TRUCKS, FEW_PLACES = 4, 150
NEAR_STOPS = 10
NEAR_SOURCES = 12


@kernel
def _still_wanted(place: Any) -> tuple[int, int]:
    """What one more stop should take from a place."""
    low, high = place.want_low - place.taken, place.want_high - place.taken
    if place.taken > 0:
        return max(low, 0), max(high, 0)
    if place.taken < 0:
        return min(low, 0), min(high, 0)
    return low, high


@kernel
def _mark_candidates(search: Search, place: int) -> None:
    """The trucks worth trying: those that pass near, one idle truck of each kind, and one at random."""
    trucks = search.trucks
    idle_kind = -1
    in_use = 0
    for number in range(len(trucks)):
        truck = trucks[number]
        truck.candidate = truck.touched or (truck.length == 0 and truck.kind != idle_kind)
        if truck.length == 0:
            idle_kind = truck.kind
        elif in_use < FEW_TRUCKS:
            truck.candidate = len(trucks) <= FEW_TRUCKS or truck.touched or len(search.places) < FEW_PLACES
            in_use += 1
    found = 0
    for neighbour in search.neighbours[place]:
        if search.places[neighbour].visits:
            trucks[search.places[neighbour].truck].candidate = 1
            found += 1
            if found == NEAR_STOPS:
                break
    trucks[below(search.random, len(trucks))].candidate = 1
    if not search.allowed[len(trucks), place]:
        for number in range(len(trucks)):
            trucks[number].candidate = search.allowed[number, place]


@kernel
def insert_place(search: Search, index: int, splitting: bool) -> bool:
    """Add one stop at a place where it costs least. False if it needs none, or none fits or pays."""
    control, place, random = search.control[0], search.places[index], search.random
    want_low, want_high = _still_wanted(place)
    sign = -1 if want_high < 0 else 1
    need, most = (-want_high, -want_low) if sign < 0 else (max(want_low, 0), want_high)
    required, broken = place.visit_penalty > 0 and place.visits == 0, place.broken - place.collected
    if (place.visits and not control.split) or not (need or required or broken):
        return False
    portion = 1 + below(random, need - 1) if splitting and need > 1 and uniform(random) < 0.1 else need
    second_stop = control.unit * (0.3 + 2 * uniform(random))
    price = control.guide_price
    leaving, arriving = search.travel_from[index], search.travel_to[index]
    best, best_truck, best_after, best_count = NEVER, -1, 0, 0
    _mark_candidates(search, index)
    for number in range(len(search.trucks)):
        truck, stops = search.trucks[number], search.stops[number]
        if not truck.candidate or truck.length + 3 > len(stops):
            continue
        collected = min(broken, stops[truck.length + 1].room) if truck.collects else 0
        if not (need or required or collected):
            continue
        fixed_work = control.stop_time + control.bike_time * collected
        now = time_cost(control, truck.duration)
        most_gain = price * min(truck.violation, max(most, -want_low))
        least_cost = control.time_weight * (0.0 if place.visits else fixed_work) - most_gain
        least_cost += min(portion, truck.capacity) * min(control.time_weight * control.bike_time, price)
        for after in range(truck.locked, truck.length + 1):
            earlier, later = stops[after], stops[after + 1]
            detour = arriving[earlier.place] + leaving[later.place]
            if truck.length:
                detour -= later.leg
            if control.time_weight * detour + least_cost >= best:
                continue
            gap = load_gap(earlier, 0, 0, later)
            if control.time_weight * detour + least_cost + most_gain - price * gap >= best:
                continue
            start = max(earlier.depart + arriving[earlier.place], place.opens)
            spare = (
                min(later.latest + control.leeway - leaving[later.place], place.closes)
                - start
                - fixed_work
                + SLACK
            )
            if spare < 0:
                continue
            count = min(portion, truck.capacity)
            if count * control.bike_time > spare:
                count = int(spare / control.bike_time)
                if count == 0 and not (required or collected):
                    continue
            added = detour + fixed_work + (start - earlier.depart - arriving[earlier.place])
            if (earlier.place == index and after) or (later.place == index and after < truck.length):
                added -= control.stop_time
            low, high = _wish(sign, count, need, most, want_low)
            clash = load_gap(earlier, low + collected, high + collected, later) - gap
            cost = time_cost(control, truck.duration + added + count * control.bike_time) - now
            cost += price * (portion - count)
            if splitting and 0 < clash < count and second_stop < price * clash:
                cost += second_stop
                count -= clash
            else:
                cost += price * clash
            if cost < best and uniform(random) > BLINK:
                best, best_truck, best_after, best_count = cost, number, after, count
    if best_truck < 0:
        return False
    if control.soft and not required:
        at = place.curve_at + place.taken
        gain = search.curve[at] - search.curve[at + sign * best_count] + place.broken_penalty * broken
        if best > control.price * gain * (0.5 + 2.5 * uniform(random) ** 2):
            return False
    low, high = _wish(sign, best_count, need, most, want_low)
    insert_stop(search, best_truck, best_after, index, sign * best_count, low, high)
    return True


@kernel
def _wish(sign: int, count: int, need: int, most: int, want_low: int) -> tuple[int, int]:
    """Only the stop that completes a need may also go beyond it."""
    if need == 0:
        return want_low, most
    far = most if count == need else count
    return (count, far) if sign > 0 else (-far, -count)


@kernel
def add_source(search: Search, number: int) -> bool:
    """Add the stop that best mends a route's lack of bikes or of room. False if none pays."""
    control, truck, stops = search.control[0], search.trucks[number], search.stops[number]
    if truck.violation == 0 or truck.length + 3 > len(stops):
        return False
    count, random = len(search.places) - 1, search.random
    near = min(NEAR_SOURCES, search.neighbours.shape[1])
    price = control.price * control.bike_value * (0.7 if control.soft else 1.0) * (0.5 + uniform(random))
    now = time_cost(control, truck.duration)
    best, best_after, best_place, best_amount = 0.0, -1, 0, 0
    for after in range(truck.locked, truck.length + 1):
        earlier, later = stops[after], stops[after + 1]
        gap = load_gap(earlier, 0, 0, later)
        if gap == 0:
            continue
        anchor = later.place if after == 0 else earlier.place
        leaving, arriving = search.travel_from[earlier.place], search.travel_to[later.place]
        if control.time_weight * (control.stop_time + control.bike_time * gap) - price * gap >= best:
            continue
        for rank in range(near + control.depot_count + 2):
            if rank < near:
                index = search.neighbours[anchor, rank]
            else:
                index = (
                    search.depots[rank - near] if rank - near < control.depot_count else below(random, count)
                )
            place = search.places[index]
            if place.visits and (
                not control.split
                or (after and index == earlier.place)
                or (after < truck.length and index == later.place)
            ):
                continue
            low, high = _still_wanted(place)
            mended = gap - load_gap(earlier, min(low, 0), max(high, 0), later)
            if mended <= 0 or not search.allowed[number, index]:
                continue
            start = max(earlier.depart + leaving[index], place.opens)
            done = start + control.stop_time + control.bike_time
            if done > min(later.latest - arriving[index], place.closes) + SLACK + control.bike_time * gap:
                continue
            added = start - earlier.depart + arriving[index] - later.leg
            added += control.stop_time + control.bike_time * mended
            cost = time_cost(control, truck.duration + added) - now - price * mended
            if cost < best and uniform(random) > 2 * BLINK:
                lacks_bikes = earlier.after_high < later.before_low
                best, best_after, best_place, best_amount = (
                    cost,
                    after,
                    index,
                    mended if lacks_bikes else -mended,
                )
    if best_after < 0:
        return False
    low, high = _still_wanted(search.places[best_place])
    insert_stop(search, number, best_after, best_place, best_amount, min(low, 0), max(high, 0))
    return True


@kernel
def _is_hopeless(search: Search) -> bool:
    control, added = search.control[0], 0.0
    for index in range(control.touched_count):
        number = search.touched[index]
        added += time_cost(control, search.trucks[number].duration)
        added -= time_cost(control, search.saved_trucks[number].duration)
    return bool(added > control.give_up_at)


@kernel
def recreate(search: Search, skip_share: float) -> bool:
    """Insert the queued places, in one of several orders. False once the routes are too long to accept."""
    control, random, queue, keys = search.control[0], search.random, search.queue, search.keys
    order = below(random, 8)
    for index in range(control.queue_length):
        number = queue[index]
        place = search.places[number]
        key = uniform(random)
        if order == 0 or order == 1:
            key -= max(place.want_low, -place.want_high)
        elif order == 2:
            key = -search.curve[place.curve_at + place.taken] * (1 + key)
        elif order == 3:
            key = -search.travel[search.trucks[0].start, number]
        elif order == 4:
            key = index
        if skip_share > 0 and place.visit_penalty > 0:
            key -= NEVER
        slot = index
        while slot > 0 and keys[slot - 1] > key:
            keys[slot], queue[slot] = keys[slot - 1], queue[slot - 1]
            slot -= 1
        keys[slot], queue[slot] = key, number
    splitting = control.split and uniform(random) < 0.3
    full_price, ramp = control.guide_price, 3 * uniform(random)
    for index in range(control.queue_length):
        # A clash of loads matters little while places that may mend it are still to come.
        control.guide_price = full_price / (1 + ramp * (control.queue_length - 1 - index))
        if uniform(random) >= skip_share or search.places[queue[index]].visit_penalty > 0:
            while insert_place(search, queue[index], splitting):
                if _is_hopeless(search):
                    return False
    for index in range(control.touched_count):
        for _ in range(search.trucks[search.touched[index]].length):
            if not add_source(search, search.touched[index]):
                break
            if _is_hopeless(search):
                return False
    return True
