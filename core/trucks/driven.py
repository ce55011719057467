"""Stored plans beside the visits that their drivers reported."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evenride.core.base.errors import InputError
from evenride.core.city.data import ProjectData
from evenride.core.contract import registry
from evenride.core.store.runs import Run, list_runs, load_run, load_table

_EARLY, _LATE = pd.Timedelta(hours=1), pd.Timedelta(hours=4)
"""How far outside a plan's times a visit may still be one of its stops."""
_TELLING_SHARE = 0.3
"""A second plan for the same hours was driven too if so many of its stops were made."""
_FROM_VISIT = ["found", "left", "departed", "skipped", "untimed"]


@dataclass
class StoredPlan:
    """`rows` is its table of stops, with the depots, and `drive_s` to each from the one before."""

    run: Run
    at: pd.Timestamp
    rows: pd.DataFrame

    @property
    def stops(self) -> pd.DataFrame:
        return self.rows[is_work(self.rows)]

    @property
    def continues(self) -> str | None:
        return self.run.parameters.get("rest_of")

    def covers(self, times: pd.Series) -> pd.Series:
        first = self.at if self.continues else self.at - _EARLY
        return times.between(first, (self.rows["depart"].max() if len(self.rows) else self.at) + _LATE)


def is_work(stops: pd.DataFrame) -> pd.Series:
    """Which rows of a table of stops are neither a truck's start nor its finish."""
    if "stock" in stops:
        return stops["stock"].notna()
    is_last = stops["truck"] != stops["truck"].shift(-1)
    return (stops["stop"] > 0) & ~(is_last & stops["station_id"].isna())


def is_plan(run: Run) -> bool:
    return not run.vary and run.plugin in registry.services_of("draft") and bool(run.parameters.get("at"))


def moves_bikes(run: Run) -> bool:
    """False for a plan in which only batteries are swapped."""
    return "bike_seconds" in run.parameters or "swap_seconds" not in run.parameters


def plan_runs(data: ProjectData) -> list[Run]:
    return plans_among(list_runs(data.project)[0])


def plans_among(runs: list[Run]) -> list[Run]:
    """A plan that was edited, made again or continued belongs to the routine of the one that it came from."""
    plans, routines = [], dict[object, str]()
    for run in filter(is_plan, runs):
        shift = run.plugin, *(str(run.parameters.get(key)) for key in ("at", "area", "depot", "depots"))
        routine = run.routine or routines.get(run.parameters.get("rest_of")) or routines.get(shift, "")
        routines[run.id] = routines[shift] = routine
        plans.append(run.model_copy(update={"routine": routine}))
    return plans


def plan_run(data: ProjectData, which: str | None) -> Run:
    """None, or `latest`, is the latest that is a plan."""
    if which in (None, "latest"):
        if not (runs := plan_runs(data)):
            raise InputError("has no plan of truck routes yet.", file=data.project.folder)
        return runs[-1]
    if not is_plan(run := load_run(data.project, str(which))):
        raise InputError(f"Run {run.id} is not a plan of truck routes.")
    return next((one for one in plan_runs(data) if one.id == run.id), run)


def load_plan(data: ProjectData, run: Run) -> StoredPlan:
    rows = load_table(data.project, run, "stops")
    if rows is None:
        raise InputError(f"Run {run.id} has no table of stops.")
    if "stock" not in rows:
        rows["stock"] = pd.Series(0, rows.index, "Int64").where(is_work(rows))
    for column in ("wait_minutes", "break_minutes", "broken", "change", "load", "swaps"):
        rows[column] = rows.get(column, 0)
    for column in ("arrive", "depart"):
        rows[column] = rows[column].dt.as_unit("us")
    before = rows.groupby("truck")[["depart", "break_minutes"]].shift()
    pause_s = 60 * (rows["wait_minutes"] + before["break_minutes"])
    rows = rows.assign(
        leave=rows.get("leave", rows["stock"] + rows["change"]),
        drive_s=(rows["arrive"] - before["depart"]).dt.total_seconds() - pause_s,
        pauses=pause_s > 0,
        station_id=rows["station_id"].astype("str"),
    )
    return StoredPlan(run, data.localize(pd.Timestamp(run.parameters["at"])), rows)


def with_earlier_parts(data: ProjectData, run: Run) -> list[Run]:
    """The shift's first plan, each plan for the rest of it, and this one."""
    runs = [run]
    while (earlier := runs[0].parameters.get("rest_of")) and all(earlier != one.id for one in runs):
        runs.insert(0, plan_run(data, earlier))
    return runs


