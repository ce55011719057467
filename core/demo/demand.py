"""The rides that the demo's people would like to make, whether or not they find a bike."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.demo.city import City


class _Purpose(NamedTuple):
    """Shares are of a weekday's trips. The hours of the day follow a bell curve."""

    origin: str
    destination: str
    weekday_share: float
    weekend_share: float
    peak_hour: float
    spread_hours: float
    member_share: float
    speed_kmh: float


_PURPOSES = (
    _Purpose("homes", "jobs", 0.27, 0.03, 8.3, 0.9, 0.95, 14),
    _Purpose("jobs", "homes", 0.21, 0.04, 17.7, 1.2, 0.92, 13),
    _Purpose("jobs", "leisure", 0.06, 0.01, 12.6, 0.9, 0.85, 12),
    _Purpose("leisure", "jobs", 0.06, 0.01, 13.6, 0.9, 0.85, 12),
    _Purpose("homes", "homes", 0.18, 0.16, 14.5, 4.0, 0.8, 12),
    _Purpose("homes", "leisure", 0.11, 0.27, 14.5, 3.2, 0.45, 9),
    _Purpose("leisure", "homes", 0.11, 0.25, 18.5, 3.2, 0.45, 9),
)
_USUAL_RIDE_M = 800
_DETOUR = 1.3


def station_distances_m(city: City) -> NDArray[np.float64]:
    xy = city.stations[["x", "y"]].to_numpy()
    return _DETOUR * np.linalg.norm(xy[:, None] - xy, axis=2)


def wished_rides(city: City, weather: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """In order of `start_s`, counted from the first hour of `weather`. Stations are row numbers."""
    hour, weekend = weather["time"].dt.hour.to_numpy() + 0.5, weather["time"].dt.day_of_week.to_numpy() >= 5
    warmth = 1 + 0.025 * (weather["temperature_c"].to_numpy() - 16)
    dryness = 0.3 + 0.7 * np.exp(-1.5 * weather["precipitation_mm"].to_numpy())
    mood = rng.lognormal(0, 0.07, len(hour) // 24 + 1).repeat(24)[: len(hour)]
    distance_m = station_distances_m(city)
    appeal = (distance_m + 30) * np.exp(-distance_m / _USUAL_RIDE_M)

    rides = []
    for purpose in _PURPOSES:
        off_peak_h = (hour - purpose.peak_hour + 12) % 24 - 12
        bell = (
            np.exp(-((off_peak_h / purpose.spread_hours) ** 2) / 2)
            / purpose.spread_hours
            / np.sqrt(2 * np.pi)
        )
        share = np.where(weekend, purpose.weekend_share, purpose.weekday_share)
        counts = rng.poisson(city.description.weekday_trips * share * bell * warmth * dryness * mood)
        start_s = 3600 * np.repeat(np.arange(len(hour)), counts) + rng.integers(0, 3600, counts.sum())
        flow = np.outer(city.stations[purpose.origin], city.stations[purpose.destination]) * appeal
        pairs = rng.choice(flow.size, len(start_s), p=flow.ravel() / flow.sum())
        origin, destination = np.divmod(pairs, len(flow))
        ridden_m = np.where(origin == destination, 4000, distance_m[origin, destination])
        ride_s = 45 + ridden_m * 3.6 / purpose.speed_kmh * rng.lognormal(0, 0.2, len(start_s))
        columns = {
            "start_s": start_s,
            "ride_s": ride_s.astype(int),
            "origin": origin,
            "destination": destination,
        }
        rides.append(pd.DataFrame(columns).assign(member=rng.random(len(start_s)) < purpose.member_share))
    return pd.concat(rides).sort_values("start_s", kind="stable", ignore_index=True)
