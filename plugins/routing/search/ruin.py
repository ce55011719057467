"""Taking a plan apart: strings of nearby stops."""

from evenride.core.base.compiled import below, kernel
from evenride.plugins.routing.search.routes import refresh_around, remove_stops, touch
from evenride.plugins.routing.search.state import Search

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
    strings = 1 + below(random, search.control[0].strings)
    longest = 1 + below(random, search.control[0].longest_string)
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
        refresh_around(search, number, first, first - 1)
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
