"""The map of a project before anything is planned: its stations in their latest known state."""

import geopandas as gpd
import numpy as np
import pandas as pd

from evenride.core.base import palette
from evenride.core.city.data import ProjectData
from evenride.core.city.parked import parked_at
from evenride.core.contract.results import Category, Layer, Result, Table
from evenride.core.demand.counts import are_never_full
from evenride.core.vehicles.worth import LOW
from evenride.core.views.vehicle_view import VEHICLE_LABELS, vehicle_layer

EMPTY = Category(value="Empty", color=palette.VERMILION, marker="triangle-down")
FULL = Category(value="Full", color=palette.BLUE, marker="triangle-up")
USABLE = Category(value="Bikes and docks free", color=palette.GREEN)
CLOSED = Category(value="Closed", color=palette.INK, marker="diamond")
UNKNOWN = Category(value="No status", color=palette.GREY)
CLUTTERED = Category(value="Cluttered", color=palette.PURPLE, marker="triangle-up")
_STATES = [EMPTY, FULL, CLUTTERED, USABLE, CLOSED, UNKNOWN]


def station_overview(data: ProjectData) -> Result:
    """A layer and a table of the stations, each as its last reading left it."""
    if not data.has("stations"):
        return Result(title="No stations yet")
    status = data.status()
    latest = status.drop_duplicates("station_id", keep="last").astype({"station_id": "str"})
    stations = data.stations().merge(latest, on="station_id", how="left")
    now = status["time"].max() if len(status) else pd.Timestamp.now(data.timezone)
    stations["state"] = _states(stations, now)
    facts = ["name", "state", "bikes", "docks", "capacity"]
    points = gpd.points_from_xy(stations["lon"], stations["lat"])
    counts = stations["state"].value_counts()
    present = [state for state in _STATES if state.value in counts]
    layer = Layer(
        name="stations",
        title="Stations",
        frame=gpd.GeoDataFrame(stations[["station_id", *facts]], geometry=points, crs=4326),
        color_by="state",
        categories=present,
        size=11,
        label="name",
        tooltip=tuple(facts),
    )
    frame = stations[["station_id", *facts, "time"]]
    summary: dict[str, object] = {"stations": len(stations)}
    if len(status):
        summary["time"] = now.isoformat()
        summary |= {state.value: int(counts[state.value]) for state in present}
    # A bike with no battery at a station adds nothing to its count.
    parked = parked_at(data)
    parked = parked[parked["lat"].notna() & (parked["charge"].notna() | parked["station_id"].isna())]
    if parked["charge"].notna().any():
        summary[f"Batteries under {LOW:g}%"] = int((parked["charge"] < LOW).sum())
    return Result(
        title="Stations",
        summary=summary,
        tables=[Table(name="stations", title="Stations", frame=frame, link=("station_id",))],
        layers=[*([vehicle_layer(parked, "Vehicles")] if len(parked) else []), layer],
        labels={"station_id": "Station id", "docks": "Free docks", "time": "Last reading"} | VEHICLE_LABELS,
    )


def _states(stations: pd.DataFrame, now: pd.Timestamp) -> np.ndarray:
    closed = (
        ~stations["in_service"].fillna(True)
        | ~stations["is_installed"].fillna(True)
        | ~(stations["is_renting"].fillna(True) | stations["is_returning"].fillna(True))
        | (stations["closed"] <= now)
        | (stations["opened"] > now)
    )
    never_full = are_never_full(stations)
    docks = stations["docks"].fillna(stations["capacity"] - stations["bikes"])
    tests = [
        closed,
        stations["bikes"].isna(),
        stations["bikes"] <= 0,
        (docks <= 0) & ~never_full,
        never_full & (stations["bikes"] > stations["capacity"]),
    ]
    return np.select(
        [test.fillna(False).to_numpy(bool) for test in tests],
        [state.value for state in (CLOSED, UNKNOWN, EMPTY, FULL, CLUTTERED)],
        USABLE.value,
    )
