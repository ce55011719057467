"""A checked round of swaps as its worth, tables, layers and sheets."""

from typing import Any

import pandas as pd

from evenride.core.base.wording import about, counted
from evenride.core.plugin import Feedback, Result, Table
from evenride.core.trucks.problem import STEP_S, Plan
from evenride.core.trucks.street import StreetScenario
from evenride.core.vehicles.worth import LOW
from evenride.core.views.driver_sheets import driver_sheet
from evenride.core.views.plan_view import LABELS, checked, hours_in_words, plan_layers
from evenride.core.views.stop_table import occasional_columns, stop_table, truck_table
from evenride.core.views.vehicle_view import vehicle_layer

_STOP_COLUMNS = [
    "truck",
    "stop",
    "station_id",
    "arrive",
    "swaps",
    "vehicles",
    "charged",
    "name",
    "depart",
    "km",
]
_OTHER_BIKES = "Many of the riders counted would otherwise have found another bike."
_LABELS = LABELS | {
    "rides": "Rides made possible",
    "low_swapped": f"Swapped, of those under {LOW:g}%",
    "low_left": f"Left under {LOW:g}%",
    "unlisted_swaps": "Swaps of bikes that left the feed",
    "reloads": "Reloads at the depot",
    "chance": "Chance that it is there",
}


def present_plan(scenario: StreetScenario, plan: Plan, feedback: Feedback, *, edited: bool = False) -> Result:
    audit, alerts = checked(scenario, plan, feedback, edited=edited)
    stops, low = stop_table(scenario, audit), scenario.low
    assert low is not None
    vehicles = _vehicles(scenario, stops)
    is_swapped, is_low = vehicles["truck"].notna(), vehicles["charge"] < LOW
    rides = float(vehicles["rides"][is_swapped].sum())
    cost = f"{counted(int(is_swapped.sum()), 'swap')} in {hours_in_words(audit.total)}"
    if not audit.timelines:
        answer = "No truck goes out." if edited else _why_no_stops(scenario)
    elif low.has_demand:
        answer = f"About {counted(about(rides), 'ride')} made possible before the next shift, by {cost}."
    else:
        answer = f"{cost}. Only trips or a day of polls can tell the rides gained."
    if not audit.timelines and not edited:
        feedback.warn(answer)
    elif not edited and (idle := len(scenario.problem.trucks) - len(audit.timelines)):
        feedback.warn(f"{counted(idle, 'truck')} would gain next to nothing, and can stay at home.")
    summary: dict[str, Any] = {
        "answer": answer,
        "swaps": int(stops["swaps"].sum()),
        "rides": round(rides, 1) if low.has_demand else None,
        "low_swapped": int((is_swapped & is_low).sum()),
        "low_left": int((~is_swapped & is_low).sum()),
        "unlisted_swaps": int((is_swapped & vehicles["is_missing"]).sum()),
        "trucks_used": len(audit.timelines),
        "truck_hours": round(audit.total / 3600, 2),
        "truck_km": round(float(stops["metres"].sum()) / 1000, 2),
        "stops": int(stops["station_id"].count()),
        "reloads": int((stops["stock"].notna() & stops["station_id"].isna()).sum()),
    }
    shown = [
        "vehicle_id",
        "station_id",
        "name",
        "charge",
        "chance",
        *["rides"] * low.has_demand,
        "truck",
        "stop",
    ]
    occasional = [column for column in occasional_columns(stops) if column not in _STOP_COLUMNS]
    layer = vehicle_layer(vehicles, "Batteries worth a swap")
    return Result(
        title=f"Battery swaps{' as edited' * edited}, {scenario.at:%a %d %b %Y %H:%M}",
        summary=summary
        | ({"feasible": not audit.violations} if edited else {})
        | {"basis": " ".join([*scenario.basis, *[_OTHER_BIKES] * low.has_demand])},
        tables=[
            Table(
                name="stops", title="Stops", frame=stops[_STOP_COLUMNS + occasional], link=("truck", "stop")
            ),
            Table(
                name="trucks",
                title="Trucks",
                frame=truck_table(stops).drop(columns=["start_load", "end_load"]),
                link=("truck",),
            ),
            Table(name="vehicles", title="Batteries", frame=vehicles[shown], link=("vehicle_id",)),
        ],
        layers=plan_layers(scenario, stops, layer),
        sheets=[driver_sheet(scenario, line, stops, scenario.basis) for line in audit.timelines],
        labels=_LABELS,
        resolved=scenario.resolved,
        alerts=alerts,
    )


def _vehicles(scenario: StreetScenario, stops: pd.DataFrame) -> pd.DataFrame:
    """Each that is worth a swap, with its stop and its rides from then, or else from the shift's start."""
    low = scenario.low
    assert low is not None
    swapped = stops[["truck", "stop", "arrive", "swapped_rows"]].explode("swapped_rows").dropna()
    swapped = swapped.set_index(swapped["swapped_rows"].astype(int)).reindex(low.rows.index)
    step = ((swapped["arrive"] - scenario.at).dt.total_seconds().fillna(0) // STEP_S).astype(int)
    place = scenario.places.loc[low.rows["place"]].reset_index(drop=True)
    return low.rows.assign(
        station_id=place["station_id"],
        name=place["name"],
        charge=low.rows["charge"].round(1),
        chance=low.rows["chance"].round(2),
        rides=low.rides[low.rows.index, step.clip(upper=low.rides.shape[1] - 1)].round(2),
        **swapped[["truck", "stop"]].astype("Int64"),
    )


def _why_no_stops(scenario: StreetScenario) -> str:
    if not (scenario.low and len(scenario.low.rows)):
        return "The plan has no stops: no battery is low enough to be worth a swap."
    return (
        f"The plan has no stops: {counted(len(scenario.low.rows), 'battery', 'batteries')} could be "
        "swapped, but no route that fits the shift is worth it; raise shift_minutes, or move the depot."
    )
