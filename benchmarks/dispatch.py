"""Every dispatch policy on the reference days of San Francisco and Boston, and the speed of a replay."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA, measure_process, real_project, timed
from forecast import large_project

from evenride.core import api
from evenride.core.base.geo import great_circle_m
from evenride.core.daytime.policy import Demand, Situation, TruckState, World
from evenride.core.daytime.settings import PolicyParameters
from evenride.plugins.dispatch.policies.lookahead import Lookahead
from evenride.plugins.simulate.days import TrueRates
from evenride.plugins.simulate.riders import Rides, finish_day, start_day

DAYS = {"san_francisco": ("2014-02-03", "2014-02-14"), "boston": ("2012-06-01", "2012-09-30")}
POLICIES = ["none", "threshold", "scheduled", "proactive", "survival", "grouped", "multiperiod", "lookahead"]


def compare(
    projects: dict[str, Path], policies: list[str], fleets: list[int], settings: dict[str, str]
) -> None:
    for policy in policies:
        for city in projects:
            first, last = DAYS[city]
            for trucks in fleets[:1] if policy == "none" else fleets:
                days = {"first_day": first, "last_day": last, "days": "weekdays", "travel": "straight"}
                run = api.run(
                    projects[city], "simulate", days | {"policy": policy, "trucks": trucks} | settings
                )
                found = run.summary
                solves = (
                    f"; {found['solves_cut_short']} of {found['solves']} solves cut short"
                    if "solves" in found
                    else ""
                )
                print(
                    f"{policy:12}{city:14}{trucks} trucks: {found['failures']:5} failures, "
                    f"{found['truck_km'] / found['days']:4.0f} km a day, "
                    f"{found.get('cost_of_a_failure_avoided')} for a failure avoided, "
                    f"{run.duration_s / found['days']:.1f} s a day{solves}",
                    flush=True,
                )


def speed(boston: Path, folder: Path) -> None:
    rng, count = np.random.default_rng(0), 2000
    lat, lon = 48.8 + rng.random(count) / 8, 2.25 + rng.random(count) / 5
    metres, capacity = 1.3 * great_circle_m(lat[:, None], lon[:, None], lat, lon), np.full(count, 30)
    nearest, start_s = metres.argsort(axis=1).astype(np.int32), np.sort(rng.integers(0, 86_400, 200_000))
    rides = Rides(
        start_s, start_s + rng.integers(0, 1500, len(start_s)), *rng.integers(0, count, (2, len(start_s)))
    )

    def replay(days: int) -> None:
        for _ in range(days):
            day = start_day(
                rides, capacity // 2, capacity, nearest, (0, 86_400), np.zeros(len(start_s), bool)
            )
            finish_day(day, 86_400, np.zeros((0, 4), np.int64))

    replay(1)
    print(
        f"{10 / timed('Made up, 10 million trips, the replay alone', lambda: replay(50))[1]:.1f} million "
        "trips a second"
    )
    large, whole = (
        large_project(folder),
        {
            "policy": "none",
            "first_day": "2024-04-01",
            "last_day": "2024-06-29",
            "day_start": "00:00",
            "day_end": "00:00",
        },
    )
    run, wall_s = timed(
        "Made up, 90 days, from the project to a saved run", lambda: api.run(large, "simulate", whole)
    )
    print(f"{run.summary['trips'] / wall_s / 1e6:.1f} million trips a second")
    for trucks in (1, 1, 2):
        timed(
            f"A Boston day, lookahead, {trucks} trucks, whole run",
            lambda n=trucks: api.run(boston, "simulate", {"first_day": "2012-07-24", "trucks": n}),
        )
    world = World(pd.DataFrame(), capacity, metres / (24 / 3.6), metres, np.ones((25, count), bool), 86_400)
    demand = Demand(
        TrueRates(rng.gamma(1, 2, (2, count, 49)), 0), count, pd.Timestamp(0, tz="UTC"), 28_800, 6
    )
    trucks_now = [TruckState(place, 28_800, 10) for place in range(25)]
    situation = Situation(28_800, rng.integers(0, 31, count), trucks_now, list(range(25)), demand)
    started = time.perf_counter()
    tours = Lookahead(world, PolicyParameters(trucks=25), api.Feedback()).decide(situation)
    print(
        f"One decision, 2,000 stations, 25 trucks: {time.perf_counter() - started:.2f} s, "
        f"{sum(map(len, tours.values()))} stops"
    )


def new_york(folder: Path) -> None:
    """The whole, beside the tenth of its stations that is nearest the middle of its trips."""
    files, took_s = DATA / "new_york", []
    api.new(project := folder / "new_york", "America/New_York")
    api.import_files(project, "stations", files / "station_information.json")
    api.import_files(project, "trips", files / "trips.parquet")
    api.export(project, "stations", listed := folder / "stations.csv")
    stations = pd.read_csv(listed, dtype={"station_id": str})
    distance_m = great_circle_m(stations["lat"], stations["lon"], 40.74, -73.99)
    for count, trucks in ((len(stations) // 10, 2), (len(stations), 20)):
        stations.iloc[distance_m.argsort()[:count]].to_csv(listed, index=False)
        api.import_files(project, "stations", listed, {"replace": True})
        words = ["run", project, "simulate", "--set", "first_day=2024-03-20", "--set", f"trucks={trucks}"]
        label = f"A New York day, {count} stations, {trucks} trucks"
        took_s.append(measure_process(label, [sys.executable, "-m", "evenride.cli", *words])[0])
    print(f"Ten times the city takes {took_s[1] / took_s[0]:.1f} times as long.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policies", nargs="*", default=POLICIES)
    parser.add_argument("--cities", nargs="+", choices=DAYS, default=list(DAYS))
    parser.add_argument("--trucks", nargs="+", type=int, default=[1, 2])
    parser.add_argument("--set", nargs="*", default=[], metavar="KEY=VALUE")
    parser.add_argument("--no-speed", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        projects = {city: real_project(folder, city) for city in options.cities}
        compare(projects, options.policies, options.trucks, dict(pair.split("=", 1) for pair in options.set))
        if "boston" in projects and not options.no_speed:
            speed(projects["boston"], Path(folder))
            new_york(Path(folder))


if __name__ == "__main__":
    main()
