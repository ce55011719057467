"""Forecast errors on three real cities with the same settings, lost demand, and a large made-up city."""

import argparse
import itertools
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import measure_process, real_project

from evenride.core import api

TESTS = (
    ("san_francisco", {"target": "trips", "test_from": "2014-02-01", "skip": "82"}),
    ("san_francisco", {"target": "inventory", "test_from": "2014-02-01", "skip": "82"}),
    ("boston", {"target": "trips", "test_from": "2012-07-01", "test_until": "2012-08-01"}),
    ("oslo", {"target": "inventory"}),
)
VARIANTS = (
    {"model": "boosting"},
    {"model": "by_station"},
    {"model": "dynamic"},
    {"model": "network"},
    {"model": "network", "fine_tune": "reloading"},
    {"model": "network", "fine_tune": "resetting"},
)


def run_forecast(label: str, project: Path, settings: dict[str, str]) -> None:
    words = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    script = (
        "import sys; from evenride.core import api; api.run(sys.argv[1], 'forecast', dict(a.split('=') for "
        "a in sys.argv[3::2]))"
    )
    measure_process(label, [sys.executable, "-c", script, project, *words])
    result = api.result(project)
    print(f"Model {result.summary['model']}. {result.summary['basis']}")
    print(
        next(table for table in result.tables if table.name == "horizons").frame.to_string(index=False),
        flush=True,
    )


def large_project(folder: Path, stations: int = 2000, days: int = 90, trips: int = 6_000_000) -> Path:
    rng = np.random.default_rng(0)
    lat, lon = 48.8 + rng.random(stations) / 8, 2.25 + rng.random(stations) / 5
    pd.DataFrame({"station_id": range(stations), "lat": lat, "lon": lon, "capacity": 30}).to_csv(
        folder / "stations.csv", index=False
    )
    size, pace = rng.lognormal(size=stations), rng.uniform(0.6, 1.4, days)
    origin = rng.choice(stations, trips, p=size / size.sum())
    hours = rng.normal(np.where(rng.random(trips) < 0.3 + 0.4 * (origin % 2), 8.5, 17.5), 2).clip(0, 23.5)
    start = pd.Timestamp("2024-04-01") + pd.to_timedelta(
        rng.choice(days, trips, p=pace / pace.sum()) * 86_400 + (3600 * hours).astype(int), unit="s"
    )
    end = start + pd.to_timedelta(rng.integers(180, 1500, trips), unit="s")
    rides = {
        "start_time": start,
        "end_time": end,
        "start_station": origin,
        "end_station": (origin + rng.integers(-40, 40, trips)) % stations,
    }
    pd.DataFrame(rides).to_parquet(folder / "trips.parquet")
    api.new(folder / "large", "Europe/Paris")
    api.import_files(folder / "large", "stations", folder / "stations.csv")
    api.import_files(folder / "large", "trips", folder / "trips.parquet")
    return folder / "large"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["real", "variants", "large"])
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as folder:
        projects = {city: real_project(folder, city) for city in dict(TESTS) if only != "large"}
        if only in (None, "real"):
            for city, settings in TESTS:
                run_forecast(f"{city}, {settings['target']}, whole run", projects[city], settings)
            print(
                "Lost demand in san_francisco:",
                api.run(projects["san_francisco"], "demand", {"days": 200}).summary,
            )
        if only in (None, "variants"):
            for (city, settings), variant in itertools.product(TESTS[::2], VARIANTS):
                summary = api.run(projects[city], "forecast", settings | variant).summary
                print(city, *variant.values(), "RMSE at 30 minutes:", summary["rmse_30"], flush=True)
        if only in (None, "large"):
            run_forecast("Made up, 2,000 stations x 90 days, whole run", large_project(Path(folder)), {})


if __name__ == "__main__":
    main()
