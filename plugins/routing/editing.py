"""The services behind the window's editor."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from evenride.core.contract.parameters import parse_parameters
from evenride.core.plugin import Feedback, InputError, ProjectData, Result, Stop
from evenride.core.store.runs import Run
from evenride.core.trucks.checking import audit_plan
from evenride.core.trucks.draft import Draft
from evenride.core.trucks.given_routes import draft_from, given_plan, scenario_to_edit
from evenride.core.trucks.locks import stop_as_text
from evenride.core.trucks.scenario import BoundedScenario
from evenride.plugins.routing.presenting import present_plan
from evenride.plugins.routing.scenario import build_scenario
from evenride.plugins.routing.settings import RoutingSettings


def present_given(scenario: BoundedScenario, text: str, feedback: Feedback) -> Result:
    return present_plan(replace(scenario, method="edited"), given_plan(scenario, text), feedback, edited=True)


def plan_given(
    data: ProjectData,
    request: Mapping[str, Any],
    routes: Sequence[Sequence[tuple[str, int]]],
    feedback: Feedback,
) -> Result:
    """Another plugin's stops. Unlike an operator's edits, they are refused if they cannot be driven."""
    text = "; ".join(
        f"{truck}={stop_as_text(str(station), Stop(0, operator.index(change)))}"
        for truck, stops in enumerate(routes, 1)
        for station, change in stops
    )
    text = text or "none"
    settings = parse_parameters(RoutingSettings, {**request, "routes": text})
    scenario = replace(build_scenario(data, settings, feedback), method="given")
    plan = given_plan(scenario, text)
    if faults := audit_plan(scenario.problem, plan).violations:
        raise InputError(f"These stops cannot be driven. {faults[0]}")
    result = present_plan(scenario, plan, feedback, edited=True)
    resolved = {key: value for key, value in result.resolved.items() if key in request}
    return replace(result, resolved=resolved)


def draft_of(folder: Path, run: Run, *, feedback: Feedback) -> Draft:
    return draft_from(folder, run, scenario_to_edit(build_scenario, RoutingSettings, folder, run.parameters))


def preview(folder: Path, settings: Mapping[str, Any], *, feedback: Feedback) -> Result:
    scenario = scenario_to_edit(build_scenario, RoutingSettings, folder, settings)
    return present_given(scenario, settings["routes"], Feedback())
