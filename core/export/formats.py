"""Writing a run, or imported data, in the format that a file's ending names."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evenride.core.base.errors import InputError, describe_os_error
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.parameters import parse_parameters
from evenride.core.contract.registry import load_code
from evenride.core.contract.units import in_miles
from evenride.core.export.job import Job
from evenride.core.export.settings import FORMATS, ExportSettings
from evenride.core.export.subject import load_subject
from evenride.core.store.files import atomic_path
from evenride.core.store.migrations import BACKUPS
from evenride.core.store.project import MANIFEST_NAME, Project

# By name, so that a CSV does not wait for the PDF library to load.
_WRITERS = {
    ".pdf": "pdf.pdf_file:write_pdf",
    ".html": "phone_file:write_phone_sheets",
    ".png": "pdf.png_file:write_png",
    ".csv": "csv_file:write_csv",
    ".xlsx": "xlsx_file:write_xlsx",
    ".json": "json_files:write_json",
    ".geojson": "json_files:write_geojson",
    ".gpkg": "gpkg_file:write_gpkg",
    ".gpx": "gpx_file:write_gpx",
}


def export_file(
    project: Project,
    what: str,
    to: Path,
    table: str | None,
    settings: Mapping[str, Any] | None,
    feedback: Feedback,
) -> None:
    """Write a run (its id, or `latest`) or an imported kind. The file appears whole or not at all."""
    _check_target(project, to)
    parsed = parse_parameters(ExportSettings, settings)
    feedback.progress(0.0, f"Writing {to.name}")
    data = ProjectData(project)
    run, result = load_subject(data, what)
    if parsed.units == "miles" and to.suffix.lower() in (".pdf", ".html", ".png"):
        result = in_miles(result)
    write = load_code(f"evenride.core.export.{_WRITERS[to.suffix.lower()]}")
    from_roads = "roads" in run.inputs if run else what == "roads"
    with atomic_path(to) as partial:
        write(Job(data, run, result, table, parsed, feedback, from_roads), partial)
        feedback.raise_if_cancelled()


def _check_target(project: Project, to: Path) -> None:
    if to.suffix.lower() not in FORMATS:
        raise InputError(f"the ending must name a format: {' '.join(FORMATS)}.", file=to)
    try:
        if to.is_dir():
            raise InputError("is a folder. Name a file.", file=to)
        if not to.parent.is_dir():
            raise InputError(f"the folder {to.parent} does not exist.", file=to)
    except OSError as error:
        raise InputError(f"cannot be written: {describe_os_error(error)}.", file=to) from error
    target = to.parent.resolve() / to.name
    own = (project.folder.resolve() / part for part in (MANIFEST_NAME, "data", "runs", "cache", BACKUPS))
    # By identity too, since on macOS and Windows `Data` is `data`.
    existing = [path for path in (target, *target.parents) if path.exists()]
    if any(
        target.is_relative_to(path) or (path.exists() and any(map(path.samefile, existing))) for path in own
    ):
        raise InputError("is among the project's own files. Choose another place.", file=to)
