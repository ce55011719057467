"""Random changes to a trial route. Each returns the first row that it changed, or `NONE`."""

from typing import Any

from evenride.core.base.compiled import below, inlined, kernel, uniform
from evenride.core.search.state import WORTH_UNIT, Search
from evenride.core.trucks.problem import STEP_S

NONE = -1


@kernel
def propose(search: Search, truck: int, trial: int) -> int:
    random, own, route = search.random, search.trucks[truck], search.routes[trial]
    free, draw = route.stops - own.locked, uniform(random)
    if search.prices[0].batteries and 0.3 <= draw < 0.42 and free:
        return _change_batteries(search, truck, trial, own.locked + 1 + below(random, free))
    if 0.3 <= draw < 0.54 and route.stops:
        return _change_amounts(search, trial, 1 + below(random, route.stops))
    if own.free_load and draw >= 0.99:
        extra = min(max(_small_step(random), -route.load), own.capacity - route.load)
        route.load += extra
        if route.stops:
            _shift_leave(search, trial, 1 + int(route.stops * uniform(random) ** 3), extra)
        return 0
    if draw < 0.3 or not free:
        if route.stops + 3 > search.stops.shape[1]:
            return NONE
        return _insert(
            search, truck, trial, own.locked + 1 + below(random, free + 1), 1 + (uniform(random) < 0.35)
        )
    row = own.locked + 1 + below(random, free)
    if draw < 0.64:
        return _remove(search, truck, trial, row)
    if draw < 0.76:
        return _replace(search, truck, trial, row)
    if draw < 0.96:
        return _reorder(search, truck, trial, row)
    return _hold(search, truck, trial, row)


@inlined
def _small_step(random: Any) -> int:
    return (1 + int(6 * uniform(random) ** 3)) * (2 * below(random, 2) - 1)


@inlined
def _shift_leave(search: Search, trial: int, row: int, bikes: int) -> None:
    stop = search.stops[trial, row]
    place = search.places[stop.place]
    if not stop.fixed:
        stop.leave = min(max(stop.leave + bikes, 0), place.docks)


@kernel
def _balance(search: Search, trial: int, row: int, bikes: int) -> int:
    """Have a stop or two near `row` leave `bikes` more. Returns the first row changed, or `row`."""
    random, first = search.random, row
    while bikes:
        reach = int(4 * uniform(random) ** 3) + 1
        other = row + reach if below(random, 2) else row - reach
        part = bikes if abs(bikes) < 2 or below(random, 3) else bikes // 2
        bikes -= part
        if 0 < other <= search.routes[trial].stops:
            _shift_leave(search, trial, other, part)
            first = min(first, other)
    return first


@kernel
def _pick_place(search: Search, truck: int, beside: int) -> int:
    random, near = search.random, search.near
    for _ in range(4):
        if uniform(random) < 0.05:
            place = search.tempting[below(random, len(search.tempting))]
        else:
            place = near[beside, int(near.shape[1] * uniform(random) ** 2)]
        if search.allowed[truck, place] and (search.owner[place] in (-1, truck) or uniform(random) < 0.1):
            return place
    return NONE


@kernel
def _expected_stock(search: Search, truck: int, place: int, row: int, step: int) -> int:
    """At a stop made after the truck's rows before `row`."""
    if search.owner[place] == truck:
        for earlier in range(row - 1, 0, -1):
            if search.stops[truck, earlier].place == place:
                mark, docks, drift = (
                    search.marks[truck, earlier],
                    search.places[place].docks,
                    search.tables.drift,
                )
                stock = mark.left
                for passed in range(mark.step, step):
                    stock = min(max(stock + drift[place, passed], 0), docks)
                return int(stock)
    return int(search.tables.usual[place, step])


@inlined
def open_rows(search: Search, trial: int, row: int, count: int) -> None:
    """Make room for `count` stops at `row`; with a negative count, take stops out."""
    stops, route = search.stops, search.routes[trial]
    if count > 0:
        for moved in range(route.stops, row - 1, -1):
            stops[trial, moved + count] = stops[trial, moved]
    else:
        for moved in range(row - count, route.stops + 1):
            stops[trial, moved + count] = stops[trial, moved]
    route.stops += count


