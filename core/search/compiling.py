"""Compiling the search once on a machine, and before it is needed."""

import contextlib
import hashlib
import tempfile
from pathlib import Path

import filelock
import numpy as np

from evenride.core.search.annealing import anneal
from evenride.core.search.building import build_places, build_search
from evenride.core.search.prices import prices_for
from evenride.core.search.state import Search
from evenride.core.search.tables import empty_tables
from evenride.core.trucks.problem import Place, StreetProblem, Truck

_LONGEST_WAIT_S = 120


def is_loaded() -> bool:
    return bool(anneal.signatures)  # type: ignore[attr-defined]


def is_on_disk() -> bool:
    return any(_cache().glob("annealing.anneal*.nbc"))


def load(search: Search) -> None:
    """If another process is compiling it, that is waited for."""
    name = f"evenride-{hashlib.sha256(bytes(_cache())).hexdigest()[:16]}.lock"
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError):
            held.enter_context(filelock.FileLock(Path(tempfile.gettempdir(), name), _LONGEST_WAIT_S))
        anneal(search, np.zeros(0, np.int64), 0)


def compile_search() -> None:
    problem = StreetProblem(
        travel=np.zeros((1, 1)),
        places=[Place()],
        trucks=[Truck(capacity=1, shift=60)],
        drift=np.zeros((1, 1), np.int64),
        traffic=np.ones(2),
        road_part=np.zeros(1, np.int64),
    )
    places, allowed = build_places(problem, 0, 1, position_km := np.zeros((1, 2)))
    tables = empty_tables(places, problem.drift)
    load(
        build_search(problem, places, allowed, tables, prices_for(problem, 0, position_km), np.zeros((0, 2)))
    )


def _cache() -> Path:
    return Path(anneal.stats.cache_path)  # type: ignore[attr-defined]
