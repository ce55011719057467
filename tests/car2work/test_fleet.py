"""Margins, and the questions about the size of the fleet."""

import json

import numpy as np
import pytest
from commuter_cases import DATE, day, figure_21, load_commuters, plan
from support import data_of, shared

from evenride.core import api
from evenride.core.base.errors import InputError
from evenride.core.contract.feedback import Feedback
from evenride.plugins.car2work.preparing import prepare_day
from evenride.plugins.car2work.problem import Move, Plan, Trip
from evenride.plugins.car2work.settings import Car2workSettings
from evenride.plugins.car2work.solving import solve
from evenride.plugins.car2work.traffic import TrafficClock


def solved(project, **given):
    settings = Car2workSettings(**{"date": DATE, "seconds": 600, "iterations": 400} | given)
    today = prepare_day(data_of(project), settings, Feedback())
    return solve(today.problem, today.settings, float("inf"), Feedback())


def neighbours(project, count):
    load_commuters(project, *(day(f"c{n}", (0.1 * n, 0), (8, 0.1 * n), minutes=70) for n in range(count)))


def test_a_drive_is_given_its_margin_and_its_halt(project):
    load_commuters(project, day("a", (0, 0), (8, 0)))
    on_paper_s, usual_s = (
        solved(project, cars=1, **margins).plan.duties[0][0]
        for margins in ({"road_delay": 0, "halt_seconds": 0}, {})
    )
    on_paper_s, usual_s = (move.arrive_s - move.depart_s for move in (on_paper_s, usual_s))
    assert usual_s == pytest.approx(1.2 * on_paper_s + 30, abs=2)


def test_the_halts_of_a_ride_are_limited(project):
    neighbours(project, 4)
    assert [len(solved(project, cars=1, most_halts=most).plan.matched) for most in (0, 2, 6)] == [1, 2, 4]


def test_a_run_stored_before_there_were_margins_has_none(project):
    neighbours(project, 2)
    run, _ = plan(project, cars=1)
    record = next(project.glob("runs/*/run.json"))
    stored = json.loads(record.read_text())
    for key in ("road_delay", "most_halts", "traffic"):
        del stored["parameters"][key]
    record.write_text(json.dumps(stored))
    earlier = api.runs(project)[-1].parameters
    assert (run.parameters["road_delay"], earlier["road_delay"], earlier["most_halts"]) == (20, 0, 100)


@pytest.mark.parametrize(("share", "cars"), [(30, 1), (50, 2), (100, 3)])
def test_the_smallest_fleet_for_a_share_fills_its_seats(project, share, cars):
    neighbours(project, 9)
    found = solved(project, seats=3, target_share=share)
    assert (len(found.plan.duties), found.cars_bound) == (cars, cars)
    assert len(found.plan.matched) >= 9 * share / 100


def test_the_exact_method_takes_no_share(project):
    neighbours(project, 2)
    with pytest.raises(InputError, match="method=search"):
        solved(project, target_share=50, method="exact")


def test_a_full_train_leaves_commuters_out(project):
    figure_21(project)
    found = solved(project, cars=3, transit_places=2, iterations=3000)
    assert len(found.carpool.matched) <= len(found.plan.matched) < 7


def test_commuters_share_a_car_only_while_their_time_counts_for_little(project):
    load_commuters(project, day("a", (0, 0), (8, 0)), day("b", (0, 1), (8, 1)))
    assert [len(solved(project, cars=2, time_weight=weight).plan.duties) for weight in (0, 10)] == [1, 2]


def test_on_the_traffic_clock_a_drive_takes_what_its_hours_make_it():
    """Usual traffic until 07:00, then twice as slow: of 20 minutes from 06:50, the last 10 become 20."""
    whole_morning = Trip(0, 0, 1, 6 * 3600, 9 * 3600, 3 * 3600)
    clock = TrafficClock(lambda times_s: 1.0 + (np.asarray(times_s) >= 7 * 3600), [whole_morning])
    start_s = clock.own_trip(Trip(0, 0, 1, 6 * 3600 + 3000, 9 * 3600, 3600)).earliest_s
    drive = Move(0, 1, start_s, start_s + round(1200 * clock.worst), (0,))
    real = clock.real_plan(Plan([0], [[drive]])).duties[0][0]
    assert (real.depart_s, real.arrive_s) == (6 * 3600 + 3000, 7 * 3600 + 1200)


def test_two_groups_hand_their_cars_over_at_the_stations(tmp_path):
    api.new(project := tmp_path / "relay", "America/Los_Angeles")
    api.import_files(project, "gtfs", shared("data", "orange_county", "metrolink_gtfs.zip"))
    api.import_files(project, "commuters", shared("cases", "car2work", "relay.csv"))
    settings = Car2workSettings(date=DATE, cars=2, seconds=600, iterations=400, road_delay=0, halt_seconds=0)
    today = prepare_day(data_of(project), settings, Feedback())
    for seed in (1, 2):
        found = solve(
            today.problem, today.settings.model_copy(update={"seed": seed}), float("inf"), Feedback()
        )
        assert len(found.plan.matched) == 8


def test_the_time_to_search_grows_with_the_commuters_unless_it_is_given():
    assert [Car2workSettings().time_limit_s(count) for count in (10, 1000, 9000)] == [30, 90, 300]
    assert Car2workSettings(target_share=80).time_limit_s(1000) == 180
    assert Car2workSettings(seconds=5).time_limit_s(1000) == 5
