"""`evenride solve`: a bare problem in, a checked plan out."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from evenride.core.base.errors import InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.parameters import parse_parameters
from evenride.core.contract.registry import find_service
from evenride.core.readers.files.sources import find_sources
from evenride.core.trucks.checking import require_feasible
from evenride.core.trucks.problem import Problem, Stop
from evenride.core.trucks.reasons import explain_unserved
from evenride.core.trucks.settings import SearchParameters

_PROBLEM_SETTINGS = ("objective", "split", "stop_time", "bike_time", "failure_cost")


def solve_bare(
    source: str | Path | Mapping[str, Any], settings: Mapping[str, Any] | None, feedback: Feedback
) -> dict[str, Any]:
    given = dict(settings or {})
    overrides = {key: given.pop(key) for key in _PROBLEM_SETTINGS if key in given}
    search = parse_parameters(SearchParameters, given)
    router = find_service("router", search.method)
    problem = _read_problem(source, overrides)
    try:
        plan = router(problem, search, feedback, None)
    except InputError as error:
        if isinstance(source, Mapping):
            raise
        raise InputError(str(error), file=source) from error
    audit = require_feasible(problem, plan)
    return {
        "cost": _plain(audit.cost),
        "routes": [
            {
                "truck": timeline.route.truck,
                "load": timeline.route.load,
                "stops": [_stop(stop) for stop in timeline.route.stops],
            }
            for timeline in audit.timelines
        ],
        "unserved": audit.unserved,
        "reasons": [
            {
                "place": entry.place,
                "id": problem.places[entry.place].id,
                "change": entry.change,
                "reason": entry.reason,
            }
            for entry in explain_unserved(problem, audit)
        ],
        **plan.facts,
        "warnings": feedback.warnings,
    }


def _stop(stop: Stop) -> dict[str, int]:
    return {"place": stop.place, "change": stop.change} | ({"broken": stop.broken} if stop.broken else {})


def _plain(number: float) -> int | float:
    return int(number) if float(number).is_integer() else round(number, 6)


def _read_problem(source: str | Path | Mapping[str, Any], overrides: Mapping[str, Any]) -> Problem:
    file = None if isinstance(source, Mapping) else str(source)
    content: Any = source
    if file is not None:
        if not Path(file).is_file():
            raise InputError("there is no such file.", file=file)
        text = find_sources([file])[0].whole()
        if not text.strip():
            raise InputError("the file is empty.", file=file)
        try:
            content = json.loads(text)
        except json.JSONDecodeError as error:
            raise InputError(f"is not JSON: {error.msg}.", file=file, row=error.lineno) from None
        except (ValueError, RecursionError):
            raise InputError("is not JSON text.", file=file) from None
        if not isinstance(content, dict):
            raise InputError("must hold one object, with travel, places and trucks.", file=file)
    try:
        return Problem.model_validate({**content, **overrides})
    except ValidationError as error:
        fault = error.errors()[0]
        steps = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
        where = "".join(steps).lstrip(".")
        cause = fault["msg"].removeprefix("Value error, ")
        raise InputError(f"{where + ': ' if where else ''}{cause}.", file=file) from None
