"""A run of the demand plugin: where and when riders are lost."""

from typing import Any

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S, Floats
from evenride.core.base.wording import about
from evenride.core.demand.rates import SLOT_S, SLOTS, is_weekend, local_times
from evenride.core.demand.stocks import latest_moment
from evenride.core.plugin import Chart, Feedback, InputError, Layer, ProjectData, Result, Table
from evenride.core.views.station_view import LABELS, failure_layer
from evenride.plugins.demand import DemandSettings
from evenride.plugins.demand.correcting import Correction, correct
from evenride.plugins.demand.mornings import plan_morning
from evenride.plugins.demand.observed import Integral, observe

_SIDES = (("pickups", "empty"), ("returns", "full"))
_KINDS = ("Often lacks bikes", "Often lacks docks", "Under one rider a week")
_LABELS = LABELS | {
    "observed_pickups": "Pick-ups seen",
    "corrected_pickups": "Pick-ups wanted",
    "observed_returns": "Returns seen",
    "corrected_returns": "Returns wanted",
    "failed_pickups": "Riders who found no bike",
    "failed_returns": "Riders who found no dock",
    "lost_riders": "Riders lost, after walking",
    "walking_probability": "Share who walk to another station",
    "usual_weight": "Weight of the usual in the blend",
    "blend_rmse": "Error of the blend, on masked intervals",
    "average_rmse": "Error of the plain average",
    "day_demand": "Trips wanted on the chosen day",
    "day_served": "Served from the real stocks, no trucks",
    "day_served_at_best": "Served from the best stocks",
}


def run(data: ProjectData, settings: DemandSettings, feedback: Feedback) -> Result:
    stations = data.stations()
    until = (
        data.localize(settings.until)
        if settings.until
        else latest_moment(data).tz_convert("UTC").ceil("30min").tz_convert(data.timezone)
    )
    sides = observe(data, stations, until, settings.days)
    if sides is None:
        raise InputError(
            "Lost demand needs days with both trips and status, or a list of outages. Import status first."
        )
    corrections = []
    for index, side in enumerate(sides):
        feedback.raise_if_cancelled()
        feedback.progress(0.1 + 0.3 * index, f"Estimating the {_SIDES[index][0]} that failed")
        corrections.append(correct(side, stations, settings))
    pickups, days = corrections[0], sides[0].days.astype("datetime64[D]")
    if len(days) < 7:
        feedback.warn(f"Only {len(days)} days have both trips and status: what is usual is hardly known.")
    if pickups.walking is None:
        feedback.warn(
            "Too few riders were turned away near a working station to tell how many walk: none are "
            "assumed to."
        )
    if pickups.blend.error is None:
        feedback.warn("There are too few outages to fit the blend: the usual demand alone is used.")
    feedback.progress(0.7, "Finding the best morning stocks")
    morning = plan_morning(data, stations, pickups, settings, feedback)
    ranking, by_time = _ranking(stations, corrections), _by_time(corrections)
    totals = ranking.select_dtypes("number").sum()
    summary: dict[str, Any] = {
        key: round(totals[key])
        for key in (
            "observed_pickups",
            "corrected_pickups",
            "failed_pickups",
            "lost_riders",
            "failed_returns",
        )
    }
    blend = pickups.blend
    measures = {
        "walking_probability": pickups.walking,
        "usual_weight": blend.usual_weight,
        "blend_rmse": blend.error,
        "average_rmse": blend.usual_error,
    }
    summary |= {key: round(value, 3) for key, value in measures.items() if value is not None}
    summary |= {
        "day_demand": round(morning.demand, 1),
        "day_served": round(morning.served, 1),
        "day_served_at_best": round(morning.served_at_best, 1),
    }
    summary["basis"] = (
        f"Trips and outages of {days[0]} to {days[-1]}. Riders turned away are estimates: nobody counted "
        f"them. Morning stocks are for {morning.at:%Y-%m-%d %H:%M}, with hindsight."
    )
    return Result(
        title=f"Lost demand, {days[0]} to {days[-1]}",
        summary={
            "answer": f"About {about(summary['failed_pickups']):,} riders found no bike on these days, and "
            f"{about(summary['failed_returns']):,} no dock."
        }
        | summary,
        tables=[
            Table(
                name="stations",
                title="Ranking",
                frame=ranking.drop(columns=["lat", "lon"]),
                link=("station_id",),
            ),
            Table(name="times", title="By time of day", frame=by_time),
            Table(
                name="outages",
                title="Outages",
                frame=_outages(stations, corrections, data.timezone),
                link=("station_id",),
            ),
            Table(name="morning", title="Best morning stocks", frame=morning.stocks, link=("station_id",)),
        ],
        layers=[_layer(ranking, len(days))],
        charts=[
            Chart(
                name="times",
                title="Riders turned away on a weekday",
                frame=by_time[by_time["days"] == "weekdays"].reset_index(drop=True),
                kind="step",
                x="hour",
                y=("failed_pickups", "failed_returns"),
                y_title="Per half hour",
            )
        ],
        labels=_LABELS,
        resolved={"until": until.isoformat(), "day": morning.at.date().isoformat()},
    )


