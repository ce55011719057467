"""A review as figures, tables, a map and a report of one page."""

from typing import Any

import pandas as pd

from evenride.core.base import palette
from evenride.core.base.wording import counted, some_of
from evenride.core.plugin import Category, Chart, Layer, ProjectData, Result, Section, Table
from evenride.core.vehicles.spots import with_spots
from evenride.core.views.station_view import points
from evenride.plugins.review.aftermath import HOURS
from evenride.plugins.review.choosing import DONE, SKIPPED, UNPLANNED, UNREPORTED, Reviewed
from evenride.plugins.review.handling import Handling

_LATE_MINUTES, _NEAR_BIKES = 15, 2
_MOST_NIGHTS_LISTED, _MOST_TRUCKS_TOLD_APART = 7, 6
_COLUMNS = ["truck", "stop", "station_id", "planned", "arrived", "leave", "found", "left"]
_MORE_COLUMNS = ["name", "state", "skipped", "late_minutes", "stock", "run"]
_OF_BIKES = {"bikes_moved", "stock_error", "found_near_pct", "left_as_planned_pct", *HOURS}
_STATES = [
    Category(value=DONE, color=palette.BLUE),
    Category(value=SKIPPED, color=palette.VERMILION, marker="triangle-down"),
    Category(value=UNREPORTED, color=palette.GREY, marker="square"),
    Category(value=UNPLANNED, color=palette.INK, marker="diamond"),
]
_LABELS = {
    "stops_planned": "Stops planned",
    "stops_done": "Done",
    "stops_skipped": "Skipped",
    "stops_unreported": "Not reported",
    "stops_unplanned": "Not planned",
    "bikes_moved": "Bikes moved",
    "late_minutes": "Late by (min)",
    "late_pct": f"Over {_LATE_MINUTES} min late (%)",
    "stock_error": "Found, off by (bikes)",
    "found_near_pct": f"Found within {_NEAR_BIKES} (%)",
    "left_as_planned_pct": "Left as planned (%)",
    "empty_hours": "Hours empty",
    "empty_hours_expected": "Expected empty",
    "full_hours": "Hours full",
    "full_hours_expected": "Expected full",
    "watched_hours": "Hours watched",
    "stop_seconds": "A stop takes (s)",
    "bike_seconds": "A bike takes (s)",
    "swap_seconds": "A swap takes (s)",
    "swaps_planned": "Swaps planned",
    "swaps_done": "Swaps made",
    "swaps": "To swap",
    "swapped": "Swapped",
    "drive_factor": "Drives, times the plan's",
    "traffic_factor": "Allowance for traffic that fits",
    "speed_kmh": "Straight-line speed that fits (km/h)",
    "station_id": "Station id",
    "leave": "To leave",
    "stock": "Expected stock",
    "skipped": "Why skipped",
}


def present(data: ProjectData, reviewed: Reviewed, handling: Handling | None, hours: pd.DataFrame) -> Result:
    stops = reviewed.stops
    figures = _figures(stops, hours)
    has_swaps = "swaps_done" in figures
    nights = pd.DataFrame(
        {"night": f"{night:%a %d %b}"} | _figures(own, hours[hours["night"] == night])
        for night, own in stops.groupby("night")
    ).reindex(columns=["night", *figures])
    shown = [
        "night",
        "stops_planned",
        "stops_done",
        "stops_skipped",
        "late_minutes",
        *["swaps_done"] * has_swaps,
        *["stock_error", *HOURS[1:]] * reviewed.has_bikes,
    ]
    summary = {"answer": _answer(figures)} | figures
    summary |= {
        "stop_seconds": handling and round(handling.stop_s),
        "bike_seconds": handling and round(handling.bike_s),
        "drive_factor": handling and round(handling.drive_factor, 2),
    }
    if not reviewed.has_bikes:
        summary = {key: value for key, value in summary.items() if key not in _OF_BIKES}
        summary |= {"swap_seconds": summary["bike_seconds"], "bike_seconds": None}
    summary |= _allowance_for_drives(reviewed, handling.drive_factor if handling else 1)
    if len(routines := {plan.run.routine for plan in reviewed.plans} - {""}) == 1:
        summary["routine"] = routines.pop()
    is_range = reviewed.first != reviewed.last
    span = f"{reviewed.first:%d %b} to " * is_range + f"{reviewed.last:%d %b %Y}"
    by_station = hours.groupby(["station_id", "name"], as_index=False)[HOURS].sum(min_count=1)
    worst = by_station.assign(out=by_station["empty_hours"] + by_station["full_hours"]).sort_values(
        "out", ascending=False
    )
    afterwards = Table(
        name="stations", title="Afterwards", frame=worst.drop(columns="out").round(1), link=("station_id",)
    )
    return Result(
        title=f"Review of {span}",
        summary=summary,
        tables=[
            Table(
                name="stops",
                title="Stops",
                frame=stops[_COLUMNS + _MORE_COLUMNS + ["swaps", "swapped"] * has_swaps],
                link=("station_id",),
            ),
            Table(name="nights", title="Nights", frame=nights[shown].dropna(axis=1, how="all")),
            *[afterwards] * (len(worst) > 0),
        ],
        layers=_layers(data, stops),
        charts=_charts(stops, nights),
        labels=_LABELS,
        resolved=reviewed.resolved,
        report=_sections(stops, handling, worst, len(nights), summary),
    )


