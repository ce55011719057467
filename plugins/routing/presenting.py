"""A checked plan as a summary, tables and layers."""

import math
from typing import Any

import numpy as np
import pandas as pd

from evenride.core.plugin import Feedback, Result, Table
from evenride.core.rebalancing import station_view
from evenride.core.rebalancing.checking import Audit, require_feasible
from evenride.core.rebalancing.driver_sheets import driver_sheet
from evenride.core.rebalancing.plan_view import LABELS, STOP_COLUMNS, plan_layers
from evenride.core.rebalancing.problem import Plan
from evenride.core.rebalancing.reasons import explain_unserved
from evenride.core.rebalancing.scenario import Scenario
from evenride.core.rebalancing.stop_table import stop_table
from evenride.core.wording import counted

_OCCASIONAL_COLUMNS = ["broken", "broken_load", "wait_minutes", "break_minutes"]
_RIDERS_WORTH_A_WARNING = 0.25
"""Trips expected while the trucks are out, for each station."""


def present_plan(scenario: Scenario, plan: Plan, feedback: Feedback) -> Result:
    """Raises if the plan fails the independent check."""
    audit = require_feasible(scenario.problem, plan)
    outlook = scenario.outlook
    stops = stop_table(scenario, audit)
    columns = STOP_COLUMNS + [column for column in _OCCASIONAL_COLUMNS if stops[column].any()]
    stations = station_view.stations_with_bounds(outlook.stations, scenario.bounds)
    stations["bikes_after"] = audit.stocks[: len(stations)]
    unserved = _unserved(scenario, audit, stations)
    _warn_of_unmet_orders(scenario, audit, unserved, feedback)
    if len(unserved):
        feedback.warn(
            f"This plan leaves {counted(len(unserved), 'station')} unserved; the table `unserved` says why."
        )
    elif 0 < len(audit.timelines) < len(scenario.problem.trucks) and scenario.problem.objective == "total":
        feedback.warn(
            f"The work fits {len(audit.timelines)} of the {len(scenario.problem.trucks)} trucks. "
            "To share it and finish sooner, choose the aim makespan."
        )
    _warn_of_riders(scenario, audit, feedback)
    basis = [outlook.snapshot.basis, outlook.basis, scenario.travel.basis]
    return Result(
        title=f"Truck routes, {outlook.at:%a %d %b %Y %H:%M}",
        summary=_summary(scenario, audit, stops, stations)
        | _how_found(scenario, plan)
        | {"basis": " ".join(basis)},
        tables=[
            Table(name="stops", title="Stops", frame=stops[columns], link=("truck", "stop")),
            Table(name="trucks", title="Trucks", frame=_trucks(stops), link=("truck",)),
            Table(name="unserved", title="Unserved", frame=unserved, link=("station_id",)),
            Table(
                name="stations",
                title="Stations",
                frame=stations.drop(columns=["lat", "lon"]),
                link=("station_id",),
            ),
        ],
        layers=plan_layers(scenario, stops, stations, "Depot"),
        sheets=[driver_sheet(scenario, line, stops, basis) for line in audit.timelines],
        labels=LABELS,
        resolved=scenario.resolved,
    )


def _trucks(stops: pd.DataFrame) -> pd.DataFrame:
    trucks = stops.groupby("truck", as_index=False).agg(
        stops=("station_id", "count"),
        start=("depart", "first"),
        finish=("depart", "last"),
        km=("metres", "sum"),
        start_load=("load", "first"),
        end_load=("load", "last"),
    )
    return trucks.assign(km=(trucks["km"] / 1000).round(1))


def _unserved(scenario: Scenario, audit: Audit, stations: pd.DataFrame) -> pd.DataFrame:
    entries = explain_unserved(scenario.problem, audit)
    table = stations.iloc[[entry.place for entry in entries]][
        ["station_id", "name", "bikes", "bikes_after", "min", "max"]
    ]
    reasons = [
        "You chose to skip it." if entry.place in scenario.orders.skipped else entry.reason
        for entry in entries
    ]
    table = table.reset_index(drop=True).assign(
        still_needed=np.array([entry.change for entry in entries], dtype=int),
        reason=pd.array(reasons, dtype="str"),
    )
    if scenario.orders.broken:
        table["broken_left"] = np.array([audit.broken_left[entry.place] for entry in entries], dtype=int)
    return table


def _warn_of_unmet_orders(
    scenario: Scenario, audit: Audit, unserved: pd.DataFrame, feedback: Feedback
) -> None:
    visited = {visit.stop.place for timeline in audit.timelines for visit in timeline.visits}
    for row, name, reason in zip(audit.unserved, unserved["name"], unserved["reason"], strict=True):
        if row in scenario.orders.forced and row not in visited:
            feedback.warn(f"Not done: the visit that you asked for at {name}. {reason}")
        if (target := scenario.orders.targets.get(row)) not in (None, audit.stocks[row]):
            feedback.warn(
                f"Not done: {name} ends with {audit.stocks[row]} bikes, not your {target}. {reason}"
            )


def _how_found(scenario: Scenario, plan: Plan) -> dict[str, Any]:
    facts = {key: plan.facts[key] for key in ("optimal", "gap", "bound") if key in plan.facts}
    return {"method": scenario.method} | {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in facts.items()
    }


def _summary(scenario: Scenario, audit: Audit, stops: pd.DataFrame, stations: pd.DataFrame) -> dict[str, Any]:
    by_truck = stops["change"].groupby(stops["truck"])
    summary = {
        "trucks_used": len(audit.timelines),
        "stops": int(stops["station_id"].count()),
        "bikes_moved": int(sum(max(c.clip(lower=0).sum(), -c.clip(upper=0).sum()) for _, c in by_truck)),
        "truck_km": round(float(stops["metres"].sum()) / 1000, 2),
        "truck_hours": round(audit.total / 3600, 2),
        "makespan_minutes": round(audit.makespan / 60, 2),
        "out_of_bounds": int((~stations["bikes"].between(stations["min"], stations["max"])).sum()),
        "unserved": len(audit.unserved),
    }
    if scenario.orders.broken:
        summary |= {"broken_collected": int(stops["broken"].sum()), "broken_left": sum(audit.broken_left)}
    if scenario.bounds.failures is not None:
        for key, column in (("failures_before", "bikes"), ("failures_after", "bikes_after")):
            summary[key] = round(float(scenario.bounds.failures_at(stations[column].to_numpy()).sum()), 1)
    return summary


def _warn_of_riders(scenario: Scenario, audit: Audit, feedback: Feedback) -> None:
    outlook = scenario.outlook
    if outlook.rates is not None and audit.makespan:
        trips = outlook.rates.expected(outlook.at, audit.makespan / 60)[0].sum()
        if trips > _RIDERS_WORTH_A_WARNING * len(outlook.stations):
            feedback.warn(
                f"About {trips:.0f} trips are due while the trucks are out, so stocks will differ from "
                "those expected."
            )
