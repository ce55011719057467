"""A plugin's read-only view of a project."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evenride.core.base.basics import Floats
from evenride.core.base.errors import InputError
from evenride.core.city import linking, readings, zones
from evenride.core.city.capacities import complete_stations
from evenride.core.city.identity import BY_OPERATOR, SAME_SPOT_M, Directory
from evenride.core.store import schemas
from evenride.core.store.files import checked
from evenride.core.store.frames import read_arrow, read_frame
from evenride.core.store.polls import poll_names, read_polls
from evenride.core.store.project import Project

_NEAR_HUB_M = 100.0


class ProjectData:
    """The project's tables as they were when this view was made. A kind not imported is an empty table.

    Times carry the project's zone. Public: `name`, `timezone`, `made_up`, `has`, `stations`, `trips`,
    `status`, `weather` and `localize`.
    """

    def __init__(self, project: Project) -> None:
        self.project = project
        self.manifest = project.manifest()
        self.name = self.manifest.name
        self.timezone = self.manifest.timezone
        self.made_up = self.manifest.made_up
        self._loaded: dict[str, Any] = {}

    def has(self, kind: str) -> bool:
        if kind in self.manifest.tables and self.manifest.tables[kind].rows > 0:
            return True
        if kind == "status":
            return (
                bool(poll_names(self.project))
                or self.has("vehicle_counts")
                or len(self._counts_by_position()) > 0
                or (self.has("visits") and len(self._visit_readings()) > 0)
            )
        if kind == "vehicles":
            return bool(poll_names(self.project, kind))
        return kind == "stations" and len(self.placed_stations()) > 0

    def stations(self) -> pd.DataFrame:
        """One row a station. A capacity that no file gave is estimated, and `capacity_source` says how."""
        return self._frame("stations", lambda: complete_stations(self.placed_stations(), self.status))

    def trips(self) -> pd.DataFrame:
        """By bike, in order of start. Both ends hold the project's `station_id` where one matches."""

        def load() -> pd.DataFrame:
            trips = self.all_trips()
            is_other = trips["bike_type"].isin(schemas.NO_BIKES)
            # Zones are for whatever the fleet is made of.
            if not is_other.any() or (is_other.all() and zones.are_zones(self.placed_stations())):
                return trips
            return trips[~is_other].reset_index(drop=True)

        return self._frame("trips", load)

    def all_trips(self) -> pd.DataFrame:
        """Those by scooter and moped too."""
        return self._frame(
            "all trips",
            lambda: linking.link_trips(
                self.stored("trips"), self.trip_places(), self.directory(), self._near_m()
            ),
        )

    def status(self) -> pd.DataFrame:
        """In order of time. A reading holds until the station's next one."""

        def load() -> pd.DataFrame:
            status = linking.link_status(self._readings(), self.directory())
            return (
                readings.with_visits(status, self.visits(), self.timezone) if self.has("visits") else status
            )

        return self._frame("status", load)

    def vehicles(self) -> pd.DataFrame:
        """In order of time. One at a station has that station's position, unless it has its own."""

        def load() -> pd.DataFrame:
            vehicles = linking.link_status(self._listed_vehicles(), self.directory())
            stations, ids = self.placed_stations().set_index("station_id"), vehicles["station_id"].cat
            for axis in ("lat", "lon"):
                there = np.append(stations[axis].reindex(ids.categories), np.nan).astype(np.float32)[
                    ids.codes
                ]
                vehicles[axis] = vehicles[axis].where(vehicles[axis].notna(), there)
            return vehicles

        return self._frame("vehicles", load)

    @property
    def flat_below(self) -> float:
        """The charge under which a vehicle cannot be rented."""
        return float(self.manifest.settings.get("flat_below", zones.FLAT_BELOW))

    def _near_m(self) -> float:
        """How near a station a loose bike counts towards it. Trips alone show too few of the stations."""
        if zones.are_zones(self.placed_stations()):
            return 1.5 * zones.CELL_M
        return _NEAR_HUB_M if len(self.listed_stations()) else SAME_SPOT_M

    def _listed_vehicles(self) -> pa.Table:
        if "listed vehicles" not in self._loaded:
            polls = read_polls(self.project, "vehicles")
            self._loaded["listed vehicles"] = readings.with_polls(
                self.stored("vehicles"), polls, self.timezone, "vehicles"
            )
        return self._loaded["listed vehicles"]

    def _has_stations_status(self) -> bool:
        """Counts that were typed for zones are not that."""
        if self.has("vehicle_counts") or poll_names(self.project):
            return True
        if "status" not in self.manifest.tables:
            return False
        ids = read_arrow(self._table_path("status"), ["station_id"])["station_id"].unique().cast(pa.string())
        return not zones.are_zones(pd.DataFrame({"station_id": ids.to_pandas()}))

    def _counts_by_position(self) -> pd.DataFrame:
        """Where nothing else gives stocks. With no bike in the fleet, its scooters stand for them."""

        def load() -> pd.DataFrame:
            if (
                not self.has("vehicles")
                or self._has_stations_status()
                or not len(stations := self.placed_stations())
            ):
                return pd.DataFrame()
            vehicles = self.vehicles()
            is_virtual = np.append(stations["virtual"].fillna(False).to_numpy(bool), False)
            if not (is_virtual.any() and zones.are_polls(vehicles["time"])):
                return pd.DataFrame()
            if vehicles["bike_type"].isin(schemas.NO_BIKES).all():
                vehicles = vehicles.assign(bike_type=None)
            spots, distinct = pd.factorize(
                vehicles["lat"].to_numpy(float) + 1j * vehicles["lon"].to_numpy(float)
            )
            rows = np.append(self.directory().by_position(distinct.real, distinct.imag, self._near_m()), -1)[
                spots
            ]
            # A bike in a dock is in no list of vehicles.
            among_virtual = np.where(is_virtual, is_virtual.cumsum() - 1, -1)[rows]
            ids = pd.Index(stations["station_id"][is_virtual[:-1]])
            return zones.counts_of(vehicles, among_virtual, ids, self.flat_below)

        return self._frame("counts by position", load)

    def visits(self) -> pd.DataFrame:
        """In order of arrival. A stop for spare bikes has no `station_id`."""

        def load() -> pd.DataFrame:
            # They were matched when imported, so only a later renumbering can change their stations.
            known = self.directory()
            renumbered = known.pairings[known.pairings["how"] != BY_OPERATOR]
            visits = linking.link_status(self.stored("visits"), Directory(known.stations, renumbered))
            return visits.astype({"station_id": "str"})

        return self._frame("visits", load)

    def _readings(self) -> pa.Table:
        status = readings.with_polls(self.stored("status"), read_polls(self.project), self.timezone)
        if len(counts := self._counts_by_position()):
            return readings.with_vehicle_counts(status, schemas.conform("status", counts, self.timezone))
        return readings.with_vehicle_counts(status, self.stored("vehicle_counts"))

    def _visit_readings(self) -> pa.Table:
        visits = schemas.to_frame(self.stored("visits"))
        return schemas.conform("status", readings.visit_readings(visits), self.timezone)

    def outages(self) -> pd.DataFrame:
        """The spells of being empty or full that were imported as a list."""
        return self._frame("outages", lambda: linking.link_status(self.stored("outages"), self.directory()))

    def weather(self) -> pd.DataFrame:
        return self._frame("weather", lambda: schemas.to_frame(self.stored("weather")))

    def localize(self, moment: datetime) -> pd.Timestamp:
        """A parameter's time on the project's clock. Of an hour that happens twice, the first."""
        stamp = pd.Timestamp(moment)
        if not 1900 <= stamp.year <= 2200:
            raise InputError(f"{moment.isoformat(timespec='minutes')} is not a time that can be planned for.")
        if stamp.tzinfo is not None:
            return stamp.tz_convert(self.timezone)
        local = stamp.tz_localize(self.timezone, ambiguous=True, nonexistent="NaT")
        if pd.isna(local):
            raise InputError(
                f"{stamp:%Y-%m-%dT%H:%M} does not exist in {self.timezone}: the clocks go forward then."
            )
        return local

    def stored(self, name: str) -> pa.Table:
        """One of the tables in `schemas` as imported, not yet matched to stations."""
        found = read_arrow(self._table_path(name)) if name in self.manifest.tables else None
        return schemas.conform(name, found, self.timezone)

    def table(self, name: str) -> pd.DataFrame | None:
        """Any stored table, or None."""
        if name not in self.manifest.tables:
            return None
        return self._frame(f"table:{name}", lambda: read_frame(self._table_path(name)))

    def cache_path(self, file_name: str) -> Path:
        """Where to keep what can be computed again. The folder may be absent or read-only."""
        return self.project.path("cache", file_name)

    def listed_stations(self) -> pd.DataFrame:
        """The stations as imported, with unknown capacities blank."""
        return self._frame("listed stations", lambda: schemas.to_frame(self.stored("stations")))

    def placed_stations(self) -> pd.DataFrame:
        """The listed stations or, while there are none, those that the trips name, or else zones."""

        def load() -> pd.DataFrame:
            made = listed = self.listed_stations()
            if len(listed):
                return listed
            if "trip_places" in self.manifest.tables:
                made = linking.stations_from_places(self.trip_places(), self.directory(listed))
            if not len(made):
                made = zones.grid_zones(*self._positions_at_no_station())
            return schemas.to_frame(schemas.conform("stations", made, self.timezone))

        return self._frame("placed stations", load)

    def _positions_at_no_station(self) -> tuple[Floats, Floats]:
        """There are none if stations are named, since their list is then still to come."""
        vehicles, has_trips = self._listed_vehicles(), self.has("trips")
        names_stations = (
            vehicles["station_id"].null_count < len(vehicles)
            or len(self.trip_places())
            or self._has_stations_status()
        )
        if names_stations:
            return np.empty(0), np.empty(0)
        lat, lon = (
            np.concatenate(
                [vehicles[axis].to_numpy()]
                + [self.column("trips", f"{end}_{axis}").to_numpy() for end in ("start", "end") if has_trips]
            )
            for axis in ("lat", "lon")
        )
        return lat, lon

    def directory(self, stations: pd.DataFrame | None = None) -> Directory:
        """What decides which station is meant: among the project's, or among these."""
        return Directory(
            self.placed_stations() if stations is None else stations,
            self._frame("pairings", lambda: schemas.to_frame(self.stored("pairings"))),
            self.manifest.settings.get("numberings", {}),
        )

    def trip_places(self) -> pd.DataFrame:
        return self._frame("trip places", lambda: schemas.to_frame(self.stored("trip_places")))

    def mentioned_places(self) -> dict[str, pd.DataFrame]:
        """The stations as the trips and the status write them, with how often."""
        places = {"trips": self.trip_places()} if self.has("trips") else {}
        ids = [
            self.column(kind, "station_id").to_pandas() for kind in ("status", "outages") if self.has(kind)
        ]
        return places | ({"status": linking.places_in_status(pd.concat(ids))} if ids else {})

    def column(self, name: str, column: str) -> pa.ChunkedArray:
        """One column alone: all of ten million trips would take a gigabyte."""
        if name == "status" and (
            self.has("visits")
            or self.has("vehicle_counts")
            or poll_names(self.project)
            or len(self._counts_by_position())
        ):
            if "readings" not in self._loaded:
                parts = (
                    part.select(["time", "station_id"]) for part in (self._readings(), self._visit_readings())
                )
                self._loaded["readings"] = pa.concat_tables(parts)
            return self._loaded["readings"][column]
        return read_arrow(self.project.path("data", self.manifest.tables[name].file), [column])[column]

    def _table_path(self, name: str) -> Path:
        stored = self.manifest.tables[name]
        try:
            return checked(self.project.path("data", stored.file), stored.sha256)
        except InputError as error:
            raise InputError(f"{error} Import that data again, with replace=true.") from error

    def _frame(self, key: str, load: Callable[[], pd.DataFrame]) -> pd.DataFrame:
        if key not in self._loaded:
            self._loaded[key] = load()
        # Copy on write makes this free, and keeps one caller's changes from the next.
        return self._loaded[key].copy(deep=False)
