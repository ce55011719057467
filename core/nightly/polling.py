"""One poll of a feed into the project, and the feed's stations when it names new ones."""

import hashlib
import re
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from evenride.core.base.errors import InputError
from evenride.core.base.wording import counted
from evenride.core.city.data import ProjectData
from evenride.core.city.linking import places_in_status
from evenride.core.contract.feedback import Aside, Feedback
from evenride.core.readers.files.download import DownloadError
from evenride.core.readers.files.sources import Source
from evenride.core.readers.kinds import import_sources
from evenride.core.readers.report import ImportReport
from evenride.core.readers.settings import StatusSettings, VehicleSettings
from evenride.core.readers.status.importing import read_table
from evenride.core.readers.table import gbfs, gbfs_tables
from evenride.core.readers.table.session import TableImport
from evenride.core.readers.vehicles import rows as vehicle_rows
from evenride.core.store import schemas
from evenride.core.store.polls import keep_poll, kept_at_that_time
from evenride.core.store.project import Project
from evenride.core.store.routines import FEED, kept_feed, with_address

_LISTED_ID = re.compile(rb'"station_id"\s*:\s*"?([^",}]*)')
_LIST_HOLDS_S = 86_400
"""The feed's list of files, and its kinds of vehicle, are fetched again after so long."""


class Poll(NamedTuple):
    time: pd.Timestamp
    content: str
    is_new: bool
    good_for_s: int


def fault_of(error: InputError) -> str:
    """Without an import's advice."""
    told = error.cause if isinstance(error, DownloadError) else str(error).partition(" To work")[0]
    return _without_keys(told).rstrip(".")


def _without_keys(message: str) -> str:
    """Warnings are printed on the sheets, and an address may hold a key."""
    return re.sub(r"(https?://[^\s?]*)\?\S*?(?=[,:]?(\s|$))", r"\1", message)


def _counts(readings: pa.Table) -> dict[str, int]:
    return dict(zip(readings["station_id"].to_pandas().tolist(), readings["bikes"].to_pylist(), strict=True))


