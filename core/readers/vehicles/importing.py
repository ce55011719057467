"""The vehicles reader, and the stations' stocks that their rows give."""

import numpy as np
import pandas as pd
import pyarrow as pa

from evenride.core.base.wording import counted
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.settings import VehicleSettings
from evenride.core.readers.stations.match_report import report_status_matches
from evenride.core.readers.table import clock, gbfs, gbfs_tables
from evenride.core.readers.table.session import TableImport
from evenride.core.readers.vehicles.rows import read_table, vehicle_roles
from evenride.core.store import schemas

_NOUNS = {schemas.EBIKE: "e-bike", schemas.OTHER_VEHICLE: "other vehicle"}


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
    return session.finish(
        {
            "vehicles": schemas.conform("vehicles", vehicles, data.timezone),
            "vehicle_counts": schemas.conform("vehicle_counts", every, data.timezone) if len(every) else None,
        }
    )


def _stocks(
    rows: pd.DataFrame, earlier_ids: pd.Index, flat_below: float, report: ImportReport
) -> pd.DataFrame:
    """A station that is named at other times, and not in a poll, had no bike then."""
    rows = rows[rows["station_id"].notna()]
    poll, times = pd.factorize(rows["time"], sort=True)
    ids = rows["station_id"].cat.remove_unused_categories()
    if (len(times) > 1 and len(rows) < 2 * len(times)) or len(times) * len(ids.cat.categories) > 50 * len(
        rows
    ):
        report.warn(
            "Each row has a time of its own, so they give no stocks. If they are all of one moment, "
            "use --set time=none."
        )
        return pd.DataFrame()
    ids = ids.cat.set_categories(ids.cat.categories.union(earlier_ids))
    is_other = rows["bike_type"].isin(schemas.NO_BIKES)
    is_bike = rows["vehicle_id"].notna() & ~is_other
    is_idle = rows["is_disabled"].fillna(False).astype(bool) | (rows["charge"] < flat_below)
    is_stock = is_bike & ~is_idle & ~rows["is_reserved"].fillna(False).astype(bool)
    cell, shape = (
        poll * len(ids.cat.categories) + ids.cat.codes.to_numpy(),
        (len(times), len(ids.cat.categories)),
    )
    kinds = {"bikes": is_stock, "bikes_disabled": is_bike & is_idle, "other_vehicles": is_other}
    if rows["bike_type"].notna().any():
        kinds["ebikes"] = is_stock & (rows["bike_type"] == schemas.EBIKE)
    counts = {
        key: np.bincount(cell[own.to_numpy()], minlength=shape[0] * shape[1]) for key, own in kinds.items()
    }
    stations = pd.Categorical.from_codes(np.tile(np.arange(shape[1]), shape[0]), ids.cat.categories)
    return pd.DataFrame({"time": times.repeat(shape[1]), "station_id": stations, **counts}).assign(
        source=schemas.FROM_BIKE_ROWS
    )


def _describe(vehicles: pd.DataFrame, flat_below: float, report: ImportReport) -> None:
    if vehicles.empty:
        return
    last = vehicles[vehicles["time"] == vehicles["time"].iloc[-1]]
    kinds = last["bike_type"].astype("str").fillna(schemas.BIKE).value_counts()
    told = ", ".join(counted(count, _NOUNS.get(kind, kind)) for kind, count in kinds.items() if count)
    report.note(
        f"The project's vehicles cover {clock.describe_days(*vehicles['time'].iloc[[0, -1]])}. The last "
        f"poll has {told}. Of those, {last['station_id'].isna().sum():,} are at no station, and "
        f"{(last['charge'] < flat_below).sum():,} have under {flat_below:g}% of their charge."
    )