def _allowance_for_drives(reviewed: Reviewed, factor: float) -> dict[str, float]:
    """The setting with which the plans' drives would have been right. Imported travel times have none."""
    settings = pd.DataFrame(plan.run.parameters for plan in reviewed.plans)
    if factor != 1 and set(settings["travel"]) == {"roads"}:
        return {"traffic_factor": round(min(max(settings["traffic_factor"].mean() * factor, 0.5), 10), 2)}
    if factor != 1 and set(settings["travel"]) == {"straight"}:
        return {"speed_kmh": round(min(max(settings["speed_kmh"].mean() / factor, 1), 200), 1)}
    return {}


def _figures(stops: pd.DataFrame, hours: pd.DataFrame) -> dict[str, Any]:
    planned, done = stops[stops["planned"].notna()], stops[stops["state"] == DONE]
    off, moved = (done["found"] - done["stock"]).abs().dropna(), (stops["left"] - stops["found"]).dropna()
    late = done["late_minutes"].dropna()
    figures = {
        "late_minutes": late.median(),
        "late_pct": 100 * (late > _LATE_MINUTES).mean(),
        "stock_error": off.mean(),
        "found_near_pct": 100 * (off <= _NEAR_BIKES).mean(),
        "left_as_planned_pct": 100 * (done["left"] == done["leave"]).mean(),
        **{key: hours[key].sum(min_count=1, skipna=False) for key in HOURS},
    }
    swaps = {"swaps_planned": int(planned["swaps"].sum()), "swaps_done": int(stops["swapped"].sum())}
    return (
        (swaps if any(swaps.values()) else {})
        | {
            "stops_planned": len(planned),
            "stops_done": len(done),
            "stops_skipped": int((planned["state"] == SKIPPED).sum()),
            "stops_unreported": int((planned["state"] == UNREPORTED).sum()),
            "stops_unplanned": int((stops["state"] == UNPLANNED).sum()),
            "bikes_moved": int(max(moved.clip(lower=0).sum(), -moved.clip(upper=0).sum())),
        }
        | {
            key: None if pd.isna(value) else round(float(value), None if key.endswith("pct") else 1)
            for key, value in figures.items()
        }
    )


def _answer(figures: dict[str, Any]) -> str:
    answer = f"{figures['stops_done']:,} of {counted(figures['stops_planned'], 'stop')} were made"
    if (late := figures["late_minutes"]) is not None:
        lateness = f"{abs(late):.0f} min {'late' if late > 0 else 'early'}" if abs(late) >= 2 else "on time"
        answer += f", typically {lateness}"
    if "swaps_done" in figures:
        answer += f", with {figures['swaps_done']:,} of {counted(figures['swaps_planned'], 'swap')}"
    for words, ending in (
        (". Those stations were then empty or full for {:,.0f} hours", ""),
        (", where {:,.0f} were expected", "_expected"),
    ):
        if (empty_h := figures[f"empty_hours{ending}"]) is not None:
            answer += words.format(empty_h + figures[f"full_hours{ending}"])
    return f"{answer}."


