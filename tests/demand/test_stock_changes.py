"""Demand from the stocks of made-up stations whose riders and trucks are known."""

import numpy as np
import pandas as pd
import pytest
from made_up_feed import grid_of_stations
from support import data_of, load

from evenride.core import api
from evenride.core.api import Feedback
from evenride.core.demand.stock_changes import demand_from_changes

AT = pd.Timestamp("2024-03-15 22:00", tz="Europe/Paris")
TIMES = pd.date_range("2024-03-04", "2024-03-15 22:00", freq="10min")


def build(project, docks, moves, keep=lambda times: times == times):
    """`moves` gives the bikes added to each of four stations in the ten minutes up to a time."""
    stations = grid_of_stations(4)
    rows = "".join(f"{key},{lat},{lon},{docks}\n" for key, (_, lat, lon, _) in stations.items())
    load(project, "stations", "station_id,lat,lon,capacity\n" + rows)
    bikes, stocks = np.full(4, docks // 2), []
    for time in TIMES:
        stocks.append(bikes := (bikes + moves(time, bikes)).clip(0, docks))
    status = pd.DataFrame(stocks, pd.Index(TIMES, name="time"), pd.Index(stations, name="station_id"))
    load(project, "status", status[keep(TIMES)].stack().rename("bikes").to_csv())


def demand_of(project):
    data = data_of(project)
    return demand_from_changes(data, data.stations(), AT, 56, Feedback())


def weekday(demand, first_hour=0, last_hour=24):
    """By [pick-ups or returns, station]."""
    return demand.rates.per_slot[:, :, 0, 2 * first_hour : 2 * last_hour].sum(axis=2)


def commuting(time, bikes):
    """Twelve riders go from the first to the second each morning, and a truck takes them back each night."""
    riders = 7 <= time.hour < 9
    return np.array([-1, 1, 0, 0]) * (riders - 12 * (f"{time:%H:%M}" == "03:00"))


def test_riders_are_counted_and_a_nightly_truck_is_not(project):
    build(project, 60, commuting)
    demand = demand_of(project)
    assert weekday(demand) == pytest.approx(np.array([[12, 0, 0, 0], [0, 12, 0, 0]]), abs=0.8)
    assert "22 sudden changes" in demand.rates.basis and "11 days of stock changes" in demand.rates.basis


def test_a_trains_passengers_are_no_truck(project):
    build(
        project,
        60,
        lambda time, bikes: (
            np.array([-9, 9, 0, 0]) * ((f"{time:%H:%M}" == "08:10") - (f"{time:%H:%M}" == "17:40"))
        ),
    )
    assert weekday(demand_of(project), 7, 9)[0, 0] == pytest.approx(9, abs=0.6)


def test_a_reported_visit_is_no_demand_however_small(project):
    build(
        project,
        90,
        lambda time, bikes: commuting(time, bikes) + np.array([0, 0, 2, 0]) * (f"{time:%H:%M}" == "14:10"),
    )
    assert weekday(demand_of(project))[1, 2] == pytest.approx(2, abs=0.3)
    rows = "".join(f"{day:%F} 14:03,1,s2,{45 + 2 * n},{47 + 2 * n}\n" for n, day in enumerate(TIMES[::144]))
    load(project, "visits", "time,truck,station_id,found,left\n" + rows)
    assert weekday(demand_of(project))[1, 2] < 0.3


def test_gaps_and_empty_hours_do_not_lower_the_demand(project):
    """On every other day the first station starts with four bikes for its twelve riders."""

    def moves(time, bikes):
        refill = np.array([20 if time.day % 2 else 4, 0, 15, 15]) - bikes
        return refill if f"{time:%H:%M}" == "03:00" else np.array([-1, 0, 0, 0]) * (7 <= time.hour < 9)

    build(
        project, 30, moves, keep=lambda times: ~((times.day % 3 == 0) & (times.hour >= 5) & (times.hour < 11))
    )
    demand = demand_of(project)
    assert weekday(demand, 6, 10)[0, 0] == pytest.approx(12, rel=0.1)
    assert (demand.stations[0] == 0).sum() / 11 == pytest.approx(12, rel=0.2)


def test_a_count_or_two_a_day_is_no_history(project):
    build(project, 60, commuting, keep=lambda times: times.strftime("%H:%M").isin(["20:00", "22:00"]))
    assert demand_of(project) is None


def test_a_shift_is_planned_from_the_stocks_unless_trips_are_asked_for(project):
    build(project, 26, commuting)
    load(project, "status", "time,station_id,bikes\n2024-03-14 22:00,s0,1\n2024-03-14 22:00,s1,25\n")
    settings = {"at": "2024-03-14T22:00", "iterations": 2000, "depot": "s3"}
    run = api.run(project, "shift", settings)
    assert run.parameters["demand_from"] == "status" and run.summary["failures_before"] > 9
    assert run.summary["failures_after"] < 1
    assert api.run(project, "shift", settings | {"demand_from": "trips"}).summary["failures_before"] is None
