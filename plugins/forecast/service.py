"""The forecast as rates for other plugins: the services `rates/forecast` and `rates/stocks`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from evenride.core.base.basics import Floats, Ints
from evenride.core.base.wording import counted
from evenride.core.demand.rates import cut_into_slots
from evenride.core.plugin import Feedback, InputError, ProjectData
from evenride.plugins.forecast.design import Cases, Design
from evenride.plugins.forecast.inventory import STEP_MINUTES, InventoryDesign
from evenride.plugins.forecast.learners import Learner
from evenride.plugins.forecast.preparing import horizons_in_steps, make_design, make_grid
from evenride.plugins.forecast.settings import ForecastSettings
from evenride.plugins.forecast.surroundings import MOST_DAYS_AHEAD, Surroundings
from evenride.plugins.forecast.training import Trained, train

_SETTINGS = ForecastSettings()
_STOCK_STEPS = [2, 4, 6]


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
    settings = _SETTINGS
    if make_grid(data, stations, "trips", settings, at) is None:
        return None
    grid = make_grid(data, stations, "trips", settings, observed_until or at)
    assert grid is not None
    learnt_until = min(grid.step_of(at), grid.known)
    design = make_design(data, stations, "trips", grid, learnt_until, settings, feedback)
    trained = train(
        design, learnt_until, horizons_in_steps("trips", settings), settings, feedback, in_a_hurry=True
    )
    basis = (
        f"Demand is a forecast by the model '{trained.learner.name}', learnt from "
        f"{counted(trained.days, 'day')} of trips."
    )
    return ForecastRates(design, trained.learner, basis)


@dataclass
class RatesAndStocks(ForecastRates):
    stocks: InventoryDesign
    of_stocks: Trained

    def stocks_ahead(self, at: pd.Timestamp, bikes: Ints) -> tuple[Floats, Floats]:
        grid, rows = self.stocks.grid, np.arange(len(bikes)).repeat(len(_STOCK_STEPS))
        if (origin := grid.step_of(at)) > grid.known:
            raise InputError("A forecast of the stocks needs trips up to the time planned for. Use another.")
        cases = Cases(rows, np.full(len(rows), origin), np.tile(_STOCK_STEPS, len(bikes)))
        with self.stocks.supposing(origin, bikes):
            mean = self.of_stocks.learner.predict(cases)
        deviation = self.of_stocks.ranges.width(cases, mean) / (2 * ndtri((1 + _SETTINGS.coverage) / 2))
        return mean.astype(float).reshape(len(bikes), -1), deviation.astype(float).reshape(len(bikes), -1)


def rates_and_stocks(
    data: ProjectData,
    stations: pd.DataFrame,
    at: pd.Timestamp,
    history_days: int,
    feedback: Feedback,
    *,
    observed_until: pd.Timestamp | None = None,
) -> RatesAndStocks | None:
    """As `forecast_rates`, with Regué's forecast of the stocks in 20, 40 and 60 minutes."""
    rates = forecast_rates(data, stations, at, history_days, feedback, observed_until=observed_until)
    if rates is None:
        return None
    settings = _SETTINGS.model_copy(update={"interval_minutes": STEP_MINUTES})
    grid = make_grid(data, stations, "trips", settings, observed_until or at)
    assert grid is not None
    until, around = min(grid.step_of(at), grid.known), Surroundings(data, stations, grid, settings, feedback)
    design = InventoryDesign(data, stations, grid, around, until, _STOCK_STEPS, riders_only=True)
    trained = train(design, until, _STOCK_STEPS, settings, feedback, in_a_hurry=True)
    basis = f"{rates.basis} Stocks within the hour are forecast by the model '{trained.learner.name}'."
    return RatesAndStocks(rates.design, rates.learner, basis, design, trained)
