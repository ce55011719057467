"""A look at files before they are imported: their kind, their first rows, and each column's role."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from evenride.core.base.errors import InputError
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.parameters import parse_parameters
from evenride.core.readers import events, languages
from evenride.core.readers.commuters import importing as commuters
from evenride.core.readers.commuters import people
from evenride.core.readers.files.sources import Source, find_sources
from evenride.core.readers.flows import rows as flows
from evenride.core.readers.flows.columns import flow_roles, zone_roles
from evenride.core.readers.flows.importing import is_zone_table
from evenride.core.readers.flows.zone_files import ZoneFile, mapped_zones
from evenride.core.readers.flows.zones import locate_zones
from evenride.core.readers.kinds import KINDS
from evenride.core.readers.report import ImportReport
from evenride.core.readers.settings import FileSettings, FlowSettings
from evenride.core.readers.stations.rows import read_station_table, station_roles
from evenride.core.readers.status import importing as status
from evenride.core.readers.status.columns import status_roles
from evenride.core.readers.table.geo_files import SIDE_FILES
from evenride.core.readers.table.names import ideas_in
from evenride.core.readers.table.opening import open_tables
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import Role, count_known_names
from evenride.core.readers.table.session import Convert, Mapped, TableImport
from evenride.core.readers.trips import importing as trips
from evenride.core.readers.trips.columns import trip_roles
from evenride.core.readers.vehicles import rows as vehicles
from evenride.core.readers.visits import rows as visits
from evenride.core.readers.weather import importing as weather
from evenride.core.readers.weather.columns import weather_roles

PREVIEW_ROWS = 50
_HEAD_BYTES = 65_536
_MOST_FILES_TRIED = 12
_TABLE_READERS: dict[str, tuple[Callable[[str], list[Role]], Callable[[TableImport, RawTable], object]]] = {
    "trips": (trip_roles, trips.read_table),
    "weather": (weather_roles, weather.read_table),
    "vehicles": (vehicles.vehicle_roles, vehicles.read_table),
    "visits": (visits.visit_roles, visits.read_table),
    "status": (status_roles, status.read_table),
    "stations": (station_roles, read_station_table),
    "commuters": (commuters.commuter_roles, commuters.read_table),
    "flows": (flow_roles, flows.read_table),
    "population": (people.population_roles, people.read_table),
    "workplaces": (people.workplace_roles, people.read_table),
    "events": (events.event_roles, events.read_table),
    "languages": (lambda _: [], languages.read_table),
}
# The first match counts; an empty kind is a format that is no table and that nothing imports.
_SIGNATURES = [
    (re.compile(pattern, re.S), kind)
    for pattern, kind in (
        (rb".{4,8}OSMHeader", "roads"),
        (rb"SQLite format 3|\0\0\x27\x0a", "stations"),
        (rb"\s*<.*<(osm|graphml)\b|\s*<(osm|graphml)\b", "roads"),
        (rb'\s*[\[{].*"elements"\s*:', "roads"),
        (rb'(?=.*"Feature)\s*[\[{].*"type"\s*:\s*"(Multi)?(LineString|Polygon)"', "overlays"),
        (rb'\s*[\[{].*"FeatureCollection"', "stations"),
        (rb'\s*[\[{].*"num_(bikes|vehicles)_available"', "status"),
        (rb'\s*[\[{].*"(bikes|vehicles)"\s*:\s*\[.*"is_(reserved|disabled)"', "vehicles"),
        (rb'\s*[\[{].*("feeds"|"stations".*"lat(itude)?"|"geometry")', "stations"),
        (rb'\s*(\{\s*"|\[\s*\{|<\?xml)', ""),
    )
]
_JOURNEY_COLUMNS = (r"\b(from|origin|start)", r"\b(to\b|to_|dest|end)", r"sec|min|time|duration")


@dataclass
class Preview:
    """`roles` holds the role of each column that would be stored; `fault` says what the table lacks."""

    name: str
    header: list[str]
    rows: list[list[str]]
    roles: dict[int, str]
    fault: str = ""
    awaits_file: bool = False
    """Whether what is lacking is another file, to be added to those chosen."""

    def setting_for(self, column: int) -> str:
        """How a setting names a column: by its title, unless that is blank, repeated or misleading."""
        title = self.header[column]
        titles = [other.casefold() for other in self.header]
        is_clear = title.casefold() not in ("", "none") and titles.count(title.casefold()) == 1
        return title if is_clear else str(column + 1)


@dataclass
class FileGroup:
    """Files to import together. `kind` is None where it could not be told."""

    kind: str | None
    files: list[str] = field(default_factory=list)


class _ColumnsSettled(Exception):
    pass


class _DryRun(TableImport):
    """Stops a reader where it would start on the rows, so that the preview shows the reader's own choice."""

    mapped: Mapped | None = None

    def map_columns(self, table: RawTable, roles: Sequence[Role]) -> Mapped:
        self.mapped = super().map_columns(table, roles)
        return self.mapped

    def collect(self, mapped: Mapped, convert: Convert) -> NoReturn:
        self.mapped = mapped
        raise _ColumnsSettled


