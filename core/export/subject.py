"""What to export, as a `Result`, be it a run or imported data."""

from __future__ import annotations

import pandas as pd

from evenride.core import palette
from evenride.core.data import ProjectData
from evenride.core.errors import InputError
from evenride.core.parameters import unknown_name
from evenride.core.readers.kinds import KINDS
from evenride.core.results import Layer, Result, Table
from evenride.core.store.runs import Run, load_result, load_run, run_ids

# Other programs count on these, in this order, even where they are blank.
_FIXED_COLUMNS = {
    "stations": ["station_id", "name", "lat", "lon", "capacity"],
    "trips": ["start_time", "end_time", "start_station", "end_station"],
    "status": ["time", "station_id", "bikes", "docks"],
    "weather": ["time"],
}


def load_subject(data: ProjectData, what: str) -> tuple[Run | None, Result]:
    if what in KINDS:
        return None, _imported(data, what)
    if what != "latest" and not what[:1].isdecimal():
        known = ["latest", *KINDS, *run_ids(data.project)[-10:]]
        raise InputError(unknown_name("run or kind of data", what, known))
    run = load_run(data.project, what)
    return run, load_result(data.project, run)


def _imported(data: ProjectData, kind: str) -> Result:
    if not data.has(kind):
        raise InputError(f"has no {kind} yet. Add them with `evenride import`.", file=data.project.folder)
    frame: pd.DataFrame = getattr(data, kind)() if kind in _FIXED_COLUMNS else data.table(kind)
    fixed = _FIXED_COLUMNS.get(kind, [])
    frame = frame[fixed + [name for name in frame if name not in fixed and frame[name].notna().any()]]
    title = KINDS[kind].title
    return Result(
        title=title,
        summary={"rows": len(frame)},
        tables=[Table(name=kind, title=title, frame=frame)],
        layers=_layers(kind, title, frame),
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
    return [Layer(name=kind, title=title, frame=placed, label="name")]
