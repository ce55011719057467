"""Moving whole stretches of stops, with their loads checked in constant time.

A stretch's profile is its net change of load, and the lowest and highest change on the way.
"""

from typing import Any

from evenride.core.base.compiled import below, kernel, uniform
from evenride.plugins.routing.search.routes import refresh, touch
from evenride.plugins.routing.search.ruin import locate
from evenride.plugins.routing.search.state import NEVER, Search, time_cost

NEAR = 8
_TURNS = ((1, 0, 1), (1, 1, 0), (0, 1, 1), (1, 1, 1))
"""Whether two parts swap, the first turns, the second turns. The last is the same wherever they are cut."""


@kernel
def _pass_stretch(low: int, high: int, profile: Any, capacity: int) -> tuple[int, int, int]:
    """The loads possible after a stretch, and the bikes by which those before it do not suit it."""
    least, most = -profile[1], capacity - profile[2]
    clash = max(least - high, low - most, least - most, 0)
    return min(max(low, least), most) + profile[0], min(max(high, least), most) + profile[0], clash


@kernel
def _clash_between(earlier: Any, profile: Any, later: Any, capacity: int) -> int:
    low, high, clash = _pass_stretch(earlier.after_low, earlier.after_high, profile, capacity)
    total: int = clash + max(low - later.before_high, later.before_low - high, 0)
    return total


@kernel
def _profile_prefixes(stops: Any, first: int, count: int, profiles: Any) -> None:
    net = lowest = highest = 0
    for taken in range(count + 1):
        profiles[taken, 0], profiles[taken, 1], profiles[taken, 2] = net, lowest, highest
        net += stops[first + taken].amount
        lowest, highest = min(lowest, net), max(highest, net)


@kernel
def _best_within(search: Search, number: int, cut: int, start: int, most: int) -> tuple[float, int, int]:
    """The best swap of a stretch that begins at `cut` with a later one that begins at `start`."""
    control, truck, stops, travel = (
        search.control[0],
        search.trucks[number],
        search.stops[number],
        search.travel_from,
    )
    firsts, seconds, middle = search.profiles[0], search.profiles[1], search.profiles[2, 0]
    second_most = truck.length + 1 - start
    _profile_prefixes(stops, cut, start - cut, firsts)
    _profile_prefixes(stops, start, second_most, seconds)
    before, opening = stops[cut - 1], stops[cut]
    base = travel[before.place, stops[start].place] - opening.leg - stops[start].leg
    rate = control.time_weight + (control.over_weight if truck.duration > control.target else 0.0)
    best, best_first, best_second = NEVER, 0, 0
    middle[0] = middle[1] = middle[2] = 0
    for first in range(start - cut, 0, -1):
        last, following = stops[cut + first - 1], stops[cut + first]
        adjacent = cut + first == start
        if not adjacent:
            amount = following.amount
            middle[0], middle[1], middle[2] = (
                middle[0] + amount,
                min(middle[1] + amount, 0),
                max(middle[2] + amount, 0),
            )
            if first > most:
                continue
        outer = base if adjacent else base + travel[stops[start - 1].place, opening.place] - following.leg
        arriving, leaving = (
            search.travel_to[opening.place if adjacent else following.place],
            travel[last.place],
        )
        for second in range(1, (second_most if adjacent else min(second_most, most)) + 1):
            after = stops[start + second]
            cost = rate * (
                outer + arriving[stops[start + second - 1].place] + leaving[after.place] - after.leg
            )
            if cost < best:
                low, high, clash = _pass_stretch(
                    before.after_low, before.after_high, seconds[second], truck.capacity
                )
                low, high, more = _pass_stretch(low, high, middle, truck.capacity)
                low, high, rest = _pass_stretch(low, high, firsts[first], truck.capacity)
                clash += more + rest + max(low - after.before_high, after.before_low - high, 0)
                cost += control.guide_price * clash
                if cost < best and uniform(search.random) > 0.1:
                    best, best_first, best_second = cost, first, second
    return best, best_first, best_second


