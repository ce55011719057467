"""What can be set when importing roads or travel times. Light to import."""

from typing import Literal

from evenride.core.contract.parameters import Parameters, parameter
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
