"""Routes that are given rather than searched for: the operator's edits of a plan."""

import functools
import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from evenride.core.city.data import ProjectData
from evenride.core.contract.parameters import parse_parameters
from evenride.core.plugin import Feedback, InputError, Result
from evenride.core.store.project import Project
from evenride.core.store.runs import Run, load_result
from evenride.core.trucks.draft import Draft, DraftStop, Routes, plan_of
from evenride.core.trucks.scenario import Scenario
from evenride.plugins.routing.locks import read_stops, stops_as_text
from evenride.plugins.routing.presenting import present_plan
from evenride.plugins.routing.scenario import build_scenario
from evenride.plugins.routing.settings import RoutingSettings

_NOT_OF_THE_SCENARIO = {"routes": None, "lock": None, "lock_from": None, "locked_stops": None}


def _given_routes(scenario: Scenario, text: str) -> Routes:
    routes: list[list[DraftStop]] = [[] for _ in scenario.problem.trucks]
    stops = read_stops(
        "" if text == "none" else text, len(routes), scenario.places, scenario.outlook.snapshot.left_out
    )
    for truck, stop in stops:
        if stop.change is None:
            raise InputError(
                f"routes: write how many bikes truck {truck + 1} moves at "
                f"{scenario.places['name'][stop.place]}."
            )
        routes[truck].append(DraftStop(stop.place, stop.change, stop.broken))
    return tuple(map(tuple, routes))


def present_given(scenario: Scenario, text: str, feedback: Feedback) -> Result:
    plan = plan_of(scenario.problem, _given_routes(scenario, text))
    return present_plan(replace(scenario, method="edited"), plan, feedback, edited=True)


def draft_of(folder: Path, run: Run, *, feedback: Feedback) -> Draft:
    project = Project(folder)
    scenario = _scenario(folder, run.parameters)
    routes = _given_routes(scenario, "; ".join(stops_as_text(load_result(project, run).tables[0].frame)))
    changed = run.inputs != {name: table.sha256 for name, table in project.manifest().tables.items()}
    note = (
        "The project's data has changed since this plan was made. It is checked against the new data."
        * changed
    )
    return Draft(
        run.plugin, run.parameters, scenario.problem, scenario.places, scenario.outlook.at, routes, note
    )


def preview(folder: Path, settings: Mapping[str, Any], *, feedback: Feedback) -> Result:
    return present_given(_scenario(folder, settings), settings["routes"], Feedback())


def _scenario(folder: Path, settings: Mapping[str, Any]) -> Scenario:
    own = json.dumps({**settings, **_NOT_OF_THE_SCENARIO}, sort_keys=True)
    return _remembered(folder, own, Project(folder).manifest().model_dump_json())


@functools.lru_cache(maxsize=1)
def _remembered(folder: Path, settings: str, _manifest: str) -> Scenario:
    """Each edit asks for a preview, and only the first should wait for bounds and driving times."""
    return build_scenario(
        ProjectData(Project(folder)), parse_parameters(RoutingSettings, json.loads(settings)), Feedback()
    )
