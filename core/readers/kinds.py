"""The kinds of data that can be imported, and the import itself."""

from __future__ import annotations

import glob
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evenride.core.base.errors import InputError
from evenride.core.base.wording import unknown_name
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.parameters import Parameters, parse_parameters
from evenride.core.contract.registry import load_code
from evenride.core.readers import settings as table_settings
from evenride.core.readers.gtfs.settings import GtfsSettings
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.roads.settings import RoadImportSettings, TravelTimeSettings
from evenride.core.store.project import Project
from evenride.core.store.routines import FEED, with_address


@dataclass(frozen=True)
class Kind:
    """`read(sources, settings, data, report, feedback)` fills in the report and returns an `Imported`."""

    title: str
    settings: type[Parameters]
    read: str


KINDS = {
    "stations": Kind(
        "Stations", table_settings.StationSettings, "evenride.core.readers.stations.importing:read"
    ),
    "trips": Kind("Trips", table_settings.TripSettings, "evenride.core.readers.trips.importing:read"),
    "status": Kind(
        "Station status", table_settings.StatusSettings, "evenride.core.readers.status.importing:read"
    ),
    "vehicles": Kind(
        "Vehicles", table_settings.VehicleSettings, "evenride.core.readers.vehicles.importing:read"
    ),
    "visits": Kind("Visits", table_settings.VisitSettings, "evenride.core.readers.visits.importing:read"),
    "weather": Kind(
        "Weather", table_settings.WeatherSettings, "evenride.core.readers.weather.importing:read"
    ),
    "events": Kind("Events", table_settings.EventSettings, "evenride.core.readers.events:read"),
    "roads": Kind("Roads", RoadImportSettings, "evenride.core.readers.roads.importing:read"),
    "travel_times": Kind("Travel times", TravelTimeSettings, "evenride.core.readers.roads.travel_times:read"),
    "gtfs": Kind("Transit (GTFS)", GtfsSettings, "evenride.core.readers.gtfs.importing:read"),
    "commuters": Kind(
        "Commuters", table_settings.CommuterSettings, "evenride.core.readers.commuters.importing:read"
    ),
    "flows": Kind(
        "Commuter flows", table_settings.FlowSettings, "evenride.core.readers.flows.importing:read"
    ),
    "population": Kind(
        "Population and jobs",
        table_settings.PopulationSettings,
        "evenride.core.readers.commuters.people:read",
    ),
    "workplaces": Kind(
        "Workplaces", table_settings.WorkplaceSettings, "evenride.core.readers.commuters.people:read"
    ),
    "overlays": Kind("Own map layers", table_settings.OverlaySettings, "evenride.core.readers.overlays:read"),
    "languages": Kind("Sheet languages", table_settings.FileSettings, "evenride.core.readers.languages:read"),
}


def is_address(source: str | Path) -> bool:
    """Whether a source is to be downloaded."""
    return isinstance(source, str) and source.lower().startswith(("http://", "https://", "osm:"))


def _matches(source: str | Path) -> Sequence[str | Path]:
    """Windows' shells leave `*` and `?` to the program."""
    if is_address(source) or not {"*", "?"} & set(str(source)) or os.path.lexists(source):
        return [source]
    return sorted(glob.glob(str(source).replace("[", "[[]"))) or [source]  # noqa: PTH207


def import_sources(
    project: Project,
    kind: str,
    sources: Sequence[str | Path],
    settings: Mapping[str, Any] | None,
    feedback: Feedback,
) -> ImportReport:
    """Read every source, then change the project in one step, or not at all."""
    from evenride.core.city.data import ProjectData

    if kind not in KINDS:
        raise InputError(unknown_name("kind of data", kind, KINDS))
    parsed = parse_parameters(KINDS[kind].settings, settings)
    if not sources:
        raise InputError(f"Name at least one file of {kind}.")
    sources = [match for source in sources for match in _matches(source)]
    for path in (Path(source) for source in sources if not is_address(source)):
        if not path.exists():
            raise InputError("there is no such file.", file=path)
        if path.is_file() and path.stat().st_size == 0:
            raise InputError("the file is empty.", file=path)
    names = [str(source) for source in sources]
    report = ImportReport(kind=kind, files=names)
    with project.writing():
        imported: Imported = load_code(KINDS[kind].read)(
            names, parsed, ProjectData(project), report, feedback
        )
        feedback.raise_if_cancelled()
        feedback.progress(0.9, "Saving")
        project.commit(imported.tables, imported.settings | _feed_to_keep(project, names, parsed))
    return report


def _feed_to_keep(project: Project, names: list[str], settings: Parameters) -> dict[str, Any]:
    """A feed that was imported by its address is the project's from then on."""
    is_feed = (
        isinstance(settings, table_settings.StationSettings | table_settings.StatusSettings)
        and len(names) == 1
        and is_address(names[0])
    )
    if not is_feed or "station_information" in names[0]:
        return {}
    kept = with_address(project.manifest(), names[0].strip())[FEED]
    return {FEED: kept | settings.model_dump(include={"racks", "language"}, exclude_none=True)}
