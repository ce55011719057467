"""Polling a made-up feed, with a clock that waiting moves on."""

import itertools
import shutil
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest
from support import data_of, load, snapshot

from evenride.core import api
from evenride.core.api import Feedback, InputError
from evenride.core.nightly.polling import fault_of
from evenride.core.store import files, polls
from evenride.core.store.project import Project


def collect(project, feed, **settings):
    feedback = Feedback()
    return api.collect(project, feed.address, settings, feedback=feedback), " ".join(feedback.warnings)


def wander(feed):
    rng = np.random.default_rng(1)
    feed.before_poll = lambda: feed.bikes.update(s0=int(rng.integers(21)))


def test_polls_fill_an_empty_project_and_go_on_after_a_restart(project, feed, clock):
    feed.before_poll = lambda: feed.bikes.update(s0=len(feed.times_asked()))
    assert collect(project, feed, polls=3)[0] == {"polls": 3, "kept": 3, "failed": 0, "address": feed.address}
    assert np.diff(feed.times_asked()).tolist() == [300, 300] and len(feed.times_asked("gbfs")) == 1
    clock.sleep(600)
    api.collect(project, settings={"polls": 1})
    data = data_of(project)
    own = data.status().query("station_id == 's0'")
    assert own["bikes"].tolist() == [1, 2, 3, 4] and len(data.stations()) == 6
    assert own["time"].dt.strftime("%H:%M").tolist() == ["21:30", "21:35", "21:40", "21:50"]
    assert len(feed.times_asked("station_information")) == 1


def test_the_ttl_is_kept_to(project, feed):
    feed.ttl = 900
    assert "ttl" in collect(project, feed, polls=3)[1]
    assert np.diff(feed.times_asked()).tolist() == [900, 900]


