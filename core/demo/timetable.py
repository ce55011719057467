"""The demo's trains and buses, as a GTFS feed."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from evenride.core.demo.city import City
from evenride.core.transit.commuting import clock_text
from evenride.core.transit.tables import WEEKDAYS

_FIRST_S, _LAST_S = 6 * 3600, 21 * 3600
_BUS_STOP_EVERY_M = 500
_HALT_S = 30


def write_gtfs(city: City, path: Path) -> None:
    about = city.description
    lines = [
        (
            "Overby Line",
            2,
            city.landscape.rail,
            dict(city.rail_stops),
            about.train_kmh,
            about.train_every_minutes,
        )
    ]
    for name, road in about.bus_lines.items():
        course = city.landscape.main_roads[road]
        spots = shapely.line_interpolate_point(course, np.arange(0, course.length, _BUS_STOP_EVERY_M))
        in_town = shapely.get_coordinates(spots[shapely.contains(city.landscape.outlines[0], spots)])
        stops = {f"{road} {number}": (x, y) for number, (x, y) in enumerate(in_town.tolist(), 1)}
        lines.append((name, 3, course, stops, about.bus_kmh, about.bus_every_minutes))
    trips: list[tuple[Any, ...]] = []
    times: list[tuple[Any, ...]] = []
    for name, _, course, stops, kmh, every_minutes in lines:
        along_m = shapely.line_locate_point(course, shapely.points(list(stops.values())))
        hops_s = 60 * np.ceil((np.diff(along_m) * 3.6 / kmh + _HALT_S) / 60).astype(int)
        for step in (1, -1):
            names, offsets_s = list(stops)[::step], np.r_[0, hops_s[::step].cumsum()]
            for start_s in range(_FIRST_S, _LAST_S, 60 * every_minutes):
                trip = f"{name} {'out' if step > 0 else 'back'} {clock_text(start_s)}"
                trips.append((name, "weekdays", trip, names[-1]))
                clocks = [f"{clock_text(start_s + offset_s)}:00" for offset_s in offsets_s]
                times += [(trip, clock, clock, names[index], index + 1) for index, clock in enumerate(clocks)]
    places = {name: xy for line in lines for name, xy in line[3].items()}
    lon, lat = city.to_lon_lat(np.array(list(places.values()))).round(6).T
    days = {day: int(index < 5) for index, day in enumerate(WEEKDAYS)}
    tables = {
        "agency": [
            {
                "agency_name": "Evenford Transit (made up)",
                "agency_url": "https://example.org",
                "agency_timezone": about.timezone,
            }
        ],
        "calendar": [
            {
                "service_id": "weekdays",
                **days,
                "start_date": f"{about.first_day:%Y%m%d}",
                "end_date": f"{about.plan_at:%Y%m%d}",
            }
        ],
        "stops": {"stop_id": list(places), "stop_name": list(places), "stop_lat": lat, "stop_lon": lon},
        "routes": [
            {"route_id": name, "route_short_name": name, "route_type": kind} for name, kind, *_ in lines
        ],
        "trips": pd.DataFrame(trips, columns=["route_id", "service_id", "trip_id", "trip_headsign"]),
        "stop_times": pd.DataFrame(
            times, columns=["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]
        ),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, table in tables.items():
            # A ZipInfo has a fixed date, so that the same demo gives the same bytes.
            text = pd.DataFrame(table).to_csv(index=False, lineterminator="\n")
            archive.writestr(zipfile.ZipInfo(f"{name}.txt"), text, zipfile.ZIP_DEFLATED)
