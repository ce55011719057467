"""The forecast as rates for other plugins: the service `rates/forecast`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evenride.core.base.basics import Floats
from evenride.core.base.wording import counted
from evenride.core.demand.rates import cut_into_slots
from evenride.core.plugin import Feedback, InputError, ProjectData
from evenride.plugins.forecast.design import Cases, Design
from evenride.plugins.forecast.learners import Learner
from evenride.plugins.forecast.preparing import horizons_in_steps, make_design, make_grid
from evenride.plugins.forecast.settings import ForecastSettings
from evenride.plugins.forecast.surroundings import MOST_DAYS_AHEAD
from evenride.plugins.forecast.training import train


@dataclass
class ForecastRates:
    design: Design
    learner: Learner
    basis: str

    def expected(self, start: pd.Timestamp, minutes: float) -> tuple[Floats, Floats]:
        """As foreseen from the last whole interval before `start`, or from the end of what is known."""
        grid, rows = self.design.grid, np.arange(len(self.design.usable))
        starts, shares = cut_into_slots(start, minutes)
        steps = grid.seconds(starts) // grid.step_s
        if steps.max() // grid.per_day > grid.days + MOST_DAYS_AHEAD:
            raise InputError(
                f"The trips end over {MOST_DAYS_AHEAD} days earlier, too long "
                "ago for a forecast. Use rates=usual."
            )
        origin = min(int(steps.min()), grid.known)
        cases = Cases(
            np.repeat(rows, len(steps)),
            np.full(len(rows) * len(steps), origin),
            np.tile(steps - origin + 1, len(rows)),
        )
        counts = self.learner.predict(cases).reshape(2, -1, len(steps)) * shares
        return counts[0], counts[1]


def forecast_rates(
    data: ProjectData,
    stations: pd.DataFrame,
    at: pd.Timestamp,
    history_days: int,
    feedback: Feedback,
    *,
    observed_until: pd.Timestamp | None = None,
) -> ForecastRates | None:
    """A model learnt before `at`, on all history. With `observed_until` it follows the trips on to then."""
    settings = ForecastSettings()
    if make_grid(data, stations, "trips", settings, at) is None:
        return None
    grid = make_grid(data, stations, "trips", settings, observed_until or at)
    assert grid is not None
    learnt_until = min(grid.step_of(at), grid.known)
    design = make_design(data, stations, "trips", grid, learnt_until, settings, feedback)
    trained = train(design, learnt_until, horizons_in_steps("trips", settings), settings, feedback)
    basis = (
        f"Demand is a forecast by the model '{trained.learner.name}', learnt from "
        f"{counted(trained.days, 'day')} of trips."
    )
    return ForecastRates(design, trained.learner, basis)