def preview(
    data: ProjectData, kind: str, files: Sequence[str], settings: Mapping[str, Any] | None = None
) -> Preview | None:
    """The first table that fits the kind, or else the first table. None where there is no table to show."""
    if kind not in _TABLE_READERS or not files or not Path(files[0]).exists():
        return None
    parsed = parse_parameters(KINDS[kind].settings, settings)
    assert isinstance(parsed, FileSettings)
    if isinstance(parsed, FlowSettings):
        return _preview_flows(data, files, parsed)
    sources = find_sources(files[:1])
    if any(source.ending in {".shp", *SIDE_FILES} for source in sources):
        return None
    first = None
    for source in sources[:_MOST_FILES_TRIED]:
        if _kind_by_signature(source) is not None:
            continue
        try:
            tables = _open(data, source, parsed, _TABLE_READERS[kind][0](data.timezone))
        except InputError:
            if not source.found:
                raise
            continue
        for table in tables:
            seen = _try_table(data, kind, table, parsed)
            if not seen.fault:
                return seen
            first = first or seen
    return first


def _preview_flows(data: ProjectData, files: Sequence[str], settings: FlowSettings) -> Preview | None:
    """The flows may come before or after their zones file, or be waiting for it."""
    seen, has_zones = [], False
    for source in find_sources(files)[:_MOST_FILES_TRIED]:
        if source.ending in SIDE_FILES or _kind_by_signature(source):
            has_zones = True
            continue
        try:
            tables = _open(data, source, settings, [*flow_roles(data.timezone), *zone_roles()])
        except InputError:
            if not source.found:
                raise
            continue
        own = [table for table in tables if not is_zone_table(table, settings)]
        has_zones |= len(own) < len(tables)
        seen += [_try_table(data, "flows", table, settings) for table in own]
    if not seen:
        lack = "These are zones. Choose or drop the table of flows between them too."
        return Preview(files[0], [], [], {}, lack, awaits_file=True) if has_zones else None
    best = min(seen, key=lambda one: bool(one.fault))
    if not best.fault and not has_zones and _zones_named(best):
        best.fault = "These flows name zones. Choose or drop the file that says where the zones are too."
        best.awaits_file = True
    return best


def _zones_named(seen: Preview) -> list[str]:
    """Those of the first rows that have no position in the table."""
    keys = list(seen.roles.values())
    wanted = [f"{end}_zone" for end in flows.ENDS if not flows.is_placed(keys, end)]
    columns = [column for column, key in seen.roles.items() if key in wanted]
    cells = (row[column].strip() for row in seen.rows for column in columns if column < len(row))
    return list(dict.fromkeys(filter(None, cells)))


def _join_zones_to_flows(data: ProjectData, groups: Mapping[str | None, FileGroup]) -> None:
    """By itself a zones file passes for a map layer, a list of stations or nothing."""
    seen = _preview_flows(data, groups["flows"].files, FlowSettings())
    if seen is None or not seen.awaits_file:
        return
    for kind in ("overlays", "stations", "population", None):
        for file in groups[kind].files[:_MOST_FILES_TRIED]:
            if _has_zones(data, file, _zones_named(seen)):
                groups[kind].files.remove(file)
                groups["flows"].files.append(file)


def _has_zones(data: ProjectData, path: str, written: list[str]) -> bool:
    settings, report = FlowSettings(), ImportReport(kind="flows")
    session = TableImport(settings, data, report, Feedback())
    try:
        sources = find_sources([path])
        source = min(sources, key=lambda source: source.ending != ".shp")
        files = mapped_zones(source, sources, session) or [
            ZoneFile(table)
            for table in _open(data, source, settings, zone_roles())
            if is_zone_table(table, settings)
        ]
        return bool(files and len(locate_zones(written, files, settings, report)[0]))
    except InputError:
        return False


def guess_kind(data: ProjectData, path: str | Path) -> str | None:
    """The kind of one file or archive, by its content; None if it is of no kind that can be imported."""
    try:
        sources = find_sources([path])
    except InputError:
        return None
    if _is_timetable([source.name for source in sources]):
        return "gtfs"
    sources.sort(key=lambda source: source.ending != ".shp")
    for source in sources[:_MOST_FILES_TRIED]:
        try:
            kind = _kind_by_signature(source)
            kind = _kind_of_table(data, source) if kind is None else kind
        except InputError:
            continue
        if kind in KINDS:
            return kind
    return None


def group_by_kind(data: ProjectData, paths: Sequence[str]) -> list[FileGroup]:
    """Files and folders sorted by kind, in the order of `KINDS`, with those not recognised last."""
    groups = {kind: FileGroup(kind) for kind in (*KINDS, None)}
    for path in map(Path, paths):
        if path.is_dir():
            kinds = _kinds_in_folder(data, path)
        elif path.suffix.lower() in SIDE_FILES and path.with_suffix(".shp").exists():
            kinds = {path.with_suffix(".shp"): "stations"}
        else:
            kinds = {path: guess_kind(data, path)}
        for file, kind in kinds.items():
            groups[kind].files.append(str(file))
    if groups["flows"].files:
        _join_zones_to_flows(data, groups)
    return [FileGroup(kind, list(dict.fromkeys(one.files))) for kind, one in groups.items() if one.files]