def _sections(
    stops: pd.DataFrame, handling: Handling | None, worst: pd.DataFrame, nights: int, summary: dict[str, Any]
) -> list[Section]:
    reasons = stops["skipped"].value_counts()
    skipped = some_of((f"{reason[:40]} ({count})" for reason, count in reasons.items()), 4)
    longest = some_of(
        (f"{row.name[:40]} ({row.out:.0f} h)" for row in worst[worst["out"] >= 1].head(3).itertuples()),
        3,
        "; ",
    )
    thing = "swap" if "swap_seconds" in summary else "bike"
    fit = "There are too few timed stops to tell."
    if handling:
        fit = (
            f"From {counted(handling.pairs, 'stop')}, by the time between arrivals less the drive: "
            f"a stop ± {2 * handling.stop_error_s:.0f} s, a {thing} ± {2 * handling.bike_error_s:.0f} s."
            + f" Left out as far from the rest: {handling.outliers}."
            * bool(handling.outliers)
        )
    runs = some_of((key.partition("-")[0].lstrip("0") for key in stops["run"].unique()), 8)
    sections = [
        Section(
            title="Were the plans driven?" if nights > 1 else "Was the plan driven?",
            text=f"Run {runs}. Lateness is the median." + f" Skipped for: {skipped}." * bool(skipped),
            figures=(
                "stops_planned",
                "stops_done",
                "stops_skipped",
                "stops_unreported",
                "late_minutes",
                "late_pct",
            ),
            chart="lateness" if nights <= 1 else "nights" if nights > _MOST_NIGHTS_LISTED else None,
            table="nights" if 1 < nights <= _MOST_NIGHTS_LISTED else None,
        ),
        Section(title="Were the batteries swapped?", figures=("swaps_planned", "swaps_done")),
        Section(
            title="Were the stocks as expected?",
            figures=("stock_error", "found_near_pct", "left_as_planned_pct", "bikes_moved"),
        ),
        Section(
            title="Did it help?",
            text="The visited stations, from the visit to the next shift, in the hours that polls cover."
            + f" Longest empty or full: {longest}." * bool(longest),
            figures=(*HOURS[1:], HOURS[0]),
        ),
        Section(
            title="How long does the work take?",
            text=fit,
            figures=("stop_seconds", f"{thing}_seconds", "drive_factor"),
        ),
    ]
    return [section for section in sections if section.figures[0] in summary]


def _charts(stops: pd.DataFrame, nights: pd.DataFrame) -> list[Chart]:
    if len(nights) > 1:
        frame = (
            stops.assign(night=stops["night"].astype("datetime64[s]"))
            .groupby("night", as_index=False)
            .agg(
                stops_planned=("planned", "count"),
                stops_done=("state", lambda states: (states == DONE).sum()),
            )
        )
        return [
            Chart(
                name="nights",
                title="Stops by night",
                frame=frame,
                kind="line",
                x="night",
                y=("stops_planned", "stops_done"),
                y_title="Stops",
            )
        ]
    timed = stops.dropna(subset="late_minutes")[["truck", "planned", "late_minutes"]].sort_values("planned")
    is_few = timed["truck"].nunique() <= _MOST_TRUCKS_TOLD_APART
    lateness = Chart(
        name="lateness", title="Lateness through the shift", frame=timed, x="planned", y=("late_minutes",),
        kind="line" if is_few else "scatter", series="truck" if is_few else None, y_title="Minutes",
    )  # fmt: skip
    return [lateness] if len(timed) else []


def _layers(data: ProjectData, stops: pd.DataFrame) -> list[Layer]:
    """Each station's latest stop."""
    latest = stops.drop_duplicates("station_id", keep="last")[[*_COLUMNS, "name", "state", "skipped"]]
    placed = latest.merge(
        with_spots(data.placed_stations(), latest["station_id"])[["station_id", "lat", "lon"]],
        on="station_id",
    )
    layer = Layer(
        name="stops",
        title="Stops",
        frame=points(placed),
        color_by="state",
        categories=[one for one in _STATES if one.value in set(placed["state"])],
        size=13,
        label="name",
        tooltip=("name", "state", "skipped", "planned", "arrived", "leave", "found", "left"),
    )
    return [layer] if len(placed) else []
