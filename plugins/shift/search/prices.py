"""What a plan pays for besides failed riders. All are in failures, so that a rider counts as one."""

from typing import Any

import numpy as np

from evenride.core.trucks.problem import Problem
from evenride.plugins.shift.search.state import PRICES

ORDER_PRIZE = 1000.0
"""The operator's orders come before any ordinary stop."""
TRUCK = 1.0
WORKING_HOUR, WAITING_HOUR = 0.3, 0.05
"""The hours are paid for anyway, so these only keep a truck from driving for nothing."""
STOP = 0.02
SMALL_STOP_IN_CALM, SMALL_STOP_AMONG_RIDERS = 0.65, 0.1
"""For moving two bikes or fewer. Among riders, a stop that finds little to do was still a fair precaution."""
SHORT_BIKE = 0.05
"""For each bike by which a stop is expected to miss its `leave`."""
HOME_BIKE, PLANNED_HOME_BIKE = 0.2, 0.8
"""For each bike brought home: in the mean of the lanes, and on the expected day."""
BROKEN_BIKE = 3.0
TERRITORY_KM, STRAY_KM = 1.5, 0.05
"""In a fleet, a stop pays for each kilometre by which it is further than this from its route's centre."""


def prices_for(problem: Problem, share_of_riders: float) -> Any:
    """`share_of_riders` is that of all until the next shift who come during this one."""
    values = {
        "stop_s": problem.stop_time,
        "bike_s": problem.bike_time,
        "second": WORKING_HOUR / 3600,
        "waiting_second": WAITING_HOUR / 3600,
        "stop": STOP,
        "small_stop": np.interp(share_of_riders, (0, 1), (SMALL_STOP_IN_CALM, SMALL_STOP_AMONG_RIDERS)),
        "short_bike": SHORT_BIKE,
        "home_bike": HOME_BIKE,
        "planned_home_bike": PLANNED_HOME_BIKE,
        "broken_bike": BROKEN_BIKE,
        "truck": TRUCK,
        "stray_km": STRAY_KM * (len(problem.trucks) > 1),
        "territory_km": TERRITORY_KM,
    }
    return np.array([tuple(values.get(name, 0) for name in PRICES.names or ())], PRICES)
