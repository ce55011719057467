"""Riders turned away in an outage: a blend of the usual and the day's trend (Mellou and Jaillet, 3.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S, Floats, Ints
from evenride.core.demand.rates import SLOT_S, is_weekend
from evenride.plugins.demand.observed import Integral, Side

_TREND_S = 3600
_PRIOR_RIDERS = 1.0
_TRIES = 20_000
_FEWEST_MASKS = 50


@dataclass
class Blend:
    """`usual_weight` is the paper's λ. The errors are RMSEs on masked intervals held out of its fit."""

    usual_weight: float = 1.0
    masks: int = 0
    error: float | None = None
    usual_error: float | None = None


class Trends:
    def __init__(self, side: Side) -> None:
        self._side = side
        usual = side.usual(side.counts)
        self.due, self._due_while_working = Integral(usual), Integral(usual * side.exposure)

    def around(self, code: Ints, start_s: Ints, end_s: Ints) -> Floats:
        """How the hour before and the hour after compare with the usual."""
        windows = ((start_s - _TREND_S, start_s), (end_s, end_s + _TREND_S))
        seen = sum(self._side.count_between(code, *window) for window in windows)
        due = sum(self._due_while_working.over(code, *window) for window in windows)
        return np.asarray((seen + _PRIOR_RIDERS) / (due + _PRIOR_RIDERS))


def fit_blend(side: Side, trends: Trends, outages: pd.DataFrame, rng: np.random.Generator) -> Blend:
    """Move real outages to other days of their type on which the station worked, and guess what was seen."""
    if not len(outages):
        return Blend()
    drawn = outages.iloc[rng.integers(len(outages), size=_TRIES)]
    old_day, day = drawn["start_s"].to_numpy() // DAY_S, rng.integers(len(side.days), size=_TRIES)
    moved = drawn.assign(
        **{key: drawn[key] + (day - old_day) * DAY_S for key in ("start_s", "end_s")}, day=day
    )
    moved = moved[is_weekend(side.days[day]) == is_weekend(side.days[old_day])].drop_duplicates()
    code, start_s, end_s = (moved[key].to_numpy() for key in ("code", "start_s", "end_s"))
    worked = Integral(side.exposure).over(code, start_s, end_s) >= (end_s - start_s) / SLOT_S - 1e-4
    code, start_s, end_s, fitting = (
        code[worked],
        start_s[worked],
        end_s[worked],
        moved["day"].to_numpy()[worked] % 2 == 0,
    )
    if min(fitting.sum(), (~fitting).sum()) < _FEWEST_MASKS:
        return Blend()
    usual = trends.due.over(code, start_s, end_s)
    shift, miss = (
        usual * (trends.around(code, start_s, end_s) - 1),
        side.count_between(code, start_s, end_s) - usual,
    )
    trend_weight = float(
        np.clip(shift[fitting] @ miss[fitting] / max(shift[fitting] @ shift[fitting], 1e-9), 0, 1)
    )
    errors = [float(np.sqrt(np.mean((miss - weight * shift)[~fitting] ** 2))) for weight in (trend_weight, 0)]
    return Blend(1 - trend_weight, int((~fitting).sum()), *errors)


def pace_by_slot(side: Side, trends: Trends, outages: pd.DataFrame, blend: Blend) -> Floats:
    """The factor on the usual rate in each [station, slot] that an outage touches."""
    code, start_s, end_s = (outages[key].to_numpy(np.int64) for key in ("code", "start_s", "end_s"))
    factor = blend.usual_weight + (1 - blend.usual_weight) * trends.around(code, start_s, end_s)
    first = start_s // SLOT_S
    lengths = (end_s - 1) // SLOT_S - first + 1
    slots = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths - first, lengths)
    pace = np.ones_like(side.counts)
    pace[np.repeat(code, lengths), slots] = np.repeat(factor, lengths)
    return pace
