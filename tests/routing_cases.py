"""Small made-up routing problems, and their optima by enumeration."""

import itertools
import random

from evenride.core.trucks.checking import audit_plan
from evenride.core.trucks.problem import Plan, Problem, Route, Stop


def random_problem(seed, stations=4, trucks=None, extras=False, **overrides):
    draw = random.Random(seed)
    points = [(draw.randint(0, 30), draw.randint(0, 30)) for _ in range(stations + 1)]
    # Blocks to walk, and a hill that makes it asymmetric; the triangle inequality holds.
    travel = [[abs(x - u) + abs(y - v) + max(v - y, 0) for u, v in points] for x, y in points]
    trucks = trucks or draw.randint(1, 2)
    places = [{"id": "depot"}]
    for number in range(stations):
        capacity = draw.randint(2, 5)
        low = draw.randint(0, capacity)
        high = min(capacity, low + draw.randint(0, 2))
        place = {
            "id": f"s{number}",
            "bikes": draw.randint(0, capacity),
            "capacity": capacity,
            "min": low,
            "max": high,
        }
        place["must_visit"] = draw.random() < 0.1
        if extras and draw.random() < 0.25:
            opens = draw.randint(0, 80)
            place |= {"opens": opens, "closes": opens + draw.randint(30, 120)}
        if extras and draw.random() < 0.2:
            place["trucks"] = [draw.randrange(trucks)]
        places.append(place)
    fleet = []
    for _ in range(trucks):
        capacity = draw.randint(2, 4)
        truck = {"capacity": capacity, "load": draw.choice([0, None, draw.randint(0, capacity)]), "start": 0}
        truck |= {"end": draw.choice([0, 0, None]), "shift": draw.choice([None, None, draw.randint(70, 200)])}
        if extras and draw.random() < 0.3:
            truck |= {"break_after": draw.randint(40, 100), "break_time": 15}
        fleet.append(truck)
    problem = {
        "objective": draw.choice(["total", "makespan"]),
        "travel": travel,
        "places": places,
        "trucks": fleet,
    }
    return (
        problem
        | {"stop_time": draw.choice([0, 4]), "bike_time": draw.choice([0, 2]), "split": False}
        | overrides
    )


def plan_of(answer):
    return Plan(
        [Route(r["truck"], r["load"], [Stop(**stop) for stop in r["stops"]]) for r in answer["routes"]]
    )


def rank(problem, plan):
    """Forced visits missed, bikes outside bounds, cost; None for an infeasible plan."""
    audit = audit_plan(problem, plan)
    if audit.violations:
        return None
    visited = {stop.place for route in plan.routes for stop in route.stops}
    missed = sum(place.must_visit and index not in visited for index, place in enumerate(problem.places))
    outside = sum(
        max(p.min - stock, stock - p.max, 0) for p, stock in zip(problem.places, audit.stocks, strict=True)
    )
    return missed, 0 if problem.objective == "failures" else outside, round(audit.cost, 6)


def changes_allowed(problem, index):
    place = problem.places[index]
    if problem.objective == "failures":
        return range(-place.bikes, place.capacity - place.bikes + 1)
    return range(min(place.min - place.bikes, 0), max(place.max - place.bikes, 0) + 1)


def _routes_of(problem, number):
    """The quickest feasible route of one truck for each set of stops and amounts."""
    truck, quickest = problem.trucks[number], {(): (0, Route(number, 0, []))}

    def extend(start_load, load, stops):
        for index in set(range(1, len(problem.places))) - {stop.place for stop in stops}:
            for change in changes_allowed(problem, index):
                if 0 <= load - change <= truck.capacity and (change or problem.places[index].must_visit):
                    route = Route(number, start_load, [*stops, Stop(index, change)])
                    audit = audit_plan(problem, Plan([route]))
                    if not audit.violations:
                        key = tuple(sorted((stop.place, stop.change) for stop in route.stops))
                        if key not in quickest or audit.total < quickest[key][0]:
                            quickest[key] = (audit.total, route)
                        extend(start_load, load - change, route.stops)

    for load in range(truck.capacity + 1) if truck.load is None else [truck.load]:
        extend(load, load, [])
    return [route for _, route in quickest.values()]


def enumerate_optimum(content):
    """The best rank over all plans that visit each place at most once."""
    problem = Problem.model_validate(content)
    ranks = []
    for routes in itertools.product(*(_routes_of(problem, number) for number in range(len(problem.trucks)))):
        places = [stop.place for route in routes for stop in route.stops]
        if len(places) == len(set(places)):
            ranks.append(rank(problem, Plan(list(routes))))
    return min(ranks)
