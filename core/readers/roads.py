"""Roads from OpenStreetMap extracts."""

from collections.abc import Sequence
from pathlib import Path

from evenride.core.data import ProjectData
from evenride.core.errors import InputError
from evenride.core.feedback import Feedback
from evenride.core.readers.osm.extract import Extract
from evenride.core.readers.osm.osmium_files import osmium_format, read_osmium
from evenride.core.readers.osm.stored import stored_extract
from evenride.core.readers.osm.tables import build_tables, has_length
from evenride.core.readers.osm.tags import driving
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.roads.settings import RoadImportSettings
from evenride.core.wording import counted


def read(
    sources: Sequence[str],
    settings: RoadImportSettings,
    data: ProjectData,
    report: ImportReport,
    feedback: Feedback,
) -> Imported:
    """The report's rows are OSM ways tagged `highway`."""
    extract = Extract() if settings.replace else stored_extract(data)
    ways_before = len(extract.ways)
    for number, path in enumerate(map(Path, sources)):
        feedback.progress(0.7 * number / len(sources), f"Reading {path.name}")
        found = _read_file(path, feedback)
        _require_roads(found, path)
        report.rows_read += len(found.ways)
        report.duplicates += len(found.ways.keys() & extract.ways.keys())
        extract.merge(found)

    if unplaced := [way_id for way_id, way in extract.ways.items() if not has_length(way)]:
        report.set_aside["the way's nodes are not in the file"] = len(unplaced)
        for way_id in unplaced:
            del extract.ways[way_id]
    report.rows_stored = len(extract.ways)
    report.rows_added = max(len(extract.ways) - ways_before, 0)
    if ways_before:
        report.guess("replace", "false", f"merged with the project's {counted(ways_before, 'way')} by OSM id")
    elif data.has("roads"):
        report.note("The project's earlier roads were replaced.")
    feedback.progress(0.7, "Joining streets")
    return Imported(build_tables(extract, report))


def _read_file(path: Path, feedback: Feedback) -> Extract:
    if file_format := osmium_format(path):
        return read_osmium(path, file_format, feedback)
    raise InputError("is not an OpenStreetMap extract (.osm.pbf, .osm, .osm.gz or .osm.bz2).", file=path)


def _require_roads(extract: Extract, path: Path) -> None:
    if any(driving(way.tags) and has_length(way) for way in extract.ways.values()):
        return
    if any(driving(way.tags) for way in extract.ways.values()):
        raise InputError("has roads but not their nodes. Export it again with complete ways.", file=path)
    raise InputError("has no road that a van may drive on.", file=path)
