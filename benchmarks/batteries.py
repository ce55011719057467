"""Battery plans for Bern beside a greedy van, judged by the real departures of the days that followed.

python benchmarks/batteries.py [--days DATE...] [--minutes N...] [--vans N...] [--set KEY=VALUE...]

The judge reads the raw file, and shares no code with the model.
"""

import argparse
import random
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA, measure_process

from evenride.core import api

BERN, ZONE = DATA / "switzerland", "Europe/Zurich"
MORNINGS = [f"2023-10-{day:02}" for day in (2, 3, 4, 5, 6, 9, 10, 11, 12, 13)]
LOW, FLAT, DRAIN_A_KM, DRAIN_A_DAY = 25, 10, 2.3, 3.0
STOP_S, SWAP_S, RELOAD_S, CARRIED, SECONDS_A_KM = 120, 60, 6, 50, 1.3 * 3600 / 24
DAYS_REPLAYED, DRAWS = 3, 8

Swaps = list[tuple[float, int, list[int]]]
"""For each stop: the seconds into the shift, the station, and the bikes."""


class City:
    def __init__(self) -> None:
        stations = pd.read_csv(BERN / "stations.csv", index_col="station_id")
        north = stations["latitude"] * 111.195
        east = stations["longitude"] * 111.195 * np.cos(np.radians(stations["latitude"].mean()))
        self.km = {a: dict(np.hypot(north - north[a], east - east[a]).items()) for a in stations.index}
        self.depot = int(np.hypot(north - north.median(), east - east.median()).idxmin())
        seen = pd.read_parquet(BERN / "bikes.parquet").dropna(subset="ebike_battery_level")
        seen = seen.rename(
            columns={"bike_id": "bike", "station_id": "station", "ebike_battery_level": "charge"}
        )
        seen["time"] = seen["timestamp"].dt.tz_localize("UTC").dt.tz_convert(ZONE)
        seen = seen.astype({"bike": int, "charge": float}).sort_values(["bike", "time"])
        self.seen = seen.join(
            seen.groupby("bike")[["time", "station", "charge"]].shift(-1).add_prefix("next_")
        )
        is_quick = self.seen["next_time"] - self.seen["time"] <= pd.Timedelta(hours=2)
        self.rides = self.seen[is_quick & (self.seen["next_station"] != self.seen["station"])]

    def morning(self, at: pd.Timestamp) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The listed e-bikes, and the flat ones that are not: each where it was later seen swapped."""
        last = self.seen[self.seen["time"] <= at].drop_duplicates("bike", keep="last").set_index("bike")
        is_listed = last["time"] == last["time"].max()
        flat = last[~is_listed & (last["charge"] < LOW) & (last["next_charge"] - last["charge"] >= 30)]
        return last[is_listed], flat.assign(station=flat["next_station"].astype(int), charge=0.0)

    def departures(self, at: pd.Timestamp) -> list[tuple[float, float, int, int]]:
        own = self.rides[self.rides["time"].between(at, at + pd.Timedelta(days=1))]
        start_s, end_s = ((own[key] - at).dt.total_seconds() for key in ("time", "next_time"))
        return list(zip(start_s, end_s, own["station"], own["next_station"].astype(int), strict=True))


def greedy(city: City, low: pd.Series, vans: int, shift_s: float) -> Swaps:
    """Each van, when free, drives to the stop with the most low batteries for its time."""
    waiting = {station: list(own.index) for station, own in low.groupby(low)}
    fleet, swaps = [(0.0, city.depot, CARRIED)] * vans, []
    while fleet:
        fleet.sort()
        (now_s, here, aboard), best = fleet.pop(0), None
        if not aboard:
            now_s += SECONDS_A_KM * city.km[here][city.depot] + STOP_S + RELOAD_S * CARRIED
            here, aboard = city.depot, CARRIED
        for station, bikes in waiting.items():
            drive_s, count = SECONDS_A_KM * city.km[here][station], min(len(bikes), aboard)
            took_s = drive_s + STOP_S + SWAP_S * count
            fits = now_s + took_s + SECONDS_A_KM * city.km[station][city.depot] <= shift_s
            if count and fits and (best is None or count / took_s > best[0]):
                best = count / took_s, station, count, drive_s, took_s
        if best:
            _, station, count, drive_s, took_s = best
            swaps.append((now_s + drive_s, station, waiting[station][:count]))
            del waiting[station][:count]
            fleet.append((now_s + took_s, station, aboard - count))
    return swaps


def rides_served(city: City, bikes: pd.DataFrame, departures: list, swaps: Swaps, seed: int) -> int:
    """In 24 hours with no other van. Riders favour fuller bikes, as Bern's do, and with none they give up.

    A driver who misses a listed bike swaps the flattest other one there, if it is low.
    """
    rng, charge, at_station = random.Random(seed), bikes["charge"].to_dict(), defaultdict(list)
    for bike, station in bikes["station"].items():
        at_station[station].append(bike)
    events = [(start_s, 1, number) for number, (start_s, *_) in enumerate(departures)]
    events += [(end_s, 0, number) for number, (_, end_s, *_) in enumerate(departures)]
    events += [(stop[0], 2, number) for number, stop in enumerate(swaps)]
    luck, riding, served = [rng.random() for _ in departures], {}, 0
    for now_s, kind, number in sorted(events):
        # Charges are kept as of the shift's start, so the parked drain moves the thresholds instead.
        drained = DRAIN_A_DAY * now_s / 86_400
        if kind == 0 and number in riding:
            at_station[departures[number][3]].append(riding.pop(number))
        elif kind == 1:
            _, _, origin, goal = departures[number]
            if ready := sorted(bike for bike in at_station[origin] if charge[bike] - drained >= FLAT):
                pull = np.cumsum([20 + charge[bike] for bike in ready])
                riding[number] = bike = ready[np.searchsorted(pull, luck[number] * pull[-1])]
                at_station[origin].remove(bike)
                charge[bike] -= DRAIN_A_KM * city.km[origin][goal]
                served += 1
        elif kind == 2:
            _, station, listed = swaps[number]
            there = [bike for bike in at_station[station] if bike in listed or charge[bike] - drained < LOW]
            for bike in sorted(there, key=lambda bike: (bike not in listed, charge[bike]))[: len(listed)]:
                charge[bike] = 100 + drained
    return served


def planned(
    project: Path, at: pd.Timestamp, vans: int, minutes: int, depot: int, more: dict
) -> tuple[Swaps, pd.Series]:
    """Its swaps, and where it believes the low bikes that left the feed to be."""
    settings = {"at": at.isoformat(), "trucks": vans, "shift_minutes": minutes, "depot": str(depot)} | more
    tables = {
        table.name: table.frame
        for table in api.result(project, api.run(project, "batteries", settings).id).tables
    }
    stops, vehicles = tables["stops"].query("swaps > 0"), tables["vehicles"].query("chance < 1")
    swaps = [
        ((stop.arrive - at).total_seconds(), int(stop.station_id), list(map(int, stop.vehicles.split(","))))
        for stop in stops.itertuples()
    ]
    return swaps, vehicles["station_id"].astype(int).set_axis(vehicles["vehicle_id"].astype(int))


def judged(city: City, project: Path, day: str, vans: int, minutes: int, more: dict) -> pd.DataFrame:
    at = pd.Timestamp(f"{day} 06:00", tz=ZONE)
    listed, flat = city.morning(at)
    plan, remembered = planned(project, at, vans, minutes, city.depot, more)
    low = listed["station"][listed["charge"] < LOW]
    plans = {
        "plan": plan,
        "greedy": greedy(city, low, vans, 60 * minutes),
        "greedy, remembering": greedy(city, pd.concat([low, remembered]), vans, 60 * minutes),
    }
    later = [one for one in pd.date_range(at, periods=7) if one.day_of_week < 5 or at.day_of_week >= 5]
    days = [own for one in later if len(own := city.departures(one)) > 1000][:DAYS_REPLAYED]
    bikes = pd.concat([listed, flat])
    served = {
        name: np.mean([rides_served(city, bikes, own, swaps, seed) for own in days for seed in range(DRAWS)])
        for name, swaps in (plans | {"none": []}).items()
    }
    figures = {}
    for name, swaps in plans.items():
        swapped = pd.DataFrame(
            [(bike, station) for _, station, own in swaps for bike in own], columns=["bike", "station"]
        )
        is_there = swapped["bike"].map(bikes["station"]) == swapped["station"]
        figures[name] = {
            "rides restored": served[name] - served["none"],
            "swaps": len(swapped),
            "low": swapped["bike"].isin([*low.index, *remembered.index]).sum(),
            "low and there": (is_there & (swapped["bike"].map(bikes["charge"]) < LOW)).sum(),
            "low and listed": swapped["bike"].isin(low.index).sum(),
        }
    return pd.DataFrame(figures).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", nargs="+", default=MORNINGS)
    parser.add_argument("--minutes", nargs="+", type=int, default=[480, 240])
    parser.add_argument("--vans", nargs="+", type=int, default=[1, 3])
    parser.add_argument("--set", nargs="+", default=[])
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        api.new(project := Path(scratch, "bern"), ZONE)
        api.import_files(project, "stations", [BERN / "stations.csv"])
        command = [
            sys.executable,
            "-m",
            "evenride.cli",
            "import",
            project,
            "vehicles",
            BERN / "bikes.parquet",
        ]
        import_s, _ = measure_process("Import 3.8 million rows", [*command, "--set", "timezone=UTC"])
        bare = f"import pandas; pandas.read_parquet({str(BERN / 'bikes.parquet')!r})"
        bare_s, _ = measure_process("Only read them with pandas", [sys.executable, "-c", bare])
        print(f"The import takes {import_s / bare_s:.1f} times as long.")
        city, more = City(), dict(pair.split("=", 1) for pair in asked.set)
        for minutes in asked.minutes:
            for vans in asked.vans:
                mornings = [judged(city, project, day, vans, minutes, more) for day in asked.days]
                wins = sum(one["rides restored"].idxmax() == "plan" for one in mornings)
                print(f"\nVans: {vans}, for {minutes} min. The plan is best on {wins} of {len(mornings)}.")
                print((sum(mornings) / len(mornings)).round(1).to_string(), flush=True)


if __name__ == "__main__":
    main()
