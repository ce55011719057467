"""Which plans a review is of, and their stops beside the visits."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import pandas as pd

from evenride.core.plugin import InputError, ProjectData
from evenride.core.store.runs import Run
from evenride.core.trucks.driven import StoredPlan, beside_visits, load_plan, moves_bikes, plan_run, plan_runs
from evenride.plugins.review import ReviewSettings

DONE, SKIPPED, UNREPORTED, UNPLANNED = "Done", "Skipped", "Not reported", "Not planned"
_LATEST_TRIED = 30


@dataclass
class Reviewed:
    """`stops` have their `night` and `state`. `silent` nights had a routine's plan, and no visits."""

    plans: list[StoredPlan]
    stops: pd.DataFrame
    first: dt.date
    last: dt.date
    silent: list[dt.date]
    resolved: dict[str, Any]

    @property
    def has_bikes(self) -> bool:
        """The plans are all of one kind: with bikes to move, or with batteries alone."""
        return moves_bikes(self.plans[-1].run)


def choose(data: ProjectData, settings: ReviewSettings) -> Reviewed:
    plan_run(data, settings.run)  # It says why, if there is none.
    firsts = _first_parts(every := plan_runs(data))
    runs = [
        run for run in every if (settings.routine or "").casefold() in ("", firsts[run.id].routine.casefold())
    ]
    if not runs:
        raise InputError(f"No plan was made for the routine '{settings.routine}'.")

    def night_of(run: Run) -> dt.date:
        first = firsts[run.id].parameters
        night: dt.date = data.localize(pd.Timestamp(first.get("began") or first["at"])).date()
        return night

    is_range = bool(settings.nights or settings.last_night)
    if settings.last_night and not settings.run:
        anchor = runs[-1]
    else:
        anchor = (
            plan_run(data, settings.run)
            if settings.run not in (None, "latest")
            else _latest_driven(data, runs)
        )
    last = settings.last_night or night_of(anchor)
    first = last - dt.timedelta((settings.nights or 1) - 1)
    if is_range:
        runs = [
            run for run in runs if first <= night_of(run) <= last and moves_bikes(run) == moves_bikes(anchor)
        ]
    else:
        runs = [run for run in every if firsts[run.id].id == firsts[anchor.id].id]
    if not runs:
        raise InputError(f"No plan starts from {first} to {last}.")
    plans = [load_plan(data, run) for run in runs]
    rows = beside_visits(plans, data.visits())
    heard = set(rows["run"][rows["arrived"].notna()])
    driven = [plan for plan in plans if plan.run.id in heard or (not is_range and plan.run.id == anchor.id)]
    if not driven:
        raise InputError(f"No visits are known for the plans from {first} to {last}. Import them first.")
    rows = rows[rows["run"].isin([plan.run.id for plan in driven]) & rows["station_id"].notna()]
    for plan in (plan for plan in driven if plan.continues):
        # What was still to do when the rest was planned again was not left undone.
        earlier = [
            one.run.id
            for one in driven
            if firsts[one.run.id] is firsts[plan.run.id] and one.run.started < plan.run.started
        ]
        rows = rows[~rows["run"].isin(earlier) | rows["arrived"].notna()]
    nights = {plan.run.id: night_of(plan.run) for plan in driven}
    state = pd.Series(DONE, rows.index).mask(rows["planned"].isna(), UNPLANNED)
    state = state.mask(rows["skipped"].notna(), SKIPPED).mask(rows["arrived"].isna(), UNREPORTED)
    return Reviewed(
        driven,
        rows.assign(night=rows["run"].map(nights), state=state).reset_index(drop=True),
        first,
        last,
        sorted({night_of(run) for run in runs if run.routine} - set(nights.values())),
        {"last_night": last.isoformat()} if is_range else {"run": anchor.id},
    )


def _first_parts(runs: list[Run]) -> dict[str, Run]:
    """For each plan, its shift's first."""
    firsts: dict[str, Run] = {}
    for run in runs:
        firsts[run.id] = firsts.get(run.parameters.get("rest_of") or "", run)
    return firsts


def _latest_driven(data: ProjectData, runs: list[Run]) -> Run:
    """Else simply the latest."""
    plans = [load_plan(data, run) for run in runs[-_LATEST_TRIED:]]
    rows = beside_visits(plans, data.visits())
    heard = set(rows["run"][rows["arrived"].notna()])
    driven = [plan for plan in plans if plan.run.id in heard]
    return max(driven[::-1], key=lambda plan: plan.at).run if driven else runs[-1]
