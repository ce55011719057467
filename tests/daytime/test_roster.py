"""Replays of printed shifts in a made-up town, worked out by arithmetic."""

import pytest
from small_town import STATIONS, commutes, load_trips
from support import load

from evenride.core import api

WEEK = {"first_day": "2024-03-10", "last_day": "2024-03-14", "shifts": "22:00-02:00", "solver_seconds": 0.1}


@pytest.fixture
def town(project):
    load(project, "stations", STATIONS)
    # The last ride of each day is under way when the shift starts.
    nightcaps = "".join(f"2024-03-{day:02d} 21:55,2024-03-{day:02d} 22:10,zoo,pier\n" for day in range(1, 16))
    load_trips(project, commutes(first="2024-02-26") + nightcaps)
    return project


def test_with_no_truck_the_stocks_carry_over(town):
    run = api.run(town, "simulate", WEEK | {"trucks": 0})
    tables = {table.name: table.frame for table in api.result(town, run.id).tables}
    # Monday's ten riders take Home Square's ten bikes, and nobody brings one back.
    assert tables["days"]["failures"].tolist() == [0, 10, 10, 10, 10] and run.summary["trips"] == 55
    last = tables["stocks"].tail(5).set_index("station_id")["bikes"].to_dict()
    assert last == {"home": 0, "office": 20, "park": 10, "zoo": 6, "pier": 14}


def test_a_nightly_shift_serves_them_and_loses_no_bike(town):
    run = api.run(town, "simulate", WEEK)
    tables = {table.name: table.frame for table in api.result(town, run.id).tables}
    assert (run.summary["failures_untouched"], run.summary["failures"]) == (40, 0)
    assert tables["stocks"].tail(5)["bikes"].sum() == 50 and run.parameters["stop_seconds"] == 180
    assert run.summary["cost"] == pytest.approx(5 * 4 * 40 + 0.5 * run.summary["truck_km"], abs=0.1)
    assert set(tables["moves"]["arrive"].dt.hour) <= {22, 23, 0, 1}


def test_no_shift_starts_at_the_weekend_if_so_asked(town):
    run = api.run(town, "simulate", WEEK | {"days": "weekdays", "last_day": "2024-03-11"})
    assert api.result(town, run.id).tables[1].frame["cost"].gt(0).tolist() == [False, True]


def test_overlapping_shifts_are_refused(town):
    with pytest.raises(api.InputError, match="no two may overlap"):
        api.run(town, "simulate", WEEK | {"shifts": "22:00-06:00; 05:00-09:00"})
