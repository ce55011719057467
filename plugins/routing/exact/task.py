"""What a routing model covers: which trucks may stop where, and how often."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from evenride.core.base.errors import InputError
from evenride.core.trucks.problem import Plan, Problem, Route, Stop
from evenride.plugins.routing.exact.ranking import Rank, rank_plan, time_route
from evenride.plugins.routing.values import Values

Node = tuple[int, int, int]
"""A truck, a place, and which of that truck's visits there it is."""
_FEW_PLACES = 6
_MOST_TIME = 1e9


@dataclass
class Task:
    problem: Problem
    values: Values
    places: list[int]
    visits: dict[int, dict[int, int]]
    """By truck and place, the most visits allowed."""

    def nodes(self, truck: int) -> list[Node]:
        return [(truck, place, turn) for place, most in self.visits[truck].items() for turn in range(most)]

    def nodes_at(self, place: int) -> list[Node]:
        return [
            (truck, place, turn) for truck, most in self.visits.items() for turn in range(most.get(place, 0))
        ]

    def reach(self, node: Node) -> tuple[int, int]:
        """The most bikes that one visit can pick up, and drop."""
        value, capacity = self.values.places[node[1]], self.problem.trucks[node[0]].capacity
        return min(value.highest, capacity), min(-value.lowest, capacity)

    @property
    def arc_count(self) -> int:
        return sum(sum(most.values()) ** 2 for most in self.visits.values())

    def rank(self, plan: Plan) -> Rank:
        return rank_plan(self.problem, self.values, plan, self.places)

    def route(self, truck: int, load: int, stops: list[Stop]) -> Route:
        """The route without the idle stops that a solver leaves in where they do not count."""
        route = Route(truck, load, stops)
        for index in reversed(range(len(stops))):
            if stops[index].change == 0 and not self.problem.places[stops[index].place].must_visit:
                shorter = Route(truck, load, route.stops[:index] + route.stops[index + 1 :])
                if time_route(self.problem, shorter)[0] <= time_route(self.problem, route)[0]:
                    route = shorter
        return route


def nodes_of(route: Route) -> list[Node]:
    seen: Counter[int] = Counter()
    nodes = []
    for stop in route.stops:
        nodes.append((route.truck, stop.place, seen[stop.place]))
        seen[stop.place] += 1
    return nodes


def may_follow(first: Node, second: Node) -> bool:
    """Two visits in a row to one place could be one."""
    return first[1] != second[1]


def make_task(
    problem: Problem, values: Values, trucks: Iterable[int], places: Iterable[int], spare_visits: int = 0
) -> Task:
    """A truck gets the visits that a place's need takes; one more if the model stays small."""
    places = list(places)
    useful = [
        place
        for place in places
        if values.places[place].lowest < values.places[place].highest or problem.places[place].must_visit
    ]
    spare_visits = max(spare_visits, len(useful) <= _FEW_PLACES)
    needs = {
        place: max(values.places[place].want_low, -values.places[place].want_high, 0) for place in useful
    }

    def most(truck: int, place: int) -> int:
        if not problem.split:
            return 1
        value, capacity = values.places[place], problem.trucks[truck].capacity
        # A depot needs nothing itself, but may have to supply or take many loads.
        offered = min(max(value.highest, -value.lowest), sum(needs.values()))
        return max(math.ceil(needs[place] / capacity), offered // capacity, 1) + spare_visits

    def allowed(truck: int, place: int) -> bool:
        zone = problem.places[place].trucks
        return zone is None or truck in zone

    visits = {truck: {p: most(truck, p) for p in useful if allowed(truck, p)} for truck in trucks}
    return Task(problem, values, places, visits)


def refuse_unmodelled(problem: Problem, method: str) -> None:
    features = {
        "access hours": any(place.opens > 0 or place.closes is not None for place in problem.places),
        "breaks": any(truck.break_after is not None for truck in problem.trucks),
        "broken bikes": any(place.broken for place in problem.places),
        "locked stops": any(truck.locked for truck in problem.trucks),
        f"times above {_MOST_TIME:,.0f}": max(problem.travel.max(), problem.stop_time, problem.bike_time)
        > _MOST_TIME,
    }
    if found := [name for name, present in features.items() if present]:
        raise InputError(f"method={method} does not model {' or '.join(found)}. Use method=search.")


def refuse_size(method: str, size: int, most: int, what: str) -> None:
    if size > most:
        raise InputError(
            f"The problem is too large for method={method}: {size:,} {what}, and it takes {most:,}. "
            "Use method=search."
        )
