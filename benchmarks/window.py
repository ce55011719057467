"""The window: starting, panning on a large city, its event loop during work, and Cancel. Needs a display."""

import contextlib
import itertools
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from common import DATA, real_project

_BARE_WINDOW = (
    "from PySide6.QtWidgets import *; app = QApplication(); w = QMainWindow(); w.show(); "
    "app.processEvents(); print()"
)
TARGETS = {"up_s": 2, "drawn_s": 3, "frame_ms": 16, "stall_ms": 100, "cancel_s": 2}


def use_scratch_preferences(folder: str) -> None:
    from PySide6.QtCore import QSettings

    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)


def probe(scratch: str, arguments: list[str]) -> None:
    """The real command, which prints a line when its window is up or its project drawn."""
    from PySide6.QtCore import QTimer

    from evenride.cli.main import main
    from evenride.gui.window import MainWindow

    def show(window: MainWindow) -> None:
        def look() -> None:
            view = window.workspace and window.workspace.map.view
            if not arguments or (view and view.isVisible() and view.scene.layers and view.up_to_date):
                timer.stop()
                print(flush=True)
                window.close()

        window.setVisible(True)
        timer = QTimer(window, interval=10, timeout=look)
        timer.start()

    use_scratch_preferences(scratch)
    MainWindow.show, sys.argv[1:] = show, arguments
    main()


def seconds_to_first_line(*arguments: object) -> float:
    times_s = []
    for _ in range(3):
        began = time.perf_counter()
        with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE) as process:
            process.stdout.readline()
            times_s.append(time.perf_counter() - began)
    return statistics.median(times_s)


def milan_stations(project: Path) -> Path:
    """2,000 made-up stations with made-up stocks, on real corners."""
    import numpy as np
    import pandas as pd
    import shapely

    from evenride.core.city.data import ProjectData
    from evenride.core.store.project import Project

    rng = np.random.default_rng(1)
    corners = shapely.get_point(ProjectData(Project(project)).table("roads").geometry.to_numpy(), 0)
    lon, lat = rng.permutation(np.unique(shapely.get_coordinates(corners), axis=0))[:2000].T
    table = pd.DataFrame({"lat": lat, "lon": lon, "capacity": 20, "bikes": rng.integers(21, size=2000)})
    table = table.assign(
        station_id=table.index, name="Station " + table.index.astype(str), time="2024-03-04 04:00"
    )
    table.to_csv(path := project.with_name("milan.csv"), index=False)
    return path


class Bench:
    def __init__(self, app: Any) -> None:
        from evenride.gui.window import MainWindow

        self.app = app
        self.window = MainWindow()
        self.window.resize(1920, 1080)
        self.window.show()
        self.session = self.window.session
        self.session.failed.connect(self.fail)
        self.stalls_ms: list[float] = []

    def fail(self, error: Exception) -> None:
        print("Failed:", error)

    def until(self, done: Callable[[], object]) -> float:
        """Run the event loop; return the longest that a 2 ms timer was kept waiting, in ms."""
        from PySide6.QtCore import QEventLoop, QTimer

        loop, beats = QEventLoop(), [time.perf_counter()]
        timer = QTimer(
            interval=2, timeout=lambda: (beats.append(time.perf_counter()), done() and loop.quit())
        )
        timer.start()
        loop.exec()
        timer.stop()
        return 1000 * max(later - earlier for earlier, later in itertools.pairwise(beats))

    def settle(self) -> float:
        return self.until(lambda: self.session.idle and self.window.workspace.is_drawn)

    def open(self, project: Path) -> None:
        self.session.open(project)
        self.settle()

    def watch(self, label: str, start: Callable[[], object]) -> None:
        start()
        self.stalls_ms.append(self.settle())
        print(f"Longest stall, until it is drawn: {label:<44}{self.stalls_ms[-1]:5.0f} ms", flush=True)

    def importing(self, kind: str, *files: Path) -> None:
        self.watch(
            f"import {kind}, {self.session.folder.name}",
            lambda: self.session.import_files(kind, list(map(str, files)), {}, id, self.fail),
        )

    def running(self, plugin: str, **settings: object) -> None:
        self.window.workspace.plan.choose(plugin)
        self.settle()
        self.watch(
            f"run {plugin}, {self.session.folder.name}", lambda: self.session.runs.start(plugin, settings)
        )

    def cancel_s(self, after_s: float, plugin: str, **settings: object) -> float:
        due = time.perf_counter() + after_s
        self.session.runs.start(plugin, settings)
        self.until(lambda: time.perf_counter() > due)
        assert self.session.jobs.busy
        self.session.jobs.cancel()
        self.until(lambda: not self.session.jobs.busy)
        print(
            f"Cancel {plugin} after {after_s:g} s: {(taken_s := time.perf_counter() - due):.2f} s", flush=True
        )
        self.settle()
        return taken_s

    def frames_ms(self) -> float:
        from evenride.gui.map.picture import render
        from evenride.gui.theme import current_theme

        view, frames_ms, plain_ms = self.window.workspace.map.view, [], []
        for frame in range(400):
            began = time.perf_counter()
            view.move_to(
                view.view.panned(9, 4)
                if frame % 100 < 50
                else view.view.zoomed(1.03 if frame < 200 else 0.97, 500, 400)
            )
            view.repaint()
            self.app.processEvents()
            frames_ms.append(1000 * (time.perf_counter() - began))
            self.until(lambda began=began: time.perf_counter() - began > 1 / 60)
        view.fit()
        self.settle()
        for _ in range(3):
            began = time.perf_counter()
            render(view.scene, view.view, current_theme(), 1, None)
            plain_ms.append(1000 * (time.perf_counter() - began))
        median_ms = statistics.median(frames_ms)
        print(
            f"Frames: median {median_ms:.1f} ms, 95% within {sorted(frames_ms)[380]:.1f} ms; drawing each "
            f"afresh {min(plain_ms):.0f} ms"
        )
        return median_ms


