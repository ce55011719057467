"""One truck's route as a sheet for its driver."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from evenride.core.base.wording import counted
from evenride.core.contract.results import Sheet, Step
from evenride.core.roads.travel import Leg
from evenride.core.trucks.checking import Timeline
from evenride.core.trucks.problem import StreetProblem, batteries_of, moves_bikes
from evenride.core.trucks.scenario import Scenario
from evenride.core.vehicles.spots import position_in_words
from evenride.core.views.vehicle_lines import (
    HOW_TO_SWAP,
    batteries_to_load,
    unlisted_alert,
    vehicle_items,
    vehicle_notes,
)

_WORTH_TELLING_M = 35
_SHORTEST_STREET_M = 25
"""Shorter stretches are the inside of a junction."""
_LONGEST_NUMBER = 12
_MOVE_NOTES = (
    "If the count differs from the expected stock, move what you can and write down what you did.",
)
_LEAVE_NOTES = (
    "The numbers to leave are working bikes. Moves, loads and times are those of a usual day.",
    "If you are late, keep the order, and turn back when the shift is over.",
)
_HOW_TO_LEAVE = "Leave the number shown, or as near as you can. Start no stop before its time."


def driver_sheet(scenario: Scenario, timeline: Timeline, all_stops: pd.DataFrame, basis: list[str]) -> Sheet:
    number = timeline.route.truck + 1
    truck = scenario.problem.trucks[number - 1]
    begins, says_leave = scenario.time(truck.begins), isinstance(scenario.problem, StreetProblem)
    stops = all_stops[all_stops["truck"] == number]
    alerts = _shared_stations(stops, all_stops[all_stops["truck"] != number])
    alerts += filter(None, [scenario.snapshot.caution, unlisted_alert(scenario, stops)])
    if scenario.snapshot.open["mark"].reindex(stops["place"], fill_value="").ne("").any():
        alerts.append(
            "At stops marked “!”, the expected move is a guess. The number to leave still holds."
            if says_leave
            else "At stops marked “!”, the stock is in doubt: count the bikes before you move any."
        )
    if not says_leave and any(leg.estimated for leg in stops["leg"][1:]):
        alerts.append("Legs marked “straight-line estimate” follow no known streets: their times are rough.")
    make_step = _leave_step if says_leave else _step
    steps = [step for row in stops.itertuples() for step in (make_step(scenario, row), *_break(row))]
    to_load = batteries_to_load(scenario, stops)
    for step, number_of_halt in zip(
        (step for step in steps if step.badge != "B"), stops["stop"], strict=True
    ):
        step.items += to_load.get(number_of_halt, [])
    if truck.end is None and moves_bikes(scenario.problem):
        ending = f"The route ends here, with {_aboard(timeline.visits[-1].load)} aboard."
        steps[-1].detail = ". ".join(filter(None, (steps[-1].detail, ending)))
    broken, has_bikes = int(stops["broken"].sum()), moves_bikes(scenario.problem)
    load = f"{timeline.route.load} of {truck.capacity} bikes"
    if "ebike_load" in stops and timeline.route.load:
        load += f", {stops['ebike_load'].iloc[0]} of them e-bikes"
    of_bikes = [
        ("Pick up", counted(int(-stops["change"].clip(upper=0).sum()), "bike")),
        ("Drop", counted(int(stops["change"].clip(lower=0).sum()), "bike")),
    ]
    of_batteries = [("Batteries", str(stops["charged"].iloc[0])), ("Swaps", str(stops["swaps"].sum()))]
    return Sheet(
        title=f"Truck {number}",
        subtitle=f"{begins:%A} {begins.day} {begins:%B %Y}, shift {begins:%H:%M} to "
        f"{scenario.time(truck.begins + (truck.shift or 0)):%H:%M}",
        facts=[
            *[("Starting load", load)] * has_bikes,
            ("Stops", str(len(timeline.visits))),
            *of_bikes * has_bikes,
            *of_batteries * bool(stops["swaps"].any()),
            *([("Broken", counted(broken, "bike"))] if broken else []),
            ("Distance", _distance(stops["metres"].sum())),
            ("Finish", f"{scenario.time(timeline.finish):%H:%M}"),
        ],
        steps=steps,
        select={"truck": number},
        alerts=alerts,
        notes=[
            *(_LEAVE_NOTES[not has_bikes :] if says_leave else _MOVE_NOTES),
            *vehicle_notes(stops, has_bikes),
            *basis,
        ],
        layers=("routes", "depots", "stops") if says_leave else (),
        one_line_steps=says_leave,
    )


def capacity_on(sheet: Sheet) -> int | None:
    """Of the truck whose sheet this is."""
    match = re.fullmatch(r"\d+ of (\d+) bikes.*", dict(sheet.facts).get("Starting load", ""))
    return int(match[1]) if match else None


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
    if row.place >= len(scenario.snapshot.open) and pd.notna(row.station_id):
        step.action = _action(row, "drop", "pick up")
        return step
    if pd.isna(row.station_id):
        step.action = _action(row, "unload", "load")
        step.detail = "Spare bikes"
        step.facts.insert(0, ("Expected stock", str(row.stock)))
        return step
    step.action = _action(row, "drop", "pick up")
    step.detail = _whereabouts(scenario, row)
    if row.wait_minutes >= 0.5:
        step.detail += f": you will wait about {max(round(row.wait_minutes), 1)} min"
    step.caution = scenario.snapshot.open["mark"][row.place]
    assumed = " (assumed)" if scenario.snapshot.open["assumed"][row.place] else ""
    step.facts.insert(0, ("Expected stock", f"{row.stock}{assumed}"))
    return step


def _leave_step(scenario: Scenario, row: Any) -> Step:
    step, has_bikes = _step(scenario, row), moves_bikes(scenario.problem)
    if pd.isna(row.stock) and not has_bikes:
        start = replace(
            step, action=f"start with {counted(row.charged, 'battery', 'batteries')}", detail=HOW_TO_SWAP
        )
        return replace(step, action="finish, and charge the batteries") if row.stop else start
    if pd.isna(row.stock):
        return step if row.stop else replace(step, detail=_HOW_TO_LEAVE)
    is_station = row.place < len(scenario.snapshot.open)
    step.blanks = (
        ["Time", "Found", "Left"] if has_bikes else ["Time", "Swaps" if pd.notna(row.station_id) else "Taken"]
    )
    step.facts = [("then", f"{row.load if has_bikes else row.charged} aboard")]
    step.items = vehicle_items(scenario, row)
    remarks = [f"Collect {row.broken} broken" if row.broken and pd.notna(row.leave) else ""]
    if pd.notna(row.leave):
        step.action = f"leave {row.leave}"
        move = f"{'drop' if row.change > 0 else 'pick up'} about", str(abs(row.change))
        step.facts.insert(0, move if row.change else ("likely", "no move"))
    if hasattr(row, "ebikes") and pd.notna(row.ebikes):
        step.action += f", with {counted(row.ebikes, 'e-bike')}"
    if row.swaps and not has_bikes:
        step.action = f"swap {row.swaps}"
    step.blanks += ["Swaps"] * bool(row.swaps and has_bikes)
    if (batteries := batteries_of(scenario.problem)) and row.place in batteries.depots:
        step.action = f"{step.action}, " * bool(row.change) + f"reload to {batteries.carried}"
        remarks.append("Charged batteries")
    if pd.notna(row.station_id) and not is_station:
        position = position_in_words(row.lat, row.lon)
        remarks.append("Loose" + f", at {position}" * (position != row.name))
    if is_station:
        remarks.append(_whereabouts(scenario, row))
    if row.metres >= 5:
        remarks.append(f"{'about ' * row.leg.estimated}{_distance(row.metres)} drive")
    if row.wait_minutes >= 5:
        remarks.append(f"wait {row.wait_minutes:.0f} min first")
    step.detail = " · ".join(filter(None, remarks))
    return step


def station_label(station_id: str, short_name: Any) -> str:
    """With the number that is written on the station, which a feed's long id is not."""
    number = str(station_id if pd.isna(short_name) or not short_name else short_name)
    return f"Station {number}" if len(number) <= _LONGEST_NUMBER else "Station"


def _whereabouts(scenario: Scenario, row: Any) -> str:
    text = station_label(row.station_id, scenario.snapshot.open["short_name"][row.place])
    if (walk_m := scenario.travel.snap_m[row.place]) > _WORTH_TELLING_M:
        text += f", about {_distance(walk_m)} from the nearest road open to vans"
    if hours := scenario.orders.hours.get(row.place):
        text += f". Access {hours[0]:%H:%M} to {hours[1]:%H:%M}"
    return text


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
