"""A feed's polls, kept beside the manifest so that adding one takes no lock and rewrites nothing.

Each poll is a file named by its time in UTC. A day that has ended is packed into one. A `kind` is `status`
or `vehicles`.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
from collections.abc import Iterator
from datetime import UTC
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock, Timeout

from evenride.core.base.errors import InputError, describe_os_error
from evenride.core.store.files import atomic_path, remove_abandoned

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    from evenride.core.store.project import Project

POLLS = "polls"
FOLDERS = {"status": (POLLS,), "vehicles": (POLLS, "vehicles")}
_NAME = re.compile(r"\d{4}-\d\d-\d\d(T\d{6})?\.parquet")
_WHOLE_ROWS = 2_000_000
"""Behind so many of the newest rows, those that only repeat the poll before are not read."""
_HOUR_S, _GAP_S = 3600, 1800
_READING_ATTEMPTS = 3


def poll_names(project: Project, kind: str = "status") -> list[str]:
    """Oldest first, a packed day before its loose polls."""
    if (project.folder / POLLS).is_symlink():  # No collector writes through one, so it is the user's own.
        return []
    try:
        return sorted(filter(_NAME.fullmatch, os.listdir(project.path(*FOLDERS[kind]))))  # noqa: PTH208
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise InputError(f"cannot be read: {describe_os_error(error)}.", file=project.path(POLLS)) from error


def data_hashes(project: Project) -> dict[str, str]:
    """Of each table, and of the list of polls."""
    hashes = {name: table.sha256 for name, table in project.manifest().tables.items()}
    names = [name for kind in FOLDERS for name in poll_names(project, kind)]
    return hashes | ({POLLS: hashlib.sha256(" ".join(names).encode()).hexdigest()} if names else {})


def polls_folder(project: Project, kind: str = "status") -> Path:
    folder = project.path(*FOLDERS[kind])
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be changed: {describe_os_error(error)}.", file=project.folder) from error
    return folder


@contextlib.contextmanager
def collecting_alone(project: Project) -> Iterator[None]:
    polls_folder(project)
    try:
        held = FileLock(project.path(POLLS, ".lock")).acquire(timeout=0)
    except Timeout:
        raise InputError("is being collected into already.", file=project.folder) from None
    except OSError as error:
        raise InputError(f"cannot be changed: {describe_os_error(error)}.", file=project.folder) from error
    with held:
        yield


def _name_of(readings: pa.Table) -> str:
    return f"{readings['time'][0].as_py().astimezone(UTC):%Y-%m-%dT%H%M%S}.parquet"


def keep_poll(project: Project, readings: pa.Table, kind: str = "status") -> bool:
    """They all have one time. False if that poll was kept already."""
    path = polls_folder(project, kind) / _name_of(readings)
    if is_new := not path.exists():
        _write(path, [readings])
    return is_new


def kept_at_that_time(project: Project, readings: pa.Table) -> pa.Table | None:
    import pyarrow.compute as pc

    name = _name_of(readings)
    with contextlib.suppress(FileNotFoundError, InputError):
        day = _read_day(
            project, "status", [name if name in poll_names(project) else f"{name[:10]}.parquet"], whole=True
        )
        if len(own := day.filter(pc.equal(day["time"], readings["time"][0].cast(day["time"].type)))):
            return own
    return None


def pack_ended_days(project: Project, kind: str) -> None:
    """For the one collector. If it is killed midway, some polls lie there twice, and are read once."""
    import pyarrow as pa
    import pyarrow.compute as pc

    remove_abandoned(project.path(*FOLDERS[kind]))
    for day, names in _by_day(project, kind)[-2::-1]:  # A damaged day must not hold up the later ones.
        if loose := [name for name in names if "T" in name]:
            readings = _read_day(project, kind, names, whole=True)
            repeats = pa.array(_repeats(readings.to_pandas()))
            parts = [readings.filter(pc.invert(repeats)), readings.filter(repeats)]
            _write(project.path(*FOLDERS[kind], f"{day}.parquet"), parts)
            for name in loose:
                with contextlib.suppress(OSError):  # On Windows, a reader may have it open.
                    project.path(*FOLDERS[kind], name).unlink()


def read_polls(project: Project, kind: str = "status") -> list[pa.Table]:
    """A table for each day, in order of time."""
    for attempts_left in reversed(range(_READING_ATTEMPTS)):
        days: list[pa.Table] = []
        try:
            for _, names in reversed(_by_day(project, kind)):
                days.append(_read_day(project, kind, names, whole=sum(map(len, days)) < _WHOLE_ROWS))
            break
        except FileNotFoundError as error:  # The collector has just packed it.
            if not attempts_left:
                raise InputError("is missing from the project.", file=error.filename) from None
    return days[::-1]


def _by_day(project: Project, kind: str) -> list[tuple[str, list[str]]]:
    return [(day, list(names)) for day, names in groupby(poll_names(project, kind), lambda name: name[:10])]


def _read_day(project: Project, kind: str, names: list[str], *, whole: bool) -> pa.Table:
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    from evenride.core.store import schemas

    parts = []
    for path in (project.path(*FOLDERS[kind], name) for name in names):
        try:
            with pq.ParquetFile(path, page_checksum_verification=True) as file:
                part = file.read() if whole or len(names) > 1 else file.read_row_group(0)
            parts.append(schemas.conform(kind, part, "UTC"))
        except FileNotFoundError:
            raise
        except (OSError, ValueError, pa.ArrowException) as error:
            raise InputError(
                f"is damaged ({error}). Delete it to go on without its polls.", file=path
            ) from None
    known = parts[0]["time"].unique()
    fresh = [part for part in parts[1:] if len(part) and not pc.is_in(part["time"][0], known).as_py()]
    return pa.concat_tables([parts[0], *fresh]).unify_dictionaries().combine_chunks().sort_by("time")


def _repeats(readings: pd.DataFrame) -> pd.Series:
    """Each hour's first poll is news, and so are those beside a gap: they show that the feed was heard."""
    import numpy as np

    time_s = readings["time"].dt.as_unit("s").astype("int64")
    polls_s = np.unique(time_s)
    gap = np.r_[True, np.diff(polls_s) > _GAP_S, True]
    is_whole = gap[:-1] | gap[1:] | np.r_[True, np.diff(polls_s // _HOUR_S) > 0]
    if "vehicle_id" in readings:  # One that is not listed has gone, so a poll is news whole or not at all.
        return ~time_s.isin(polls_s[is_whole])
    facts = readings.drop(columns=["time", "station_id", "source"])
    before = facts.groupby(readings["station_id"], observed=True).shift()
    is_same = ((facts == before) | (facts.isna() & before.isna())).all(axis=1)
    return is_same & ~time_s.isin(polls_s[is_whole])


def _write(path: Path, parts: list[pa.Table]) -> None:
    """A row group for each part."""
    import pyarrow.parquet as pq

    options = {"compression": "zstd", "write_page_checksum": True, "write_statistics": False}
    with atomic_path(path) as partial, pq.ParquetWriter(partial, parts[0].schema, **options) as writer:
        for part in filter(len, parts):
            writer.write_table(part, row_group_size=len(part))
