"""Replayed days as a summary, tables and a map."""

from dataclasses import asdict, fields
from typing import Any

import geopandas
import numpy as np
import pandas as pd

from evenride.core.base import palette
from evenride.core.base.basics import DAY_S
from evenride.core.base.wording import counted
from evenride.core.demand.rates import local_times
from evenride.core.plugin import Category, Chart, Feedback, Layer, Motion, Result, Table
from evenride.core.roads.travel import Travel
from evenride.core.views.station_view import LABELS, failure_layer
from evenride.plugins.simulate import SimulateSettings
from evenride.plugins.simulate.measures import SIDES, Played, day_row, regue_measures
from evenride.plugins.simulate.replay import Visit
from evenride.plugins.simulate.riders import SNAPSHOT_S

_MOST_STOCK_ROWS = 2_000_000
_KINDS = ("Riders find no bike", "Riders find no dock", "Under one failure a day")
_LABELS = LABELS | {
    "failed_pickups": "Riders who found no bike",
    "failed_returns": "Riders who found no dock",
    "failures_untouched": "Failures with nothing done",
    "set_out": "Sets out",
    "truck_km": "Kilometres driven",
    "overnight_km": "Kilometres overnight",
    "hours_empty": "Station hours empty",
    "hours_full": "Station hours full",
    "performance": "Share of time neither empty nor full",
    "performance_untouched": "The same with nothing done",
    "performance_gain": "Relative gain in that share",
    "fewer_empty": "Fewer empty periods, as a share",
    "fewer_full": "Fewer full periods, as a share",
    "mean_empty_minutes": "An empty spell lasts, minutes",
    "mean_full_minutes": "A full spell lasts, minutes",
    "empty_duration_change": "Change in that, empty",
    "full_duration_change": "Change in that, full",
    "change": "Bikes added",
}


def _moves(played: list[Played], places: pd.DataFrame, travel: Travel, timezone: str) -> pd.DataFrame:
    rows = [asdict(visit) | {"midnight_s": day.number * DAY_S} for day in played for visit in day.visits]
    visits = pd.DataFrame(rows, columns=[*(f.name for f in fields(Visit)), "midnight_s"], dtype=np.int64)
    times = {
        key: local_times(visits["midnight_s"] + visits[f"{key}_s"], timezone)
        for key in ("arrive", "depart", "set_out")
    }
    there = places.iloc[visits["station"]].reset_index(drop=True)
    return pd.DataFrame(
        {
            "truck": visits["truck"] + 1,
            "station_id": there["station_id"],
            "arrive": times["arrive"],
            "depart": times["depart"],
            "change": visits["change"],
            "load": visits["load"],
            "name": there["name"],
            "set_out": times["set_out"],
            "km": (travel.metres[visits["origin"], visits["station"]] / 1000).round(3),
        }
    )


