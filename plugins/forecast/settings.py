"""The forecast plugin's parameters."""

from datetime import date
from typing import Literal, Self

from pydantic import field_validator, model_validator

from evenride.core.contract.parameters import picked
from evenride.core.plugin import LocalTime, Parameters, parameter

ModelName = Literal[
    "best",
    "no_change",
    "week_before",
    "mean",
    "linear",
    "forest",
    "boosting",
    "network",
    "dynamic",
    "by_station",
]


class ForecastSettings(Parameters):
    target: Literal["trips", "inventory"] | None = parameter(
        None,
        "Forecast",
        "Trips: pick-ups and returns. Inventory: bikes at a station. Blank: trips, if there are any.",
    )
    model: ModelName = parameter(
        "best", "Model", "Best: the one that does best on the last days before the test."
    )
    test_from: LocalTime | None = parameter(
        None,
        "Test from",
        "The model learns from what lies before, and is tested on the rest. Blank: the last 14 days.",
    )
    day: date | None = parameter(None, "Day to forecast", "A day after the data ends. Blank: the next one.")
    test_until: LocalTime | None = parameter(None, "Test until", "Later data is not used.", advanced=True)
    interval_minutes: int = parameter(
        30, "Interval", "For trips: 10, 15, 20, 30 or 60.", unit="min", advanced=True
    )
    horizons: str | None = parameter(
        None,
        "Minutes ahead",
        "To test, such as 30, 60. Blank: the next interval to the next day; for bikes 20, 40, 60.",
        advanced=True,
    )
    coverage: float = parameter(
        0.9, "Interval coverage", "How often the range should hold the truth.", advanced=True, ge=0.5, le=0.99
    )
    refit_days: int | None = parameter(
        None,
        "Learn again every",
        "During the test, as new data arrives.",
        unit="days",
        advanced=True,
        ge=1,
        le=366,
    )
    fine_tune: Literal["off", "reloading", "resetting"] = parameter(
        "off", "Fine-tuning",
        "The network learns on after each interval of the test: from its last weights, or its first.",
        advanced=True,
    )  # fmt: skip
    tune_generations: int = parameter(
        0,
        "Tuning",
        "Generations of differential evolution; each takes about a minute.",
        advanced=True,
        ge=0,
        le=200,
    )
    country: str | None = parameter(
        None,
        "Country for holidays",
        "Such as FR or US-CA, or none. Blank: that of the time zone.",
        advanced=True,
    )
    weather_ahead: bool = parameter(
        False,
        "Weather is a forecast",
        "Use the weather of the time being forecast. A test on recorded weather then flatters the model.",
        advanced=True,
    )
    skip: str | None = picked(
        "id",
        parameter(
            None,
            "Leave out",
            "Stations that get no forecast. Written like 82, 107, by their ids.",
            advanced=True,
        ),
    )
    seed: int = parameter(1, "Seed", advanced=True, ge=0, lt=2**32)

    @field_validator("interval_minutes")
    @classmethod
    def _divides_an_hour(cls, minutes: int) -> int:
        if minutes not in (10, 15, 20, 30, 60):
            raise ValueError("it should be 10, 15, 20, 30 or 60")
        return minutes

    @field_validator("horizons")
    @classmethod
    def _are_minutes(cls, text: str | None) -> str | None:
        if text is not None and not all(
            word.isdecimal() and 0 < int(word) <= 2880 for word in words_of(text) or ["?"]
        ):
            raise ValueError("it should be minutes from 1 to 2880, separated by commas")
        return text

    @model_validator(mode="after")
    def _only_the_network_is_fine_tuned(self) -> Self:
        if self.fine_tune != "off" and (self.model != "network" or self.refit_days):
            raise ValueError("fine_tune needs model=network, and refit_days left blank")
        return self


def words_of(text: str | None) -> list[str]:
    return [word.strip() for word in (text or "").replace(";", ",").split(",") if word.strip()]
