"""The vehicles reader, and the stations' stocks that their rows give."""

import pandas as pd
import pyarrow as pa

from evenride.core.base.wording import counted
from evenride.core.city.data import ProjectData
from evenride.core.city.zones import are_polls, counts_of
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.settings import VehicleSettings
from evenride.core.readers.stations.match_report import report_status_matches
from evenride.core.readers.table import clock, gbfs, gbfs_tables
from evenride.core.readers.table.session import TableImport
from evenride.core.readers.vehicles.rows import read_table, vehicle_roles
from evenride.core.store import schemas


def read(
    sources: list[str], settings: VehicleSettings, data: ProjectData, report: ImportReport, feedback: Feedback
) -> Imported:
    session = TableImport(settings, data, report, feedback)
    found = gbfs.feed_sources(sources, gbfs.VEHICLES, settings, report, feedback)
    types = gbfs_tables.Vehicles(list(filter(gbfs.lists_vehicle_types, found)), session)
    tables = session.each_table(
        [source for source in found if not gbfs.lists_vehicle_types(source)] or found,
        vehicle_roles(data.timezone),
        lambda raw: read_table(session, raw),
        lambda source: gbfs_tables.vehicle_tables(source, session, types),
    )
    fresh, known = pa.concat_tables(tables), session.known("vehicles")
    named = len(fresh) - fresh["vehicle_id"].null_count
    rows = schemas.to_frame(pa.concat_tables([known, fresh]))
    rows = rows[~rows.duplicated(["time", "vehicle_id"], keep="last") | rows["vehicle_id"].isna()]
    earlier_counts = session.known("vehicle_counts")
    # A poll may come in several files, so it is counted with the rows that were known of it.
    polled = rows[rows["time"].isin(fresh["time"].unique().to_pandas())]
    counts = _stocks(
        polled, earlier_counts["station_id"].to_pandas().cat.categories, settings.flat_below, report
    )
    vehicles = rows[rows["vehicle_id"].notna()].sort_values("time", kind="stable")
    report.rows_stored, report.rows_added = len(vehicles), len(vehicles) - len(known)
    report.duplicates = named - report.rows_added
    _describe(vehicles, settings.flat_below, report)
    counted_now = schemas.conform("vehicle_counts", counts, data.timezone)
    if len(counted_now):
        report_status_matches(report, counted_now, session.directory())
    every = schemas.to_frame(pa.concat_tables([earlier_counts, counted_now]))
    every = every.drop_duplicates(["time", "station_id"], keep="last").sort_values("time", kind="stable")
    imported = session.finish(
        {
            "vehicles": schemas.conform("vehicles", vehicles, data.timezone),
            "vehicle_counts": schemas.conform("vehicle_counts", every, data.timezone) if len(every) else None,
        }
    )
    imported.settings["flat_below"] = settings.flat_below
    return imported


def _stocks(
    rows: pd.DataFrame, earlier_ids: pd.Index, flat_below: float, report: ImportReport
) -> pd.DataFrame:
    """A station that is named at other times, and not in a poll, had no bike then."""
    rows = rows[rows["station_id"].notna()]
    ids = rows["station_id"].cat.remove_unused_categories()
    if not are_polls(rows["time"]) or rows["time"].nunique() * len(ids.cat.categories) > 50 * len(rows):
        report.warn(
            "Each row has a time of its own, so they give no stocks. If they are all of one moment, "
            "use --set time=none."
        )
        return pd.DataFrame()
    ids = ids.cat.set_categories(ids.cat.categories.union(earlier_ids))
    return counts_of(rows, ids.cat.codes.to_numpy(), ids.cat.categories, flat_below)


def _describe(vehicles: pd.DataFrame, flat_below: float, report: ImportReport) -> None:
    if vehicles.empty:
        return
    last = vehicles[vehicles["time"] == vehicles["time"].iloc[-1]]
    kinds = last["bike_type"].astype("str").fillna(schemas.BIKE).value_counts()
    told = ", ".join(
        counted(count, schemas.VEHICLE_NOUNS.get(kind, kind)) for kind, count in kinds.items() if count
    )
    report.note(
        f"The project's vehicles cover {clock.describe_days(*vehicles['time'].iloc[[0, -1]])}. The last "
        f"poll has {told}. Of those, {last['station_id'].isna().sum():,} are at no station, and "
        f"{(last['charge'] < flat_below).sum():,} have under {flat_below:g}% of their charge."
    )
