"""The constraint-programming model on CP-SAT: a circuit of optional visits for each truck."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise
from queue import SimpleQueue
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from evenride.core.base.errors import InputError
from evenride.core.solving.solver import Outcome, Status
from evenride.core.trucks.problem import Plan, Stop
from evenride.plugins.routing.exact.ranking import leg, penalty_lines
from evenride.plugins.routing.exact.stages import Budget, Goal
from evenride.plugins.routing.exact.task import Node, Task, may_follow, nodes_of
from evenride.plugins.routing.values import SCALE

_WORKERS = 4
"""With fewer, CP-SAT leaves out most of its neighbourhood searches."""
_FINEST_TICKS = 1000


class RoutingCp:
    """Times are whole ticks, rounded up so that a plan keeps its shifts."""

    def __init__(self, task: Task, budget: Budget) -> None:
        self.task, problem = task, task.problem
        self.model: Any = cp_model.CpModel()
        times = np.append(problem.travel.ravel(), [problem.stop_time, problem.bike_time])
        exact = [
            n for n in (1, 10, 100, _FINEST_TICKS) if np.abs(times * n - np.round(times * n)).max() < 1e-7
        ]
        self.ticks_per_unit, self.is_rounded = min(exact, default=_FINEST_TICKS), not exact
        self.arcs: dict[int, dict[tuple[Node | None, Node | None], Any]] = {}
        self.visited: dict[Node, Any] = {}
        self.taken: dict[Node, Any] = {}
        self.loads: dict[int, Any] = {}
        self.longest_ticks = 0
        durations = [self._add_truck(truck, budget) for truck in task.visits if task.visits[truck]]
        makespan = self.model.new_int_var(0, self.longest_ticks, "")
        self.model.add_max_equality(makespan, durations)
        penalty = sum(self._add_place(place) for place in task.places)
        self.goals = {
            "penalty": penalty,
            "total": sum(durations),
            "makespan": makespan,
            "failures": sum(durations) + self.ticks_per_unit * problem.failure_cost / SCALE * penalty,
        }

    def _ticks(self, duration: float) -> int:
        return math.ceil(duration * self.ticks_per_unit - 1e-7)

    def _add_truck(self, number: int, budget: Budget) -> Any:
        model, problem, nodes = self.model, self.task.problem, self.task.nodes(number)
        truck = problem.trucks[number]
        ends: list[Node | None] = [None, *nodes]
        after = {node: model.new_int_var(0, truck.capacity, "") for node in ends}
        self.loads[number] = after[None]
        if truck.load is not None:
            model.add(after[None] == truck.load)
        unused = model.new_bool_var("")
        arcs = self.arcs[number] = {(None, None): unused}
        circuit, times = [(0, 0, unused)], []
        for index, node in enumerate(nodes):
            most_picked, most_dropped = self.task.reach(node)
            visited = self.visited[node] = model.new_bool_var("")
            taken = self.taken[node] = model.new_int_var(-most_dropped, most_picked, "")
            handled = model.new_int_var(0, max(most_picked, most_dropped), "")
            model.add_abs_equality(handled, taken)
            model.add(taken <= most_picked * visited)
            model.add(taken >= -most_dropped * visited)
            model.add_implication(visited, self.visited[nodes[index - 1]] if node[2] else ~unused)
            circuit.append((index + 1, index + 1, ~visited))
            times += [self._ticks(problem.stop_time) * visited, self._ticks(problem.bike_time) * handled]
        for row, tail in enumerate(ends):
            budget.check()
            for column, head in enumerate(ends):
                if tail == head or (tail and head and not may_follow(tail, head)):
                    continue
                arc = arcs[tail, head] = model.new_bool_var("")
                circuit.append((row, column, arc))
                here, there = tail[1] if tail else truck.start, head[1] if head else truck.end
                times.append(self._ticks(leg(problem, here, there)) * arc)
                if head:
                    model.add(after[head] == after[tail] + self.taken[head]).only_enforce_if(arc)
        model.add_circuit(circuit)
        # Redundant, but it tells the relaxation that bikes do not appear or vanish.
        model.add_linear_constraint(after[None] + sum(self.taken[n] for n in nodes), 0, truck.capacity)
        most = len(ends) * (
            self._ticks(problem.travel.max())
            + self._ticks(problem.stop_time)
            + self._ticks(problem.bike_time) * truck.capacity
        )
        if truck.shift is not None:
            most = min(most, math.floor(truck.shift * self.ticks_per_unit + 1e-7))
        self.longest_ticks = max(self.longest_ticks, most)
        duration = model.new_int_var(0, most, "")
        model.add(duration == cp_model.LinearExpr.sum(times))
        return duration

    def _add_place(self, place: int) -> Any:
        model, nodes, value = self.model, self.task.nodes_at(place), self.task.values.places[place]
        taken = model.new_int_var(value.lowest, value.highest, "")
        model.add(taken == sum(self.taken[node] for node in nodes))
        visits = [self.visited[node] for node in nodes]
        if not self.task.problem.split:
            model.add_at_most_one(visits)
        elif len(nodes) > 1 and value.lowest < 0 < value.highest:
            gives = model.new_bool_var("")
            for node in nodes:
                model.add(self.taken[node] >= 0).only_enforce_if(gives)
                model.add(self.taken[node] <= 0).only_enforce_if(~gives)
        penalty = model.new_int_var(0, round(value.penalties.max()), "")
        for slope, intercept in penalty_lines(value):
            model.add(penalty >= round(slope) * taken + round(intercept))
        model.add(penalty >= round(value.penalty(0)) * (1 - sum(visits)))
        if not self.task.problem.places[place].must_visit:
            return penalty
        missed = model.new_bool_var("")
        model.add_bool_or([missed, *visits])
        return penalty + round(self.task.values.visit) * missed

    def limit(self, goal: Goal, most: float) -> None:
        self.model.add(self.goals[goal] <= (round(most) if goal == "penalty" else self._ticks(most)))

    def minimise(self, goal: Goal, start: Plan, budget: Budget, offer: Callable[[Plan], None]) -> Outcome:
        self.model.minimize(self.goals[goal])
        self._hint(start)
        solver: Any = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = budget.left_s
        solver.parameters.num_workers = _WORKERS
        solver.parameters.random_seed = budget.seed % 2**31
        solver.parameters.catch_sigint_signal = False
        # Probing every arc would use up a short time limit before the search began.
        solver.parameters.cp_model_probing_level = 0
        collector = _Collector(self._read)
        with budget.feedback.time_limit(budget.left_s), ThreadPoolExecutor(1) as pool:
            running = pool.submit(solver.solve, self.model, collector)
            try:
                done = False
                while not done:
                    done = bool(wait([running], timeout=0.05).done)
                    if budget.feedback.cancelled:
                        solver.stop_search()
                    while not collector.plans.empty():
                        offer(collector.plans.get())
            finally:
                solver.stop_search()
        status = running.result()
        if status == cp_model.MODEL_INVALID:
            raise InputError("The problem's numbers are too large for method=cp. Use method=search.")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Outcome(Status.INFEASIBLE if status == cp_model.INFEASIBLE else Status.NO_SOLUTION)
        unit = SCALE if goal == "penalty" else self.ticks_per_unit
        if self.is_rounded:
            return Outcome(Status.CUT_SHORT, solver.objective_value / unit)
        proved = Status.OPTIMAL if status == cp_model.OPTIMAL else Status.CUT_SHORT
        return Outcome(proved, solver.objective_value / unit, solver.best_objective_bound / unit)

    def _hint(self, plan: Plan) -> None:
        self.model.clear_hints()
        routes = {route.truck: route for route in plan.routes}
        taken: dict[Node, int] = {}
        for truck, arcs in self.arcs.items():
            nodes = []
            if route := routes.get(truck):
                nodes = nodes_of(route)
                taken |= {node: -stop.change for node, stop in zip(nodes, route.stops, strict=True)}
                self.model.add_hint(self.loads[truck], route.load)
            driven = set(pairwise([None, *nodes, None]))
            for pair, arc in arcs.items():
                self.model.add_hint(arc, pair in driven)
        for node, visited in self.visited.items():
            self.model.add_hint(visited, node in taken)
            self.model.add_hint(self.taken[node], taken.get(node, 0))

    def _read(self, value: Callable[[Any], int]) -> Plan:
        routes = []
        for truck, arcs in self.arcs.items():
            following = {tail: head for (tail, head), arc in arcs.items() if value(arc)}
            stops, node = [], following[None]
            while node:
                stops.append(Stop(node[1], -value(self.taken[node])))
                node = following[node]
            routes.append(self.task.route(truck, value(self.loads[truck]), stops))
        return Plan([route for route in routes if route.stops])


class _Collector(cp_model.CpSolverSolutionCallback):
    """Carries plans from the solver's threads to the caller's."""

    def __init__(self, read: Callable[[Callable[[Any], int]], Plan]) -> None:
        super().__init__()
        self.read = read
        self.plans: SimpleQueue[Plan] = SimpleQueue()

    def on_solution_callback(self) -> None:
        self.plans.put(self.read(self.value))
