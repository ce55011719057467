"""The routing plugin's parameters."""

from typing import Literal

from evenride.core.demand.settings import BoundsParameters
from evenride.core.plugin import LocalTime, parameter
from evenride.core.roads.settings import TravelParameters
from evenride.core.trucks.fleet import FleetParameters
from evenride.core.trucks.overrides import LockParameters, OverrideParameters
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


class RoutingSettings(
    LockParameters, TravelParameters, SearchParameters, BoundsParameters, OverrideParameters, _Aim
):
    at: LocalTime | None = parameter(
        None, "Shift starts", "Stocks are taken at this time. Blank: where the data ends."
    )
