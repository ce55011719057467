"""The services behind the window's editor."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from evenride.core.plugin import Feedback, Result
from evenride.core.store.runs import Run
from evenride.core.trucks.draft import Draft
from evenride.core.trucks.given_routes import draft_from, given_plan, scenario_to_edit
from evenride.core.trucks.scenario import BoundedScenario
from evenride.plugins.routing.presenting import present_plan
from evenride.plugins.routing.scenario import build_scenario
from evenride.plugins.routing.settings import RoutingSettings


def present_given(scenario: BoundedScenario, text: str, feedback: Feedback) -> Result:
    return present_plan(replace(scenario, method="edited"), given_plan(scenario, text), feedback, edited=True)


def draft_of(folder: Path, run: Run, *, feedback: Feedback) -> Draft:
    return draft_from(folder, run, scenario_to_edit(build_scenario, RoutingSettings, folder, run.parameters))


def preview(folder: Path, settings: Mapping[str, Any], *, feedback: Feedback) -> Result:
    scenario = scenario_to_edit(build_scenario, RoutingSettings, folder, settings)
    return present_given(scenario, settings["routes"], Feedback())
