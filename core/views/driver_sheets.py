"""One truck's route as a sheet for its driver."""

from typing import Any

import pandas as pd

from evenride.core.base.wording import counted
from evenride.core.contract.results import Sheet, Step
from evenride.core.roads.travel import Leg
from evenride.core.trucks.checking import Timeline
from evenride.core.trucks.scenario import Scenario

_WORTH_TELLING_M = 35
_SHORTEST_STREET_M = 25
"""Shorter stretches are the inside of a junction."""


def driver_sheet(scenario: Scenario, timeline: Timeline, all_stops: pd.DataFrame, basis: list[str]) -> Sheet:
    number = timeline.route.truck + 1
    truck = scenario.problem.trucks[number - 1]
    begins = scenario.time(truck.begins)
    stops = all_stops[all_stops["truck"] == number]
    alerts = _shared_stations(stops, all_stops[all_stops["truck"] != number])
    if scenario.outlook.stations["assumed"].reindex(stops["place"], fill_value=False).any():
        alerts.append("Stocks marked “assumed” were not reported: count the bikes before you move any.")
    if any(leg.estimated for leg in stops["leg"][1:]):
        alerts.append("Legs marked “straight-line estimate” follow no known streets: their times are rough.")
    steps = [step for row in stops.itertuples() for step in (_step(scenario, row), *_break(row))]
    if truck.end is None:
        steps[-1].detail += f". The route ends here, with {_aboard(timeline.visits[-1].load)} aboard."
    broken = int(stops["broken"].sum())
    return Sheet(
        title=f"Truck {number}",
        subtitle=f"{begins:%A} {begins.day} {begins:%B %Y}, shift {begins:%H:%M} to "
        f"{scenario.time(truck.begins + (truck.shift or 0)):%H:%M}",
        facts=[
            ("Starting load", f"{timeline.route.load} of {truck.capacity} bikes"),
            ("Stops", str(len(timeline.visits))),
            ("Pick up", counted(int(-stops["change"].clip(upper=0).sum()), "bike")),
            ("Drop", counted(int(stops["change"].clip(lower=0).sum()), "bike")),
            *([("Broken", counted(broken, "bike"))] if broken else []),
            ("Distance", _distance(stops["metres"].sum())),
            ("Finish", f"{scenario.time(timeline.finish):%H:%M}"),
        ],
        steps=steps,
        select={"truck": number},
        alerts=alerts,
        notes=[
            "If the count differs from the expected stock, move what you can and write down what you did.",
            *basis,
        ],
    )


def _aboard(bikes: int) -> str:
    return counted(bikes, "bike") if bikes else "no bikes"


def _shared_stations(own: pd.DataFrame, others: pd.DataFrame) -> list[str]:
    shared = others[others["station_id"].notna() & others["place"].isin(own["place"])]
    if shared.empty:
        return []
    visits = "; ".join(f"{row.name} (truck {row.truck}, {row.arrive:%H:%M})" for row in shared.itertuples())
    return [f"Another truck also stops at {visits}. The stock you find depends on who comes first."]


def _break(row: Any) -> list[Step]:
    if not row.break_minutes:
        return []
    ends = row.depart + pd.Timedelta(minutes=row.break_minutes)
    return [
        Step(
            badge="B",
            time=f"{row.depart:%H:%M}",
            place="Break",
            action=f"rest {row.break_minutes:g} min",
            detail=f"Drive on at {ends:%H:%M}",
        )
    ]


def _step(scenario: Scenario, row: Any) -> Step:
    step = Step(
        badge="D",
        time=f"{row.arrive:%H:%M}",
        place=row.name,
        action="",
        lat=row.lat,
        lon=row.lon,
        directions=_directions(row.leg, row.metres) if row.stop else "",
    )
    if pd.isna(row.stock):
        step.action = ("finish " if row.stop else "start ") + (
            f"with {counted(row.load, 'bike')}" if row.load else "empty"
        )
        if row.broken_load:
            step.action = f"unload {row.broken_load} broken"
            step.detail = f"Finish with {counted(row.load, 'working bike')}"
        return step
    step.badge = str(row.stop)
    step.facts = [("Load after", str(row.load) + (f" + {row.broken_load} broken" if row.broken_load else ""))]
    step.blanks = ["Counted", "Moved"]
    if pd.isna(row.station_id):
        step.action = _action(row, "unload", "load")
        step.detail = "Spare bikes"
        step.facts.insert(0, ("Expected stock", str(row.stock)))
        return step
    step.action = _action(row, "drop", "pick up")
    step.detail = f"Station {row.station_id}"
    if (walk_m := scenario.travel.snap_m[row.place]) > _WORTH_TELLING_M:
        step.detail += f", about {_distance(walk_m)} from the nearest road open to vans"
    if hours := scenario.orders.hours.get(row.place):
        step.detail += f". Access {hours[0]:%H:%M} to {hours[1]:%H:%M}"
    if row.wait_minutes >= 0.5:
        step.detail += f": you will wait about {max(round(row.wait_minutes), 1)} min"
    assumed = " (assumed)" if scenario.outlook.stations["assumed"][row.place] else ""
    step.facts.insert(0, ("Expected stock", f"{row.stock}{assumed}"))
    return step


def _action(row: Any, give: str, take: str) -> str:
    parts = [f"{give if row.change > 0 else take} {abs(row.change)}"] if row.change else []
    if row.broken:
        parts.append(f"collect {row.broken} broken")
    return ", ".join(parts) or "check"


def _distance(metres: float) -> str:
    return f"{metres / 1000:.1f} km" if metres >= 950 else f"{round(metres, -1):.0f} m"


def _directions(leg: Leg, metres: float) -> str:
    if metres < 5:
        return "Same place."
    if leg.estimated:
        return f"About {_distance(metres)}, straight-line estimate."
    names: list[str] = []
    for name, length_m in leg.streets:
        if length_m >= _SHORTEST_STREET_M and (name := name or "unnamed road") not in names[-1:]:
            names.append(name)
    return f"{_distance(metres)}: {' → '.join(names)}" if names else _distance(metres)
