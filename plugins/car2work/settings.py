"""The Car2work plugin's parameters."""

import datetime as dt
from typing import Annotated, Literal

from evenride.core.plugin import Parameters, parameter
from evenride.core.roads.settings import TravelParameters
from evenride.core.trucks.entries import entries, listed, whole

Scenario = Literal[
    "SC1-1", "SC1-2", "SC1-3", "SC1-4", "SC2-1", "SC2-2", "SC2-3", "SC2-4", "SC2-5", "SC2-6", "SC3-1"
]


def read_stations(text: str | None) -> dict[str, int | None]:
    """`Irvine=20; Tustin` gives each station's parking spaces, or None."""
    parts = (entry.partition("=") for entry in entries(text))
    return {
        name.strip(): whole(spaces, "parking spaces", 0, 100_000) if sign else None
        for name, sign, spaces in parts
    }


class _Costs(Parameters):
    late_minutes: float = parameter(
        5.0, "Test a delay of", "The report names who would miss a connection if transit ran this late.",
        unit="min", advanced=True, ge=0, le=240,
    )  # fmt: skip
    co2_grams_per_km: float = parameter(170.0, "CO₂ of a car", unit="g/km", advanced=True, ge=0)
    car_day_cost: float = parameter(25.0, "Cost of a car for a day", "In any currency.", advanced=True, ge=0)
    km_cost: float = parameter(0.2, "Cost of a kilometre", advanced=True, ge=0)
    fare: float = parameter(2.5, "Transit fare", "For each trip that uses transit.", advanced=True, ge=0)


class _MadeUpCommuters(Parameters):
    source: Literal["commuters", "workplaces", "population"] | None = parameter(
        None, "Commuters come from",
        "The imported commuters, or made-up ones from workplaces or population. Blank: the first of these "
        "there is.",
        advanced=True,
    )  # fmt: skip
    commuters: int | None = parameter(
        None, "Commuters to make up", "From population or workplaces. Blank: 200, or the imported ones.",
        advanced=True, ge=1, le=5000,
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


class _Rules(Parameters):
    participation: float = parameter(
        100.0, "Taking part", "A random share of the commuters.", unit="%", advanced=True, gt=0, le=100
    )
    budget_factor: float = parameter(
        1.5,
        "Time budget",
        "For a trip with no max_minutes: this times the direct drive.",
        advanced=True,
        ge=1,
        le=20,
    )
    budget_scale: float = parameter(
        1.0, "Scale all budgets", "Multiplies every time budget, to see what patience is worth.",
        advanced=True, ge=0.1, le=10,
    )  # fmt: skip
    repeats: bool = parameter(
        True, "Plan repeats daily",
        "The cars end the day where cars are needed next morning. Otherwise they start and end anywhere.",
        advanced=True,
    )  # fmt: skip
    fewest_cars: bool = parameter(
        False, "Fewest cars", "Of the plans that match most, prefer fewer cars to less time.", advanced=True
    )
    max_changes: int = parameter(
        3, "Most changes in a trip", "Car, train, car is two changes.", advanced=True, ge=0, le=6
    )
    change_minutes: float = parameter(
        2.0,
        "Time to change",
        "To, from and between transit, besides the walk.",
        unit="min",
        advanced=True,
        ge=0,
        le=60,
    )
    halt_seconds: int = parameter(
        0,
        "Time for a halt",
        "Added to each drive, for getting in and out.",
        unit="s",
        advanced=True,
        ge=0,
        le=900,
    )
    walk_metres: float = parameter(
        800.0, "Longest walk", "From the door to transit, or back.", unit="m", advanced=True, ge=0, le=3000
    )
    walk_kmh: float = parameter(4.8, "Walking speed", unit="km/h", advanced=True, ge=1, le=8)
    stations: Annotated[str | None, listed(read_stations)] = parameter(
        None, "Stations for cars",
        "Where cars meet transit, by name or id, such as Irvine=20; Tustin. A number limits the parking. "
        "Blank: rail stations and busy stops near the commuters.",
        advanced=True,
    )  # fmt: skip
    most_stations: int = parameter(
        30, "Most stations", "When they are chosen automatically.", advanced=True, ge=1, le=200
    )
    parking: int | None = parameter(
        None, "Parking at a station", "For stations with no number of their own. Blank: no limit.",
        unit="cars", advanced=True, ge=0, le=100_000,
    )  # fmt: skip
    off_road_m: float = parameter(
        1000.0, "Too far from a road", "A commuter with a place farther from the roads is not matched.",
        unit="m", advanced=True, ge=1,
    )  # fmt: skip
    method: Literal["search", "exact"] = parameter(
        "search",
        "Method",
        "exact also lets riders change cars anywhere, and suits up to 30 commuters.",
        advanced=True,
    )
    step_minutes: int = parameter(
        5, "Time step", "Of the exact method.", unit="min", advanced=True, ge=1, le=60
    )
    seed: int = parameter(
        1, "Seed", "Draws the made-up commuters. With iterations, it also repeats the search.",
        advanced=True, ge=0, lt=2**32,
    )  # fmt: skip
    iterations: int | None = parameter(
        None, "Iterations", "Stop after so many steps, or at the time limit if that comes first.",
        advanced=True, ge=1, le=10**12,
    )  # fmt: skip


class Car2workSettings(TravelParameters, _Costs, _MadeUpCommuters, _Rules):
    date: dt.date | None = parameter(None, "Date", "Blank: an ordinary weekday of the timetable.")
    cars: int | None = parameter(None, "Cars", "Blank: four for every ten commuters.", ge=0, le=100_000)
    seats: int = parameter(5, "Seats in a car", "The driver's included.", ge=1, le=9)
    transit: bool = parameter(True, "Use transit")
    seconds: float = parameter(30.0, "Time to search", "Small cases end sooner.", unit="s", gt=0, le=86_400)
