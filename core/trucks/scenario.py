"""A routing problem together with the stations, times and roads that it stands for."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from evenride.core.base.basics import DAY_S
from evenride.core.base.wording import counted
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.demand.outlook import Outlook
from evenride.core.demand.service_levels import Bounds
from evenride.core.demand.stocks import Snapshot
from evenride.core.roads.hours import Span
from evenride.core.roads.settings import TravelParameters, Vehicle
from evenride.core.roads.travel import Travel, travel_between
from evenride.core.trucks.depots import Depot
from evenride.core.trucks.orders import Orders
from evenride.core.trucks.problem import Problem, Truck


@dataclass
class Scenario:
    """`places` are the open stations, the depots and then any spots of loose vehicles, as in the problem."""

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
    vehicles: Sequence[Vehicle],
    during: Sequence[Span],
    spots: pd.DataFrame | None = None,
) -> tuple[pd.DataFrame, Travel]:
    depot_rows = pd.DataFrame([{"name": d.name, "lat": d.lat, "lon": d.lon} for d in depots])
    places = pd.concat([stations[["station_id", "name", "lat", "lon"]], depot_rows, spots], ignore_index=True)
    feedback.progress(0.0, "Finding driving times")
    ids = [*stations["station_id"], *(depot.travel_id for depot in depots)]
    ids += [None] * (len(places) - len(ids))
    names = places["name"].tolist()
    return places, travel_between(
        data, places["lat"], places["lon"], names, parameters, feedback, ids, vehicles=vehicles, during=during
    )


def shifts_of(trucks: Sequence[Truck], at: pd.Timestamp) -> list[Span]:
    spans_s = {(truck.begins, truck.begins + (truck.shift or DAY_S)) for truck in trucks}
    return [(at + pd.Timedelta(seconds=start), at + pd.Timedelta(seconds=end)) for start, end in spans_s]


def out_of_reach(travel: Travel, station_count: int, spot_count: int = 0) -> list[int]:
    """The places that closures or limits keep every truck from. They start between the stations and spots."""
    depots = range(station_count, len(travel.part) - spot_count)
    starts = set(travel.part[depots].tolist()) - {-1}
    return [row for row in travel.shut_off if row not in depots and travel.part[row] not in starts]


def keep_away(orders: Orders, travel: Travel, station_count: int, spot_count: int = 0) -> None:
    """The operator may know a way in, so a station that must be visited still is."""
    wanted = {*orders.forced, *orders.targets}
    if left_out := set(out_of_reach(travel, station_count, spot_count)) - wanted:
        orders.trucks |= {row: [] for row in left_out}
        travel.basis += (
            f" No truck is sent to {counted(len(left_out), 'station')} that no open road leads to."
        )
