"""The network learning on, interval by interval, as in section 5.3 of the multi-period dissertation."""

import numpy as np

from evenride.core.plugin import Feedback
from evenride.plugins.forecast.design import Cases, Design, cases_between, step_of
from evenride.plugins.forecast.grid import Values
from evenride.plugins.forecast.learners import Lessons, as_matrix
from evenride.plugins.forecast.settings import ForecastSettings
from evenride.plugins.forecast.training import TRIAL_CASES, Trained, lessons_before

_PASS_CASES, _MOST_NEW_CASES = 1024, 300_000


def predict_while_learning(
    design: Design, trained: Trained, first: int, cases: Cases, settings: ForecastSettings, feedback: Feedback
) -> Values:
    """Each pass is over some of the earlier lessons, and as many of those that the weights have not seen."""
    rng, initial = np.random.default_rng(settings.seed), trained.learner
    old = lessons_before(design, first, TRIAL_CASES, settings.seed)
    assert old is not None
    fresh = cases_between(design, first, design.grid.known, [int(cases.ahead.min())], _MOST_NEW_CASES)[0]
    fresh = fresh[np.argsort(step_of(design, fresh), kind="stable")]
    new, known_from = (
        Lessons(design, fresh, np.ones(len(fresh), np.float32)),
        step_of(design, fresh) + design.lag,
    )
    matrix, predicted = as_matrix(design, cases, learning=False)[1], np.zeros(len(cases), np.float32)
    seen, origins = 0, np.unique(cases.origin)
    for index, origin in enumerate(origins):
        feedback.raise_if_cancelled()
        feedback.progress(0.7 + 0.25 * index / len(origins), "Testing on past days")
        known = int(np.searchsorted(known_from, origin, side="right"))
        if known > seen:
            learner, since = (trained.learner, seen) if settings.fine_tune == "reloading" else (initial, 0)
            news = since + rng.choice(known - since, min(known - since, _PASS_CASES), replace=False)
            olds = rng.integers(len(old.response), size=_PASS_CASES)
            trained.learner, seen = (
                learner.learning_on(
                    np.concatenate([old.matrix[olds], new.matrix[news]]),
                    np.concatenate([old.response[olds], new.response[news]]),
                    np.concatenate([old.weight[olds], new.weight[news]]),
                ),
                known,
            )
        own = cases.origin == origin
        predicted[own] = trained.learner.predict_from(cases[own], matrix[own])
    return predicted
