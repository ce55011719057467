"""Miles and feet, for showing and printing. What is stored, and exported as data, stays metric."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from evenride.core.contract.results import Result, Sheet

KM_PER_MILE = 1.609344
METRES_PER_FOOT = 0.3048
# A parameter's unit, with its counterpart and how many of the first make one of the second.
IMPERIAL = {"km": ("mi", KM_PER_MILE), "km/h": ("mph", KM_PER_MILE), "m": ("ft", METRES_PER_FOOT)}
_DISTANCE = re.compile(r"(^|About |about )(\d[\d,]*(?:\.\d+)?) (km|m)\b(?!/)")


def scale_bar(most_m: float, miles: bool) -> tuple[float, str]:
    """The longest round distance up to `most_m`: its metres, and its name."""
    small, large = (
        ((METRES_PER_FOOT, "ft"), (1000 * KM_PER_MILE, "mi")) if miles else ((1.0, "m"), (1000.0, "km"))
    )
    unit_m, unit = large if most_m >= large[0] else small
    power = 10.0 ** int(f"{most_m / unit_m:e}".partition("e")[2])
    count = max((step * power for step in (2, 5) if step * power * unit_m <= most_m), default=power)
    return count * unit_m, f"{count:,g} {unit}"


def in_miles(result: Result) -> Result:
    """Figures and columns named `km` or `*_km` are converted, and their labels say so."""
    labels = dict(result.labels)

    def is_distance(key: Any) -> bool:
        if key != "km" and not str(key).endswith("_km"):
            return False
        words = result.label(key).replace("Kilometres", "Miles").replace("kilometres", "miles")
        words = re.sub(r"\bkm\b", "mi", words, flags=re.I)
        labels[key] = words if words != result.label(key) else f"{words} (mi)"
        return True

    def converted(item: Any) -> Any:
        keys = [key for key in item.frame.select_dtypes("number") if is_distance(key)]
        return replace(
            item, frame=item.frame.assign(**{key: (item.frame[key] / KM_PER_MILE).round(2) for key in keys})
        )

    summary = {
        key: round(value / KM_PER_MILE, 1) if isinstance(value, int | float) and is_distance(key) else value
        for key, value in result.summary.items()
    }
    tables, layers, charts = (
        list(map(converted, items)) for items in (result.tables, result.layers, result.charts)
    )
    charts = [
        replace(
            chart,
            title=_relabelled(chart.title, result, labels),
            y_title=_relabelled(chart.y_title, result, labels),
        )
        for chart in charts
    ]
    sheets = list(map(_sheet_in_miles, result.sheets))
    return replace(
        result, summary=summary, tables=tables, layers=layers, charts=charts, sheets=sheets, labels=labels
    )


def _relabelled(text: str, result: Result, labels: dict[str, str]) -> str:
    for key, words in labels.items():
        text = text.replace(result.label(key), words).replace(result.label(key).lower(), words.lower())
    return text


def _sheet_in_miles(sheet: Sheet) -> Sheet:
    return replace(
        sheet,
        facts=[(label, _text_in_miles(value)) for label, value in sheet.facts],
        steps=[
            replace(step, directions=_text_in_miles(step.directions), detail=_text_in_miles(step.detail))
            for step in sheet.steps
        ],
    )


def _text_in_miles(text: str) -> str:
    """Only where sheets put their distances, so that a street called after one keeps its name."""

    def convert(found: re.Match[str]) -> str:
        metres = float(found[2].replace(",", "")) * (1000 if found[3] == "km" else 1)
        miles = metres / 1000 / KM_PER_MILE
        return found[1] + (
            f"{miles:,.1f} mi" if miles >= 0.2 else f"{round(metres / METRES_PER_FOOT, -1):,.0f} ft"
        )

    return _DISTANCE.sub(convert, text)
