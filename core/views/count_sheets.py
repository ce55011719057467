"""A round of the stations for someone who counts their bikes, as a table and a sheet."""

import geopandas
import numpy as np
import pandas as pd
import shapely

from evenride.core.base import palette
from evenride.core.base.basics import Floats, Ints
from evenride.core.base.errors import InputError
from evenride.core.base.geo import distances_between_m
from evenride.core.base.wording import counted
from evenride.core.city.areas import in_area
from evenride.core.city.data import ProjectData
from evenride.core.contract.results import Layer, Result, Sheet, Step, Table
from evenride.core.store.routines import kept_routines
from evenride.core.views.driver_sheets import station_label
from evenride.core.views.station_view import points

COUNT_SHEET, ALL_STATIONS = "count_sheet", "All stations"
_MOST_PASSES = 8


def counting_round(data: ProjectData, area: str | None = None) -> pd.DataFrame:
    """The stations that are in use, in the order of a short round. It is the same from day to day."""
    stations, now = data.placed_stations(), pd.Timestamp.now(data.timezone)
    is_gone = stations["removed_from_feed"].notna() | (stations["closed"] <= now) | (stations["opened"] > now)
    stations = stations[~is_gone & stations["for_riders"].fillna(True)]
    if stations.empty:
        raise InputError("has no stations to count. Import them first.", file=data.project.folder)
    stations = (stations[in_area(data, area, stations)] if area else stations).sort_values("station_id")
    order = _short_round(distances_between_m(stations["lat"].to_numpy(), stations["lon"].to_numpy()))
    return stations.iloc[order].reset_index(drop=True).assign(stop=np.arange(len(order)) + 1)


def _short_round(metres: Floats) -> Ints:
    """Nearest first from the most central, and then with its crossings undone."""
    order, left = [int(metres.sum(axis=1).argmin())], np.ones(len(metres), bool)
    while len(order) < len(metres):
        left[order[-1]] = False
        order.append(int(np.where(left, metres[order[-1]], np.inf).argmin()))
    tour = np.array([*order, order[0]])
    for _ in range(_MOST_PASSES):
        before = tour.copy()
        for first in range(1, len(order) - 1):
            here, there, lasts, nexts = tour[first - 1], tour[first], tour[first + 1 : -1], tour[first + 2 :]
            gain_m = metres[here, there] + metres[lasts, nexts] - metres[here, lasts] - metres[there, nexts]
            if gain_m.max() > 1:
                end = first + 2 + gain_m.argmax()
                tour[first:end] = tour[first:end][::-1].copy()
        if (tour == before).all():
            break
    return tour[:-1]


def count_sheets(data: ProjectData) -> Result:
    """One for each service area of the project's routines."""
    areas = dict.fromkeys(one.settings.get("area") for one in kept_routines(data.manifest).values()) or [None]
    rounds = {area or ALL_STATIONS: counting_round(data, area) for area in areas}
    stops = pd.concat([own.assign(round=name) for name, own in rounds.items()], ignore_index=True)
    ways = geopandas.GeoDataFrame(
        {"round": list(rounds)},
        geometry=[
            shapely.LineString(own[["lon", "lat"]].iloc[[*range(len(own)), 0]]) for own in rounds.values()
        ],
        crs=4326,
    )
    columns = ["round", "stop", "station_id", "name"]
    return Result(
        title="Count sheet",
        tables=[
            Table(name="counts", title="Counts", frame=stops[columns].assign(bikes=pd.Series(dtype="Int64")))
        ],
        layers=[
            Layer(name="round", title="The round", frame=ways, color=palette.GREY, size=2, arrows=True),
            Layer(
                name="stops",
                title="Stations",
                frame=points(stops[[*columns, "lat", "lon"]]),
                size=20,
                badge="stop",
            ),
        ],
        sheets=[_sheet(name, own) for name, own in rounds.items()],
    )


def _sheet(name: str, stations: pd.DataFrame) -> Sheet:
    return Sheet(
        title=f"Count sheet: {name}",
        subtitle=f"{counted(len(stations), 'station')}. Date: ____________   From ________ to ________",
        steps=[
            Step(
                badge=str(row.stop),
                time="",
                place=row.name,
                action="",
                detail=station_label(row.station_id, row.short_name),
                facts=[] if pd.isna(row.capacity) else [(str(row.capacity), "docks")],
                blanks=["Bikes", "Broken"],
                lat=row.lat,
                lon=row.lon,
            )
            for row in stations.itertuples()
        ],
        select={"round": name},
        notes=[
            "Under Bikes, count only those that can be ridden. The order follows straight lines, not streets."
        ],
        one_line_steps=True,
    )
