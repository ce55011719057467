"""What a dispatch policy sees and answers. Times are seconds after midnight."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.base.basics import Floats, Ints
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.registry import find_service
from evenride.core.daytime.settings import PolicyParameters
from evenride.core.demand.rates import SLOT_S, Rates, StockForecast
from evenride.core.roads.traffic import traffic_at


@dataclass
class World:
    """Places are the stations and then any other starts. `allowed` is by [truck, station]."""

    stations: pd.DataFrame
    capacity: Ints
    seconds: Floats
    metres: Floats
    allowed: NDArray[np.bool_]
    ends_s: float
    """Nothing after this counts."""

    def set_clock(self, now_s: float) -> None:
        """Make `seconds` those of this half hour."""

    def slowing(self, later_s: float) -> float:
        """How many times as long as now a drive takes so much later."""
        return 1.0


@dataclass
class WorldInTraffic(World):
    """`factors` are as in the setting `traffic`. They multiply the `plain_s` of the legs `on_roads`."""

    factors: str
    plain_s: Floats
    on_roads: NDArray[np.bool_]
    hour: float = -1.0

    def set_clock(self, now_s: float) -> None:
        if self.hour != (hour := (now_s // SLOT_S + 0.5) * SLOT_S / 3600):
            factors = np.where(self.on_roads, traffic_at(self.factors, hour), 1)
            self.hour, self.seconds = hour, np.ceil(self.plain_s * factors)

    def slowing(self, later_s: float) -> float:
        now, later = traffic_at(self.factors, [self.hour, self.hour + later_s / 3600])
        return float(later / now)


@dataclass(frozen=True)
class Move:
    """`change` is bikes added to the station."""

    station: int
    change: int


@dataclass
class TruckState:
    """Where and when it will have done what it is already bound to, and its load then."""

    place: int
    free_s: float
    load: int


class Demand:
    """The riders expected, as foreseen in one half hour and no later."""

    def __init__(
        self, rates: Rates | None, stations: int, midnight: pd.Timestamp, now_s: float, hours: int
    ) -> None:
        self.first_s = int(now_s // SLOT_S * SLOT_S)
        self._rates, self._stations, self._hours = rates, stations, hours
        self._start = (midnight.tz_localize(None) + pd.Timedelta(seconds=self.first_s)).tz_localize(
            midnight.tz, ambiguous=True, nonexistent="shift_forward"
        )
        self._totals: Floats | None = None

    def between(self, start_s: float, step_s: float, steps: int) -> tuple[Floats, Floats]:
        """Pick-ups and returns in each [station, step]. Beyond the hours foreseen there are none."""
        if self._totals is None:
            slots = 3600 * self._hours // SLOT_S
            counts = np.zeros((2, self._stations, slots))
            if self._rates is not None:
                counts = np.array(self._rates.expected(self._start, 60 * self._hours), dtype=float)
            self._totals = np.concatenate([np.zeros((2, self._stations, 1)), counts.cumsum(axis=2)], axis=2)
        last = self._totals.shape[2] - 1
        position = np.clip((start_s - self.first_s + step_s * np.arange(steps + 1)) / SLOT_S, 0, last)
        slot = np.minimum(position.astype(int), last - 1)
        totals = self._totals[:, :, slot] + (position - slot) * (
            self._totals[:, :, slot + 1] - self._totals[:, :, slot]
        )
        pickups, returns = np.maximum(np.diff(totals, axis=2), 0)
        return pickups, returns

    def stocks_ahead(self, bikes: Ints, now_s: float) -> tuple[Floats, Floats] | None:
        """Only where the stocks have a forecast of their own."""
        if not isinstance(self._rates, StockForecast):
            return None
        return self._rates.stocks_ahead(self._start + pd.Timedelta(seconds=now_s - self.first_s), bikes)


@dataclass
class Situation:
    """`bikes` already count the moves that trucks are bound to; `claimed` are the stations of those moves."""

    now_s: float
    bikes: Ints
    trucks: list[TruckState]
    idle: list[int]
    demand: Demand
    claimed: set[int] = field(default_factory=set)


class Policy:
    """The service `policy/NAME` is a subclass. One is made for each day."""

    idle_s = 300.0
    """How long a truck with nothing to do waits before the policy is asked again."""
    binding_stops: int | None = None
    """How many stops of a tour are made before it is planned again; None for all."""
    hours_ahead = 8

    def __init__(self, world: World, settings: PolicyParameters, feedback: Feedback) -> None:
        self.world, self.settings, self.feedback = world, settings, feedback
        self.solves = self.solves_cut_short = 0

    def decide(self, situation: Situation) -> dict[int, list[Move]]:
        """The next stops of the idle trucks."""
        return {}

    def on_arrival(self, situation: Situation, truck: int, move: Move) -> int:
        """The change to make, now that the stock is seen. What cannot be moved is not."""
        return move.change

    def stop_s(self, bikes: int) -> float:
        return self.settings.stop_seconds + self.settings.bike_seconds * abs(bikes)

    def open_to(self, truck: int, situation: Situation) -> NDArray[np.bool_]:
        """The stations at which a truck may stop, and to which no other is on its way."""
        allowed: NDArray[np.bool_] = self.world.allowed[truck].copy()
        allowed[list(situation.claimed)] = False
        return allowed


def policy_by_name(name: str) -> Callable[[World, PolicyParameters, Feedback], Policy]:
    return find_service("policy", name)


def possible_change(wanted: int, bikes: int, docks: int, load: int, truck_capacity: int) -> int:
    """Only bikes that are there, into docks that are free."""
    return int(
        min(wanted, load, docks - bikes) if wanted > 0 else -min(-wanted, bikes, truck_capacity - load)
    )
