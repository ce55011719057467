"""A checked plan as a summary, tables and layers."""

import math
from typing import Any

import numpy as np
import pandas as pd

from evenride.core.base.wording import counted
from evenride.core.plugin import Feedback, Result, Table
from evenride.core.trucks.checking import Audit, audit_plan, require_feasible
from evenride.core.trucks.problem import Plan
from evenride.core.trucks.reasons import explain_unserved
from evenride.core.trucks.scenario import BoundedScenario
from evenride.core.views import station_view
from evenride.core.views.driver_sheets import driver_sheet
from evenride.core.views.empty_plan import why_no_stops
from evenride.core.views.plan_view import LABELS, STOP_COLUMNS, alerts_of, plan_layers, warn_of_unmet_orders
from evenride.core.views.stop_table import bikes_moved, occasional_columns, stop_table, truck_table

_RIDERS_WORTH_A_WARNING = 0.25
"""Trips expected while the trucks are out, for each station."""


def present_plan(
    scenario: BoundedScenario, plan: Plan, feedback: Feedback, *, edited: bool = False
) -> Result:
    """Raises if the plan fails the independent check, unless it is the operator's: then it carries alerts."""
    audit = (audit_plan if edited else require_feasible)(scenario.problem, plan)
    alerts = alerts_of(audit)
    for alert in alerts:
        feedback.warn(alert)
    outlook = scenario.outlook
    stops = stop_table(scenario, audit)
    columns = STOP_COLUMNS + occasional_columns(stops)
    stations = station_view.stations_with_bounds(outlook.stations, scenario.bounds)
    stations["bikes_after"] = audit.stocks[: len(stations)]
    unserved = _unserved(scenario, audit, stations, edited)
    warn_of_unmet_orders(scenario, audit, feedback, unserved["reason"].tolist())
    figures = _summary(scenario, audit, stops, stations)
    answer = _answer(figures, stations)
    if not audit.timelines and not edited:
        feedback.warn(answer := _why_empty(scenario))
    elif len(unserved):
        feedback.warn(
            f"This plan leaves {counted(len(unserved), 'station')} unserved; the table Unserved says why."
        )
    elif (
        not edited
        and 0 < len(audit.timelines) < len(scenario.problem.trucks)
        and scenario.problem.objective == "total"
    ):
        feedback.warn(
            f"The work fits {len(audit.timelines)} of the {len(scenario.problem.trucks)} trucks. "
            "To share it and finish sooner, choose the aim “Back soonest” (makespan)."
        )
    _warn_of_riders(scenario, audit, feedback)
    basis = [outlook.snapshot.basis, outlook.basis, scenario.travel.basis]
    return Result(
        title=f"Truck routes{' as edited' * (scenario.method == 'edited')}, {outlook.at:%a %d %b %Y %H:%M}",
        summary={"answer": answer}
        | figures
        | _how_found(scenario, plan)
        | ({"feasible": not audit.violations} if edited else {})
        | {"basis": " ".join(basis)},
        tables=[
            Table(name="stops", title="Stops", frame=stops[columns], link=("truck", "stop")),
            Table(name="trucks", title="Trucks", frame=truck_table(stops), link=("truck",)),
            Table(name="unserved", title="Unserved", frame=unserved, link=("station_id",)),
            Table(
                name="stations",
                title="Stations",
                frame=stations.drop(columns=["lat", "lon"]).assign(why=_why(stations, stops, unserved)),
                link=("station_id",),
            ),
        ],
        layers=plan_layers(scenario, stops, station_view.station_layer(stations, outlook.snapshot.left_out)),
        sheets=[driver_sheet(scenario, line, stops, basis) for line in audit.timelines],
        labels=LABELS,
        resolved=scenario.resolved,
        alerts=alerts,
    )


def _answer(figures: dict[str, Any], stations: pd.DataFrame) -> str:
    within = int(stations["bikes_after"].between(stations["min"], stations["max"]).sum())
    return (
        f"With {counted(figures['trucks_used'], 'truck')} moving {counted(figures['bikes_moved'], 'bike')} "
        f"in {figures['makespan_minutes']:.0f} minutes, {within:,} of {counted(len(stations), 'station')} "
        f"{'has' if within == 1 else 'have'} enough bikes and enough free docks."
    )


