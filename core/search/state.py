"""The arrays of a search. A *lane* is one possible day; every route is driven through all lanes at once."""

from typing import Any, NamedTuple

import numpy as np

from evenride.core.base.compiled import record

WORTH_UNIT = 1e-3
"""Costs by stock are whole numbers of this many failures."""
LOAD, LATE, LEFT = range(3)
BLOCK_STEPS = 6
LOWEST, HIGHEST, ADDED = range(3)
REFUSED = -1e18
SPARE_ROUTES = 2
"""After the trucks' own, for trying a change to one route or to two."""

PLACE = record(
    "opens closes prize x_km y_km",
    "site bikes docks target broken road_part worth_at is_depot is_loose reloads low first_low",
)
"""`site` is its place in the problem. Its costs by [step, stock] start at `worth_at`. `target` may be -1.

Its `low` batteries are the rows of `Search.swap_worth` from `first_low` on, the best first.
"""
TRUCK = record(
    "begins ends break_due break_s time_price x_km y_km",
    "capacity start end free_load locked charged reloads_at",
)
"""`time_price` is what a second of its shift is worth. Its territory's centre is at `x_km`, `y_km`."""
STOP = record("not_before", "place leave fixed swaps")
"""A `fixed` stop's `leave` is the operator's, as are a locked one's `swaps`."""
MARK = record(
    "arrive depart work_s late_s gain to_come score small_stops",
    "found left load step lane_step broken taken rested off_target swapped charged",
)
"""A stop as driven on the expected day, and its means over the lanes.

`to_come` is the station's failures after it, had it no other stop. `score` sums `gain`, less the driving.
"""
ROUTE = record("score over_s", "stops load")
"""`score` is before the price of overtime. `over_s` is how far past the shift's end it is expected home."""
PRICES = record(
    "stop_s bike_s second waiting_second stop small_stop small_share one_too_many short_bike home_bike "
    "planned_home_bike broken_bike truck stray_km territory_km usual_gain heat stiffness temperature "
    "swap_s reload_s lent_battery",
    "strict may_wait batteries",
)
"""In failures. While `strict`, overtime is refused; else it costs more the greater the `stiffness`.

A swap for which no battery is left gains the share `lent_battery`, so that a route can grow into a reload.
"""


class Tables(NamedTuple):
    """What the riders do, by [place, step]."""

    worth: Any
    usual: Any
    """The stock on the expected day if no truck comes. `drift` is what that day's riders add."""
    drift: Any
    untouched: Any
    """The same in each lane, with its `flow`."""
    flow: Any
    avoidable: Any
    """The failures to come if no truck ever does."""
    blocks: Any
    """`BLOCK_STEPS` of flow at once: a stock fails by its distance from `LOWEST` to `HIGHEST`, and is moved
    there before bikes are `ADDED`. The block's `certain` failures happen whatever the stock.
    """
    certain: Any


class Search(NamedTuple):
    """By [route, row]: `stops`, `marks` and `lanes`. Row 0 is the start, so stop `i` is in row `i`."""

    places: Any
    travel: Any
    traffic: Any
    near: Any
    allowed: Any
    tables: Tables
    swap_worth: Any
    """By [battery, step]."""
    tempting: Any
    """Places, each as often as it is worth trying from afar."""
    prices: Any
    trucks: Any
    at_work: Any
    routes: Any
    stops: Any
    marks: Any
    lanes: Any
    owner: Any
    """The truck that stops at each place, or -1. With one to a place, routes do not affect each other."""
    last_visit: Any
    """While a trial is driven: each place's row in the truck's route or, negated, in the trial."""
    random: Any


def copy_of(search: Search) -> Search:
    """It shares what comes before `prices`, which no step changes."""
    shared = Search._fields.index("prices")
    return Search._make([*search[:shared], *map(np.copy, search[shared:])])