@kernel
def _duration_with(
    search: Search, number: int, cut: int, count: int, other: int, start: int, taken: int
) -> float:
    """A route's duration if `count` of its stops gave way to `taken` stops of another, waiting aside."""
    truck, ours, theirs, travel = (
        search.trucks[number],
        search.stops[number],
        search.stops[other],
        search.travel_from,
    )
    if truck.length - count + taken == 0:
        return 0.0
    before, after = ours[cut - 1], ours[cut + count]
    duration: float = ours[truck.length + 1].depart - truck.begins
    duration -= ours[cut + count - 1].depart - before.depart + after.leg
    if taken == 0:
        return duration + travel[before.place, after.place]
    last = theirs[start + taken - 1]
    duration += last.depart - theirs[start - 1].depart - theirs[start].leg
    return duration + travel[before.place, theirs[start].place] + travel[last.place, after.place]


@kernel
def _best_between(
    search: Search, one: int, cut: int, other: int, start: int, most: int
) -> tuple[float, int, int]:
    """The best swap of stretches between two routes: short ones, or all that is left of a route."""
    control, ours, theirs = search.control[0], search.stops[one], search.stops[other]
    our_truck, their_truck = search.trucks[one], search.trucks[other]
    our_most, their_most = our_truck.length + 1 - cut, their_truck.length + 1 - start
    _profile_prefixes(ours, cut, our_most, search.profiles[0])
    _profile_prefixes(theirs, start, their_most, search.profiles[1])
    now = time_cost(control, our_truck.duration) + time_cost(control, their_truck.duration)
    best, best_ours, best_theirs = NEVER, 0, 0
    for our_step in range(min(our_most, most) + 1):
        given = our_most if our_step == most else our_step
        for their_step in range(int(given == 0), min(their_most, most) + 1):
            taken = their_most if their_step == most else their_step
            clash = _clash_between(
                ours[cut - 1], search.profiles[1, taken], ours[cut + given], our_truck.capacity
            )
            clash += _clash_between(
                theirs[start - 1], search.profiles[0, given], theirs[start + taken], their_truck.capacity
            )
            cost = control.guide_price * clash - now
            our_duration = _duration_with(search, one, cut, given, other, start, taken)
            their_duration = _duration_with(search, other, start, taken, one, cut, given)
            cost += time_cost(control, our_duration) + time_cost(control, their_duration)
            cost += max(our_truck.begins + our_duration - our_truck.deadline, 0.0)
            cost += max(their_truck.begins + their_duration - their_truck.deadline, 0.0)
            if cost < best and uniform(search.random) > 0.1:
                best, best_ours, best_theirs = cost, given, taken
    return best, best_ours, best_theirs


@kernel
def _may_take(search: Search, number: int, source: int, first: int, count: int) -> bool:
    for position in range(first, first + count):
        stop = search.stops[source, position]
        if not search.allowed[number, stop.place] or (stop.broken and not search.trucks[number].collects):
            return False
    return bool(search.trucks[number].length + count + 3 <= search.stops.shape[1])


@kernel
def _copy_saved(search: Search, source: int, first: int, count: int, number: int, to: int) -> int:
    for offset in range(count):
        search.stops[number, to + offset] = search.saved_stops[source, first + offset]
        if source != number:
            search.places[search.stops[number, to + offset].place].truck = number
    return to + count


@kernel
def exchange_stretches(search: Search, seed: int, most_cost: float) -> bool:
    """Make a neighbour follow the seed, by the best swap of what follows the seed with what starts there."""
    random, trucks = search.random, search.trucks
    one, cut = locate(search, seed)
    if cut == 0:
        return False
    other, start = locate(
        search, search.neighbours[seed, below(random, min(NEAR, search.neighbours.shape[1]))]
    )
    cut += 1
    draw = uniform(random)
    if start == 0 or draw < 0.06:
        other = below(random, len(trucks))
        start = trucks[other].locked + 1 if uniform(random) < 0.7 else trucks[other].length + 1
    elif draw < 0.1:
        cut = trucks[one].locked + 1
    most = search.control[0].longest_stretch
    if one == other:
        if start <= cut:
            return False
        cost, given, taken = _best_within(search, one, cut, start, most)
    else:
        cost, given, taken = _best_between(search, one, cut, other, start, most)
    if cost >= most_cost:
        return False
    if one != other and not (
        _may_take(search, other, one, cut, given) and _may_take(search, one, other, start, taken)
    ):
        return False
    touch(search, one)
    touch(search, other)
    to = _copy_saved(search, other, start, taken, one, cut)
    if one == other:
        to = _copy_saved(search, one, cut + given, start - cut - given, one, to)
        _copy_saved(search, one, cut, given, one, to)
    else:
        _copy_saved(search, one, cut + given, trucks[one].length + 2 - cut - given, one, to)
        to = _copy_saved(search, one, cut, given, other, start)
        _copy_saved(search, other, start + taken, trucks[other].length + 2 - start - taken, other, to)
        trucks[one].length += taken - given
        trucks[other].length += given - taken
        refresh(search, other)
    refresh(search, one)
    return True


