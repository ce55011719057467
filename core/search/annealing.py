"""The compiled loop: try a change to one route, and keep it or not."""

import math

from evenride.core.base.basics import Ints
from evenride.core.base.compiled import below, entry_point, inlined, uniform
from evenride.core.search.driving import begin_trial, drive, keep, value_of
from evenride.core.search.moves import NONE, open_rows, propose
from evenride.core.search.state import REFUSED, Search

_STEPS_ON_A_ROUTE = 200
"""In a row, so that its tables stay in the processor's cache."""
_PRICE_PACE = 0.03


@entry_point
def anneal(search: Search, trucks: Ints, steps: int) -> None:
    """Drive these trucks afresh, and take so many steps on them. They may take each other's places."""
    prices = search.prices[0]
    for truck in trucks:
        _settle(search, truck)
    while steps > 0 and len(trucks):
        truck = trucks[below(search.random, len(trucks))]
        for _ in range(min(steps, _STEPS_ON_A_ROUTE)):
            _step(search, truck, len(trucks) > 1)
        steps -= _STEPS_ON_A_ROUTE
        own = search.trucks[truck]
        if not prices.strict:
            # Time grows dearer while the route is too long, and cheaper while it is short.
            own.time_price = max(
                own.time_price + _PRICE_PACE * prices.stiffness * search.routes[truck].over_s, 0.0
            )


@inlined
def _settle(search: Search, truck: int) -> None:
    """Take out the stops that are missed least, until the route is allowed or only locked ones remain."""
    trial, locked, prices = len(search.trucks), search.trucks[truck].locked, search.prices[0]
    begin_trial(search, truck, trial)
    while drive(search, truck, trial, 0, REFUSED) == REFUSED and search.routes[trial].stops > locked:
        strict, prices.strict = prices.strict, 0
        idlest, highest = search.routes[truck].stops, REFUSED
        for row in range(locked + 1, search.routes[truck].stops + 1):
            begin_trial(search, truck, trial)
            open_rows(search, trial, row, -1)
            value = drive(search, truck, trial, 0, REFUSED)
            if value > highest:
                idlest, highest = row, value
        prices.strict = strict
        begin_trial(search, truck, trial)
        open_rows(search, trial, idlest, -1)
        keep(search, truck, trial, 0)
    keep(search, truck, trial, 0)


@inlined
def _step(search: Search, truck: int, may_take_over: bool) -> None:
    trial, stops, owner = len(search.trucks), search.stops, search.owner
    begin_trial(search, truck, trial)
    first = propose(search, truck, trial)
    if first == NONE:
        return
    rival = -1
    # A new stop is never further than this from the first change.
    for row in range(max(first, 1), min(first + 6, search.routes[trial].stops) + 1):
        holder = owner[stops[trial, row].place]
        if holder not in (-1, truck):
            if rival not in (-1, holder) or not may_take_over:
                return
            rival = holder
    prices = search.prices[0]
    needed = prices.temperature * math.log(1 - uniform(search.random))
    value = drive(search, truck, trial, first, needed)
    margin = value - value_of(search, truck, truck) - needed
    if value == REFUSED or margin <= 0:
        return
    if rival >= 0:
        rival_first = _give_up(search, rival, trial + 1, trial)
        if rival_first == NONE:
            return
        value = drive(search, rival, trial + 1, rival_first, REFUSED)
        if value == REFUSED or margin + value - value_of(search, rival, rival) <= 0:
            return
        keep(search, rival, trial + 1, rival_first)
    keep(search, truck, trial, first)


@inlined
def _give_up(search: Search, truck: int, trial: int, taker: int) -> int:
    """Leave out the truck's stops at places on the route `taker`. Returns the first row changed."""
    stops, first = search.stops, NONE
    begin_trial(search, truck, trial)
    for row in range(search.routes[truck].stops, 0, -1):
        for other in range(1, search.routes[taker].stops + 1):
            if stops[taker, other].place == stops[truck, row].place:
                if row <= search.trucks[truck].locked:
                    return NONE
                open_rows(search, trial, row, -1)
                first = row
                break
    return first
