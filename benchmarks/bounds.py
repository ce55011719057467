"""Bounds for a made-up 2,000 stations x 48 periods through the plugin, against the matrix exponential."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import timed
from scipy.linalg import expm

from evenride.core import api

STATIONS, PERIODS, DAYS, TRIPS = 2000, 48, 14, 1_000_000
SAMPLED = 2000
TARGET_S = 5


def make_project(folder: Path) -> Path:
    rng = np.random.default_rng(0)
    ids = np.arange(STATIONS)
    stations = {
        "station_id": ids,
        "lat": 48.8 + rng.random(STATIONS) / 10,
        "lon": 2.3 + rng.random(STATIONS) / 10,
    }
    pd.DataFrame(stations | {"capacity": rng.integers(10, 60, STATIONS)}).to_csv(
        folder / "stations.csv", index=False
    )
    start = pd.Timestamp("2024-04-01") + pd.to_timedelta(rng.integers(0, DAYS * 86_400, TRIPS), unit="s")
    ends = {f"{end}_station": rng.choice(ids, TRIPS) for end in ("start", "end")}
    pd.DataFrame({"start_time": start, "end_time": start + pd.Timedelta(minutes=12), **ends}).to_parquet(
        folder / "trips.parquet"
    )
    api.new(folder / "project", "Europe/Paris")
    api.import_files(folder / "project", "stations", folder / "stations.csv")
    api.import_files(folder / "project", "trips", folder / "trips.parquet")
    return folder / "project"


def least_failures(docks: int, pickups: float, returns: float) -> float:
    generator = np.zeros((docks + 2, docks + 2))
    chain = np.diag([pickups] * docks, -1) + np.diag([returns] * docks, 1)
    generator[:-1, :-1] = chain - np.diag(chain.sum(axis=1))
    generator[0, -1], generator[docks, -1] = pickups, returns
    return float(expm(generator)[:-1, -1].min())


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        project = make_project(Path(folder))
        settings = {"at": "2024-04-15T00:00", "minutes": 30}
        timed("One period: loads or compiles the recursion", lambda: api.run(project, "bounds", settings))
        _, ours_s = timed(
            f"{STATIONS} x {PERIODS}, from trips to a saved run",
            lambda: api.run(project, "bounds", settings | {"periods": PERIODS}),
        )
        sample = api.result(project).tables[0].frame.sample(SAMPLED, random_state=0)
    rows = sample[["usable_docks", "pickups", "returns"]].itertuples(index=False)
    expected, sample_s = timed(
        f"scipy.linalg.expm on {SAMPLED} of them", lambda: [least_failures(*row) for row in rows]
    )
    np.testing.assert_allclose(sample["expected_failures"], expected, atol=1e-3)
    print(f"Ratio to expm alone, scaled to all: {sample_s * STATIONS * PERIODS / SAMPLED / ours_s:.1f}")
    return int(ours_s > TARGET_S)


if __name__ == "__main__":
    raise SystemExit(main())
