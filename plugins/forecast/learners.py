"""The models, each pooled over all stations."""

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

from evenride.plugins.forecast.design import BASELINES, Cases, Design
from evenride.plugins.forecast.grid import Values
from evenride.plugins.forecast.trips import OUTAGE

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


def as_matrix(design: Design, cases: Cases, *, learning: bool) -> tuple[list[str], Values]:
    features = design.features(cases, learning=learning)
    matrix = np.empty((len(cases), len(features)), np.float32)
    for column, values in enumerate(features.values()):
        matrix[:, column] = values
    return list(features), matrix


class Lessons:
    """Cases with their features and responses, made once for all models."""

    def __init__(self, design: Design, cases: Cases, stands_for: Values) -> None:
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
            self._estimator.fit(lessons.matrix, lessons.response / self._size, **{key: lessons.weight})
        return self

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
                max_bins=127,
                monotonic_cst=[-1 if name == OUTAGE else 0 for name in lessons.names],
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
        return Pipeline(
            [("fill", SimpleImputer(keep_empty_features=True)), ("scale", StandardScaler()), ("model", model)]
        )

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
