"""The needs of all stations at one moment."""

import numpy as np

from evenride.core.base import palette
from evenride.core.base.basics import Ints
from evenride.core.base.wording import counted, some_of
from evenride.core.daytime.needs import WINDOW_S, WINDOWS, prospect, solve_needs
from evenride.core.daytime.present import present_at
from evenride.core.plugin import Category, Feedback, Layer, ProjectData, Result, Table
from evenride.core.views.station_view import LABELS, points
from evenride.plugins.needs import NeedsSettings

_STATES = [
    Category(value="Needs bikes now", color=palette.VERMILION, marker="triangle-down"),
    Category(value="Needs docks now", color=palette.BLUE, marker="triangle-up"),
    Category(value="Needs a visit within the hour", color=palette.AMBER, marker="diamond"),
    Category(value="Can spare some", color=palette.GREEN, marker="square"),
    Category(value="Fine", color=palette.GREY),
]
_MINUTES = [(window + 1) * WINDOW_S // 60 for window in range(WINDOWS)]


def run(data: ProjectData, settings: NeedsSettings, feedback: Feedback) -> Result:
    present = present_at(data, settings.at, settings.rates, settings.service_level, feedback)
    ahead = prospect(present.bikes, present.capacity, present.demand, present.now_s, settings.service_level)
    needs = solve_needs(ahead, present.capacity, settings.confidence)
    now, buffer = needs.change[:, 0], needs.spare_bikes + needs.spare_docks > 0
    table = present.stations[["station_id", "name", "lat", "lon", "bikes", "usable_docks"]].assign(
        **{f"change_{minutes}": needs.change[:, window] for window, minutes in enumerate(_MINUTES)},
        spare_bikes=needs.spare_bikes,
        spare_docks=needs.spare_docks,
        feasible=needs.feasible,
        state=np.select(
            [now > 0, now < 0, needs.change.any(axis=1), buffer],
            [s.value for s in _STATES[:4]],
            _STATES[4].value,
        ),
    )
    for window, minutes in enumerate(_MINUTES):
        table[f"stock_{minutes}"] = ahead.stock[:, window].round(1)
        table[f"min_{minutes}"], table[f"max_{minutes}"] = ahead.minimum[:, window], ahead.maximum[:, window]
    if len(unsure := table["name"][~needs.feasible]):
        feedback.warn(
            f"No stock keeps {counted(len(unsure), 'station')} within bounds with {settings.confidence:.0%} "
            f"confidence; each is only brought to its bounds in 20 minutes: {some_of(unsure)}."
        )
    words = {
        "change": "Bikes to add by",
        "stock": "Stock expected in",
        "min": "Minimum in",
        "max": "Maximum in",
    }
    tooltip = ("name", "bikes", *(f"change_{minutes}" for minutes in _MINUTES), "spare_bikes", "spare_docks")
    return Result(
        title=f"Needs, {present.outlook.at:%a %d %b %Y %H:%M}",
        summary={
            "answer": _answer(now),
            "stations_in_need": int((now != 0).sum()),
            "bikes_to_drop": int(now.clip(min=0).sum()),
            "bikes_to_pick_up": int(-now.clip(max=0).sum()),
            "buffer_stations": int(buffer.sum()),
            "basis": present.basis,
        },
        tables=[
            Table(name="needs", title="Needs", frame=table.drop(columns=["lat", "lon"]), link=("station_id",))
        ],
        layers=[
            Layer(
                name="needs",
                title="Needs",
                frame=points(table),
                color_by="state",
                categories=_STATES,
                size=12,
                label="name",
                tooltip=tooltip,
            )
        ],
        labels=LABELS | {f"{key}_{m}": f"{text} {m} min" for key, text in words.items() for m in _MINUTES},
        resolved={"at": present.outlook.at.isoformat()},
    )


def _answer(changes: Ints) -> str:
    deeds = [
        f"{deed} {counted(int(count), 'station')}"
        for deed, count in (("bring bikes to", (changes > 0).sum()), ("take bikes from", (changes < 0).sum()))
        if count
    ]
    return f"In the next 20 minutes, {' and '.join(deeds) or 'no station needs a truck'}."