def _stocks(
    played: list[Played], stations: pd.DataFrame, start_s: int, timezone: str, feedback: Feedback
) -> pd.DataFrame:
    kept = played[: max(_MOST_STOCK_ROWS // played[0].day.snapshots.size, 1)]
    if len(kept) < len(played):
        feedback.warn(f"Stocks through the day are kept for the first {counted(len(kept), 'day')} only.")
    times_s = np.concatenate(
        [day.number * DAY_S + start_s + SNAPSHOT_S * np.arange(len(day.day.snapshots)) for day in kept]
    )
    return pd.DataFrame(
        {
            "time": local_times(times_s, timezone).repeat(len(stations)),
            "station_id": pd.Categorical.from_codes(
                np.tile(np.arange(len(stations)), len(times_s)), stations["station_id"]
            ),
            "bikes": np.concatenate([day.day.snapshots.ravel() for day in kept]),
        }
    )


def present(
    played: list[Played],
    places: pd.DataFrame,
    travel: Travel,
    settings: SimulateSettings,
    timezone: str,
    basis: list[str],
    feedback: Feedback,
) -> Result:
    days = pd.DataFrame([day_row(day, travel, settings) for day in played])
    summary: dict[str, Any] = {"days": len(days)} | {
        key: round(days[key].sum().item(), 2) for key in days.columns[1:]
    }
    if (avoided := summary["failures_untouched"] - summary["failures"]) > 0:
        summary["cost_of_a_failure_avoided"] = round(summary["cost"] / avoided, 2)
    summary |= regue_measures(played)
    if solves := sum(day.solves for day in played):
        summary |= {"solves": solves, "solves_cut_short": sum(day.solves_cut_short for day in played)}
        if summary["solves_cut_short"]:
            feedback.warn(
                f"{summary['solves_cut_short']} of {counted(solves, 'solve')} ran out of time, so this "
                "replay may not repeat exactly."
            )
    riders = {
        "real": "the recorded trips, which lack the riders who were turned away",
        "sampled": "drawn from earlier days",
        "corrected": "the recorded trips and an estimate of those lost",
    }
    morning = "half full" if settings.start == "half" else "as the status says"
    start = (
        f"The first day starts {morning}, and stocks carry over."
        if settings.shifts
        else f"Each day starts {morning}."
    )
    summary["basis"] = " ".join([f"Riders are {riders[settings.demand]}.", start, *basis])
    stations = places.iloc[: len(played[0].day.bikes)].copy()
    stations["capacity"] = np.max([day.day.listed_docks for day in played], axis=0)
    for side, state, name in SIDES:
        stations[f"failed_{name}"] = sum(day.day.failed[side] for day in played)
        stations[f"hours_{state}"] = np.round(sum(day.day.blocked_s[side] for day in played) / 3600, 2)
    stations["failures"] = stations["failed_pickups"] + stations["failed_returns"]
    stations["failures_untouched"] = sum(day.alone.failed.sum(axis=0) for day in played)
    moves = _moves(played, places, travel, timezone)
    ranked = stations.sort_values("failures", ascending=False, kind="stable", ignore_index=True)
    return Result(
        title=f"Replay of {days['day'].iloc[0]} to {days['day'].iloc[-1]}: "
        f"{settings.shifts or settings.policy}",
        summary={"answer": _answer(summary, settings)} | summary,
        tables=[
            Table(name="moves", title="Truck moves", frame=moves, link=("station_id",)),
            Table(name="days", title="Days", frame=days.round(2)),
            Table(
                name="stations",
                title="Stations",
                frame=ranked.drop(columns=["lat", "lon"]),
                link=("station_id",),
            ),
            Table(
                name="stocks",
                title="Stocks",
                frame=_stocks(played, stations, settings.window_s[0], timezone, feedback),
                link=("station_id",),
            ),
        ],
        layers=_layers(played, stations, moves, travel),
        charts=[
            Chart(
                name="days",
                title="Failures by day",
                frame=days,
                kind="bar",
                x="day",
                y=("failures_untouched", "failures"),
                y_title="Riders",
            )
        ],
        labels=_LABELS,
    )


def _layers(played: list[Played], stations: pd.DataFrame, moves: pd.DataFrame, travel: Travel) -> list[Layer]:
    rare = stations["failures"] < len(played)
    tooltip = ("name", "failed_pickups", "failed_returns", "failures_untouched", "hours_empty", "hours_full")
    critical = failure_layer("critical", "Critical stations", stations, rare, _KINDS, tooltip)
    critical.stocks = "stocks"
    if not len(moves):
        return [critical]
    legs = travel.legs([(visit.origin, visit.station) for day in played for visit in day.visits])
    drives = moves[["truck", "name", "set_out", "arrive", "km"]].assign(
        route="Truck " + moves["truck"].astype(str)
    )
    trucks = [
        Category(value=f"Truck {n}", color=palette.series_color(n - 1))
        for n in sorted(moves["truck"].unique())
    ]
    frame = geopandas.GeoDataFrame(drives, geometry=[leg.geometry for leg in legs], crs="EPSG:4326")
    return [
        Layer(
            name="drives",
            title="Drives",
            frame=frame,
            color_by="route",
            categories=trucks,
            size=1.5,
            tooltip=("route", "name", "arrive"),
            visible=False,
            motion=Motion(vehicle="route", start="set_out", end="arrive"),
        ),
        critical,
    ]


def _answer(summary: dict[str, Any], settings: SimulateSettings) -> str:
    failures, untouched = summary["failures"], summary["failures_untouched"]
    said = f"Over {counted(summary['days'], 'day')}, {counted(failures, 'rider')} found no bike or no dock"
    means = [counted(settings.trucks, "truck")] * bool(settings.trucks) + ["rewards"] * (
        settings.incentives != "off"
    )
    return f"{said} with {' and '.join(means)}, against {untouched:,} with none." if means else f"{said}."
