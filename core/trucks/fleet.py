"""The trucks and depots as an operator describes them. Light to import."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import time
from typing import Annotated, Any, Self

from pydantic import model_validator

from evenride.core.base.wording import unknown_name
from evenride.core.contract.blanks import kept_settings
from evenride.core.contract.parameters import ELSEWHERE, Parameters, parameter, picked
from evenride.core.roads.measures import length_m, weight_t
from evenride.core.roads.settings import VAN, Vehicle
from evenride.core.trucks.entries import clock, entries, listed, whole

STREET_STOP_S, STREET_BIKE_S = 180, 45
"""What a stop and a bike take a real crew. The papers' models assume less."""
SWAP_S = 60
_TRUCK_KEYS = ("capacity", "load", "start", "end", "begins", "shift", "height", "width", "weight", "count")
SIZES = {"height": "height_m", "width": "width_m", "weight": "weight_t"}
"""Each truck setting with its field in a `Vehicle`."""
_LEAST_SIZE, _MOST_M, _MOST_T = 0.1, 5, 60


@dataclass(frozen=True)
class TruckSpec:
    """A `load` of None is free. With no `start` it uses the main depot; with no `end`, its start."""

    capacity: int
    load: int | None
    shift_minutes: int
    returns: bool
    start: str | None = None
    end: str | None = None
    begins: time | None = None
    height: float | None = None
    width: float | None = None
    weight: float | None = None


@dataclass(frozen=True)
class DepotSpec:
    """`spare` includes the starting loads; None means that nobody counts. `room` is for bikes left there."""

    name: str | None
    where: str
    spare: int | None = None
    room: int = 0


def read_fleet(text: str | None) -> list[dict[str, Any]]:
    """For each truck, the fields of `TruckSpec` that the text sets."""
    trucks: list[dict[str, Any]] = []
    for entry in entries(text):
        fields: dict[str, Any] = {}
        count = 1
        for part in re.split(r"[,\s]+(?=\w+\s*=)", entry):
            key, value = part.split("=", 1) if "=" in part else ("capacity", part)
            key, value = key.strip().casefold(), value.strip(" ,")
            if key == "count":
                count = whole(value, "count", 1, 500)
            else:
                fields |= _truck_fields(key, value)
        trucks += [fields] * count
    if len(trucks) > 500:
        raise ValueError("there can be at most 500 trucks")
    return trucks


def _truck_fields(key: str, value: str) -> dict[str, Any]:
    match key:
        case "capacity":
            return {key: whole(value, "a truck's capacity", 1, 1000)}
        case "load":
            return {key: None if value.casefold() in ("free", "none") else whole(value, "a load", 0, 1000)}
        case "start":
            return {key: value}
        case "end":
            return (
                {"returns": False} if value.casefold() in ("open", "none") else {"returns": True, key: value}
            )
        case "begins":
            return {key: clock(value)}
        case "shift":
            return {"shift_minutes": whole(value, "a shift, in minutes,", 1, 1440)}
        case "height" | "width":
            return {key: _size(length_m(value), value, key, _MOST_M, "metres")}
        case "weight":
            return {key: _size(weight_t(value), value, key, _MOST_T, "tonnes")}
    raise ValueError(unknown_name("truck setting", key, _TRUCK_KEYS))


def _size(amount: float | None, text: str, what: str, most: int, unit: str) -> float:
    if amount is None or not _LEAST_SIZE <= amount <= most:
        raise ValueError(f"a truck's {what} must be from {_LEAST_SIZE} to {most} {unit}, not '{text}'")
    return amount


def read_depots(text: str | None) -> list[DepotSpec]:
    depots = []
    for entry in entries(text):
        head, *options = re.split(r"[,\s]+(spare|room)\s*=", entry)
        counts = {k: whole(v.strip(" ,"), k) for k, v in zip(options[::2], options[1::2], strict=True)}
        name, _, where = (part.strip() for part in head.rpartition("="))
        if not where or "=" in name:
            raise ValueError(f"'{entry}' is not understood. Write it like North=Main Street, spare=30")
        depots.append(DepotSpec(name or None, where, counts.get("spare"), counts.get("room", 0)))
    return depots


