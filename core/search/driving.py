"""Driving one route through the expected day and all lanes, and what that is worth."""

import math

import numpy as np

from evenride.core.base.compiled import inlined, kernel
from evenride.core.search.lanes import LANES, least, minus, most, plus, read, same, total, write
from evenride.core.search.state import (
    ADDED,
    BLOCK_STEPS,
    HIGHEST,
    LATE,
    LEFT,
    LOAD,
    LOWEST,
    REFUSED,
    WORTH_UNIT,
    Search,
)
from evenride.core.trucks.problem import STEP_S

_SMALL_MOVE = 2
_HOPE, _HOPE_A_SECOND, _HOPE_A_BIKE, _HOPE_A_BATTERY = 0.1, 0.1 / 600, 0.05, 0.2
"""What the rest of a route may still gain, in usual gains, at other times or with other loads."""


@kernel
def drive(search: Search, truck: int, trial: int, first: int, needed: float) -> float:
    """Drive the stops of route `trial`, the truck's own before row `first`, and return its value.

    A trial that is far from gaining the `needed` amount, once its change has taken effect, is refused early.
    """
    places, stops, marks, lanes, last_visit = (
        search.places,
        search.stops,
        search.marks,
        search.lanes,
        search.last_visit,
    )
    prices, own, route = search.prices[0], search.trucks[truck], search.routes[trial]
    added_stops = route.stops - search.routes[truck].stops
    judged_from = _settled_from(search, truck, trial, first) if needed > REFUSED else route.stops + 1
    for row in range(1, route.stops + 1):
        last_visit[stops[trial, row].place] = 0
    for row in range(1, first):
        last_visit[stops[trial, row].place] = row
    if first == 0:
        start = marks[trial, 0]
        start.arrive = start.depart = own.begins
        start.score = start.late_s = start.small_stops = start.broken = start.rested = 0
        start.load, start.charged = route.load, own.charged
        write(lanes[trial, 0, LOAD], route.load)
        write(lanes[trial, 0, LATE], 0)
    holder, held = truck if first else trial, max(first - 1, 0)
    before = marks[holder, held]
    clock, score, late_s, rested = before.depart, before.score, before.late_s, before.rested
    here = own.start if first <= 1 else stops[trial, first - 1].place
    for row in range(max(first, 1), route.stops + 2):
        there = own.end if row > route.stops else stops[trial, row].place
        earliest = 0.0 if row > route.stops else max(places[there].opens, stops[trial, row].not_before)
        most_work_s = 0.0 if row > route.stops else _most_work_s(search, truck, there)
        drive_s = _drive_s(search, here, there, clock, earliest)
        if not rested and max(clock + drive_s, earliest) + most_work_s > own.break_due:
            rested, clock = 1, clock + own.break_s
            drive_s = _drive_s(search, here, there, clock, earliest)
        wait_s = max(earliest - clock - drive_s, 0.0)
        score -= prices.second * drive_s + (prices.waiting_second * wait_s if row > 1 else 0.0)
        clock, here = clock + drive_s + wait_s, there
        if row > route.stops:
            break
        mark = marks[trial, row]
        mark.arrive, mark.rested = clock, rested
        mark.step = min(int(clock / STEP_S), len(search.traffic) - 1)
        mark.lane_step = min(int((clock + max(late_s - wait_s, 0.0)) / STEP_S), len(search.traffic) - 1)
        _work(search, truck, trial, row, holder, held, wait_s)
        holder, held, last_visit[there] = trial, row, -row
        clock, score, late_s = clock + mark.work_s, score + mark.gain, mark.late_s
        mark.depart, mark.score = clock, score
        if clock > places[there].closes:
            return REFUSED
        if row >= judged_from:
            old = marks[truck, row - added_stops]
            new_load, old_load = read(lanes[trial, row, LOAD]), read(lanes[truck, row - added_stops, LOAD])
            other_load = total(minus(most(new_load, old_load), least(new_load, old_load))) / LANES
            later_s = clock - old.depart
            hope = _HOPE + _HOPE_A_SECOND * abs(later_s) + _HOPE_A_BIKE * other_load
            hope = prices.usual_gain * (hope + _HOPE_A_BATTERY * max(mark.charged - old.charged, 0))
            if score - old.score + hope - own.time_price * later_s < needed:
                return REFUSED

    route.score = (
        score
        - prices.truck
        - prices.one_too_many * max(marks[holder, held].small_stops - prices.small_share * route.stops, 0.0)
        - prices.home_bike * total(read(lanes[holder, held, LOAD])) / LANES
        - prices.planned_home_bike * marks[holder, held].load
    )
    route.over_s = (clock + late_s if route.stops else own.begins) - own.ends
    return value_of(search, truck, trial)


