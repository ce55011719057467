"""Dynamic regression: a linear model of the calendar and weather, whose errors are ARMA(1, 1)."""

import numpy as np
from scipy.optimize import least_squares
from sklearn.linear_model import Ridge

from evenride.core.base.basics import Floats, Ints
from evenride.plugins.forecast.design import Cases
from evenride.plugins.forecast.grid import Values
from evenride.plugins.forecast.learners import SPACES, Learner, Lessons, as_matrix, on_scaled_inputs

_RECENT_TRIPS = ("lags", "recent activity", "neighbours", "bikes under way", "riders")
"""Features for which the errors stand in."""
_LAGS, _FITTED_CASES = 12, 6000


def carried_error(errors: Values, ahead: Ints, ar: float, ma: float) -> Floats:
    """The error expected so many steps on. `errors` are by [case, steps ago]."""
    return np.asarray(ar ** (ahead - 1) * (ar + ma) * (errors @ (-ma) ** np.arange(errors.shape[1])))


def fit_arma(errors: Values, following: Values) -> tuple[float, float]:
    def misses(terms: Floats) -> Floats:
        return following - carried_error(errors, np.ones(len(errors), np.int64), *terms)

    ar, ma = least_squares(misses, [0.5, -0.3], bounds=(-0.99, 0.99)).x.tolist()
    return ar, ma


class DynamicRegression(Learner):
    def fit(self, lessons: Lessons) -> Learner:
        self._columns = [name.partition(":")[0] not in _RECENT_TRIPS for name in lessons.names]
        self._estimator = on_scaled_inputs(Ridge(SPACES["linear"]["alpha"][0]))
        self._estimator.fit(
            lessons.matrix[:, self._columns], lessons.response, model__sample_weight=lessons.weight
        )
        next_up = np.flatnonzero(lessons.cases.ahead == 1)
        next_up = next_up[:: len(next_up) // _FITTED_CASES + 1]
        cases = lessons.cases[next_up]
        following = self._design.actual(cases) - self._regression(cases, lessons.matrix[next_up])
        self._arma = fit_arma(self._errors_before(cases), following)
        return self

    def _regression(self, cases: Cases, matrix: Values) -> Values:
        return self._design.terms(cases)[1] * self._estimator.predict(matrix[:, self._columns]).clip(min=0)  # type: ignore[no-any-return]

    def _errors_before(self, cases: Cases) -> Values:
        usable = self._design.usable
        steps = cases.origin[:, None] - 1 - np.arange(_LAGS)
        cells, index = np.unique(cases.row[:, None] * usable.shape[1] + steps.clip(0), return_inverse=True)
        row, step = np.divmod(cells, usable.shape[1])
        past = Cases(row, step, np.ones_like(row))
        errors = self._design.actual(past) - self._regression(
            past, as_matrix(self._design, past, learning=True)[1]
        )
        return np.where(steps >= 0, (errors * usable[row, step])[index].reshape(steps.shape), 0)

    def predict_from(self, cases: Cases, matrix: Values) -> Values:
        carried = carried_error(self._errors_before(cases), cases.ahead, *self._arma)
        return (self._regression(cases, matrix) + carried).clip(min=0).astype(np.float32)
