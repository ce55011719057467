"""The user's own map layers, from GeoJSON or GeoPackage. Their outlines can be service areas."""

import json
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from evenride.core.base.errors import InputError
from evenride.core.base.wording import counted
from evenride.core.city.areas import NO_PARKING_LAYER
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.files.sources import Source, find_sources
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.settings import OverlaySettings
from evenride.core.readers.table import geo_files
from evenride.core.readers.table.gbfs import member
from evenride.core.readers.table.json_text import looks_like_json, read_json_documents
from evenride.core.readers.table.names import ideas_in
from evenride.core.readers.vehicles.geofences import no_parking_zones
from evenride.core.store.project import Project

_COLUMNS = ["overlay", "name", "details", "geometry"]


def read(
    sources: list[str], settings: OverlaySettings, data: ProjectData, report: ImportReport, feedback: Feedback
) -> Imported:
    """A layer replaces an earlier one of its name."""
    frames = []
    for source in find_sources(sources):
        feedback.raise_if_cancelled()
        layers = _layers(source, data, report)
        if layers is None and not source.found:
            raise InputError("is neither GeoJSON nor a GeoPackage.", file=source.name)
        for layer, records, shapes, crs in layers or ():
            stem = Path(source.name).stem
            title = f"{stem}: {layer}" if len(layers or ()) > 1 else stem
            title = NO_PARKING_LAYER if layer == NO_PARKING_LAYER else title
            frames.append(_overlay(title, records, shapes, settings.crs or crs, source.name, report))
    if not sum(map(len, frames)):
        raise InputError("holds no shapes to draw.", file=sources[0])
    fresh, known = pd.concat(frames), data.table("overlays")
    kept = [] if known is None or settings.replace else [known[~known["overlay"].isin(fresh["overlay"])]]
    everything = pd.concat([*kept, fresh], ignore_index=True)
    report.rows_added, report.rows_stored = len(fresh), len(everything)
    return Imported({"overlays": everything})


def save_outline(project: Project, title: str, corners: list[tuple[float, float]]) -> None:
    """A layer of one outline, in place of any of that title. The corners are longitudes and latitudes."""
    row = {"overlay": [title], "name": [title], "details": ["Service area"]}
    fresh = gpd.GeoDataFrame(row, geometry=[shapely.Polygon(corners)], crs=4326)
    with project.writing():
        known = ProjectData(project).table("overlays")
        kept = [] if known is None else [known[known["overlay"] != title]]
        project.commit({"overlays": pd.concat([*kept, fresh], ignore_index=True)})


def remove_overlay(project: Project, title: str) -> None:
    with project.writing():
        if (known := ProjectData(project).table("overlays")) is not None:
            kept = known[known["overlay"] != title]
            project.commit({"overlays": kept if len(kept) else None})


def _layers(source: Source, data: ProjectData, report: ImportReport) -> list[geo_files.Features] | None:
    if source.head(16).startswith(geo_files.GEOPACKAGE_MAGIC):
        return geo_files.read_layers(source.name, {".gpkg": source.whole()}, lambda layer, kind: True)
    if source.head(1) and looks_like_json(source):
        documents = read_json_documents(source, report, data.timezone, None)
        if member(member(documents[-1], "data"), "geofencing_zones") is not None:
            return [no_parking_zones(member(documents[-1], "data"), source.name, report)]
        if geo_files.is_geojson(documents):
            return [geo_files.read_geojson(documents)]
    return None


def _overlay(
    title: str, records: list[dict[str, Any]], shapes: Any, crs: Any, file: str, report: ImportReport
) -> gpd.GeoDataFrame:
    keys = [key for record in records[:50] for key in record if "name" in ideas_in(str(key))]
    frame = gpd.GeoDataFrame(
        {
            "overlay": title,
            "name": pd.array([str(record.get(keys[0]) or "") if keys else "" for record in records], "str"),
            "details": pd.array(
                [
                    json.dumps(record, ensure_ascii=False, default=str)[1:-1].replace('"', "")
                    for record in records
                ],
                "str",
            ),
        },
        geometry=shapely.force_2d(np.asarray(shapes, dtype=object)),
    )
    try:
        frame = frame.set_crs(crs or 4326).to_crs(4326)
    except pyproj.exceptions.ProjError:
        raise InputError(geo_files.UNKNOWN_CRS, file=file) from None
    on_globe = (np.abs(shapely.bounds(frame.geometry.to_numpy())) <= (180, 90, 180, 90)).all(axis=1)
    report.rows_read += len(frame)
    if not on_globe.any() and frame.geometry.notna().any():
        raise InputError(
            "is not in degrees. Name its coordinate system, such as --set crs=EPSG:2154.", file=file
        )
    if not on_globe.all():
        report.warn(f"{file}: left out {counted(int((~on_globe).sum()), 'feature')} with no usable shape.")
    # Twice, since a collection may hold shapes of several parts.
    return frame[on_globe].explode().explode()[_COLUMNS]
