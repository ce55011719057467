"""The parameters of travel and of a roads import. Light to import: plugin declarations use it."""

from typing import Literal

from evenride.core.parameters import Parameters, parameter


class RoadImportSettings(Parameters):
    replace: bool = parameter(
        False, "Replace the project's roads", "Otherwise the files are merged with them, by OSM way id."
    )


class TravelParameters(Parameters):
    """Inherit from this in a plugin that needs driving times."""

    travel: Literal["roads", "straight"] | None = parameter(
        None,
        "Travel on",
        "Blank: on the roads if the project has any, else on straight lines.",
        advanced=True,
    )
    traffic_factor: float = parameter(
        1.3, "Allowance for traffic", "Driving time at the speed limit is multiplied by this.",
        advanced=True, ge=0.5, le=10,
    )  # fmt: skip
    junction_seconds: float = parameter(
        6.0,
        "Allowance for a junction",
        "Added for each junction passed.",
        unit="s",
        advanced=True,
        ge=0,
        le=300,
    )
    u_turn_seconds: float = parameter(
        45.0, "Allowance for a U-turn", "Added for turning back on the same street between two stops.",
        unit="s", advanced=True, ge=0, le=3600,
    )  # fmt: skip
    max_snap_m: float = parameter(
        200.0, "Farthest from a road", "A place farther from the roads is reached on straight lines.",
        unit="m", advanced=True, ge=1, le=5000,
    )  # fmt: skip
    detour_factor: float = parameter(
        1.3, "Straight-line detour", "Without roads, the great-circle distance is multiplied by this.",
        advanced=True, ge=1, le=10,
    )  # fmt: skip
    speed_kmh: float = parameter(
        24.0,
        "Straight-line speed",
        "The speed assumed without roads.",
        unit="km/h",
        advanced=True,
        ge=1,
        le=200,
    )
