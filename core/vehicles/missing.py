"""Vehicles that left the feed when nearly flat, and the chance that each still stands where it was."""

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S
from evenride.core.city.data import ProjectData
from evenride.core.city.parked import described
from evenride.core.demand.polled import epoch_seconds
from evenride.core.vehicles.stays import LONG_ABSENCE_S, SWAP_RISE, Stays

_ABOVE_FLOOR, _STAYED_S = (0.5, 3.5, 10.5, 14.5), (1, 1800)
_PRIOR = np.array([[0.7, 0.6, 0.5, 0.3, 0.0], [0.6, 0.3, 0.2, 0.1, 0.0], [0.6, 0.15, 0.1, 0.05, 0.0]]).ravel()
"""The chance before any case is known: by how long it had stayed, and by its points above the lowest charge
that the feed shows. One that has just arrived may still show the charge from before its ride, and vanish
when that is put right. One that had settled with charge to spare was ridden away.
"""
_PRIOR_CASES = 10
_LEAST_CHANCE = 0.25
_LEAST_ABSENCE_S = 3600
_REMEMBERED_S, _FADING_AFTER_S = 7 * DAY_S, 4 * DAY_S


def missing_at(data: ProjectData, stays: Stays, at: pd.Timestamp) -> pd.DataFrame:
    """As `parked_at` gives them, at their last sighting, with that `chance`."""
    rows = stays.rows
    # Where a feed lists vehicles that are quite flat, one that it drops was not dropped for its charge.
    floor = min(rows["charge"].min(), data.flat_below)
    band = np.searchsorted(_ABOVE_FLOOR, rows["charge"] - floor)
    band += (len(_ABOVE_FLOOR) + 1) * np.searchsorted(_STAYED_S, rows["until_s"] - rows["from_s"], "right")
    was_long_away = rows["next_from_s"] - rows["until_s"] > LONG_ABSENCE_S
    was_swapped_there = (
        was_long_away & rows["came_back"] & (rows["next_charge"] - rows["charge"] >= SWAP_RISE)
    )
    cases, hits = (
        np.bincount(band[own], minlength=len(_PRIOR)) for own in (was_long_away, was_swapped_there)
    )
    chance = ((hits + _PRIOR_CASES * _PRIOR) / (cases + _PRIOR_CASES) * (_PRIOR > 0))[band]
    absent_s = stays.poll_s.max(initial=0) - rows["until_s"]
    chance = chance * np.where(absent_s > _FADING_AFTER_S, 0.5, 1)
    # Under a new id, it may have come back unrecognised.
    remembered_s = _REMEMBERED_S if stays.ids_last else DAY_S
    visits = data.visits()
    searched = visits[visits["swaps"].notna() & (visits["time"] <= at)]
    searched_s = pd.Series(epoch_seconds(searched["time"])).groupby(searched["station_id"].to_numpy()).max()
    is_missing = (
        rows["next_from_s"].isna()
        & absent_s.between(_LEAST_ABSENCE_S, remembered_s)
        & (chance >= _LEAST_CHANCE)
        & ~(rows["station_id"].astype("str").map(searched_s) > rows["until_s"])
    )
    missing = rows.assign(chance=chance)[is_missing][[*data.vehicles().columns, "chance"]]
    return described(missing, data.flat_below).assign(is_flat=True)
