"""What a made-up crew might report of the demo's plan, so that a review can be tried."""

from pathlib import Path

import numpy as np
import pandas as pd

from evenride.core.store.files import atomic_path
from evenride.core.trucks.driven import StoredPlan

_STOP_S, _BIKE_S, _SPREAD_S = 240, 50, 15
_SKIPPED_STOP = 5


def write_visits(plan: StoredPlan, path: Path) -> None:
    rng, rows = np.random.default_rng(0), []
    for truck, stops in plan.stops.dropna(subset="station_id").groupby("truck"):
        ready = stops["arrive"].iloc[0] - pd.Timedelta(seconds=stops["drive_s"].iloc[0])
        for stop in stops.itertuples():
            ready = max(ready + pd.Timedelta(seconds=stop.drive_s), stop.arrive)
            visit: dict[str, object] = {
                "time": ready.isoformat(),
                "truck": truck,
                "station_id": stop.station_id,
            }
            if (truck, stop.stop) == (1, _SKIPPED_STOP):
                rows.append(visit | {"skipped": "Road closed"})
                continue
            found, left = max(stop.stock + int(rng.integers(-1, 2)), 0), stop.stock + stop.change
            rows.append(visit | {"found": found, "left": left})
            ready += pd.Timedelta(seconds=round(rng.normal(_STOP_S + _BIKE_S * abs(left - found), _SPREAD_S)))
    columns = ["time", "truck", "station_id", "found", "left", "skipped"]
    with atomic_path(path) as partial:
        pd.DataFrame(rows, columns=columns, dtype=object).to_csv(partial, index=False)
