"""Every import, plugin and export on San Francisco, and on a made-up city of ten copies of it.

The copies stand on the same roads, 250 m apart, and each has its own trips, status and truck.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
from common import DATA, measure_process

from evenride.core import api
from evenride.core.export.settings import FORMATS

CITY = DATA / "san_francisco"
STEP_DEGREES = 0.00225
MORNING = "at=2014-02-04T08:00"
# In one process, so that its peak memory is the work's.
CALL = """
import sys
from evenride.core import api
verb, *words = sys.argv[1:]
settings = dict(word.split("=", 1) for word in words if "=" in word)
getattr(api, verb)(*(word for word in words if "=" not in word), settings)
"""


def write_copies(folder: Path, copies: int) -> None:
    ids = {"stations": ["station_id"], "status": ["station_id"]}
    ids["trips"] = ["Trip ID", "Start Terminal", "End Terminal", "Bike #"]
    names = ["name", "Start Station", "End Station"]
    for kind, columns in ids.items():
        table, parts = pd.read_csv(next(CITY.glob(f"{kind}.csv*"))), []
        for copy in range(copies):
            part = table.assign(**{column: table[column] + 1_000_000 * copy for column in columns})
            part = part.assign(**{name: table[name] + f" {copy}" for name in names if name in table})
            if kind == "stations":
                part["lat"] -= STEP_DEGREES * (copy % 3)
                part["long"] -= STEP_DEGREES * (copy // 3)
            parts.append(part)
        pd.concat(parts).to_csv(folder / f"{kind}.csv", index=False)
    stations = pd.read_csv(folder / "stations.csv")
    stations[["name", "lat", "long"]].assign(jobs=100).to_csv(folder / "workplaces.csv", index=False)


def steps(folder: Path, copies: int) -> dict[str, list[object]]:
    city, trucks = folder / "city", f"trucks={copies}"
    files = {kind: [folder / f"{kind}.csv"] for kind in ("stations", "trips", "status", "workplaces")}
    files |= {"weather": [CITY / "weather.csv", "place=94107"], "roads": [CITY / "roads.osm.pbf"]}
    files["gtfs"] = [CITY / "bart.zip"]
    runs = {
        "routing": ["at=2014-02-04T04:00", trucks, "seconds=2"],
        "simulate": ["first_day=2014-02-03", "last_day=2014-02-07", trucks],
        "bounds": [MORNING],
        "needs": [MORNING],
        "incentives": [MORNING],
        "dispatch": [MORNING, trucks],
        "demand": [],
        "forecast": [],
        "forecast of stocks": ["target=inventory"],
        "car2work": [f"commuters={20 * copies}", f"cars={8 * copies}", "seconds=5"],
    }
    found: dict[str, list[object]] = {
        f"import {kind}": ["import_files", city, kind, *words] for kind, words in files.items()
    }
    found |= {f"run {name}": ["run", city, name.split()[0], *words] for name, words in runs.items()}
    exports = [("routes", "1", ending) for ending in FORMATS]
    exports += [("replay", "2", ".xlsx"), ("forecast", "8", ".json"), ("car2work", "10", ".pdf")]
    exports += [("trips", "trips", ".csv"), ("status", "status", ".csv"), ("trips", "trips", ".xlsx")]
    for name, what, ending in exports:
        found[f"export {name} {ending}"] = ["export", city, what, folder / f"out{ending}"]
    return found


def compile_searches(folder: Path) -> None:
    from evenride.core.testing import sample_project

    project = sample_project(folder)
    for plugin in ("routing", "car2work"):
        api.run(project, plugin, {"iterations": 50})
    api.run(project, "simulate")


def apart(work: Callable[..., None], *arguments: object) -> None:
    """A command's peak memory is never below that of the process that starts it."""
    with ProcessPoolExecutor(1) as pool:
        pool.submit(work, *arguments).result()


def measure(folder: Path, copies: int) -> dict[str, tuple[float, float]]:
    folder.mkdir(parents=True)
    apart(write_copies, folder, copies)
    api.new(folder / "city", "America/Los_Angeles")
    return {
        name: measure_process(f"{copies:>2} x  {name}", [sys.executable, "-c", CALL, *words])
        for name, words in steps(folder, copies).items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the projects")
    keep = parser.parse_args().keep
    with tempfile.TemporaryDirectory() as scratch:
        apart(compile_searches, Path(scratch) / "sample")
        one, ten = (measure((keep or Path(scratch)) / str(copies), copies) for copies in (1, 10))
    print("\n| Step | Seconds | At ten times | Ratio | GB | At ten times |\n|---|---|---|---|---|---|")
    for name, (small_s, small_gb) in one.items():
        large_s, large_gb = ten[name]
        cells = f"{small_s:.1f}", f"{large_s:.1f}", f"{large_s / small_s:.1f}", f"{small_gb:.2f}"
        print(f"| {name} | {' | '.join(cells)} | {large_gb:.2f} |")


if __name__ == "__main__":
    main()
