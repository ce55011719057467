"""What the benchmarks share."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
T = TypeVar("T")


def timed(label: str, work: Callable[[], T]) -> tuple[T, float]:
    start, start_cpu = time.perf_counter(), time.process_time()
    result = work()
    wall_s = time.perf_counter() - start
    print(f"{label:<52}{wall_s:7.2f} s  (CPU {time.process_time() - start_cpu:.2f} s)", flush=True)
    return result, wall_s


def measure_process(label: str, command: Sequence[object]) -> tuple[float, float]:
    """Run a command; return its wall time in seconds and its peak memory in GB (on Linux)."""
    start = time.perf_counter()
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen([str(word) for word in command], stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            output.seek(0)
            raise SystemExit(output.read().decode())
    wall_s, memory_gb = time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9
    print(
        f"{label:<52}{wall_s:7.2f} s  (CPU {usage.ru_utime + usage.ru_stime:.2f} s, {memory_gb:.2f} GB)",
        flush=True,
    )
    return wall_s, memory_gb


_CITIES = {
    "san_francisco": (
        "America/Los_Angeles",
        {"trips": "trips.csv.gz", "status": "status.csv.gz", "weather": "weather.csv"},
    ),
    "boston": ("America/New_York", {"trips": "trips.csv.gz", "weather": "weather*.csv"}),
    "oslo": ("Europe/Oslo", {"status": "status.csv.gz"}),
}


def real_project(parent: str, city: str) -> Path:
    """One of the real cities, without its roads, as a project in a folder of its name."""
    from evenride.core import api

    timezone, files = _CITIES[city]
    api.new(project := Path(parent) / city, timezone)
    for kind, pattern in ({"stations": "stations.csv"} | files).items():
        settings = {"place": "94107"} if (city, kind) == ("san_francisco", "weather") else {}
        api.import_files(project, kind, sorted((DATA / city).glob(pattern)), settings)
    return project
