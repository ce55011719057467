"""A forecast run: learn from the past, test on later days, and look beyond the data."""

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S
from evenride.core.base.wording import counted, some_of
from evenride.core.plugin import Feedback, InputError, ProjectData, Result
from evenride.plugins.forecast.design import BASELINES, Cases, Design, cases_between, step_of
from evenride.plugins.forecast.fine_tuning import predict_while_learning
from evenride.plugins.forecast.grid import Grid, Values
from evenride.plugins.forecast.preparing import horizons_in_steps, make_design, make_grid
from evenride.plugins.forecast.presenting import present
from evenride.plugins.forecast.settings import ForecastSettings, words_of
from evenride.plugins.forecast.surroundings import MOST_DAYS_AHEAD
from evenride.plugins.forecast.training import Trained, refit, train

_MOST_TEST_CASES = 1_500_000
_TEST_DAYS = 14


def run(data: ProjectData, settings: ForecastSettings, feedback: Feedback) -> Result:
    target = settings.target or ("trips" if data.has("trips") or not data.has("status") else "inventory")
    if (target, settings.model) == ("inventory", "dynamic"):
        raise InputError("Dynamic regression forecasts trips only. Choose another model for the stocks.")
    stations = _chosen_stations(data, settings)
    horizons = horizons_in_steps(target, settings)
    until = data.localize(settings.test_until) if settings.test_until else None
    grid = make_grid(data, stations, target, settings, until)
    if grid is None:
        raise InputError(
            f"A forecast of {target} needs {'trips' if target == 'trips' else 'status'} at these stations. "
            "Import some first."
        )
    test_from = _first_test_step(data, grid, settings)
    learnt_until = min(test_from, grid.known)
    feedback.progress(0.0, "Preparing the history")
    design = make_design(data, stations, target, grid, learnt_until, settings, feedback)
    if settings.weather_ahead and data.has("weather") and test_from < grid.known:
        feedback.warn("The test uses the weather as recorded, which no forecast would have known.")
    trained = train(design, learnt_until, horizons, settings, feedback)
    backtest = _backtest(design, trained, learnt_until, horizons, settings, feedback)
    future = _future_cases(design, test_from, horizons, settings, feedback)
    ahead = _frame(
        design, trained, future, trained.learner.predict(future), np.full(len(future), np.nan, np.float32)
    )
    result = present(
        design, trained, backtest, ahead, ahead_first=settings.day is not None and settings.test_from is None
    )
    result.resolved = {"target": target}
    if test_from < grid.known:
        result.resolved["test_from"] = grid.times(np.array([test_from]), unclear="shift_forward")[
            0
        ].isoformat()
    return result


def _chosen_stations(data: ProjectData, settings: ForecastSettings) -> pd.DataFrame:
    stations, skipped = data.stations(), words_of(settings.skip)
    if unknown := set(skipped) - set(stations["station_id"]):
        raise InputError(
            f"skip={settings.skip} is not possible: there is no station {some_of(sorted(unknown))}."
        )
    return stations[~stations["station_id"].isin(skipped)].reset_index(drop=True)


def _first_test_step(data: ProjectData, grid: Grid, settings: ForecastSettings) -> int:
    if settings.test_from is not None:
        step = grid.step_of(data.localize(settings.test_from))
        if step <= 0:
            raise InputError(
                f"test_from={settings.test_from:%Y-%m-%dT%H:%M} leaves no history to learn from."
            )
        return step
    days = grid.known // grid.per_day
    test_days = min(_TEST_DAYS, days // 4)
    return grid.known if settings.day is not None or not test_days else (days - test_days) * grid.per_day


def _backtest(
    design: Design,
    trained: Trained,
    first: int,
    horizons: list[int],
    settings: ForecastSettings,
    feedback: Feedback,
) -> pd.DataFrame:
    grid = design.grid
    cases, stride = cases_between(design, first, grid.known, horizons, _MOST_TEST_CASES)
    if stride > 1:
        feedback.warn(f"To save time, the test takes one step in {stride}.")
    # A model may serve only the origins from its own last lesson on.
    cases = cases[cases.origin >= first]
    if settings.fine_tune != "off" and trained.learner.name == "network" and len(cases):
        predicted = predict_while_learning(design, trained, first, cases, settings, feedback)
    else:
        predicted = _predict_and_refit(design, trained, first, cases, settings, feedback)
    frame = _frame(design, trained, cases, predicted, design.actual(cases))
    return frame.assign(**{name: design.baseline(name, cases).astype(float).round(4) for name in BASELINES})


def _predict_and_refit(
    design: Design, trained: Trained, first: int, cases: Cases, settings: ForecastSettings, feedback: Feedback
) -> Values:
    grid, predicted = design.grid, np.zeros(len(cases), np.float32)
    span = (settings.refit_days or grid.days) * grid.per_day
    for start in range(first, grid.known, span):
        feedback.raise_if_cancelled()
        feedback.progress(0.7 + 0.25 * (start - first) / (grid.known - first), "Testing on past days")
        if start > first:
            trained.learner = refit(design, trained.learner, start, settings.seed)
        rows = (cases.origin >= start) & (cases.origin < start + span)
        predicted[rows] = trained.learner.predict(cases[rows])
    return predicted


def _future_cases(
    design: Design, test_from: int, horizons: list[int], settings: ForecastSettings, feedback: Feedback
) -> Cases:
    grid = design.grid
    if not design.is_count:
        if settings.day is not None:
            raise InputError("Stocks are forecast only minutes ahead. For a later day, forecast trips.")
        rows, ahead = np.flatnonzero(design.usable[:, grid.known]), np.array(horizons)
    else:
        day = max(-(-grid.known // grid.per_day), test_from // grid.per_day)
        if settings.day is not None:
            day = pd.Timestamp(settings.day).as_unit("s").value // (DAY_S * 10**9) - grid.first_day
        steps = np.arange(day * grid.per_day, (day + 1) * grid.per_day)
        if settings.day is None and day <= grid.days:
            steps = np.arange(grid.known, steps[-1] + 1)
        if steps[-1] < grid.known or day > grid.days + MOST_DAYS_AHEAD:
            raise InputError(
                f"The day to forecast should lie within {MOST_DAYS_AHEAD} days after the data ends. "
                "For a day in the data, use test_from."
            )
        if day - grid.days > 7:
            feedback.warn(f"The data ends {counted(day - grid.days + 1, 'day')} before the day forecast.")
        rows, ahead = (
            np.arange(len(design.usable)),
            steps[(steps >= grid.known) & grid.times(steps).notna()] - grid.known + 1,
        )
    return Cases(
        np.repeat(rows, len(ahead)), np.full(len(rows) * len(ahead), grid.known), np.tile(ahead, len(rows))
    )


def _frame(design: Design, trained: Trained, cases: Cases, predicted: Values, actual: Values) -> pd.DataFrame:
    grid = design.grid
    quantity, station = np.divmod(cases.row, len(design.stations))
    steps, index = np.unique(step_of(design, cases), return_inverse=True)
    low, high = trained.ranges.around(cases, predicted)
    return pd.DataFrame(
        {
            "station_id": pd.Categorical.from_codes(station, design.stations["station_id"]),
            "time": grid.times(steps, unclear="shift_forward")[index],
            "minutes_ahead": cases.ahead * grid.step_s // 60,
            "quantity": pd.Categorical.from_codes(quantity, design.quantities),
            "predicted": predicted.astype(float).round(4),
            "actual": pd.array(actual, dtype="Float32").astype("Int32"),
            "low": low,
            "high": high,
        }
    )
