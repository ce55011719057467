"""The loose bikes that are worth fetching, as places of a shift's problem."""

import numpy as np
import pandas as pd

from evenride.core.city.areas import within_area
from evenride.core.plugin import Feedback, ProjectData
from evenride.core.trucks.problem import Place
from evenride.core.vehicles.spots import into_spots
from evenride.core.vehicles.strays import strays_at
from evenride.plugins.shift.settings import ShiftSettings

_STALE = pd.Timedelta(hours=12)


def loose_bikes(
    data: ProjectData, at: pd.Timestamp, settings: ShiftSettings, first_place: int, feedback: Feedback
) -> tuple[pd.DataFrame, list[Place], pd.DataFrame | None]:
    """The spots, the same as places from `first_place` on, and the bikes at them."""
    if not (settings.collect_loose and data.has("vehicles")):
        return pd.DataFrame(), [], None
    strays = strays_at(data, at, settings.history_days, feedback)
    strays = strays[~strays["is_broken"] | settings.collect_broken]
    strays = strays[within_area(data, settings.area, strays)] if settings.area else strays
    spots, spot = into_spots(strays, data.placed_stations())
    visits = data.visits()
    heard = visits["station_id"][visits["time"].between(at - _STALE, at)]
    is_open = (spot >= 0) & ~spot.map(spots["station_id"]).isin(heard)
    strays = strays.assign(place=first_place + spot)[is_open].sort_values("place", kind="stable")
    places = []
    for number, name in enumerate(spots["name"]):
        own = strays[strays["place"] == first_place + number]
        # The most urgent is taken first, so the last ones are those that stay.
        worth = own["worth"][~own["is_broken"]].to_numpy()[::-1]
        bikes, broken = len(worth), int(own["is_broken"].sum())
        failures = np.r_[0, worth.cumsum()].tolist()
        places.append(
            Place(id=name, bikes=bikes, capacity=bikes, max=bikes, broken=broken, failures=failures)
        )
    return spots, places, strays.reset_index(drop=True)
