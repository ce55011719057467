"""The parameters of made-up commuters. Light to import."""

import datetime as dt
from typing import Literal

from evenride.core.contract.parameters import picked
from evenride.core.plugin import Parameters, parameter

Scenario = Literal[
    "SC1-1", "SC1-2", "SC1-3", "SC1-4", "SC2-1", "SC2-2", "SC2-3", "SC2-4", "SC2-5", "SC2-6", "SC3-1"
]


class CommuterParameters(Parameters):
    source: Literal["commuters", "flows", "workplaces", "population"] | None = parameter(
        None, "Commuters come from",
        "The imported commuters, or made-up ones from flows, workplaces or population. Blank: the first of "
        "these there is.",
        advanced=True,
    )  # fmt: skip
    commuters: int | None = parameter(
        None, "Commuters to make up",
        "From flows, population or workplaces. Blank: 200, or the imported ones.",
        advanced=True, ge=1, le=5000,
    )  # fmt: skip
    near: str | None = picked("transit", parameter(
        None, "Near stations or lines",
        "Draws from the flows only those who live and work near these. Written like Irvine; Gold Line.",
        advanced=True,
    ))  # fmt: skip
    near_km: float | None = parameter(
        None, "Near means within",
        "Of those named; if none are, of the stations for cars or any stop. Blank: 5 km of those named, or "
        "else 15 km of any stop.",
        unit="km", advanced=True, gt=0, le=20_000,
    )  # fmt: skip
    scenario: Scenario | None = parameter(
        None,
        "Scenario of the paper",
        "Made-up commuters and trains, in place of the project's.",
        advanced=True,
    )
    work_starts: dt.time = parameter(dt.time(8, 30), "Work starts", "For made-up commuters.", advanced=True)
    work_ends: dt.time = parameter(dt.time(17), "Work ends", "For made-up commuters.", advanced=True)
    spread_minutes: int = parameter(
        30, "Hours vary by", "Made-up working hours lie up to this much earlier or later.",
        unit="min", advanced=True, ge=0, le=240,
    )  # fmt: skip
    flexible_minutes: int = parameter(
        30, "Flexibility", "A made-up window is this much longer than the trip's time budget.",
        unit="min", advanced=True, ge=0, le=240,
    )  # fmt: skip
    commute_km: float = parameter(
        8.0, "Usual commute", "A job this much farther away is chosen about a third as often.",
        unit="km", advanced=True, ge=0.5, le=200,
    )  # fmt: skip
