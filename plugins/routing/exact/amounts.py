"""The best loading amounts for given routes, over all trucks at once."""

import math
import time
from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy import sparse

from evenride.core.base.basics import Floats
from evenride.core.solving.solver import Program, solve_program
from evenride.core.trucks.checking import audit_plan
from evenride.core.trucks.problem import Plan, Problem, Route
from evenride.plugins.routing.exact.ranking import leg, rank_plan, time_route
from evenride.plugins.routing.values import SCALE, Values, value_places

Terms = dict[int, float]
_ROUNDING_GAP = 0.002


def best_amounts(problem: Problem, plan: Plan, seconds: float) -> Plan:
    """A feasible plan with the same stops and better amounts, or `plan` itself."""
    deadline = time.monotonic() + seconds
    if not any(route.stops for route in plan.routes):
        return plan
    values, places = value_places(problem), range(len(problem.places))
    model = _Amounts(problem, values, plan)
    if problem.objective == "failures":
        goals = [model.total | {c: problem.failure_cost * slope for c, slope in model.penalty.items()}]
    else:
        goals = [model.penalty]
        if problem.bike_time and problem.objective == "makespan":
            goals.append({model.makespan: 1.0})
        goals.append(model.total if problem.bike_time else dict.fromkeys(model.handling, 1.0))
    best, best_rank, solution = plan, rank_plan(problem, values, plan, places), np.array(model.start)
    for index, goal in enumerate(goals):
        share_s = (deadline - time.monotonic()) * (1.0 if index == len(goals) - 1 else 0.6)
        found = model.minimise(goal, solution, share_s)
        if found is None:
            break
        solution, candidate = found, model.read(found)
        rank = rank_plan(problem, values, candidate, places)
        if rank < best_rank and not audit_plan(problem, candidate).violations:
            best, best_rank = candidate, rank
        model.row(goal, high=sum(weight * solution[column] for column, weight in goal.items()) + 1e-5)
    return best


