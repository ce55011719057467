"""Each case writes one seed in one format, with damage drawn from a seeded generator or else sound."""

import contextlib
import csv
import functools
import gzip
import io
import json
import sqlite3
import tempfile
import zipfile
from datetime import datetime
from pathlib import Path

import osmium
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import xlsxwriter
from fuzz import seeds
from fuzz.mutating import ODD_CELLS, damage_bytes, damage_json, damage_markup, damage_rows, to_bytes

_TYPES = (pa.float64(), pa.timestamp("s"), pa.timestamp("s", "UTC"), pa.bool_())


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return to_bytes(text.getvalue())


def as_zip(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _encodable(cell):
    return cell.encode(errors="replace").decode()


def _as_xlsx(rows):
    content = io.BytesIO()
    options = {"in_memory": True, "strings_to_numbers": True, "nan_inf_to_errors": True}
    with xlsxwriter.Workbook(content, options) as workbook:
        workbook.set_properties({"created": datetime(2024, 5, 6)})
        sheet = workbook.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, map(_encodable, row))
    return content.getvalue()


def _typed(cells):
    """The first type that holds all of a column."""
    text = pa.array([_encodable(cell) or None for cell in cells], pa.string())
    for kind in _TYPES:
        with contextlib.suppress(pa.ArrowException):
            return text.cast(kind)
    return text


def _as_parquet(rows):
    content = io.BytesIO()
    columns = list(zip(*rows, strict=True))
    table = pa.table([_typed(cells[1:]) for cells in columns], [_encodable(cells[0]) for cells in columns])
    pq.write_table(table, content, compression="none")
    return content.getvalue()


def _file(seed, damage, write):
    """Mostly the structure is damaged, since most damage to bytes is refused at the first check."""

    def make(random):
        if random is None:
            return write(seed)
        if random.random() < 0.3:
            return damage_bytes(random, write(seed))
        return write(damage(random, seed))

    return make


def _table(rows, write=as_csv):
    return _file(rows, damage_rows, write)


def _json(document):
    return _file(document, damage_json, lambda content: json.dumps(content, indent=0).encode())


def _bytes(write):
    return lambda random: damage_bytes(random, write()) if random else write()


def _gtfs(random):
    members = {f"{name}.txt": as_csv(rows) for name, rows in seeds.GTFS.items()}
    if random is None:
        return as_zip(members)
    if random.random() < 0.1:
        return damage_bytes(random, as_zip(members))
    for name in random.sample([*seeds.GTFS, "stop_times"], random.choice([1, 1, 2])):
        members[f"{name}.txt"] = _table(seeds.GTFS[name])(random)
    if random.random() < 0.1:
        del members[random.choice(list(members))]
    return as_zip(members)


@functools.cache
def _converted_map(file_format):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map")
        with osmium.SimpleWriter(osmium.io.File(str(path), file_format)) as writer:
            osmium.apply(osmium.io.Reader(osmium.io.FileBuffer(seeds.OSM_XML.encode(), "osm")), writer)
        return path.read_bytes()


@functools.cache
def _sound_geopackage():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "made_up.gpkg")
        frame = pyogrio.read_dataframe(json.dumps(seeds.GEOJSON).encode())
        pyogrio.write_dataframe(frame, path, layer="places", layer_options={"SPATIAL_INDEX": "NO"})
        return path.read_bytes()


def _geopackage(random):
    if random is None or random.random() < 0.3:
        return _bytes(_sound_geopackage)(random)
    with contextlib.closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
        database.deserialize(_sound_geopackage())
        table = random.choice(["places"] * 4 + ["gpkg_spatial_ref_sys", "gpkg_geometry_columns"])
        column = random.choice(database.execute(f"PRAGMA table_info({table})").fetchall())[1]
        value = _encodable(random.choice(ODD_CELLS))
        if table == "places" and random.random() < 0.5:
            shapes = database.execute("SELECT geom FROM places").fetchall()
            column, value = "geom", damage_bytes(random, random.choice(shapes)[0])
        with contextlib.suppress(sqlite3.IntegrityError):
            database.execute(f"UPDATE {table} SET {column} = ? WHERE rowid != 1", [value])
        return database.serialize()


