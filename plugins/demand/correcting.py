"""Observed demand, with the riders turned away added and those who came from elsewhere taken off."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evenride.core.base.basics import Floats
from evenride.core.base.wording import counted
from evenride.core.demand.outages import merge_spells
from evenride.core.demand.rates import SLOTS, UsualRates, is_weekend, usual_rates
from evenride.core.plugin import Feedback, ProjectData
from evenride.plugins.demand import DemandSettings
from evenride.plugins.demand.lost import Blend, Trends, fit_blend, pace_by_slot
from evenride.plugins.demand.observed import Side, observe
from evenride.plugins.demand.shifted import shifting, walking_probability

_ROUNDS = 4
"""Walkers swell the usual demand from which the walkers are estimated, so both are refined in turn."""


@dataclass
class Correction:
    """By [station, slot]. Of those `turned_away`, some `walked` off, and `came` to another station."""

    side: Side
    outages: pd.DataFrame
    blend: Blend
    walking: float | None
    turned_away: Floats
    walked: Floats
    came: Floats

    @property
    def corrected(self) -> Floats:
        """An expectation, which in a single cell may be below zero."""
        return self.side.counts + self.turned_away - self.came

    @property
    def lost(self) -> Floats:
        return self.turned_away - self.walked


def correct(side: Side, stations: pd.DataFrame, settings: DemandSettings) -> Correction:
    outages, trends = merge_spells(side.spells, 60 * settings.gap_minutes), Trends(side)
    blend = fit_blend(side, trends, outages, np.random.default_rng(settings.seed))
    blocked = side.blocked * pace_by_slot(side, trends, outages, blend)
    shares = shifting(side, stations, settings.walk_metres, settings.walk_factor)
    exposure, usual_seen, shape = side.exposure, side.usual(side.counts), side.counts.shape
    usual, walking, sent = usual_seen, None, np.zeros(shape)
    for _ in range(_ROUNDS):
        sent = (shares @ (usual * blocked).ravel()).reshape(shape)
        usual_sent = side.usual(sent)
        # A busy day has more outages and more riders next door; that must not pass for walking.
        busy = _by_day(side.counts - (walking or 0) * sent) / np.maximum(_by_day(usual * exposure), 1e-9)
        excess, extra = side.counts - busy * usual_seen * exposure, sent - busy * usual_sent * exposure
        walking = walking_probability(excess, extra, (exposure > 0) & (usual_sent + sent > 0))
        usual = np.maximum(usual_seen - (walking or 0) * usual_sent, 0)
    turned_away, share = usual * blocked, walking or 0.0
    walked = share * turned_away * shares.sum(axis=0).reshape(shape)
    return Correction(
        side,
        outages,
        blend,
        walking,
        turned_away,
        walked,
        share * (shares @ turned_away.ravel()).reshape(shape),
    )


def _by_day(values: Floats) -> Floats:
    """Each slot's day's total over all stations."""
    return np.repeat(values.sum(axis=0).reshape(-1, SLOTS).sum(axis=1), SLOTS)


def corrected_rates(
    data: ProjectData, stations: pd.DataFrame, at: pd.Timestamp, history_days: int, feedback: Feedback
) -> UsualRates | None:
    """The service `rates/corrected`: means by day type and slot of the corrected demand."""
    rates = usual_rates(data, stations, at, history_days, feedback)
    sides = observe(data, stations, at, history_days)
    if rates is None or sides is None:
        feedback.warn("No day has both trips and status, so demand cannot be corrected for outages.")
        return rates
    for index, side in enumerate(sides):
        shape = (len(stations), -1, SLOTS)
        corrected, is_open = (
            correct(side, stations, DemandSettings()).corrected.reshape(shape),
            side.is_open.reshape(shape),
        )
        for weekend in (0, 1):
            days = is_weekend(side.days) == weekend
            count = is_open[:, days].sum(axis=1)
            means = corrected[:, days].sum(axis=1).clip(min=0) / np.maximum(count, 1)
            rates.per_slot[index, :, weekend] = np.where(count > 0, means, rates.per_slot[index, :, weekend])
    rates.basis += f" It is corrected for empty and full stations over {counted(len(sides[0].days), 'day')}."
    return rates
