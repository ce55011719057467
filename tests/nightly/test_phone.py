"""The phone sheet in a real browser at a phone's size, and the whole nightly loop through it."""

import io
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import small_town
from made_up_feed import grid_of_stations
from made_up_vehicles import load_bikes, planned
from made_up_visits import stops_of, written_plan
from playwright.sync_api import expect, sync_playwright
from support import data_of, load

from evenride.core import api
from evenride.core.city.languages import built_in

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
MARKUP = "</script><img src=x onerror=alert(1)> & {{ 7*7 }}"


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


class Driver:
    def __init__(self, browser, file, script="", **options):
        size = {"width": 360, "height": 640}
        context = browser.new_context(
            viewport=size,
            is_mobile=True,
            has_touch=True,
            offline=True,
            timezone_id="Europe/Paris",
            reduced_motion="reduce",
            **options,
        )
        self.page, self.faults, self.asked = context.new_page(), [], []
        self.page.on("pageerror", lambda error: self.faults.append(error))
        self.page.on("request", lambda request: self.asked.append(request.url))
        if script:
            self.page.add_init_script(script)
        self.page.goto(file.as_uri())

    def tap(self, *names):
        for name in names:
            self.page.get_by_role("button", name=name, exact=isinstance(name, str)).tap()

    def type(self, label, count):
        self.page.get_by_label(label, exact=True).fill(str(count))

    def go_to(self, place):
        self.tap("All stops", re.compile(re.escape(place).replace("/", r"\/")))

    def sees(self, words):
        expect(self.page.locator("main")).to_contain_text(words)
        assert self.page.evaluate("document.documentElement.scrollWidth") <= 360 and not self.faults

    def send(self, folder):
        with self.page.expect_download() as download:
            self.tap(re.compile("Send the visits"))
        download.value.save_as(file := folder / download.value.suggested_filename)
        return file


@pytest.fixture
def sheet(town, tmp_path):
    load(town, "stations", f'station_id,name,lat,lon,capacity\ns2,"{MARKUP}",48.85,2.311,20\n')
    written_plan(town, [["s2", "s1", "s4", "s3"], ["s8"]], capacity=12)
    api.export(town, "latest", file := tmp_path / "sheet.html")
    return file


def test_a_driver_is_told_what_the_load_allows_and_nothing_is_lost(browser, sheet, town, tmp_path):
    driver = Driver(browser, sheet)
    driver.tap("Truck 1")
    driver.type("Bikes aboard", 7)
    driver.tap("Start")
    driver.sees("Start with 7 bikes")
    driver.go_to("onerror")
    assert driver.page.locator("h1").inner_text() == MARKUP and driver.page.locator("img").count() == 0
    assert (
        driver.page.get_by_role("link", name="Navigate").get_attribute("href").endswith("=48.85000%2C2.31100")
    )
    expect(driver.page.get_by_role("button", name="Done")).to_be_disabled()
    driver.type("Bikes found", 19)
    driver.sees("Load 5The truck is then full.")
    box = driver.page.get_by_role("button", name="Done").bounding_box()
    assert box["height"] >= 48 and box["y"] + box["height"] <= 640
    driver.tap("Done")
    driver.type("Bikes found", 1)
    driver.page.reload()
    driver.sees("Unload 9")
    driver.tap("Bikes left: one more", "Done", "Skip")
    driver.type("Another reason", '=1+1, "gate"')
    driver.tap("Skip")
    driver.type("Bikes found", 0)
    driver.sees("Unload 2No more bikes are aboard.")
    driver.tap("Done")
    driver.sees("Finish empty")
    driver.page.reload()
    driver.tap("All stops")
    assert "\"'=1+1" in (file := driver.send(tmp_path)).read_text() and set(driver.asked) == {sheet.as_uri()}
    assert api.import_files(town, "visits", file).warnings == []
    visits = data_of(town).visits().sort_values("stop")
    assert visits[["found", "left", "load"]].fillna(-1).to_numpy().tolist() == [
        [19, 14, 12],
        [1, 11, 2],
        [-1, -1, -1],
        [0, 2, 0],
    ]
    assert visits["skipped"].dropna().tolist() == ['=1+1, "gate"']
    assert api.run(town, "review").summary["stops_done"] == 3


def test_with_no_storage_entries_survive_a_reload_and_the_file_is_shared(browser, sheet):
    script = """Object.defineProperty(window, "localStorage", { get() { throw new Error("denied"); } });
        navigator.canShare = () => true;
        navigator.share = async ({ files }) => { window.shared = await files[0].text(); };"""
    driver = Driver(browser, sheet, script)
    driver.tap("Truck 2")
    driver.go_to("Stop I8")
    driver.tap(re.compile("Aboard: 8"), "Bikes aboard: one fewer", "OK")
    driver.type("Bikes found", 13)
    driver.tap("Done")
    driver.page.reload()
    driver.sees("keeps no entries")
    driver.tap("All stops", "Send the visits so far")
    driver.sees("Sent.")
    (visit,) = pd.read_csv(io.StringIO(driver.page.evaluate("window.shared"))).to_dict("records")
    assert [visit[key] for key in ("truck", "station_id", "found", "left", "load")] == [2, "s8", 13, 10, 10]


def test_a_preview_with_no_script_still_lists_the_stops(browser, sheet):
    text = Driver(browser, sheet, java_script_enabled=False).page.locator("main").inner_text()
    assert MARKUP in text and text.count("leave 10") == 5