class SizeParameters(Parameters):
    height: float | None = parameter(
        None, "Truck height", f"Blank: as in the project's fleet, else a van's {VAN.height_m} m.",
        unit="m", advanced=True, ge=_LEAST_SIZE, le=_MOST_M,
    )  # fmt: skip
    width: float | None = parameter(
        None, "Truck width", f"Blank: as in the project's fleet, else a van's {VAN.width_m} m.",
        unit="m", advanced=True, ge=_LEAST_SIZE, le=_MOST_M,
    )  # fmt: skip
    weight: float | None = parameter(
        None, "Truck weight", f"Laden. Blank: as in the project's fleet, else a van's {VAN.weight_t} t.",
        unit="t", advanced=True, ge=_LEAST_SIZE, le=_MOST_T,
    )  # fmt: skip

    def vehicles(self, project_settings: Mapping[str, Any], fleet: str | None = None) -> list[Vehicle]:
        """The run's own `fleet` overrules these settings, and they overrule the project's fleet."""
        given = self.model_dump(include=set(SIZES), exclude_none=True)
        kept = kept_settings(FLEET_FROM_PROJECT, project_settings).get("fleet")
        trucks = [given | own if fleet else own | given for own in read_fleet(fleet or kept) or [{}]]
        return [replace(VAN, **{SIZES[key]: own[key] for key in SIZES if key in own}) for own in trucks]


class CrewParameters(SizeParameters):
    """Who drives, when and from where, whatever is carried."""

    shift_minutes: int = parameter(180, "Shift length", unit="min", ge=1, le=1440)
    trucks: int = parameter(1, "Trucks", ge=1, le=500)
    depot: str | None = picked(
        "place",
        parameter(None, "Depot", "A station, or a latitude and longitude. Blank: the most central station."),
    )
    depots: Annotated[str | None, listed(read_depots)] = picked(
        ELSEWHERE,
        parameter(
            None,
            "Several depots",
            "Such as: North=Main Street, spare=30; South=48.85 2.31. Trucks start at the first, unless told.",
            advanced=True,
        ),
    )
    fleet: Annotated[str | None, listed(read_fleet)] = picked(
        ELSEWHERE,
        parameter(
            None,
            "Mixed fleet",
            "Truck by truck, such as: capacity=20, load=free; capacity=12, start=South, end=open, "
            "begins=05:00, shift=120, height=3.1, width=2.3, weight=7.5.",
            advanced=True,
        ),
    )
    return_to_depot: bool = parameter(
        True, "Return to the depot", "Otherwise a route ends at its last stop.", advanced=True
    )
    break_minutes: int = parameter(
        0, "Break", "It counts as part of the shift.", unit="min", advanced=True, ge=0, le=240
    )
    break_after_minutes: int | None = parameter(
        None, "Break after", "The longest work before the break. Blank: half the shift.",
        unit="min", advanced=True, ge=1, le=1440,
    )  # fmt: skip
    stop_seconds: int = parameter(
        60, "Time for a stop", "To park and leave.", unit="s", advanced=True, ge=0, le=3600
    )

    def usual_truck(self) -> TruckSpec:
        return TruckSpec(1, 0, self.shift_minutes, self.return_to_depot)

    def truck_specs(self) -> list[TruckSpec]:
        usual = self.usual_truck()
        return [replace(usual, **fields) for fields in read_fleet(self.fleet)] or [usual] * self.trucks

    @model_validator(mode="after")
    def _fleet_is_possible(self) -> Self:
        specs = self.truck_specs()
        if self.trucks not in (1, len(specs)):
            raise ValueError(f"trucks={self.trucks}, but the mixed fleet lists {len(specs)}")
        if self.break_after_minutes and not self.break_minutes:
            raise ValueError("break_after_minutes needs the break's length, break_minutes")
        for number, spec in enumerate(specs, start=1):
            which = f" (truck {number})" if self.fleet else ""
            if (spec.load or 0) > spec.capacity:
                raise ValueError(f"load={spec.load} does not fit a truck of capacity={spec.capacity}{which}")
        return self


class FleetParameters(CrewParameters):
    capacity: int = parameter(20, "Truck capacity", unit="bikes", ge=1, le=1000)
    load: int = parameter(
        0, "Starting load", "Bikes on each truck as it leaves.", unit="bikes", ge=0, le=1000
    )
    spare_bikes: int | None = parameter(
        None, "Spare bikes at the depot", "Starting loads come out of these. Blank: only the starting loads.",
        unit="bikes", advanced=True, ge=0, le=10_000,
    )  # fmt: skip
    bike_seconds: int = parameter(
        30, "Time for a bike", "To load or unload it.", unit="s", advanced=True, ge=0, le=600
    )

    def usual_truck(self) -> TruckSpec:
        return TruckSpec(self.capacity, self.load, self.shift_minutes, self.return_to_depot)


OWN_FLEET = "fleet"
"""The key of the project's settings under which its own `fleet` and `depots` are kept, as their texts."""
FLEET_FROM_PROJECT = {
    f"{OWN_FLEET}/fleet": ("trucks", "capacity", "load"),
    f"{OWN_FLEET}/depots": ("depot", "spare_bikes"),
}