# A case is called KIND/FILE. Its value makes the file's content; given None, the sound content.
CASES = {
    "stations/list.csv": _table(seeds.STATIONS),
    "stations/points.csv": _table(seeds.STATION_POINTS),
    "stations/capacities.csv": _table(seeds.CAPACITIES),
    "stations/trips.csv": _table(seeds.TRIPS),
    "stations/list.xlsx": _table(seeds.STATIONS, _as_xlsx),
    "stations/station_information.json": _json(seeds.GBFS_INFORMATION),
    "stations/places.geojson": _json(seeds.GEOJSON),
    "stations/places.gpkg": _geopackage,
    "trips/whole.csv": _table(seeds.TRIPS),
    "trips/by_date.csv": _table(seeds.TRIPS_BY_DATE),
    "trips/whole.parquet": _table(seeds.TRIPS, _as_parquet),
    "trips/whole.csv.gz": _bytes(lambda: gzip.compress(as_csv(seeds.TRIPS), mtime=0)),
    "trips/whole.zip": _bytes(lambda: as_zip({"trips.csv": as_csv(seeds.TRIPS)})),
    "status/long.csv": _table(seeds.STATUS),
    "status/wide.csv": _table(seeds.STATUS_WIDE),
    "status/outages.csv": _table(seeds.OUTAGES),
    "status/station_status.json": _json(seeds.GBFS_STATUS),
    "weather/hourly.csv": _table(seeds.WEATHER),
    "weather/daily.csv": _table(seeds.WEATHER_DAILY),
    "weather/noaa.csv": _table(seeds.WEATHER_NOAA),
    "vehicles/vehicles.csv": _table(seeds.VEHICLES),
    "visits/visits.csv": _table(seeds.VISITS),
    "visits/by_date.xlsx": _table(seeds.VISITS_BY_DATE),
    "events/events.csv": _table(seeds.EVENTS),
    "languages/words.csv": _table(seeds.LANGUAGES),
    "commuters/commuters.csv": _table(seeds.COMMUTERS),
    "commuters/staff.csv": _table(seeds.STAFF),
    "flows/placed.csv": _table(seeds.FLOWS),
    "flows/pairs.zip": _table(
        seeds.FLOW_PAIRS, lambda rows: as_zip({"od.csv": as_csv(rows), "zones.csv": as_csv(seeds.ZONES)})
    ),
    "flows/matrix.zip": _table(
        seeds.FLOW_MATRIX, lambda rows: as_zip({"od.csv": as_csv(rows), "zones.csv": as_csv(seeds.ZONES)})
    ),
    "flows/zones.zip": _table(
        seeds.ZONES, lambda rows: as_zip({"od.csv": as_csv(seeds.FLOW_PAIRS), "zones.csv": as_csv(rows)})
    ),
    "population/grid.csv": _table(seeds.POPULATION),
    "workplaces/sites.csv": _table(seeds.WORKPLACES),
    "travel_times/pairs.csv": _table(seeds.TRAVEL_PAIRS),
    "travel_times/square.csv": _table(seeds.TRAVEL_SQUARE),
    "overlays/places.geojson": _json(seeds.GEOJSON),
    "overlays/geofencing_zones.json": _json(seeds.GEOFENCES),
    "overlays/places.gpkg": _geopackage,
    "gtfs/feed.zip": _gtfs,
    "roads/map.osm": _file(seeds.OSM_XML, damage_markup, to_bytes),
    "roads/map.osm.pbf": _bytes(lambda: _converted_map("pbf,pbf_compression=none")),
    "roads/overpass.json": _json(seeds.OVERPASS),
    "roads/map.graphml": _file(seeds.GRAPHML, damage_markup, to_bytes),
    "solve/problem.json": _json(seeds.PROBLEM),
}
