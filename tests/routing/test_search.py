import numpy as np
import pytest
from routing_cases import enumerate_optimum, plan_of, random_problem, rank

from evenride.core import api
from evenride.core.trucks.problem import Problem
from evenride.plugins.routing.search.annealing import anneal
from evenride.plugins.routing.search.building import build_search, fork
from evenride.plugins.routing.search.routes import conclude
from evenride.plugins.routing.search.stretches import turn_stretches

QUICK = {"iterations": 20_000, "seconds": 60}


def station(name, bikes, low, high, capacity=20, **more):
    return {"id": name, "bikes": bikes, "capacity": capacity, "min": low, "max": high, **more}


def on_a_line(positions, places, trucks, **more):
    travel = [[abs(a - b) for b in positions] for a in positions]
    return {"travel": travel, "places": [{"id": "depot"}, *places], "trucks": trucks, **more}


def moves(answer):
    return [[(stop["place"], stop["change"]) for stop in route["stops"]] for route in answer["routes"]]


def test_the_documented_example():
    places = [{"id": "depot"}, station("a", 14, 4, 9, 15), station("b", 0, 5, 8, 11, must_visit=True)]
    problem = {
        "travel": [[0, 60, 90], [70, 0, 40], [80, 50, 0]],
        "places": places,
        "trucks": [{"capacity": 20}],
    }
    answer = api.solve(problem, QUICK)
    assert (answer["cost"], answer["unserved"]) == (180, [])
    assert answer["routes"] == [
        {"truck": 0, "load": 0, "stops": [{"place": 1, "change": -5}, {"place": 2, "change": 5}]}
    ]


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_enumeration(seed):
    content = random_problem(seed, extras=seed % 2)
    assert rank(Problem(**content), plan_of(api.solve(content, QUICK))) == enumerate_optimum(content)


@pytest.mark.parametrize("seed", range(15))
def test_several_visits_are_never_worse_than_one(seed):
    content = random_problem(seed, split=True)
    assert rank(Problem(**content), plan_of(api.solve(content, QUICK))) <= enumerate_optimum(content)


@pytest.mark.parametrize("seed", range(25))
def test_larger_plans_pass_the_checker_and_report_their_own_cost(seed):
    content = random_problem(seed, stations=30, trucks=1 + seed % 6, extras=True, split=seed % 3 > 0)
    for place in content["places"][1::4]:
        place["broken"] = 1 + seed % 3
    answer = api.solve(content, {"iterations": 1500, "seconds": 60})
    assert rank(Problem(**content), plan_of(answer))[2] == answer["cost"]
    assert [entry["place"] for entry in answer["reasons"]] == answer["unserved"]


def test_a_station_that_is_fine_gives_what_it_can_spare_and_no_more():
    places = [station("near", 7, 5, 15), station("far", 15, 5, 15), station("empty", 0, 6, 10)]
    answer = api.solve(on_a_line([0, 1, 9, 2], places, [{"capacity": 20}]), QUICK)
    assert moves(answer) == [[(2, -6), (3, 6)]]


def test_a_need_larger_than_the_truck_takes_several_visits():
    places = [station("full", 20, 0, 5), station("empty", 0, 15, 20)]
    answer = api.solve(on_a_line([0, 1, 2], places, [{"capacity": 5}]), QUICK)
    assert moves(answer) == [[(1, -5), (2, 5)] * 3]


def test_a_short_shift_serves_what_avoids_most_failures():
    places = [
        station("quiet", 0, 2, 4, 4, failures=[0.4, 0.2, 0, 0, 0]),
        station("busy", 0, 2, 4, 4, failures=[9, 4, 0, 0, 0]),
    ]
    answer = api.solve(on_a_line([0, -5, 8], places, [{"capacity": 5, "load": 4, "shift": 20}]), QUICK)
    assert moves(answer) == [[(2, 2)]]
    assert answer["unserved"] == [1]
    assert "too short" in answer["reasons"][0]["reason"]