@inlined
def _settled_from(search: Search, truck: int, trial: int, first: int) -> int:
    """The row by which the trial goes on as the route does, and has been back to each changed place."""
    stops, changed, count = search.stops, search.last_visit, search.routes[trial].stops
    row, old_row = count, search.routes[truck].stops
    while min(row, old_row) >= max(first, 1):
        new, old = stops[trial, row], stops[truck, old_row]
        if new.place != old.place or new.leave != old.leave or new.not_before != old.not_before:
            break
        if new.swaps != old.swaps:
            break
        changed[new.place] = 0
        row, old_row = row - 1, old_row - 1
    for route, last in ((trial, row), (truck, old_row)):
        for other in range(max(first, 1), last + 1):
            changed[stops[route, other].place] = 1
    settled = row + 2
    for other in range(row + 1, count + 1):
        if changed[stops[trial, other].place]:
            changed[stops[trial, other].place], settled = 0, max(other, settled)
    return int(settled)


@inlined
def _most_work_s(search: Search, truck: int, there: int) -> float:
    prices, place = search.prices[0], search.places[there]
    batteries_s = prices.swap_s * place.low + prices.reload_s * prices.batteries * place.reloads
    return float(prices.stop_s + prices.bike_s * search.trucks[truck].capacity + batteries_s)


@inlined
def _drive_s(search: Search, here: int, there: int, clock: float, earliest: float) -> float:
    if there < 0:
        return 0.0
    origin, goal = search.places[here], search.places[there]
    usual_s: float = search.travel[origin.site, goal.site]
    if origin.road_part != goal.road_part or goal.road_part < 0:
        return usual_s
    step = min(int(max(clock, earliest - usual_s) / STEP_S), len(search.traffic) - 1)
    return float(math.ceil(usual_s * search.traffic[step]))


