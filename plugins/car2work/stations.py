"""The stations at which cars meet transit."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from evenride.core.errors import InputError
from evenride.core.geo import in_space_m
from evenride.core.parameters import unknown_name
from evenride.core.transit.timetable import Timetable
from evenride.core.wording import fold
from evenride.plugins.car2work.settings import Car2workSettings, read_stations

_BUS_STOPS_APART_M = 1000.0
_SAME_SPOT_M = 150.0
_CATCHMENT_M = 15_000.0


def is_bus(route_type: pd.Series) -> pd.Series:
    """Buses and trolleybuses, in the basic and the extended types. Coaches count as trains do."""
    return route_type.isin([3, 11]) | route_type.between(700, 899)


def choose_stations(
    timetable: Timetable,
    settings: Car2workSettings,
    doors: NDArray[np.float64],
    windows_s: NDArray[np.int64],
) -> pd.DataFrame:
    """`name, lat, lon, spaces`, best first. `doors` are rows of latitude and longitude."""
    stations = timetable.stops.drop_duplicates("station").set_index("station")
    stations = stations.assign(
        name=stations["station_name"].fillna(stations["name"]).fillna(stations["station_id"])
    )
    if named := read_stations(settings.stations):
        rows = [
            _named(timetable, stations, name).assign(spaces=settings.parking if spaces is None else spaces)
            for name, spaces in named.items()
        ]
        chosen = pd.concat(rows)
        chosen = chosen[~chosen.index.duplicated()]
    else:
        chosen = _best(timetable, stations, doors, windows_s).assign(spaces=settings.parking)
    return chosen[["name", "lat", "lon", "spaces"]].astype({"spaces": "Int64"}).reset_index(drop=True)


def _named(timetable: Timetable, stations: pd.DataFrame, name: str) -> pd.DataFrame:
    stops = timetable.stops
    for key in ("stop_id", "station_id", "station_name", "name"):
        if (found := stops[key].fillna("").map(fold) == fold(name)).any():
            return _spread_out(stations.loc[stops["station"][found].unique()], lambda row: _SAME_SPOT_M)
    raise InputError(unknown_name("station with service on that date called", name, stations["name"]))


def _best(
    timetable: Timetable, stations: pd.DataFrame, doors: NDArray[np.float64], windows_s: NDArray[np.int64]
) -> pd.DataFrame:
    """Rail before buses. Rail goes by the doors that it is near, buses by their calls too."""
    calls = timetable.calls
    starts, ends = np.sort(windows_s, axis=0).T
    calls = calls[starts.searchsorted(calls["depart_s"], "right") > ends.searchsorted(calls["arrive_s"])]
    by_bus = is_bus(timetable.runs["route_type"]).to_numpy(bool)[calls["run"]]
    served = (
        pd.Series(by_bus).groupby(timetable.stops["station"].to_numpy()[calls["stop"]]).agg(["all", "size"])
    )
    stations = stations.loc[served.index].assign(bus=served["all"], calls=served["size"])
    if stations.empty:
        return stations
    gaps_m = KDTree(in_space_m(*doors.T)).query(
        in_space_m(stations["lat"], stations["lon"]), list(range(1, min(len(doors), 20) + 1))
    )[0]
    nearness = np.exp(-gaps_m / 2000).sum(axis=1)
    stations["merit"] = nearness * np.where(stations["bus"], stations["calls"], 1)
    stations = stations[gaps_m[:, 0] <= _CATCHMENT_M].sort_values(["bus", "merit"], ascending=[True, False])
    return _spread_out(
        stations, lambda row: _BUS_STOPS_APART_M if stations["bus"].iloc[row] else _SAME_SPOT_M
    )


def _spread_out(stations: pd.DataFrame, apart_m: Callable[[int], float]) -> pd.DataFrame:
    spots_m, kept = in_space_m(stations["lat"], stations["lon"]), [0][: len(stations)]
    for row in range(1, len(stations)):
        if np.linalg.norm(spots_m[kept] - spots_m[row], axis=1).min() > apart_m(row):
            kept.append(row)
    return stations.iloc[kept]
