"""The system at one moment of a day, for the plugins that advise on what to do next."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S, Ints
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.daytime.policy import Demand, Move, Policy, Situation, TruckState, possible_change
from evenride.core.demand.outlook import Outlook, outlook_at
from evenride.core.demand.rates import wall_seconds
from evenride.core.demand.settings import BoundsParameters
from evenride.core.demand.stocks import Wanted

_DAYS_TO_LEARN_FROM = 42


@dataclass
class Present:
    outlook: Outlook
    now_s: float
    bikes: Ints
    capacity: Ints
    demand: Demand

    @property
    def stations(self) -> pd.DataFrame:
        return self.outlook.stations

    @property
    def basis(self) -> str:
        return (
            f"{self.outlook.snapshot.basis} {self.outlook.rates.basis if self.outlook.rates else ''}".strip()
        )


def learning_helps(policy: str, data: ProjectData, at: pd.Timestamp) -> bool:
    """Whether the learnt forecast decides better than past means, as measured in docs/benchmarks.md."""
    if policy != "lookahead":
        return False
    starts = data.trips()["start_time"]
    days = pd.unique(wall_seconds(starts[starts < at]) // DAY_S)
    return len(days) >= _DAYS_TO_LEARN_FROM


def present_at(
    data: ProjectData,
    moment: datetime | None,
    rates: str,
    service_level: float,
    feedback: Feedback,
    wanted: Wanted | None = None,
) -> Present:
    bounds = BoundsParameters(minutes=120, service_level=service_level, rates=rates, bounds_from="demand")
    outlook = outlook_at(data, moment, bounds, feedback, wanted)
    at, stations = outlook.at, outlook.stations
    now_s = 3600.0 * at.hour + 60 * at.minute + at.second
    demand = Demand(outlook.rates, len(stations), at.normalize(), now_s, 25)
    return Present(
        outlook,
        now_s,
        stations["bikes"].to_numpy(np.int64),
        stations["room"].to_numpy(np.int64),
        demand,
    )


def next_stops(
    policy: Policy, present: Present, bikes: Ints, trucks: list[TruckState]
) -> dict[int, list[Move]]:
    """The policy's tours, cut to what the stocks and loads allow as they are now."""
    situation = Situation(present.now_s, bikes.copy(), trucks, list(range(len(trucks))), present.demand)
    stocks = bikes.copy()
    tours: dict[int, list[Move]] = {}
    for truck, moves in policy.decide(situation).items():
        load, tours[truck] = trucks[truck].load, []
        for move in moves:
            # Each stop must be possible whichever truck comes first.
            stock = (max if move.change > 0 else min)(stocks[move.station], bikes[move.station])
            change = possible_change(
                move.change, stock, present.capacity[move.station], load, policy.settings.capacity
            )
            if (
                change
                and (stocks[move.station] - bikes[move.station]) * change >= 0
                and policy.world.allowed[truck, move.station]
            ):
                tours[truck].append(Move(move.station, change))
                stocks[move.station] += change
                load -= change
    return tours
