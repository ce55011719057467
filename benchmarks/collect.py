"""A month of five-minute polls of 2,000 made-up stations, from a server on loopback, on a faked clock."""

import argparse
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from common import measure_process

from evenride.core import api

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from made_up_feed import Clock, Feed, grid_of_stations, serving

STATIONS, POLLS_A_DAY, CHANGING_SHARE = 2000, 288, 0.25


class Stopwatch(api.Feedback):
    def __init__(self) -> None:
        super().__init__()
        self.ends_s = [time.perf_counter()]

    def progress(self, fraction: float, message: str = "") -> None:
        self.ends_s.append(time.perf_counter())


def polls_s(project: Path, feed: Feed, clock: Clock, count: int) -> np.ndarray:
    """The seconds that each takes, the server's included."""
    clock.sleep(300)
    api.collect(project, feed.address, {"polls": count}, feedback=(watch := Stopwatch()))
    return np.diff(watch.ends_s)


def measure(month: Path, young: Path, days: int) -> None:
    clock = Clock(SimpleNamespace(setattr=setattr), "2025-03-01 00:00", "UTC")
    feed, rng = Feed(grid_of_stations(STATIONS), clock.time), np.random.default_rng(0)

    def riders() -> None:
        steps = rng.choice([-1, 1], STATIONS) * (rng.random(STATIONS) < CHANGING_SHARE)
        bikes = (steps + list(feed.bikes.values())).clip(0, 20).tolist()
        feed.bikes = dict(zip(feed.bikes, bikes, strict=True))

    feed.before_poll = riders
    with serving(feed):
        by_day_s = polls_s(month, feed, clock, days * POLLS_A_DAY).reshape(days, -1)
        # By turns, so that the machine's own ups and downs fall on both.
        turns_s = [[polls_s(project, feed, clock, 12)[1:] for project in (month, young)] for _ in range(10)]
    old_s, young_s = np.median(turns_s, axis=(0, 2))
    size_mb = sum(path.stat().st_size for path in month.rglob("*.parquet")) / 1e6
    print(
        f"A poll takes {1000 * old_s:.0f} ms after {days} days and {1000 * young_s:.0f} ms in a new project: "
        f"{old_s / young_s:.2f} times as long. Packing a day takes {np.median(by_day_s.max(axis=1)):.1f} s. "
        f"The project has {size_mb:.0f} MB."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    with tempfile.TemporaryDirectory() as scratch:
        month, young = Path(scratch, "month"), Path(scratch, "young")
        api.new(month, "UTC")
        api.new(young, "UTC")
        measure(month, young, parser.parse_args().days)
        code = f"from evenride.core import api; api.run({str(month)!r}, 'shift', dict(trucks=10, seconds=10))"
        measure_process("A shift from those polls, searching 10 s", [sys.executable, "-P", "-c", code])