def main() -> int:
    from evenride.core import api
    from evenride.gui.app import application

    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        use_scratch_preferences(folder)
        app = stack.enter_context(application())
        city = real_project(folder, "san_francisco")
        api.import_files(city, "roads", DATA / "san_francisco" / "roads.osm.pbf")
        found = {
            "up_s": seconds_to_first_line(__file__, folder),
            "drawn_s": seconds_to_first_line(__file__, folder, "open", city),
        }
        bare_s = seconds_to_first_line("-c", _BARE_WINDOW)
        print(
            f"Up in {found['up_s']:.2f} s, San Francisco drawn in {found['drawn_s']:.2f} s; an empty Qt "
            f"window {bare_s:.2f} s"
        )
        bench = Bench(app)
        bench.open(city)
        bench.importing("trips", DATA / "san_francisco" / "trips.csv.gz")
        bench.importing("status", DATA / "san_francisco" / "status.csv.gz")
        bench.running("routing", at="2014-02-04T04:00", trucks=2)
        bench.running("simulate")
        bench.running("forecast", model="linear")
        cancels_s = [bench.cancel_s(3, "forecast"), bench.cancel_s(5, "simulate", policy="multiperiod")]
        api.new(milan := Path(folder, "milan"), "Europe/Rome")
        bench.open(milan)
        bench.importing("roads", *(DATA / "milan").glob("*.pbf"))
        for kind in ("stations", "status"):
            bench.importing(kind, milan_stations(milan))
        found["frame_ms"] = bench.frames_ms()
        bench.running("routing", trucks=25, shift_minutes=480, seconds=10)
        found["frame_ms"] = max(found["frame_ms"], bench.frames_ms())
        cancels_s.append(bench.cancel_s(12, "routing", trucks=25, shift_minutes=480, seconds=600))
        api.new(porto := Path(folder, "porto_alegre"), "America/Sao_Paulo")
        bench.open(porto)
        for kind, pattern in (("gtfs", "*_gtfs.zip"), ("roads", "*.pbf"), ("population", "*.csv")):
            bench.importing(kind, *sorted((DATA / "porto_alegre").glob(pattern)))
        bench.running("car2work", commuters=500, seconds=20)
        cancels_s.append(bench.cancel_s(12, "car2work", commuters=500, seconds=600))
        bench.window.close()
    found |= {"stall_ms": max(bench.stalls_ms), "cancel_s": max(cancels_s)}
    print({key: f"{value:.2f} against {TARGETS[key]}" for key, value in found.items()})
    return int(any(value > TARGETS[key] for key, value in found.items()))


if __name__ == "__main__":
    raise SystemExit(probe(sys.argv[1], sys.argv[2:]) if sys.argv[1:] else main())
