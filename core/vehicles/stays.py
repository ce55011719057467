"""The polls of vehicles as stays: one vehicle at one place, from its first sighting to its last."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evenride.core.base.basics import Ints
from evenride.core.base.geo import great_circle_m
from evenride.core.city.data import ProjectData
from evenride.core.city.zones import are_polls
from evenride.core.demand.polled import epoch_seconds

SAME_PLACE_M = 100.0
"""A parked vehicle's position wanders."""
SWAP_RISE = 30.0
LONG_ABSENCE_S = 2 * 3600
_SETTLING_S = 3600
"""A feed may show the charge from before a ride for a poll or two after it."""


@dataclass
class Stays:
    """`rows` are by vehicle and time, each with the columns of its last sighting.

    They add `from_s`, `until_s`, the `settled_s` and `settled_charge` of an hour in, and `has_ended`.
    `next_from_s`, `next_charge` (once settled), `next_last_charge`, `next_until_s` and `came_back` (to the
    same place) tell of the vehicle's next stay. `poll_s` are the times of the polls.
    """

    rows: pd.DataFrame
    poll_s: Ints

    @property
    def ids_last(self) -> bool:
        """Many feeds give a vehicle a new id after each ride."""
        ended = self.rows[self.rows["has_ended"]]
        return bool(len(ended) and ended["next_from_s"].notna().mean() > 0.3)


def stays_before(data: ProjectData, at: pd.Timestamp, days: int, *, electric: bool) -> Stays:
    """Those of the last so many days. With `electric`, only of vehicles that tell their charge."""
    seen = data.vehicles()
    seen = seen[
        seen["time"].searchsorted(at - pd.Timedelta(days=days)) : seen["time"].searchsorted(at, "right")
    ]
    seen = seen if are_polls(seen["time"]) else seen[:0]
    poll_s = epoch_seconds(seen["time"].drop_duplicates())
    seen = seen[seen["lat"].notna() & (seen["charge"].notna() | (not electric))]
    seen = seen.iloc[np.argsort(seen["vehicle_id"].cat.codes.to_numpy(), kind="stable")]
    time_s, charge = epoch_seconds(seen["time"]), seen["charge"].to_numpy(float)
    vehicle, station = (seen[key].cat.codes.to_numpy() for key in ("vehicle_id", "station_id"))
    lat, lon = (seen[axis].to_numpy() for axis in ("lat", "lon"))

    # Each of these is from one sighting to the next.
    is_same_vehicle, is_same_place = vehicle[1:] == vehicle[:-1], station[1:] == station[:-1]
    moved = np.flatnonzero(
        is_same_place & (station[1:] < 0) & ((lat[1:] != lat[:-1]) | (lon[1:] != lon[:-1]))
    )
    is_same_place[moved] = (
        great_circle_m(lat[moved], lon[moved], lat[moved + 1], lon[moved + 1]) <= SAME_PLACE_M
    )
    was_absent = np.diff(np.searchsorted(poll_s, time_s)) > 1
    was_away = was_absent & ((np.diff(time_s) > LONG_ABSENCE_S) | (np.abs(np.diff(charge)) >= 1))
    breaks = np.flatnonzero(~is_same_vehicle | ~is_same_place | was_away)
    first, last = (rows[: len(seen)] for rows in (np.r_[0, breaks + 1], np.r_[breaks, len(seen) - 1]))

    stay = np.repeat(np.arange(len(first)), last - first + 1)
    early = np.bincount(stay[time_s < time_s[first][stay] + _SETTLING_S], minlength=len(first))
    settled = np.minimum(first + early, last)
    rows = seen.iloc[last].reset_index(drop=True)
    rows = rows.assign(
        from_s=time_s[first],
        until_s=time_s[last],
        settled_s=time_s[settled],
        settled_charge=charge[settled],
        has_ended=time_s[last] < poll_s.max(initial=0),
    )
    has_next = np.r_[is_same_vehicle, False][last]
    following = rows[["from_s", "until_s", "settled_charge", "charge"]].shift(-1)[has_next]
    following.columns = ["next_from_s", "next_until_s", "next_charge", "next_last_charge"]
    return Stays(rows.join(following).assign(came_back=has_next & np.r_[is_same_place, False][last]), poll_s)
