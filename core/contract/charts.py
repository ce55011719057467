"""A chart's numbers, ready for the window or the page."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.base.basics import Floats
from evenride.core.contract.results import Chart

_TIME_STEPS_S = [60 * minutes for minutes in (1, 5, 15, 30, 60, 120, 180, 360, 720)] + [
    86_400 * days for days in (1, 2, 3, 7, 14, 28, 56, 91, 182, 365, 3650, 36_500)
]
_SHADES = ("#9CC9E8", "#5BA3D4", "#1F7DBB", "#0B5591", "#08306B")


class Line(NamedTuple):
    name: str
    x: Floats
    y: Floats
    spread: tuple[Floats, Floats] | None


class Spans(NamedTuple):
    """A timeline's bars of one shade; `row` counts from the top."""

    name: str
    color: str
    start: Floats
    end: Floats
    row: NDArray[np.intp]


def positions(values: pd.Series) -> tuple[Floats, list[str]]:
    """Numbers for an axis, and names for them if the values are text. Times are as the local clock shows."""
    if values.dtype.kind == "M":
        return (values.dt.tz_localize(None) - pd.Timestamp(0)).dt.total_seconds().to_numpy(float), []
    if values.dtype.kind in "iuf":
        return values.to_numpy(float, na_value=np.nan), []
    codes, names = values.astype("str").fillna("").factorize()
    return codes.astype(float), list(names)


def lines_of_chart(chart: Chart, label: Callable[[str], str]) -> list[Line]:
    frame, x = chart.frame, positions(chart.frame[chart.x])[0]
    groups = [("", np.arange(len(frame)))]
    if chart.series is not None:
        codes, values = frame[chart.series].astype("str").fillna("").factorize()
        names = [f"{label(chart.series)} {value}" if value.isdecimal() else value for value in values]
        groups = [(name, np.flatnonzero(codes == code)) for code, name in enumerate(names)]

    def numbers(key: str, rows: NDArray[np.intp]) -> Floats:
        return np.asarray(frame[key].to_numpy(float, na_value=np.nan)[rows])

    return [
        Line(
            ", ".join(filter(None, (name, label(key) if len(chart.y) > 1 or not name else ""))),
            x[rows],
            numbers(key, rows),
            (numbers(chart.spread[0], rows), numbers(chart.spread[1], rows)) if chart.spread else None,
        )
        for name, rows in groups
        for key in chart.y
    ]


def bar_width(lines: list[Line]) -> float:
    """Of each line's bars, which stand side by side."""
    places = np.concatenate([np.zeros(0), *(line.x for line in lines)])
    gaps = np.diff(np.unique(places[np.isfinite(places)]))
    return float(0.8 * (gaps.min() if len(gaps) else 1) / max(len(lines), 1))


def spans_of_chart(chart: Chart, label: Callable[[str], str]) -> tuple[list[Spans], list[str]]:
    """A timeline's bars, darker for larger values of `shade`, and the names of its rows."""
    frame = chart.frame
    start, end = (positions(frame[key])[0] for key in (chart.x, chart.y[0]))
    row, names = (
        frame[chart.series].astype("str") if chart.series else pd.Series("", frame.index)
    ).factorize()
    codes, shades = (frame[chart.shade] if chart.shade else pd.Series("", frame.index)).factorize(sort=True)
    spans = []
    for code, shade in enumerate(shades):
        color = _SHADES[round(code * (len(_SHADES) - 1) / (len(shades) - 1)) if len(shades) > 1 else 2]
        own = codes == code
        spans.append(
            Spans(
                f"{label(chart.shade)}: {shade}" if chart.shade else "", color, start[own], end[own], row[own]
            )
        )
    return spans, list(names)


def time_ticks(low_s: float, high_s: float, most: int) -> list[tuple[float, str]]:
    """Round moments on an axis of `positions`, with their names."""
    step_s = next((step for step in _TIME_STEPS_S if step * most >= high_s - low_s), _TIME_STEPS_S[-1])
    days = (high_s - low_s) / 86_400
    form = "%b %Y" if days > 400 else "%d %b" if step_s >= 86_400 else "%a %H:%M" if days > 1.5 else "%H:%M"
    steps = range(math.ceil(max(low_s, 0) / step_s), math.floor(min(high_s, 7e9) / step_s) + 1)
    return [(n * step_s, f"{pd.Timestamp(n * step_s, unit='s'):{form}}") for n in steps]
