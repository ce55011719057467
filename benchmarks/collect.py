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


def collect(project: Path, days: int) -> np.ndarray:
    """Seconds, by [day, poll]. They include the server's."""
    clock = Clock(SimpleNamespace(setattr=setattr), "2025-03-01 00:00", "UTC")
    feed, rng = Feed(grid_of_stations(STATIONS), clock.time), np.random.default_rng(0)

    def riders() -> None:
        steps = rng.choice([-1, 1], STATIONS) * (rng.random(STATIONS) < CHANGING_SHARE)
        feed.bikes = dict(
            zip(feed.bikes, (steps + list(feed.bikes.values())).clip(0, 20).tolist(), strict=True)
        )

    feed.before_poll = riders
    with serving(feed):
        api.collect(project, feed.address, {"polls": days * POLLS_A_DAY}, feedback=(watch := Stopwatch()))
    return np.diff(watch.ends_s).reshape(days, POLLS_A_DAY)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--keep", type=Path, help="a folder for the project")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        api.new(project := asked.keep or Path(scratch, "city"), "UTC")
        polls_s = collect(project, asked.days)
        second, last = polls_s[1].mean(), polls_s[-1].mean()
        size_mb = sum(path.stat().st_size for path in project.rglob("*.parquet")) / 1e6
        print(
            f"A poll takes {1000 * second:.0f} ms on the second day and {1000 * last:.0f} ms on the last: "
            f"{last / second:.2f} times as long. "
            f"The one that packs a day takes {np.median(polls_s[1:].max(axis=1)):.1f} s. "
            f"The project has {size_mb:.0f} MB."
        )
        code = (
            f"from evenride.core import api; api.run({str(project)!r}, 'shift', dict(trucks=10, seconds=10))"
        )
        measure_process("A shift from those polls, searching 10 s", [sys.executable, "-P", "-c", code])
