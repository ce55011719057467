"""A system with no stations: zones from a grid stand in for them, and the vehicles' places give stocks."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.base.basics import Floats
from evenride.core.base.geo import EARTH_RADIUS_M, great_circle_m
from evenride.core.store import schemas

CELL_M = 400.0
ZONE_ID = r"Z\d{3}-\d{3}"
_MOST_ZONES, _MOST_POINTS = 2000, 300_000
FLAT_BELOW = 10.0


def grid_zones(lat: Floats, lon: Floats) -> pd.DataFrame:
    """A zone for each cell with some of these points. Its place is one of them, so never in a lake."""
    points = pd.DataFrame({"lat": lat, "lon": lon}, dtype=float).dropna()
    points = points[:: len(points) // _MOST_POINTS + 1]
    cell_deg = np.degrees(CELL_M / EARTH_RADIUS_M)
    row = points["lat"] // cell_deg
    column = points["lon"] * np.cos(np.radians((row + 0.5) * cell_deg)) // cell_deg
    # The numbers depend on the place alone, so they last. They repeat after 400 km.
    cell = (1000 * (row % 1000) + column % 1000).astype(int)
    middle = points.groupby(cell).transform("median")
    off_m = pd.Series(
        great_circle_m(points["lat"], points["lon"], middle["lat"], middle["lon"]), points.index
    )
    busiest = cell.value_counts().index[:_MOST_ZONES].sort_values()
    zones = points.loc[off_m.groupby(cell).idxmin()[busiest]].round(5).reset_index(drop=True)
    numbers = pd.Series([f"{number // 1000:03}-{number % 1000:03}" for number in busiest], dtype="str")
    return zones.assign(station_id="Z" + numbers, name="Zone " + numbers, virtual=True)


def are_zones(stations: pd.DataFrame) -> bool:
    return bool(len(stations) and stations["station_id"].str.fullmatch(ZONE_ID).all())


def counts_of(
    vehicles: pd.DataFrame, station: NDArray[np.integer], ids: pd.Index, flat_below: float
) -> pd.DataFrame:
    """A reading of each station in each poll. `station` is each row's position among the `ids`, or -1."""
    poll, times = pd.factorize(vehicles["time"], sort=True)
    is_other = vehicles["bike_type"].isin(schemas.NO_BIKES)
    is_bike = vehicles["vehicle_id"].notna() & ~is_other
    is_idle = vehicles["is_disabled"].fillna(False).astype(bool) | (vehicles["charge"] < flat_below)
    is_stock = is_bike & ~is_idle & ~vehicles["is_reserved"].fillna(False).astype(bool)
    kinds = {"bikes": is_stock, "bikes_disabled": is_bike & is_idle, "other_vehicles": is_other}
    if vehicles["bike_type"].notna().any():
        kinds["ebikes"] = is_stock & (vehicles["bike_type"] == schemas.EBIKE)
    cell, size = poll * len(ids) + station, len(times) * len(ids)
    counts = {
        key: np.bincount(cell[own.to_numpy() & (station >= 0)], minlength=size) for key, own in kinds.items()
    }
    stations = pd.Categorical.from_codes(np.tile(np.arange(len(ids)), len(times)), ids)
    return pd.DataFrame({"time": times.repeat(len(ids)), "station_id": stations, **counts}).assign(
        source=schemas.FROM_BIKE_ROWS
    )


def are_polls(times: pd.Series) -> bool:
    """False where each vehicle's row has a time of its own."""
    return bool((count := times.nunique()) <= 1 or len(times) >= 2 * count)
