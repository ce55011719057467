"""The models, each pooled over all stations."""

import copy
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from evenride.core.base.basics import Ints
from evenride.plugins.forecast.design import BASELINES, Cases, Design
from evenride.plugins.forecast.grid import Values
from evenride.plugins.forecast.trips import direction_of

# For each setting: its default, and the range in which tuning looks.
SPACES: dict[str, dict[str, tuple[float, float, float]]] = {
    "linear": {"alpha": (30, 0.1, 1e4)},
    "forest": {"min_samples_leaf": (40, 5, 300), "max_features": (0.2, 0.05, 0.7)},
    "boosting": {
        "learning_rate": (0.09, 0.02, 0.3),
        "max_leaf_nodes": (31, 6, 128),
        "min_samples_leaf": (200, 20, 2000),
    },
    "network": {"alpha": (0.01, 1e-5, 1), "learning_rate_init": (0.003, 3e-4, 0.03)},
}
_WHOLE_NUMBERS = ("min_samples_leaf", "max_leaf_nodes")
_CHUNK_CASES = 200_000
_BINS = 127


def as_matrix(design: Design, cases: Cases, *, learning: bool) -> tuple[list[str], Values]:
    features = design.features(cases, learning=learning)
    matrix = np.empty((len(cases), len(features)), np.float32)
    for column, values in enumerate(features.values()):
        matrix[:, column] = values
    return list(features), matrix


def _in_few_values(matrix: Values) -> Values:
    """Each value becomes the nearest of its column's quantiles. Left to find its own bins among weighted
    cases, scikit-learn takes four times as long over that as over the trees.
    """
    snapped = matrix.copy()
    for column in snapped.T:
        known = ~np.isnan(column)
        values = column[known]
        if len(np.unique(values)) > _BINS:
            marks = np.unique(np.quantile(values, np.linspace(0, 1, _BINS)))
            column[known] = marks[np.searchsorted((marks[1:] + marks[:-1]) / 2, values)]
    return snapped


def on_scaled_inputs(model: Any) -> Pipeline:
    return Pipeline(
        [("fill", SimpleImputer(keep_empty_features=True)), ("scale", StandardScaler()), ("model", model)]
    )


class Lessons:
    """Cases with their features and responses, made once for all models."""

    def __init__(self, design: Design, cases: Cases, stands_for: Values) -> None:
        self.cases = cases
        self.names, self.matrix = as_matrix(design, cases, learning=True)
        self.matrix[:, np.isnan(self.matrix).all(axis=0)] = 0
        level, scale, weight = design.terms(cases)
        self.response = (design.actual(cases) - level) / scale
        self.weight = weight * stands_for / np.mean(weight * stands_for)


class Learner:
    def __init__(
        self, name: str, design: Design, seed: int, tuned: Mapping[str, float] | None = None
    ) -> None:
        self.name, self._design, self._seed, self.tuned = name, design, seed, dict(tuned or {})
        self._estimator: Any = None
        self._size = 1.0

    def fit(self, lessons: Lessons) -> "Learner":
        if self.name in BASELINES:
            return self
        self._size = 1.0 if self._design.is_count else float(lessons.response.std()) or 1.0
        self._estimator = self._make(lessons)
        key = "model__sample_weight" if isinstance(self._estimator, Pipeline) else "sample_weight"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # The network's few passes are on purpose.
            matrix = _in_few_values(lessons.matrix) if self.name == "boosting" else lessons.matrix
            self._estimator.fit(matrix, lessons.response / self._size, **{key: lessons.weight})
        return self

    def unfitted(self) -> "Learner":
        return type(self)(self.name, self._design, self._seed, self.tuned)

    def learning_on(self, matrix: Values, response: Values, weight: Values) -> "Learner":
        """A copy of the network after one more pass, over these lessons."""
        later = copy.copy(self)
        steps = later._estimator = copy.deepcopy(self._estimator)
        steps[-1].set_params(batch_size=min(steps[-1].batch_size, len(matrix)))
        steps[-1].partial_fit(steps[:-1].transform(matrix), response / self._size, sample_weight=weight)
        return later

    def _make(self, lessons: Lessons) -> Any:
        chosen = {key: self.tuned.get(key, default) for key, (default, _, _) in SPACES[self.name].items()}
        settings: dict[str, Any] = {
            key: round(value) if key in _WHOLE_NUMBERS else value for key, value in chosen.items()
        }
        counts, cases = self._design.is_count and lessons.response.any(), len(lessons.response)
        if self.name == "boosting":
            settings["min_samples_leaf"] = min(settings["min_samples_leaf"], max(cases // 200, 5))
            return HistGradientBoostingRegressor(
                loss="poisson" if counts else "squared_error",
                max_iter=int(np.clip(np.sqrt(cases) / 3.5, 30, 140)),
                early_stopping=False,
                l2_regularization=50,
                max_features=0.3,
                max_bins=_BINS,
                monotonic_cst=[direction_of(name) * self._design.is_count for name in lessons.names],
                random_state=self._seed,
                **settings,
            )
        if self.name == "forest":
            share = min(0.35, 100_000 / cases)
            return RandomForestRegressor(
                24, max_samples=max(int(share * cases), 1), n_jobs=2, random_state=self._seed, **settings
            )
        if self.name == "linear":
            model = Ridge(**settings)
        else:
            loss = "poisson" if counts else "squared_error"
            model = MLPRegressor(
                loss=loss,
                hidden_layer_sizes=(48, 24),
                batch_size=min(512, cases),
                max_iter=8,
                random_state=self._seed,
                **settings,
            )
        return on_scaled_inputs(model)

    def predict(self, cases: Cases) -> Values:
        if self.name in BASELINES:
            return self._design.baseline(self.name, cases)
        chunks = (cases[start : start + _CHUNK_CASES] for start in range(0, len(cases), _CHUNK_CASES))
        parts = [
            self.predict_from(chunk, as_matrix(self._design, chunk, learning=False)[1]) for chunk in chunks
        ]
        return np.concatenate([np.empty(0, np.float32), *parts])

    def predict_from(self, cases: Cases, matrix: Values) -> Values:
        if self.name in BASELINES:
            return self._design.baseline(self.name, cases)
        level, scale, _ = self._design.terms(cases)
        predicted: Values = (level + scale * self._size * self._estimator.predict(matrix)).astype(np.float32)
        return np.clip(predicted, 0, self._design.ceiling(cases))


class ByStation(Learner):
    """Regué's calibration by station: each has its own of the `learners`, by `choice`."""

    def __init__(self, learners: list[Learner], choice: Ints) -> None:
        super().__init__("by_station", learners[0]._design, learners[0]._seed)
        self.learners, self.choice = learners, choice

    def unfitted(self) -> Learner:
        return ByStation([learner.unfitted() for learner in self.learners], self.choice)

    def fit(self, lessons: Lessons) -> Learner:
        for chosen in np.unique(self.choice):
            self.learners[chosen].fit(lessons)
        return self

    def predict_from(self, cases: Cases, matrix: Values) -> Values:
        choice, predicted = self.choice[cases.row % len(self.choice)], np.zeros(len(cases), np.float32)
        for chosen in np.unique(choice):
            own = choice == chosen
            predicted[own] = self.learners[chosen].predict_from(cases[own], matrix[own])
        return predicted