@inlined
def _write(search: Search, truck: int, trial: int, row: int, place: int, leave: int, step: int) -> None:
    stop, known, prices = search.stops[trial, row], search.places[place], search.prices[0]
    stop.swaps = known.low
    if known.low:
        price = (prices.second + search.trucks[truck].time_price) * prices.swap_s * 2 * uniform(search.random)
        while stop.swaps > 1 and search.swap_worth[known.first_low + stop.swaps - 1, step] < price:
            stop.swaps -= 1
    stop.place, stop.not_before, stop.fixed = place, 0.0, known.target >= 0
    stop.leave = known.target if known.target >= 0 else min(max(leave, 0), known.docks)


@inlined
def _insert(search: Search, truck: int, trial: int, row: int, count: int) -> int:
    """One stop, or two between which bikes are carried, with amounts that suit their costs by stock."""
    random, own, prices, worth = search.random, search.trucks[truck], search.prices[0], search.tables.worth
    before = search.marks[truck, row - 1]
    beside = row if row <= search.routes[truck].stops and below(random, 2) else row - 1
    first = _pick_place(search, truck, search.stops[truck, beside].place if beside else own.start)
    second = _pick_place(search, truck, first) if count == 2 and first != NONE else first
    if second == NONE:
        return NONE
    clock, not_before = before.depart, 0.0
    idle_s = (search.marks[truck, row].arrive if row <= search.routes[truck].stops else own.ends) - clock
    if idle_s > 4 * STEP_S and below(random, 2) and search.prices[0].may_wait:
        clock = not_before = 60.0 * int((clock + idle_s * uniform(random)) / 60)
    step = min(int(clock / STEP_S) + 1, search.tables.usual.shape[1] - 1)
    one, two = search.places[first], search.places[second]
    stock_one = _expected_stock(search, truck, first, row, step)
    stock_two = _expected_stock(search, truck, second, row, step)
    at_one = one.worth_at + step * (one.docks + 1) + stock_one
    at_two = two.worth_at + step * (two.docks + 1) + stock_two
    least, most = max(-stock_one, -own.capacity), min(one.docks - stock_one, own.capacity)
    balanced = count == 1 and below(random, 3) > 0
    if count == 2:
        least, most = max(least, stock_two - two.docks), min(most, stock_two)
    if not balanced:
        least, most = max(least, before.load + before.broken - own.capacity), min(most, before.load)
    handling = (prices.second + own.time_price) * prices.bike_s * 2 * uniform(random) / WORTH_UNIT
    change, lowest = 0, 1e18
    for bikes in range(least, most + 1):
        cost = worth[at_one + bikes] + handling * abs(bikes) + (worth[at_two - bikes] if count == 2 else 0)
        if cost < lowest:
            change, lowest = bikes, cost
    if (not change or uniform(random) < 0.2) and most >= least:
        change = least + below(random, most - least + 1)
    open_rows(search, trial, row, count)
    _write(search, truck, trial, row, first, stock_one + change, step)
    search.stops[trial, row].not_before = not_before
    if count == 2:
        _write(search, truck, trial, row + 1, second, stock_two - change, step)
    return _balance(search, trial, row, -change) if balanced else row


@inlined
def _change_amounts(search: Search, trial: int, row: int) -> int:
    bikes = _small_step(search.random)
    _shift_leave(search, trial, row, bikes)
    return _balance(search, trial, row, -bikes) if below(search.random, 4) else row


@inlined
def _change_batteries(search: Search, truck: int, trial: int, row: int) -> int:
    """Swap one more or fewer at a stop, or reload before it."""
    random, stop = search.random, search.stops[trial, row]
    if below(random, 5):
        swaps = stop.swaps + 2 * below(random, 2) - 1
        if not 0 <= swaps <= search.places[stop.place].low:
            return NONE
        stop.swaps = swaps
        return row
    depot = search.trucks[truck].reloads_at
    if depot < 0 or search.routes[trial].stops + 3 > search.stops.shape[1]:
        return NONE
    first = row
    if below(random, 2):
        # In place of the nearest reload, which is how one moves far.
        gone = 0
        for other in range(search.trucks[truck].locked + 1, search.routes[trial].stops + 1):
            if search.stops[trial, other].place == depot and (not gone or abs(other - row) < abs(gone - row)):
                gone = other
        if gone:
            open_rows(search, trial, gone, -1)
            first = min(gone, row)
    open_rows(search, trial, row, 1)
    _write(search, truck, trial, row, depot, search.places[depot].bikes, 0)
    return first


