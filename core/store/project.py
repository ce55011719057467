"""The project folder: a manifest that names immutable table files, changed by one writer at a time."""

from __future__ import annotations

import contextlib
import functools
import shutil
import stat
import zoneinfo
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock, Timeout
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, field_validator

from evenride.core.base.errors import InputError, describe_os_error
from evenride.core.base.wording import unknown_name
from evenride.core.store import migrations
from evenride.core.store.files import (
    PARTIAL_PREFIX,
    file_hash,
    flush_to_disk,
    partial_path,
    read_json,
    write_json,
)
from evenride.core.store.polls import POLLS, polls_folder

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

MANIFEST_NAME = migrations.MANIFEST_NAME
_JUNCTION_TAG = 0xA0000003
_BRIEF_LOCK, _BRIEF_S = ".brief.lock", 60


@functools.cache
def _zones_by_lower_case() -> dict[str, str]:
    return {zone.lower(): zone for zone in zoneinfo.available_timezones()}


class StoredTable(BaseModel):
    # The pattern keeps a stranger's manifest from pointing outside the folder.
    file: str = Field(pattern=r"^[a-z_]+-[0-9a-f]+\.parquet$")
    sha256: str
    rows: int


class Manifest(BaseModel):
    model_config = ConfigDict(extra="allow")

    format_version: int = Field(default_factory=lambda: migrations.FORMAT_VERSION)
    name: str
    timezone: str
    made_up: bool = False
    tables: dict[str, StoredTable] = {}
    settings: dict[str, Any] = {}

    @field_validator("settings")
    @classmethod
    def _mappings_are_tables(cls, settings: dict[str, Any]) -> dict[str, Any]:
        TypeAdapter(dict[str, dict[str, str]]).validate_python(settings.get("mappings", {}))
        TypeAdapter(dict[str, str]).validate_python(settings.get("numberings", {}))
        return settings


