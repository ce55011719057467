"""The events reader: the user's calendar of matches, fairs and strikes."""

import numpy as np
import pyarrow as pa

from evenride.core.base.basics import DAY_S
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.files.sources import find_sources
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.settings import EventSettings
from evenride.core.readers.table import clock, values
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import Role, missing_column
from evenride.core.readers.table.session import TableImport
from evenride.core.readers.table.stamps import split_stamps
from evenride.core.readers.table.time_columns import are_times
from evenride.core.store import schemas

USUAL_LENGTH_S = 3 * 3600


def event_roles(timezone: str) -> list[Role]:
    times = are_times(timezone)
    return [
        Role("start_time", ("start | time date ?", "date | time ?", "time"), times),
        Role("end_time", ("end | time date ?",), times),
        Role("name", ("name | ?",)),
        Role("lat", ("lat",)),
        Role("lon", ("lon",)),
    ]


def read(
    sources: list[str], settings: EventSettings, data: ProjectData, report: ImportReport, feedback: Feedback
) -> Imported:
    session = TableImport(settings, data, report, feedback)
    known = session.known("events")
    fresh = session.each_table(
        find_sources(sources), event_roles(data.timezone), lambda raw: read_table(session, raw)
    )
    everything = pa.concat_tables([known, *fresh])
    events = schemas.to_frame(everything).drop_duplicates().sort_values("start_time")
    report.rows_stored, report.rows_added = len(events), len(events) - len(known)
    report.duplicates = len(everything) - len(events)
    return session.finish({"events": schemas.conform("events", events, data.timezone)})


def read_table(session: TableImport, table: RawTable) -> pa.Table:
    mapped = session.map_columns(table, event_roles(session.timezone))
    if "start_time" not in mapped.columns:
        raise missing_column(table, "start_time", "the events' dates or starts")
    session.report_columns(mapped)

    def convert(cells: dict[str, pa.Array]) -> dict[str, pa.Array]:
        blank = pa.repeat("", len(cells["start_time"]))
        return {
            **{key: split_stamps(cells.get(key, blank)) for key in ("start_time", "end_time")},
            "name": values.map_distinct(cells.get("name", blank), values.tidy, pa.string()),
            **{key: values.degrees(cells.get(key, blank)) for key in ("lat", "lon")},
        }

    rows = session.collect(mapped, convert)
    starts, ends = (clock.Stamps(rows[key]) for key in ("start_time", "end_time"))
    order = session.date_order(mapped, [starts, ends])
    start, end = (
        clock.to_instants(stamps, order, session.zone_of(mapped, "start_time")) for stamps in (starts, ends)
    )
    whole_days = (starts.seconds % DAY_S == 0) & (ends.seconds % DAY_S == 0)
    if (ends.blank() & ~whole_days).any():
        session.report.note(
            f"{table.name}: an event with no end is taken to last {USUAL_LENGTH_S // 3600} hours."
        )
    end.seconds = (
        np.where(ends.blank(), start.seconds + USUAL_LENGTH_S * ~whole_days, end.seconds) + DAY_S * whole_days
    )
    end.valid |= ends.blank()
    lat, lon = (values.as_floats(rows[key]) for key in ("lat", "lon"))
    placed = values.as_mask(rows["lat"].is_valid()) | values.as_mask(rows["lon"].is_valid())
    faults = {
        "its time cannot be read": ~(start.valid & end.valid),
        "it ends before it starts": end.seconds < start.seconds,
        "its position is not on the globe": placed & ~values.on_globe(lat, lon),
    }
    events = rows.select(["name", "lat", "lon"])
    for key, times in (("start_time", start), ("end_time", end)):
        events = events.append_column(key, times.to_arrow(session.timezone))
    return schemas.conform(
        "events", events.filter(session.sift(mapped, rows["row"], faults)), session.timezone
    )
