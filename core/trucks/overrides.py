"""What the operator says about single stations and stops. Light to import."""

from datetime import time
from typing import Annotated, Self

from pydantic import model_validator

from evenride.core.contract.parameters import ELSEWHERE, Parameters, parameter, picked
from evenride.core.trucks.entries import clock_span, entries, listed, pairs, truck_number, whole


def read_counts(text: str | None) -> list[tuple[str, int]]:
    return [(name, whole(n, f"the bikes at {name}")) for name, n in pairs(text, "Zoo=5; Pier=3")]


def read_pins(text: str | None) -> list[tuple[str, int]]:
    return [(name, truck_number(truck)) for name, truck in pairs(text, "Zoo=1; Pier=2")]


def read_by_truck(text: str | None) -> list[tuple[int, str]]:
    return [(truck_number(truck), rest) for truck, rest in pairs(text, "1=Zoo, Pier; 2=City Park")]


def read_lock(text: str | None) -> list[tuple[int, int]]:
    return [(truck_number(truck), whole(n, "the stops to keep", 1)) for truck, n in pairs(text, "1=3; 2=1")]


def read_hours(text: str | None) -> list[tuple[str, tuple[time, time]]]:
    return [(name, clock_span(span, name)) for name, span in pairs(text, "Zoo=22:00-06:00")]


class StopParameters(Parameters):
    skip: Annotated[str | None, listed(entries)] = picked(
        "station",
        parameter(None, "Skip", "Stations where no truck stops. Written like Zoo, Pier.", advanced=True),
    )
    visit: Annotated[str | None, listed(entries)] = picked(
        "station",
        parameter(
            None,
            "Always visit",
            "Stations to visit even with nothing to move. Written like Zoo, Pier.",
            advanced=True,
        ),
    )
    pin: Annotated[str | None, listed(read_pins)] = picked(
        "station=truck",
        parameter(
            None,
            "Pin to a truck",
            "Only this truck may stop at the station. Written like Zoo=1; Pier=2.",
            advanced=True,
        ),
    )
    zones: Annotated[str | None, listed(read_by_truck)] = picked(
        "truck=station",
        parameter(
            None, "Zones", "Each truck's own stations. Written like 1=Zoo, Pier; 2=City Park.", advanced=True
        ),
    )
    access: Annotated[str | None, listed(read_hours)] = picked(
        "station=hours",
        parameter(
            None,
            "Access hours",
            "When a truck may work at a station. Written like Zoo=22:00-06:00.",
            advanced=True,
        ),
    )


class OverrideParameters(StopParameters):
    targets: Annotated[str | None, listed(read_counts)] = picked(
        "station=bikes",
        parameter(
            None,
            "Targets",
            "Bikes to leave at a station, whatever its demand. Written like Zoo=12; Pier=0.",
            advanced=True,
        ),
    )
    collect_broken: bool = parameter(
        False, "Collect broken bikes", "Take those that the status reports to the depot.", advanced=True
    )
    broken: Annotated[str | None, listed(read_counts)] = picked(
        "station=bikes",
        parameter(
            None,
            "Broken bikes",
            "To collect, in place of the status's count. Written like Zoo=2; Pier=1.",
            advanced=True,
        ),
    )


class LockParameters(Parameters):
    lock: Annotated[str | None, listed(read_lock)] = picked(
        "truck=stops",
        parameter(
            None,
            "Keep first stops",
            "How many of each truck's, from an earlier plan. Written like 1=3; 2=1.",
            advanced=True,
        ),
    )
    lock_from: str | None = parameter(
        None, "Keep them from run", "A run's number. Blank: the latest of this kind.", advanced=True
    )
    locked_stops: Annotated[str | None, listed(read_by_truck)] = picked(
        ELSEWHERE,
        parameter(
            None,
            "First stops, written out",
            "Such as 1=Zoo -5, Pier +5, City Park: pick up 5, drop 5, then whatever is best.",
            advanced=True,
        ),
    )
    routes: Annotated[str | None, listed(lambda text: text == "none" or read_by_truck(text))] = picked(
        ELSEWHERE,
        parameter(
            None,
            "Whole routes, written out",
            "Such as 1=Zoo -5, Pier +5. Nothing is searched: the routes are checked and printed as they are.",
            advanced=True,
        ),
    )

    @model_validator(mode="after")
    def _lock_is_whole(self) -> Self:
        if self.lock_from and not self.lock:
            raise ValueError("lock_from needs lock, the stops to keep, such as lock=1=3")
        if self.routes and (self.lock or self.locked_stops):
            raise ValueError("routes gives every stop, so none can be locked as well")
        return self
