"""Travel matrices kept in the project's cache. A cache that fails only costs time."""

import contextlib
import hashlib
import json
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from evenride.core.base.basics import Floats
from evenride.core.base.errors import InputError
from evenride.core.city.data import ProjectData
from evenride.core.roads.settings import TravelParameters
from evenride.core.store.files import atomic_path

MOST_KEPT = 8
# Raise this whenever the same inputs would give another matrix.
_VERSION = 1
_ROAD_PARAMETERS = {"traffic_factor", "junction_seconds", "u_turn_seconds", "max_snap_m"}


def cached_matrices(
    data: ProjectData,
    lat: Floats,
    lon: Floats,
    parameters: TravelParameters,
    compute: Callable[[], tuple[Floats, Floats]],
) -> tuple[Floats, Floats]:
    tables = [
        table.sha256 for name, table in sorted(data.manifest.tables.items()) if name in ("roads", "turns")
    ]
    inputs = json.dumps([_VERSION, tables, parameters.model_dump(include=_ROAD_PARAMETERS)], sort_keys=True)
    key = hashlib.sha256(inputs.encode() + lat.tobytes() + lon.tobytes()).hexdigest()[:24]
    try:
        path = data.cache_path(f"travel-{key}.npz")
    except InputError:
        return compute()
    if found := _load(path, len(lat)):
        return found
    seconds, metres = compute()
    with contextlib.suppress(OSError, InputError):
        _save(path, seconds, metres)
    return seconds, metres


def _load(path: Path, size: int) -> tuple[Floats, Floats] | None:
    try:
        with zipfile.ZipFile(path) as archive:
            seconds, metres = (
                np.lib.format.read_array(archive.open(f"{name}.npy"), allow_pickle=False)
                for name in ("seconds", "metres")
            )
    except Exception:  # Damage shows as any of a dozen errors from zipfile, zlib and numpy.
        return None
    if not all(
        m.shape == (size, size) and m.dtype == np.float64 and (m >= 0).all() for m in (seconds, metres)
    ):
        return None
    with contextlib.suppress(OSError):
        path.touch()
    return seconds, metres


def _save(path: Path, seconds: Floats, metres: Floats) -> None:
    path.parent.mkdir(exist_ok=True)
    with atomic_path(path) as partial:
        np.savez(partial, seconds=seconds, metres=metres)
    others = [other for other in path.parent.glob("travel-*.npz") if other != path]
    for stale in sorted(others, key=lambda other: -other.stat().st_mtime)[MOST_KEPT - 1 :]:
        stale.unlink()