class Project:
    """A handle on a folder. It holds no data: every call sees the folder as it is then."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self._lock = FileLock(self.folder / ".lock", timeout=0)
        if self._format_version() < migrations.FORMAT_VERSION:
            with self.writing():
                for part in ("data", "runs", migrations.BACKUPS):
                    self.path(part)
                migrations.migrate(self.folder)
        self.manifest()

    @classmethod
    def create(cls, folder: str | Path, timezone: str, *, name: str = "", made_up: bool = False) -> Project:
        folder = Path(folder)
        zones = _zones_by_lower_case()
        if timezone.lower() not in zones:
            raise InputError(
                unknown_name("time zone", timezone, zones.values()) + " Use a name like Europe/Paris."
            )
        if (folder / MANIFEST_NAME).exists():
            raise InputError("is a project already.", file=folder)
        taken = [part for part in ("data", "runs", "cache") if (folder / part).exists()]
        if taken:
            raise InputError(
                f"already holds '{taken[0]}', which a project needs. Choose a new folder.", file=folder
            )
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot be made a folder: {describe_os_error(error)}.", file=folder) from error
        manifest = Manifest(
            name=name or folder.resolve().name, timezone=zones[timezone.lower()], made_up=made_up
        )
        write_json(folder / MANIFEST_NAME, manifest.model_dump(mode="json"))
        return cls(folder)

    def _format_version(self) -> int:
        path = self.path(MANIFEST_NAME)
        if not path.is_file():
            raise InputError(
                f"is not an Evenride project: it has no {MANIFEST_NAME}. Make a new one.",
                file=self.folder,
            )
        version = read_json(path, dict).get("format_version")
        if not isinstance(version, int) or version < 1:
            raise InputError("is damaged: it has no format_version.", file=path)
        if version > migrations.FORMAT_VERSION:
            raise InputError(
                f"has project format {version}, and this Evenride reads up to {migrations.FORMAT_VERSION}. "
                "Update Evenride to open it.",
                file=self.folder,
            )
        return version

    def manifest(self) -> Manifest:
        self._format_version()
        manifest = read_json(path := self.path(MANIFEST_NAME), Manifest)
        try:
            zoneinfo.ZoneInfo(manifest.timezone)
        except (KeyError, ValueError, OSError):
            raise InputError(f"names an unknown time zone, '{manifest.timezone}'.", file=path) from None
        return manifest

    def path(self, *parts: str) -> Path:
        """A path inside the project. Links are refused: in a stranger's project they may lead anywhere."""
        path = self.folder
        for part in parts:
            path = path / part
            try:
                status = path.lstat()
            except OSError:
                continue
            # On Windows a junction looks like a folder, but for its tag.
            if stat.S_ISLNK(status.st_mode) or getattr(status, "st_reparse_tag", 0) == _JUNCTION_TAG:
                raise InputError("is a link. A project keeps everything in its own folder.", file=path)
            if not (stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)):
                raise InputError("is neither a file nor a folder.", file=path)
        return path

    @contextlib.contextmanager
    def writing(self, wait_s: float = 0.0) -> Iterator[None]:
        """Be the one writer. The system frees the lock if the process dies."""
        self.path(".lock")
        try:
            try:
                self._lock.acquire(wait_s)
            except Timeout:
                if not (self.folder / POLLS / _BRIEF_LOCK).exists():
                    raise
                with self._brief_lock(_BRIEF_S):
                    self._lock.acquire()
        except Timeout:
            raise InputError(
                "is being changed by another import or run. Try again when that has ended.", file=self.folder
            ) from None
        except OSError as error:
            raise InputError(f"cannot be changed: {describe_os_error(error)}.", file=self.folder) from error
        try:
            yield
        finally:
            self._lock.release()

    @contextlib.contextmanager
    def writing_briefly(self) -> Iterator[bool]:
        """For a collector, which other writers wait for, and which gives way to them. False if it must."""
        polls_folder(self)
        with contextlib.ExitStack() as locks:
            try:
                locks.enter_context(self._brief_lock(0))
                self.path(".lock")
                locks.enter_context(self._lock)
            except OSError:  # A time-out is one too.
                locks.close()
            yield self._lock.is_locked

    def _brief_lock(self, wait_s: float) -> FileLock:
        return FileLock(self.path(POLLS, _BRIEF_LOCK), timeout=wait_s)

    def commit(
        self,
        tables: Mapping[str, pd.DataFrame | pa.Table | None] | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        """Replace tables (None removes one) and settings, all at once: the manifest is written last."""
        with self.writing():
            manifest = self.manifest()
            try:
                for name, table in (tables or {}).items():
                    if table is None:
                        manifest.tables.pop(name, None)
                    else:
                        manifest.tables[name] = self._write_table(name, table)
                manifest.settings.update(settings or {})
                write_json(self.folder / MANIFEST_NAME, manifest.model_dump(mode="json"))
            except OSError as error:
                raise InputError(
                    f"cannot be written: {describe_os_error(error)}.", file=self.folder
                ) from error
            finally:
                self.remove_leftovers()

    def _write_table(self, name: str, table: pd.DataFrame | pa.Table) -> StoredTable:
        from evenride.core.store.frames import write_frame

        data = self.path("data")
        data.mkdir(exist_ok=True)
        partial = partial_path(data / "table.parquet")
        write_frame(table, partial)
        flush_to_disk(partial)
        digest = file_hash(partial)
        stored = StoredTable(file=f"{name}-{digest[:16]}.parquet", sha256=digest, rows=len(table))
        partial.replace(data / stored.file)
        return stored

    def remove_leftovers(self) -> None:
        """Delete replaced tables, and what a killed writer left half written. For the writer to call."""
        in_use = {table.file for table in self.manifest().tables.values()}
        with contextlib.suppress(OSError):
            for path in self.path("data").glob("*.parquet"):
                ours = path.name.startswith(PARTIAL_PREFIX) or path.match("*-" + "[0-9a-f]" * 16 + ".parquet")
                if ours and path.name not in in_use:
                    path.unlink()
        for path in self.path("runs").glob(f"{PARTIAL_PREFIX}*"):
            shutil.rmtree(path, ignore_errors=True)
