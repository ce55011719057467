"""Make the manual's pictures from the demo: python docs/screenshots.py [--every FOLDER]

`--every` also writes each screen at two sizes, light and dark, to be looked through after a change.
"""

import argparse
import io
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright
from PySide6.QtCore import QEventLoop, QPointF, QSettings, QTimer
from PySide6.QtWidgets import QDialog, QScrollArea, QWidget

from evenride.core import api
from evenride.core.base.errors import EvenrideError
from evenride.gui.app import application
from evenride.gui.map.view import MapView
from evenride.gui.window import MainWindow

IMAGES = Path(__file__).with_name("images")
OTHERS = ("docks", "forecast", "bounds", "routing", "demand", "needs", "incentives", "dispatch")
KEPT = {
    "start": "light",
    "docks": "light",
    "routes": "light",
    "editing": "light",
    "replay": "dark",
    "car2work": "dark",
}
"""The screens in the manual, with their themes."""


def settle(window: MainWindow) -> None:
    quiet = 0
    while quiet < 6:
        loop = QEventLoop()
        QTimer.singleShot(40, loop.quit)
        loop.exec()
        busy = not window.session.idle or (window.workspace and not window.workspace.is_drawn)
        busy = busy or not all(view.up_to_date for view in window.findChildren(MapView))
        quiet = 0 if busy else quiet + 1


def screens(window: MainWindow, demo: Path) -> Iterator[tuple[str, QWidget]]:
    session, commands = window.session, window.commands

    def dialog(name: str) -> Iterator[tuple[str, QWidget]]:
        settle(window)
        shown = [one for one in window.findChildren(QDialog) if one.isVisible()][-1]
        yield name, shown
        shown.reject()

    def show(plugin: str, *, swept: bool = False) -> None:
        session.show_run(
            next(run for run in session.project.runs if run.plugin == plugin and bool(run.vary) == swept)
        )
        settle(window)

    yield "start", window
    for name in ("new", "plugins", "shortcuts"):
        getattr(commands, name).trigger()
        yield from dialog(name)
    window.show_error(
        EvenrideError("The calculation ended unexpectedly. The project is unchanged.", details="Made up.")
    )
    yield from dialog("error")
    session.open(demo.with_name("empty"))
    yield "empty", window
    session.open(demo, "shift")
    settle(window)
    space = window.workspace
    space.tabs.setCurrentWidget(space.plan)
    yield "routes", window
    space.map.player.slider.setValue(3600)
    space.details.setCurrentIndex(len(session.shown.result.tables))
    yield "playing", window
    space.details.setCurrentIndex(0)
    space.map.player.slider.setValue(0)
    space.map.search.found.emit(16)
    space.tabs.setCurrentWidget(space.data)
    yield "station", window
    space.map.view.fit()
    for name in ("export", "print", "summary"):
        getattr(commands, name).trigger()
        yield from dialog(name)
    space.import_dropped([str(demo / "source-files" / "commuters.csv")])
    yield from dialog("import")
    commands.edit_plan.trigger()
    settle(window)
    last = len(space.plan_editor.draft.routes[0]) - 1
    space.plan_editor.list.moved.emit((0, last), (0, 0))
    yield "editing", window
    space.plan_editor.end()
    show("shift")
    commands.edit_fleet.trigger()
    space.fleet_editor.pins.put.emit(0, 44.003, -25.012)
    yield "fleet", window
    space.fleet_editor.end()
    space.tabs.setCurrentWidget(space.tonight)
    yield "tonight", window
    space.tonight.edit_button.click()
    space.routine_editor.draw_button.click()
    for corner in ((120, 90), (380, 60), (430, 330), (150, 380)):
        space.routine_editor.outline.press(QPointF(*corner))
    yield "routine", window
    space.routine_editor.end()
    for name in ("counts", "visits"):
        getattr(space.tonight, f"{name}_button").click()
        yield from dialog(name)
    space.tabs.setCurrentWidget(space.plan)
    show("batteries")
    yield "batteries", window
    commands.edit_plan.trigger()
    yield "editing-swaps", window
    space.plan_editor.end()
    for plugin in OTHERS:
        show(plugin)
        yield plugin, window
    space.plan.choose("routing")
    space.plan.form.more.click()
    for key, text in (
        ("depot", ""),
        ("access", "101=22:00-06:00; 102=05:00-09:00"),
        ("zones", "1=101, 102; 2=103"),
    ):
        space.plan.form.fields[key].set_value(text)
        space.plan.form.fields[key].pick_asked.emit()
        yield from dialog(f"pick-{key}")
    space.plan.findChild(QScrollArea).ensureWidgetVisible(space.plan.form.fields["access"])
    yield "more", window
    show("review")
    yield "review", window
    show("shift")
    space.tabs.setCurrentWidget(space.layers)
    space.layers.tiles_box.click()
    yield from dialog("tiles")
    session.show_coverage()
    yield "overview", window
    space.data.pairings_asked.emit()
    yield from dialog("pairings")
    space.tabs.setCurrentWidget(space.history)
    show("simulate", swept=True)
    yield "policies", window
    show("shift")
    space.history.buttons["compare"].click()
    yield from dialog("side-by-side")
    space.tabs.setCurrentWidget(space.plan)
    show("simulate")
    space.map.player.slider.setValue(3 * 3600)
    yield "replay", window
    space.plan.compare()
    yield from dialog("vary")
    show("car2work")
    yield "car2work", window
    space.map.player.slider.setValue(2500)
    space.details.setCurrentIndex(len(session.shown.result.tables) + 1)
    yield "car2work-playing", window
    space.details.setCurrentIndex(0)
    commands.enlarge.trigger()
    yield "report", window
    commands.enlarge.trigger()


