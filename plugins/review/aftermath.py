"""How long the visited stations were empty or full afterwards, beside what their plans expected."""

import numpy as np
import pandas as pd

from evenride.core.base.basics import Floats, Ints
from evenride.core.demand.polled import epoch_seconds, polled_stocks
from evenride.core.plugin import ProjectData
from evenride.core.store.runs import load_table
from evenride.core.trucks.driven import StoredPlan
from evenride.plugins.review.choosing import DONE

HOURS = ["watched_hours", "empty_hours", "empty_hours_expected", "full_hours", "full_hours_expected"]
_STEP_S = 60


def aftermath(data: ProjectData, plans: list[StoredPlan], stops: pd.DataFrame) -> pd.DataFrame:
    """By `night` and `station_id`: from its first visit to the next shift, where polls cover that."""
    done = stops[stops["state"] == DONE].sort_values("arrived").drop_duplicates(["night", "station_id"])
    stations = data.stations().set_index("station_id", drop=False)
    parts = [
        _of_plan(data, plan, own, stations.loc[own["station_id"]].reset_index(drop=True))
        for plan in plans
        if len(own := done[(done["run"] == plan.run.id) & done["station_id"].isin(stations.index)])
    ]
    hours = pd.concat(parts) if parts else pd.DataFrame(columns=["night", "station_id", "name", *HOURS])
    return hours[hours["watched_hours"] > 0].reset_index(drop=True)


def _of_plan(
    data: ProjectData, plan: StoredPlan, visits: pd.DataFrame, stations: pd.DataFrame
) -> pd.DataFrame:
    expected = load_table(data.project, plan.run, "outages")
    end = plan.at + pd.Timedelta(days=1) if expected is None else expected["end"].max()
    polled = polled_stocks(data.status(), stations, plan.at, end, _STEP_S)
    # The later of the two, so that both figures are of the same hours.
    work = visits["depart"] - visits["planned"]
    from_s = np.maximum(
        epoch_seconds(visits["departed"].fillna(visits["arrived"] + work)), epoch_seconds(visits["planned"])
    )
    counts = polled.is_watched & (polled.time_s[:-1, None] >= from_s)
    half_h = counts * np.diff(polled.time_s)[:, None] / 7200
    hours = {"watched_hours": 2 * half_h.sum(axis=0)}
    for side, is_out in (("empty", polled.bikes == 0), ("full", polled.is_full)):
        hours[f"{side}_hours"] = (half_h * is_out[:-1] + half_h * is_out[1:]).sum(axis=0)
        hours[f"{side}_hours_expected"] = (
            np.full(len(stations), np.nan)
            if expected is None
            else (_expected_h(expected, side, stations["station_id"], polled.time_s) * counts).sum(axis=0)
        )
    return stations[["station_id", "name"]].assign(night=visits["night"].to_numpy(), **hours)


def _expected_h(expected: pd.DataFrame, side: str, station_ids: pd.Series, time_s: Ints) -> Floats:
    """By [interval between two polls, station]."""
    so_far_h = np.zeros((len(time_s), len(station_ids)))
    by_station = expected.groupby("station_id").indices
    start_s, end_s = epoch_seconds(expected["start"]), epoch_seconds(expected["end"])
    minutes = expected[f"{side}_minutes"].to_numpy()
    for column, station_id in enumerate(station_ids):
        if (rows := by_station.get(station_id)) is not None:
            edges_s = np.r_[start_s[rows[0]], end_s[rows]]
            so_far_h[:, column] = np.interp(time_s, edges_s, np.r_[0, minutes[rows].cumsum()] / 60)
    return np.diff(so_far_h, axis=0)
