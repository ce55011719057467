"""A first plan for the solvers to start from: always on to the stop that gains most for its time."""

from collections import Counter

from evenride.core.trucks.problem import Plan, Route, Stop
from evenride.plugins.routing.exact.ranking import leg, time_route
from evenride.plugins.routing.exact.task import Task


def greedy_plan(task: Task) -> Plan:
    problem = task.problem
    taken: Counter[int] = Counter()
    short, over = _outstanding(task, taken)
    routes = []
    for number in task.visits:
        truck = problem.trucks[number]
        balanced = min(max((truck.capacity + short - over) // 2, 0), truck.capacity)
        routes.append(Route(number, balanced if truck.load is None else truck.load, []))
    working = list(routes)
    while working:
        route = min(working, key=lambda route: time_route(problem, route)[0])
        if stop := _next_stop(task, route, taken):
            route.stops.append(stop)
            taken[stop.place] -= stop.change
        else:
            working.remove(route)
    # A last stop that only fetched bikes or made room led to nothing.
    for route in routes:
        while route.stops:
            before, last = task.rank(Plan(routes)), route.stops.pop()
            if task.rank(Plan(routes)) > before:
                route.stops.append(last)
                break
    return min(Plan([]), Plan([route for route in routes if route.stops]), key=task.rank)


def _outstanding(task: Task, taken: Counter[int]) -> tuple[int, int]:
    """The bikes still to be dropped, and to be picked up."""
    values = task.values.places
    return (
        sum(max(taken[place] - values[place].want_high, 0) for place in task.places),
        sum(max(values[place].want_low - taken[place], 0) for place in task.places),
    )


def _next_stop(task: Task, route: Route, taken: Counter[int]) -> Stop | None:
    problem, truck = task.problem, task.problem.trucks[route.truck]
    here = route.stops[-1].place if route.stops else truck.start
    elapsed = time_route(problem, route)[0] - leg(problem, here, truck.end) if route.stops else 0.0
    load = route.load - sum(stop.change for stop in route.stops)
    made = Counter(stop.place for stop in route.stops)
    short, over = _outstanding(task, taken)
    best, best_score = None, (0.0, 0.0)
    for place, most in task.visits[route.truck].items():
        if made[place] >= most or (route.stops and place == here) or (not problem.split and place in taken):
            continue
        value, so_far = task.values.places[place], taken[place]
        amount = min(max(so_far, value.want_low), value.want_high) - so_far
        if amount == 0 and short > over + load and so_far >= 0:
            amount = min(value.want_high - so_far, short - over - load)
        elif amount == 0 and over > short + truck.capacity - load and so_far <= 0:
            amount = max(value.want_low - so_far, short + truck.capacity - load - over)
        amount = min(max(amount, -load), truck.capacity - load)
        spent = leg(problem, here, place) + problem.stop_time + problem.bike_time * abs(amount)
        if truck.shift is not None and elapsed + spent + leg(problem, place, truck.end) > truck.shift:
            continue
        gain = value.penalty(so_far) - value.penalty(so_far + amount)
        if problem.places[place].must_visit and place not in taken:
            gain += task.values.visit
        score = (max(gain, 0.0) / (spent + 1e-9), abs(amount) / (spent + 1e-9))
        if score > best_score:
            best, best_score = Stop(place, -amount), score
    return best
