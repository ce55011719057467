"""The demo written as the files that an operator would have."""

from pathlib import Path

import numpy as np
import pandas as pd

from evenride.core.base.errors import InputError, describe_os_error
from evenride.core.demo.city import City, make_city
from evenride.core.demo.commuters import make_commuters
from evenride.core.demo.description import Description, load_description
from evenride.core.demo.flows import make_flows, zones_geojson
from evenride.core.demo.history import History, simulate_history
from evenride.core.demo.osm_file import write_osm
from evenride.core.demo.timetable import write_gtfs
from evenride.core.store.files import atomic_path

SOURCE_FOLDER = "source-files"
FILE_NAMES = {
    "stations": "stations.csv",
    "trips": "trips.csv.gz",
    "status": "status.csv.gz",
    "vehicles": "vehicles.csv.gz",
    "weather": "weather.csv",
    "roads": "roads.osm.pbf",
    "gtfs": "timetable.zip",
    "commuters": "commuters.csv",
}
# Left for the tutorial to import.
FLOWS_NAME, ZONES_NAME = "flows.csv", "zones.geojson"


def write_demo_files(folder: Path, description: Description | None = None) -> dict[str, Path]:
    """Write the files to `source-files` in the folder, and return their paths by kind of data."""
    paths = {kind: folder / SOURCE_FOLDER / name for kind, name in FILE_NAMES.items()}
    try:
        (folder / SOURCE_FOLDER).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {describe_os_error(error)}.", file=folder) from error
    description = description or load_description()
    map_rng, history_rng, people_rng = np.random.default_rng(description.seed).spawn(3)
    city = make_city(description, map_rng)
    history = simulate_history(city, history_rng)

    with atomic_path(paths["roads"]) as partial:
        write_osm(city, partial)
    with atomic_path(paths["gtfs"]) as partial:
        write_gtfs(city, partial)
    flows = make_flows(city).to_csv(index=False, lineterminator="\n")
    for name, text in ((FLOWS_NAME, flows), (ZONES_NAME, zones_geojson(city))):
        with atomic_path(folder / SOURCE_FOLDER / name) as partial:
            partial.write_bytes(text.encode())
    tables = {
        "commuters": make_commuters(city, people_rng),
        "stations": _stations(city),
        "trips": _trips(city, history),
        "status": _status(city, history),
        "vehicles": _vehicles(city, history),
        "weather": _weather(history),
    }
    for kind, table in tables.items():
        packing = {"method": "gzip", "compresslevel": 3, "mtime": 0} if paths[kind].suffix == ".gz" else None
        with atomic_path(paths[kind]) as partial, partial.open("wb") as file:
            named = packing and packing | {"filename": paths[kind].stem}
            table.to_csv(file, index=False, lineterminator="\n", compression=named)
    return paths


def _local_text(times: pd.Series) -> pd.Series:
    return pd.Series(np.datetime_as_string(times.dt.tz_localize(None).to_numpy(), "s"))


def _text_with_offset(times: pd.Series) -> pd.Series:
    minutes = (times.dt.tz_localize(None) - times.dt.tz_convert(None)) // pd.Timedelta(minutes=1)
    offsets = {m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in minutes.unique()}
    return _local_text(times) + minutes.map(offsets)


def _stations(city: City) -> pd.DataFrame:
    lon, lat = city.to_lon_lat(city.stations[["x", "y"]].to_numpy()).round(6).T
    return city.stations.assign(lat=lat, lon=lon)[["station_id", "name", "lat", "lon", "capacity"]]


def _trips(city: City, history: History) -> pd.DataFrame:
    trips, ids = history.trips, city.stations["station_id"].to_numpy()
    return pd.DataFrame(
        {
            "ride_id": trips.index + 1_000_001,
            "started_at": _local_text(trips["start"]),
            "ended_at": _local_text(trips["end"]),
            "start_station_id": ids[trips["origin"]],
            "end_station_id": ids[trips["destination"]],
            "member_casual": np.where(trips["member"], "member", "casual"),
            "rideable_type": np.where(trips["electric"], "electric_bike", "classic_bike"),
        }
    )


def _status(city: City, history: History) -> pd.DataFrame:
    status = history.status
    return pd.DataFrame(
        {
            "time": _text_with_offset(status["time"]),
            "station_id": city.stations["station_id"].to_numpy()[status["station"]],
            "num_bikes_available": status["bikes"],
            "num_ebikes_available": status["ebikes"],
            "num_docks_available": city.stations["capacity"].to_numpy()[status["station"]] - status["bikes"],
            "is_renting": 1,
            "is_returning": 1,
        }
    )


def _vehicles(city: City, history: History) -> pd.DataFrame:
    vehicles = history.vehicles
    return pd.DataFrame(
        {
            "time": _text_with_offset(vehicles["time"]),
            "bike_id": vehicles["bike"],
            "station_id": city.stations["station_id"].to_numpy()[vehicles["station"]],
            "bike_type": np.where(vehicles["charge"].notna(), "electric_bike", "classic_bike"),
            "battery_percent": vehicles["charge"].round().astype("Int64"),
        }
    )


def _weather(history: History) -> pd.DataFrame:
    headers = {
        "temperature_c": "temperature_2m (°C)",
        "humidity_pct": "relative_humidity_2m (%)",
        "precipitation_mm": "precipitation (mm)",
        "wind_kmh": "wind_speed_10m (km/h)",
    }
    return history.weather.assign(time=_local_text(history.weather["time"]).str[:16]).rename(columns=headers)
