"""Boston's docks moved on the trips of May and June 2012, and July replayed with no truck."""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from common import real_project

from evenride.core import api

SPANS = (("2012-07-01", "2012-07-31"), ("2012-07-16", "2012-07-29"))


def failures(project: Path) -> list[int]:
    return [
        api.run(project, "simulate", {"policy": "none", "first_day": first, "last_day": last}).summary[
            "failures"
        ]
        for first, last in SPANS
    ]


def main(settings: dict[str, str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        project = real_project(folder, "boston")
        before = failures(project)
        run = api.run(
            project, "docks", {"at": "2012-07-01T00:00", "history_days": 61, "moves": 100} | settings
        )
        print(f"{run.summary['answer']} It took {run.duration_s:.1f} s.")
        docks = api.result(project).tables[0].frame.set_index("station_id")["docks"]
        api.export(project, "stations", file := Path(folder, "stations.csv"))
        stations = pd.read_csv(file, dtype=str)
        stations.assign(capacity=stations["station_id"].map(docks)).to_csv(file, index=False)
        api.import_files(project, "stations", file)
        for span, old, new in zip(SPANS, before, failures(project), strict=True):
            print(f"{' to '.join(span)}: {old:,} failures become {new:,}, {1 - new / old:.1%} fewer")


if __name__ == "__main__":
    main(dict(pair.split("=", 1) for pair in sys.argv[1:]))
