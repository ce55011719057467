"""The services behind the window's editor."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from evenride.core.plugin import Feedback, Result
from evenride.core.store.runs import Run
from evenride.core.trucks.draft import Draft
from evenride.core.trucks.given_routes import draft_from, given_plan, scenario_to_edit
from evenride.plugins.shift.presenting import present_plan
from evenride.plugins.shift.scenario import build_scenario
from evenride.plugins.shift.settings import ShiftSettings


def draft_of(folder: Path, run: Run, *, feedback: Feedback) -> Draft:
    scenario = scenario_to_edit(build_scenario, ShiftSettings, folder, run.parameters)
    best = np.nanargmin(scenario.riders.cost_after_shift(scenario.untouched), axis=1).tolist()
    targets = scenario.orders.targets
    return replace(
        draft_from(folder, run, scenario),
        best_stocks=[targets.get(row, stock) for row, stock in enumerate(best)],
    )


def preview(folder: Path, settings: Mapping[str, Any], *, feedback: Feedback) -> Result:
    scenario = scenario_to_edit(build_scenario, ShiftSettings, folder, settings)
    return present_plan(scenario, given_plan(scenario, settings["routes"]), Feedback(), edited=True)
