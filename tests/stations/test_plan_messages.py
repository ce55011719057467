"""An empty plan says why and what to do, and a full one does not bury its warnings."""

import pytest
from support import shared

from evenride.core import api


@pytest.mark.parametrize("plugin", ["routing", "shift"])
@pytest.mark.parametrize(
    ("counts", "settings", "words"),
    [
        ("empty-plan/fine.csv", {}, "nothing needs moving"),
        (
            "time,station_id,bikes\n" + "".join(f"2025-06-17 04:00,{n},0\n" for n in "1234"),
            {},
            "set spare_bikes",
        ),
        ("stale-counts/old.csv", {"skip": "3, 4"}, "no truck may stop at the 2 stations in need"),
        ("stale-counts/old.csv", {"shift_minutes": 2, "depot": "2"}, "raise shift_minutes"),
        (None, {"shift_minutes": 1}, "import status"),
    ],
)
def test_an_empty_plan_says_why_in_one_sentence(town, plugin, counts, settings, words):
    if counts:
        town.load("status", counts)
    answer = town.plan(plugin, **settings).result.summary["answer"]
    assert (
        not town.moves and words in answer and town.warning("no stops") == answer and answer.count(".") == 1
    )


def test_the_advice_for_an_empty_plan_works(town):
    assert "import status" in town.plan().warning("no stops")
    assert "all 4 stations are within their bounds" in town.load(
        "status", "empty-plan/fine.csv"
    ).plan().warning("no stops")
    assert "no station has a bike to spare" in town.load("status", "empty-plan/low.csv").plan().warning(
        "no stops"
    )
    assert (
        sum(town.plan(spare_bikes=20).moves.values()) == 18
        and "4 of 4 stations have enough" in town.result.answer
    )


def test_many_causes_become_one_warning_and_a_table(empty):
    rows = [f"{n},Stop {n},47.{200 + n},2.4,20" for n in range(1, 31)]
    empty.load("stations", "\n".join(["station_id,name,lat,lon,capacity", *rows]))
    closed, lost = (
        {"num_bikes_available": 5, "is_renting": False},
        {"num_bikes_available": 2, "num_docks_available": 0},
    )
    empty.poll(
        *[closed] * 8,
        *[lost] * 3,
        *[None] * 3,
        {"num_bikes_available": 30, "num_docks_available": 0},
        *[3, 17, 10] * 5,
    )
    assert len(empty.plan().warnings) <= 5 and "Stop 15: 30 bikes" in empty.warning("See the table To check")
    assert empty.tables["to_check"].groupby("cause", sort=False).size().tolist() == [8, 3, 1, 3]


def test_paris_has_at_most_five_warnings(empty):
    for kind in ("stations", "status"):
        api.import_files(empty.folder, kind, shared("data", "paris"))
    assert len(empty.plan(iterations=1).warnings) <= 5
    assert empty.tables["to_check"]["cause"].value_counts()["Left out, closed"] == 24


def test_new_york_has_at_most_five_warnings(tmp_path):
    api.new(tmp_path / "p", "America/New_York")
    files = {"stations": "station_information.json", "trips": "trips.parquet", "status": "status.parquet"}
    for kind, name in files.items():
        api.import_files(tmp_path / "p", kind, shared("data", "new_york", name))
    assert len(api.run(tmp_path / "p", "routing", {"iterations": 1}).warnings) <= 5
