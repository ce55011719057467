"""A checked plan as one row for each halt."""

import itertools
from typing import Any

import pandas as pd

from evenride.core.trucks.checking import Audit, Timeline, Visit
from evenride.core.trucks.problem import batteries_of
from evenride.core.trucks.scenario import Scenario
from evenride.core.trucks.street import StreetScenario


def _rows(scenario: Scenario, timeline: Timeline) -> list[dict[str, Any]]:
    truck, last = scenario.problem.trucks[timeline.route.truck], timeline.visits[-1]
    batteries = batteries_of(scenario.problem)
    rows = [
        {
            "place": truck.start,
            "charged": batteries.at_start(timeline.route.truck) if batteries else 0,
            "arrive": timeline.sets_out,
            "depart": timeline.sets_out,
            "change": 0,
            "load": timeline.route.load,
        }
    ]
    rows += [
        {
            "place": v.stop.place,
            "arrive": v.arrive,
            "depart": v.depart,
            "change": v.stop.change,
            "load": v.load,
            "stock": v.stock_before,
            "leave": v.stop.leave,
            "not_before_minutes": round(v.stop.not_before / 60),
            "broken": v.stop.broken,
            "broken_load": v.broken_aboard,
            "wait_minutes": round(v.wait / 60, 1),
            "swaps": v.stop.swaps,
            "charged": v.charged,
            **_vehicles_of(scenario, v),
        }
        for v in timeline.visits
    ]
    if truck.end is not None:
        rows.append(
            {
                "place": truck.end,
                "arrive": timeline.finish,
                "depart": timeline.finish,
                "change": 0,
                "load": last.load,
                "broken_load": last.broken_aboard,
                "charged": last.charged,
            }
        )
    if timeline.break_before is not None:
        # Row 0 is the start, so this is the halt that the break follows.
        rows[timeline.break_before]["break_minutes"] = truck.break_time / 60
    nothing = {
        "not_before_minutes": 0,
        "broken": 0,
        "broken_load": 0,
        "wait_minutes": 0.0,
        "break_minutes": 0.0,
        "swaps": 0,
        "swapped_rows": [],
        "fetched_rows": [],
        "vehicles": "",
    }
    origins = [truck.start, *(row["place"] for row in rows[:-1])]
    return [
        nothing | row | {"truck": timeline.route.truck + 1, "stop": number, "origin": origin}
        for number, row, origin in zip(itertools.count(), rows, origins)
    ]


def _vehicles_of(scenario: Scenario, visit: Visit) -> dict[str, Any]:
    if not isinstance(scenario, StreetScenario):
        return {}
    stop, swapped, fetched, ids = visit.stop, [], [], []
    if scenario.low and stop.swaps:
        own = scenario.low.rows[scenario.low.rows["place"] == stop.place][visit.swapped_before :][
            : stop.swaps
        ]
        swapped, ids = own.index.tolist(), own["vehicle_id"].tolist()
    if scenario.strays is not None and stop.place in scenario.problem.loose:
        there = scenario.strays[scenario.strays["place"] == stop.place]
        working = there[~there["is_broken"]]
        own = working[max(len(working) - visit.stock_before, 0) :][: max(-stop.change, 0)]
        own = pd.concat([own, there[there["is_broken"]][: stop.broken]])
        fetched, ids = own.index.tolist(), ids + own["vehicle_id"].tolist()
    return {"swapped_rows": swapped, "fetched_rows": fetched, "vehicles": ", ".join(ids)}


def stop_table(scenario: Scenario, audit: Audit) -> pd.DataFrame:
    """One row a halt, with the leg that leads to it, and its rows of the scenario's `low` and `strays`."""
    whole = [
        "truck",
        "stop",
        "place",
        "origin",
        "change",
        "load",
        "broken",
        "broken_load",
        "not_before_minutes",
        "swaps",
        "charged",
    ]
    named = ["vehicles", "swapped_rows", "fetched_rows"]
    rows = [row for timeline in audit.timelines for row in _rows(scenario, timeline)]
    stops = pd.DataFrame(
        rows, columns=[*whole, *named, "stock", "leave", "arrive", "depart", "wait_minutes", "break_minutes"]
    )
    stops = stops.astype(dict.fromkeys(whole, int) | {"stock": "Int64", "leave": "Int64"}).join(
        scenario.places, on="place"
    )
    for column in ("arrive", "depart"):
        stops[column] = scenario.at + pd.to_timedelta(stops[column].astype(float).round(), unit="s")
    pairs = list(zip(stops["origin"], stops["place"], strict=True))
    stops["leg"] = pd.Series(scenario.travel.legs(pairs), dtype=object)
    stops["metres"] = scenario.travel.metres[stops["origin"], stops["place"]]
    return stops.assign(km=(stops["metres"] / 1000).round(2))


def bikes_moved(stops: pd.DataFrame) -> int:
    """For each truck, the larger of what it picks up and what it drops."""
    by_truck = stops["change"].groupby(stops["truck"])
    return int(sum(max(own.clip(lower=0).sum(), -own.clip(upper=0).sum()) for _, own in by_truck))


def truck_table(stops: pd.DataFrame) -> pd.DataFrame:
    trucks = stops.groupby("truck", as_index=False).agg(
        stops=("station_id", "count"),
        start=("depart", "first"),
        finish=("depart", "last"),
        km=("metres", "sum"),
        start_load=("load", "first"),
        end_load=("load", "last"),
    )
    if stops["swaps"].any():
        trucks["swaps"] = stops.groupby("truck")["swaps"].sum().to_numpy()
    return trucks.assign(km=(trucks["km"] / 1000).round(1))


def occasional_columns(stops: pd.DataFrame) -> list[str]:
    """Those that are shown only if the plan has any."""
    columns: tuple[str, ...] = (
        "broken",
        "broken_load",
        "wait_minutes",
        "break_minutes",
        "not_before_minutes",
    )
    columns += ("swaps", "charged", "vehicles")
    return [column for column in columns if stops[column].astype(bool).any()]
