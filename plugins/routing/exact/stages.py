"""Solving a routing model in the order of the ranking: the penalty, then the cost."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

from evenride.core.contract.feedback import Feedback
from evenride.core.solving.solver import Outcome, Status
from evenride.core.trucks.problem import Plan
from evenride.plugins.routing.exact.greedy import greedy_plan
from evenride.plugins.routing.exact.ranking import Rank, time_route
from evenride.plugins.routing.exact.task import Task

Goal = Literal["penalty", "total", "makespan", "failures"]
_PENALTY_SHARE = 0.6
_LEAST_TIDYING_S = 0.3


class OutOfTime(Exception):
    """Raised while a model is being built."""


@dataclass
class Budget:
    deadline: float
    feedback: Feedback
    seed: int

    @property
    def left_s(self) -> float:
        return 0.0 if self.feedback.cancelled else max(self.deadline - time.monotonic(), 0.0)

    def part(self, seconds: float) -> "Budget":
        return Budget(min(self.deadline, time.monotonic() + seconds), self.feedback, self.seed)

    def check(self) -> None:
        if not self.left_s:
            raise OutOfTime


class Formulation(Protocol):
    def limit(self, goal: Goal, most: float) -> None:
        """Keep a goal at or under a value from now on."""

    def minimise(self, goal: Goal, start: Plan, budget: Budget, offer: Callable[[Plan], None]) -> Outcome:
        """Hand the plans found to `offer`."""


class Incumbent:
    """The best plan so far. `bound` is on the cost of plans whose penalty is no greater."""

    def __init__(self, task: Task, on_better: Callable[[Plan], None] | None = None) -> None:
        self.task, self.on_better = task, on_better
        self.plan = Plan([])
        self.rank: Rank = task.rank(self.plan)
        self.optimal = False
        self.bound: float | None = None

    def offer(self, plan: Plan) -> None:
        rank = self.task.rank(plan)
        if rank < self.rank and self._keeps_shifts(plan):
            self.plan, self.rank = plan, rank
            if self.on_better:
                self.on_better(plan)

    def _keeps_shifts(self, plan: Plan) -> bool:
        # A solver's tolerance is wider than the checker's.
        problem = self.task.problem
        return all(
            (shift := problem.trucks[route.truck].shift) is None
            or time_route(problem, route)[0] <= shift + 1e-7
            for route in plan.routes
        )


def solve_task(
    task: Task,
    formulate: Callable[[Task, Budget], Formulation],
    budget: Budget,
    on_better: Callable[[Plan], None] | None = None,
) -> Incumbent:
    began, best, objective = time.monotonic(), Incumbent(task, on_better), task.problem.objective
    if not task.arc_count:
        best.optimal, best.bound = True, best.rank[1]
        return best
    best.offer(greedy_plan(task))
    try:
        model = formulate(task, budget)
    except OutOfTime:
        return best
    least_penalty = True
    if best.rank[0] > 0:
        outcome = model.minimise(
            "penalty", best.plan, budget.part(_PENALTY_SHARE * budget.left_s), best.offer
        )
        least_penalty = best.rank[0] == 0 or outcome.status == Status.OPTIMAL
    if not budget.left_s:
        return best
    if objective != "failures":
        model.limit("penalty", best.rank[0])
    outcome = model.minimise(objective, best.plan, budget, best.offer)
    if outcome.bound is not None:
        best.bound = min(max(outcome.bound, 0.0), best.rank[1])
        closed = best.rank[1] - best.bound <= 1e-5 * max(best.rank[1], 1.0)
        best.optimal = least_penalty and closed
    if best.optimal and objective == "makespan" and len(task.visits) > 1 and budget.left_s:
        # The makespan alone lets all but the slowest truck wander.
        model.limit("makespan", best.rank[1])
        tidying_s = max((time.monotonic() - began) / 2, _LEAST_TIDYING_S)
        model.minimise("total", best.plan, budget.part(tidying_s), best.offer)
    return best
