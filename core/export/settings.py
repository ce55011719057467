"""What can be chosen about an export. Light to import, for forms."""

from typing import Literal

from evenride.core.contract.parameters import Parameters, parameter

FORMATS = {
    ".pdf": "Sheets or report (PDF)",
    ".html": "Sheets for a phone (HTML)",
    ".png": "Map picture (PNG)",
    ".csv": "Table (CSV)",
    ".xlsx": "Excel workbook (XLSX)",
    ".json": "Summary and tables (JSON)",
    ".geojson": "Map layers (GeoJSON)",
    ".gpkg": "Map layers (GeoPackage)",
    ".gpx": "Routes for a navigation device (GPX)",
}


class ExportSettings(Parameters):
    part: str | None = parameter(
        None, "Part", "For PDF: report, summary (one page), sheets, or a group of sheets such as itineraries."
    )
    only: str | None = parameter(
        None, "Only for", "For PDF and HTML: the sheets of one truck, commuter or car, by its name."
    )
    language: str = parameter(
        "English", "Language", "Of the driver sheets. Evenride's own translations are model-made."
    )
    paper: Literal["A4", "Letter"] | None = parameter(
        None, "Paper", "Blank: the usual size in the project's time zone."
    )
    map_link: Literal["google", "apple", "osm", "geo"] = parameter(
        "google",
        "Links and QR codes open",
        "The map that a stop leads to. geo does not work on every phone.",
        titles={"google": "Google Maps", "apple": "Apple Maps", "osm": "OSM", "geo": "Any map app"},
    )
    units: Literal["km", "miles"] = parameter(
        "km", "Distances", "For PDF, HTML and PNG.", titles={"km": "Kilometres"}
    )
    width_px: int = parameter(2000, "Picture width", "For PNG.", unit="px", ge=400, le=8000, advanced=True)
    bom: bool = parameter(
        False,
        "Byte order mark",
        "For CSV. Excel needs it to show accented letters; many other programs trip over it.",
        advanced=True,
    )
