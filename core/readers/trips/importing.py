"""The trips reader. It keeps times, stations and the kind of rider, and nothing about the person."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evenride.core.base.wording import counted
from evenride.core.city import linking
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.files.sources import find_sources
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.settings import TripSettings
from evenride.core.readers.stations.match_report import report_trip_matches
from evenride.core.readers.table import values
from evenride.core.readers.table.clock import describe_days
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import filled_sample, is_number, mostly
from evenride.core.readers.table.session import TableImport
from evenride.core.readers.table.time_columns import stamps_in
from evenride.core.readers.table.vehicle_kinds import kind_of_vehicle
from evenride.core.readers.trips import merging as trip_merging
from evenride.core.readers.trips.columns import map_trip_columns, parse_member, trip_roles
from evenride.core.readers.trips.labels import without_false_labels
from evenride.core.readers.trips.times import read_trip_times, spelled_duration_s
from evenride.core.readers.trips.unnamed import ENDS
from evenride.core.store import schemas


def read(
    sources: list[str], settings: TripSettings, data: ProjectData, report: ImportReport, feedback: Feedback
) -> Imported:
    session = TableImport(settings, data, report, feedback)
    parts = [] if settings.replace else [data.stored("trips")]
    roles = trip_roles(data.timezone)
    for fresh in session.each_table(find_sources(sources), roles, lambda table: read_table(session, table)):
        duplicate = trip_merging.repeated_in_file(fresh)
        if duplicate.any():
            fresh = fresh.filter(~duplicate)
        known = trip_merging.already_known(fresh, parts)
        parts.append(fresh.filter(~known) if known.any() else fresh)
        report.duplicates += int(duplicate.sum() + known.sum())
        report.rows_added += len(parts[-1])
        del fresh
    feedback.progress(0.82, "Sorting")
    trips = trip_merging.in_time_order(parts)
    places = linking.places_of(trips)
    if (is_scattered := linking.are_scattered(places)).any():
        places = places[~is_scattered]
        report.note(
            "The trips end all over the streets. Each end counts towards a station near it, or a zone."
        )
    report.rows_stored = len(trips)
    first, last = (trips["start_time"][row].as_py() for row in (0, -1))
    report.note(f"The project's trips cover {describe_days(first, last)}.")
    tables = {"trips": trips, "trip_places": schemas.conform("trip_places", places, data.timezone)}
    stations = data.listed_stations()
    if settings.add_stations:
        added = linking.stations_from_places(places, session.directory(stations))
        report.note(f"{counted(len(added), 'station')} added from the trips' positions.")
        tables["stations"] = schemas.conform("stations", pd.concat([stations, added]), data.timezone)
        stations = schemas.to_frame(tables["stations"])
    report_trip_matches(report, places, session.directory(stations))
    return session.finish(tables)


def read_table(session: TableImport, table: RawTable) -> pa.Table:
    mapped = map_trip_columns(session, table)
    decimal_comma = session.decimal_comma(mapped)
    durations = filled_sample(table, mapped.columns["duration"]) if "duration" in mapped.columns else []
    spelled_durations = not mostly(is_number)(durations)

    def convert(cells: dict[str, pa.Array]) -> dict[str, pa.Array]:
        converted = {}
        for end in ENDS:
            if f"{end}_time" in cells:
                converted[f"{end}_time"] = stamps_in(cells, f"{end}_time", f"{end}_date")
            converted |= _convert_place(cells, end)
        if spelled_durations:
            converted["duration"] = values.map_distinct(cells["duration"], spelled_duration_s, pa.float32())
        elif "duration" in cells:
            converted["duration"] = values.numbers(cells["duration"], decimal_comma).cast(
                pa.float32(), safe=False
            )
        if "member" in cells:
            converted["member"] = values.map_distinct(cells["member"], parse_member, pa.bool_())
        if "bike_type" in cells:
            converted["bike_type"] = values.map_distinct(
                cells["bike_type"], kind_of_vehicle, pa.string()
            ).dictionary_encode()
        for role, key in (("trip_id", "trip_key"), ("bike_id", "bike_key")):
            if role in cells:
                converted[key] = values.text_keys(cells[role])
        return converted

    rows = without_false_labels(session, mapped, session.collect(mapped, convert))
    start, end, faults = read_trip_times(session, mapped, rows, spelled_durations=spelled_durations)
    rows = rows.drop_columns(
        [name for name in ("start_time", "end_time", "duration") if name in rows.column_names]
    )
    rows = rows.append_column("start_time", start.to_arrow(session.timezone))
    rows = rows.append_column("end_time", end.to_arrow(session.timezone))
    del start, end
    keep = session.sift(mapped, rows["row"], faults)
    trips = schemas.conform("trips", rows if keep.all() else rows.filter(keep), session.timezone)
    for column, lack in (
        ("start_station", "start station"),
        ("end_station", "end station"),
        ("end_time", "end time"),
    ):
        if trips[column].null_count:
            session.report.note(
                f"{table.name}: {counted(trips[column].null_count, 'trip')} with no {lack} kept."
            )
    if others := int(trips["bike_type"].to_pandas().isin(schemas.NO_BIKES).sum()):
        session.report.note(
            f"{table.name}: {counted(others, 'trip')} by scooter or moped kept, but no demand for bikes."
        )
    if "member" in mapped.columns and (unknown := trips["member"].null_count):
        session.report.note(
            f"{table.name}: for {counted(unknown, 'trip')} it is not clear whether a member rode."
        )
    return trips


def _convert_place(cells: dict[str, pa.Array], end: str) -> dict[str, pa.Array]:
    """A trip's end is known by its id; failing that by its name; in a file with neither, by its position."""
    place = {key: values.coded_text(cells[key]) for key in (f"{end}_station", f"{end}_name") if key in cells}
    if f"{end}_lat" in cells and f"{end}_lon" in cells:
        lat, lon = (values.as_floats(values.degrees(cells[f"{end}_{axis}"])) for axis in ("lat", "lon"))
        nowhere = ~values.are_placed(lat, lon)
        if not place:
            rounded = [pa.array(np.round(axis, 4), mask=nowhere).cast(pa.string()) for axis in (lat, lon)]
            place[f"{end}_station"] = pc.binary_join_element_wise(*rounded, " ").dictionary_encode()
        for axis, degrees in (("lat", lat), ("lon", lon)):
            place[f"{end}_{axis}"] = pa.array(np.where(nowhere, 0, degrees).astype(np.float32), mask=nowhere)
    ids, names = place.get(f"{end}_station"), place.get(f"{end}_name")
    if ids is None:
        place[f"{end}_station"] = names
    elif names is not None and ids.null_count:
        place[f"{end}_station"] = pc.coalesce(
            ids.cast(pa.string()), names.cast(pa.string())
        ).dictionary_encode()
    return place
