"""What a model is built from. `evenride.core.plugin` offers these, so each is kept for ever."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from evenride.core.base.basics import Floats
from evenride.core.base.errors import InputError
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.registry import find_service
from evenride.core.contract.results import Result
from evenride.core.demand import birth_death
from evenride.core.demand.rates import Rates, rates_by_name
from evenride.core.demand.settings import DemandParameters
from evenride.core.demand.stocks import latest_moment, snapshot_at
from evenride.core.trucks.settings import RouteParameters


@dataclass(frozen=True)
class Stocks:
    """`stations` are those open `at` that time, with the project's columns and four more.

    They are `bikes` that can be ridden, working `docks` (never fewer), whether the count is `assumed` for
    lack of any, and whether the station is `never_full`. `basis` says where the counts are from.
    """

    at: pd.Timestamp
    stations: pd.DataFrame
    basis: str


def stocks_at(data: ProjectData, at: datetime | None, feedback: Feedback) -> Stocks:
    """With no `at`, where the data ends. Stations that are left out and doubtful counts get warnings."""
    moment = latest_moment(data) if at is None else data.localize(at)
    snapshot = snapshot_at(data, moment, feedback)
    columns = [*data.stations().columns, "bikes", "docks", "assumed", "never_full"]
    return Stocks(moment, snapshot.open.assign(docks=snapshot.open["room"])[columns], snapshot.basis)


def expected_demand(
    data: ProjectData,
    stations: pd.DataFrame,
    at: pd.Timestamp,
    settings: DemandParameters,
    feedback: Feedback,
) -> Rates:
    """The riders of these stations, from the trips before `at`."""
    found = rates_by_name(settings.rates)(data, stations, at, settings.history_days, feedback)
    if found is None:
        raise InputError(f"There are no trips at these stations before {at:%Y-%m-%d %H:%M}. Import some.")
    return found


def expected_failures(docks: ArrayLike, pickups: ArrayLike, returns: ArrayLike) -> tuple[Floats, Floats]:
    """The riders who find no bike, and no dock, by [station, starting stock]; NaN beyond its docks.

    `pickups` and `returns` are those expected in each [station, interval].
    """
    sizes, riders = np.asarray(docks), [np.asarray(side, float) for side in (pickups, returns)]
    # The compiled chain checks no index.
    if riders[0].ndim != 2 or riders[0].shape != riders[1].shape or sizes.shape != riders[0].shape[:1]:
        raise ValueError("pickups and returns need the same shape, with a row for each entry of docks.")
    if (sizes < 0).any() or (sizes % 1).any() or not all((np.isfinite(s) & (s >= 0)).all() for s in riders):
        raise ValueError("docks must be whole numbers, and no number may be negative or missing.")
    return birth_death.expected_failures(sizes.astype(np.int64), *riders)


def solve_model(model: Any, seconds: float, feedback: Feedback) -> bool:
    """Solve a linear or mixed-integer Pyomo model, and say whether its variables now hold a solution.

    At the time limit or on Cancel, that is the best so far, with a warning.
    """
    from evenride.core.solving import solver

    outcome = solver.solve_model(model, seconds, feedback=feedback)
    if outcome.status in (solver.Status.CUT_SHORT, solver.Status.NO_SOLUTION):
        feedback.warn(f"The solver was stopped within {seconds:g} s: a better answer may exist.")
    return outcome.found


def plan_from_stops(
    data: ProjectData,
    settings: RouteParameters,
    routes: Sequence[Sequence[tuple[str, int]]],
    feedback: Feedback,
) -> Result:
    """For each truck, its stations' ids in order, with the bikes to add there; negative to take away.

    The result has the tables, layers and sheets of `routing`. An infeasible plan raises `InputError`.
    """
    request = settings.model_dump(include=set(RouteParameters.model_fields))
    result: Result = find_service("planner", "given")(data, request, routes, feedback)
    return result
