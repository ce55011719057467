"""The stations reader."""

import re

import numpy as np
import pandas as pd

from evenride.core.base.errors import InputError
from evenride.core.base.geo import great_circle_m
from evenride.core.base.wording import counted, some_of
from evenride.core.city import linking
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.demand.presence import named_as_not_for_riders
from evenride.core.readers.files.sources import Source
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.settings import StationSettings, TableSettings, TripSettings
from evenride.core.readers.stations.match_report import report_status_matches, report_trip_matches
from evenride.core.readers.stations.merging import StationList
from evenride.core.readers.stations.rows import read_station_table, station_roles
from evenride.core.readers.table import gbfs, gbfs_tables, geo_files
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import assign_roles
from evenride.core.readers.table.session import TableImport
from evenride.core.readers.trips import importing as trips
from evenride.core.readers.trips.columns import trip_roles
from evenride.core.store import schemas

_RACK = re.compile(r"public rack", re.I)
_FAR_FROM_ALL_M = 200_000


def read(
    sources: list[str], settings: StationSettings, data: ProjectData, report: ImportReport, feedback: Feedback
) -> Imported:
    session = TableImport(settings, data, report, feedback)
    listing = StationList(data, report, replace=settings.replace)
    roles = station_roles(data.timezone)
    found = gbfs.feed_sources(sources, gbfs.INFORMATION, settings, report, feedback)

    def open_other(source: Source) -> list[RawTable] | None:
        tables = geo_files.point_tables(source, found, session)
        return gbfs_tables.station_tables(source, session) if tables is None else tables

    main_files = [source for source in found if source.ending not in geo_files.SIDE_FILES] or found

    def read_table(raw: RawTable) -> tuple[pd.DataFrame, RawTable]:
        return _read_table(session, raw), raw

    for fresh, raw in session.each_table(main_files, roles, read_table, open_other):
        in_file = fresh["station_id"]
        if settings.racks == "drop" and "name" in fresh:
            racks = fresh["name"].str.contains(_RACK) | fresh.get(
                "virtual", pd.Series(False, fresh.index)
            ).fillna(False)
            report.note(f"{counted(int(racks.sum()), 'public rack')} left out.")
            fresh = fresh[~racks]
        elif "name" in fresh and (count := int(fresh["name"].str.contains(_RACK).sum())):
            report.note(f"{counted(count, 'station')} are called public racks; racks=drop leaves them out.")
        if fresh.empty:
            continue
        if "lat" in fresh:
            listing.merge(_one_row_each(fresh, report))
        else:
            listing.update_facts(fresh)
        if raw.whole_as_of is not None:
            listing.mark_removed(in_file, pd.Timestamp(raw.whole_as_of))
    stations = listing.stations
    if not len(stations):
        raise InputError("holds no station that can be used.", file=sources[0])
    stations["name"] = stations["name"].fillna(stations["station_id"])
    unknown = stations["capacity"].isna() & ~stations["virtual"].fillna(False)
    if settings.default_capacity:
        stations.loc[unknown, ["capacity", "capacity_source"]] = [settings.default_capacity, "assumed"]
    elif unknown.any():
        report.warn(
            f"The number of docks is not known for {counted(int(unknown.sum()), 'station')} "
            f"({some_of(stations['name'][unknown], 3)}). It is estimated from status where there is any, and "
            "otherwise assumed. To give it, import a table of ids and capacities, or use --set "
            "default_capacity=N."
        )
    _flag_suspects(stations, report)
    report.rows_stored = len(stations)
    directory = listing.directory
    if data.has("trips"):
        report_trip_matches(report, data.trip_places(), directory)
    if "status" in data.manifest.tables:
        report_status_matches(report, data.stored("status"), directory)
    tables = {"stations": stations} | ({"pairings": directory.pairings} if len(directory.pairings) else {})
    return session.finish({name: schemas.conform(name, one, data.timezone) for name, one in tables.items()})


def _read_table(session: TableImport, table: RawTable) -> pd.DataFrame:
    """A list of stations, or trips whose ends have positions."""
    if (
        not {"start_time", "start_lat", "end_lat"}
        <= assign_roles(table, trip_roles(session.timezone), {}).keys()
    ):
        return read_station_table(session, table)
    settings = TripSettings(**session.settings.model_dump(include=set(TableSettings.model_fields)))
    ridden = trips.read_table(TableImport(settings, session.data, session.report, session.feedback), table)
    session.report.note(f"{table.name} holds trips: the stations were placed from their ends.")
    nothing_listed = session.data.directory(session.data.listed_stations()[:0])
    made = linking.stations_from_places(linking.places_of(ridden), nothing_listed)
    return made.assign(file=table.name, row=0)


def _one_row_each(fresh: pd.DataFrame, report: ImportReport) -> pd.DataFrame:
    repeated = fresh["station_id"].duplicated(keep="last")
    if repeated.any():
        report.duplicates += int(repeated.sum())
        differing = repeated & ~fresh.drop(columns="row").duplicated(keep="last")
        if differing.any():
            report.warn(
                f"{fresh['file'].iloc[0]}, row {some_of(fresh['row'][differing])}: the id "
                f"{some_of(fresh['station_id'][differing].unique())} comes again with other values. The "
                "last row of each was used."
            )
    return fresh[~repeated]


def _flag_suspects(stations: pd.DataFrame, report: ImportReport) -> None:
    named = stations["name"][named_as_not_for_riders(stations)]
    if len(named):
        report.warn(
            f"Check whether these are depots or test docks: {some_of(named)}. Plans leave them out, unless "
            "riders use them. A column for_riders, with yes or no, settles it."
        )
    distance_m = great_circle_m(
        stations["lat"], stations["lon"], stations["lat"].median(), stations["lon"].median()
    )
    far = stations["name"][distance_m > max(_FAR_FROM_ALL_M, 10 * np.median(distance_m))]
    if len(far):
        report.warn(
            f"Check the position of these stations, which lie far from all the others: {some_of(far)}."
        )
