"""From a project and the operator's settings to a bare routing problem."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evenride.core.geo import great_circle_m
from evenride.core.parameters import unknown_name
from evenride.core.plugin import Feedback, InputError, ProjectData
from evenride.core.rebalancing.outlook import Outlook, outlook_at, warn_of_infeasibility
from evenride.core.rebalancing.problem import Place, Problem, Truck
from evenride.core.rebalancing.service_levels import Bounds
from evenride.core.roads.travel import Travel, travel_between
from evenride.plugins.routing.settings import RoutingSettings


@dataclass
class Scenario:
    """`places` are the open stations and then the depots, in the order of the problem's places."""

    outlook: Outlook
    bounds: Bounds
    places: pd.DataFrame
    travel: Travel
    problem: Problem
    resolved: dict[str, object]

    def time(self, seconds: float) -> pd.Timestamp:
        return self.outlook.at + pd.Timedelta(seconds=round(seconds))


def build_scenario(data: ProjectData, settings: RoutingSettings, feedback: Feedback) -> Scenario:
    feedback.progress(0.0, "Working out the bounds")
    outlook = outlook_at(data, settings.at, settings, feedback)
    stations, bounds = outlook.stations, outlook.bounds()
    warn_of_infeasibility(stations, bounds, feedback)
    depot_text = settings.depot or _most_central(stations, feedback)
    depot = _find_depot(depot_text, data.stations())
    places = pd.concat(
        [stations[["station_id", "name", "lat", "lon"]], pd.DataFrame([depot])], ignore_index=True
    )
    places["travel_id"] = [*stations["station_id"], depot.get("travel_id")]
    feedback.progress(0.0, "Finding driving times")
    travel = travel_between(
        data,
        places["lat"],
        places["lon"],
        places["name"].tolist(),
        settings,
        feedback,
        places["travel_id"].tolist(),
    )
    home = len(stations)
    truck = Truck(
        capacity=settings.capacity,
        load=settings.load,
        start=home,
        end=home,
        shift=60 * settings.shift_minutes,
    )
    problem = Problem(
        objective=settings.objective,
        travel=np.ceil(travel.seconds),
        places=[*_station_places(stations, bounds), Place(id="Depot")],
        trucks=[truck] * settings.trucks,
        stop_time=settings.stop_seconds,
        bike_time=settings.bike_seconds,
    )
    resolved: dict[str, object] = {
        "at": outlook.at.isoformat(),
        "minutes": outlook.minutes,
        "travel": travel.mode,
    }
    return Scenario(outlook, bounds, places, travel, problem, resolved)


def _station_places(stations: pd.DataFrame, bounds: Bounds) -> list[Place]:
    return [
        Place(
            id=station.name,
            bikes=station.bikes,
            capacity=station.usable_docks,
            min=bounds.minimum[index],
            max=bounds.maximum[index],
            failures=None
            if bounds.failures is None
            else bounds.failures[index, : station.usable_docks + 1].tolist(),
        )
        for index, station in enumerate(stations.itertuples())
    ]


def _most_central(stations: pd.DataFrame, feedback: Feedback) -> str:
    distance_m = great_circle_m(
        stations["lat"], stations["lon"], stations["lat"].median(), stations["lon"].median()
    )
    station = stations.iloc[int(distance_m.argmin())]
    feedback.warn(f"No depot was given: trucks start and end at the most central station, {station['name']}.")
    return str(station["station_id"])


def _find_depot(text: str, stations: pd.DataFrame) -> dict[str, object]:
    for column in ("station_id", "name"):
        found = stations[stations[column].str.casefold() == text.strip().casefold()]
        if len(found):
            station = found.iloc[0]
            return {
                "name": f"Depot: {station['name']}",
                "lat": station["lat"],
                "lon": station["lon"],
                "travel_id": station["station_id"],
            }
    position = re.fullmatch(r"\s*(-?\d+(?:\.\d+)?)[\s,;]+(-?\d+(?:\.\d+)?)\s*", text)
    if position is None:
        raise InputError(f"depot={text} is not possible. {unknown_name('station', text, stations['name'])}")
    lat, lon = float(position[1]), float(position[2])
    if (
        abs(lat) > 90
        or abs(lon) > 180
        or great_circle_m(lat, lon, stations["lat"], stations["lon"]).min() > 300_000
    ):
        raise InputError(
            f"depot={text} is far from every station. Write the latitude first, then the longitude."
        )
    return {"name": "Depot", "lat": lat, "lon": lon}
