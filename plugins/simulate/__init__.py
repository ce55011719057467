"""Past days, replayed with any fleet and policy."""

from datetime import date, time
from typing import Literal, Self

from pydantic import model_validator

from evenride.core.daytime.settings import OfferParameters, PolicyParameters
from evenride.core.plugin import Plugin, parameter
from evenride.core.roads.settings import TravelParameters


class SimulateSettings(TravelParameters, OfferParameters, PolicyParameters):
    first_day: date | None = parameter(None, "First day", "Blank: six days before the last.")
    last_day: date | None = parameter(
        None, "Last day", "Blank: the first day if that is given, else the last whole day with trips."
    )
    days: Literal["all", "weekdays"] = parameter("all", "Days", titles={"all": "Every day"})
    incentives: Literal["off", "before", "after"] = parameter(
        "off", "Rider incentives", "Before or after the trucks are planned."
    )
    day_start: time = parameter(time(6), "Day starts", advanced=True)
    day_end: time = parameter(time(22), "Day ends", "00:00 is midnight at its end.", advanced=True)
    start: Literal["half", "status"] = parameter(
        "half", "Morning stocks", "Half full, or as the status says.", advanced=True
    )
    overnight: bool = parameter(
        False,
        "Overnight plan",
        "The same trucks bring the morning stocks within bounds first.",
        advanced=True,
    )
    overnight_minutes: int = parameter(180, "Overnight shift", unit="min", advanced=True, ge=1, le=720)
    demand: Literal["real", "sampled", "corrected"] = parameter(
        "real",
        "Riders",
        "The day's own trips; a draw from earlier days like it; or its own with the lost riders.",
        advanced=True,
    )
    forecast: Literal["real", "naive", "perfect"] = parameter(
        "naive",
        "What the policy foresees",
        "The learnt forecast; past means; or the day's true counts.",
        advanced=True,
    )
    depot: str | None = parameter(
        None, "Depot", "Where the trucks start. Blank: the first station.", advanced=True
    )
    truck_hour_cost: float = parameter(
        40.0, "Cost of a truck hour", "Driving or waiting; in any currency.", advanced=True, ge=0
    )
    km_cost: float = parameter(0.5, "Cost of a kilometre", advanced=True, ge=0)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.day_start.tzinfo or self.day_end.tzinfo:
            raise ValueError("day_start and day_end are local times, with no offset")
        if self.day_end != time(0) and self.day_start >= self.day_end:
            raise ValueError(f"day_start={self.day_start:%H:%M} is not before day_end={self.day_end:%H:%M}")
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise ValueError(f"first_day={self.first_day} is after last_day={self.last_day}")
        return self

    @property
    def window_s(self) -> tuple[int, int]:
        start_s, end_s = (3600 * t.hour + 60 * t.minute + t.second for t in (self.day_start, self.day_end))
        return start_s, end_s or 86_400


plugin = Plugin(
    name="simulate",
    title="Replay past days",
    description="What a fleet and a policy would have achieved on real days.",
    parameters=SimulateSettings,
    run="evenride.plugins.simulate.model:run",
    needs=("stations", "trips"),
    order=70,
    trade_off=("cost", "failures"),
)
