"""A sweep's cases as a table, and a chart of service against cost."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import t as student

from evenride.core.base.wording import counted
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.registry import Plugin
from evenride.core.contract.results import Chart, Result, Table

CONFIDENCE = 0.95


def present_sweep(
    plugin: Plugin, values: list[dict[str, Any]], outcomes: list[dict[str, Any]], feedback: Feedback
) -> Result:
    keys, rows = list(values[0]), []
    labels: dict[str, str] = {}
    for case, outcome in zip(values, outcomes, strict=True):
        if "error" in outcome:
            feedback.warn(
                f"Failed with {', '.join(f'{key}={value}' for key, value in case.items())}: "
                f"{outcome['error']}"
            )
        for warning in outcome.get("warnings", ()):
            feedback.warn(warning)
        labels |= outcome.get("labels", {})
        summary = {
            key: value
            for key, value in outcome.get("summary", {}).items()
            if isinstance(value, int | float) and key not in case
        }
        rows.append(
            case
            | summary
            | _by_day(outcome.get("days", {}), plugin.trade_off or ())
            | ({"error": outcome["error"]} if "error" in outcome else {})
        )
    table = pd.DataFrame(rows).convert_dtypes()
    result = Result(
        title=f"{plugin.title}: {counted(len(rows), 'case')} by {' and '.join(keys)}",
        summary={"cases": len(rows), "failed": sum("error" in outcome for outcome in outcomes)},
        tables=[Table(name="cases", title="Cases", frame=table)],
        labels=labels,
    )
    bases = [outcome["summary"]["basis"] for outcome in outcomes if "basis" in outcome.get("summary", {})]
    if bases:
        result.summary["basis"] = bases[-1]
        labels["basis"] = "Rests on" if len(set(bases)) == 1 else "The last case rests on"
    result.summary = {"answer": _answer(result, table, keys, plugin)} | result.summary
    for key in plugin.trade_off or ():
        words = result.label(key)
        labels |= {
            f"{key}_a_day": f"{words} a day",
            f"{key}_low": f"{words}, 95% from",
            f"{key}_high": f"{words}, 95% to",
        }
    result.alerts = list(dict.fromkeys(note for outcome in outcomes for note in outcome.get("notes", ())))
    note = " ".join(result.alerts)
    result.charts = [replace(chart, note=note) for chart in _charts(result, table, keys, plugin)]
    return result


def _answer(result: Result, table: pd.DataFrame, keys: list[str], plugin: Plugin) -> str:
    """The range of the service, or else of the first figure that differs."""
    figures = table.drop(columns=keys).select_dtypes("number")
    first = [*(plugin.trade_off or ())[1:], *plugin.curves]
    key = next((key for key in (*first, *figures) if key in figures and figures[key].nunique() > 1), None)
    if key is None:
        return "No figure differs between the cases." if len(figures.columns) else "No case gave a figure."
    titles = {name: field.title or name for name, field in plugin.parameters.model_fields.items()}
    least, most = (
        f"{round(float(figures[key][row]), 2):,.10g} "
        f"({', '.join(f'{titles[name].lower()} {table[name][row]}' for name in keys)})"
        for row in (figures[key].idxmin(), figures[key].idxmax())
    )
    return f"{result.label(key)}: from {least} to {most}."


def _by_day(days: dict[str, list[float]], measures: tuple[str, ...]) -> dict[str, float]:
    """Each measure's mean for a day, and its confidence interval over the days."""
    found = {}
    for key in (key for key in measures if key in days):
        sample = np.array(days[key], dtype=float)
        found[f"{key}_a_day"] = sample.mean()
        if len(sample) > 1:
            half = (
                student.ppf((1 + CONFIDENCE) / 2, len(sample) - 1) * sample.std(ddof=1) / np.sqrt(len(sample))
            )
            found |= {f"{key}_low": sample.mean() - half, f"{key}_high": sample.mean() + half}
    return {key: round(float(value), 2) for key, value in found.items()}


def _charts(result: Result, table: pd.DataFrame, keys: list[str], plugin: Plugin) -> list[Chart]:
    numeric = [key for key in table.select_dtypes("number") if key not in keys]
    along = next((key for key in keys if table[key].dtype.kind in "iuf"), None)
    others = [key for key in keys if key != along]
    if plugin.trade_off and set(plugin.trade_off) <= set(numeric):
        x, y = (f"{key}_a_day" if f"{key}_a_day" in table else key for key in plugin.trade_off)
        ends = f"{plugin.trade_off[1]}_low", f"{plugin.trade_off[1]}_high"
        spread = ends if ends[0] in table else None
        bars = [] if along else [_chart(result, table, y, keys[0], y, keys[1:], spread)]
        return [_chart(result, table, "trade_off", x, y, others, spread), *bars]
    x, others = (along, others) if along else (keys[0], keys[1:])
    if curves := [key for key in plugin.curves if key in numeric]:
        return [_chart(result, table, y, x, y, others) for y in curves]
    return [_chart(result, table, "trade_off", x, y, others) for y in numeric[:1]]


def _chart(
    result: Result,
    table: pd.DataFrame,
    name: str,
    x: str,
    y: str,
    others: list[str],
    spread: tuple[str, str] | None = None,
) -> Chart:
    is_curve = table[x].dtype.kind in "iuf"
    frame = table[[y, *(spread or ())]].astype(float)
    frame.insert(0, x, table[x].astype(float) if is_curve else table[x].map(_worded))
    frame["case"] = [
        ", ".join(f"{key} {_worded(row[key])}" for key in others) or result.label(y)
        for _, row in table.iterrows()
    ]
    return Chart(
        name=name,
        title=f"{result.label(y)} {'against' if is_curve else 'by'} {result.label(x).lower()}",
        frame=frame.dropna(subset=[x, y]).sort_values(
            ["case", x] if is_curve else "case", kind="stable", ignore_index=True
        ),
        kind="line" if is_curve else "bar",
        x=x,
        y=(y,),
        series="case",
        y_title=result.label(y),
        spread=spread,
    )


def _worded(value: object) -> str:
    return ("yes" if value else "no") if isinstance(value, bool | np.bool_) else str(value)
