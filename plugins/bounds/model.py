"""Bounds for each station and period, with what makes them infeasible."""

import pandas as pd

from evenride.core.base.wording import counted
from evenride.core.demand.outlook import Outlook, outlook_at, warn_of_infeasibility
from evenride.core.demand.service_levels import CROSSED, UNREACHABLE, Bounds
from evenride.core.plugin import Chart, Feedback, ProjectData, Result, Table
from evenride.core.views import station_view
from evenride.plugins.bounds import BoundsSettings

_LABELS = station_view.LABELS | {
    "too_few": "Stations with too few bikes",
    "too_many": "Stations with too many bikes",
    "crossed": "Bounds that cross",
    "unreachable": "Levels that no stock meets",
    "bikes_short": "Bikes lacking in the system",
    "bikes_excess": "Bikes too many in the system",
    "expected_failures": "Expected failures at target",
    "pickups": "Expected pick-ups",
    "returns": "Expected returns",
}


def run(data: ProjectData, settings: BoundsSettings, feedback: Feedback) -> Result:
    outlook = outlook_at(data, settings.at, settings, feedback)
    first = outlook.bounds()
    periods = []
    for period in range(settings.periods):
        feedback.raise_if_cancelled()
        feedback.progress(period / settings.periods, "Computing bounds")
        periods.append(_period_table(outlook, outlook.bounds(period) if period else first, period))
    table = pd.concat(periods, ignore_index=True)
    short, excess = warn_of_infeasibility(outlook.stations, first, feedback)
    stations = station_view.stations_with_bounds(outlook.stations, first)
    system = table.groupby("start", as_index=False)[["min", "target", "max"]].sum()
    system["bikes"] = int(stations["bikes"].sum())
    system["feasible"] = system["bikes"].between(system["min"], system["max"])
    chart = Chart(
        name="system", title="Bikes that the system needs", frame=system, kind="step", x="start",
        y=("min", "target", "max", "bikes"), y_title="Bikes",
    )  # fmt: skip
    until = outlook.at + pd.Timedelta(minutes=outlook.minutes)
    too_few, too_many = (
        int(beyond.sum())
        for beyond in (stations["bikes"] < stations["min"], stations["bikes"] > stations["max"])
    )
    return Result(
        title=f"Station bounds, {outlook.at:%a %d %b %Y %H:%M}",
        summary={
            "answer": f"To last until {until:%a %H:%M}, there are too few bikes at {too_few:,} of "
            f"{counted(len(stations), 'station')}, and too many at {too_many:,}.",
            "stations": len(stations),
            "too_few": too_few,
            "too_many": too_many,
            "crossed": int((table["problem"] == CROSSED).sum()),
            "unreachable": int((table["problem"] == UNREACHABLE).sum()),
            "bikes_short": short,
            "bikes_excess": excess,
            "basis": f"{outlook.basis} {outlook.snapshot.basis}",
        },
        tables=[
            Table(name="bounds", title="Bounds", frame=table, link=("station_id",)),
            Table(name="system", title="Whole system", frame=system),
        ],
        layers=[station_view.station_layer(stations, outlook.snapshot.left_out)],
        charts=[chart] if settings.periods > 1 else [],
        labels=_LABELS,
        resolved={"at": outlook.at.isoformat(), "minutes": outlook.minutes},
    )


def _period_table(outlook: Outlook, bounds: Bounds, period: int) -> pd.DataFrame:
    start = outlook.period_start(period)
    table = outlook.stations[["station_id"]].assign(
        min=bounds.minimum,
        max=bounds.maximum,
        target=bounds.target,
        feasible=bounds.problem == "",
        name=outlook.stations["name"],
        start=start,
        usable_docks=outlook.stations["usable_docks"],
        problem=bounds.problem,
    )
    if outlook.rates is not None:
        pickups, returns = outlook.rates.expected(start, outlook.minutes)
        table["pickups"], table["returns"] = pickups.sum(axis=1).round(3), returns.sum(axis=1).round(3)
        table["expected_failures"] = bounds.failures_at(bounds.target).round(4)
    return table