def beside_visits(plans: list[StoredPlan], visits: pd.DataFrame) -> pd.DataFrame:
    """A row for each stop of each plan, and for each visit to a plan that was none of its stops.

    The plan's columns keep their names, but for `planned`. A visit adds its own, with `arrived`, `aboard`
    and `swapped` among them.
    """
    visits = visits.assign(run=_runs_driven(plans, visits))
    return pd.concat(
        [_joined(plan, visits[visits["run"] == plan.run.id]) for plan in plans], ignore_index=True
    )


def _runs_driven(plans: list[StoredPlan], visits: pd.DataFrame) -> pd.Series:
    """A visit that names no run goes to the plan that best explains the visits of its hours."""
    ids = {int(plan.run.id.partition("-")[0]): plan.run.id for plan in plans}
    numbers = pd.to_numeric(visits["run"].str.extract(r"^(\d{1,9})\b")[0])
    runs, is_open = numbers.map(ids).astype("str"), visits["run"].isna()

    def at_stops(plan: StoredPlan) -> pd.Series:
        return (
            is_open
            & plan.covers(visits["time"])
            & visits["station_id"].isin(plan.stops["station_id"].dropna())
            & (visits["skipped"].notna() | (visits["left"].notna() == moves_bikes(plan.run)))
        )

    def fit(plan: StoredPlan) -> tuple[float, str]:
        shared = visits["station_id"][at_stops(plan)].nunique()
        seen = visits["station_id"][is_open & plan.covers(visits["time"])].nunique()
        return shared / max(seen + plan.stops["station_id"].nunique() - shared, 1), plan.run.id

    driven = [plan for plan in plans if (runs == plan.run.id).any()]
    for plan in sorted(plans, key=fit, reverse=True):
        own = at_stops(plan)
        explained = np.any(
            [other.covers(visits["time"][own]) for other in driven if other is not plan], axis=0
        )
        is_known = any(other is plan for other in driven)
        if own.any() and (is_known or not np.all(explained) or own.sum() >= _TELLING_SHARE * len(plan.stops)):
            runs[own], is_open = plan.run.id, is_open & ~own
            driven.append(plan)
    for plan in sorted(driven, key=lambda plan: plan.at, reverse=True):
        own = is_open & plan.covers(visits["time"])
        own &= visits["truck"].isin(visits["truck"][runs == plan.run.id])
        runs[own], is_open = plan.run.id, is_open & ~own
    return runs


def _joined(plan: StoredPlan, visits: pd.DataFrame) -> pd.DataFrame:
    stops = plan.stops.rename(columns={"arrive": "planned"})
    visits = visits.assign(truck=_trucks(stops, visits))
    pairs = (
        visits.reset_index(names="visit")
        .fillna({"station_id": ""})
        .merge(
            stops.reset_index(names="row").fillna({"station_id": ""}), on="station_id", suffixes=("", "_due")
        )
    )
    # A station that is visited twice: by the stop's number, else by the nearest time.
    pairs = pairs.assign(
        other_truck=pairs["truck"] != pairs["truck_due"],
        other_stop=(pairs["stop"] != pairs["stop_due"]).fillna(True),
        apart=(pairs["time"] - pairs["planned"]).abs(),
    ).sort_values(["other_truck", "other_stop", "apart"])
    visit_of: dict[int, int] = {}
    taken: set[int] = set()
    for visit, row in zip(pairs["visit"], pairs["row"], strict=True):
        if row not in visit_of and visit not in taken:
            visit_of[row] = visit
            taken.add(visit)
    seen = visits[_FROM_VISIT].assign(
        swapped=visits["swaps"], arrived=visits["time"], aboard=visits["load"], driven_by=visits["truck"]
    )
    made = stops.join(seen.loc[list(visit_of.values())].set_axis(list(visit_of)))
    extra = visits[["truck", "station_id"]].join(seen).drop(index=list(taken))
    both = pd.concat([made, extra]) if len(extra) else made
    return both.astype({"truck": "Int64", "stop": "Int64", "change": "Int64"}).assign(run=plan.run.id)


def _trucks(stops: pd.DataFrame, visits: pd.DataFrame) -> pd.Series:
    """The plan's number for each visit's truck. One with another name is the one whose stops it made."""
    labels, numbers = visits["truck"].fillna(""), {str(number): number for number in stops["truck"].unique()}
    for label, own in visits.groupby(labels):
        made = stops["truck"][stops["station_id"].isin(own["station_id"].dropna())]
        if label and label not in numbers:
            numbers[str(label)] = (
                made.mode().iloc[0] if len(made) else int(label) if str(label).isdecimal() else None
            )
    by_station = (
        stops.dropna(subset="station_id").drop_duplicates("station_id").set_index("station_id")["truck"]
    )
    return labels.map(numbers).astype("Int64").fillna(visits["station_id"].map(by_station).astype("Int64"))
