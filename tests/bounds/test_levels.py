"""Service levels by side and by station, and rates by the day of the week. All is made up."""

import pandas as pd
import pytest
import small_town
from support import data_of

from evenride.core import api
from evenride.core.contract.feedback import Feedback
from evenride.core.demand.weekday_rates import weekday_rates


def bounds(project, **settings):
    run = api.run(project, "bounds", {"at": small_town.MONDAY} | settings)
    table = api.result(project, run.id).tables[0].frame.set_index("station_id")
    return table.loc["home", "min"], table.loc["office", "max"]


def test_each_side_and_each_station_can_have_its_own_level(project):
    small_town.build(project)
    low, high = bounds(project, service_level=0.6), bounds(project, service_level=0.99)
    assert low[0] < high[0] and low[1] > high[1]
    assert bounds(project, service_level=0.6, return_level=0.99) == (low[0], high[1])
    assert bounds(project, service_level=0.6, station_levels="home square=0.99") == (high[0], low[1])
    assert bounds(project, service_level=0.99, station_levels="home=0.99/0.6; office=0.99/0.6") == (
        high[0],
        low[1],
    )
    for levels, message in (("Atlantis=0.9", "no station 'Atlantis'"), ("home=1.5", "not understood")):
        with pytest.raises(api.InputError, match=message):
            bounds(project, station_levels=levels)


def test_weekday_rates_tell_mondays_apart_and_recall_last_years_month(project):
    small_town.build(project)
    mondays = (("2024-03-04", 4), ("2024-03-11", 4), ("2023-03-06", 20), ("2023-04-03", 40))
    small_town.load_trips(
        project, "".join(small_town.commutes(day, day, riders, hour=6) for day, riders in mondays)
    )
    data, at = data_of(project), pd.Timestamp("2024-03-18 06:00", tz="Europe/Paris")
    rates = weekday_rates(data, data.stations(), at, 14, Feedback())
    home = data.stations()["station_id"].tolist().index("home")
    assert [
        rates.expected(at + pd.Timedelta(days=days), 60)[0][home].sum() for days in (0, 1)
    ] == pytest.approx([28 / 3, 0])
    assert bounds(project, rates="weekday")[0] > bounds(project)[0]
