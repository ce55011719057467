"""A plan's stops and routes on the map, and the words for its columns."""

import geopandas
import pandas as pd

from evenride.core.base import palette
from evenride.core.base.wording import counted
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.results import Category, Layer, Motion
from evenride.core.trucks.checking import Audit, audit_plan, require_feasible
from evenride.core.trucks.problem import Plan, StreetProblem, moves_bikes
from evenride.core.trucks.reasons import explain_unserved
from evenride.core.trucks.scenario import Scenario
from evenride.core.views import station_view
from evenride.core.views.stop_table import occasional_columns
from evenride.core.views.vehicle_view import VEHICLE_LABELS

LABELS = (
    station_view.LABELS
    | VEHICLE_LABELS
    | {
        "trucks_used": "Trucks used",
        "truck_km": "Kilometres driven",
        "truck_hours": "Truck hours",
        "makespan_minutes": "Longest route (min)",
        "out_of_bounds": "Stations out of bounds before",
        "unserved": "Stations left unserved",
        "failures_before": "Expected failures before",
        "failures_after": "Expected failures after",
        "change": "Bikes added",
        "load": "Load after",
        "stock": "Expected stock",
        "bikes_after": "Bikes after",
        "still_needed": "Bikes still to add",
        "km": "Kilometres",
        "broken": "Broken bikes",
        "broken_load": "Broken aboard",
        "broken_collected": "Broken bikes collected",
        "broken_left": "Broken bikes left",
        "wait_minutes": "Wait before, minutes",
        "break_minutes": "Break after, minutes",
        "not_before_minutes": "Not before, minutes into the shift",
        "swaps": "Swaps",
        "vehicles": "Vehicles",
        "charged": "Batteries aboard",
        "feasible": "Can be driven",
        "why": "Why",
        "method": "Method",
        "optimal": "Proven best",
        "gap": "Gap to the bound",
        "bound": "Bound on the cost, seconds",
        "straight_km": "Kilometres if planned on straight lines",
        "straight_hours": "Hours if planned on straight lines",
        "straight_overruns_shift": "Straight-line plan overruns a shift",
    }
)
_MOST_VIOLATIONS_TOLD = 3
STOP_COLUMNS = ["truck", "stop", "station_id", "arrive", "change", "load", "name", "stock", "depart", "km"]


def plan_layers(
    scenario: Scenario, stops: pd.DataFrame, stations: Layer, *, own_starts: bool = False
) -> list[Layer]:
    """With `own_starts`, the places after the stations are no depots but where each truck now is."""
    stops = stops.assign(route="Truck " + stops["truck"].astype(str))
    trucks = [
        Category(value=f"Truck {number}", color=palette.series_color(number - 1))
        for number in stops["truck"].unique()
    ]
    driven = stops[stops["stop"] > 0]
    waits = pd.to_timedelta(driven["wait_minutes"].astype(float), unit="min").dt.round("s")
    legs = geopandas.GeoDataFrame(
        driven[["truck", "stop", "route", "km"]].assign(
            set_out=(stops["depart"].shift()[driven.index] + waits).clip(upper=driven["arrive"]),
            arrive=driven["arrive"],
            to=driven["name"],
            estimated=[leg.estimated for leg in driven["leg"]],
        ),
        geometry=[leg.geometry for leg in driven["leg"]],
        crs="EPSG:4326",
    )
    orders = ["leave"] if stops["leave"].notna().any() else []
    orders += [column for column in ("swaps", "vehicles") if column in occasional_columns(stops)]
    of_bikes = ["stock", "change", "load"]
    visits = stops[stops["stock"].notna()][[*STOP_COLUMNS, *orders, "route", "lat", "lon"]]
    if not moves_bikes(scenario.problem):
        visits, of_bikes = visits.drop(columns=of_bikes), []
    bases = "Trucks now" if own_starts else "Depot"
    others = scenario.places[len(scenario.snapshot.open) :]
    spots = scenario.problem.loose if isinstance(scenario.problem, StreetProblem) else []
    depots = others.drop(index=spots)[["name", "lat", "lon"]].assign(kind=bases, badge="D")
    starts = station_view.points(depots).reset_index(drop=True)
    if own_starts:
        starts["truck"] = starts.index + 1  # So that a sheet marks only its own truck's start.
    return [
        Layer(
            name="routes",
            title="Routes",
            frame=legs.reset_index(drop=True),
            color_by="route",
            categories=trucks,
            size=3.5,
            arrows=True,
            dashed="estimated",
            tooltip=("route", "to", "km"),
            motion=Motion(vehicle="route", start="set_out", end="arrive"),
        ),
        stations,
        Layer(
            name="depots",
            title=bases,
            frame=starts,
            color_by="kind",
            categories=[Category(value=bases, color=palette.INK, marker="square")],
            size=20,
            badge="badge",
            tooltip=("name",),
        ),
        Layer(
            name="stops",
            title="Stops",
            frame=station_view.points(visits).reset_index(drop=True),
            color_by="route",
            categories=trucks,
            size=20,
            badge="stop",
            in_legend=False,
            tooltip=("name", "route", "stop", "arrive", *orders, *of_bikes),
        ),
    ]


def checked(scenario: Scenario, plan: Plan, feedback: Feedback, *, edited: bool) -> tuple[Audit, list[str]]:
    """Raises if the plan fails the independent check, unless it is the operator's: then it has alerts."""
    audit = (audit_plan if edited else require_feasible)(scenario.problem, plan)
    for alert in (alerts := alerts_of(audit)):
        feedback.warn(alert)
    warn_of_unmet_orders(scenario, audit, feedback)
    return audit, alerts


def hours_in_words(seconds: float) -> str:
    hours = seconds / 3600
    return f"{hours:,.0f} truck hours" if hours >= 9.5 else f"{hours:.1f} truck hours"


def alerts_of(audit: Audit) -> list[str]:
    if not audit.violations:
        return []
    untold = len(audit.violations) - _MOST_VIOLATIONS_TOLD
    more = f" And {counted(untold, 'more fault')}." if untold > 0 else ""
    return [
        "WARNING: this edited plan cannot be driven as written. "
        f"{' '.join(audit.violations[:_MOST_VIOLATIONS_TOLD])}{more}"
    ]


def warn_of_unmet_orders(
    scenario: Scenario, audit: Audit, feedback: Feedback, reasons: list[str] | None = None
) -> None:
    """`reasons` are for the audit's unserved places, where the usual ones will not do."""
    visited = {visit.stop.place for timeline in audit.timelines for visit in timeline.visits}
    reasons = reasons or [entry.reason for entry in explain_unserved(scenario.problem, audit)]
    for row, reason in zip(audit.unserved, reasons, strict=True):
        name = scenario.places["name"][row]
        if row in scenario.orders.forced and row not in visited:
            feedback.warn(f"Not done: the visit that you asked for at {name}. {reason}")
        if (target := scenario.orders.targets.get(row)) not in (None, audit.stocks[row]):
            feedback.warn(
                f"Not done: {name} ends with {audit.stocks[row]} bikes, not your {target}. {reason}"
            )
