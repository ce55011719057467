"""A routing problem together with the stations, times and roads that it stands for."""

from dataclasses import dataclass

import pandas as pd

from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.demand.outlook import Outlook
from evenride.core.demand.service_levels import Bounds
from evenride.core.demand.stocks import Snapshot
from evenride.core.roads.settings import TravelParameters
from evenride.core.roads.travel import Travel, travel_between
from evenride.core.trucks.depots import Depot
from evenride.core.trucks.orders import Orders
from evenride.core.trucks.problem import Problem


@dataclass
class Scenario:
    """`places` are the open stations and then the depots, in the order of the problem's places."""

    at: pd.Timestamp
    snapshot: Snapshot
    places: pd.DataFrame
    travel: Travel
    problem: Problem
    orders: Orders
    resolved: dict[str, object]

    def time(self, seconds: float) -> pd.Timestamp:
        return self.at + pd.Timedelta(seconds=round(seconds))


@dataclass
class BoundedScenario(Scenario):
    """For a plan that brings stations within their bounds."""

    outlook: Outlook
    bounds: Bounds
    method: str


def places_and_travel(
    data: ProjectData,
    stations: pd.DataFrame,
    depots: list[Depot],
    parameters: TravelParameters,
    feedback: Feedback,
) -> tuple[pd.DataFrame, Travel]:
    depot_rows = pd.DataFrame([{"name": d.name, "lat": d.lat, "lon": d.lon} for d in depots])
    places = pd.concat([stations[["station_id", "name", "lat", "lon"]], depot_rows], ignore_index=True)
    feedback.progress(0.0, "Finding driving times")
    ids = [*stations["station_id"], *(depot.travel_id for depot in depots)]
    names = places["name"].tolist()
    return places, travel_between(data, places["lat"], places["lon"], names, parameters, feedback, ids)
