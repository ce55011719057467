"""What every plan for a real shift has, whether its trucks move bikes, swap batteries or both."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S, Floats
from evenride.core.base.errors import InputError
from evenride.core.base.geo import EARTH_RADIUS_M
from evenride.core.demand.rates import wall_seconds
from evenride.core.roads.traffic import traffic_at
from evenride.core.roads.travel import Travel
from evenride.core.trucks.problem import STEP_S, StreetProblem
from evenride.core.trucks.scenario import Scenario
from evenride.core.vehicles.worth import LowBatteries

_VEHICLE_DAY = 1.5
"""What a usual vehicle's day of rides is worth, in failed riders. Many would have found another bike."""


@dataclass
class StreetScenario(Scenario):
    """`basis` says what the plan rests on. The rows of `low` and `strays` are in order of `place`."""

    problem: StreetProblem
    basis: list[str]
    low: LowBatteries | None
    strays: pd.DataFrame | None

    @property
    def position_km(self) -> Floats:
        """The places on a plane."""
        lat, lon = self.places["lat"].to_numpy(), self.places["lon"].to_numpy()
        east = ((lon - lon[0] + 180) % 360 - 180) * math.cos(math.radians(lat[0]))
        return np.radians(np.column_stack([east, lat - lat[0]])) * EARTH_RADIUS_M / 1000

    @property
    def swap_worth(self) -> Floats:
        """By [low battery, step], in failures."""
        return _VEHICLE_DAY * self.low.worth if self.low else np.zeros((0, len(self.problem.traffic)))


def at_places(low: LowBatteries, place: pd.Series) -> LowBatteries:
    """Those with a `place` from 0 on: by place, and the best of each first."""
    low.rows = low.rows.assign(place=place, mean_worth=low.worth.mean(axis=1))
    ordered = low.rows[place >= 0].sort_values(["place", "mean_worth"], ascending=[True, False])
    return low.only(ordered.index)


def horizon_s(next_shift_hours: float | None, shift_s: float, elapsed_s: float = 0.0) -> int:
    if next_shift_hours is None:
        return max(DAY_S - round(elapsed_s), math.ceil(shift_s))
    if (left_s := round(3600 * next_shift_hours - elapsed_s)) < shift_s:
        raise InputError(
            f"The next shift starts after {next_shift_hours:g} hours, but this one lasts "
            f"{shift_s / 3600:.3g}. Shorten the shift, or raise next_shift_hours."
        )
    return left_s


def step_edges_s(steps: int, until_s: float) -> Floats:
    """One more than the shift's `steps`, for a stop at its very end, and then quarters of an hour."""
    shift_s = np.arange(steps + 2) * STEP_S
    return np.r_[shift_s, np.arange(shift_s[-1] + 3 * STEP_S, until_s + 1, 3 * STEP_S)].astype(float)


def traffic_by_step(text: str, at: pd.Timestamp, steps: int) -> Floats:
    middles = at + pd.to_timedelta((np.arange(steps + 1) + 0.5) * STEP_S, unit="s")
    return traffic_at(text, wall_seconds(middles) % DAY_S / 3600)


def road_parts(travel: Travel) -> np.ndarray:
    return travel.part if travel.mode == "roads" else np.full(len(travel.part), -1)


def travel_basis(travel: Travel, problem: StreetProblem) -> str:
    least, most = (f"{factor:.2f}" for factor in (problem.traffic.min(), problem.traffic.max()))
    factors = least if least == most else f"{least} to {most}"
    return travel.basis + f" For the hour's traffic, those on roads are × {factors}." * (
        travel.mode == "roads"
    )
