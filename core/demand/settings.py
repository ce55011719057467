"""The parameters of demand and of bounds. Light to import."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, model_validator

from evenride.core.contract.parameters import Parameters, from_services, parameter, picked

RATES_TITLES = {
    "usual": "Past means", "weekday": "By weekday", "forecast": "Learnt", "stocks": "With stocks",
    "corrected": "With lost riders",
}  # fmt: skip
_WEEK_MINUTES = 7 * 24 * 60
_LEVELS = re.compile(r"(.+?)\s*=\s*(0?\.\d*[1-9]\d*)(?:\s*/\s*(0?\.\d*[1-9]\d*))?")


def read_levels(text: str | None) -> dict[str, tuple[float, float]]:
    """By a station's id or name: for pick-ups, and for returns."""
    levels = {}
    for entry in filter(None, map(str.strip, re.split(r"[;\n]", text or ""))):
        if not (match := _LEVELS.fullmatch(entry)):
            raise ValueError(f"'{entry}' is not understood. Write it like Zoo=0.99 or Pier=0.8/0.95")
        levels[match[1]] = float(match[2]), float(match[3] or match[2])
    return levels


def _checked_levels(text: str) -> str:
    read_levels(text)
    return text


def rates_parameter(default: str | None = "usual") -> Any:
    help = "What the riders to come are taken from." + " Blank: whichever decides best." * (default is None)
    return from_services("rates", parameter(default, "Demand", help, advanced=True, titles=RATES_TITLES))


class DemandParameters(Parameters):
    history_days: int = parameter(
        56, "History", "How many of the latest days with trips give the demand.",
        unit="days", advanced=True, ge=1, le=3660,
    )  # fmt: skip
    rates: str = rates_parameter()


class BoundsParameters(DemandParameters):
    minutes: int | None = parameter(
        None,
        "Stock must last",
        "How long the bounds must hold. Blank: through the next rush hour, to 10:00 or 20:00.",
        unit="min",
        ge=1,
        le=_WEEK_MINUTES,
    )
    service_level: float = parameter(
        0.95, "Service level", "The share of riders who should find a bike, and a dock.", gt=0, lt=1
    )
    return_level: float | None = parameter(
        None, "Service level for returns", "Blank: the same as for pick-ups.", advanced=True, gt=0, lt=1
    )
    station_levels: Annotated[str, AfterValidator(_checked_levels)] | None = picked(
        "station=levels",
        parameter(
            None,
            "Levels by station",
            "For pick-ups and for returns. Written like Zoo=0.99; Pier=0.8/0.95.",
            advanced=True,
        ),
    )
    priority: Literal["returns", "pickups"] = parameter(
        "returns",
        "Where both cannot be met",
        "Which riders come first where the bounds cross.",
        advanced=True,
    )
    bounds_from: Literal["demand", "fill"] | None = parameter(
        None,
        "Bounds from",
        "Expected demand, or fixed shares of the docks. Blank: demand, if there are trips.",
        advanced=True,
    )
    min_fill: float = parameter(
        0.3, "Lowest fill", "As a share of the docks, for bounds from fill.", advanced=True, ge=0, le=1
    )
    max_fill: float = parameter(
        0.7, "Highest fill", "As a share of the docks, for bounds from fill.", advanced=True, ge=0, le=1
    )

    @model_validator(mode="after")
    def _fills_in_order(self) -> Self:
        if self.min_fill > self.max_fill:
            raise ValueError(f"min_fill={self.min_fill} is above max_fill={self.max_fill}")
        return self
