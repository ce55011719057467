"""Taking a plan apart: strings of nearby stops, and exchanges of whole stretches."""

from evenride.plugins.routing.search.routes import refresh, remove_stops, touch
from evenride.plugins.routing.search.state import NEVER, Search, below, kernel, uniform

LONGEST_STRING = 10
MOST_STRINGS = 3
NEARBY = 24


@kernel
def enqueue(search: Search, place: int) -> None:
    control = search.control[0]
    if search.places[place].queued != control.stamp:
        search.places[place].queued = control.stamp
        search.queue[control.queue_length] = place
        control.queue_length += 1


@kernel
def locate(search: Search, place: int) -> tuple[int, int]:
    """The truck and position of an unlocked stop at a place; the position is 0 if there is none."""
    visits, number, count = search.places[place].visits, search.places[place].truck, len(search.trucks)
    if visits == 0:
        return 0, 0
    skip = below(search.random, visits) if visits > 1 else 0
    for _ in range(count):
        for position in range(search.trucks[number].locked + 1, search.trucks[number].length + 1):
            if search.stops[number, position].place == place:
                if skip == 0:
                    return number, position
                skip -= 1
        number = number + 1 if number + 1 < count else 0
    return 0, 0


@kernel
def remove_strings(search: Search, seed: int) -> None:
    """Remove a few runs of stops that pass near a place (after Christiaens and Vanden Berghe)."""
    random = search.random
    strings = 1 + below(random, MOST_STRINGS)
    longest = 1 + below(random, LONGEST_STRING)
    for rank in range(-1, search.neighbours.shape[1]):
        place = seed if rank < 0 else search.neighbours[seed, rank]
        number, position = locate(search, place)
        if position == 0:
            continue
        truck = search.trucks[number]
        touch(search, number)
        count = 1 + below(random, min(longest, truck.length - truck.locked))
        first = min(max(position - below(random, count), truck.locked + 1), truck.length + 1 - count)
        for removed in range(first, first + count):
            enqueue(search, search.stops[number, removed].place)
        remove_stops(search, number, first, count)
        refresh(search, number)
        strings -= 1
        if strings == 0:
            break


@kernel
def enqueue_needy(search: Search, seed: int) -> None:
    """Give the unserved places near a seed another chance."""
    wanted = 1 + below(search.random, 6)
    for rank in range(-1, min(NEARBY, search.neighbours.shape[1])):
        index = seed if rank < 0 else search.neighbours[seed, rank]
        place = search.places[index]
        needy = not place.want_low <= place.taken <= place.want_high or place.collected < place.broken
        if place.queued != search.control[0].stamp and (
            needy or (place.visit_penalty > 0 and place.visits == 0)
        ):
            enqueue(search, index)
            wanted -= 1
            if wanted == 0:
                break


@kernel
def exchange_stretches(search: Search, seed: int) -> None:
    """Make a neighbour follow the seed, by swapping what comes after the seed with what starts there."""
    random, trucks, travel = search.random, search.trucks, search.travel
    one, cut = locate(search, seed)
    if cut == 0:
        return
    other, start = locate(search, search.neighbours[seed, below(random, min(8, search.neighbours.shape[1]))])
    if start == 0 or uniform(random) < 0.15:
        other = below(random, len(trucks))
        start = trucks[other].locked + 1 if uniform(random) < 0.7 else trucks[other].length + 1
    cut += 0 if uniform(random) < 0.1 else 1
    if one == other and start < cut:
        cut, start = start, cut
    ours, theirs = search.stops[one], search.stops[other]
    our_most = start - cut if one == other else trucks[one].length + 1 - cut
    their_most = trucks[other].length + 1 - start
    best, our_count, their_count = NEVER, 0, 0
    for attempt in range(24):
        ours_taken, theirs_taken = below(random, our_most + 1), below(random, their_most + 1)
        if attempt % 4 == 0:
            ours_taken = our_most
        if attempt % 3 == 0:
            theirs_taken = their_most
        if attempt % 5 == 1:
            ours_taken = 0
        if ours_taken + theirs_taken == 0:
            continue
        our_last, our_next = ours[cut + ours_taken - 1], ours[cut + ours_taken]
        their_last, their_next = theirs[start + theirs_taken - 1], theirs[start + theirs_taken]
        into_ours = their_last.place if theirs_taken else ours[cut - 1].place
        into_theirs = our_last.place if ours_taken else theirs[start - 1].place
        cost = travel[into_theirs, their_next.place] + travel[into_ours, our_next.place]
        cost -= travel[our_last.place, our_next.place] + travel[their_last.place, their_next.place]
        cost += search.control[0].unit * uniform(random)
        if cost < best:
            best, our_count, their_count = cost, ours_taken, theirs_taken
    if one != other:
        for position in range(cut, cut + our_count):
            if not search.allowed[other, ours[position].place] or (
                ours[position].broken and not trucks[other].collects
            ):
                return
        for position in range(start, start + their_count):
            if not search.allowed[one, theirs[position].place] or (
                theirs[position].broken and not trucks[one].collects
            ):
                return
        if max(trucks[one].length + their_count, trucks[other].length + our_count) + 3 > len(ours):
            return
    touch(search, one)
    touch(search, other)
    if one == other:
        to = _copy_saved(search, one, start, their_count, one, cut)
        to = _copy_saved(search, one, cut + our_count, start - cut - our_count, one, to)
        _copy_saved(search, one, cut, our_count, one, to)
    else:
        to = _copy_saved(search, other, start, their_count, one, cut)
        _copy_saved(search, one, cut + our_count, our_most - our_count + 1, one, to)
        to = _copy_saved(search, one, cut, our_count, other, start)
        _copy_saved(search, other, start + their_count, their_most - their_count + 1, other, to)
        trucks[one].length += their_count - our_count
        trucks[other].length += our_count - their_count
        refresh(search, other)
    refresh(search, one)


@kernel
def _copy_saved(search: Search, source: int, first: int, count: int, number: int, to: int) -> int:
    for offset in range(count):
        search.stops[number, to + offset] = search.saved_stops[source, first + offset]
    return to + count


@kernel
def reverse_stretch(search: Search, seed: int) -> None:
    number, first = locate(search, seed)
    other, last = locate(
        search, search.neighbours[seed, below(search.random, min(8, search.neighbours.shape[1]))]
    )
    if first == 0 or last == 0 or number != other:
        return
    first, last = min(first, last) + below(search.random, 2), max(first, last)
    touch(search, number)
    for position in range(first, last + 1):
        search.stops[number, position] = search.saved_stops[number, first + last - position]
    refresh(search, number)
