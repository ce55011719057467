"""A round of the stations planned by the overnight router, for a policy or a replay."""

import math

from evenride.core.contract.feedback import Feedback
from evenride.core.contract.registry import find_service
from evenride.core.daytime.policy import Move, Situation, World
from evenride.core.daytime.settings import PolicyParameters
from evenride.core.demand.service_levels import service_bounds
from evenride.core.trucks.checking import require_feasible
from evenride.core.trucks.problem import Place, Problem, Truck
from evenride.core.trucks.settings import SearchParameters

_STEP_S = 1800
_ITERATIONS_PER_STATION = 60


def plan_round(
    world: World,
    situation: Situation,
    shift_s: float,
    lasting_s: float,
    settings: PolicyParameters,
    feedback: Feedback,
) -> dict[int, list[Move]]:
    """Open routes of at most `shift_s`, to the bounds for the next `lasting_s`."""
    steps = max(math.ceil(lasting_s / _STEP_S), 1)
    bounds = service_bounds(
        world.capacity,
        *situation.demand.between(situation.now_s, lasting_s / steps, steps),
        settings.service_level,
    )
    assert bounds.failures is not None
    places = [
        Place(
            bikes=situation.bikes[row],
            capacity=docks,
            min=bounds.minimum[row],
            max=bounds.maximum[row],
            failures=bounds.failures[row, : docks + 1].tolist(),
            trucks=None if world.allowed[:, row].all() else world.allowed[:, row].nonzero()[0].tolist(),
        )
        for row, docks in enumerate(world.capacity)
    ]
    problem = Problem(
        objective="makespan",
        travel=world.seconds,
        places=[*places, *(Place() for _ in range(len(world.seconds) - len(places)))],
        trucks=[
            Truck(capacity=settings.capacity, load=state.load, start=state.place, end=None, shift=shift_s)
            for state in situation.trucks
        ],
        stop_time=settings.stop_seconds,
        bike_time=settings.bike_seconds,
    )
    search = SearchParameters(
        iterations=_ITERATIONS_PER_STATION * len(places), seconds=60, seed=settings.seed
    )
    plan = find_service("router", "search")(problem, search, Feedback(), None)
    feedback.raise_if_cancelled()
    require_feasible(problem, plan)
    return {route.truck: [Move(stop.place, stop.change) for stop in route.stops] for route in plan.routes}