@pytest.mark.parametrize(
    ("place", "truck", "words"),
    [
        (station("x", 0, 3, 5), {"load": 5, "shift": 10}, "too far"),
        (station("x", 0, 3, 5), {"load": 0}, "No bike is left"),
        (station("x", 20, 3, 5), {"load": 0}, "room left"),
        (station("x", 0, 3, 5, closes=4), {"load": 5}, "access hours"),
        (station("x", 0, 3, 5, trucks=[]), {"load": 5}, "No truck may"),
    ],
)
def test_each_unserved_place_has_its_reason(place, truck, words):
    answer = api.solve(on_a_line([0, 9], [place], [{"capacity": 5, **truck}]), QUICK)
    assert answer["reasons"][0]["id"] == "x"
    assert words in answer["reasons"][0]["reason"]


def test_nothing_to_do_costs_nothing():
    answer = api.solve(on_a_line([0, 9], [station("fine", 5, 3, 8)], [{"capacity": 5}]), QUICK)
    assert (answer["cost"], answer["routes"]) == (0, [])


def test_a_seed_and_a_number_of_iterations_repeat():
    content = random_problem(3, stations=40, trucks=3, split=True)
    first, second = (api.solve(content, {"iterations": 800, "seed": 7, "seconds": 60}) for _ in range(2))
    assert first == second


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"travel": [[0, 1], [1, 0], [2, 2]]}, "as many columns"),
        ({"travel": [[0, -1], [1, 0]]}, "place 0 to place 1"),
        ({"trucks": [{"capacity": 2, "load": 3}]}, r"trucks\[0\].*above its capacity"),
        ({"trucks": [{"capacity": 2, "start": 5}]}, "truck 0 names place 5"),
        ({"places": [{}, station("x", 1, 5, 3)]}, "'x' has min 5 above max 3"),
        ({"objective": "best"}, "objective"),
    ],
)
def test_an_impossible_problem_is_refused_by_name(change, words):
    with pytest.raises(api.InputError, match=words):
        api.solve(on_a_line([0, 9], [station("x", 5, 3, 8)], [{"capacity": 5}]) | change)


@pytest.mark.parametrize("seed", range(20))
def test_the_failures_objective_agrees_with_enumeration(seed):
    content = random_problem(seed, stations=3, objective="failures", failure_cost=30)
    for number, place in enumerate(content["places"][1:]):
        place["failures"] = [
            (1 + number) * (stock - place["min"]) ** 2 / 4 for stock in range(place["capacity"] + 1)
        ]
    assert rank(Problem(**content), plan_of(api.solve(content, QUICK))) == enumerate_optimum(content)


def test_a_tour_is_found_although_no_stop_alone_fits_the_shift():
    travel = [[0, 60, 1800], [1800, 0, 60], [60, 1800, 0]]
    places = [{}, {"must_visit": True}, {"must_visit": True}]
    assert (
        api.solve({"travel": travel, "places": places, "trucks": [{"capacity": 1, "shift": 600}]}, QUICK)[
            "cost"
        ]
        == 180
    )


@pytest.mark.parametrize("seed", range(3))
def test_turning_stretches_keeps_the_stops_and_costs_what_it_said(seed):
    rng = np.random.default_rng(seed)
    places = [station(str(n), 2 * (n % 2), 1, 1) for n in range(10)]
    problem = on_a_line(range(11), places, [{"capacity": 20, "load": 10}], split=False)
    search = fork(build_search(Problem(**problem | {"travel": rng.integers(50, 100, (11, 11))})), seed, 0)
    anneal(search, 1, False)
    turned = 0
    for place in [*range(1, 11)] * 6:
        before, most_cost = search.trucks["duration"][0], rng.uniform(0, 60)
        turned += turn_once(search, place, most_cost)
        assert sorted(search.stops["place"][0, 1:11]) == list(range(1, 11))
        assert search.trucks["duration"][0] - before < most_cost
    assert turned > 10


def turn_once(search, place, most_cost):
    """As plain Python, since a kernel is compiled only within the search."""
    search = search._replace(
        **{
            name: getattr(search, name).view(np.recarray)
            for name in search._fields
            if getattr(search, name).dtype.names
        }
    )
    with np.errstate(over="ignore"):
        turned = turn_stretches(search, place, most_cost)
    conclude(search, True)
    return turned
