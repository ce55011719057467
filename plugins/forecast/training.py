"""Choosing, tuning and fitting a model on the time before a step, and measuring it on the last of that."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution

from evenride.core.base.wording import counted
from evenride.core.plugin import Feedback
from evenride.plugins.forecast.design import BASELINES, Cases, Design, cases_between
from evenride.plugins.forecast.dynamic import DynamicRegression
from evenride.plugins.forecast.grid import Values
from evenride.plugins.forecast.learners import SPACES, ByStation, Learner, Lessons, as_matrix
from evenride.plugins.forecast.ranges import Ranges
from evenride.plugins.forecast.settings import ForecastSettings

_FEWEST_DAYS = 10
TRIAL_CASES, _FINAL_CASES, HELD_OUT_CASES = 40_000, 300_000, 80_000
_HURRIED_CASES = 100_000
_WARM_UP_DAYS = 7
"""Profiles need some days before they say anything."""
_FEWEST_LESSONS = 500


@dataclass
class Trained:
    """`validation` has each candidate's error, and `importance` each group of features' worth."""

    learner: Learner
    ranges: Ranges
    validation: pd.DataFrame
    importance: pd.DataFrame
    days: int


class _Trial:
    """Models learn from the earlier days and are scored on the held-out ones."""

    def __init__(self, design: Design, cases: Cases) -> None:
        self.cases, self._actual, self._unit = cases, design.actual(cases), design.error_unit(cases)
        self._stations = len(design.stations)
        self.names, self.matrix = (
            as_matrix(design, cases, learning=False) if len(cases) else ([], np.empty((0, 0), np.float32))
        )

    def error(self, learner: Learner, matrix: Values | None = None, rows: slice = slice(None)) -> float:
        predicted = learner.predict_from(self.cases[rows], self.matrix[rows] if matrix is None else matrix)
        return float(np.sqrt(np.mean(((predicted - self._actual[rows]) / self._unit[rows]) ** 2)))

    def errors_by_station(self, learner: Learner) -> np.ndarray:
        misses = learner.predict_from(self.cases, self.matrix) - self._actual
        return np.bincount(self.cases.row % self._stations, misses**2, self._stations)


def lessons_before(design: Design, until: int, most: int, seed: int) -> Lessons | None:
    days = np.flatnonzero(_days_with_data(design, until))
    first = int(days[min(_WARM_UP_DAYS, len(days) // 3)]) * design.grid.per_day if len(days) else 0
    cases, stands_for = design.lessons(first, until, most, np.random.default_rng(seed))
    return Lessons(design, cases, stands_for) if len(cases) >= _FEWEST_LESSONS else None


def _days_with_data(design: Design, until: int) -> np.ndarray:
    steps = design.usable[:, :until].any(axis=0)
    return np.bincount(np.flatnonzero(steps) // design.grid.per_day) > 0


def train(
    design: Design,
    until: int,
    horizons: list[int],
    settings: ForecastSettings,
    feedback: Feedback,
    *,
    in_a_hurry: bool = False,
) -> Trained:
    """`in_a_hurry`, for a decision that waits: only boosting is tried against the mean, on fewer cases."""
    days = np.flatnonzero(_days_with_data(design, until))
    held_out_days = min(max(len(days) // 5, 1), 21)
    split = int(days[-held_out_days]) * design.grid.per_day if len(days) > 1 else until
    trial = _Trial(design, cases_between(design, split, until, horizons, HELD_OUT_CASES, staggered=True)[0])
    lessons = lessons_before(design, split, TRIAL_CASES, settings.seed) if len(days) >= _FEWEST_DAYS else None
    names = [*BASELINES, *SPACES] if settings.model in ("best", "by_station") else [settings.model]
    names = ["mean", "boosting"] if in_a_hurry else names
    if (lessons is None or not len(trial.cases)) and settings.model not in BASELINES:
        names = ["mean" if design.is_count and len(days) > 1 else "no_change"]
        feedback.warn(
            f"{counted(len(days), 'day')} of history are too little to learn from: the simple model "
            f"'{names[0]}' is used."
        )
    candidates = []
    for index, name in enumerate(names):
        feedback.raise_if_cancelled()
        feedback.progress(0.1 + 0.35 * index / len(names), f"Trying the model '{name}'")
        learner = (DynamicRegression if name == "dynamic" else Learner)(name, design, settings.seed)
        candidates.append(learner if lessons is None else learner.fit(lessons))
    errors = [trial.error(learner) if len(trial.cases) else np.nan for learner in candidates]
    best = candidates[int(np.argmin(errors))]
    importance = pd.DataFrame(
        {"features": pd.Series(dtype="str"), "error_increase_pct": pd.Series(dtype=float)}
    )
    if lessons is not None and best.name in SPACES and not in_a_hurry:
        if settings.tune_generations:
            best = _tune(design, best, lessons, trial, settings, feedback)
        importance = _importance(best, trial, settings.seed)
    if settings.model == "by_station" and len(candidates) > 1:
        candidates[int(np.argmin(errors))] = best
        candidates.insert(0, candidates.pop(candidates.index(best)))  # For ties, and stations with no case.
        best = ByStation(candidates, np.argmin([trial.errors_by_station(one) for one in candidates], axis=0))
    ranges = Ranges(design, trial.cases, best.predict_from(trial.cases, trial.matrix), settings.coverage)
    if not ranges.measured:
        feedback.warn(
            "There is too little history to measure the uncertainty: the ranges are a rule of thumb."
        )
    feedback.raise_if_cancelled()
    feedback.progress(0.5, f"Fitting the model '{best.name}'")
    validation = pd.DataFrame({"model": names, "validation_rmse": np.round(errors, 5)})
    final = refit(design, best, until, settings.seed, _HURRIED_CASES if in_a_hurry else _FINAL_CASES)
    return Trained(final, ranges, validation, importance, len(days))


def refit(design: Design, learner: Learner, until: int, seed: int, most: int = _FINAL_CASES) -> Learner:
    lessons = lessons_before(design, until, most, seed) if learner.name not in BASELINES else None
    return learner if lessons is None else learner.unfitted().fit(lessons)


def _tune(
    design: Design,
    learner: Learner,
    lessons: Lessons,
    trial: _Trial,
    settings: ForecastSettings,
    feedback: Feedback,
) -> Learner:
    space = SPACES[learner.name]

    def fitted(logs: np.ndarray) -> Learner:
        feedback.raise_if_cancelled()
        return Learner(
            learner.name, design, settings.seed, dict(zip(space, np.exp(logs).tolist(), strict=True))
        ).fit(lessons)

    feedback.progress(0.45, f"Tuning the model '{learner.name}'")
    logs = np.log(list(space.values()))
    found = differential_evolution(
        lambda logs: trial.error(fitted(logs)),
        logs[:, 1:].tolist(),
        x0=logs[:, 0],
        maxiter=settings.tune_generations,
        popsize=3,
        polish=False,
        tol=0,
        rng=settings.seed,
    )
    return fitted(found.x)


def _importance(learner: Learner, trial: _Trial, seed: int) -> pd.DataFrame:
    """How much the held-out error at the shortest horizon grows when a group of features is shuffled."""
    shortest = int((trial.cases.ahead == trial.cases.ahead[0]).sum())
    rows = slice(0, shortest, max(shortest // 10_000, 1))
    matrix, base = trial.matrix[rows], trial.error(learner, rows=rows)
    groups = np.array([name.partition(":")[0] for name in trial.names])
    order = np.random.default_rng(seed).permutation(len(matrix))
    increase = {}
    for group in sorted(set(groups.tolist()) - {"horizon", "outages"}):
        shuffled = np.where(groups == group, matrix[order], matrix)
        increase[group] = round(100 * (trial.error(learner, shuffled, rows) / max(base, 1e-12) - 1), 2)
    ranked = pd.Series(increase, name="error_increase_pct").sort_values(ascending=False)
    return ranked.rename_axis("features").reset_index()
