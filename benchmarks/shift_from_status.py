"""Shifts that know no trips, under the referee: San Francisco from its polls, its trips, and neither."""

import json
import sys
import tempfile
from pathlib import Path

import pandas as pd
from common import DATA, real_project

from evenride.core import api

sys.path.insert(0, str(DATA.parent / "referee"))
import shifts

ROW = "nights san_francisco 2014-02-02 14 --minutes 240"
FIRST = pd.Timestamp("2014-02-02 22:00")


def polls(every_minutes: int) -> pd.DataFrame:
    """What a collector would have seen in the eight weeks before, the operator's own trucks included."""
    with tempfile.TemporaryDirectory() as scratch:
        api.export(real_project(scratch, "san_francisco"), "status", file := Path(scratch, "status.csv"))
        status = pd.read_csv(file, dtype={"station_id": str})
    status["time"] = pd.to_datetime(status["time"].str[:19])
    times = pd.date_range(FIRST - pd.Timedelta(days=57), FIRST, freq=f"{every_minutes}min", inclusive="left")
    grid = pd.merge(pd.DataFrame({"time": times}), status[["station_id"]].drop_duplicates(), how="cross")
    return pd.merge_asof(grid, status.sort_values("time"), on="time", by="station_id").dropna(subset="bikes")


def judged(kind: str | None, history: pd.DataFrame | None = None) -> dict[str, int]:
    """The planner gets this `kind` of history in place of the trips."""
    plain = shifts.Planner

    class Planner(plain):
        def give(self, given: str, frame: pd.DataFrame) -> None:
            if given != "trips" or kind == "trips":
                super().give(given, frame)
            elif kind:
                super().give(kind, history)

    shifts.Planner = Planner
    try:
        return shifts.judge(shifts.arguments(ROW.split()), *shifts.san_francisco())
    finally:
        shifts.Planner = plain


if __name__ == "__main__":
    for label, case in (
        ("Trips", ("trips",)),
        ("Polls every 5 minutes", ("status", polls(5))),
        ("Polls every 20 minutes", ("status", polls(20))),
        ("Neither", (None,)),
    ):
        print(label, json.dumps(judged(*case)), flush=True)
