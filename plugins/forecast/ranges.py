"""Ranges that hold the truth a given share of the time, measured on held-out cases."""

import numpy as np
from scipy.stats import norm

from evenride.core.base.basics import Ints
from evenride.plugins.forecast.design import Cases, Design
from evenride.plugins.forecast.grid import Values

_SPREAD_EDGES = np.sqrt([0.15, 0.5, 1.5, 4.0])
_FEWEST_CASES = 100


class Ranges:
    """By horizon and class of spread, the shortest span of standardised errors that held often enough."""

    def __init__(self, design: Design, cases: Cases, predicted: Values, coverage: float) -> None:
        self._design, self.measured = design, len(cases) >= _FEWEST_CASES
        self._horizons = np.unique(cases.ahead) if self.measured else np.ones(1, np.int64)
        spread = design.spread(cases, predicted)
        errors = (design.actual(cases) - predicted) / spread
        overall = _shortest_span(errors, coverage) if self.measured else norm.interval(coverage, scale=1.3)
        self._spans = np.tile(overall, (len(self._horizons) * (len(_SPREAD_EDGES) + 1), 1))
        group = self._group(cases, spread)
        for index in np.flatnonzero(np.bincount(group) >= _FEWEST_CASES):
            self._spans[index] = _shortest_span(errors[group == index], coverage)

    def _group(self, cases: Cases, spread: Values) -> Ints:
        """A horizon that was not measured takes the next longer one, or the longest."""
        horizon = np.minimum(np.searchsorted(self._horizons, cases.ahead), len(self._horizons) - 1)
        return horizon * (len(_SPREAD_EDGES) + 1) + np.searchsorted(_SPREAD_EDGES, spread)

    def width(self, cases: Cases, predicted: Values) -> Values:
        spread = self._design.spread(cases, predicted)
        return np.asarray(spread * np.ptp(self._spans[self._group(cases, spread)], axis=1), np.float32)

    def around(self, cases: Cases, predicted: Values) -> tuple[Ints, Ints]:
        """Whole numbers, which always include the one nearest to the forecast."""
        spread = self._design.spread(cases, predicted)
        low, high = (predicted + spread * end for end in self._spans[self._group(cases, spread)].T)
        low = np.clip(np.ceil(low - 1e-4), 0, np.round(predicted))
        high = np.clip(np.floor(high + 1e-4), np.round(predicted), np.ceil(self._design.ceiling(cases)))
        return low.astype(np.int64), high.astype(np.int64)


def _shortest_span(errors: Values, coverage: float) -> tuple[float, float]:
    ordered = np.sort(errors)
    inside = min(int(np.ceil(coverage * (len(ordered) + 1))), len(ordered))
    start = int((ordered[inside - 1 :] - ordered[: len(ordered) - inside + 1]).argmin())
    return float(ordered[start]), float(ordered[start + inside - 1])