@inlined
def _work(search: Search, truck: int, trial: int, row: int, holder: int, held: int, wait_s: float) -> None:
    """Fill in a stop's mark and lanes. The truck comes as it left row `held` of route `holder`."""
    marks, lanes, prices, own = search.marks, search.lanes, search.prices[0], search.trucks[truck]
    worth, usual, drift, untouched, flow, avoidable, blocks, certain = search.tables
    there, leave = search.stops[trial, row].place, search.stops[trial, row].leave
    place, mark, before = search.places[there], marks[trial, row], marks[holder, held]
    earlier_row = abs(search.last_visit[there])
    if earlier_row:
        route = truck if search.last_visit[there] > 0 else trial
        earlier = marks[route, earlier_row]
        found, docks = earlier.left, place.docks
        for step in range(earlier.step, mark.step):
            found = min(max(found + drift[there, step], 0), docks)
        stock, failed = read(lanes[route, earlier_row, LEFT]), plus(0, 0)
        step, gain = earlier.lane_step, earlier.to_come
        while step < mark.lane_step:
            if step % BLOCK_STEPS == 0 and step + BLOCK_STEPS <= mark.lane_step:
                block = blocks[there, step // BLOCK_STEPS]
                wanted, kept = stock, least(most(stock, read(block[LOWEST])), read(block[HIGHEST]))
                stock, gain = plus(kept, read(block[ADDED])), gain - certain[there, step // BLOCK_STEPS]
                step += BLOCK_STEPS
            else:
                wanted = plus(stock, read(flow[there, step]))
                stock = kept = least(most(wanted, 0), docks)
                step += 1
            failed = plus(failed, minus(most(wanted, kept), least(wanted, kept)))
        gain -= total(failed) / LANES
        was_off_target = earlier.off_target
    else:
        found, stock = usual[there, mark.step], read(untouched[there, mark.lane_step])
        gain, was_off_target = avoidable[there, mark.lane_step] + place.prize, place.docks

    change = min(max(leave - found, min(before.load + before.broken - own.capacity, 0)), before.load)
    mark.found, mark.left, mark.load = found, found + change, before.load - change
    room = own.capacity - mark.load - before.broken
    mark.taken = 0 if earlier_row or own.end < 0 else min(place.broken, room)
    mark.broken, mark.off_target = before.broken + mark.taken, abs(mark.left - place.target)
    mark.work_s = prices.stop_s + prices.bike_s * (abs(change) + mark.taken)

    aboard = read(lanes[holder, held, LOAD])
    added = least(most(minus(leave, stock), least(minus(aboard, own.capacity - mark.broken), 0)), aboard)
    moved, left = most(added, minus(0, added)), plus(stock, added)
    # In bikes' handling times. A driver who is early waits for the printed time; one who is late stays late.
    waited = min(wait_s / max(prices.bike_s, 1.0), 1000.0)
    delay = plus(most(minus(read(lanes[holder, held, LATE]), waited), 0), minus(moved, abs(change)))
    write(lanes[trial, row, LOAD], minus(aboard, added))
    write(lanes[trial, row, LATE], delay)
    write(lanes[trial, row, LEFT], left)
    mark.late_s = prices.bike_s * total(most(delay, 0)) / LANES
    by_stock = worth[place.worth_at + mark.lane_step * (place.docks + 1) :]
    to_come = LANES * np.int64(by_stock[leave])
    if not same(left, leave):
        to_come, left_in = np.int64(0), lanes[trial, row, LEFT]
        for lane in range(LANES):
            to_come += by_stock[np.uint16(left_in[lane])]
    mark.to_come = to_come * WORTH_UNIT / LANES

    small = total(least(most(minus(_SMALL_MOVE + 1, moved), 0), 1)) / LANES
    if earlier_row == row - 1 > 0 and not place.is_depot:
        small = 1.0  # Or a small move would be written as taking many bikes and putting them back.
    if place.is_loose or not place.docks:
        # One with nothing to do must not pass, or it would be made to thin out the small stops.
        has_work = before.charged < prices.batteries if place.reloads else not earlier_row
        small = 0.0 if has_work and (change < 0 or mark.taken or not place.docks) else 1.0
    mark.charged, mark.swapped = before.charged, 0
    if place.reloads or (place.low and not earlier_row):
        gain += _swap(search, truck, trial, row)
    mark.small_stops = before.small_stops + small
    if place.target >= 0:
        gain += place.prize * (was_off_target - mark.off_target) / (place.docks + 1)
    stray_km = math.sqrt((place.x_km - own.x_km) ** 2 + (place.y_km - own.y_km) ** 2) - prices.territory_km
    mark.gain = (
        gain
        - mark.to_come
        + prices.broken_bike * mark.taken
        - prices.stop
        - prices.second * (prices.stop_s + prices.bike_s * total(moved) / LANES)
        - prices.small_stop * small
        - prices.short_bike * abs(leave - mark.left)
        - (0.0 if place.is_depot else prices.stray_km * prices.usual_gain * max(stray_km, 0.0) ** 2)
    )


@inlined
def _swap(search: Search, truck: int, trial: int, row: int) -> float:
    """Swap or reload, and return the gain. A truck that moves bikes does not stop for batteries alone."""
    stop, mark, prices = search.stops[trial, row], search.marks[trial, row], search.prices[0]
    place, gain = search.places[stop.place], 0.0
    if place.reloads:
        work_s, mark.charged = prices.reload_s * (prices.batteries - mark.charged), prices.batteries
    else:
        is_idle = place.docks and mark.left == mark.found and row > search.trucks[truck].locked
        wanted = 0 if is_idle else stop.swaps if prices.lent_battery else min(stop.swaps, mark.charged)
        mark.swapped = min(wanted, mark.charged)
        for number in range(wanted):
            share = 1.0 if number < mark.charged else prices.lent_battery
            gain += share * search.swap_worth[place.first_low + number, mark.step]
        work_s, mark.charged = prices.swap_s * wanted, mark.charged - mark.swapped
    mark.work_s += work_s
    return float(gain - prices.second * work_s)


@inlined
def value_of(search: Search, truck: int, holder: int) -> float:
    """The route's score less the price of its time, which is an augmented Lagrangian of the shift's end."""
    prices, route, time_price = search.prices[0], search.routes[holder], search.trucks[truck].time_price
    if prices.strict:
        return REFUSED if route.over_s > 0 else route.score
    return route.score - max(time_price + prices.stiffness * route.over_s, 0.0) ** 2 / (2 * prices.stiffness)


@inlined
def keep(search: Search, truck: int, trial: int, first: int) -> None:
    """Make a driven trial the truck's route."""
    stops, marks, lanes, owner, routes = search.stops, search.marks, search.lanes, search.owner, search.routes
    for row in range(1, routes[truck].stops + 1):
        owner[stops[truck, row].place] = -1
    routes[truck] = routes[trial]
    for row in range(first, routes[truck].stops + 1):
        stops[truck, row], marks[truck, row] = stops[trial, row], marks[trial, row]
        for part in range(3):
            write(lanes[truck, row, part], read(lanes[trial, row, part]))
    for row in range(1, routes[truck].stops + 1):
        owner[stops[truck, row].place] = truck


@inlined
def begin_trial(search: Search, truck: int, trial: int) -> None:
    stops, routes = search.stops, search.routes
    routes[trial] = routes[truck]
    for row in range(1, routes[truck].stops + 1):
        stops[trial, row] = stops[truck, row]
