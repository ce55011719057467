"""Where the trucks are, and the travel from there."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evenride.core.base.errors import InputError
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.daytime.policy import World, WorldInTraffic
from evenride.core.roads.hours import Span
from evenride.core.roads.settings import TravelParameters, Vehicle
from evenride.core.roads.traffic import NO_TRAFFIC
from evenride.core.roads.travel import Travel, travel_between
from evenride.core.trucks.depots import Depot, locate_depot, most_central
from evenride.core.trucks.entries import entries
from evenride.core.trucks.fleet import DepotSpec


def find_positions(
    text: str | None, trucks: int, data: ProjectData, opened: pd.DataFrame, feedback: Feedback
) -> list[Depot]:
    """One for each truck. A single one serves for all."""
    written = entries(text) or [most_central(opened, feedback)]
    if len(written) not in (1, trucks):
        raise InputError(f"positions={text} gives {len(written)} places, but trucks={trucks}.")
    found = [locate_depot(DepotSpec(None, where), data.stations(), several=False) for where in written]
    return found if len(found) == trucks else found * trucks


def travel_world(
    data: ProjectData,
    stations: pd.DataFrame,
    starts: list[Depot],
    trucks: int,
    settings: TravelParameters,
    feedback: Feedback,
    vehicles: Sequence[Vehicle] = (),
    during: Sequence[Span] = (),
    traffic: str = NO_TRAFFIC,
) -> tuple[pd.DataFrame, Travel, World]:
    """The places (the stations, then `starts`), the travel between them, and a world that allows all."""
    rows = pd.DataFrame(
        [(start.key, start.lat, start.lon) for start in starts], columns=["name", "lat", "lon"]
    )
    places = stations[["station_id", "name", "lat", "lon"]]
    places = pd.concat([places, rows], ignore_index=True) if starts else places
    ids = [*stations["station_id"], *(start.travel_id for start in starts)]
    travel = travel_between(
        data,
        places["lat"],
        places["lon"],
        places["name"].tolist(),
        settings,
        feedback,
        ids,
        vehicles=vehicles,
        during=during,
    )
    capacity = stations.get("room", stations["capacity"]).to_numpy(np.int64)
    allowed = np.ones((trucks, len(stations)), dtype=bool)
    world = World(stations, capacity, np.ceil(travel.seconds), travel.metres, allowed, np.inf)
    if travel.mode == "roads" and traffic != NO_TRAFFIC:
        on_roads = (travel.part[:, None] == travel.part) & (travel.part >= 0)
        world = WorldInTraffic(**vars(world), factors=traffic, plain_s=travel.seconds, on_roads=on_roads)
        travel.basis += " Those on roads follow the hour's traffic."
    return places, travel, world
