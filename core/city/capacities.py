"""The docks of stations whose list does not give them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from evenride.core.city.zones import are_zones

FALLBACK_CAPACITY, _LEAST_FOR_A_ZONE = 20, 4
_TELLING_READINGS, _TELLING_SPAN = 100, pd.Timedelta(days=7)
"""After so many counts over so long, a station has probably been seen nearly full."""


def complete_stations(stations: pd.DataFrame, load_status: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    """Fill in unknown capacities, and say in `capacity_source` where each came from."""
    unknown = stations["capacity"].isna()
    if not unknown.any():
        return stations
    status = load_status()
    held = ["bikes", "docks", "bikes_disabled", "docks_disabled", "other_vehicles"]
    seen = (
        status.assign(total=status[held].fillna(0).sum(axis=1))
        .groupby("station_id", observed=True)
        .agg(
            most=("total", "max"),
            free=("docks", "max"),
            readings=("time", "size"),
            first=("time", "min"),
            last=("time", "max"),
        )
        .rename(index=str)
        .reindex(stations["station_id"])
        .set_axis(stations.index)
    )
    most = seen["most"].astype("Int32").fillna(0)
    watched = (seen["readings"] >= _TELLING_READINGS) & (seen["last"] - seen["first"] >= _TELLING_SPAN)
    # Otherwise the bikes alone are only a floor. Free docks that are always 0 were never counted.
    counts_docks = seen["free"].notna() & (seen["free"].fillna(0) > 0).any()
    estimated = (most > 0) & (counts_docks | watched) & ~(stations["virtual"].fillna(False) & ~counts_docks)
    capacity = stations["capacity"].fillna(most.where(estimated))
    typical = capacity[capacity > 0].median()
    # So that half full is an even spread of the fleet.
    typical = max(2 * most.mean(), _LEAST_FOR_A_ZONE) if are_zones(stations) and most.any() else typical
    assumed = most.clip(lower=FALLBACK_CAPACITY if pd.isna(typical) else round(typical))
    source = np.where(estimated, "estimated from status", "assumed")
    return stations.assign(
        capacity=capacity.fillna(assumed), capacity_source=stations["capacity_source"].mask(unknown, source)
    )
