"""Made-up riders with a known true demand, served by stations that run empty."""

import heapq
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evenride.core import api

FIRST_DAY = pd.Timestamp("2024-04-01")
DOCKS = 16


@dataclass
class Truth:
    stations: pd.DataFrame
    trips: pd.DataFrame
    status: pd.DataFrame
    wanted: int


def make_up(days=28, pairs=5, walking=0.5, riders=60, seed=0, busier=None):
    """Stations stand in pairs 150 m apart and pairs far apart. Each night every station gets a random stock.

    `busier` maps a day's number to a factor on its demand.
    """
    rng = np.random.default_rng(seed)
    count = 2 * pairs
    ids = np.arange(count)
    stations = pd.DataFrame(
        {
            "station_id": ids,
            "name": [f"Place {n}" for n in ids],
            "lat": 48.8 + ids // 2 * 0.02 + ids % 2 * 0.00135,
            "lon": 2.3,
            "capacity": DOCKS,
        }
    )
    trips, status, wanted = [], [], 0
    for day in range(days):
        midnight = day * 86_400
        factor = (busier or {}).get(day, rng.uniform(0.7, 1.3)) * (0.6 if day % 7 >= 5 else 1)
        origins = np.repeat(ids, rng.poisson(factor * riders * (0.4 + ids % 3 * 0.3)))
        peaks = np.where(rng.random(len(origins)) < np.where(origins % 4 < 2, 0.7, 0.3), 8.5, 17.5)
        starts = midnight + (3600 * rng.normal(peaks, 1.5).clip(5.2, 22.9)).astype(int)
        stock = rng.integers(0, DOCKS // 2 + 3, count)
        status += [(midnight + 4 * 3600, station, stock[station]) for station in ids]
        wanted += len(origins)
        waiting = sorted(zip(starts.tolist(), [-1] * len(origins), origins.tolist(), strict=True))
        while waiting:
            time, change, station = heapq.heappop(waiting)
            if change < 0:
                if not stock[station] and rng.random() < walking:
                    station ^= 1
                if not stock[station]:
                    continue
                destination, end = int(rng.integers(count)), time + int(rng.integers(300, 1500))
                trips.append((time, end, station, destination))
                heapq.heappush(waiting, (end, 1, destination))
            stock[station] = min(stock[station] + change, DOCKS)
            status.append((time, station, stock[station]))
    trips = pd.DataFrame(trips, columns=["start_time", "end_time", "start_station", "end_station"])
    status = pd.DataFrame(status, columns=["time", "station_id", "bikes"]).assign(
        docks=lambda rows: DOCKS - rows["bikes"]
    )
    for frame, column in ((trips, "start_time"), (trips, "end_time"), (status, "time")):
        frame[column] = FIRST_DAY + pd.to_timedelta(frame[column], unit="s")
    return Truth(stations, trips, status, wanted)


def project_of(folder, **tables):
    api.new(folder, "Europe/Paris")
    for kind, frame in tables.items():
        frame.to_csv(file := folder / f"{kind}.csv", index=False)
        api.import_files(folder, kind, file)
    return folder


def whole_project(folder, truth):
    return project_of(folder, stations=truth.stations, trips=truth.trips, status=truth.status)


def tables_of(project):
    return {table.name: table.frame for table in api.result(project).tables}
