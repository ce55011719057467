"""The shift plugin's parameters."""

from typing import Literal

from evenride.core.contract.parameters import only_with
from evenride.core.plugin import LocalTime, parameter
from evenride.core.roads.settings import TravelParameters
from evenride.core.roads.traffic import TrafficParameters
from evenride.core.trucks.fleet import STREET_BIKE_S, STREET_STOP_S, FleetParameters
from evenride.core.trucks.overrides import LockParameters, OverrideParameters
from evenride.core.trucks.settings import EffortParameters, StreetParameters


class ShiftSettings(
    LockParameters,
    TrafficParameters,
    TravelParameters,
    EffortParameters,
    OverrideParameters,
    StreetParameters,
    FleetParameters,
):
    at: LocalTime | None = parameter(
        None, "Shift starts", "Stocks are taken at this time. Blank: where the data ends."
    )
    shift_minutes: int = parameter(480, "Shift length", unit="min", ge=1, le=1440)
    seconds: float = parameter(
        20.0,
        "Time to search",
        "Longer searches find better plans. A small city needs less.",
        unit="s",
        gt=0,
        le=86_400,
    )
    stop_seconds: int = parameter(
        STREET_STOP_S, "Time for a stop", "To park, count and leave.", unit="s", advanced=True, ge=0, le=3600
    )
    bike_seconds: int = parameter(
        STREET_BIKE_S, "Time for a bike", "To load or unload it.", unit="s", advanced=True, ge=0, le=600
    )
    demand_from: Literal["trips", "status"] | None = parameter(
        None, "Demand from", "Blank: the trips or, with none, the changes in the status.", advanced=True
    )
    batteries: int = only_with(
        "vehicles",
        parameter(
            0,
            "Batteries on a truck",
            "It swaps low ones where it stops anyway.",
            advanced=True,
            ge=0,
            le=1000,
        ),
    )
    collect_loose: bool = only_with(
        "vehicles",
        parameter(
            True,
            "Fetch loose bikes",
            "Those far from riders, long idle, or in a no-parking zone.",
            advanced=True,
        ),
    )
    began: LocalTime | None = parameter(
        None, "Shift began", "For a plan that starts late. The trucks still end at their usual times.",
        advanced=True,
    )  # fmt: skip
    rest_of: str | None = parameter(
        None, "Plan the rest of run", "A run's number. The trucks start from their last visits to it.",
        advanced=True,
    )  # fmt: skip
