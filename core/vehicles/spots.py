"""Stops for vehicles that are at no station. A spot's id holds its position, so it needs no list."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from evenride.core.base.geo import in_space_m
from evenride.core.city.zones import are_zones
from evenride.core.store.schemas import SPOT_PREFIX

_ID = SPOT_PREFIX + r"(-?\d{1,2}\.\d{5}):(-?\d{1,3}\.\d{5})$"
_ONE_STOP_M, _LANDMARK_M = 40.0, 1000.0
_MOST_SPOTS = 1500
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def into_spots(vehicles: pd.DataFrame, stations: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """The spots as places, and each vehicle's, or -1 if there are too many. Put the most urgent first."""
    points, spot, founders = (
        in_space_m(vehicles["lat"], vehicles["lon"]),
        np.full(len(vehicles), -1),
        list[int](),
    )
    for row, near in enumerate(KDTree(points).query_ball_point(points, _ONE_STOP_M)):
        if spot[row] < 0 and len(founders) < _MOST_SPOTS:
            spot[[other for other in near if spot[other] < 0]] = len(founders)
            founders.append(row)
    spots = vehicles.iloc[founders][["lat", "lon"]].round(5).reset_index(drop=True)
    ids = pd.array([f"{SPOT_PREFIX}{lat:.5f}:{lon:.5f}" for lat, lon in spots.to_numpy()], "str")
    return spots.assign(station_id=ids, name=_names(spots, stations)), pd.Series(spot, vehicles.index)


def spot_positions(ids: pd.Series) -> pd.DataFrame:
    """Blank for an id that is no spot's."""
    return ids.astype("str").str.extract(_ID).astype(float).set_axis(["lat", "lon"], axis=1)


def with_spots(stations: pd.DataFrame, ids: pd.Series) -> pd.DataFrame:
    """The places of the stations, and of the spots among these ids."""
    ids = ids.dropna().drop_duplicates().astype("str")
    spots = spot_positions(ids).assign(station_id=ids).dropna()
    spots = spots.assign(name=_names(spots, stations))
    return pd.concat([stations[["station_id", "name", "lat", "lon"]], spots], ignore_index=True)


def position_in_words(lat: float, lon: float) -> str:
    return f"{lat:.5f}, {lon:.5f}"


def _names(spots: pd.DataFrame, stations: pd.DataFrame) -> pd.api.extensions.ExtensionArray:
    names = [position_in_words(lat, lon) for lat, lon in spots[["lat", "lon"]].to_numpy()]
    if len(spots) and len(stations) and not are_zones(stations):
        tree = KDTree(in_space_m(stations["lat"], stations["lon"]))
        distance_m, nearest = tree.query(in_space_m(spots["lat"], spots["lon"]))
        north, east = (spots[axis].to_numpy() - stations[axis].to_numpy()[nearest] for axis in ("lat", "lon"))
        eighth = np.round(np.arctan2(east * np.cos(np.radians(spots["lat"].to_numpy())), north) / (np.pi / 4))
        for row in np.flatnonzero(distance_m <= _LANDMARK_M):
            way = f"{round(distance_m[row], -1):.0f} m {_COMPASS[int(eighth[row])]} of"
            names[row] = f"{way if distance_m[row] >= 25 else 'Beside'} {stations['name'].iloc[nearest[row]]}"
    return pd.array(names, "str")
