"""The search against enumeration, and its tables against riders played one step at a time. All is made up."""

import itertools

import numpy as np
import pandas as pd
import pytest
from small_town import load_trips
from support import data_of, load

from evenride.core.contract.feedback import Feedback
from evenride.core.search import prices
from evenride.core.search.annealing import anneal
from evenride.core.search.building import build_places, build_search
from evenride.core.search.tables import build_tables
from evenride.core.trucks.checking import audit_plan
from evenride.core.trucks.problem import STEP_S, Plan, Route, Stop
from evenride.plugins.shift.scenario import build_scenario
from evenride.plugins.shift.settings import ShiftSettings

DOCKS = 6


def random_town(project, rng, hours, stations=3, rides=14):
    names = [f"s{n}" for n in range(stations)]
    places = (
        f"{name},{name},{48.85 + rng.uniform(0, 0.01)},{2.3 + rng.uniform(0, 0.01)},{DOCKS}\n"
        for name in names
    )
    load(project, "stations", "station_id,name,lat,lon,capacity\n" + "".join(places))
    # Riders drain the first stations into the last, which are full already.
    odds = np.sort(rng.dirichlet(np.ones(stations) * 0.7))
    rows = []
    for day in pd.date_range("2024-03-04", "2024-03-17"):
        for start in day + pd.to_timedelta(rng.uniform(*hours, rides), unit="h"):
            ends = rng.choice(names, p=odds[::-1]), rng.choice(names, p=odds)
            rows.append(f"{start:%F %T},{start + pd.Timedelta(minutes=9):%F %T},{ends[0]},{ends[1]}\n")
    load_trips(project, "".join(rows))
    stocks = np.sort(rng.integers(0, DOCKS + 1, stations))
    stocks[[0, -1]] = rng.integers(2), DOCKS - rng.integers(2)
    status = "".join(
        f"2024-03-18 01:00,{name},{n},{DOCKS - n}\n" for name, n in zip(names, stocks, strict=True)
    )
    load(project, "status", "time,station_id,bikes,docks\n" + status)


@pytest.mark.parametrize("seed", range(5))
def test_a_calm_night_agrees_with_enumeration(project, seed):
    random_town(project, np.random.default_rng(seed), hours=(8, 20))
    # Time for three stops and not for four.
    settings = ShiftSettings(
        at="2024-03-18T02:00", shift_minutes=79, stop_seconds=1200, capacity=4 + seed % 3, seconds=3
    )
    scenario = build_scenario(data_of(project), settings, Feedback())
    problem, costs = scenario.problem, scenario.riders.cost_after_shift
    found = scenario.search(settings, Feedback()).plan
    timelines = audit_plan(problem, found).timelines
    # What stations do to each other depends on the plan, and the search settles on that of its own.
    by_stock = costs(scenario.riders.rehearse(problem, timelines))

    def cost(stops):
        audit = audit_plan(problem, Plan([Route(0, 0, list(stops))]))
        if audit.violations:
            return np.inf
        total = by_stock[range(3), audit.stocks[:3]].sum()
        for line in audit.timelines:
            total += prices.TRUCK + prices.WORKING_HOUR * line.duration / 3600 + prices.STOP * len(stops)
            small = sum(abs(visit.stop.change) <= 2 for visit in line.visits)
            total += prices.SMALL_STOP * small + prices.ONE_TOO_MANY * max(
                small - prices.SMALL_SHARE * len(stops), 0
            )
            total += (prices.HOME_BIKE + prices.PLANNED_HOME_BIKE) * line.visits[-1].load
        return total

    options = [Stop(place, 0, leave=leave) for place in range(3) for leave in range(DOCKS + 1)]
    plans = (stops for count in range(4) for stops in itertools.product(options, repeat=count))
    best = min(cost(stops) for stops in plans if len({stop.place for stop in stops}) == len(stops))
    assert best < cost([]) - 1, "The case must be worth a truck."
    assert cost(found.routes[0].stops) == pytest.approx(best, abs=0.02)


def played_step_by_step(scenario, at_end, timeline):
    """The failures of each station alone, in each day's flow, and the cost of its last stock."""
    flow, docks = scenario.untouched.flow.astype(int), scenario.riders.docks[:, None]
    stocks, aboard, total = scenario.riders.stocks.T.copy(), 0, 0
    for step in range(scenario.problem.drift.shape[1]):
        for visit in timeline:
            if visit["lane_step"] == step:
                room = scenario.problem.trucks[0].capacity - aboard
                change = np.clip(visit["leave"] - stocks[visit["place"]], -room, aboard)
                stocks[visit["place"]] += change
                aboard = aboard - change
        wanted = stocks + flow[:, step]
        stocks = wanted.clip(0, docks)
        total += np.abs(wanted - stocks).sum(axis=0)
    return (total + np.take_along_axis(at_end, stocks, 1).sum(axis=0)).mean()


@pytest.mark.parametrize("seed", range(3))
def test_a_routes_score_is_the_failures_that_it_avoids_among_riders(project, seed):
    rng = np.random.default_rng(seed)
    random_town(project, rng, hours=(7, 15), stations=4, rides=150)
    # The ends of the shift see no riders, so that no station's last stock is a matter of chance.
    settings = ShiftSettings(at="2024-03-18T06:00", shift_minutes=720, capacity=5)
    scenario = build_scenario(data_of(project), settings, Feedback())
    problem, riders = scenario.problem, scenario.riders
    at_end = riders.cost_after_shift(scenario.untouched)
    places, allowed = build_places(problem, 4, 1, scenario.position_km)
    tables = build_tables(places, problem, riders.stocks, scenario.untouched.flow, at_end)
    free = np.zeros(1, prices.PRICES)
    free["stop_s"], free["bike_s"], free["stiffness"] = 180, 45, 1e-12
    search = build_search(problem, places, allowed, tables, free, scenario.swap_worth)
    visits = [
        (3600.0 + 2400 * n + 60 * rng.integers(15), rng.integers(4), rng.integers(DOCKS + 1), 0, 0)
        for n in range(8)
    ]
    visits += [(36_000.0 + 600 * place, place, 3, 0, 0) for place in range(4)]
    search.stops[0, 1:13], search.routes["stops"][0] = visits, 12
    anneal(search, np.array([0]), 0)

    marks = search.marks[0, 1:13]
    driven = [
        {"place": v[1], "leave": v[2], "lane_step": m["lane_step"]}
        for v, m in zip(visits, marks, strict=True)
    ]
    avoided = played_step_by_step(scenario, at_end, []) - played_step_by_step(scenario, at_end, driven)
    assert abs(avoided) > 0.5 and search.routes["score"][0] == pytest.approx(avoided, abs=0.02)
    stops = [Stop(int(place), 0, 0, int(leave), not_before) for not_before, place, leave, *_ in visits]
    (line,) = audit_plan(problem, Plan([Route(0, 0, stops)])).timelines
    assert [(v.arrive, v.stock_before, v.load) for v in line.visits] == marks[
        ["arrive", "found", "load"]
    ].tolist()
    assert (marks["lane_step"] >= marks["arrive"] // STEP_S).all()
