"""Loose bikes that a truck should fetch: in a no-parking zone, long idle, or far from any rider."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from evenride.core.base.basics import DAY_S
from evenride.core.base.geo import in_space_m
from evenride.core.base.wording import age_in_words
from evenride.core.city.areas import in_no_parking
from evenride.core.city.data import ProjectData
from evenride.core.city.parked import parked_at
from evenride.core.city.zones import are_zones
from evenride.core.contract.feedback import Feedback
from evenride.core.store import schemas
from evenride.core.vehicles.riding import departures_by_trip, sums_around
from evenride.core.vehicles.stays import stays_before

NO_PARKING, IDLE, REMOTE = 5.0, 2.0, 1.0
"""What fetching one is worth, in failed riders, besides what it does where it is dropped."""
_IDLE_S = 3 * DAY_S
_FAR_M = 400.0
_LEAST_RIDES_A_DAY = 0.5
"""For each loose bike within a short walk."""
_STALE = pd.Timedelta(hours=12)


def strays_at(data: ProjectData, at: pd.Timestamp, history_days: int, feedback: Feedback) -> pd.DataFrame:
    """As `parked_at` gives them, the most urgent first, with `why`, their `worth`, and `is_broken`."""
    parked, stations = parked_at(data, at), data.placed_stations()
    has_zones, is_other = are_zones(stations), parked["bike_type"].isin(schemas.NO_BIKES)
    is_fleet = ~is_other | (has_zones and is_other.all())
    loose = parked[is_fleet & parked["station_id"].isna() & ~parked["is_reserved"]]
    if len(loose) and (age := at - loose["time"].max()) > _STALE:
        feedback.warn(
            f"No loose bike is fetched, since their list is {age_in_words(age.total_seconds())} old."
        )
        loose = loose[:0]
    if loose.empty:
        return loose.assign(why="", worth=0.0, is_broken=False)

    stays = stays_before(data, at, 14, electric=False).rows
    since_s = stays[~stays["has_ended"]].astype({"vehicle_id": "str"}).set_index("vehicle_id")["from_s"]
    idle_s = at.timestamp() - loose["vehicle_id"].map(since_s).astype(float)
    distance_m = KDTree(in_space_m(stations["lat"], stations["lon"])).query(
        in_space_m(loose["lat"], loose["lon"])
    )[0]
    is_remote = (distance_m > _FAR_M) & (not has_zones)
    if len(starts := departures_by_trip(data, data.trips(), at, history_days)):
        a_day = sums_around(loose, starts, np.full((len(starts), 1), 1 / starts["day"].nunique()))[:, 0]
        is_remote = a_day < _LEAST_RIDES_A_DAY * sums_around(loose, loose, np.ones((len(loose), 1)))[:, 0]
    is_broken = loose["is_flat"] | loose["is_disabled"]
    causes = [in_no_parking(data, loose), idle_s >= _IDLE_S, is_remote, is_broken]
    idle = "idle " + (idle_s.fillna(0) // DAY_S).astype(int).astype("str") + " days"
    strays = loose.assign(
        why=np.select(
            causes, ["no-parking zone", idle.to_numpy(object), "far from riders", "out of order"], ""
        ),
        worth=np.select(causes[:3], [NO_PARKING, IDLE, REMOTE], 0.0),
        is_broken=is_broken,
    )
    return strays[strays["why"] != ""].sort_values("worth", ascending=False, kind="stable")
