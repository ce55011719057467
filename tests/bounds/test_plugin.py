import pandas as pd
import pytest
import small_town as town
from support import load

from evenride.core import api


def bounds(project, **settings):
    run = api.run(project, "bounds", {"at": "2024-03-18T08:00", "minutes": 60} | settings)
    return run, api.result(project).tables[0].frame.set_index("station_id")


def test_rates_go_by_day_type_and_time_of_day(project):
    town.build(project)
    table = bounds(project)[1]
    assert (table.loc["home", "pickups"], table.loc["office", "returns"]) == (10, 10)
    assert table.loc["park", ["min", "max", "target"]].tolist() == [0, 20, 10]
    assert bounds(project, at="2024-03-23T08:00")[1].loc["home", "pickups"] == 0
    assert bounds(project, at="2024-03-18T08:15", minutes=30)[1].loc["home", "pickups"] == 5


def test_later_trips_change_nothing(project):
    before = bounds(town.build(project))[1]
    town.load_trips(project, town.commutes("2024-03-18", "2024-03-22", riders=40))
    pd.testing.assert_frame_equal(bounds(project)[1], before)


def test_days_before_a_station_opened_do_not_count(project):
    town.build(project)
    load(project, "stations", "station_id,name,lat,lon,capacity\nnew,New Quay,48.85,2.31,20\n")
    town.load_trips(project, town.commutes("2024-03-14", riders=6, origin="new"))
    assert bounds(project)[1].loc["new", "pickups"] == 6


def test_a_day_closed_by_status_does_not_count_but_a_quiet_one_does(project):
    load(project, "stations", town.STATIONS)
    town.load_trips(project, town.commutes(last="2024-03-13") + town.commutes("2024-03-15") + town.strolls())
    assert bounds(project)[1].loc["home", "pickups"] == 9
    town.load_status(project, "2024-03-01 00:00")
    town.load_status(project, "2024-03-13 22:00", closed=["home"])
    town.load_status(project, "2024-03-15 05:00")
    assert bounds(project)[1].loc["home", "pickups"] == 10


def test_a_gap_in_the_data_is_not_a_lack_of_demand(project):
    load(project, "stations", town.STATIONS)
    town.load_trips(
        project, town.commutes(last="2024-03-06", riders=15) + town.commutes("2024-03-13", riders=15)
    )
    assert bounds(project)[1].loc["home", "pickups"] == 15


def test_the_three_kinds_of_infeasibility_are_reported(project):
    town.build(project)
    town.load_trips(project, town.commutes(riders=40, origin="zoo", destination="elsewhere"))
    town.load_trips(project, town.commutes(riders=40, origin="pier", destination="pier"))
    town.load_status(project, home=0, office=0, park=0, zoo=0, pier=0)
    run, table = bounds(project, service_level=0.98)
    assert table.index[~table["feasible"]].tolist() == ["zoo", "pier"]
    assert (run.summary["crossed"], run.summary["unreachable"]) == (1, 1)
    assert run.summary["bikes_short"] == table["min"].sum()
    assert (table["min"] <= table["max"]).all()


def test_several_periods(project):
    table = bounds(town.build(project), at="2024-03-18T06:00", periods=4)[1]
    assert table.loc["home", "pickups"].tolist() == [0, 0, 10, 0]


def test_bounds_from_demand_need_trips(project):
    load(project, "stations", town.STATIONS)
    assert bounds(project)[1].loc["home", ["min", "max"]].tolist() == [6, 14]
    with pytest.raises(api.InputError, match="no trips"):
        bounds(project, bounds_from="demand")
