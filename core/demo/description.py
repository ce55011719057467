"""The demo's description, as `resources/demo.toml` gives it."""

import tomllib
from datetime import date, datetime, time, timedelta
from typing import Any

from pydantic import BaseModel

from evenride.resources import resource_path

Course = list[tuple[float, float]]


class District(BaseModel):
    """A grid of streets turned by `angle` degrees, and the people who live and work around its centre."""

    name: str
    x: float
    y: float
    angle: float
    block_m: tuple[float, float]
    homes: int
    jobs: int
    one_way: bool = False


class Town(BaseModel):
    name: str
    x: float
    y: float
    radii_m: tuple[float, float]
    districts: list[District]


class Park(BaseModel):
    x: float
    y: float
    radius_m: float


class Plan(BaseModel):
    plugin: str
    settings: dict[str, Any]


class Description(BaseModel):
    """The first town has the bikes."""

    name: str
    seed: int
    lat: float
    lon: float
    timezone: str
    first_day: date
    days: int
    stations: int
    weekday_trips: int
    plan_time: time
    river: Course
    river_width_m: float
    rail: Course
    rail_stops: dict[str, int]
    street_names: str
    main_roads: dict[str, Course]
    parks: dict[str, Park]
    towns: list[Town]
    plan: Plan
    warm_ups: list[Plan]
    commuters: int
    train_kmh: float
    train_every_minutes: int
    bus_kmh: float
    bus_every_minutes: int
    bus_lines: dict[str, str]

    @property
    def plan_at(self) -> datetime:
        return datetime.combine(self.first_day + timedelta(days=self.days), self.plan_time)


def load_description() -> Description:
    return Description.model_validate(tomllib.loads(resource_path("demo.toml").read_text(encoding="utf-8")))
