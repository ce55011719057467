"""One truck's route as a sheet for its driver."""

from typing import Any

import pandas as pd

from evenride.core.plugin import Sheet, Step
from evenride.core.rebalancing.checking import Timeline
from evenride.core.roads.travel import Leg
from evenride.core.wording import counted
from evenride.plugins.routing.scenario import Scenario

_WORTH_TELLING_M = 35
_SHORTEST_STREET_M = 25
"""Shorter stretches are the inside of a junction."""


def driver_sheet(scenario: Scenario, timeline: Timeline, stops: pd.DataFrame, basis: list[str]) -> Sheet:
    number = timeline.route.truck + 1
    truck = scenario.problem.trucks[number - 1]
    begins = scenario.time(truck.begins)
    alerts = []
    if scenario.outlook.stations["assumed"].reindex(stops["place"], fill_value=False).any():
        alerts.append("Stocks marked “assumed” were not reported: count the bikes before you move any.")
    if any(leg.estimated for leg in stops["leg"][1:]):
        alerts.append("Legs marked “straight-line estimate” follow no known streets: their times are rough.")
    return Sheet(
        title=f"Truck {number}",
        subtitle=f"{begins:%A} {begins.day} {begins:%B %Y}, shift {begins:%H:%M} to "
        f"{scenario.time(truck.begins + (truck.shift or 0)):%H:%M}",
        facts=[
            ("Starting load", f"{timeline.route.load} of {truck.capacity} bikes"),
            ("Stops", str(len(timeline.visits))),
            ("Pick up", counted(int(-stops["change"].clip(upper=0).sum()), "bike")),
            ("Drop", counted(int(stops["change"].clip(lower=0).sum()), "bike")),
            ("Distance", _distance(stops["metres"].sum())),
            ("Finish", f"{scenario.time(timeline.finish):%H:%M}"),
        ],
        steps=[_step(scenario, row) for row in stops.itertuples()],
        select={"truck": number},
        alerts=alerts,
        notes=[
            "If the count differs from the expected stock, move what you can and write down what you did.",
            *basis,
        ],
    )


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
        return step
    step.badge = str(row.stop)
    step.action = (
        f"drop {row.change}" if row.change > 0 else f"pick up {-row.change}" if row.change else "check"
    )
    step.detail = f"Station {row.station_id}"
    if (walk_m := scenario.travel.snap_m[row.place]) > _WORTH_TELLING_M:
        step.detail += f", about {_distance(walk_m)} from the nearest road open to vans"
    assumed = " (assumed)" if scenario.outlook.stations["assumed"][row.place] else ""
    step.facts = [("Expected stock", f"{row.stock}{assumed}"), ("Load after", str(row.load))]
    step.blanks = ["Counted", "Moved"]
    return step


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
