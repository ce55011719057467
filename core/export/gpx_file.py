"""GPX 1.1: each sheet as a route and a track, or else the layers' points and lines."""

from __future__ import annotations

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import pandas as pd
import shapely

from evenride.core.contract.results import Layer, Sheet
from evenride.core.export.job import ODBL_ADDRESS, OSM_CREDIT, Job
from evenride.core.export.shapes import lines_of, points_of, polygons_of
from evenride.core.export.values import one_line


def write_gpx(job: Job, path: Path) -> None:
    root = Element("gpx", version="1.1", creator="Evenride", xmlns="http://www.topografix.com/GPX/1/1")
    about = _describe(
        SubElement(root, "metadata"), job.result.title, " ".join([f"{job.origin}.", *job.warnings])
    )
    if job.credit:
        SubElement(SubElement(about, "copyright", author=OSM_CREDIT), "license").text = ODBL_ADDRESS
    # The schema fixes the order: waypoints, routes, tracks.
    if job.result.sheets and job.chosen is None:
        for sheet in job.result.sheets:
            _add_route(root, sheet, job)
        for sheet in job.result.sheets:
            _add_sheet_track(root, sheet, job)
    else:
        _add_layers(root, job)
    indent(root, " ")
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _add_route(root: Element, sheet: Sheet, job: Job) -> None:
    route = _describe(SubElement(root, "rte"), sheet.title, sheet.subtitle)
    for step in sheet.steps:
        if step.lat is None or step.lon is None:
            job.feedback.warn(f"{sheet.title}: '{step.place}' has no position, and is not in the route.")
            continue
        name = f"{step.badge} {step.place}: {step.action}".strip()
        facts = [step.time, *step.items, step.detail, *(f"{label}: {value}" for label, value in step.facts)]
        _describe(_point(route, "rtept", step.lon, step.lat), name, "; ".join(filter(None, facts)))


def _add_sheet_track(root: Element, sheet: Sheet, job: Job) -> None:
    own = filter(None, (job.selected_features(layer, sheet) for layer in job.result.layers))
    _add_track(root, sheet.title, [line for layer in own for line in lines_of(layer.frame.geometry)])


def _add_layers(root: Element, job: Job) -> None:
    named = [feature for layer in job.layers() for feature in _named_shapes(layer)]
    for name, shape in named:
        for point in points_of([shape]):
            _describe(_point(root, "wpt", point.x, point.y), name)
    for name, shape in named:
        _add_track(root, name, list(lines_of([shape])))
    for layer in job.layers():
        if len(polygons_of(layer.frame.geometry)):
            job.feedback.warn(f"GPX holds no areas, so those of '{layer.title}' are left out.")
        if layer.frame.geometry.isna().any():
            job.feedback.warn(f"The rows of '{layer.title}' that have no position are left out.")


def _named_shapes(layer: Layer) -> list[tuple[str, Any]]:
    frame = layer.frame
    column = next((name for name in (layer.label, "name", layer.badge) if name in frame.columns), None)
    names = frame[column] if column else [None] * len(frame)
    return [
        (f"{layer.title} {number}" if pd.isna(name) else str(name), shape)
        for number, (name, shape) in enumerate(zip(names, frame.geometry, strict=True), 1)
    ]


def _add_track(root: Element, name: str, lines: list[Any]) -> None:
    if lines:
        track = _describe(SubElement(root, "trk"), name)
        for line in lines:
            segment = SubElement(track, "trkseg")
            for lon, lat in shapely.get_coordinates(line):
                _point(segment, "trkpt", lon, lat)


def _point(parent: Element, tag: str, lon: float, lat: float) -> Element:
    return SubElement(parent, tag, lat=f"{lat:.7f}", lon=f"{lon:.7f}")


def _describe(element: Element, name: str, description: str = "") -> Element:
    SubElement(element, "name").text = one_line(name)
    if description:
        SubElement(element, "desc").text = one_line(description)
    return element
