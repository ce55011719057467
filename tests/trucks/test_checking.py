import pytest

from evenride.core.base.errors import EvenrideError
from evenride.core.trucks.checking import audit_plan, require_feasible
from evenride.core.trucks.problem import Plan, Problem, Route, Stop


def problem(truck=None, place=None, **more):
    places = [
        {},
        {"id": "a", "bikes": 8, "capacity": 10, "max": 4},
        {"id": "b", "capacity": 5, "min": 4, "max": 5, **(place or {})},
    ]
    travel = [[0, 10, 20], [10, 0, 15], [25, 15, 0]]
    trucks = [{"capacity": 9, **(truck or {})}, {"capacity": 9}]
    return Problem(travel=travel, places=places, trucks=trucks, stop_time=2, bike_time=1, **more)


def plan(*stops, load=0):
    return Plan([Route(0, load, [Stop(*stop) for stop in stops])])


GOOD = plan((1, -4), (2, 4))


def test_times_and_loads_of_a_good_plan():
    audit = require_feasible(problem(), GOOD)
    assert [(visit.arrive, visit.depart, visit.load) for visit in audit.timelines[0].visits] == [
        (10, 16, 4),
        (31, 37, 0),
    ]
    assert (audit.cost, audit.stocks, audit.unserved) == (62, [0, 4, 4], [])


def test_a_break_comes_before_the_work_that_would_overrun_it_and_a_truck_waits_for_access():
    timeline = require_feasible(problem({"break_after": 20, "break_time": 7}, {"opens": 40}), GOOD).timelines[
        0
    ]
    assert (timeline.break_before, timeline.visits[1].wait, timeline.finish) == (1, 2, 71)


@pytest.mark.parametrize(
    ("broken_problem", "broken_plan", "words"),
    [
        (problem(), plan((2, 4), (1, -4)), "more bikes than are aboard"),
        (problem({"capacity": 3}), GOOD, "on a truck of 3"),
        (problem(), plan((1, -9)), "would hold -1"),
        (problem(), plan((1, -6), (2, 6)), "6 bikes in 5 docks"),
        (problem({"shift": 61}), GOOD, "beyond its shift"),
        (problem(), plan((2, 4), load=4), "cannot start with 4"),
        (problem(split=False), plan((1, -2), (2, 2), (1, -2)), "visited 2 times"),
        (problem(place={"closes": 36}), GOOD, "access hours"),
        (problem(place={"trucks": [1]}), GOOD, "not one of this truck's"),
        (problem({"locked": [{"place": 1, "change": -5}]}), GOOD, "locked"),
        (problem(), plan((2, 0, 1)), "More broken bikes"),
        (problem({"capacity": 4}, {"broken": 2}), plan((2, 0, 2), (1, -4)), "on a truck of 4"),
        (problem({"end": None}, {"broken": 2}), plan((2, 0, 2)), "reach no depot"),
        (problem(), plan((7, 1)), "does not exist"),
        (problem(), Plan(GOOD.routes * 2), "two routes"),
        # The second truck comes for bikes that the first has not yet brought.
        (problem(), Plan([*GOOD.routes, Route(1, 0, [Stop(2, -1)])]), "would hold -1"),
    ],
)
def test_a_plan_broken_on_purpose_is_rejected(broken_problem, broken_plan, words):
    assert words in " ".join(audit_plan(broken_problem, broken_plan).violations)
    with pytest.raises(EvenrideError, match="failed its check"):
        require_feasible(broken_problem, broken_plan)