def _kinds_in_folder(data: ProjectData, folder: Path) -> dict[Path, str | None]:
    """The folder itself if it holds one kind; otherwise its files, less those of no kind."""
    files = sorted(
        file
        for file in folder.rglob("*")
        if file.is_file() and not any(part.startswith(".") for part in file.relative_to(folder).parts)
    )
    if _is_timetable([file.name for file in files if file.parent == folder]):
        return {folder: "gtfs"}
    # Thousands of polls or monthly files differ only in the digits of their names: a few stand for all.
    series: dict[str, list[Path]] = {}
    for file in files:
        # A saved feed's index only points to the files that lie beside it.
        if file.suffix.lower() not in SIDE_FILES and file.name != "gbfs.json":
            series.setdefault(re.sub(r"\d+", "0", str(file)), []).append(file)
    kinds: dict[Path, str | None] = {}
    for alike in series.values():
        tried = {file: guess_kind(data, file) for file in alike[:_MOST_FILES_TRIED]}
        usual = next(filter(None, tried.values()), None)
        kinds |= {file: kind for file in alike if (kind := tried.get(file, usual))}
    distinct = set(kinds.values())
    if not distinct or (len(distinct) == 1 and distinct <= set(_TABLE_READERS)):
        return {folder: next(iter(distinct), None)}
    return kinds


def _is_timetable(names: Sequence[str]) -> bool:
    return {"stops.txt", "stop_times.txt"} <= {Path(name).name.lower() for name in names}


def _kind_by_signature(source: Source) -> str | None:
    head = source.head(_HEAD_BYTES).removeprefix(b"\xef\xbb\xbf")
    return next((kind for signature, kind in _SIGNATURES if signature.match(head)), None)


def _open(data: ProjectData, source: Source, settings: FileSettings, roles: list[Role]) -> list[RawTable]:
    report = ImportReport(kind="")
    tables = open_tables(source, settings, lambda row: count_known_names(roles, row), report, data.timezone)
    return [table for table in tables if table.header]


def _try_table(data: ProjectData, kind: str, table: RawTable, settings: FileSettings) -> Preview:
    run, fault = _DryRun(settings, data, ImportReport(kind=kind), Feedback()), ""
    try:
        _TABLE_READERS[kind][1](run, table)
    except _ColumnsSettled:
        pass
    except InputError as error:
        fault = str(error)
    roles: dict[int, str] = {}
    for key, column in run.mapped.columns.items() if run.mapped else ():
        roles.setdefault(column, key)
    return Preview(table.name, table.header, table.sample[:PREVIEW_ROWS], roles, fault)


def _kind_of_table(data: ProjectData, source: Source) -> str | None:
    by_key = {
        role.key: role for roles, _ in reversed(_TABLE_READERS.values()) for role in roles(data.timezone)
    }
    every_role = list(by_key.values())
    for table in _open(data, source, FileSettings(), every_role):
        merits = {}
        for kind in _TABLE_READERS:
            seen = _try_table(data, kind, table, KINDS[kind].settings())  # type: ignore[arg-type]
            if table.sample and not seen.fault:
                merits[kind] = _merit(kind, table, {key: column for column, key in seen.roles.items()})
        if merits and max(merits.values()) >= 0:
            return max(merits, key=merits.__getitem__)
        titles = " ".join(table.header).lower()
        if len(table.header) <= 5 and all(re.search(word, titles) for word in _JOURNEY_COLUMNS):
            return "travel_times"
    return None


def _merit(kind: str, table: RawTable, columns: Mapping[str, int]) -> int:
    """Which reading to prefer where a table fits several kinds."""
    if kind == "status":
        if "station_id" not in columns:
            return 0  # Any times beside numbers pass for one column a station.
        if "time" not in columns:
            return 1
        ids = table.values(columns["station_id"])
        return 3 if len(set(ids)) < len(ids) else 1
    if kind == "flows":
        if "commuters" not in columns:
            return -1  # A matrix may as well hold travel times.
        has_start_times = any({"start", "time"} <= ideas_in(title) for title in table.header)
        return 4 if has_start_times else 6
    if kind == "vehicles":
        return 4 if {"charge", "range_m"} & columns.keys() else -1
    if kind == "visits":
        return 8 if "found" in columns else -1
    if kind == "workplaces":
        return 3 if "jobs" in columns else -1
    if kind == "events":
        return 3 if any("event" in title.lower() for title in (*table.header, Path(table.name).name)) else -1
    return {"languages": 9, "commuters": 7, "population": 6, "trips": 5, "weather": 4, "stations": 2}[kind]
