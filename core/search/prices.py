"""What a plan pays for besides failed riders. All are in failures, so that a rider counts as one."""

from typing import Any

import numpy as np

from evenride.core.base.basics import Floats
from evenride.core.search.state import PRICES
from evenride.core.trucks.problem import StreetProblem, moves_bikes

ORDER_PRIZE = 1000.0
"""The operator's orders come before any ordinary stop."""
TRUCK, BATTERY_TRUCK = 1.0, 0.2
"""One low battery is reason enough to go out."""
WORKING_HOUR, WAITING_HOUR = 0.2, 0.04
"""The hours are paid for anyway, so these only keep a truck from driving for nothing."""
STOP = 0.05
SMALL_STOP, SMALL_SHARE, ONE_TOO_MANY = 0.1, 0.12, 0.8
"""For moving two bikes or fewer, and more for each such stop beyond that share of a route. The last holds for
a shift with no riders: among them, a stop that finds little to do was still a fair precaution.
"""
SHORT_BIKE = 0.05
"""For each bike by which a stop is expected to miss its `leave`."""
HOME_BIKE, PLANNED_HOME_BIKE = 0.1, 0.9
"""For each bike brought home: in the mean of the lanes, and on the expected day."""
BROKEN_BIKE = 3.0
TERRITORY_KM, STRAY_KM = 1.2, 0.04
"""In a fleet, a stop further than this from its route's centre pays usual gains, by the excess squared."""


def prices_for(problem: StreetProblem, share_of_riders: float, position_km: Floats) -> Any:
    """`share_of_riders` is that of all until the next shift who come during this one."""
    # In a small city, a truck's share of it is smaller than the usual territory.
    share_km = np.sqrt(position_km.var(axis=0).sum() / len(problem.trucks))
    territory_km = np.clip(share_km, TERRITORY_KM / 2, TERRITORY_KM)
    values = {
        "stop_s": problem.stop_time,
        "bike_s": problem.bike_time,
        "second": WORKING_HOUR / 3600,
        "waiting_second": WAITING_HOUR / 3600,
        "stop": STOP,
        "small_stop": SMALL_STOP,
        "small_share": SMALL_SHARE,
        "one_too_many": ONE_TOO_MANY * (1 - share_of_riders),
        "short_bike": SHORT_BIKE,
        "home_bike": HOME_BIKE,
        "planned_home_bike": PLANNED_HOME_BIKE,
        "broken_bike": BROKEN_BIKE,
        "truck": TRUCK if moves_bikes(problem) else BATTERY_TRUCK,
        # With no riders one hour is as good as another, and a sheet would start at a random one.
        "may_wait": share_of_riders > 0,
        # Among riders, stops depend on each other through time too, and need more heat to move.
        "heat": 1 + 0.8 * share_of_riders,
        "stray_km": STRAY_KM * (TERRITORY_KM / territory_km) ** 2 * (len(problem.trucks) > 1),
        "territory_km": territory_km,
    }
    if batteries := problem.batteries:
        values |= {
            "batteries": batteries.carried,
            "swap_s": batteries.swap_time,
            "reload_s": batteries.reload_time,
        }
    return np.array([tuple(values.get(name, 0) for name in PRICES.names or ())], PRICES)
