"""What each verb has to say, as a JSON object and in plain lines."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from pydantic_core import to_jsonable_python

from evenride.core.contract.describing import ParameterInfo, describe_parameters
from evenride.core.contract.registry import Plugin, Registry
from evenride.core.contract.results import Result
from evenride.core.store.runs import Run


@dataclass(frozen=True)
class Answer:
    """`then` runs once the answer is printed, and returns the exit status."""

    content: dict[str, Any]
    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    then: Callable[[], int] | None = None


def of_run(run: Run) -> Answer:
    content = {"run": run.id, "summary": run.summary, "warnings": run.warnings}
    rows = [(f"  {key}", _text(value)) for key, value in run.summary.items()]
    warnings = [warning for warning in run.warnings if warning != run.summary.get("answer")]
    return Answer(content, [f"Run {run.id}: {run.title}", *_columns(rows)], warnings)


def of_runs(folder: Path, timezone: str, runs: list[Run], damage: list[str]) -> Answer:
    records = [run.model_dump(mode="json") | {"command": run.command(folder)} for run in runs]
    rows = [
        (
            run.id,
            f"{run.started.astimezone(ZoneInfo(timezone)):%Y-%m-%d %H:%M}",
            f"{run.duration_s:.1f} s",
            (run.name or run.title) + (" (stopped early)" if run.cancelled else ""),
        )
        for run in runs
    ]
    return Answer({"runs": records, "warnings": damage}, _columns(rows) or ["No runs yet."], damage)


def of_routines(routines: dict[str, dict[str, Any]], feed: str | None) -> Answer:
    rows = [
        (name, " ".join(f"{key}={_text(value)}" for key, value in settings.items()))
        for name, settings in routines.items()
    ]
    lines = [*(_columns(rows) or ["No routines yet."]), f"Feed: {feed or 'none'}"]
    return Answer({"routines": routines, "feed": feed}, lines)


def of_solution(solution: dict[str, Any], warnings: list[str]) -> Answer:
    lines = [f"Cost: {_text(solution['cost'])}"]
    for route in solution["routes"]:
        lines.append(f"Truck {route['truck']}, starting load {route['load']}:")
        for stop in route["stops"]:
            action = "drop" if stop["change"] > 0 else "pick up"
            lines.append(f"  place {stop['place']}: {action} {abs(stop['change'])}")
    lines.append(f"Unserved: {', '.join(map(_text, solution['unserved'])) or 'none'}")
    return Answer(solution, lines, warnings)


def of_plugins(registry: Registry) -> Answer:
    plugins = registry.plugins.values()
    content = {"plugins": [_about(plugin, registry) for plugin in plugins], "failures": registry.failures}
    lines = _columns([(plugin.name, f"{plugin.title}. {plugin.description}") for plugin in plugins])
    lines += [f"{name} could not be loaded: {why}" for name, why in registry.failures.items()]
    return Answer(content, lines or ["No plugins are installed."])


def of_plugin(plugin: Plugin, registry: Registry) -> Answer:
    parameters = describe_parameters(plugin.parameters)
    records = to_jsonable_python([dataclasses.asdict(info) for info in parameters])
    lines = [f"{plugin.name}: {plugin.title}", plugin.description]
    lines += [f"Needs: {', '.join(plugin.needs)}"] if plugin.needs else []
    for info, record in zip(parameters, records, strict=True):
        lines += ["", f"  {info.key}={_text(record['default'])}  ({allowed_values(info)})"]
        lines.append(f"      {info.title}. {info.help}".rstrip())
    return Answer(_about(plugin, registry) | {"parameters": records}, lines)


def _about(plugin: Plugin, registry: Registry) -> dict[str, Any]:
    about = {key: getattr(plugin, key) for key in ("name", "title", "description", "needs")}
    return about | {"package": registry.packages[plugin.name]}


def allowed_values(info: ParameterInfo) -> str:
    kinds = {
        "bool": "true, false",
        "int": "whole number",
        "float": "number",
        "datetime": "YYYY-MM-DDTHH:MM",
        "date": "YYYY-MM-DD",
        "time": "HH:MM",
    }
    parts = [", ".join(info.choices) or info.unit or kinds.get(info.kind, info.kind)]
    if info.minimum is not None:
        parts.append(f"{'from' if info.minimum_allowed else 'above'} {info.minimum:,.13g}")
    if info.maximum is not None:
        parts.append(f"{'up to' if info.maximum_allowed else 'below'} {info.maximum:,.13g}")
    return " ".join(parts)


def _text(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _columns(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def of_sweep(run: Run, result: Result) -> Answer:
    answer, cases = of_run(run), result.tables[0].frame
    measures = [key for key in cases if key.endswith(("_a_day", "_low", "_high"))] or list(cases)[:8]
    shown = cases[list(dict.fromkeys([*run.vary, *measures]))].to_string(index=False)
    content = answer.content | {"cases": json.loads(cases.to_json(orient="records"))}
    return Answer(content, [*answer.lines, *shown.splitlines()], answer.warnings)