@kernel
def _best_turn(search: Search, number: int, first: int, last: int) -> tuple[float, int, int]:
    """Cut the stops from `first` to `last` in two, and drive one part or both backwards.

    Return the cost, the first stop of the second part, and which of `_TURNS` it is.
    """
    control, truck, stops, travel = (
        search.control[0],
        search.trucks[number],
        search.stops[number],
        search.travel_from,
    )
    heads, tail, turned = search.profiles[0], search.profiles[1, 0], search.profiles[2]
    _profile_prefixes(stops, first, last + 1 - first, heads)
    before, after, opening, closing = stops[first - 1], stops[last + 1], stops[first], stops[last]
    rate = control.time_weight + (control.over_weight if truck.duration > control.target else 0.0)
    head_back = tail_back = 0.0  # How much longer each part takes backwards.
    for position in range(first + 1, last + 1):
        head_back += travel[stops[position].place, stops[position - 1].place] - stops[position].leg
    best, best_cut, best_turn = NEVER, 0, 0
    tail[0] = tail[1] = tail[2] = 0
    for cut in range(last, first, -1):
        stop, earlier = stops[cut], stops[cut - 1]
        tail[0], tail[1], tail[2] = (
            tail[0] + stop.amount,
            min(tail[1] + stop.amount, 0),
            max(tail[2] + stop.amount, 0),
        )
        leg_back = travel[stop.place, earlier.place] - stop.leg
        head_back -= leg_back
        for turn in range(len(_TURNS) if cut == last else len(_TURNS) - 1):
            swapped, head_turns, tail_turns = _TURNS[turn]
            head_in, head_out = (
                (earlier.place, opening.place) if head_turns else (opening.place, earlier.place)
            )
            tail_in, tail_out = (closing.place, stop.place) if tail_turns else (stop.place, closing.place)
            if swapped:
                cost = (
                    travel[before.place, tail_in] + travel[tail_out, head_in] + travel[head_out, after.place]
                )
            else:
                cost = (
                    travel[before.place, head_in] + travel[head_out, tail_in] + travel[tail_out, after.place]
                )
            cost += head_turns * head_back + tail_turns * tail_back - opening.leg - stop.leg - after.leg
            cost *= rate
            if cost < best:
                _profile_driven(heads[cut - first], head_turns, turned[swapped])
                _profile_driven(tail, tail_turns, turned[1 - swapped])
                low, high, clash = _pass_stretch(
                    before.after_low, before.after_high, turned[0], truck.capacity
                )
                low, high, more = _pass_stretch(low, high, turned[1], truck.capacity)
                clash += more + max(low - after.before_high, after.before_low - high, 0)
                cost += control.guide_price * clash
                if cost < best and uniform(search.random) > 0.1:
                    best, best_cut, best_turn = cost, cut, turn
        tail_back += leg_back
    return best, best_cut, best_turn


@kernel
def _profile_driven(forwards: Any, backwards: int, profile: Any) -> None:
    net = profile[0] = forwards[0]
    profile[1], profile[2] = (
        (net - forwards[2], net - forwards[1]) if backwards else (forwards[1], forwards[2])
    )


@kernel
def turn_stretches(search: Search, seed: int, most_cost: float) -> bool:
    """Bring the seed and a neighbour on its route together, by driving stops between them backwards."""
    number, first = locate(search, seed)
    other, last = locate(
        search, search.neighbours[seed, below(search.random, min(NEAR, search.neighbours.shape[1]))]
    )
    if first == 0 or last == 0 or number != other:
        return False
    shift = below(search.random, 2)
    first, last = min(first, last) + shift, max(first, last) - 1 + shift
    cost, cut, turn = _best_turn(search, number, first, last)
    if cost >= most_cost:
        return False
    touch(search, number)
    swapped, head_turns, tail_turns = _TURNS[turn]
    head_to, tail_to = (first + last + 1 - cut, first) if swapped else (first, cut)
    for position in range(first, last + 1):
        if position < cut:
            to = head_to + (cut - 1 - position if head_turns else position - first)
        else:
            to = tail_to + (last - position if tail_turns else position - cut)
        search.stops[number, to] = search.saved_stops[number, position]
    refresh(search, number)
    return True