def test_one_drivers_file_and_a_run_with_no_sheets(town, sheet):
    api.export(town, "latest", sheet, {"only": "2"})
    assert "Stop I8" in sheet.read_text("utf-8") and "onerror" not in sheet.read_text("utf-8")
    assert "has no sheets" in api.export(town, "stations", sheet)[0] and "no stops" in sheet.read_text(
        "utf-8"
    )


def test_the_whole_loop(browser, project, feed, clock, tmp_path):
    """Riders go from the even stations to the odd ones by day. A stop takes 260 s, and a bike 30 s."""
    feed.stations, rng = grid_of_stations(14), np.random.default_rng(0)
    feed.bikes = {key: 17 - 14 * (n % 2) for n, key in enumerate(feed.stations)}

    def riders():
        if 7 <= pd.Timestamp(clock.time(), unit="s", tz=clock.zone).hour < 19:
            for n in range(0, 14, 2):
                count = min(rng.poisson(0.2 + n / 20), 3, feed.bikes[f"s{n}"], 20 - feed.bikes[f"s{n + 1}"])
                feed.bikes[f"s{n}"] -= int(count)
                feed.bikes[f"s{n + 1}"] += int(count)

    feed.before_poll = riders
    clock.set("2024-03-18 06:00")
    assert api.collect(project, feed.address, {"polls": 40, "every_minutes": 60})["kept"] == 40
    api.save_routine(project, "Night", {"depot": "s0", "iterations": 6000, "seconds": 120})
    clock.set("2024-03-19 21:45")
    plan, (_, phone) = api.tonight(project)
    assert (
        plan.parameters["demand_from"] == "status"
        and plan.summary["failures_after"] < plan.summary["failures_before"]
    )

    stops, driver = stops_of(project, plan), Driver(browser, phone)
    now = planned = stops["depart"].iloc[0]
    driver.tap("All stops")
    driver.page.locator(".line").nth(1).tap()
    for stop in (made := stops.dropna(subset="station_id")).itertuples():
        driver.page.clock.set_fixed_time(now := (now + (stop.arrive - planned)))
        found = int(np.clip(feed.bikes[stop.station_id] + rng.integers(-4, 5), 0, 20))
        driver.type("Bikes found", found)
        left = feed.bikes[stop.station_id] = int(
            driver.page.get_by_label("Bikes left", exact=True).input_value()
        )
        now, planned = (
            now + pd.Timedelta(seconds=260 + 30 * abs(left - found) + int(rng.integers(-10, 11))),
            stop.depart,
        )
        driver.page.clock.set_fixed_time(now - pd.Timedelta(seconds=60))
        driver.tap("Done")
    driver.tap("All stops")
    file = driver.send(tmp_path)
    assert [api.import_files(project, "visits", file).rows_added for _ in range(2)] == [len(made), 0]

    clock.set("2024-03-20 04:00")
    api.collect(project, settings={"polls": 17, "every_minutes": 60})
    review = api.run(project, "review")
    assert review.summary["stops_done"] == review.summary["stops_planned"] == len(made) >= 10
    assert review.summary["watched_hours"] == 16 * made["station_id"].nunique()
    api.save_routine(project, review.summary["routine"], learn=review.id)
    following, _ = api.tonight(project)
    assert following.parameters["at"].startswith("2024-03-20T22:00")
    stop_s, bike_s = (following.parameters[key] for key in ("stop_seconds", "bike_seconds"))
    assert (stop_s, bike_s) == pytest.approx((260, 30), rel=0.15)
    first = stops_of(project, following).iloc[1]
    assert (first["depart"] - first["arrive"]).total_seconds() == stop_s + bike_s * abs(first["change"])


def test_swaps_are_ticked_off_and_come_back_for_a_review(browser, project, tmp_path):
    load_bikes(small_town.build(project), home=[5, 12, 20], zoo=[7], pier=[9])
    planned(project, batteries=3, routes="1=home swap 3, Depot: City Park +0, zoo swap 1, pier swap 1")
    api.export(project, "latest", file := tmp_path / "swaps.html")
    driver = Driver(browser, file)
    driver.go_to("Home Square")
    driver.sees("Swap 3")
    expect(driver.page.get_by_role("button", name="Done")).to_be_disabled()
    for bike in ("home1 (5%)", "home3 (20%)"):
        driver.page.get_by_label(bike).check()
    driver.page.reload()
    expect(driver.page.get_by_label("home3 (20%)")).to_be_checked()
    driver.tap("Done")
    driver.sees("Reload to 3")
    driver.go_to("Zoo")
    driver.tap("Skip", "Road closed")
    driver.type("Batteries swapped", 2)
    driver.tap("Done", "All stops")
    api.import_files(project, "visits", driver.send(tmp_path))
    summary = api.run(project, "review").summary
    assert [summary[key] for key in ("stops_done", "stops_skipped", "swaps_planned", "swaps_done")] == [
        2,
        1,
        5,
        4,
    ]


def test_a_driver_reads_french_and_the_office_gets_english(browser, sheet, town, tmp_path):
    api.export(town, "latest", sheet, {"language": "French"})
    words, driver = built_in()["Français"], Driver(browser, sheet)
    driver.tap("Camion 1", words["Start"])
    driver.tap(words["All stops"], re.compile("onerror"))
    driver.type(words["Bikes found"], 19)
    driver.sees(words["load {n}"].format(n="").capitalize())
    driver.tap(words["Skip"], words["Road closed"], words["All stops"])
    assert "Road closed" in driver.page.locator("textarea").input_value()
