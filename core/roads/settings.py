"""The parameters of travel and of a roads import. Light to import: plugin declarations use it."""

from typing import Literal

from evenride.core.parameters import Parameters, parameter
from evenride.core.readers.settings import TableSettings, column

TimeUnit = Literal["seconds", "minutes", "hours"]


class RoadImportSettings(Parameters):
    replace: bool = parameter(
        False, "Replace the project's roads", "Otherwise the files are merged with them, by OSM way id."
    )
    area: Literal["auto", "stations", "all"] = parameter(
        "auto",
        "Area to keep",
        "auto cuts a large extract to the stations' area, and keeps a small one whole.",
    )
    margin_km: float = parameter(3.0, "Margin around the stations", unit="km", ge=0.1, le=500)
    bbox: str | None = parameter(
        None,
        "Box to keep",
        "West,south,east,north in degrees, in place of the stations' area.",
        advanced=True,
    )
    overpass_url: str = parameter("https://overpass-api.de/api", "Overpass server", advanced=True)
    nominatim_url: str = parameter(
        "https://nominatim.openstreetmap.org", "Nominatim server", "Finds a place by name.", advanced=True
    )
    download_seconds: float = parameter(
        180.0, "Time limit of a download", unit="s", advanced=True, gt=0, le=3600
    )
    unit: TimeUnit | None = parameter(None, "Unit of times", "For a table of travel times.", advanced=True)


class TravelTimeSettings(TableSettings):
    unit: TimeUnit | None = parameter(None, "Unit of times", "Blank: from the header, or from the speeds.")
    distance_unit: Literal["metres", "km", "miles"] | None = parameter(
        None, "Unit of distances", "Blank: from the header."
    )
    from_station: str | None = column("From station")
    to_station: str | None = column("To station")
    duration: str | None = column("Driving time")
    distance: str | None = column("Distance")


class TravelParameters(Parameters):
    """Inherit from this in a plugin that needs driving times."""

    travel: Literal["matrix", "roads", "straight"] | None = parameter(
        None,
        "Travel on",
        "Blank: your own travel times (matrix) if imported, else the roads, else straight lines.",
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
