"""A bare routing problem and its plan. Times are in any one unit; `change` is bikes added to a place."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Protocol, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from evenride.core.contract.feedback import Feedback
from evenride.core.trucks.settings import SearchParameters

STEP_S = 300

Count = Annotated[int, Field(ge=0, le=100_000)]
Index = Annotated[int, Field(ge=0)]
Time = Annotated[float, Field(ge=0, le=1e15)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class Place(_Strict):
    """`broken` bikes are apart from `bikes` and `capacity`. `failures` are those expected at each stock."""

    id: str = ""
    bikes: Count = 0
    capacity: Count = 0
    min: Count = 0
    max: Count = 0
    must_visit: bool = False
    broken: Count = 0
    opens: Time = 0.0
    closes: Time | None = None
    trucks: list[Index] | None = None
    failures: list[Annotated[float, Field(ge=0, le=1e9)]] | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for low, high in (("bikes", "capacity"), ("min", "max"), ("max", "capacity"), ("opens", "closes")):
            if getattr(self, high) is not None and getattr(self, low) > getattr(self, high):
                raise ValueError(
                    f"'{self.id}' has {low} {getattr(self, low)} above {high} {getattr(self, high)}"
                )
        if self.failures is not None and len(self.failures) != self.capacity + 1:
            raise ValueError(f"'{self.id}' needs a value of failures for each stock from 0 to its capacity")
        return self


@dataclass(frozen=True)
class Stop:
    """With `leave`, the driver brings the stock as near to that as the load allows, and `change` follows.

    `swaps` are the batteries to swap.
    """

    place: int
    change: int
    broken: int = 0
    leave: int | None = None
    not_before: float = 0.0
    swaps: int = 0


class LockedStop(_Strict):
    """With no `change`, the solver chooses the amounts."""

    place: Index
    change: Annotated[int, Field(ge=-100_000, le=100_000)] | None = None
    broken: Count = 0

    def as_stop(self) -> Stop | None:
        """None while its amount is open."""
        return None if self.change is None else Stop(self.place, self.change, self.broken)

    def is_kept_by(self, stop: Stop) -> bool:
        return self.place == stop.place and self.change in (None, stop.change)


class StreetStop(LockedStop):
    """A written stop of a `StreetProblem`."""

    leave: Count | None = None
    not_before: Time = 0.0
    swaps: Count | None = None

    def as_stop(self) -> Stop | None:
        if self.change is None and self.leave is None and self.swaps is None:
            return None
        return Stop(self.place, self.change or 0, self.broken, self.leave, self.not_before, self.swaps or 0)

    def is_kept_by(self, stop: Stop) -> bool:
        return (
            super().is_kept_by(stop) and self.leave in (None, stop.leave) and self.swaps in (None, stop.swaps)
        )


class Truck(_Strict):
    """It leaves at `begins`. A break of `break_time` is due before it has worked for `break_after`."""

    capacity: Annotated[int, Field(ge=1, le=10_000)]
    load: Count | None = 0
    start: Index | None = 0
    end: Index | None = 0
    shift: Time | None = None
    begins: Time = 0.0
    break_after: Time | None = None
    break_time: Time = 0.0
    locked: list[LockedStop] = []

    @model_validator(mode="after")
    def _load_fits(self) -> Self:
        if (self.load or 0) > self.capacity:
            raise ValueError(f"its load {self.load} is above its capacity {self.capacity}")
        return self


class Problem(_Strict):
    """Under the objective `failures`, one expected failure costs as much as `failure_cost` of truck time."""

    objective: Literal["total", "makespan", "failures"] = "total"
    travel: Any
    places: list[Place] = Field(min_length=1)
    trucks: list[Truck] = Field(min_length=1)
    stop_time: Time = 0.0
    bike_time: Time = 0.0
    split: bool = True
    failure_cost: Annotated[float, Field(gt=0, le=1e9)] = 600.0

    @field_validator("travel")
    @classmethod
    def _as_matrix(cls, rows: Any) -> np.ndarray:
        try:
            matrix = np.array(rows, dtype=np.float64, order="C")
        except (TypeError, ValueError, OverflowError):
            raise ValueError("it must be rows of numbers, all of one length") from None
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError("it must have as many columns as rows")
        np.fill_diagonal(matrix, 0.0)
        if len(faults := np.argwhere(~((matrix >= 0) & (matrix <= 1e15)))):
            raise ValueError(
                f"the time from place {faults[0][0]} to place {faults[0][1]} is negative, missing or endless"
            )
        return matrix

    @model_validator(mode="after")
    def _references_exist(self) -> Self:
        count = len(self.places)
        if len(self.travel) != count:
            raise ValueError(f"travel has {len(self.travel)} rows for {count} places")
        for number, truck in enumerate(self.trucks):
            for place in (truck.start, truck.end, *(stop.place for stop in truck.locked)):
                if place is not None and place >= count:
                    raise ValueError(
                        f"truck {number} names place {place}, but they run from 0 to {count - 1}"
                    )
        for entry in self.places:
            if max(entry.trucks or [0]) >= len(self.trucks):
                raise ValueError(f"'{entry.id}' names a truck that does not exist")
        return self

    def drive_time(self, here: int, there: int, sets_out: float) -> float:
        return float(self.travel[here, there])

    def stock_later(self, place: int, stock: int, since: float, until: float) -> int:
        return stock


@dataclass(frozen=True)
class Batteries:
    """Each truck sets out with so many charged, less those that it has `used`. A stop at one of the `depots`
    makes up the number. `low` counts those to be swapped at each place.
    """

    carried: int
    swap_time: float
    low: list[int]
    depots: list[int]
    used: dict[int, int] = field(default_factory=dict)

    @property
    def reload_time(self) -> float:
        """For one battery, from the rack to the truck."""
        return self.swap_time / 10

    def at_start(self, truck: int) -> int:
        return max(self.carried - self.used.get(truck, 0), 0)


class StreetProblem(Problem):
    """Riders keep coming, and traffic varies. Times are seconds, cut into steps of `STEP_S`.

    `drift` is the bikes that riders are expected to add, by [place, step]. In each step, `traffic` multiplies
    the drives between places whose `road_part` is the same and not -1.

    The `loose` places are vehicles at no station.
    """

    drift: Any
    traffic: Any
    road_part: Any
    loose: list[int] = []
    batteries: Batteries | None = None

    def drive_time(self, here: int, there: int, sets_out: float) -> float:
        on_roads = self.road_part[here] == self.road_part[there] >= 0
        factor = self.traffic[min(int(sets_out // STEP_S), len(self.traffic) - 1)] if on_roads else 1.0
        return float(math.ceil(self.travel[here, there] * factor))

    def stock_later(self, place: int, stock: int, since: float, until: float) -> int:
        docks = self.places[place].capacity
        for added in self.drift[place, int(since // STEP_S) : int(until // STEP_S)].tolist():
            stock = min(max(stock + added, 0), docks)
        return stock


def batteries_of(problem: Problem) -> Batteries | None:
    return problem.batteries if isinstance(problem, StreetProblem) else None


def moves_bikes(problem: Problem) -> bool:
    """False where the trucks only swap batteries."""
    return batteries_of(problem) is None or any(place.capacity for place in problem.places)


@dataclass
class Route:
    truck: int
    load: int
    stops: list[Stop]


@dataclass
class Plan:
    """`facts` tell how it was found, such as `iterations`, or an exact method's `gap`."""

    routes: list[Route]
    facts: dict[str, Any] = field(default_factory=dict)


class Router(Protocol):
    """The service `router/NAME`. It hands better plans to `on_better` as it goes, if that is given."""

    def __call__(
        self,
        problem: Problem,
        settings: SearchParameters,
        feedback: Feedback,
        on_better: Callable[[Plan], None] | None,
    ) -> Plan: ...
