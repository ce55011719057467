"""The rows of the grids in which counts and visits are typed. Runs off the GUI thread."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from evenride.core.city.data import ProjectData
from evenride.core.contract.results import Result
from evenride.core.store.project import Project
from evenride.core.store.runs import Run
from evenride.core.store.schemas import to_records
from evenride.core.trucks.driven import beside_visits, load_plan, with_earlier_parts
from evenride.core.views.count_sheets import count_sheets, counting_round
from evenride.core.views.driver_sheets import station_label

Row = dict[str, Any]


def stations_to_count(folder: Path, area: str | None) -> list[Row]:
    rows = to_records(counting_round(ProjectData(Project(folder)), area))
    return [
        row | {"label": station_label(row["station_id"], row["short_name"]).removeprefix("Station").strip()}
        for row in rows
    ]


def stops_to_report(folder: Path, run: Run) -> list[Row]:
    """With the visits that are known already."""
    data = ProjectData(Project(folder))
    stops = beside_visits([load_plan(data, one) for one in with_earlier_parts(data, run)], data.visits())
    return to_records(
        stops[(stops["run"] == run.id) & stops["station_id"].notna() & stops["planned"].notna()]
    )


def sheets_to_count(folder: Path) -> Result:
    return count_sheets(ProjectData(Project(folder)))
