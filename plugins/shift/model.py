"""Planning a shift: the riders to come, the search, the check."""

from collections.abc import Mapping
from typing import Any

from evenride.core.contract.parameters import parse_parameters
from evenride.core.demand.stocks import Snapshot
from evenride.core.plugin import Feedback, ProjectData, Result
from evenride.core.trucks.checking import Timeline, require_feasible
from evenride.core.trucks.given_routes import given_plan
from evenride.core.trucks.problem import Plan
from evenride.core.trucks.scenario import Scenario
from evenride.plugins.shift.presenting import present_plan
from evenride.plugins.shift.resuming import resumed
from evenride.plugins.shift.scenario import build_scenario
from evenride.plugins.shift.settings import ShiftSettings


def run(data: ProjectData, settings: ShiftSettings, feedback: Feedback) -> Result:
    settings, inherited = resumed(data, settings, feedback)
    scenario = build_scenario(data, settings, feedback)
    scenario.resolved = inherited | scenario.resolved
    if settings.routes:
        return present_plan(scenario, given_plan(scenario, settings.routes), feedback, edited=True)

    def show(plan: Plan) -> None:
        feedback.best(present_plan(scenario, plan, Feedback()))

    found = scenario.search(settings, feedback, show if feedback.wants_best else None)
    return present_plan(scenario, found.plan, feedback, other_fleets=found.other_fleets)


def plan_for_replay(
    data: ProjectData, snapshot: Snapshot, settings: Mapping[str, Any], feedback: Feedback
) -> tuple[Scenario, list[Timeline], list[str]]:
    """The service `planner/shift`: checked routes for these stocks, and what they rest on."""
    parsed = parse_parameters(ShiftSettings, {**settings, "collect_loose": False})
    scenario = build_scenario(data, parsed, feedback, snapshot)
    audit = require_feasible(scenario.problem, scenario.search(parsed, feedback).plan)
    return scenario, audit.timelines, scenario.basis
