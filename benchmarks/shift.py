"""Printed shifts under the referee beside the data, and New York from its files to its sheets.

python benchmarks/shift.py [--only referee|new_york] [--plugin routing]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pypdfium2
from common import DATA, measure_process

from evenride.core import api
from evenride.core.base.geo import distances_between_m
from evenride.core.contract.results import Result
from evenride.core.jobs.child_process import Runner

ROWS = (
    "nights san_francisco 2014-02-02 14 --minutes 240",
    "nights boston 2012-07-15 14",
    "nights new_york 2024-03-17 5 --trucks 25 --seconds 45",
    "days san_francisco 2014-02-03 12 --seconds 20",
    "days boston 2012-07-23 5 --seconds 20",
)
NEW_YORK = {"at": "2024-03-19T22:00", "trucks": 25, "shift_minutes": 480}
EVENRIDE = (sys.executable, "-P", "-m", "evenride.cli")


def under_the_referee(plugin: str) -> None:
    for row in ROWS:
        command = [
            sys.executable,
            str(DATA.parent / "referee" / "shifts.py"),
            *row.split(),
            "--plugin",
            plugin,
        ]
        counted = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        failures, stops = counted["failures"], max(counted["stops"], 1)
        print(
            f"{row}\n  {failures:,} failures of {counted['failures_without_trucks']:,} with no truck; "
            f"{counted['failures_expected']:,} expected "
            f"({counted['failures_expected'] / failures - 1:+.0%}); "
            f"{counted['small_stops'] / stops:.0%} small stops, {counted['stops_cut'] / stops:.1%} cut; "
            f"{counted['truck_hours']} truck hours, {counted['bikes_brought_home']} bikes brought home",
            flush=True,
        )


class _UntilFirstPlan(api.Feedback):
    def __init__(self) -> None:
        super().__init__()
        self.began, self.first_s = time.perf_counter(), 0.0

    def best(self, result: Result) -> None:
        self.first_s = self.first_s or time.perf_counter() - self.began

    @property
    def wants_best(self) -> bool:
        return True

    @property
    def cancelled(self) -> bool:
        return bool(self.first_s)


def new_york(scratch: Path) -> None:
    project, sheets = scratch / "new_york", scratch / "sheets.pdf"
    api.new(project, "America/New_York")
    imports = [
        measure_process(
            f"Import {kind}", [*EVENRIDE, "import", project, kind, *(DATA / "new_york").glob(name)]
        )
        for kind, name in (
            ("stations", "station_information.json"),
            ("trips", "trips*"),
            ("status", "status*"),
        )
    ]
    totals_s = {}
    for plugin in ("routing", "shift"):
        # The command would work in a child, whose memory is not counted.
        code = f"from evenride.core import api; api.run({str(project)!r}, {plugin!r}, {NEW_YORK!r})"
        steps = [
            *imports,
            measure_process(f"Run {plugin}", [sys.executable, "-P", "-c", code]),
            measure_process("Print", [*EVENRIDE, "export", project, "latest", "--to", sheets]),
        ]
        totals_s[plugin], result = sum(seconds for seconds, _ in steps), api.result(project)
        apart_m = []
        for _, stops in next(layer for layer in result.layers if layer.name == "stops").frame.groupby(
            "truck"
        ):
            metres = distances_between_m(stops.geometry.y.to_numpy(), stops.geometry.x.to_numpy())
            apart_m.append(np.median(metres[np.triu_indices(len(stops), 1)]))
        print(
            f"{plugin}: {totals_s[plugin]:.0f} s and {max(peak for _, peak in steps):.1f} GB in all; "
            f"{len(pypdfium2.PdfDocument(sheets)) / len(result.sheets):.1f} pages for each of "
            f"{len(result.sheets)} drivers; two stops of a route are a median "
            f"{np.median(apart_m) / 1000:.1f} km apart, "
            f"{max(apart_m) / 1000:.1f} km in the widest"
        )
    print(f"shift takes {totals_s['shift'] / totals_s['routing']:.2f} times as long as routing")
    with Runner() as runner:
        runner.run(project, "shift", NEW_YORK, feedback := _UntilFirstPlan())
    print(f"The first plan reaches the window's process after {feedback.first_s:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("referee", "new_york"))
    parser.add_argument("--plugin", default="shift", help="for the referee")
    asked = parser.parse_args()
    if asked.only != "new_york":
        under_the_referee(asked.plugin)
    if asked.only != "referee":
        with tempfile.TemporaryDirectory() as folder:
            new_york(Path(folder))
