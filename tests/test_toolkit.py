"""What `evenride.core.plugin` offers to build models from, and the services that a package may supply."""

import numpy as np
import pandas as pd
import pyomo.core as pyo
import pytest
from support import data_of

from evenride.core import api, plugin
from evenride.core.base.errors import EvenrideError
from evenride.core.contract import registry
from evenride.core.plugin import Feedback, InputError, Plan, Route, RouteParameters, Stop
from evenride.core.testing import sample_project


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return sample_project(tmp_path_factory.mktemp("toolkit") / "city")


@pytest.fixture
def supply(monkeypatch):
    def add(services):
        own = plugin.Plugin(
            name="own",
            title="Own",
            description="Own.",
            parameters=plugin.Parameters,
            run=print,
            provides=services,
        )
        monkeypatch.setitem(registry.installed().plugins, "own", own)

    return add


def fullest_and_emptiest(data):
    stations = plugin.stocks_at(data, None, Feedback()).stations.sort_values("bikes")
    return stations.iloc[-1], stations.iloc[0]


def test_stops_become_a_plan_with_a_sheet(city):
    full, empty = fullest_and_emptiest(data := data_of(city))
    routes = [[], [(full["station_id"], np.int64(-3)), (empty["station_id"], 3)]]
    result = plugin.plan_from_stops(data, RouteParameters(trucks=2), routes, Feedback())
    stops = result.tables[0].frame.dropna(subset="station_id")
    assert stops[["truck", "change", "load", "stock"]].to_numpy().tolist() == [
        [2, -3, 3, full["bikes"]],
        [2, 3, 0, empty["bikes"]],
    ]
    assert [step.action for step in result.sheets[0].steps[1:3]] == ["pick up 3", "drop 3"]
    assert "edited" not in result.title and set(result.resolved) == {"at", "travel"}


@pytest.mark.parametrize(
    ("changes", "settings"),
    [
        ((3, -3), {}),
        ((-3, 3), {"capacity": 2}),
        ((-3, 3), {"shift_minutes": 1}),
        ((-900, 0), {"capacity": 999}),
    ],
)
def test_stops_that_cannot_be_driven_are_refused(city, changes, settings):
    data = data_of(city)
    ids = [station["station_id"] for station in fullest_and_emptiest(data)]
    with pytest.raises(InputError, match="cannot be driven"):
        plugin.plan_from_stops(
            data, RouteParameters(**settings), [list(zip(ids, changes, strict=True))], Feedback()
        )


def test_expected_failures_of_a_station_with_no_returns():
    no_bike, no_dock = plugin.expected_failures([1], [[2.0]], [[0.0]])
    assert no_bike[0] == pytest.approx([2, 1 + np.exp(-2)], abs=1e-4) and not no_dock.any()
    for docks, pickups in (([1, 1], [[2.0]]), ([-1], [[2.0]]), ([1], [[np.nan]])):
        with pytest.raises(ValueError):
            plugin.expected_failures(docks, pickups, [[0.0]])


def test_the_solver_says_whether_it_found_a_solution():
    model = pyo.ConcreteModel()
    model.bikes = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    model.fit, model.goal = pyo.Constraint(expr=2 * model.bikes <= 7), pyo.Objective(expr=-model.bikes)
    assert plugin.solve_model(model, 10, Feedback()) and model.bikes.value == 3
    model.too_many = pyo.Constraint(expr=model.bikes >= 4)
    assert not plugin.solve_model(model, 10, Feedback())


class Steady:
    basis = "Made up: ten riders leave in each half hour."

    def __init__(self, data, stations, at, history_days, feedback):
        self.stations = len(stations)

    def expected(self, start, minutes):
        slots = int(np.ceil((start.minute % 30 + minutes) / 30))
        return np.full((self.stations, slots), 10), np.zeros((self.stations, slots))


class Short(Steady):
    def expected(self, start, minutes):
        return [[1.0]], [[1.0]]


def test_a_package_supplies_a_forecaster(city, supply):
    supply({"rates/steady": Steady, "rates/short": Short})
    data = data_of(city)
    at = pd.Timestamp("2025-05-12 08:00", tz=data.timezone)
    rates = plugin.expected_demand(
        data, data.stations(), at, plugin.DemandParameters(rates="steady"), Feedback()
    )
    assert rates.expected(at, 60)[0].sum() == 20 * len(data.stations())
    for name, settings in (
        ("bounds", {"rates": "steady"}),
        ("simulate", {"forecast": "steady", "first_day": "2025-05-12", "day_end": "07:00"}),
    ):
        assert Steady.basis in api.run(city, name, settings).summary["basis"]
    with pytest.raises(InputError, match="'short' must give"):
        api.run(city, "bounds", {"rates": "short"})


def test_a_package_supplies_a_router_and_its_plans_are_checked(city, supply):
    def one_bike(change):
        def route(problem, settings, feedback, on_better):
            fullest = max(range(len(problem.places)), key=lambda place: problem.places[place].bikes)
            return Plan([Route(0, 0, [Stop(fullest, change)])])

        return route

    supply({"router/one": one_bike(-1), "router/none_aboard": one_bike(1)})
    assert api.run(city, "routing", {"method": "one", "travel": "straight"}).summary["stops"] == 1
    with pytest.raises(EvenrideError, match="failed its check"):
        api.run(city, "routing", {"method": "none_aboard"})
