"""Ten million made-up trips in a current operator's layout, against pandas.read_csv with date parsing.

Each side runs in a fresh process. Evenride's time includes starting, matching, sorting and saving.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from common import measure_process

from evenride.core import api

STATIONS = 2000
MOST_MEMORY_GB = 2
PANDAS = "import pandas, sys; pandas.read_csv(sys.argv[1], parse_dates=['started_at', 'ended_at'])"


def write_trips(path: Path, count: int, time_format: str) -> None:
    rng = np.random.default_rng(0)
    stations = {
        "station_name": pa.array([f"Avenue {n % 97} & Street {n}" for n in range(STATIONS)]),
        "station_id": pa.array([f"{5000 + n}.{n % 12:02d}" for n in range(STATIONS)]),
        "lat": pa.array((40.7 + rng.random(STATIONS) / 5).round(6)),
        "lng": pa.array((-74 + rng.random(STATIONS) / 5).round(6)),
    }
    with path.open("wb") as file:
        for done in range(0, count, size := 250_000):
            start_s = 1_711_929_600 + rng.integers(0, 90 * 86_400, size)
            times = [
                pa.array(s, pa.timestamp("s")) for s in (start_s, start_s + rng.integers(60, 2400, size))
            ]
            texts = [pc.strftime(time, time_format) if time_format else time for time in times]
            columns = {
                "ride_id": rng.integers(10**15, 10**16, size),
                "rideable_type": pa.repeat("classic_bike", size),
            }
            columns |= {"started_at": texts[0], "ended_at": texts[1]}
            for end in ("start", "end"):
                rows = rng.integers(0, STATIONS, size)
                columns |= {f"{end}_{name}": column.take(rows) for name, column in stations.items()}
            columns["member_casual"] = pa.array(["member", "casual"]).take(rng.integers(0, 2, size))
            pyarrow.csv.write_csv(pa.table(columns), file, pyarrow.csv.WriteOptions(include_header=done == 0))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", type=int, default=10)
    parser.add_argument("--time-format", default="", help="such as '%%m/%%d/%%Y %%H:%%M:%%S'; default ISO")
    options = parser.parse_args()
    measured = []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "trips.csv"
        for count in (options.millions * 100_000, options.millions * 1_000_000):
            write_trips(file, count, options.time_format)
            api.new(project := f"{folder}/{count}", "America/New_York")
            command = [sys.executable, "-m", "evenride.cli", "import", project, "trips", file]
            measured.append(measure_process(f"Evenride, {count:,} trips", command))
        pandas_s, _ = measure_process(
            f"pandas.read_csv, {count:,} trips", [sys.executable, "-c", PANDAS, file]
        )
    (tenth_s, _), (whole_s, memory_gb) = measured
    print(
        f"Evenride / pandas: {whole_s / pandas_s:.2f} (target 1). Ten times the rows: "
        f"{whole_s / tenth_s:.1f} (target 12)."
    )
    return int(whole_s > pandas_s or memory_gb > MOST_MEMORY_GB or whole_s > 12 * tenth_s)


if __name__ == "__main__":
    raise SystemExit(main())
