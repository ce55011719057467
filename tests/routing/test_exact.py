import itertools
import sys
from dataclasses import replace

import pytest
from routing_cases import changes_allowed, enumerate_optimum, random_problem, rank

from evenride.core.base.errors import InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.registry import find_service
from evenride.core.trucks.problem import Plan, Problem, Route, Stop
from evenride.core.trucks.settings import SearchParameters
from evenride.plugins.routing.exact.amounts import best_amounts

METHODS = ["mip", "cp", "clustered", "clustered_cuts"]


def solve(content, method, seconds=30, feedback=None, on_better=None):
    problem, settings = Problem.model_validate(content), SearchParameters(method=method, seconds=seconds)
    plan = find_service("router", method)(problem, settings, feedback or Feedback(), on_better)
    return rank(problem, plan), plan


def with_failures(seed):
    content = random_problem(seed, stations=3, objective="failures", failure_cost=40)
    for place in content["places"][1:]:
        place["failures"] = [0.5 + (stock - place["min"]) ** 2 / 2 for stock in range(place["capacity"] + 1)]
    return content


def zoned(seed):
    content = random_problem(seed, trucks=2)
    content["places"][1]["trucks"], content["places"][2]["trucks"] = [0], [1]
    return content


@pytest.mark.parametrize("make", [random_problem, with_failures, zoned])
@pytest.mark.parametrize("seed", range(6))
def test_exact_methods_agree_with_enumeration(make, seed):
    optimum = enumerate_optimum(make(seed))
    for method in ("mip", "cp"):
        found, plan = solve(make(seed), method)
        assert found == optimum, method
        assert plan.facts == {
            "optimal": True,
            "bound": pytest.approx(found[2]),
            "gap": 0,
            "visit_limit": None,
        }
    found, plan = solve(make(seed), "clustered")
    assert found >= optimum
    assert plan.facts["bound"] is None


def test_cuts_improve_on_plain_clusters():
    improved = 0
    for seed in range(8, 12):
        content = random_problem(seed, trucks=2, objective="makespan")
        plain, cut = solve(content, "clustered")[0], solve(content, "clustered_cuts")[0]
        assert enumerate_optimum(content) <= cut <= plain
        improved += cut < plain
    assert improved


def shuttle():
    places = [{}, {"bikes": 6, "capacity": 6}, {"capacity": 6, "min": 6, "max": 6}]
    return {"travel": [[0, 1, 1], [1, 0, 5], [1, 5, 0]], "places": places, "trucks": [{"capacity": 2}]}


@pytest.mark.parametrize("method", METHODS)
def test_a_small_truck_comes_back(method):
    shown = []
    found, plan = solve(shuttle(), method, on_better=shown.append)
    assert found == (0, 0, 27)
    assert shown[-1].routes == plan.routes


@pytest.mark.parametrize("method", METHODS)
def test_with_no_time_the_plan_is_feasible_and_claims_nothing(method):
    feedback = Feedback()
    found, plan = solve(shuttle(), method, seconds=1e-9, feedback=feedback)
    assert found is not None
    assert (plan.facts["optimal"], plan.facts["gap"]) == (False, None)
    assert "stopped before" in feedback.warnings[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("part", "extra", "feature"),
    [
        ("places", {"closes": 50}, "access hours"),
        ("places", {"broken": 1}, "broken bikes"),
        ("trucks", {"break_after": 5}, "breaks"),
        ("trucks", {"locked": [{"place": 1}]}, "locked stops"),
    ],
)
def test_what_is_not_modelled_is_refused(method, part, extra, feature):
    content = shuttle()
    content[part][-1] |= extra
    with pytest.raises(InputError, match=f"{feature}.*method=search"):
        solve(content, method)


@pytest.mark.parametrize("method", METHODS)
def test_a_large_problem_is_refused(method):
    with pytest.raises(InputError, match=r"too large.*method=search"):
        solve(random_problem(0, stations=200, trucks=20), method)


def test_cp_says_how_to_get_ortools(monkeypatch):
    monkeypatch.delitem(sys.modules, "evenride.plugins.routing.exact.cp", raising=False)
    monkeypatch.setitem(sys.modules, "ortools.sat.python", None)
    with pytest.raises(InputError, match=r"evenride\[cp\]"):
        solve(shuttle(), "cp")


@pytest.mark.parametrize("seed", range(25))
def test_amounts_are_the_best_for_the_stops(seed):
    content = random_problem(seed, stations=3, trucks=2, extras=True, split=True, bike_time=6)
    for truck in content["trucks"]:
        truck |= {
            "load": truck["load"] or 0,
            "break_after": None,
            "shift": truck["shift"] and truck["shift"] + 60,
        }
    for place in content["places"]:
        place |= {"trucks": None, "closes": place.get("closes") and place["closes"] + 100}
    problem = Problem.model_validate(content)

    def plan_with(a, b, c, d):
        stops = [[Stop(1, a), Stop(2, b)], [Stop(3, c), Stop(2, d)]]
        return Plan([Route(n, problem.trucks[n].load, stops[n]) for n in (0, 1)])

    ranks = [
        rank(problem, plan_with(a, b, c, d))
        for a, b, c, d in itertools.product(*(changes_allowed(problem, place) for place in (1, 2, 3, 2)))
        if b * d >= 0 and b + d in changes_allowed(problem, 2)
    ]
    assert rank(problem, best_amounts(problem, plan_with(0, 0, 0, 0), 10)) == min(
        filter(None, ranks), default=None
    )


@pytest.mark.parametrize(
    ("truck", "broken", "moved"),
    [
        ({}, 0, 6),
        ({}, 2, 4),
        ({"locked": [{"place": 1, "change": -1}]}, 0, 1),
        ({"shift": 17, "break_after": 4, "break_time": 4}, 0, 3),
    ],
)
def test_amounts_respect_broken_bikes_locks_and_breaks(truck, broken, moved):
    content = shuttle() | {"trucks": [{"capacity": 6} | truck], "bike_time": 1}
    content["places"][1]["broken"] = broken
    stops = [Stop(1, -1, broken), Stop(2, 0)]
    plan = best_amounts(Problem.model_validate(content), Plan([Route(0, 0, stops)]), 10)
    assert plan.routes[0].stops == [replace(stops[0], change=-moved), Stop(2, moved)]
