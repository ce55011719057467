"""The made-up city: its map, its stations, and where its people live and work."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from evenride.core.base.geo import EARTH_RADIUS_M
from evenride.core.demo.description import Description, District
from evenride.core.demo.landscape import Landscape, shape_landscape
from evenride.core.demo.streets import Corner, Street, lay_streets

# How far a district's homes and jobs spread from its centre.
_SPREAD_M = 520
_KERB_M = 9


@dataclass(frozen=True)
class City:
    """Positions are metres east and north of the centre; `to_lon_lat` puts them on the globe.

    `stations` has `station_id, name, x, y, capacity`, and each one's share of `homes`, `jobs` and `leisure`.
    """

    description: Description
    landscape: Landscape
    streets: list[Street]
    parks: dict[str, shapely.Geometry]
    districts: list[District]
    rail_stops: dict[str, Corner]
    stations: pd.DataFrame

    def to_lon_lat(self, xy: NDArray[np.float64]) -> NDArray[np.float64]:
        lat, lon = self.description.lat, self.description.lon
        return np.degrees(xy / EARTH_RADIUS_M) / (np.cos(np.radians(lat)), 1) + (lon, lat)


def make_city(description: Description, rng: np.random.Generator) -> City:
    landscape = shape_landscape(description, rng)
    streets, parks = lay_streets(description, landscape, rng)
    districts = [district for town in description.towns for district in town.districts]
    rail_stops = {name: description.rail[point] for name, point in description.rail_stops.items()}
    stations = _site_stations(description, streets, rng)
    stations = _add_catchments(stations, districts, [*parks.values(), landscape.water], rail_stops, rng)
    return City(description, landscape, streets, parks, districts, rail_stops, stations)


def _site_stations(description: Description, streets: list[Street], rng: np.random.Generator) -> pd.DataFrame:
    """Each next station takes the corner worst served so far; the centre needs them closer together."""
    names_at: dict[Corner, list[str]] = {}
    for street in streets:
        for corner in street.ends:
            names_at.setdefault(corner, []).append(street.tags["name"])
    corners = {
        " & ".join(list(dict.fromkeys(names))[:2]): corner
        for corner, names in names_at.items()
        if len(names) >= 3 and len(set(names)) >= 2
    }
    xy = np.array(list(corners.values()))
    town = description.towns[0]
    outwards = np.hypot(*((xy - (town.x, town.y)) / town.radii_m).T)
    need = (outwards < 0.8) * rng.uniform(0.9, 1.1, len(xy)) / (0.7 + outwards)

    chosen = [int(np.hypot(*(xy - description.rail[0]).T).argmin())]
    unserved_m = np.full(len(xy), np.inf)
    while len(chosen) < description.stations:
        unserved_m = np.minimum(unserved_m, np.hypot(*(xy - xy[chosen[-1]]).T))
        chosen.append(int((unserved_m * need).argmax()))
    chosen.sort(key=lambda index: outwards[index])
    x, y = (xy[chosen] + rng.choice([-_KERB_M, _KERB_M], (len(chosen), 2))).T
    ids = [str(101 + number) for number in range(len(chosen))]
    return pd.DataFrame({"station_id": ids, "name": np.array(list(corners))[chosen], "x": x, "y": y})


def _add_catchments(
    stations: pd.DataFrame,
    districts: list[District],
    sights: list[shapely.Geometry],
    rail_stops: dict[str, Corner],
    rng: np.random.Generator,
) -> pd.DataFrame:
    xy = stations[["x", "y"]].to_numpy()
    gap_m = np.linalg.norm(xy[:, None] - [(district.x, district.y) for district in districts], axis=2)
    nearness = np.exp(-((gap_m / _SPREAD_M) ** 2) / 2)
    homes = nearness @ [district.homes for district in districts] * rng.lognormal(0, 0.35, len(xy))
    jobs = nearness @ [district.jobs for district in districts] * rng.lognormal(0, 0.35, len(xy))
    for stop in rail_stops.values():
        # Those who come by train start their ride to work here, as if they lived here.
        walk_m = np.hypot(*(xy - stop).T)
        homes[walk_m.argmin()] += 2.5 * homes.mean() * (walk_m.min() < 400)
    sight_m = shapely.distance(shapely.points(xy), shapely.union_all(sights))
    leisure = 0.25 + np.exp(-sight_m / 150) + 0.5 * jobs / jobs.max()
    homes, jobs, leisure = (weight / weight.sum() for weight in (homes, jobs, leisure))
    busy = (np.maximum(homes, jobs) + leisure / 3) * len(xy)
    capacity = np.clip(2 * np.round(4.5 + 3 * busy + rng.normal(0, 0.8, len(xy))) + 1, 11, 39).astype(int)
    return stations.assign(capacity=capacity, homes=homes, jobs=jobs, leisure=leisure)
