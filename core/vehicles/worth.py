"""Which batteries are worth a swap, and how many rides each swap makes possible before the next shift."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from evenride.core.base.basics import DAY_S, Floats
from evenride.core.base.wording import age_in_words, counted
from evenride.core.city.data import ProjectData
from evenride.core.city.parked import parked_at
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.flags import warn_of_stand_in
from evenride.core.vehicles.drain import Drain, learn_drain
from evenride.core.vehicles.missing import missing_at
from evenride.core.vehicles.riding import hours_of, riding_of
from evenride.core.vehicles.stays import stays_before

LOW = 25.0
_FULLEST = 60.0
_LOW_IN_DAYS = 0.5
"""A low battery must be swapped soon in any case. That is worth the rides of so many usual days."""
_SWAP_PRICE_IN_DAYS = 0.02
_MOST_RIDES = 60
_STALE_S = 3 * 3600


@dataclass
class LowBatteries:
    """`rows` are as `parked_at` gives them, with the `chance` that each is there and whether it `is_missing`.

    By [row, step]: the `rides` that a swap then makes possible, and its `worth` in a usual vehicle's days.
    """

    rows: pd.DataFrame
    rides: Floats
    worth: Floats
    basis: list[str]
    caution: str = ""
    has_demand: bool = False

    def only(self, rows: pd.Index) -> "LowBatteries":
        """In that order."""
        return replace(
            self,
            rows=self.rows.loc[rows].reset_index(drop=True),
            rides=self.rides[rows],
            worth=self.worth[rows],
        )


def low_batteries(
    data: ProjectData, at: pd.Timestamp, edges_s: Floats, steps: int, history_days: int, feedback: Feedback
) -> LowBatteries:
    """The steps lie between the `edges_s`, until the next shift. Swaps are made in the first `steps`."""
    parked = parked_at(data, at)
    parked = parked[parked["charge"].notna()].assign(chance=1.0, is_missing=False)
    stays = stays_before(data, at, history_days, electric=True)
    missing = missing_at(data, stays, at).assign(is_missing=True)
    # One that is out of order with charge to spare needs more than a battery.
    is_fit = ~parked["is_reserved"] & (~parked["is_disabled"] | (parked["charge"] < data.flat_below + 5))
    rows = pd.concat([parked[is_fit & (parked["charge"] < _FULLEST)], missing], ignore_index=True)
    if unplaced := int((rows["lat"].isna() & (rows["charge"] < LOW)).sum()):
        feedback.warn(f"Left out: {counted(unplaced, 'low battery', 'low batteries')} at unknown stations.")
    rows = rows[rows["lat"].notna()].reset_index(drop=True)
    rows["is_flat"] |= rows["is_disabled"]

    drain, riding = learn_drain(stays), riding_of(data, rows, parked, stays, at, history_days)
    if riding.is_assumed:
        warn_of_stand_in(feedback, riding.basis)
    hour = hours_of(at + pd.to_timedelta(edges_s[:-1], unit="s"))
    here, later = (rates[..., hour] * np.diff(edges_s) / 3600 for rates in (riding.here, riding.later))
    spare = rows["charge"].to_numpy() - data.flat_below - drain.a_parked_day * edges_s[-1] / DAY_S / 4
    spare = np.where(rows["is_flat"], -1.0, spare.clip(0))
    rides = rides_made_possible(spare, 100 - data.flat_below, here, later, drain)[:, :steps]
    is_found = rows["chance"].to_numpy()[:, None]
    a_day = max(riding.later[:24].sum(), 0.5)
    worth = is_found * (rides + _LOW_IN_DAYS * a_day * (rows["charge"] < LOW).to_numpy()[:, None])
    worth -= _SWAP_PRICE_IN_DAYS * a_day

    newest, caution = parked["time"].max(), ""
    basis = [f"Charges are those of {newest:%Y-%m-%d %H:%M}."] if len(parked) else []
    if len(parked) and (age_s := (at - newest).total_seconds()) > _STALE_S:
        caution = f"The newest list of vehicles is {age_in_words(age_s)} old: many will have moved since."
        feedback.warn(caution)
    found = LowBatteries(
        rows,
        is_found * rides,
        worth / a_day,
        [*basis, riding.basis, drain.basis],
        caution,
        not riding.is_assumed,
    )
    return found.only(rows.index[worth[:, 0] > 0])


def rides_made_possible(spare: Floats, full: float, here: Floats, later: Floats, drain: Drain) -> Floats:
    """By [vehicle, step of the swap]: the rides that a `full` battery allows and its own `spare` would not.

    Riders come for it at the rates `here`, by [vehicle, step]. After one ride it is as `later`, by step.
    """
    gained = drain.lasts(np.array([full]), _MOST_RIDES) - drain.lasts(spare, _MOST_RIDES)
    to_come = np.cumsum(later[::-1])[::-1] - later / 2
    is_wanted = np.vstack([np.ones(len(later)), special.pdtrc(np.arange(_MOST_RIDES - 1)[:, None], to_come)])
    if_taken, is_taken = gained @ is_wanted, -np.expm1(-here)
    rides = np.zeros((len(spare), len(later) + 1))
    for step in reversed(range(len(later))):
        rides[:, step] = is_taken[:, step] * if_taken[:, step] + (1 - is_taken[:, step]) * rides[:, step + 1]
    return rides[:, :-1]
