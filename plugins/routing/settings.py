"""The routing plugin's parameters."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from evenride.core.demand.settings import BoundsParameters
from evenride.core.plugin import LocalTime, parameter
from evenride.core.roads.settings import TravelParameters
from evenride.core.trucks.entries import listed
from evenride.core.trucks.fleet import FleetParameters
from evenride.core.trucks.overrides import OverrideParameters, read_by_truck, read_lock
from evenride.core.trucks.settings import SearchParameters


class _Aim(FleetParameters):
    """A class of its own, so that the form shows these straight after the fleet."""

    objective: Literal["total", "makespan", "failures"] = parameter(
        "total",
        "Aim",
        "total adds up all trucks. makespan shares the work. failures makes only the stops that pay.",
        titles={"total": "Least time", "makespan": "Back soonest", "failures": "Best value"},
    )
    failure_minutes: float = parameter(
        10.0, "Worth of a failure avoided",
        "For the aim failures: the truck time you would spend so that one more rider finds a bike or a dock.",
        unit="min", advanced=True, ge=0.1, le=1440,
    )  # fmt: skip
    several_visits: bool = parameter(
        True, "Several visits", "Trucks may stop more than once at a station.", advanced=True
    )


class RoutingSettings(TravelParameters, SearchParameters, BoundsParameters, OverrideParameters, _Aim):
    at: LocalTime | None = parameter(
        None, "Shift starts", "Stocks are taken at this time. Blank: where the data ends."
    )
    lock: Annotated[str | None, listed(read_lock)] = parameter(
        None,
        "Keep first stops",
        "From an earlier plan. 1=3; 2=1 keeps three stops of truck 1 and one of truck 2.",
        advanced=True,
    )
    lock_from: str | None = parameter(
        None, "Keep them from run", "A run's number. Blank: the latest truck routes.", advanced=True
    )
    locked_stops: Annotated[str | None, listed(read_by_truck)] = parameter(
        None,
        "First stops, written out",
        "Such as 1=Zoo -5, Pier +5, City Park: pick up 5, drop 5, then whatever is best.",
        advanced=True,
    )
    routes: Annotated[str | None, listed(lambda text: text == "none" or read_by_truck(text))] = parameter(
        None,
        "Whole routes, written out",
        "Such as 1=Zoo -5, Pier +5. Nothing is searched: the routes are checked and printed as they are.",
        advanced=True,
    )

    @model_validator(mode="after")
    def _lock_is_whole(self) -> Self:
        if self.lock_from and not self.lock:
            raise ValueError("lock_from needs lock, the stops to keep, such as lock=1=3")
        if self.routes and (self.lock or self.locked_stops):
            raise ValueError("routes gives every stop, so none can be locked as well")
        return self
