"""The clustering problem: places go to trucks by the maximum spanning star of each cluster."""

from typing import Any

from evenride.core.solving.solver import Outcome, Status, solve_model
from evenride.plugins.routing.exact.mip import Linear
from evenride.plugins.routing.exact.ranking import leg
from evenride.plugins.routing.exact.stages import Budget
from evenride.plugins.routing.exact.task import Task
from evenride.plugins.routing.values import SCALE

Clusters = dict[int, frozenset[int]]
MOST_STAR_TERMS = 500_000
_ROUTE_PER_STAR = 0.4238
"""The paper's regression of a route's length on its star. It puts stars on the scale of handling time."""
_GAP = 0.01
"""The stars are a rough estimate: time spent on the last per cent is better spent on routes."""


class Clustering(Linear):
    def __init__(self, task: Task, budget: Budget) -> None:
        super().__init__()
        self.task, problem = task, task.problem
        self.member: dict[int, dict[int, Any]] = {}
        self.taken: dict[tuple[int, int], Any] = {}
        estimates = [self._add_truck(truck, budget) for truck in task.visits]
        penalties = []
        for place in task.places:
            trucks = [truck for truck, members in self.member.items() if place in members]
            visits = sum(self.member[truck][place] for truck in trucks)
            self.require(visits <= 1)
            penalties.append(self.penalty(task, place, sum(self.taken[t, place] for t in trucks), visits))
        self.all_penalties, self.cost = sum(penalties), sum(estimates)
        self.most_penalty = self.variable()
        self.require(self.all_penalties <= self.most_penalty)
        self.least_penalty, self.cut_short = 0.0, False
        if problem.objective == "failures":
            self.cost += problem.failure_cost * self.all_penalties
            return
        if problem.objective == "makespan":
            self.cost = self.variable()
            for estimate in estimates:
                self.require(self.cost >= estimate)
        outcome = self._minimise(self.all_penalties, budget.part(budget.left_s / 3), 0.0)
        self.cut_short = outcome.status != Status.OPTIMAL
        self.least_penalty = round(SCALE * (outcome.objective or 0.0))
        self.allow_penalty(self.least_penalty)

    def _add_truck(self, number: int, budget: Budget) -> Any:
        problem, truck = self.task.problem, self.task.problem.trucks[number]
        member = self.member[number] = {p: self.variable(1, whole=True) for p in self.task.visits[number]}
        star, work = self.variable(), []
        for place, chosen in member.items():
            budget.check()
            value = self.task.values.places[place]
            most_picked, most_dropped = value.highest, -value.lowest
            if not problem.split:
                most_picked, most_dropped = self.task.reach((number, place, 0))
            picked, dropped = self.variable(most_picked), self.variable(most_dropped)
            self.require(picked <= most_picked * chosen)
            self.require(dropped <= most_dropped * chosen)
            self.taken[number, place] = picked - dropped
            work.append(problem.stop_time * chosen + problem.bike_time * (picked + dropped))
            rays = {other: leg(problem, place, other) for other in member if other != place}
            depot = leg(problem, truck.start, place) + leg(problem, place, truck.end)
            self.require(
                star
                >= sum(ray * member[other] for other, ray in rays.items())
                + depot * chosen
                - sum(rays.values()) * (1 - chosen)
            )
        low, high = (0, truck.capacity) if truck.load is None else (truck.load, truck.load)
        load = self.variable(high, low=low)
        self.require((0, load + sum(self.taken[number, place] for place in member), truck.capacity))
        return _ROUTE_PER_STAR * star + sum(work)

    def allow_penalty(self, most: float) -> None:
        self.most_penalty.setub((most + 0.5) / SCALE)

    def solve(self, budget: Budget) -> tuple[Clusters | None, bool]:
        """The best clusters found, and whether the solver ran to its end."""
        outcome = self._minimise(self.cost, budget, _GAP)
        finished = outcome.status in (Status.OPTIMAL, Status.INFEASIBLE)
        if not outcome.found:
            return None, finished
        return {
            truck: frozenset(place for place, chosen in member.items() if chosen.value > 0.5)
            for truck, member in self.member.items()
        }, finished

    def _minimise(self, goal: Any, budget: Budget, gap: float) -> Outcome:
        self.model.goal.set_value(goal)
        return solve_model(
            self.model, budget.left_s, gap=gap, seed=budget.seed, warm_start=True, feedback=budget.feedback
        )

    def eliminate(self, clusters: Clusters) -> None:
        """Forbid that all of these trucks have exactly these clusters again."""
        changes = (
            1 - chosen if place in cluster else chosen
            for truck, cluster in clusters.items()
            for place, chosen in self.member[truck].items()
        )
        self.require(sum(changes) >= 1)
