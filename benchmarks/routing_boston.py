"""Boston: the search against the clustered MIP with cuts, by makespan, on weekday mornings of 2012.

Stations and demand are real. The stocks are made up: there is no status for these days, so each
morning's come from replaying the previous day's trips from half full. As in the paper, bounds hold
from 08:00 to 09:00 at 95% and routes are open. Travel is on straight lines.
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA

from evenride.core import api
from evenride.core.base.geo import great_circle_m
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.registry import find_service
from evenride.core.demand.outlook import outlook_at
from evenride.core.demand.settings import BoundsParameters
from evenride.core.store.project import Project
from evenride.core.trucks.checking import require_feasible
from evenride.core.trucks.problem import Place, Problem, Truck
from evenride.core.trucks.settings import SearchParameters

ZONE = "America/New_York"
MORNINGS = pd.bdate_range("2012-07-24", periods=20, tz=ZONE) + pd.Timedelta(hours=8)
BOUNDS = BoundsParameters(minutes=60, service_level=0.95)
CAPACITY = 22
SECONDS_PER_M = 1.3 / (24 / 3.6)


def replayed_status(data: ProjectData, morning: pd.Timestamp) -> pd.DataFrame:
    """A pick-up at an empty station is lost; a return to a full one goes to the nearest free dock."""
    midnight, trips = morning.normalize(), data.trips()
    stations = data.stations().dropna(subset="capacity").set_index("station_id")
    trips = trips[trips["start_station"].isin(stations.index) & trips["end_station"].isin(stations.index)]
    recent = trips[trips["start_time"].between(midnight - pd.Timedelta(days=7), midnight)]
    stations = stations[stations.index.isin(recent["start_station"])]
    day = recent[
        (recent["start_time"] >= midnight - pd.Timedelta(days=1))
        & (recent["end_time"] < morning)
        & recent["end_station"].isin(stations.index)
    ]
    docks, distance_m = stations["capacity"].to_numpy(int), distances_m(stations)
    bikes, riding = docks // 2, set()
    events = [
        (time, trip, is_return, stations.index.get_loc(station))
        for is_return, end in enumerate(("start", "end"))
        for trip, (time, station) in enumerate(zip(day[f"{end}_time"], day[f"{end}_station"], strict=True))
    ]
    for _, trip, is_return, station in sorted(events):
        if not is_return and bikes[station]:
            bikes[station] -= 1
            riding.add(trip)
        elif is_return and trip in riding:
            bikes[np.where(bikes < docks, distance_m[station], np.inf).argmin()] += 1
    return pd.DataFrame(
        {"time": morning, "station_id": stations.index, "bikes": bikes, "docks": docks - bikes}
    )


def distances_m(stations: pd.DataFrame) -> np.ndarray:
    lat, lon = stations["lat"].to_numpy(), stations["lon"].to_numpy()
    return great_circle_m(lat[:, None], lon[:, None], lat, lon)


def make_problems(
    folder: Path, mornings: pd.DatetimeIndex, options: argparse.Namespace
) -> dict[str, Problem]:
    project = folder / "project"
    api.new(project, ZONE)
    api.import_files(project, "stations", DATA / "boston" / "stations.csv")
    api.import_files(project, "trips", DATA / "boston" / "trips.csv.gz")
    data = ProjectData(Project(project))
    pd.concat([replayed_status(data, morning) for morning in mornings]).to_csv(
        folder / "status.csv", index=False
    )
    api.import_files(project, "status", folder / "status.csv")
    data, problems = ProjectData(Project(project)), {}
    for morning in mornings:
        outlook = outlook_at(data, morning.to_pydatetime(), BOUNDS, Feedback())
        bounds = outlook.bounds()
        places = [
            Place(id=row.station_id, bikes=row.bikes, capacity=row.usable_docks, min=low, max=high)
            for row, low, high in zip(
                outlook.stations.itertuples(), bounds.minimum, bounds.maximum, strict=True
            )
        ]
        outside = sum(not place.min <= place.bikes <= place.max for place in places)
        for trucks in options.trucks:
            label = f"{morning:%a %Y-%m-%d}, {outside} of {len(places)} out of bounds, {trucks} trucks"
            problems[label] = Problem(
                objective="makespan",
                travel=np.ceil(SECONDS_PER_M * distances_m(outlook.stations)),
                places=places,
                trucks=[Truck(capacity=CAPACITY, start=None, end=None)] * trucks,
                stop_time=options.stop_seconds,
                bike_time=options.bike_seconds,
            )
    return problems


def solve(problem: Problem, method: str, seconds: float) -> tuple[int, float]:
    """The bikes left outside bounds, which is the penalty here, and the makespan in seconds."""
    plan = find_service("router", method)(problem, SearchParameters(seconds=seconds), Feedback(), None)
    audit = require_feasible(problem, plan)
    stocks = zip(problem.places, audit.stocks, strict=True)
    return sum(max(place.min - stock, stock - place.max, 0) for place, stock in stocks), audit.makespan


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mornings", type=int, default=len(MORNINGS))
    parser.add_argument("--trucks", type=int, nargs="+", default=[2, 3])
    parser.add_argument("--method", default="search")
    parser.add_argument("--seconds", type=float, default=1)
    parser.add_argument("--peer", default="clustered_cuts")
    parser.add_argument("--peer-seconds", type=float, default=60)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--stop-seconds", type=float, default=60)
    parser.add_argument("--bike-seconds", type=float, default=30)
    options = parser.parse_args()
    print("The stocks are made up, by replaying the previous day's trips from half full.", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        problems = make_problems(Path(folder), MORNINGS[: options.mornings], options)
    # First and alone, since the search uses both cores.
    ours = [solve(problem, options.method, options.seconds) for problem in problems.values()]
    worse, ratios = 0, []
    with ProcessPoolExecutor(options.processes, get_context("spawn")) as pool:
        peers = [
            pool.submit(solve, problem, options.peer, options.peer_seconds) for problem in problems.values()
        ]
        for label, own, future in zip(problems, ours, peers, strict=True):
            peer = future.result()
            worse += own > peer
            if own[0] == peer[0] and peer[1]:
                ratios.append(own[1] / peer[1])
            print(
                f"{label}: {options.method} {own[1]:.0f} s, {own[0]} bikes unserved; "
                f"{options.peer} {peer[1]:.0f} s, {peer[0]} unserved{'  WORSE' if own > peer else ''}",
                flush=True,
            )
    print(f"{options.method} is worse in {worse} of {len(problems)} cases (target 0).")
    if ratios:
        print(f"Mean ratio of makespans, in the {len(ratios)} that serve as much: {np.mean(ratios):.3f}")
    return int(worse > 0)


if __name__ == "__main__":
    raise SystemExit(main())
