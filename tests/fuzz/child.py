"""Feeds damaged inputs to Evenride under caps: `python -m fuzz.child FOLDER FIRST LAST CASE...`.

It prints a line of JSON before and after each input, so that a crash or a hang names its input.
"""

import faulthandler
import json
import shutil
import sys
import traceback
import warnings
from datetime import date
from pathlib import Path
from random import Random

import numpy as np
from fuzz.cases import CASES
from support import data_of, snapshot

from evenride.core import api
from evenride.core.base.errors import InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.roads.snapping import snap
from evenride.core.roads.travel import load_network
from evenride.core.roads.walking import walking_metres
from evenride.core.transit.timetable import service_dates, timetable_on

# Both are far above what any of these inputs needs: they catch runaways, and measure nothing.
HANG_S = 180
MEMORY_BYTES = 6 * 2**30


def cap_memory():
    """Only Linux enforces this. It caps the heap, since threads reserve address space by the core."""
    if sys.platform == "linux":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
        if hard == resource.RLIM_INFINITY or hard > MEMORY_BYTES:
            resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, hard))


def read_back(project, kind):
    data = data_of(project)
    if kind in ("stations", "trips", "status", "visits", "vehicles"):
        assert data.vehicles()["charge"].dropna().between(0, 100).all()
        stations = data.stations()
        assert (stations[["lat", "lon"]].abs().to_numpy() <= (90, 180)).all()
        assert stations["station_id"].is_unique and (stations["capacity"] > 0).all()
        assert data.trips()["start_time"].is_monotonic_increasing
        assert data.status()["time"].is_monotonic_increasing
        assert data.outages()["station_id"].notna().all()
    elif kind == "gtfs":
        for days in service_dates(data).values():
            day = min(days, key=lambda day: abs(day - date(2024, 5, 7)))
            calls = timetable_on(data, day, Feedback()).calls
            assert (calls["arrive_s"] <= calls["depart_s"]).all()
    elif kind == "roads":
        network = load_network(data)
        assert np.isfinite(network.arc_m).all()
        assert len(snap(network, np.array([48.85]), np.array([2.35]), 200).part) == 1
        assert (walking_metres(data, [48.85, 48.851], [2.35, 2.35], 600, Feedback()) >= 0).all()
    else:
        table = data.table(kind)
        assert len(table) and not np.isinf(table.select_dtypes(float).to_numpy(float)).any()


def try_input(kind, file, project):
    """`read` or `refused`; anything else raises."""
    before = snapshot(project)
    try:
        if kind == "solve":
            json.dumps(api.solve(file, {"iterations": 1}), allow_nan=False)
            return "read"
        report = api.import_files(project, kind, file)
    except InputError as error:
        assert file.name in str(error), f"the refusal names no file: {error}"
        assert snapshot(project) == before, "the refusal changed the project"
        str(error).encode()
        return "refused"
    report.model_dump_json()
    read_back(project, report.kind)
    return "read"


def with_seed(project, folder, case):
    """A copy of the project in a new folder, with the case's sound file imported."""
    kind, name = case.split("/")
    copy = shutil.copytree(project, folder / "seeded")
    (folder / name).write_bytes(CASES[case](None))
    assert try_input(kind, folder / name, copy) == "read", f"the seed of {case} is refused"
    return copy


def fuzz(folder, case, rounds, empty, with_stations):
    """Inputs go by turns into an empty project, and into one with sound data to merge with."""
    kind, name = case.split("/")
    starts = empty, with_seed(with_stations, folder, case)
    for number in rounds:
        file = folder / f"{number}-{name}"
        file.write_bytes(CASES[case](Random(f"{case} {number}")))
        project = shutil.copytree(starts[number % 2], folder / f"project {number}")
        record = {"case": case, "file": str(file)}
        print(json.dumps(record | {"outcome": "crashed or hung"}), flush=True)
        faulthandler.dump_traceback_later(HANG_S, exit=True)
        try:
            outcome = try_input(kind, file, project)
            file.unlink()
        except Exception:
            outcome = traceback.format_exc()
        print(json.dumps(record | {"outcome": outcome}), flush=True)
        shutil.rmtree(project, ignore_errors=True)


if __name__ == "__main__":
    root, first, last, *cases = sys.argv[1:]
    cap_memory()
    faulthandler.enable()
    # Overflows and the like would reach the user's terminal.
    warnings.simplefilter("error", RuntimeWarning)
    empty = Path(root, "empty")
    api.new(empty, "Europe/Paris")
    with_stations = with_seed(empty, Path(root), "stations/list.csv")
    for case in cases:
        fuzz(Path(root, case.replace("/", " ")), case, range(int(first), int(last)), empty, with_stations)