def test_an_outage_is_ridden_out_even_at_the_start(project, feed, clock):
    start_s = clock.time()
    feed.refuse = lambda: {0: 503, 2: 404}.get((clock.time() - start_s) // 300)
    tally, warnings = collect(project, feed, polls=5)
    assert (tally["kept"], tally["failed"]) == (3, 2) and "503" in warnings and "404" in warnings
    assert data_of(project).status()["time"].nunique() == 3


def test_a_wait_that_the_server_asks_for_is_kept_to(project, feed, clock):
    start_s, feed.headers = clock.time(), {"Retry-After": "1000"}
    feed.refuse = lambda: 429 if clock.time() == start_s else None
    collect(project, feed, polls=2)
    assert feed.times_asked() == [start_s + 1000]


def test_an_address_that_never_works_is_an_error(project, feed):
    with pytest.raises(InputError, match="404"):
        api.collect(project, feed.address.replace("gbfs", "gbsf"))
    with pytest.raises(InputError, match="has no feed yet"):
        api.collect(project)
    with pytest.raises(InputError, match="begins with https"):
        api.collect(project, "gbfs.json")
    feed.refuse = lambda: 503
    with pytest.raises(InputError, match="503"):
        collect(project, feed, polls=2)


def test_a_frozen_feed_adds_nothing_unless_its_counts_change(project, feed, clock):
    frozen_s = clock.time()
    feed.now = lambda: frozen_s
    assert collect(project, feed, polls=3)[0]["kept"] == 1
    feed.before_poll = lambda: feed.bikes.update(s1=len(feed.times_asked()))
    assert "stands still" in collect(project, feed, polls=3)[1]
    assert data_of(project).status().query("station_id == 's1'")["bikes"].tolist() == [10, 4, 5, 6]
    clock.sleep(86_400)
    for _ in range(2):
        clock.sleep(300)
        assert collect(project, feed, polls=1)[0]["kept"] == 1, "Also once that day is packed."


def test_a_new_station_is_added_once_the_project_is_free(project, feed, clock):
    collect(project, feed, polls=1)
    feed.stations["new"], feed.bikes["new"] = ("New Quay", 48.9, 2.4, 20), 3
    clock.sleep(300)
    with Project(project).writing():
        assert collect(project, feed, polls=2)[0]["kept"] == 2, "A plan or an import holds up no poll."
    assert len(data_of(project).stations()) == 6
    assert "1 new station" in collect(project, feed, polls=1)[1]
    assert data_of(project).status().query("station_id == 'new'")["bikes"].tolist() == [3, 3]


def test_a_station_that_is_listed_only_later_is_added_then(project, feed, clock):
    content, feed.stations["new"], feed.bikes["new"] = feed.content, ("New Quay", 48.9, 2.4, 20), 3
    feed.content = lambda name: (
        {"stations": content(name)["stations"][:6]} if "information" in name else content(name)
    )
    collect(project, feed, polls=1)
    assert "imported" not in collect(project, feed, polls=1)[1]
    feed.content = content
    assert "1 new station" in collect(project, feed, polls=1)[1]


def test_a_key_in_the_address_is_not_told():
    assert fault_of(InputError("is not whole JSON.", file="http://127.0.0.1/s.json?key=a:b", row=1)) == (
        "http://127.0.0.1/s.json, row 1: is not whole JSON"
    )


def test_collecting_locks_out_only_another_collector(project, feed):
    collect(project, feed, polls=1)
    outcomes = []

    def meanwhile():
        outcomes.append(api.run(project, "bounds").id)
        try:
            collect(project, feed, polls=1)
        except InputError as error:
            outcomes.append(str(error))

    feed.before_poll = meanwhile
    collect(project, feed, polls=1)
    assert outcomes[0] == "0001-bounds" and "being collected into already" in outcomes[1]


def test_a_writer_waits_while_the_collector_adds_stations(project):
    holding = threading.Event()

    def hold():
        with Project(project).writing_briefly() as is_free:
            assert is_free
            holding.set()
            time.sleep(0.3)

    (thread := threading.Thread(target=hold)).start()
    assert holding.wait(30)
    assert load(project, "stations", "station_id,lat,lon\n1,48.8,2.3\n").rows_added == 1
    thread.join()


def test_ended_days_are_packed_and_old_ones_read_as_changes(project, feed, monkeypatch):
    wander(feed)
    collect(project, feed, polls=30, every_minutes=10)
    names = polls.poll_names(Project(project))
    assert names[0] == "2024-03-18.parquet" and len(names) == 1 + 9, "Midnight UTC comes after 21 polls."
    whole = data_of(project).status()
    assert len(whole) == 30 * 6 and whole["time"].is_monotonic_increasing
    monkeypatch.setattr(polls, "_WHOLE_ROWS", 1)
    thin = data_of(project).status()

    def stocks(status):
        return (
            status.pivot(index="time", columns="station_id", values="bikes")
            .reindex(whole["time"].unique())
            .ffill()
        )

    assert len(thin) < len(whole) - 70
    pd.testing.assert_frame_equal(stocks(thin), stocks(whole))


def test_a_poll_that_was_also_imported_counts_once(project, feed):
    collect(project, feed, polls=1)
    load(project, "status", "time,station_id,bikes\n2024-03-18 23:00,s0,1\n")
    api.import_files(project, "status", feed.address)
    status = data_of(project).status()
    assert len(status) == 7 and status["time"].is_monotonic_increasing
    assert (
        "are kept"
        in load(project, "status", "time,station_id,bikes\n2024-03-18 23:00,s0,1\n", replace=True).warnings[0]
    )


def test_a_damaged_poll_is_named_and_stops_no_collector(project, feed):
    collect(project, feed, polls=1)
    (path,) = (project / "polls").glob("*.parquet")
    path.write_bytes(path.read_bytes()[:200])
    assert collect(project, feed, polls=3, every_minutes=600)[0]["kept"] == 2
    with pytest.raises(InputError, match=f"{path.name}: is damaged"):
        data_of(project).status()


def test_the_project_is_whole_after_every_step_of_collecting(project, feed, monkeypatch, tmp_path):
    """A copy made before and after each rename and deletion is what a kill at that moment would leave."""
    wander(feed)
    copies, rename, unlink = [], files.Path.replace, files.Path.unlink

    def watched(step):
        def copying(path, *given, **named):
            if project in path.parents and path.exists():
                copies.append(shutil.copytree(project, tmp_path / f"killed {len(copies)}"))
            return step(path, *given, **named)

        return copying

    with monkeypatch.context() as patch:
        patch.setattr(files.Path, "replace", watched(rename))
        patch.setattr(files.Path, "unlink", watched(unlink))
        collect(project, feed, polls=4, every_minutes=80)
    final, counts = data_of(project).status(), []
    for copy in copies:
        status = data_of(copy).status()
        counts.append(len(status))
        assert status["bikes"].tolist() == final["bikes"].tolist()[: len(status)]
    assert len(copies) > 9 and counts == sorted(counts) and counts[-1] == len(final) == 24
    for copy in copies[1::4]:
        feed.before_poll = lambda: None
        collect(copy, feed, polls=1)
        assert (
            len(data_of(copy).stations()) == 6
            and not data_of(copy).status().duplicated(["time", "station_id"]).any()
        )


def test_a_killed_command_leaves_a_project_that_opens_and_collects(project, feed):
    ticks = itertools.count(int(feed.now()), 5 * 3600)
    feed.now = lambda: next(ticks)
    command = [sys.executable, "-P", "-m", "evenride.cli", "collect", project, feed.address]
    with subprocess.Popen(
        [*command, "--set", "every_minutes=0", "--set", "polls=9999"], stderr=subprocess.DEVNULL
    ) as process:
        while len(feed.times_asked()) < 12 and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    kept = data_of(project).status()["time"].nunique()
    assert kept >= 11 and collect(project, feed, polls=1)[0]["kept"] == 1
    assert len(data_of(project).status()) == 6 * (kept + 1)
    assert not [path for path in snapshot(project) if path.name.startswith(files.PARTIAL_PREFIX)]


@pytest.mark.parametrize("has_stations", [True, False])
def test_vehicles_are_collected_too(project, feed, has_stations, monkeypatch):
    feed.links = [*feed.links * has_stations, "vehicle_status"]
    feed.vehicles = [
        {"vehicle_id": key, "lat": 48.8, "lon": 2.3, "current_fuel_percent": 0.4} for key in "ab"
    ]
    assert collect(project, feed, polls=12, every_minutes=20)[0]["kept"] == 12
    api.import_files(project, "vehicles", feed.address)
    data = data_of(project)
    assert data.vehicles()["charge"].tolist() == [40] * 24 and data.has("status")
    assert data.stations()["name"].str.startswith("Zone").all() != has_stations
    assert polls.poll_names(Project(project), "vehicles")[0] == "2024-03-18.parquet"
    monkeypatch.setattr(polls, "_WHOLE_ROWS", 1)
    assert data_of(project).vehicles().groupby("time").size().tolist() == [2] * 6
    assert api.collect(project, settings={"polls": 1})["failed"] == 0, "The address was kept."


def test_broken_vehicles_cost_no_poll_of_the_stations(project, feed):
    feed.links.append("vehicle_status")
    feed.vehicles = [{"vehicle_id": "nowhere"}]
    tally, warnings = collect(project, feed, polls=2)
    assert tally["kept"] == 2 and "vehicles were not read" in warnings
