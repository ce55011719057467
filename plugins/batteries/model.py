"""Planning the swaps, and the services behind the window's editor."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evenride.core.plugin import Feedback, ProjectData, Result
from evenride.core.search.driver import search_shift
from evenride.core.store.runs import Run
from evenride.core.trucks.draft import Draft
from evenride.core.trucks.given_routes import draft_from, given_plan, scenario_to_edit
from evenride.core.trucks.problem import Plan
from evenride.plugins.batteries.presenting import present_plan
from evenride.plugins.batteries.scenario import build_scenario
from evenride.plugins.batteries.settings import BatterySettings


def run(data: ProjectData, settings: BatterySettings, feedback: Feedback) -> Result:
    scenario = build_scenario(data, settings, feedback)
    if settings.routes:
        return present_plan(scenario, given_plan(scenario, settings.routes), feedback, edited=True)

    def show(plan: Plan) -> None:
        feedback.best(present_plan(scenario, plan, Feedback()))

    found = search_shift(scenario, settings, feedback, show if feedback.wants_best else None)
    return present_plan(scenario, found.plan, feedback)


def draft_of(folder: Path, run: Run, *, feedback: Feedback) -> Draft:
    return draft_from(folder, run, scenario_to_edit(build_scenario, BatterySettings, folder, run.parameters))


def preview(folder: Path, settings: Mapping[str, Any], *, feedback: Feedback) -> Result:
    scenario = scenario_to_edit(build_scenario, BatterySettings, folder, settings)
    return present_plan(scenario, given_plan(scenario, settings["routes"]), Feedback(), edited=True)
