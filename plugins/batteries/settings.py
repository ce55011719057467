"""The batteries plugin's parameters."""

from evenride.core.contract.parameters import only_with
from evenride.core.plugin import LocalTime, parameter
from evenride.core.roads.settings import TravelParameters
from evenride.core.roads.traffic import TrafficParameters
from evenride.core.trucks.fleet import CrewParameters
from evenride.core.trucks.overrides import LockParameters, StopParameters
from evenride.core.trucks.settings import EffortParameters, StreetParameters


class BatterySettings(
    LockParameters,
    TrafficParameters,
    TravelParameters,
    EffortParameters,
    StopParameters,
    StreetParameters,
    CrewParameters,
):
    at: LocalTime | None = parameter(
        None, "Shift starts", "Charges are taken at this time. Blank: where the vehicles' data ends."
    )
    shift_minutes: int = parameter(480, "Shift length", unit="min", ge=1, le=1440)
    batteries: int = only_with(
        "vehicles",
        parameter(50, "Batteries on a truck", "It reloads at its depot when it needs more.", ge=1, le=1000),
    )
    seconds: float = parameter(
        10.0, "Time to search", "Longer searches find better plans.", unit="s", gt=0, le=86_400
    )
    stop_seconds: int = parameter(
        120, "Time for a stop", "To park and leave.", unit="s", advanced=True, ge=0, le=3600
    )