def phone_picture(sheet: Path) -> Image.Image:
    """A stop before and after its count, and the list of stops."""
    picture = Image.new("RGB", (3 * 380, 660), "#d5dae0")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 360, "height": 640}, is_mobile=True, offline=True)
        page.goto(sheet.as_uri())
        for name in ("Truck 1", "All stops", "leave"):
            page.get_by_role("button", name=name).first.click()
        steps = (
            lambda: None,
            page.get_by_label("Bikes found: one more").click,
            page.get_by_text("All stops").click,
        )
        for number, step in enumerate(steps):
            step()
            picture.paste(Image.open(io.BytesIO(page.screenshot())), (10 + 380 * number, 10))
    return picture


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=Path, metavar="FOLDER")
    every = parser.parse_args().every
    with tempfile.TemporaryDirectory() as scratch, application():
        api.demo(demo := Path(scratch, "demo"))
        api.new(demo.with_name("empty"), "Europe/Paris")
        api.sweep(demo, "simulate", {"policy": ["none", "threshold", "lookahead"]})
        api.run(demo, "simulate", {"trucks": 2, "first_day": "2025-06-10"})
        api.run(demo, "car2work", {"seconds": 6})
        api.run(demo, "batteries", {"seconds": 3, "shift_minutes": 180, "depot": "101", "batteries": 20})
        for plugin in OTHERS:
            api.run(demo, plugin, {"at": "2025-06-10T08:00"} if plugin in OTHERS[-3:] else {})
        api.save_routine(demo, "Night", {"starts": "04:00", "trucks": 3})
        api.import_files(demo, "visits", demo / "made-up-visits.csv")
        api.run(demo, "review")
        api.export(demo, "1", sheet := Path(scratch, "sheet.html"))
        phone_picture(sheet).save(IMAGES / "phone.webp", quality=88)
        api.run(
            demo,
            "shift",
            {"at": "2025-06-17T04:00", "trucks": 3, "shift_minutes": 150, "seconds": 5, "depot": "101"},
        )
        for size in [(1366, 768), (1920, 1080)][: 2 if every else 1]:
            for theme in ("light", "dark"):
                QSettings.setPath(
                    QSettings.Format.IniFormat, QSettings.Scope.UserScope, f"{scratch}/{size[0]}{theme}"
                )
                window = MainWindow()
                window.set_theme(theme)
                window.resize(*size)
                window.show()
                for name, widget in screens(window, demo):
                    settle(window)
                    widget.grab().save(
                        str(path := (every or Path(scratch)) / f"{size[0]}-{theme}-{name}.png")
                    )
                    if KEPT.get(name) == theme and size[0] == 1366:
                        IMAGES.mkdir(exist_ok=True)
                        Image.open(path).convert("RGB").save(IMAGES / f"{name}.webp", quality=88)
                window.close()


if __name__ == "__main__":
    main()
