"""One stream of simulated annealing over ruin-and-recreate steps."""

import math

from evenride.core.base.compiled import below, entry_point, kernel, uniform
from evenride.plugins.routing.search.loading import settle
from evenride.plugins.routing.search.recreate import recreate
from evenride.plugins.routing.search.routes import book_route, conclude, refresh, touch
from evenride.plugins.routing.search.ruin import enqueue, enqueue_needy, remove_strings
from evenride.plugins.routing.search.state import NEVER, SLACK, Search, time_cost
from evenride.plugins.routing.search.stretches import exchange_stretches, turn_stretches

ADAPT_EVERY = 50
PRICE_UP = 1.02
EXCHANGE_TRIES = 6


@kernel
def _energy(search: Search) -> float:
    control = search.control[0]
    energy: float = control.price * control.penalty
    for number in range(len(search.trucks)):
        energy += time_cost(control, search.trucks[number].duration)
    return energy


@kernel
def _keep_if_best(search: Search) -> None:
    """Plans rank by what they leave unserved, then by the objective, then by total time."""
    control, trucks = search.control[0], search.trucks
    penalty, total, longest = control.penalty, 0.0, 0.0
    if penalty > control.best_penalty and not control.soft:
        return
    for number in range(len(trucks)):
        total += trucks[number].duration
        longest = max(longest, trucks[number].duration)
    cost = longest if control.makespan else total + (control.price * penalty if control.soft else 0.0)
    better = cost < control.best_cost - SLACK or (
        cost < control.best_cost + SLACK and total < control.best_total - SLACK
    )
    if better or (penalty < control.best_penalty and not control.soft):
        control.best_penalty, control.best_cost, control.best_total = penalty, cost, total
        control.improved = 1
        for number in range(len(trucks)):
            search.best_trucks[number] = trucks[number]
            for position in range(trucks[number].length + 2):
                search.best_stops[number, position] = search.stops[number, position]


@kernel
def _return_to_best(search: Search) -> None:
    for number in range(len(search.trucks)):
        book_route(search, number, -1)
    for number in range(len(search.trucks)):
        search.trucks[number] = search.best_trucks[number]
        search.trucks[number].touched = 0
        for position in range(search.trucks[number].length + 2):
            search.stops[number, position] = search.best_stops[number, position]
        book_route(search, number, 1)


@kernel
def _settle_touched(search: Search) -> bool:
    control = search.control[0]
    for index in range(control.touched_count):
        if not settle(search, search.touched[index]):
            control.failed = search.touched[index]
            return False
    return True


@kernel
def _ruin(search: Search, allowance: float) -> None:
    control, random, count = search.control[0], search.random, len(search.places) - 1
    seed = below(random, count)
    if search.places[seed].visits == 0 and uniform(random) < 0.5:
        seed = below(random, count)
    draw = uniform(random)
    repair = True
    if draw < control.exchange_share:
        # A swap that is good as it is, or a worse one that the ruin around it may make good.
        repair = uniform(random) < control.repair_share
        most_cost = allowance + (3 * control.unit if repair else 0.0)
        for _ in range(EXCHANGE_TRIES):
            if uniform(random) < control.turn_share:
                if turn_stretches(search, seed, most_cost):
                    break
            elif exchange_stretches(search, seed, most_cost):
                break
            seed = below(random, count)
    if repair or control.touched_count == 0:
        remove_strings(search, seed)
    if control.penalty > 0:
        enqueue_needy(search, seed)
        enqueue_needy(search, below(random, count))


@entry_point
def anneal(search: Search, iterations: int, from_best: bool) -> bool:
    """Take some steps. The first call builds a plan; False if locked stops forbid one."""
    control, random = search.control[0], search.random
    fresh = control.best_cost >= NEVER
    if fresh:
        for number in range(len(search.trucks)):
            book_route(search, number, 1)
            refresh(search, number)
            touch(search, number)
        if not _settle_touched(search):
            return False
        conclude(search, True)
        _keep_if_best(search)
    elif from_best:
        _return_to_best(search)
    energy = _energy(search)
    for iteration in range(iterations):
        control.stamp += 1
        control.queue_length = 0
        allowance = -control.temperature * math.log(1 - uniform(random))
        # Settling may yet drop a stop or a few bikes, and less may be left unserved.
        control.give_up_at = (
            allowance
            + control.price * control.penalty
            + (control.stop_time + 2 * control.bike_time) * (1 + control.over_weight)
        )
        if control.split:
            control.give_up_at += control.unit
        control.guide_price = (
            min(control.price * control.bike_value, 8 * control.unit) * 2 * 10 ** (-uniform(random))
        )
        if uniform(random) < 0.3:
            control.guide_price = control.price * control.bike_value * 10 ** uniform(random)
        # Now and then a route may overrun for a while: a later stop can make it shorter, or settling cuts it.
        control.leeway = (
            control.unit * 100 ** uniform(random) if control.penalty > 0 and uniform(random) < 0.05 else 0.0
        )
        first = fresh and iteration == 0
        if first or (control.best_penalty > control.least_penalty and not control.soft):
            control.give_up_at = NEVER  # A plan that serves more is the best so far, however long it takes.
        skip_share = 0.0
        if first:
            for place in range(len(search.places) - 1):
                enqueue(search, place)
        else:
            _ruin(search, allowance)
            if control.best_penalty > 0 and uniform(random) < 0.5:
                skip_share = 0.4 * uniform(random)
        accept = recreate(search, skip_share) and _settle_touched(search)
        if accept:
            _keep_if_best(search)
            candidate = _energy(search)
            accept = candidate < energy + allowance
            if accept:
                energy = candidate
        conclude(search, accept)
        if control.stamp % ADAPT_EVERY == 0 and not control.soft:
            # The price of leaving bikes unserved follows the search, so that it works along the edge of
            # feasibility.
            factor = PRICE_UP if control.penalty > control.least_penalty else control.price_down
            if control.best_penalty > control.least_penalty:
                factor = 1.3
            control.price = min(max(control.price * factor, control.lowest_price), control.highest_price)
            energy = _energy(search)
    return True
