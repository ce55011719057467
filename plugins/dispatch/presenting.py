"""The next stops, checked, as tables, layers and sheets."""

from dataclasses import replace

import numpy as np
import pandas as pd

from evenride.core.base import palette
from evenride.core.base.basics import Ints
from evenride.core.base.wording import counted
from evenride.core.daytime.present import Present
from evenride.core.daytime.survival import survival_seconds
from evenride.core.plugin import Category, Feedback, Layer, Result, Table
from evenride.core.trucks.checking import require_feasible
from evenride.core.trucks.problem import Plan
from evenride.core.trucks.scenario import BoundedScenario
from evenride.core.views import station_view
from evenride.core.views.driver_sheets import driver_sheet
from evenride.core.views.plan_view import LABELS, STOP_COLUMNS, plan_layers
from evenride.core.views.stop_table import bikes_moved, stop_table
from evenride.plugins.dispatch import DispatchSettings

_SURVIVAL = [
    Category(value="Empty or full within 30 min", color=palette.VERMILION, marker="triangle-down"),
    Category(value="Within 2 h", color=palette.AMBER, marker="diamond"),
    Category(value="Later", color=palette.GREEN),
]


_LABELS = LABELS | {
    "failures_before": "Failures expected in 2 h, with no truck",
    "failures_after": "With these stops, if made at once",
}


def present_stops(
    scenario: BoundedScenario, plan: Plan, present: Present, settings: DispatchSettings, feedback: Feedback
) -> Result:
    audit, at = require_feasible(scenario.problem, plan), scenario.outlook.at
    if idle := settings.trucks - len(plan.routes):
        feedback.warn(
            f"The policy {settings.policy} has nothing worth doing now for {counted(idle, 'truck')}."
        )
    stops = stop_table(scenario, audit)
    stations = station_view.stations_with_bounds(present.stations, scenario.bounds).assign(
        bikes_after=audit.stocks[: len(present.bikes)], survival_minutes=_survival_minutes(present, settings)
    )
    station_layer = station_view.station_layer(stations, scenario.snapshot.left_out)
    layers = plan_layers(scenario, stops, station_layer, own_starts=True)
    layers.insert(2, _survival_layer(stations, visible=settings.policy == "survival"))
    basis = [
        present.basis,
        scenario.travel.basis,
        "Riders change the stocks meanwhile: plan again after each stop or two.",
    ]
    subtitle = f"Next stops from {at:%H:%M} on {at:%A %d %B %Y}"
    return Result(
        title=f"Next stops, {at:%a %d %b %Y %H:%M}",
        summary={
            "answer": _answer(stops),
            "policy": settings.policy,
            "stops": int(stops["station_id"].count()),
            "bikes_moved": bikes_moved(stops),
            "truck_km": round(float(stops["metres"].sum()) / 1000, 2),
            **station_view.failures_before_and_after(stations, scenario.bounds),
            "basis": " ".join(basis),
        },
        tables=[
            Table(name="stops", title="Stops", frame=stops[STOP_COLUMNS], link=("truck", "stop")),
            Table(
                name="stations",
                title="Stations",
                frame=stations.drop(columns=["lat", "lon"]),
                link=("station_id",),
            ),
        ],
        layers=layers,
        sheets=[
            replace(driver_sheet(scenario, line, stops, basis), subtitle=subtitle) for line in audit.timelines
        ],
        labels=dict(_LABELS),
        resolved=scenario.resolved,
    )


def _survival_minutes(present: Present, settings: DispatchSettings) -> Ints:
    longest_s = 3600 * settings.survival_hours
    lasts_s = survival_seconds(
        present.capacity, present.demand, present.now_s, longest_s, settings.survival_risk
    )
    return (lasts_s[np.arange(len(present.bikes)), present.bikes] / 60).round().astype(np.int64)


def _survival_layer(stations: pd.DataFrame, *, visible: bool) -> Layer:
    soon, within_hours, later = (category.value for category in _SURVIVAL)
    minutes = stations["survival_minutes"]
    lasts = np.select([minutes < 30, minutes < 120], [soon, within_hours], later)
    return Layer(
        name="survival",
        title="Survival time",
        frame=station_view.points(stations.assign(lasts=lasts)),
        color_by="lasts",
        categories=_SURVIVAL,
        size=15,
        tooltip=("name", "bikes", "survival_minutes"),
        visible=visible,
    )


def _answer(stops: pd.DataFrame) -> str:
    firsts = stops.dropna(subset="station_id").drop_duplicates("truck")
    if len(firsts) != 1:
        return (
            f"Send {counted(len(firsts), 'truck')} on {counted(int(stops['station_id'].count()), 'stop')}."
            if len(firsts)
            else "No stop is worth making now: the trucks can wait."
        )
    first = firsts.iloc[0]
    deed = f" to {'drop' if first['change'] > 0 else 'pick up'} {counted(abs(int(first['change'])), 'bike')}"
    return f"Send truck {first['truck']} to {first['name']}{deed * bool(first['change'])}."
