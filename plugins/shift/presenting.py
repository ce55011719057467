"""A checked shift as its worth, tables, layers and sheets."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from evenride.core.base.wording import about, counted, some_of
from evenride.core.demand.service_levels import fill_bounds
from evenride.core.plugin import Chart, Feedback, Layer, Result, Table
from evenride.core.search.building import with_one_more_truck
from evenride.core.trucks.checking import Audit, Timeline, require_kinds_add_up
from evenride.core.trucks.problem import Plan
from evenride.core.views.driver_sheets import driver_sheet
from evenride.core.views.empty_plan import why_no_stops
from evenride.core.views.plan_view import (
    LABELS,
    checked,
    hours_in_words,
    plan_layers,
)
from evenride.core.views.station_view import COUNT_COLUMNS, failure_layer
from evenride.core.views.stop_table import bikes_moved, occasional_columns, stop_table, truck_table
from evenride.core.views.vehicle_view import vehicle_layer
from evenride.plugins.shift.kinds import with_kinds
from evenride.plugins.shift.rehearsal import Rehearsal
from evenride.plugins.shift.scenario import ShiftScenario
from evenride.plugins.shift.stocks import expected_outages, expected_stocks

_STOP_COLUMNS = [
    "truck",
    "stop",
    "station_id",
    "arrive",
    "depart",
    "leave",
    "change",
    "load",
    "name",
    "stock",
    "km",
]
_KINDS = ("Riders will lack bikes", "Riders will lack docks", "Under one failure")
_FAIR_FILL = 0.3, 0.7
_MANY_STATIONS = 400
_LABELS = LABELS | {
    "failures_before": "Failed riders with no truck",
    "failures_after": "Failed riders with this plan",
    "change": "Expected move",
    "load": "Expected load",
    "capacity": "Working docks",
    "failed_pickups": "Will find no bike",
    "failed_returns": "Will find no dock",
    "riders_helped": "Riders gained or lost",
    "ebikes": "E-bikes to leave",
    "ebike_stock": "E-bikes expected",
    "ebike_change": "E-bikes added",
    "ebike_load": "E-bikes aboard",
    "loose_fetched": "Loose bikes fetched",
    "loose_left": "Loose bikes still to fetch",
    "cluttered_before": "Left cluttered with no truck",
    "cluttered_after": "Left cluttered with this plan",
    "trucks": "Trucks sent out",
    "one_truck_fewer": "Failed riders with one truck fewer",
    "one_truck_more": "Failed riders with one truck more",
}


def present_plan(
    scenario: ShiftScenario,
    plan: Plan,
    feedback: Feedback,
    *,
    edited: bool = False,
    other_fleets: Mapping[int, list[Timeline]] | None = None,
) -> Result:
    audit, alerts = checked(scenario, plan, feedback, edited=edited)
    stops, used = stop_table(scenario, audit), len(audit.timelines)
    if scenario.ebike_shares is not None and used and not audit.violations:
        stops = with_kinds(
            stops,
            scenario.snapshot.open,
            scenario.riders,
            scenario.ebike_shares,
            scenario.at,
            scenario.strays,
        )
        require_kinds_add_up(stops.itertuples())
    if finished := sorted(scenario.progress.trucks.keys() - {line.route.truck for line in audit.timelines}):
        feedback.warn(
            f"No more stops for truck {some_of(n + 1 for n in finished)}: tell the driver to finish."
        )
    elif not edited and 0 < used < len(scenario.problem.trucks):
        idle = len(scenario.problem.trucks) - used
        feedback.warn(f"{counted(idle, 'truck')} would gain next to nothing, and can stay at home.")
    rehearsal = scenario.riders.rehearse(scenario.problem, audit.timelines)
    stations = _stations(scenario, rehearsal, stops)
    failures = _failures_by_fleet(scenario, rehearsal, used, other_fleets or {})
    before = float(scenario.untouched.failures.sum()) if scenario.has_demand else None
    summary: dict[str, Any] = {
        "answer": _answer(scenario, audit, before, failures.get(used), edited),
        "failures_before": None if before is None else round(before, 1),
        "failures_after": failures.get(used),
        "trucks_used": used,
        "truck_hours": round(audit.total / 3600, 2),
        "truck_km": round(float(stops["metres"].sum()) / 1000, 2),
        "stops": int(stops["station_id"].count()),
        "bikes_moved": bikes_moved(stops),
    }
    if not audit.timelines and not edited:
        feedback.warn(summary["answer"])
    for key, count in (("one_truck_fewer", used - 1), ("one_truck_more", used + 1)):
        summary |= {key: failures[count]} if count in failures else {}
    summary |= _vehicle_figures(scenario, audit, stops)
    if fetched := summary.get("loose_fetched"):
        summary["answer"] = f"{summary['answer'][:-1]}; the trucks fetch {counted(fetched, 'loose bike')}."
    if any(place.broken for place in scenario.problem.places):
        summary |= {"broken_collected": int(stops["broken"].sum()), "broken_left": sum(audit.broken_left)}
    counting = (
        f"Failed riders are counted until {scenario.time(scenario.riders.horizon_s):%a %H:%M}, as the "
        f"mean of {len(scenario.riders.days)} days drawn from past ones. Weather can change it much."
    )
    basis = " ".join([*scenario.basis, *[counting] * scenario.has_demand])
    shown = stations if scenario.has_demand else stations.drop(columns=stations.filter(like="fail").columns)
    tooltip = tuple(
        key for key in ("name", "bikes", "capacity", "failures_before", "failures_after") if key in shown
    )
    layer = failure_layer("stations", "Stations", stations, stations["failures_after"] < 1, _KINDS, tooltip)
    layer.size, layer.stocks = 10 if len(stations) < _MANY_STATIONS else 6, "stocks"
    if not scenario.has_demand:
        layer.frame, layer.color_by, layer.categories = (
            layer.frame[[*tooltip, "station_id", "geometry"]],
            None,
            [],
        )
    return Result(
        title=f"{'Rest of the shift' if scenario.progress.trucks else 'Shift plan'}{' as edited' * edited}, "
        f"{scenario.at:%a %d %b %Y %H:%M}",
        summary=summary | ({"feasible": not audit.violations} if edited else {}) | {"basis": basis},
        tables=[
            Table(
                name="stops",
                title="Stops",
                frame=stops[_STOP_COLUMNS + list(stops.filter(like="ebike")) + occasional_columns(stops)],
                link=("truck", "stop"),
            ),
            Table(name="trucks", title="Trucks", frame=truck_table(stops), link=("truck",)),
            Table(
                name="stations",
                title="Stations",
                frame=shown.drop(columns=["lat", "lon"]),
                link=("station_id",),
            ),
            Table(
                name="stocks",
                title="Expected stocks",
                frame=expected_stocks(scenario, audit),
                link=("station_id",),
            ),
            *_outages(scenario, audit, rehearsal),
        ],
        layers=_layers(scenario, stops, layer),
        charts=[_fleet_chart(failures, used)] if len(failures) > 1 else [],
        sheets=[driver_sheet(scenario, line, stops, scenario.basis) for line in audit.timelines],
        labels=_LABELS,
        resolved=scenario.resolved,
        alerts=alerts,
    )


def _vehicle_figures(scenario: ShiftScenario, audit: Audit, stops: pd.DataFrame) -> dict[str, int]:
    figures, stations = {}, scenario.snapshot.open
    if scenario.low:
        figures["swaps"] = int(stops["swaps"].sum())
    if scenario.strays is not None and len(scenario.strays):
        fetched = int(stops["fetched_rows"].map(len).sum())
        figures |= {"loose_fetched": fetched, "loose_left": len(scenario.strays) - fetched}
    if stations["never_full"].any():
        for key, own in (("cluttered_before", replace(audit, timelines=[])), ("cluttered_after", audit)):
            at_end = expected_stocks(scenario, own)["bikes"][-len(stations) :].to_numpy()
            figures[key] = int((stations["never_full"] & (at_end > stations["capacity"])).sum())
    return figures


def _layers(scenario: ShiftScenario, stops: pd.DataFrame, stations: Layer) -> list[Layer]:
    """The last places are where the trucks stand in mid-shift, and no depots."""
    layers = plan_layers(scenario, stops, stations)
    depots = next(layer for layer in layers if layer.name == "depots")
    depots.frame = depots.frame[: len(depots.frame) - len(scenario.progress.positions)]
    if scenario.strays is not None and len(scenario.strays):
        layers.insert(-1, vehicle_layer(scenario.strays, "Loose bikes to fetch"))
    return layers


def _outages(scenario: ShiftScenario, audit: Audit, rehearsal: Rehearsal) -> list[Table]:
    if not (scenario.has_demand and audit.timelines):
        return []
    frame = expected_outages(scenario, audit, rehearsal)
    return [Table(name="outages", title="Expected outages", frame=frame, link=("station_id",))]


def _failures_by_fleet(
    scenario: ShiftScenario, rehearsal: Rehearsal, used: int, other_fleets: Mapping[int, list[Timeline]]
) -> dict[int, float]:
    """Empty where there are no trips, since the riders are then made up."""
    if not scenario.has_demand:
        return {}
    larger = with_one_more_truck(scenario.problem)
    rehearsals = {
        count: scenario.riders.rehearse(larger, timelines) for count, timelines in other_fleets.items()
    }
    failures = {
        count: round(float(own.failures.sum()), 1) for count, own in (rehearsals | {used: rehearsal}).items()
    }
    if used + 1 in failures:
        failures[used + 1] = min(failures[used + 1], failures[used])  # It could always stay at home.
    return dict(sorted(failures.items()))


def _answer(
    scenario: ShiftScenario, audit: Audit, before: float | None, after: float | None, edited: bool
) -> str:
    cost = hours_in_words(audit.total)
    if not audit.timelines and edited:
        return "No truck goes out."
    if not audit.timelines:
        return _why_empty(scenario, before)
    if before is None or after is None:
        visited = {
            visit.stop.place
            for line in audit.timelines
            for visit in line.visits
            if visit.stop.leave is not None
        }
        return (
            f"{counted(len(visited), 'station')} evened out in {cost}. Only trips or polls can tell the gain."
        )
    if (helped := about(abs(before - after))) == 0:
        return f"Riders gain next to nothing before the next shift, for {cost}."
    riders = "rider finds" if helped == 1 else "riders find"
    return f"About {helped:,} {'more' if after < before else 'fewer'} {riders} a bike or a dock, for {cost}."


def _why_empty(scenario: ShiftScenario, failures: float | None) -> str:
    stations = scenario.snapshot.open
    bikes, docks = (stations[key].to_numpy() for key in ("bikes", "usable_docks"))
    if failures is None:
        fill = fill_bounds(docks, *_FAIR_FILL)
        content = "every station is near enough to half full, so nothing needs moving"
        otherwise = (
            "no route brings the stations much nearer to half full; import trips, or raise shift_minutes"
        )
        return why_no_stops(scenario, fill.minimum, fill.maximum, content, otherwise)
    no_bike, no_dock = (scenario.untouched.failures > 0.5 * scenario.untouched.failures.max()) & (
        failures >= 1
    )
    return why_no_stops(
        scenario,
        np.where(no_bike, bikes + 1, np.minimum(bikes, (docks * _FAIR_FILL[0]).astype(int))),
        np.where(no_dock, bikes - 1, stations["room"]),
        content="hardly a rider is expected to lack a bike or a dock, so nothing needs moving",
        otherwise=f"about {counted(about(failures), 'rider')} will lack a bike or a dock, but no route that "
        "fits this shift would change that; raise shift_minutes, or plan for another hour",
    )


def _fleet_chart(failures: dict[int, float], used: int) -> Chart:
    others = [count for count in failures if count != used]
    frame = pd.DataFrame(
        {
            "trucks": [f"One {'more' if count > used else 'fewer'}: {count}" for count in others],
            "riders_helped": [round(failures[used] - failures[count], 1) for count in others],
        }
    )
    return Chart(
        name="fleet",
        title="One truck more or fewer",
        frame=frame,
        kind="bar",
        x="trucks",
        y=("riders_helped",),
        y_title="Riders",
    )


def _stations(scenario: ShiftScenario, rehearsal: Rehearsal, stops: pd.DataFrame) -> pd.DataFrame:
    visits = defaultdict(list)
    for stop in stops[stops["station_id"].notna()].itertuples():
        left = stop.stock + stop.change if pd.isna(stop.leave) else stop.leave
        visits[stop.place].append(f"Truck {stop.truck} is to leave {left} at {stop.arrive:%H:%M}.")
    stations = scenario.snapshot.open
    why = [
        " ".join(visits[row])
        or ("You chose to skip it." if row in scenario.orders.skipped else "No truck stops here.")
        for row in range(len(stations))
    ]
    return stations[["station_id", "name", "lat", "lon", "bikes"]].assign(
        capacity=stations["usable_docks"],
        failures_before=scenario.untouched.failures.sum(axis=0).round(1),
        failures_after=rehearsal.failures.sum(axis=0).round(1),
        failed_pickups=rehearsal.failures[0].round(1),
        failed_returns=rehearsal.failures[1].round(1),
        **stations[COUNT_COLUMNS],
        why=why,
    )
