"""What the benchmarks share."""

import time
from collections.abc import Callable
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
