"""The search's memory: a few record arrays, allocated once. Here an amount is bikes taken onto the truck."""

from typing import Any, NamedTuple

from evenride.core.base.compiled import kernel, record

NEVER = 1e18
SLACK = 1e-7
"""Times may overrun by this much, so that rounding does not forbid an exact fit."""


# `taken` may run from `lowest` to `highest`, and should lie from `want_low` to `want_high`. Its penalty is
# `curve[curve_at + taken]`. `truck` is where the place was last seen; `owner` and `queued` are scratch.
PLACE = record(
    "opens closes visit_penalty broken_penalty",
    "lowest highest want_low want_high curve_at broken taken visits collected truck owner queued",
)
# A `load` of -1 is free. Trucks of one `kind` are interchangeable. `violation` is how many bikes the route's
# stops wish to move and cannot.
TRUCK = record(
    "begins deadline break_due break_time duration",
    "capacity load start end locked kind collects length start_load violation touched candidate",
)
# Stop 0 is the start and stop `length + 1` the end. A stop wishes to take from `low` to `high` bikes. The
# stops up to it allow a load from `after_low` to `after_high`; it and the later ones ask for one from
# `before_low` to `before_high`. `room` is the capacity less the broken bikes aboard. `leg` is the drive from
# the
# place `leg_from`, kept because a large matrix is slow to reach.
STOP = record(
    "depart latest leg",
    "place amount broken fixed low high after_low after_high before_low before_high room previous leg_from "
    "violation",
    "i4",
)
CONTROL = record(
    "stop_time bike_time handling unit bike_value temperature price lowest_price highest_price "
    "time_weight over_weight target penalty energy best_penalty best_cost best_total guide_price "
    "give_up_at least_penalty leeway exchange_share repair_share price_down turn_share",
    "split soft makespan rigid timed coupled strings longest_string longest_stretch touched_count "
    "queue_length stamp improved depot_count failed",
)


class Search(NamedTuple):
    """`places` and `travel` end with a dummy place at no distance from any other, for open routes."""

    control: Any
    random: Any
    places: Any
    trucks: Any
    stops: Any
    saved_trucks: Any
    saved_stops: Any
    best_trucks: Any
    best_stops: Any
    travel: Any
    travel_from: Any
    travel_to: Any
    neighbours: Any
    allowed: Any
    curve: Any
    depots: Any
    queue: Any
    keys: Any
    touched: Any
    profiles: Any
    slopes: Any
    tags: Any


@kernel
def place_penalty(place: Any, curve: Any) -> float:
    penalty: float = curve[place.curve_at + place.taken] + place.broken_penalty * (
        place.broken - place.collected
    )
    return penalty + (place.visit_penalty if place.visits == 0 else 0.0)


@kernel
def book(control: Any, place: Any, curve: Any, amount: int, broken: int, visits: int) -> None:
    """Add to what is taken from a place, and keep the total penalty in step."""
    before = place_penalty(place, curve)
    place.taken += amount
    place.collected += broken
    place.visits += visits
    control.penalty += place_penalty(place, curve) - before


@kernel
def time_cost(control: Any, duration: float) -> float:
    """For the makespan, time beyond a target just under the best one costs extra."""
    cost: float = control.time_weight * duration + control.over_weight * max(duration - control.target, 0.0)
    return cost


@kernel
def load_gap(earlier: Any, low: int, high: int, later: Any) -> int:
    """By how many bikes the loads fail to meet if `low` to `high` bikes are taken between two stops."""
    gap: int = max(
        earlier.after_low + low - later.before_high, later.before_low - earlier.after_high - high, 0
    )
    return gap
