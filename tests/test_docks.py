"""The descent against enumeration, and the plugin on made-up riders."""

import itertools

import numpy as np
import pytest
from made_up_demand import make_up, project_of, tables_of

from evenride.core import api
from evenride.core.plugin import expected_failures
from evenride.plugins.docks.allocation import Allocation


def made_up_costs(rng, stations):
    riders = rng.gamma(1, 3, (2, stations, 3))
    return lambda station, docks: sum(expected_failures([docks], *riders[:, [station]]))[0]


def least_failures(costs, docks, bikes):
    tables = [costs(station, size) for station, size in enumerate(docks)]
    return min(
        sum(table[stock] for table, stock in zip(tables, stocks, strict=True))
        for stocks in itertools.product(*(range(size + 1) for size in docks))
        if sum(stocks) <= bikes
    )


@pytest.mark.parametrize("seed", range(8))
def test_each_step_is_the_best_of_all_allocations_within_so_many_moves(seed):
    rng = np.random.default_rng(seed)
    costs, today, bikes = made_up_costs(rng, 3), rng.integers(2, 6, 3), int(rng.integers(2, 8))
    best = {
        docks: least_failures(costs, docks, bikes)
        for docks in itertools.product(range(1, 8), repeat=3)
        if sum(docks) == today.sum()
    }
    allocation = Allocation(today, costs, bikes, 1, np.full(3, 1), np.full(3, 7))
    for moves in range(5):
        within = [failures for docks, failures in best.items() if abs(docks - today).sum() <= 2 * moves]
        assert allocation.failures == pytest.approx(min(within), abs=1e-5)
        stocks = allocation.stocks()
        own = sum(costs(n, size)[stocks[n]] for n, size in enumerate(allocation.docks))
        assert stocks.sum() <= bikes and own == pytest.approx(allocation.failures)
        allocation.step(buying=False)


@pytest.mark.parametrize("seed", range(4))
def test_a_bought_block_goes_where_it_helps_most(seed):
    rng = np.random.default_rng(seed)
    costs, today = made_up_costs(rng, 3), rng.integers(2, 5, 3)
    step = Allocation(today, costs, 5, 2, np.full(3, 1), np.full(3, 9)).step(buying=True)
    assert step.failures == pytest.approx(
        min(least_failures(costs, today + 2 * one, 5) for one in np.eye(3, dtype=int))
    )


@pytest.fixture(scope="module")
def truth():
    return make_up(days=14, pairs=3)


@pytest.mark.parametrize("mornings", ["half", "best"])
def test_docks_move_in_blocks_within_the_limits(tmp_path, truth, mornings):
    project = project_of(tmp_path, stations=truth.stations, trips=truth.trips)
    settings = {"moves": 13, "buy": 4, "block": 4, "least_docks": 12, "most_docks": 24, "mornings": mornings}
    run = api.run(project, "docks", settings)
    docks, curve = tables_of(project)["docks"], tables_of(project)["moves"]["riders_helped"]
    assert docks["change"].sum() == run.summary["docks_bought"] == 4 and run.summary["docks_moved"] <= 12
    assert not (docks["change"] % 4).any() and docks["docks"].between(12, 24).all()
    assert (curve.diff()[1:] >= 0).all() and curve.iloc[-1] == pytest.approx(
        run.summary["riders_helped"], abs=0.02
    )
    assert run.summary["failures_after"] < run.summary["failures_before"]
    assert any("1 of 13 docks" in warning for warning in run.warnings)


def test_the_new_docks_spare_riders_in_a_replay(tmp_path, truth):
    project = project_of(tmp_path, stations=truth.stations, trips=truth.trips)
    replay = {"policy": "none", "first_day": "2024-04-08", "last_day": "2024-04-14"}
    before = api.run(project, "simulate", replay).summary["failures"]
    api.run(project, "docks", {"at": "2024-04-08T00:00", "moves": 20})
    docks = tables_of(project)["docks"].set_index("station_id")["docks"]
    stations = truth.stations.assign(capacity=truth.stations["station_id"].astype(str).map(docks))
    stations.to_csv(tmp_path / "new.csv", index=False)
    api.import_files(project, "stations", tmp_path / "new.csv")
    assert api.run(project, "simulate", replay).summary["failures"] < before
