"""The plugin's run: the plans beside their visits, measured, with what is doubtful said."""

import pandas as pd

from evenride.core.base.wording import counted, some_of
from evenride.core.plugin import Feedback, ProjectData, Result
from evenride.core.vehicles.spots import with_spots
from evenride.plugins.review import ReviewSettings
from evenride.plugins.review.aftermath import aftermath
from evenride.plugins.review.choosing import DONE, choose
from evenride.plugins.review.handling import LEAST_PAIRS, Handling, fit_handling
from evenride.plugins.review.presenting import present

_WRONG_CLOCK_MINUTES = 12 * 60
_ROUGH_SHARE, _MOSTLY = 0.15, 0.5


def run(data: ProjectData, settings: ReviewSettings, feedback: Feedback) -> Result:
    feedback.progress(0.0, "Reading the plans and visits")
    reviewed = choose(data, settings)
    stops = reviewed.stops
    late = ((stops["arrived"] - stops["planned"]).dt.total_seconds() / 60).round(1)
    late = late.where((stops["state"] == DONE) & ~stops["untimed"].fillna(False).astype(bool))
    if far := int((late.abs() > _WRONG_CLOCK_MINUTES).sum()):
        feedback.warn(
            f"Over 12 hours from the plan, so not counted as late or early: {counted(far, 'visit')}."
        )
    reviewed.stops = stops.assign(
        late_minutes=late.mask(late.abs() > _WRONG_CLOCK_MINUTES),
        name=stops["name"].fillna(
            stops["station_id"].map(
                with_spots(data.placed_stations(), stops["station_id"]).set_index("station_id")["name"]
            )
        ),
    )
    feedback.raise_if_cancelled()
    planned = reviewed.plans[-1].run.parameters
    bike_s = planned.get("bike_seconds", 0) if reviewed.has_bikes else None
    handling = fit_handling(stops, bike_s, planned.get("swap_seconds", 0))
    feedback.progress(0.5, "Reading the stocks")
    hours = aftermath(data, reviewed.plans * reviewed.has_bikes, stops)
    if stops["arrived"].isna().all():
        feedback.warn(
            f"No visits to run {reviewed.plans[-1].run.id} are known. Import them, or type them in."
        )
    else:
        _warn_of_fit(handling, feedback)
        if reviewed.has_bikes:
            _warn_of_hours(hours, feedback)
    if reviewed.silent:
        nights = some_of((f"{night:%d %b}" for night in reviewed.silent), 7)
        feedback.warn(f"Planned but not reported, so left out: {nights}.")
    return present(data, reviewed, handling, hours)


def _warn_of_fit(handling: Handling | None, feedback: Feedback) -> None:
    if handling is None:
        feedback.warn(
            f"Handling times need at least {LEAST_PAIRS + 1} stops in a row, with their times and counts."
        )
        return
    if handling.is_bike_assumed:
        feedback.warn("Every stop moved about as many bikes, so the time for a bike is the plan's own.")
    if (
        max(
            handling.stop_error_s / max(handling.stop_s, 30), handling.bike_error_s / max(handling.bike_s, 10)
        )
        > _ROUGH_SHARE
    ):
        feedback.warn("The handling times are rough. Review more nights before you plan with them.")
    if handling.held_share > _MOSTLY:
        feedback.warn(
            "Most stops began at the sheet's time. If the drivers waited for it, they are quicker than shown."
        )
    if handling.drive_factor != 1:
        feedback.warn(
            f"Drives took {handling.drive_factor:.2f} times as long as planned, besides the handling."
        )


def _warn_of_hours(hours: pd.DataFrame, feedback: Feedback) -> None:
    if hours.empty:
        feedback.warn("No polls follow the visits, so it is not known how long stations were empty or full.")
    elif hours["empty_hours_expected"].isna().any():
        feedback.warn("Not every plan says how long it expected stations to be empty or full.")
