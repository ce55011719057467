"""How fast batteries run down, learnt from the stays."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from evenride.core.base.basics import DAY_S, Floats
from evenride.core.vehicles.stays import LONG_ABSENCE_S, Stays

_TELLING_RIDES, _TELLING_DAYS = 50, 10.0
_LONG_STAY_S = 6 * 3600
_NOISE = 3.0
"""A reading may rise by this much with no swap."""


@dataclass(frozen=True)
class Drain:
    """In points of charge. A ride's is gamma distributed, with this `shape`. `rides` were learnt from."""

    a_ride: float = 5.0
    shape: float = 1.5
    a_parked_day: float = 2.0
    rides: int = 0

    @property
    def basis(self) -> str:
        figures = f"{self.a_ride:.1f}% of a battery, and a parked day {self.a_parked_day:.1f}%"
        if self.rides:
            return f"In {self.rides:,} past rides, a ride took {figures}."
        return f"With no history of charge, a ride is assumed to take {figures}."

    def lasts(self, spare: Floats, rides: int) -> Floats:
        """By [vehicle, ride]: the chance that it can still be rented for its first ride, second, and so on.

        `spare` is its charge above the least with which it can.
        """
        earlier = np.arange(1, rides)
        later = special.gammainc(self.shape * earlier, spare.clip(0)[:, None] * self.shape / self.a_ride)
        return np.column_stack([spare >= 0, later])


def learn_drain(stays: Stays) -> Drain:
    rows, usual = stays.rows, Drain()
    parked_s, fall = rows["until_s"] - rows["settled_s"], rows["settled_charge"] - rows["charge"]
    is_long = (parked_s >= _LONG_STAY_S) & (fall >= -_NOISE)
    days = parked_s[is_long].sum() / DAY_S
    a_day = max(fall[is_long].sum() / days, 0.0) if days >= _TELLING_DAYS else usual.a_parked_day
    # From one departure to the next, since the reading on arrival may still be the old one.
    used = (
        rows["charge"] - rows["next_last_charge"] - a_day * (rows["next_until_s"] - rows["until_s"]) / DAY_S
    )
    used = used[(rows["next_from_s"] - rows["until_s"] <= LONG_ABSENCE_S) & (used >= -_NOISE)]
    if len(used) < _TELLING_RIDES or used.mean() < 0.5:
        return Drain(a_parked_day=float(a_day))
    shape = np.clip(used.mean() ** 2 / max(used.var(), 1e-6), 0.5, 10)
    return Drain(float(used.mean()), float(shape), float(a_day), len(used))
