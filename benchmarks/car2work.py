"""Car2work in Orange County and Porto Alegre, and the paper's scenario shapes by both methods."""

import argparse
import sys
import tempfile
from pathlib import Path

from common import DATA, measure_process

from evenride.core import api
from evenride.plugins.car2work.commuters.paper import SHAPES
from evenride.plugins.car2work.scarce.diving import compile_dives

# Commuters, settings, and the share by which the matched may fall short of the bound.
ORANGE_COUNTY = [
    (200, {"cars": 20}, 0.2),
    (200, {"cars": 40}, 0.1),
    (1000, {"cars": 100}, 0.2),
    (1000, {"cars": 200}, 0.1),
    (1000, {"target_share": 80, "seconds": 180}, 1),
]
SECONDS = 60
SHOWN = (
    "matched",
    "matched_bound",
    "carpool_matched",
    "cars_used",
    "cars_bound",
    "boardings",
    "slow_day_miss_pct",
    "answer",
)


def command(project: Path, label: str, **settings: object) -> tuple[dict, float, float]:
    words = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    wall_s, memory_gb = measure_process(
        label, [sys.executable, "-m", "evenride.cli", "run", project, "car2work", *words]
    )
    summary = api.runs(project)[-1].summary
    print("   ", {key: summary.get(key) for key in SHOWN}, flush=True)
    return summary, wall_s, memory_gb


def orange_county(project: Path) -> bool:
    api.import_files(project, "gtfs", DATA / "orange_county" / "metrolink_gtfs.zip")
    missed = False
    for count, fleet, gap in ORANGE_COUNTY:
        commuters = DATA / "orange_county" / f"commuters_lodes_{count}.csv"
        api.import_files(project, "commuters", commuters, {"replace": True})
        settings = {"seconds": SECONDS} | fleet
        summary, wall_s, memory_gb = command(
            project,
            f"{count} commuters, {fleet}",
            date="2027-01-12",
            travel="straight",
            **settings,
        )
        missed |= (
            summary["matched"] < (1 - gap) * summary["matched_bound"]
            or wall_s > 1.1 * settings["seconds"]
            or memory_gb > 4
        )
    return missed


def relay(project: Path) -> bool:
    api.import_files(
        project, "commuters", DATA.parent / "cases" / "car2work" / "relay.csv", {"replace": True}
    )
    settings = {"date": "2027-01-12", "cars": 2, "seconds": 8, "road_delay": 0, "halt_seconds": 0}
    runs = [api.run(project, "car2work", settings | {"seed": seed}) for seed in range(1, 11)]
    print("Relay, matched of 8 by seed:", matched := [run.summary["matched"] for run in runs], flush=True)
    return min(matched) < 8


def porto_alegre(project: Path) -> None:
    folder = DATA / "porto_alegre"
    api.new(project, "America/Sao_Paulo")
    for kind, pattern in (("gtfs", "*_gtfs.zip"), ("roads", "*.pbf"), ("population", "*.csv")):
        api.import_files(project, kind, sorted(folder.glob(pattern)))
    command(
        project, "Porto Alegre, 500 made-up commuters, 60 s", date="2019-05-13", commuters=500, seconds=60
    )
    for part in ("report", "sheets"):
        export = [
            sys.executable,
            "-m",
            "evenride.cli",
            "export",
            project,
            "latest",
            "--to",
            project / "out.pdf",
        ]
        measure_process(f"Its {part} as PDF", [*export, "--set", f"part={part}"])


def scenarios(project: Path, seconds: float) -> None:
    print(
        "Scenario, then for search and exact: matched, bound, car and commuter minutes, seconds, proved best"
    )
    for name in SHAPES:
        cells = []
        for method in ("search", "exact"):
            run = api.run(project, "car2work", {"scenario": name, "method": method, "seconds": seconds})
            legs = api.result(project, run.id).tables[0].frame
            by_trip, driven = legs.groupby(["commuter_id", "trip"]), legs[legs["drives"]]
            total = (by_trip["arrive"].max() - by_trip["depart"].min()).sum() + (
                driven["arrive"] - driven["depart"]
            ).sum()
            minutes, summary = round(total.total_seconds() / 60), run.summary
            cells += [
                summary["matched"],
                summary["matched_bound"],
                minutes,
                round(run.duration_s),
                summary.get("optimal", ""),
            ]
            cells += ["too large"] * any("links" in warning for warning in run.warnings)
        print(name, *cells, sep="\t", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["orange_county", "porto_alegre", "scenarios"])
    parser.add_argument("--seconds", type=float, default=60, help="for each method on each scenario")
    options, missed = parser.parse_args(), False
    with tempfile.TemporaryDirectory() as folder:
        api.new(project := Path(folder, "orange"), "America/Los_Angeles")
        api.run(project, "car2work", {"scenario": "SC1-1", "iterations": 1})  # Compiles if need be.
        compile_dives()
        if options.only in (None, "orange_county"):
            missed = orange_county(project) | relay(project)
        if options.only in (None, "porto_alegre"):
            porto_alegre(Path(folder, "porto"))
        # Last, since a child process would inherit its memory.
        if options.only in (None, "scenarios"):
            scenarios(project, options.seconds)
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