def _by_slot(values: Floats) -> Floats:
    return values.reshape(len(values), -1, SLOTS).sum(axis=1)


def _ranking(stations: pd.DataFrame, corrections: list[Correction]) -> pd.DataFrame:
    table = stations[["station_id", "name", "lat", "lon"]].copy()
    for (name, _), found in zip(_SIDES, corrections, strict=True):
        table[f"failed_{name}"] = found.turned_away.sum(axis=1)
    table["lost_riders"] = corrections[0].lost.sum(axis=1)
    failed = _by_slot(corrections[0].turned_away + corrections[1].turned_away)
    table["worst_time"] = [
        f"{slot // 2:02d}:{slot % 2 * 30:02d}" if row.any() else None
        for slot, row in zip(failed.argmax(axis=1), failed, strict=True)
    ]
    for (name, state), found in zip(_SIDES, corrections, strict=True):
        table[f"hours_{state}"] = found.side.blocked.sum(axis=1) * SLOT_S / 3600
        table[f"observed_{name}"] = found.side.counts.sum(axis=1).astype(int)
        table[f"corrected_{name}"] = found.corrected.sum(axis=1).clip(min=0)
    table = table.iloc[np.argsort(-failed.sum(axis=1), kind="stable")].reset_index(drop=True)
    return table.round({column: 1 for column in table if column not in ("lat", "lon")})


def _by_time(corrections: list[Correction]) -> pd.DataFrame:
    """Means for a day, over all stations."""
    side, parts = corrections[0].side, []
    for label, weekend in (("weekdays", False), ("weekends", True)):
        days = (is_weekend(side.days) == weekend) & side.is_open.any(axis=0).reshape(-1, SLOTS).any(axis=1)
        part = pd.DataFrame({"days": label, "hour": np.arange(SLOTS) / 2})
        for (name, _), found in zip(_SIDES, corrections, strict=True):
            for kind, values in (
                ("observed", found.side.counts),
                ("corrected", found.corrected),
                ("failed", found.turned_away),
            ):
                part[f"{kind}_{name}"] = values.sum(axis=0).reshape(-1, SLOTS)[days].sum(axis=0) / max(
                    days.sum(), 1
                )
        parts += [part.round(2)] if days.any() else []
    return pd.concat(parts, ignore_index=True)


def _outages(stations: pd.DataFrame, corrections: list[Correction], timezone: str) -> pd.DataFrame:
    parts = []
    for (_, state), found in zip(_SIDES, corrections, strict=True):
        side, outages = found.side, found.outages
        rate = Integral(found.turned_away / np.maximum(side.blocked, 1e-9))
        # An outage is made of spells; in the gaps between them riders were served.
        code, start_s, end_s = (side.spells[key].to_numpy(np.int64) for key in ("code", "start_s", "end_s"))
        owner = (
            np.searchsorted(
                outages["code"] * side.span_s + outages["start_s"], code * side.span_s + start_s, side="right"
            )
            - 1
        )
        part = stations.loc[outages["code"], ["station_id", "name"]].assign(state=state)
        for end in ("start", "end"):
            part[end] = local_times(side.days[0] * DAY_S + outages[f"{end}_s"], timezone)
        part["minutes"] = ((outages["end_s"] - outages["start_s"]).to_numpy() / 60).round(1)
        parts.append(
            part.assign(turned_away=np.bincount(owner, rate.over(code, start_s, end_s), len(part)).round(2))
        )
    return pd.concat(parts).sort_values("turned_away", ascending=False, kind="stable", ignore_index=True)


def _layer(ranking: pd.DataFrame, days: int) -> Layer:
    rare = ranking["failed_pickups"] + ranking["failed_returns"] < days / 7
    ranked = ranking.assign(rank=np.arange(1, len(ranking) + 1))
    tooltip = ("name", "rank", "failed_pickups", "failed_returns", "worst_time", "hours_empty", "hours_full")
    return failure_layer("lost", "Riders turned away", ranked, rare, _KINDS, tooltip)
