"""Past days, replayed with any fleet and policy."""

from datetime import date, time
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import model_validator

from evenride.core.contract.parameters import from_services, picked
from evenride.core.daytime.settings import EARLIER_POLICY_VALUES, OfferParameters, PolicyParameters
from evenride.core.demand.settings import RATES_TITLES
from evenride.core.plugin import Plugin, parameter
from evenride.core.roads.settings import TravelParameters
from evenride.core.roads.traffic import NO_TRAFFIC, USUAL_TRAFFIC, TrafficParameters
from evenride.core.trucks.entries import clock_span, entries, listed
from evenride.core.trucks.fleet import STREET_BIKE_S, STREET_STOP_S, SizeParameters


def read_shifts(text: str | None) -> list[tuple[int, int]]:
    """Each one's start in seconds after midnight, and its length; in order."""
    shifts = []
    for entry in entries((text or "").replace(",", ";")):
        start_s, end_s = (3600 * end.hour + 60 * end.minute for end in clock_span(entry, "a shift"))
        shifts.append((start_s, (end_s - start_s) % 86_400 or 86_400))
    shifts.sort()
    for index, (start_s, length_s) in enumerate(shifts):
        if start_s + length_s > (shifts[index + 1][0] if index + 1 < len(shifts) else shifts[0][0] + 86_400):
            raise ValueError("the same trucks work every shift, so no two may overlap")
    return shifts


class SimulateSettings(
    TrafficParameters, TravelParameters, SizeParameters, OfferParameters, PolicyParameters
):
    first_day: date | None = parameter(None, "First day", "Blank: six days before the last.")
    last_day: date | None = parameter(
        None, "Last day", "Blank: the first day if that is given, else the last whole day with trips."
    )
    days: Literal["all", "weekdays"] = parameter("all", "Days", titles={"all": "Every day"})
    shifts: Annotated[str | None, listed(read_shifts)] = picked(
        "hours",
        parameter(
            None,
            "Printed shifts",
            "Trucks then follow shift plans in place of a policy, and stocks carry over. "
            "Written like 22:00-06:00.",
        ),
    )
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
    forecast: str | None = from_services(
        "rates",
        parameter(
            None, "What the policy foresees",
            "perfect is the day's true counts. Blank: whichever of naive and real decides better.",
            advanced=True,
            titles=RATES_TITLES | {"naive": "Past means", "real": "Learnt", "perfect": "True counts"},
        ),
        "perfect", usual="naive", forecast="real",
    )  # fmt: skip
    depot: str | None = picked(
        "place", parameter(None, "Depot", "Where the trucks start. Blank: the first station.", advanced=True)
    )
    truck_hour_cost: float = parameter(
        40.0, "Cost of a truck hour", "Driving or waiting; in any currency.", advanced=True, ge=0
    )
    km_cost: float = parameter(0.5, "Cost of a kilometre", advanced=True, ge=0)
    if not TYPE_CHECKING:  # A blank is filled in before anything reads it.
        stop_seconds: int | None = parameter(
            None, "Time for a stop", f"Blank: 60, or {STREET_STOP_S} in printed shifts.",
            unit="s", advanced=True, ge=1, le=3600,
        )  # fmt: skip
        bike_seconds: int | None = parameter(
            None, "Time for a bike", f"Blank: 30, or {STREET_BIKE_S} in printed shifts.",
            unit="s", advanced=True, ge=0, le=600,
        )  # fmt: skip

    @model_validator(mode="before")
    @classmethod
    def _usual_handling(cls, given: Any) -> Any:
        street = {"stop_seconds": STREET_STOP_S, "bike_seconds": STREET_BIKE_S}
        return given | {
            key: seconds if given.get("shifts") else PolicyParameters.model_fields[key].default
            for key, seconds in street.items()
            if given.get(key) is None
        }

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.day_start.tzinfo or self.day_end.tzinfo:
            raise ValueError("day_start and day_end are local times, with no offset")
        if self.day_end != time(0) and self.day_start >= self.day_end:
            raise ValueError(f"day_start={self.day_start:%H:%M} is not before day_end={self.day_end:%H:%M}")
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise ValueError(f"first_day={self.first_day} is after last_day={self.last_day}")
        if self.shifts and (self.overnight or self.incentives != "off"):
            raise ValueError("printed shifts cannot be replayed together with overnight or incentives")
        return self

    @property
    def window_s(self) -> tuple[int, int]:
        """With printed shifts, a day runs round the clock from the first."""
        if shifts := read_shifts(self.shifts):
            return shifts[0][0], shifts[0][0] + 86_400
        start_s, end_s = (3600 * t.hour + 60 * t.minute + t.second for t in (self.day_start, self.day_end))
        return start_s, end_s or 86_400


plugin = Plugin(
    name="simulate",
    title="Replay past days",
    description="What a fleet and a policy would have achieved on real days.",
    parameters=SimulateSettings,
    run="evenride.plugins.simulate.model:run",
    needs=("stations", "trips"),
    earlier_values=EARLIER_POLICY_VALUES
    | {"traffic": lambda had: USUAL_TRAFFIC if had.get("shifts") else NO_TRAFFIC},
    order=70,
    trade_off=("cost", "failures"),
)
