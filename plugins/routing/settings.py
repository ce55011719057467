"""The routing plugin's parameters."""

from typing import Literal, Self

from pydantic import model_validator

from evenride.core.plugin import LocalTime, parameter
from evenride.core.rebalancing.settings import BoundsParameters, SearchParameters
from evenride.core.roads.settings import TravelParameters


class RoutingSettings(TravelParameters, SearchParameters, BoundsParameters):
    at: LocalTime | None = parameter(
        None, "Shift starts", "Stocks are taken at this time. Blank: where the data ends."
    )
    shift_minutes: int = parameter(180, "Shift length", unit="min", ge=1, le=1440)
    trucks: int = parameter(1, "Trucks", ge=1, le=500)
    capacity: int = parameter(20, "Truck capacity", unit="bikes", ge=1, le=1000)
    load: int = parameter(
        0, "Starting load", "Bikes on each truck as it leaves.", unit="bikes", ge=0, le=1000
    )
    depot: str | None = parameter(
        None, "Depot", "A station's id or name, or a latitude and longitude. Blank: the most central station."
    )
    objective: Literal["total", "makespan"] = parameter(
        "total",
        "Aim",
        "Total: the fewest truck hours. Makespan: share the work, so that all are back soonest.",
    )
    stop_seconds: int = parameter(
        60, "Time for a stop", "To park and leave.", unit="s", advanced=True, ge=0, le=3600
    )
    bike_seconds: int = parameter(
        30, "Time for a bike", "To load or unload it.", unit="s", advanced=True, ge=0, le=600
    )

    @model_validator(mode="after")
    def _load_fits(self) -> Self:
        if self.load > self.capacity:
            raise ValueError(f"load={self.load} does not fit a truck of capacity={self.capacity}")
        return self
