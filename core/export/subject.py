"""What to export, as a `Result`, be it a run or imported data."""

from __future__ import annotations

import pandas as pd

from evenride.core.base import palette
from evenride.core.base.errors import InputError
from evenride.core.base.wording import unknown_name
from evenride.core.city.data import ProjectData
from evenride.core.city.languages import languages_of
from evenride.core.contract.results import Layer, Result, Table
from evenride.core.readers.kinds import KINDS
from evenride.core.store import schemas
from evenride.core.store.runs import Run, load_result, load_run, run_ids
from evenride.core.transit import tables as transit_tables
from evenride.core.views.count_sheets import COUNT_SHEET, count_sheets

# Other programs count on these, in this order, even where they are blank.
_FIXED_COLUMNS = {
    "stations": ["station_id", "name", "lat", "lon", "capacity"],
    "trips": ["start_time", "end_time", "start_station", "end_station"],
    "status": ["time", "station_id", "bikes", "docks"],
    "vehicles": ["time", "vehicle_id", "station_id", "lat", "lon", "bike_type", "charge"],
    "visits": ["time", "truck", "station_id", "found", "left"],
    "weather": ["time"],
    "outages": ["station_id", "state", "start_time", "end_time"],
    "commuters": list(schemas.COLUMNS["commuters"])[:8],
    "flows": list(schemas.COLUMNS["flows"])[:5],
    "set_aside": ["kind", "file", "row", "reason", "values"],
}
# What imports leave in the project besides their own kind.
_OTHER_TITLES = {"outages": "Outages", "set_aside": "Rows set aside"}


def load_subject(data: ProjectData, what: str) -> tuple[Run | None, Result]:
    if what == COUNT_SHEET:
        return None, count_sheets(data)
    if what in KINDS or what in _OTHER_TITLES:
        return None, _imported(data, what)
    if what != "latest" and not what[:1].isdecimal():
        known = ["latest", *KINDS, *_OTHER_TITLES, COUNT_SHEET, *run_ids(data.project)[-10:]]
        raise InputError(unknown_name("run or kind of data", what, known))
    run = load_run(data.project, what)
    return run, load_result(data.project, run)


def _imported(data: ProjectData, kind: str) -> Result:
    title = _OTHER_TITLES.get(kind) or KINDS[kind].title
    frame = _frame(data, kind)
    if kind == "gtfs":
        return _feeds(data, title)
    fixed = _FIXED_COLUMNS.get(kind, [])
    frame = frame[fixed + [name for name in frame if name not in fixed and frame[name].notna().any()]]
    return Result(
        title=title,
        summary={"rows": len(frame)},
        tables=[Table(name=kind, title=title, frame=frame)],
        layers=_layers(
            kind, title, frame[frame["time"] == frame["time"].max()] if kind == "vehicles" else frame
        ),
    )


def _frame(data: ProjectData, kind: str) -> pd.DataFrame:
    # No rows set aside is an answer, not a fault.
    if kind == "set_aside":
        return schemas.to_frame(data.stored(kind))
    if kind == "languages":
        return pd.DataFrame(languages_of(data)).fillna("").reset_index(drop=True)
    if not data.has(kind):
        raise InputError(f"has no {kind} yet. Import some first.", file=data.project.folder)
    if kind == "trips":
        return data.all_trips()
    frame = getattr(data, kind)() if hasattr(data, kind) else data.table(kind)
    if frame is None:
        raise InputError(f"its {kind} cannot be exported as a table.", file=data.project.folder)
    return frame


def _feeds(data: ProjectData, title: str) -> Result:
    frames = {part: transit_tables.stored_part(data, part) for part in transit_tables.COLUMNS}
    return Result(
        title=title,
        summary={part: len(frames[part]) for part in ("feeds", "stops", "routes", "trips")},
        tables=[
            Table(name=part, title=part.replace("_", " ").capitalize(), frame=frame)
            for part, frame in frames.items()
        ],
        layers=_layers("stops", "Stops", frames["stops"]),
    )


def _layers(kind: str, title: str, frame: pd.DataFrame) -> list[Layer]:
    if "geometry" in frame:
        return [Layer(name=kind, title=title, frame=frame, color=palette.INK, size=0.8, label="name")]
    if not {"lat", "lon"} <= set(frame.columns):
        return []
    import geopandas

    points = geopandas.points_from_xy(frame["lon"], frame["lat"])
    points[(frame["lon"].isna() | frame["lat"].isna()).to_numpy()] = None
    placed = geopandas.GeoDataFrame(frame, geometry=points, crs=4326)
    return [Layer(name=kind, title=title, frame=placed, label="name" if "name" in frame else None)]