@inlined
def _remove(search: Search, truck: int, trial: int, row: int) -> int:
    random, marks, stops = search.random, search.marks, search.stops
    count = min(1 + int(4 * uniform(random) ** 3), search.routes[trial].stops - row + 1)
    dropped = marks[truck, row - 1].load - marks[truck, row + count - 1].load
    first = row
    if below(random, 4):
        first = _balance(search, trial, row if below(random, 2) else row + count - 1, dropped)
    open_rows(search, trial, row, -count)
    kind = below(random, 3)
    if row <= search.routes[trial].stops and kind and search.prices[0].may_wait:
        # The next stop inherits the wait, or keeps its time, so that no stop is kept only to pass the time.
        due_s = (
            stops[truck, row].not_before if kind == 1 else 60.0 * int(marks[truck, row + count].arrive / 60)
        )
        stops[trial, row].not_before = max(stops[trial, row].not_before, due_s)
    return min(first, row)


@inlined
def _replace(search: Search, truck: int, trial: int, row: int) -> int:
    random, mark = search.random, search.marks[truck, row]
    beside = min(max(row + below(random, 3) - 1, 1), search.routes[truck].stops)
    place = _pick_place(search, truck, search.stops[truck, beside].place)
    if place == NONE:
        return NONE
    change, stock = mark.left - mark.found, _expected_stock(search, truck, place, row, mark.step)
    leave = stock + change + (_small_step(random) if below(random, 2) else 0)
    _write(search, truck, trial, row, place, leave, mark.step)
    search.stops[trial, row].not_before = search.stops[truck, row].not_before
    return _balance(search, trial, row, change - (search.stops[trial, row].leave - stock))


@inlined
def _reorder(search: Search, truck: int, trial: int, row: int) -> int:
    """Reverse a stretch, swap its ends, or carry its first or last stops to the other end."""
    random, stops, count = search.random, search.stops, search.routes[trial].stops
    last = min(row + 1 + int((count - row) * uniform(random) ** 3), count)
    if last == row:
        return NONE
    length, kind = last - row + 1, below(random, 6)
    carried = 1 + int(min(length - 1, 8) * uniform(random) ** 2)
    for offset in range(length):
        if kind == 0:
            source = length - 1 - offset
        elif kind == 1:
            source = length - 1 - offset if offset in (0, length - 1) else offset
        else:
            source = (offset + (carried if kind % 2 else length - carried)) % length
        stops[trial, row + offset] = stops[truck, row + source]
        # Times to wait for stay where they are in the route.
        stops[trial, row + offset].not_before = stops[truck, row + offset].not_before
    return row


@inlined
def _hold(search: Search, truck: int, trial: int, row: int) -> int:
    """Start a stop later or sooner, wait no more, or pass a wait to the next stop or the one before."""
    random, stops, locked = search.random, search.stops, search.trucks[truck].locked
    if below(random, 3):
        while row > locked + 1 and not stops[trial, row].not_before:
            row -= 1
    stop, arrive, kind = stops[trial, row], search.marks[truck, row].arrive, below(random, 5)
    other = row + 2 * below(random, 2) - 1
    if stop.not_before and kind == 0:
        stop.not_before = 0.0
    elif stop.not_before and kind == 1 and locked < other <= search.routes[trial].stops:
        waited_s = arrive - search.marks[truck, row - 1].depart
        due_s = search.marks[truck, other].arrive + (waited_s * uniform(random) if other < row else 0.0)
        stop.not_before, stops[trial, other].not_before = 0.0, 60.0 * int(due_s / 60)
        return min(row, other)
    elif search.prices[0].may_wait:
        minutes = 1 + int(120 * uniform(random) ** 4)
        sooner = stop.not_before > 0 and below(random, 2) > 0
        stop.not_before = max(60.0 * (int(arrive / 60) + (-minutes if sooner else minutes)), 0.0)
    return row
