"""The Car2work plugin's parameters."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import AfterValidator

from evenride.core.contract.parameters import picked
from evenride.core.plugin import Parameters, parameter
from evenride.core.roads.settings import TravelParameters
from evenride.core.roads.traffic import USUAL_TRAFFIC, checked_traffic
from evenride.core.trucks.entries import entries, listed, whole
from evenride.plugins.car2work.commuters.settings import CommuterParameters
from evenride.plugins.car2work.presenting.settings import ReportParameters

NO_HALT_LIMIT = 100
ON_PAPER = {"road_delay": 0.0, "most_halts": NO_HALT_LIMIT, "traffic": "0=1"}
"""What plans had before these could be set."""
_USUAL_HALTS = 8


def read_stations(text: str | None) -> dict[str, int | None]:
    """`Irvine=20; Tustin` gives each station's parking spaces, or None."""
    parts = (entry.partition("=") for entry in entries(text))
    return {
        name.strip(): whole(spaces, "parking spaces", 0, 100_000) if sign else None
        for name, sign, spaces in parts
    }


class _Margins(Parameters):
    road_delay: float = parameter(
        20.0, "Margin on drives", "The plan holds if every drive takes this much longer.",
        unit="%", advanced=True, ge=0, le=300,
    )  # fmt: skip
    halt_seconds: int = parameter(
        30, "Time for a halt", "Added to each drive, for getting in and out.",
        unit="s", advanced=True, ge=0, le=900,
    )  # fmt: skip
    most_halts: int | None = parameter(
        None, "Most halts of a ride",
        "Between two parkings. Blank: 8, to fill five seats from five doors; no limit if both margins are 0.",
        advanced=True, ge=0, le=NO_HALT_LIMIT,
    )  # fmt: skip
    traffic: Annotated[str, AfterValidator(checked_traffic)] | None = parameter(
        None, "Traffic by hour",
        "On roads, driving takes this many times as long at each hour, such as 8=1.3; 17=1.5. Blank: a "
        "city's usual traffic; none if both margins are 0.",
        advanced=True,
    )  # fmt: skip

    def margins_left_blank(self) -> dict[str, Any]:
        on_paper = not (self.road_delay or self.halt_seconds)
        usual = ON_PAPER if on_paper else {"most_halts": _USUAL_HALTS, "traffic": USUAL_TRAFFIC}
        return {key: value for key, value in usual.items() if getattr(self, key) is None}


class _Rules(Parameters):
    participation: float = parameter(
        100.0, "Taking part", "A random share of the commuters.", unit="%", advanced=True, gt=0, le=100
    )
    budget_factor: float = parameter(
        1.5,
        "Time budget",
        "For a trip with no limit of its own: this times the direct drive.",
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
    time_weight: float = parameter(
        1.0, "Weight of commuters' time", "A commuter's minute counts as so many of a car's: the paper's β₃.",
        advanced=True, ge=0, le=10,
    )  # fmt: skip
    transit_places: int | None = parameter(
        None, "Places on a train or bus", "How many of these commuters may board one run. Blank: no limit.",
        advanced=True, ge=0, le=100_000,
    )  # fmt: skip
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
    walk_metres: float = parameter(
        800.0, "Longest walk", "From the door to transit, or back.", unit="m", advanced=True, ge=0, le=3000
    )
    walk_kmh: float = parameter(4.8, "Walking speed", unit="km/h", advanced=True, ge=1, le=8)
    stations: Annotated[str | None, listed(read_stations)] = picked("stop=spaces", parameter(
        None, "Stations for cars",
        "Where cars meet transit, with any limit on parking. Blank: rail stations and busy stops near the "
        "commuters. Written like Irvine=20; Tustin.",
        advanced=True,
    ))  # fmt: skip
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


class Car2workSettings(TravelParameters, ReportParameters, CommuterParameters, _Rules, _Margins):
    date: dt.date | None = parameter(None, "Date", "Blank: an ordinary weekday of the timetable.")
    cars: int | None = parameter(None, "Cars", "Blank: four for every ten commuters.", ge=0, le=100_000)
    target_share: float | None = parameter(
        None, "Share to serve",
        "Finds the smallest fleet that serves this share. Blank: as many as the cars can.",
        unit="%", gt=0, le=100,
    )  # fmt: skip
    seats: int = parameter(5, "Seats in a car", "The driver's included.", ge=1, le=9)
    transit: bool = parameter(True, "Use transit")
    seconds: float | None = parameter(
        None, "Time to search",
        "Blank: 90 s for 1,000 commuters, from 30 to 300 s, and twice that for a share to serve. Small cases "
        "end sooner.",
        unit="s", gt=0, le=86_400,
    )  # fmt: skip

    def time_limit_s(self, commuters: int) -> float:
        for_one_fleet_s = min(max(round(0.09 * commuters), 30.0), 300.0)
        return self.seconds or for_one_fleet_s * (2 if self.target_share else 1)
