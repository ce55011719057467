"""The routing MIP: arcs between visits, with one flow for the bikes and one against subtours."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import pyomo.core as pyo

from evenride.core.solving.solver import Outcome, solve_model
from evenride.core.trucks.problem import Plan, Stop
from evenride.plugins.routing.exact.ranking import leg, penalty_lines
from evenride.plugins.routing.exact.stages import Budget, Goal
from evenride.plugins.routing.exact.task import Node, Task, may_follow, nodes_of
from evenride.plugins.routing.values import SCALE

MOST_ARCS = 60_000


class Linear:
    """A Pyomo model that grows by one variable and one row at a time."""

    def __init__(self) -> None:
        self.model = pyo.ConcreteModel()
        self.model.columns, self.model.rows = pyo.VarList(), pyo.ConstraintList()
        self.model.goal = pyo.Objective(expr=0)

    def variable(self, high: float | None = None, *, whole: bool = False, low: float = 0) -> Any:
        variable = self.model.columns.add()
        variable.bounds = (low, high)
        if whole:
            variable.domain = pyo.Integers
        return variable

    def require(self, row: Any) -> Any:
        return None if row is True else self.model.rows.add(row)

    def penalty(self, task: Task, place: int, taken: Any, visits: Any) -> Any:
        """In failures, which keeps the coefficients near 1."""
        value, penalty = task.values.places[place], self.variable()
        for slope, intercept in penalty_lines(value):
            self.require(penalty >= slope / SCALE * taken + intercept / SCALE)
        # Redundant for whole visits, but it stops a fraction of a visit from serving a place.
        self.require(penalty >= value.penalty(0) / SCALE * (1 - visits))
        if not task.problem.places[place].must_visit:
            return penalty
        missed = self.variable(1)
        self.require(missed >= 1 - visits)
        return penalty + task.values.visit / SCALE * missed


class RoutingMip(Linear):
    def __init__(self, task: Task, budget: Budget) -> None:
        super().__init__()
        self.task = task
        self.arcs: dict[int, dict[tuple[Node | None, Node | None], Any]] = {}
        self.visited: dict[Node, Any] = {}
        self.picked: dict[Node, Any] = {}
        self.dropped: dict[Node, Any] = {}
        self.loads: dict[int, Any] = {}
        self.gives: dict[int, Any] = {}
        durations = [self._add_truck(truck, budget) for truck in task.visits if task.visits[truck]]
        makespan = self.variable()
        for duration in durations:
            self.require(makespan >= duration)
        penalty = sum(self._add_place(place) for place in task.places)
        self.goals = {
            "penalty": penalty,
            "total": sum(durations),
            "makespan": makespan if len(durations) > 1 else durations[0],
            "failures": sum(durations) + task.problem.failure_cost * penalty,
        }

    def _add_truck(self, number: int, budget: Budget) -> Any:
        problem, nodes = self.task.problem, self.task.nodes(number)
        truck = problem.trucks[number]
        ends: list[Node | None] = [None, *nodes]
        arcs = self.arcs[number] = {}
        bikes, stops_left, driving = {}, {}, []
        for tail in ends:
            budget.check()
            for head in ends:
                if tail == head or (tail and head and not may_follow(tail, head)):
                    continue
                arc = arcs[tail, head] = self.variable(1, whole=True)
                here, there = tail[1] if tail else truck.start, head[1] if head else truck.end
                driving.append(leg(problem, here, there) * arc)
                bikes[tail, head] = self.variable(truck.capacity)
                if tail is None and truck.load is not None:
                    self.require(bikes[tail, head] == truck.load * arc)
                else:
                    self.require(bikes[tail, head] <= truck.capacity * arc)
                if head:
                    stops_left[tail, head] = self.variable()
                    self.require(stops_left[tail, head] <= (len(nodes) - bool(tail)) * arc)

        def into(flow: dict, node: Node | None) -> Any:
            return sum(flow[other, node] for other in ends if (other, node) in flow)

        def out_of(flow: dict, node: Node | None) -> Any:
            return sum(flow[node, other] for other in ends if (node, other) in flow)

        used = self.variable(1)
        self.require(out_of(arcs, None) == used)
        self.loads[number] = self.variable(truck.capacity, whole=True)
        self.require(out_of(bikes, None) == self.loads[number])
        work = []
        for index, node in enumerate(nodes):
            budget.check()
            most_picked, most_dropped = self.task.reach(node)
            visited = self.visited[node] = self.variable(1, whole=True)
            picked = self.picked[node] = self.variable(most_picked, whole=True)
            dropped = self.dropped[node] = self.variable(most_dropped, whole=True)
            self.require(into(arcs, node) == visited)
            self.require(out_of(arcs, node) == visited)
            self.require(visited <= (self.visited[nodes[index - 1]] if node[2] else used))
            self.require(picked <= most_picked * visited)
            self.require(dropped <= most_dropped * visited)
            self.require(out_of(bikes, node) - into(bikes, node) == picked - dropped)
            self.require(into(stops_left, node) - out_of(stops_left, node) == visited)
            for other in nodes[:index]:
                if (node, other) in arcs:
                    self.require(arcs[node, other] + arcs[other, node] <= visited)
            work.append(problem.stop_time * visited + problem.bike_time * (picked + dropped))
        duration = self.variable(truck.shift)
        self.require(duration == sum(driving) + sum(work))
        return duration

    def _add_place(self, place: int) -> Any:
        nodes, value = self.task.nodes_at(place), self.task.values.places[place]
        picked, dropped = sum(self.picked[n] for n in nodes), sum(self.dropped[n] for n in nodes)
        visits = sum(self.visited[node] for node in nodes)
        if len(nodes) > 1 and not self.task.problem.split:
            self.require(visits <= 1)
        if len(nodes) > 1 and self.task.problem.split and value.lowest < 0 < value.highest:
            gives = self.gives[place] = self.variable(1, whole=True)
            self.require(picked <= value.highest * gives)
            self.require(dropped <= -value.lowest * (1 - gives))
        else:
            self.require(picked <= value.highest)
            self.require(dropped <= -value.lowest)
        return self.penalty(self.task, place, picked - dropped, visits)

    def limit(self, goal: Goal, most: float) -> None:
        self.require(self.goals[goal] <= ((most + 0.5) / SCALE if goal == "penalty" else most + 1e-6))

    def minimise(self, goal: Goal, start: Plan, budget: Budget, offer: Callable[[Plan], None]) -> Outcome:
        self.model.goal.set_value(self.goals[goal])
        self._write(start)
        outcome = solve_model(
            self.model,
            budget.left_s,
            seed=budget.seed,
            warm_start=True,
            feedback=budget.feedback,
            on_solution=lambda: offer(self._read()),
        )
        if outcome.found:
            offer(self._read())
        return outcome

    def _write(self, plan: Plan) -> None:
        for variable in self.model.columns.values():
            variable.value = 0 if variable.is_integer() else None
        for route in plan.routes:
            nodes = nodes_of(route)
            self.loads[route.truck].value = route.load
            for pair in pairwise([None, *nodes, None]):
                if pair in self.arcs[route.truck]:
                    self.arcs[route.truck][pair].value = 1
            for node, stop in zip(nodes, route.stops, strict=True):
                self.visited[node].value = 1
                self.picked[node].value = max(-stop.change, 0)
                self.dropped[node].value = max(stop.change, 0)
                if stop.change < 0 and stop.place in self.gives:
                    self.gives[stop.place].value = 1

    def _read(self) -> Plan:
        routes = []
        for truck, arcs in self.arcs.items():
            following = {tail: head for (tail, head), arc in arcs.items() if arc.value > 0.5}
            stops, node = [], following.get(None)
            while node:
                stops.append(Stop(node[1], round(self.dropped[node].value - self.picked[node].value)))
                node = following[node]
            routes.append(self.task.route(truck, round(self.loads[truck].value), stops))
        return Plan([route for route in routes if route.stops])