def _why_empty(scenario: BoundedScenario) -> str:
    bounds = scenario.bounds
    return why_no_stops(
        scenario,
        bounds.minimum,
        bounds.maximum,
        content=f"all {len(bounds.minimum):,} stations are within their bounds, so nothing needs moving",
        otherwise="no stop is worth its time; raise failure_minutes, or choose another aim"
        if scenario.problem.objective == "failures"
        else "no route that helps fits this shift; raise shift_minutes, or see the table Unserved",
    )


def _why(stations: pd.DataFrame, stops: pd.DataFrame, unserved: pd.DataFrame) -> list[str]:
    """For each station, why the plan does or does not visit it."""
    visits: dict[str, list[str]] = {}
    for stop in stops[stops["station_id"].notna()].itertuples():
        deed = {1: f"drops {stop.change}", -1: f"picks up {-stop.change}", 0: "stops"}[np.sign(stop.change)]
        deed += f" and collects {stop.broken} broken" if stop.broken else ""
        visits.setdefault(stop.station_id, []).append(f"Truck {stop.truck} {deed} at {stop.arrive:%H:%M}")
    reasons = dict(zip(unserved["station_id"], unserved["reason"], strict=True))
    sentences = []
    for row in stations.itertuples():
        is_fine = row.min <= row.bikes <= row.max
        need = "within" if is_fine else "below" if row.bikes < row.min else "above"
        stock = "1 bike is" if row.bikes == 1 else f"{row.bikes} bikes are"
        parts = [f"Its {stock} {need} its bounds of {row.min} to {row.max}."]
        if row.station_id in visits:
            spared = {1: " It has room for bikes from elsewhere.", -1: " It has bikes to spare for others."}
            parts[0] += spared.get(np.sign(row.bikes_after - row.bikes), "") if is_fine else ""
            parts.append(f"{'. '.join(visits[row.station_id])}, which leaves {row.bikes_after}.")
        else:
            parts.append("No truck stops here." if row.station_id in reasons else "It needs no visit.")
        sentences.append(" ".join([*parts, reasons.get(row.station_id, "")]).strip())
    return sentences


def _unserved(scenario: BoundedScenario, audit: Audit, stations: pd.DataFrame, edited: bool) -> pd.DataFrame:
    entries = explain_unserved(scenario.problem, audit)
    table = stations.iloc[[entry.place for entry in entries]][
        ["station_id", "name", "bikes", "bikes_after", "min", "max"]
    ]
    reasons = [
        "You chose to skip it."
        if entry.place in scenario.orders.skipped
        else "The routes that were given leave it so."
        if edited
        else entry.reason
        for entry in entries
    ]
    table = table.reset_index(drop=True).assign(
        still_needed=np.array([entry.change for entry in entries], dtype=int),
        reason=pd.array(reasons, dtype="str"),
    )
    if scenario.orders.broken:
        table["broken_left"] = np.array([audit.broken_left[entry.place] for entry in entries], dtype=int)
    return table


def _how_found(scenario: BoundedScenario, plan: Plan) -> dict[str, Any]:
    facts = {key: plan.facts[key] for key in ("optimal", "gap", "bound") if key in plan.facts}
    return {"method": scenario.method} | {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in facts.items()
    }


def _summary(
    scenario: BoundedScenario, audit: Audit, stops: pd.DataFrame, stations: pd.DataFrame
) -> dict[str, Any]:
    summary = {
        "trucks_used": len(audit.timelines),
        "stops": int(stops["station_id"].count()),
        "bikes_moved": bikes_moved(stops),
        "truck_km": round(float(stops["metres"].sum()) / 1000, 2),
        "truck_hours": round(audit.total / 3600, 2),
        "makespan_minutes": round(audit.makespan / 60, 2),
        "out_of_bounds": int((~stations["bikes"].between(stations["min"], stations["max"])).sum()),
        "unserved": len(audit.unserved),
    }
    if scenario.orders.broken:
        summary |= {"broken_collected": int(stops["broken"].sum()), "broken_left": sum(audit.broken_left)}
    return summary | station_view.failures_before_and_after(stations, scenario.bounds)


def _warn_of_riders(scenario: BoundedScenario, audit: Audit, feedback: Feedback) -> None:
    outlook = scenario.outlook
    if outlook.rates is not None and audit.makespan:
        trips = outlook.rates.expected(outlook.at, audit.makespan / 60)[0].sum()
        if trips > _RIDERS_WORTH_A_WARNING * len(outlook.stations):
            feedback.warn(
                f"About {trips:.0f} trips are due while the trucks are out, so stocks will differ from "
                "those expected."
            )
