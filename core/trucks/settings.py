"""The parameters of a search for routes. Light to import."""

import copy
from typing import Any

from evenride.core.contract.parameters import LocalTime, Parameters, from_services, only_with, parameter
from evenride.core.roads.settings import TravelParameters
from evenride.core.trucks.fleet import SWAP_S, FleetParameters


class EffortParameters(Parameters):
    seconds: float = parameter(
        5.0, "Time to search", "Longer searches find shorter routes.", unit="s", gt=0, le=86_400
    )
    seed: int = parameter(
        1,
        "Seed",
        "With a number of iterations, the same seed gives the same plan.",
        advanced=True,
        ge=0,
        lt=2**32,
    )
    iterations: int | None = parameter(
        None,
        "Iterations",
        "Stop after so many steps, or at the time limit if that comes first.",
        advanced=True,
        ge=1,
        le=10**12,
    )


class SearchParameters(EffortParameters):
    method: str = from_services(
        "router",
        parameter(
            "search",
            "Method",
            "The others are for small problems.",
            advanced=True,
            titles={"mip": "MIP", "cp": "CP"},
        ),
    )


class StreetParameters(Parameters):
    """Of a shift that is planned among riders."""

    next_shift_hours: float | None = parameter(
        None, "Next shift starts after", "Riders are counted until then. Blank: 24 hours.",
        unit="h", advanced=True, gt=0, le=168,
    )  # fmt: skip
    history_days: int = parameter(
        56,
        "History",
        "How many of the latest days give the demand.",
        unit="days",
        advanced=True,
        ge=1,
        le=3660,
    )
    area: str | None = parameter(
        None, "Service area", "One of your own map layers, or an outline in one. Blank: all stations.",
        advanced=True,
    )  # fmt: skip
    swap_seconds: int = only_with(
        "vehicles",
        parameter(
            SWAP_S, "Time for a swap", "To find the bike and change its battery.",
            unit="s", advanced=True, ge=0, le=1800,
        ),
    )  # fmt: skip


def _as_in_routing(key: str) -> Any:
    return copy.deepcopy(FleetParameters.model_fields[key])


class RouteParameters(TravelParameters):
    """Inherit from this in a plugin that makes a plan of its own stops."""

    at: LocalTime | None = parameter(
        None, "Shift starts", "Stocks are taken at this time. Blank: where the data ends."
    )
    shift_minutes: int = _as_in_routing("shift_minutes")
    trucks: int = _as_in_routing("trucks")
    capacity: int = _as_in_routing("capacity")
    load: int = _as_in_routing("load")
    depot: str | None = _as_in_routing("depot")
    stop_seconds: int = _as_in_routing("stop_seconds")
    bike_seconds: int = _as_in_routing("bike_seconds")
