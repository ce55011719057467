import numpy as np
import pandas as pd
import pytest

from evenride.core import api
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.demo.city import make_city
from evenride.core.demo.description import load_description
from evenride.core.demo.files import write_demo_files
from evenride.core.demo.history import simulate_history
from evenride.core.roads.settings import TravelParameters
from evenride.core.roads.travel import travel_between
from evenride.core.store.project import Project


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_demo_files(tmp_path_factory.mktemp("files"))


@pytest.fixture(scope="module")
def city():
    description = load_description().model_copy(update={"days": 7})
    return make_city(description, np.random.default_rng(1))


def test_the_seed_fixes_every_byte(files, tmp_path):
    again = write_demo_files(tmp_path)
    assert [kind for kind in files if files[kind].read_bytes() != again[kind].read_bytes()] == []


def test_stations_and_the_second_town_are_on_one_road_network(files, city, project):
    api.import_files(project, "roads", files["roads"])
    data, stations = ProjectData(Project(project)), pd.read_csv(files["stations"])
    lon, lat = np.vstack([stations[["lon", "lat"]], city.to_lon_lat(np.array([city.rail_stops["Overby"]]))]).T
    feedback = Feedback()
    found = travel_between(data, lat, lon, [*stations["name"], "Overby"], TravelParameters(), feedback)
    assert feedback.warnings == []
    assert stations["name"].nunique() == 80
    assert np.abs(found.metres - found.metres.T).max() > 200, "one-way streets make some ways back longer"
    assert set(data.table("land")["kind"]) == {"water", "park", "rail"}


def test_the_river_has_few_bridges(city):
    assert sum(street.line.crosses(city.landscape.river) for street in city.streets) == 3


def test_status_follows_the_trips_except_when_the_operator_comes(city):
    history = simulate_history(city, np.random.default_rng(1))
    status, trips = history.status, history.trips
    seen = status.assign(change=status.groupby("station")["bikes"].diff()).set_index(["time", "station"])[
        "change"
    ]
    returns = trips.groupby(["end", "destination"]).size().rename_axis(seen.index.names)
    pick_ups = trips.groupby(["start", "origin"]).size().rename_axis(seen.index.names)
    unexplained = seen.dropna().sub(returns, fill_value=0).add(pick_ups, fill_value=0)
    moved = unexplained[unexplained != 0]
    assert set(moved.index.get_level_values("time").strftime("%H:%M:%S")) == {"05:00:00", "11:00:00"}
    assert (moved.groupby("time").sum() == 0).all()


def test_stations_run_empty_and_full_but_no_further(files):
    status = pd.read_csv(files["status"])
    assert status["num_bikes_available"].min() == status["num_docks_available"].min() == 0


def test_commuters_ride_on_weekday_mornings_and_rain_keeps_riders_away(files):
    starts = pd.to_datetime(pd.read_csv(files["trips"])["started_at"])
    hours = pd.read_csv(files["weather"], parse_dates=["time"], index_col="time")
    hours["trips"] = starts.dt.floor("h").value_counts().reindex(hours.index, fill_value=0)
    usual = hours.groupby([hours.index.day_of_week >= 5, hours.index.hour])["trips"]
    assert usual.mean()[False, 8] > 3 * usual.mean()[True, 8]
    wet = hours["precipitation (mm)"] > 0.5
    assert hours["trips"][wet].sum() < 0.7 * usual.transform("mean")[wet].sum()
