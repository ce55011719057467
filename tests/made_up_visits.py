"""A made-up plan with many stops, and made-up crews who drive it."""

import numpy as np
import pandas as pd
from made_up_feed import grid_of_stations
from support import load

from evenride.core import api

NIGHT = "2024-03-18T22:00"


def build_town(project, count=40):
    """Its stations are by turns nearly full and nearly empty."""
    stations, rng = grid_of_stations(count), np.random.default_rng(0)
    rows = "".join(f"{key},{name},{lat},{lon},{docks}\n" for key, (name, lat, lon, docks) in stations.items())
    load(project, "stations", "station_id,name,lat,lon,capacity\n" + rows)
    bikes = np.where(np.arange(count) % 2, rng.integers(0, 9, count), rng.integers(12, 21, count))
    rows = "".join(f"2024-03-18 21:50,{key},{n},{20 - n}\n" for key, n in zip(stations, bikes, strict=True))
    load(project, "status", "time,station_id,bikes,docks\n" + rows)
    return project


def written_plan(project, routes, /, **settings):
    """Nothing is searched. `routes` are each truck's stations, all to be left with ten bikes."""
    text = "; ".join(f"{n}=" + ", ".join(f"{key} leave 10" for key in own) for n, own in enumerate(routes, 1))
    return api.run(
        project,
        "shift",
        {"at": NIGHT, "depot": "s0", "trucks": len(routes), "load": 8, "routes": text} | settings,
    )


def stops_of(project, run):
    return api.result(project, run.id).tables[0].frame


def drive(stops, stop_s=180, bike_s=45, slowness=1.0, noise=0.0, seed=0, waits=False):
    """The visits. With `noise`, stocks differ from the plan's and each time varies by that share."""
    rng, rows = np.random.default_rng(seed), []

    def varied(seconds):
        return pd.Timedelta(seconds=round(seconds * rng.lognormal(-(noise**2) / 2, noise)))

    for truck, own in stops.groupby("truck"):
        now = planned = own["depart"].iloc[0]
        for stop in own[own["station_id"].notna()].itertuples():
            now += varied(slowness * (stop.arrive - planned).total_seconds())
            now = arrived = max(now, stop.arrive) if waits else now
            found = max(stop.stock + int(rng.integers(-2, 3)) * (noise > 0), 0)
            left = stop.stock + stop.change
            now, planned = now + varied(stop_s + bike_s * abs(left - found)), stop.depart
            rows.append((arrived, truck, stop.station_id, found, left, now - pd.Timedelta(seconds=50)))
    return pd.DataFrame(rows, columns=["time", "truck", "station_id", "found", "left", "departed"])


def report(project, visits, columns=5, **settings):
    return load(project, "visits", visits.iloc[:, :columns].to_csv(index=False), "visits.csv", **settings)
