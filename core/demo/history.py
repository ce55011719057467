"""Playing the wished rides against real stocks, so that trips and status tell one story."""

import heapq
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evenride.core.demo.bikes import Bikes
from evenride.core.demo.city import City
from evenride.core.demo.demand import station_distances_m, wished_rides
from evenride.core.demo.weather import make_weather

# The operator's rounds: the local hour, and how many of the worst stations the van reaches.
_ROUNDS = {5: 44, 11: 8}
_ROUND_SKIPPED = 0.12
_SNAPSHOT_HOURS = (0, 4)
_WALK_TO_BIKE_M = 500
_POLLED_HOURS = 30
_RIDE_ON_M_PER_S = 3.0
_RIDE_ON_MARGIN_S = 900
_HOUR, _PICK_UP = range(2)


@dataclass(frozen=True)
class History:
    """Stations are row numbers. `status` holds every change, and two readings of all stations a day."""

    trips: pd.DataFrame
    status: pd.DataFrame
    weather: pd.DataFrame
    vehicles: pd.DataFrame


def simulate_history(city: City, rng: np.random.Generator) -> History:
    """From the first midnight to the time of the plan, which is before that night's round."""
    description = city.description
    start, end = (
        pd.Timestamp(t).tz_localize(description.timezone)
        for t in (description.first_day, description.plan_at)
    )
    hours = pd.date_range(start, end, freq="h")
    weather = make_weather(hours, rng)
    system = _System(city, rng)
    system.play(wished_rides(city, weather, rng), hours.hour.tolist())

    def clock(seconds: pd.Series) -> pd.Series:
        return start + pd.to_timedelta(seconds, unit="s")

    trips = pd.DataFrame(
        system.trips, columns=["start", "end", "origin", "destination", "member", "electric"]
    )
    trips = trips.sort_values("start", kind="stable", ignore_index=True)
    status = pd.DataFrame(system.readings, columns=["time", "station", "bikes", "ebikes"])
    status = status.drop_duplicates(["time", "station"], keep="last", ignore_index=True)
    vehicles = pd.DataFrame(system.sightings, columns=["time", "bike", "station", "charge"])
    return History(
        trips.assign(start=clock(trips["start"]), end=clock(trips["end"])),
        status.assign(time=clock(status["time"])),
        weather,
        vehicles.assign(time=clock(vehicles["time"])),
    )


class _System:
    def __init__(self, city: City, rng: np.random.Generator) -> None:
        stations = city.stations
        self._rng = rng
        self._capacity: list[int] = stations["capacity"].tolist()
        # The operator knows that homes need bikes in the morning and offices need docks.
        homeliness = (stations["homes"] / (stations["homes"] + stations["jobs"])).to_numpy()
        self._aim = np.round((0.2 + 0.45 * homeliness) * self._capacity).astype(int)
        self._bikes: list[int] = self._aim.tolist()
        distance_m = station_distances_m(city)
        self._distance_m: list[list[float]] = distance_m.tolist()
        self._neighbours: list[list[int]] = np.argsort(distance_m, axis=1)[:, 1:].tolist()
        self._under_way: list[tuple[int, ...]] = []
        self.trips: list[tuple[int, ...]] = []
        self.readings: list[tuple[int, ...]] = []
        self._fleet, self._polled_from_s = Bikes(self._bikes, city.description.seed), 0
        self.sightings: list[tuple[int, int, int, float | None]] = []

    def play(self, rides: pd.DataFrame, local_hours: list[int]) -> None:
        # A ride still under way at the end would show in the status but not among the trips.
        rides = rides[rides["start_s"] + rides["ride_s"] < 3600 * (len(local_hours) - 1) - _RIDE_ON_MARGIN_S]
        self._polled_from_s = 3600 * (len(local_hours) - 1 - _POLLED_HOURS)
        columns = rides[["start_s", "origin", "destination", "ride_s", "member"]].to_numpy(int).tolist()
        planned = [(start_s, _PICK_UP, *ride) for start_s, *ride in columns]
        planned += [(3600 * number, _HOUR, hour) for number, hour in enumerate(local_hours)]
        for event in sorted(planned):
            while self._under_way and self._under_way[0][0] <= event[0]:
                self._return(*heapq.heappop(self._under_way))
            if event[1] == _PICK_UP:
                self._pick_up(event[0], *event[2:])
            else:
                self._on_the_hour(event[0], event[2])

    def _change(self, now_s: int, station: int, change: int) -> None:
        self._bikes[station] += change
        self.readings.append((now_s, station, self._bikes[station], self._fleet.ebikes[station]))

    def _pick_up(self, now_s: int, origin: int, destination: int, ride_s: int, member: int) -> None:
        if self._bikes[origin] == 0:
            nearest = self._neighbours[origin][0]
            if self._distance_m[origin][nearest] > _WALK_TO_BIKE_M or self._bikes[nearest] == 0:
                return
            origin = nearest
        bike = self._fleet.take(origin, ride_s)
        self._change(now_s, origin, -1)
        heapq.heappush(self._under_way, (now_s + ride_s, destination, now_s, origin, member, bike))

    def _return(self, now_s: int, station: int, start_s: int, origin: int, member: int, bike: int) -> None:
        if self._bikes[station] < self._capacity[station]:
            self._fleet.park(station, bike)
            self._change(now_s, station, 1)
            self.trips.append((start_s, now_s, origin, station, member, bike in self._fleet.charge))
            return
        free = next(
            other for other in self._neighbours[station] if self._bikes[other] < self._capacity[other]
        )
        later_s = now_s + int(self._distance_m[station][free] / _RIDE_ON_M_PER_S)
        heapq.heappush(self._under_way, (later_s, free, start_s, origin, member, bike))

    def _on_the_hour(self, now_s: int, local_hour: int) -> None:
        if local_hour in _SNAPSHOT_HOURS:
            for station in range(len(self._bikes)):
                self._change(now_s, station, 0)
        if local_hour in _ROUNDS and self._rng.random() > _ROUND_SKIPPED:
            self._rebalance(now_s, _ROUNDS[local_hour])
        if now_s >= self._polled_from_s:
            for station, there in enumerate(self._fleet.parked):
                self.sightings += [(now_s, bike, station, self._fleet.charge.get(bike)) for bike in there]

    def _rebalance(self, now_s: int, stops: int) -> None:
        """Pair the stations that look fullest with those that look emptiest. No bike is made or lost."""
        surplus = np.array(self._bikes) - self._aim
        order = np.argsort(surplus + self._rng.normal(0, 1.5, len(surplus))).tolist()
        for emptiest, fullest in zip(order[: stops // 2], order[::-1], strict=False):
            moved = int(
                min(surplus[fullest], 2 - surplus[emptiest], self._capacity[emptiest] - self._bikes[emptiest])
            )
            if moved > 1:
                for _ in range(moved):
                    self._fleet.park(emptiest, self._fleet.take(fullest))
                self._change(now_s, fullest, -moved)
                self._change(now_s, emptiest, moved)