class Poller:
    """It takes the project's lock only briefly, for new stations, and waits for nobody."""

    def __init__(self, project: Project, address: str, download_s: float, feedback: Feedback) -> None:
        self._project, self._address, self._feedback = project, address, feedback
        self._settings = StatusSettings(download_seconds=download_s)
        self._feed: gbfs.Feed | None = None
        self._types: list[Source] = []
        self._listed_at = 0.0
        self._last: pa.Table | None = None
        self._stamp_s = 0
        self._looked_up: set[str] | None = None

    def poll(self) -> Poll:
        report, quiet = ImportReport(kind="status"), Aside(self._feedback)
        feed, self._feed = self._feed, None  # After a fault, its files may be elsewhere.
        if is_fresh := feed is None or time.time() - self._listed_at > _LIST_HOLDS_S:
            feed = gbfs.Feed(self._address, self._settings, quiet)
            self._listed_at, self._looked_up = time.time(), None
        assert feed is not None
        try:
            sources = feed.fetch(gbfs.STATUS, report)
        except InputError:
            if feed.lists(gbfs.STATUS) or not feed.lists(gbfs.VEHICLES):
                raise
            sources = None  # A system with no stations.
        if is_fresh:
            self._types = feed.vehicle_types(report) or self._types
        data, polls, readings = ProjectData(self._project), [], None
        if sources is not None:
            readings, good_for_s = self._read(sources, TableImport(self._settings, data, report, quiet))
            polls.append(self._keep(readings := self._stamped(readings), "status", "station", good_for_s))
        try:
            if feed.lists(gbfs.VEHICLES):
                polls += self._poll_vehicles(feed, TableImport(VehicleSettings(), data, report, quiet))
        except InputError as error:
            if sources is None:
                raise
            self._feedback.warn(f"The feed's vehicles were not read: {fault_of(error)}.")
        if not polls:
            raise InputError("lists no vehicle.", file=self._address)
        self._feed = feed
        for warning in report.warnings:
            self._feedback.warn(
                _without_keys(warning.partition("; export")[0].replace("set aside", "left out."))
            )
        self._keep_address_and_stations(feed, readings or schemas.conform("status", None, data.timezone))
        content, is_new = " and ".join(one.content for one in polls), any(one.is_new for one in polls)
        return Poll(polls[0].time, content, is_new, max(one.good_for_s for one in polls))

    def _keep(self, rows: pa.Table, kind: str, noun: str, good_for_s: int) -> Poll:
        is_new = keep_poll(self._project, rows, kind)
        return Poll(pd.Timestamp(rows["time"][0].as_py()), counted(len(rows), noun), is_new, good_for_s)

    def _poll_vehicles(self, feed: gbfs.Feed, session: TableImport) -> list[Poll]:
        """Empty where it lists none, as a system whose bikes are all docked may."""
        types, sources = gbfs_tables.Vehicles(self._types, session), feed.fetch(gbfs.VEHICLES, session.report)
        tables = gbfs_tables.vehicle_tables(sources[0], session, types) if sources else None
        if not tables or not tables[0].sample:
            return []
        rows = schemas.to_frame(vehicle_rows.read_table(session, tables[0])).dropna(subset="vehicle_id")
        session.finish({})
        rows = rows[rows["time"] == rows["time"].max()].drop_duplicates("vehicle_id", keep="last")
        kept = schemas.conform("vehicles", rows, session.timezone)
        return [self._keep(kept, "vehicles", "vehicle", tables[0].good_for_s)] if len(kept) else []

    def _read(self, sources: list[Source], session: TableImport) -> tuple[pa.Table, int]:
        vehicles = gbfs_tables.Vehicles(self._types, session)
        tables = gbfs_tables.status_tables(sources[0], session, vehicles) if sources else None
        if not tables or "source" not in tables[0].header or not tables[0].sample:
            raise InputError("gives no counts of any station.", file=self._address)
        readings = schemas.to_frame(
            schemas.conform("status", read_table(session, tables[0])[1], session.timezone)
        )
        session.finish({})
        newest = readings[readings["time"] == readings["time"].max()].drop_duplicates(
            "station_id", keep="last"
        )
        return schemas.conform("status", newest, session.timezone), tables[0].good_for_s

    def _stamped(self, readings: pa.Table) -> pa.Table:
        """Some feeds change their counts and never their `last_updated`."""
        last, self._last = self._last or kept_at_that_time(self._project, readings), readings
        if (
            last is None
            or last["time"][0].value != readings["time"][0].value
            or _counts(last) == _counts(readings)
        ):
            return readings
        self._feedback.warn("The feed's last_updated stands still, so its polls get this computer's time.")
        self._stamp_s = max(int(time.time()), self._stamp_s + 1, readings["time"][0].value // 10**6 + 1)
        now = pa.scalar(self._stamp_s * 10**6, readings["time"].type)
        return readings.set_column(0, "time", pa.repeat(now, len(readings)))

    def _keep_address_and_stations(self, feed: gbfs.Feed, readings: pa.Table) -> None:
        if (named := _counts(readings).keys()) == self._looked_up:
            return
        data, listing, mark = ProjectData(self._project), None, ""
        kept = with_address(data.manifest, self._address)[FEED]
        places = places_in_status(readings["station_id"].to_pandas())
        if data.directory(data.listed_stations()).match(places, "status")["station_id"].isna().any():
            listing = self._station_list(feed, data)
            mark = hashlib.sha256(b" ".join(sorted(_LISTED_ID.findall(listing or b"")))).hexdigest()[:16]
        # Stations that the operator left out stay unknown, and are no reason to import one list again.
        if mark == kept.get("stations") and len(data.listed_stations()):
            listing = None
        if listing is not None or kept != kept_feed(data.manifest):
            with self._project.writing_briefly() as is_free:
                if not is_free:
                    return
                if listing is not None and self._import_stations(listing, kept):
                    kept = kept | {"stations": mark}
                self._project.commit(settings={FEED: kept})
        if listing is not None or data.has("stations") or not named:
            self._looked_up = set(named)

    def _station_list(self, feed: gbfs.Feed, data: ProjectData) -> bytes | None:
        if not feed.lists(gbfs.INFORMATION):
            if not data.has("stations"):
                self._feedback.warn("This address gives only counts. Import the stations to place them.")
            return None
        try:
            return feed.fetch(gbfs.INFORMATION, ImportReport(kind="stations"))[0].whole()
        except InputError as error:
            self._feedback.warn(f"The feed's list of stations was not read: {fault_of(error)}.")
            return None

    def _import_stations(self, listing: bytes, kept: dict[str, str]) -> bool:
        settings: dict[str, str] = {key: kept[key] for key in ("racks", "language") if key in kept}
        with tempfile.TemporaryDirectory() as scratch:
            (path := Path(scratch, f"{gbfs.INFORMATION}.json")).write_bytes(listing)
            try:
                report = import_sources(self._project, "stations", [path], settings, Aside(self._feedback))
            except InputError as error:
                self._feedback.warn(f"The feed's list of stations was not read. {error}".replace(scratch, ""))
                return False
        self._feedback.warn(
            f"The feed's list of stations was imported: {counted(report.rows_added, 'new station')}."
        )
        for warning in report.warnings:
            self._feedback.warn(warning.replace(str(path), path.name))
        return True
