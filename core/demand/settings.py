"""The parameters of demand and of bounds. Light to import."""

from typing import Literal, Self

from pydantic import model_validator

from evenride.core.contract.parameters import Parameters, parameter

_WEEK_MINUTES = 7 * 24 * 60


class BoundsParameters(Parameters):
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
    priority: Literal["returns", "pickups"] = parameter(
        "returns",
        "Where both cannot be met",
        "Which riders come first where the bounds cross.",
        advanced=True,
    )
    history_days: int = parameter(
        56,
        "History",
        "How many of the latest days with trips give the demand.",
        unit="days",
        advanced=True,
        ge=1,
        le=3660,
    )
    rates: str = parameter(
        "usual",
        "Demand",
        "usual: past means. forecast: the demand forecast. corrected: past means with lost riders.",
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
