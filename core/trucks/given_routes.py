"""Routes that are given rather than searched for: the operator's edits of a plan."""

import functools
import json
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from evenride.core.base.errors import InputError
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.parameters import P, parse_parameters
from evenride.core.store.polls import data_hashes
from evenride.core.store.project import Project
from evenride.core.store.runs import Run, load_result
from evenride.core.trucks.draft import Draft, DraftStop, Routes, plan_of
from evenride.core.trucks.locks import read_stops, stops_as_text
from evenride.core.trucks.overrides import LockParameters
from evenride.core.trucks.problem import Plan
from evenride.core.trucks.scenario import Scenario

S = TypeVar("S", bound=Scenario)


def given_plan(scenario: Scenario, text: str) -> Plan:
    return plan_of(scenario.problem, *_read_routes(scenario, text))


def _read_routes(scenario: Scenario, text: str) -> tuple[Routes, dict[int, int]]:
    routes: list[list[DraftStop]] = [[] for _ in scenario.problem.trucks]
    loads = {}
    for truck, entry in read_stops(
        "" if text == "none" else text, scenario.problem, scenario.places, scenario.snapshot.left_out
    ):
        if isinstance(entry, int):
            loads[truck] = entry
        elif (stop := entry.as_stop()) is not None:
            routes[truck].append(DraftStop(**asdict(stop)))
        else:
            raise InputError(
                f"routes: write how many bikes truck {truck + 1} moves at "
                f"{scenario.places['name'][entry.place]}."
            )
    return tuple(map(tuple, routes)), loads


def draft_from(folder: Path, run: Run, scenario: Scenario) -> Draft:
    project = Project(folder)
    stops = load_result(project, run).tables[0].frame
    routes, _ = _read_routes(scenario, "; ".join(stops_as_text(stops)))
    changed = run.inputs != data_hashes(project)
    note = "The project's data has changed since this plan was made. It is checked against the new data."
    # A stop that says what to leave does not tell what load it needs.
    loads = {
        row.truck - 1: row.load
        for row in stops[stops["stop"] == 0].itertuples()
        if "leave" in stops and scenario.problem.trucks[row.truck - 1].load is None
    }
    return Draft(
        run.plugin,
        run.parameters,
        scenario.problem,
        scenario.places,
        scenario.at,
        routes,
        note * changed,
        loads,
    )


def scenario_to_edit(
    build: Callable[[ProjectData, P, Feedback], S], model: type[P], folder: Path, settings: Mapping[str, Any]
) -> S:
    own = json.dumps({**settings, **dict.fromkeys(LockParameters.model_fields)}, sort_keys=True)
    scenario: S = _remembered(build, model, folder, own, Project(folder).manifest().model_dump_json())
    return scenario


@functools.lru_cache(maxsize=1)
def _remembered(build: Callable[..., Any], model: Any, folder: Path, settings: str, _manifest: str) -> Any:
    """Each edit asks for a preview, and only the first should wait for demand and driving times."""
    return build(ProjectData(Project(folder)), parse_parameters(model, json.loads(settings)), Feedback())
