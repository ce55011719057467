"""The stations reader: new files update the stations that the project has, by id."""

import re

import numpy as np
import pandas as pd

from evenride.core.base.errors import InputError
from evenride.core.base.geo import great_circle_m
from evenride.core.base.wording import counted, some_of
from evenride.core.city import linking
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.files.sources import Source
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.settings import StationSettings, TableSettings, TripSettings
from evenride.core.readers.stations.match_report import report_status_matches, report_trip_matches
from evenride.core.readers.stations.rows import read_station_table, station_roles
from evenride.core.readers.table import gbfs, geo_files
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import assign_roles
from evenride.core.readers.table.session import TableImport
from evenride.core.readers.trips import importing as trips
from evenride.core.readers.trips.columns import trip_roles
from evenride.core.store import schemas

_NOT_FOR_RIDERS = re.compile(
    r"\b(?:depot|dépôt|workshop|warehouse|test|ops|don'?t use|do not use|atelier|werkstatt)\b", re.I
)
_RACK = re.compile(r"public rack", re.I)
_FAR_FROM_ALL_M = 200_000


def read(
    sources: list[str], settings: StationSettings, data: ProjectData, report: ImportReport, feedback: Feedback
) -> Imported:
    session = TableImport(settings, data, report, feedback)
    stations = data.listed_stations()[:0] if settings.replace else data.listed_stations()
    roles = station_roles(data.timezone)
    found = gbfs.feed_sources(sources, gbfs.INFORMATION, settings, report, feedback)

    def open_other(source: Source) -> list[RawTable] | None:
        tables = geo_files.point_tables(source, found, session)
        return gbfs.station_tables(source, session) if tables is None else tables

    main_files = [source for source in found if source.ending not in geo_files.SIDE_FILES] or found
    for fresh in session.each_table(main_files, roles, lambda raw: _read_table(session, raw), open_other):
        if settings.racks == "drop" and "name" in fresh:
            racks = fresh["name"].str.contains(_RACK) | fresh.get("virtual", False)
            report.note(f"{counted(int(racks.sum()), 'public rack')} left out.")
            fresh = fresh[~racks]
        elif "name" in fresh and (count := int(fresh["name"].str.contains(_RACK).sum())):
            report.note(f"{counted(count, 'station')} are called public racks; racks=drop leaves them out.")
        if fresh.empty:
            continue
        if "lat" not in fresh:
            stations = _update_capacities(
                stations if len(stations) else data.placed_stations(), fresh, report
            )
        else:
            stations = _merge(stations, _one_row_each(fresh, report), report)
    if not len(stations):
        raise InputError("holds no station that can be used.", file=sources[0])
    stations["name"] = stations["name"].fillna(stations["station_id"])
    unknown = stations["capacity"].isna()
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
    if data.has("trips"):
        report_trip_matches(report, data.trip_places(), stations)
    if data.has("status"):
        report_status_matches(report, data.stored("status")["station_id"].to_pandas(), stations)
    return session.finish({"stations": schemas.conform("stations", stations, data.timezone)})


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
    made = linking.stations_from_places(linking.places_of(ridden), session.data.listed_stations()[:0])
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


def _merge(known: pd.DataFrame, fresh: pd.DataFrame, report: ImportReport) -> pd.DataFrame:
    old, new = known.set_index("station_id"), fresh.set_index("station_id")
    both = new.index.intersection(old.index)
    moved_m = great_circle_m(
        old.loc[both, "lat"], old.loc[both, "lon"], new.loc[both, "lat"], new.loc[both, "lon"]
    )
    if (moved_m > linking.ELSEWHERE_M).any():
        report.warn(
            f"The id {some_of(both[moved_m > linking.ELSEWHERE_M])} has moved by up to "
            f"{moved_m.max() / 1000:.1f} km. "
            "The new position is used; if the id was reused for another station, its earlier history does "
            "not apply."
        )
    report.rows_added += len(new) - len(both)
    report.duplicates += len(both)
    merged = old.reindex(old.index.append(new.index.difference(old.index, sort=False)))
    if "capacity" in new:
        merged.loc[new.index[new["capacity"].notna()], "capacity_source"] = None
    for column in merged.columns.intersection(new.columns):
        given = new[column].dropna()
        merged.loc[given.index, column] = given
    return merged.rename_axis("station_id").reset_index()


def _update_capacities(known: pd.DataFrame, fresh: pd.DataFrame, report: ImportReport) -> pd.DataFrame:
    latest = (
        fresh.dropna(subset="capacity").drop_duplicates("station_id", keep="last").set_index("station_id")
    )
    capacity = known["station_id"].map(latest["capacity"]).astype("Int32")
    file = fresh["file"].iloc[0]
    if capacity.isna().all():
        raise InputError("has no positions, and none of its ids is one of the project's stations.", file=file)
    report.note(
        f"{file} has no positions: it set the docks of {counted(capacity.count(), 'station')}, from the "
        "last row of each."
    )
    if len(others := latest.index.difference(known["station_id"])):
        report.warn(
            f"{file}: the id {some_of(others)} is not one of the project's stations, and was left out."
        )
    return known.assign(
        capacity=capacity.fillna(known["capacity"]),
        capacity_source=known["capacity_source"].mask(capacity.notna()),
    )


def _flag_suspects(stations: pd.DataFrame, report: ImportReport) -> None:
    named = stations["name"][stations["name"].str.contains(_NOT_FOR_RIDERS)]
    if len(named):
        report.warn(
            f"Check whether these are depots or test docks; they were kept as stations: {some_of(named)}."
        )
    distance_m = great_circle_m(
        stations["lat"], stations["lon"], stations["lat"].median(), stations["lon"].median()
    )
    far = stations["name"][distance_m > max(_FAR_FROM_ALL_M, 10 * np.median(distance_m))]
    if len(far):
        report.warn(
            f"Check the position of these stations, which lie far from all the others: {some_of(far)}."
        )