class _Amounts:
    """Built as a matrix, since Pyomo would take longer than the solve. `start` is the given plan."""

    def __init__(self, problem: Problem, values: Values, plan: Plan) -> None:
        self.problem, self.values, self.plan = problem, values, plan
        self.columns: list[tuple[float, float, bool]] = []
        self.start: list[float] = []
        self.rows: list[tuple[Terms, float, float]] = []
        self.penalty: Terms = {}
        self.total: Terms = {}
        self.handling: list[int] = []
        self.loads: dict[int, int] = {}
        self.moves: dict[int, list[tuple[int, int]]] = {}
        self.moves_at: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.makespan = self.column(0, np.inf, max(time_route(problem, route)[0] for route in plan.routes))
        for route in plan.routes:
            if route.stops:
                self._add_loads(route)
                self._add_times(route)
        for place in self.moves_at:
            self._add_place(place)

    def column(self, low: float, high: float, start: float, *, whole: bool = False) -> int:
        self.columns.append((low, high, whole))
        self.start.append(start)
        return len(self.columns) - 1

    def row(self, terms: Terms, low: float = -np.inf, high: float = np.inf) -> None:
        self.rows.append((terms, low, high))

    def _add_loads(self, route: Route) -> None:
        truck = self.problem.trucks[route.truck]
        low, high = (0, truck.capacity) if truck.load is None else (truck.load, truck.load)
        before = self.loads[route.truck] = self.column(low, high, route.load, whole=True)
        moves = self.moves[route.truck] = []
        load, room = route.load, truck.capacity
        for index, stop in enumerate(route.stops):
            value = self.values.places[stop.place]
            locked = index < len(truck.locked) and truck.locked[index].change is not None
            picked, dropped = (
                self.column(now * locked, now if locked else min(most, truck.capacity), now, whole=True)
                for now, most in ((max(-stop.change, 0), value.highest), (max(stop.change, 0), -value.lowest))
            )
            load, room = load - stop.change, room - stop.broken
            after = self.column(0, room, load)
            self.row({after: 1, before: -1, picked: -1, dropped: 1}, 0, 0)
            before = after
            moves.append((picked, dropped))
            self.moves_at[stop.place].append((picked, dropped))
            self.handling += [picked, dropped]

    def _add_times(self, route: Route) -> None:
        """From each moment the truck may wait for, to each deadline, only so many bikes can be handled."""
        problem, truck = self.problem, self.problem.trucks[route.truck]
        now, rest_before = time_route(problem, route)
        duration = self.column(0, np.inf, now)
        self.total[duration] = 1.0
        self.row({self.makespan: 1, duration: -1}, low=0)
        if not problem.bike_time:
            self.row({duration: 1}, low=now)
            return
        moves, count = self.moves[route.truck], len(route.stops)
        last_before_rest = count if rest_before is None else rest_before - 1
        # By the stop they count from: the time since the shift began, less the handling since that stop.
        origins, here, fixed = {0: 0.0}, truck.start, 0.0

        def handled(first: int, last: int, weight: float) -> Terms:
            return {column: weight for move in moves[first : last + 1] for column in move}

        for index, stop in enumerate([*route.stops, None]):
            there = truck.end if stop is None else stop.place
            fixed += leg(problem, here, there) + truck.break_time * (index == rest_before)
            here, deadlines = there, [truck.break_after if index == last_before_rest else None]
            if stop is None:
                deadlines.append(truck.shift)
            else:
                place = problem.places[stop.place]
                if place.opens - truck.begins - fixed > max(origins.values()):
                    origins[index] = place.opens - truck.begins - fixed
                fixed += problem.stop_time + problem.bike_time * stop.broken
                deadlines.append(None if place.closes is None else place.closes - truck.begins)
            if due := [deadline for deadline in deadlines if deadline is not None]:
                for first, origin in origins.items():
                    most = math.floor((min(due) - origin - fixed + 1e-6) / problem.bike_time)
                    self.row(handled(first, index, 1.0), high=most)
        for first, origin in origins.items():
            self.row({duration: 1.0} | handled(first, count, -problem.bike_time), low=origin + fixed)

    def _add_place(self, place: int) -> None:
        value, moves = self.values.places[place], self.moves_at[place]
        picked, dropped = ({move[side]: 1.0 for move in moves} for side in (0, 1))
        taken = sum(self.start[up] - self.start[down] for up, down in moves)
        if len(moves) > 1 and value.lowest < 0 < value.highest:
            gives = self.column(0, 1, taken > 0, whole=True)
            self.row(picked | {gives: -value.highest}, high=0)
            self.row(dropped | {gives: -value.lowest}, high=-value.lowest)
        # The penalty is convex, so its pieces fill in order by themselves.
        balance, left = picked | dict.fromkeys(dropped, -1.0), taken - value.lowest
        for slope, length in zip(*np.unique(np.diff(value.penalties), return_counts=True), strict=True):
            piece = self.column(0, length, min(max(left, 0), length))
            self.penalty[piece], balance[piece] = slope / SCALE, -1.0
            left -= length
        self.row(balance, value.lowest, value.lowest)

    def minimise(self, goal: Terms, start: Floats, seconds: float) -> Floats | None:
        cost = np.zeros(len(self.columns))
        cost[list(goal)] = list(goal.values())
        terms, row_low, row_high = zip(*self.rows, strict=True)
        matrix = sparse.csr_array(
            (
                [float(weight) for row in terms for weight in row.values()],
                [column for row in terms for column in row],
                np.cumsum([0, *map(len, terms)]),
            ),
            shape=(len(terms), len(cost)),
        )
        low, high, whole = np.array(self.columns, dtype=float).T.copy()
        program = Program(cost, matrix, np.array(row_low), np.array(row_high), low, high, whole > 0)
        deadline = time.monotonic() + seconds
        # The model is nearly a network flow: its relaxation is far quicker, and mostly whole already.
        _, relaxed = solve_program(replace(program, integer=np.zeros(len(cost), dtype=bool)), seconds)
        if relaxed is None:
            return None
        if self._is_a_plan(relaxed):
            return relaxed
        # Rounding it finds a good plan long before the full solve would.
        rounding = replace(
            program,
            low=np.where(program.integer, np.floor(relaxed + 1e-6), low),
            high=np.where(program.integer, np.ceil(relaxed - 1e-6), high),
        )
        _, rounded = solve_program(rounding, deadline - time.monotonic(), gap=_ROUNDING_GAP)
        if rounded is not None and cost @ rounded < cost @ start:
            start = rounded
        if cost @ start <= cost @ relaxed + 1e-6:
            return start
        _, solution = solve_program(program, deadline - time.monotonic(), start=start)
        return start if solution is None or cost @ solution > cost @ start else solution

    def _is_a_plan(self, solution: Floats) -> bool:
        amounts = solution[[*self.handling, *self.loads.values()]]
        return bool(np.abs(amounts - np.round(amounts)).max() < 1e-4) and not any(
            all(any(solution[move[side]] > 0.5 for move in moves) for side in (0, 1))
            for moves in self.moves_at.values()
            if len(moves) > 1
        )

    def read(self, solution: Floats) -> Plan:
        routes = [
            Route(
                route.truck,
                round(solution[self.loads[route.truck]]),
                [
                    replace(stop, change=round(solution[dropped] - solution[picked]))
                    for stop, (picked, dropped) in zip(route.stops, self.moves[route.truck], strict=True)
                ],
            )
            for route in self.plan.routes
            if route.stops
        ]
        return Plan(routes, dict(self.plan.facts))
