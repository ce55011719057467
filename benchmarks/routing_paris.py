"""Paris: 1,439 stations with their real stocks, bounds at 30% to 70%, 25 trucks, 8-hour shifts."""

import argparse
import sys
import tempfile

from common import DATA, measure_process

from evenride.core import api

SETTINGS = {"trucks": 25, "shift_minutes": 480, "bounds_from": "fill", "min_fill": 0.3, "max_fill": 0.7}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, nargs=3, default=[1, 60, 600])
    options = parser.parse_args()
    measured = []
    with tempfile.TemporaryDirectory() as folder:
        api.new(folder, "Europe/Paris")
        for kind in ("stations", "status"):
            api.import_files(folder, kind, DATA / "paris")
        api.run(folder, "routing", SETTINGS | {"seconds": 0.1})  # Compiles the search if need be.
        for seconds in options.seconds:
            script = (
                f"from evenride.core import api; api.run({folder!r}, 'routing', "
                f"{SETTINGS | {'seconds': seconds}})"
            )
            wall_s, memory_gb = measure_process(
                f"Search of {seconds:g} s, from start to saved run", [sys.executable, "-c", script]
            )
            summary = api.runs(folder)[-1].summary
            print(
                {
                    key: summary[key]
                    for key in ("out_of_bounds", "unserved", "trucks_used", "truck_hours", "truck_km")
                },
                flush=True,
            )
            measured.append((wall_s, memory_gb, summary))
    (first_s, _, _), (_, memory_gb, minute), (_, _, longest) = measured
    gap = minute["truck_hours"] / longest["truck_hours"] - 1
    print(f"The middle run takes {gap:+.2%} truck hours against the longest (target 2%).")
    return int(first_s > 5 or memory_gb > 2 or gap > 0.02 or minute["unserved"] > longest["unserved"])


if __name__ == "__main__":
    raise SystemExit(main())
