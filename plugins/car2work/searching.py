"""Annealing and, where that leaves commuters out, dives: for a given fleet, or to find the smallest."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from evenride.core.contract.feedback import Feedback
from evenride.plugins.car2work.bounds import cars_needed, counting_bound, ride_bound, tighter
from evenride.plugins.car2work.problem import Plan, Problem
from evenride.plugins.car2work.search.driver import Annealer

_STEPS_PER_COMMUTER, _MOST_ROUNDS = 300, 5
_FIRST_SHARE, _BOUND_SHARE, _DIVING_SHARE = 0.04, 0.2, 0.88
"""Of the time left: for annealing while commuters are left out, for the bound, and for dives."""
_ROOT_ROUNDS, _IDLE_DIVES = 100, 8
_FLEETS_TRIED = 3


@dataclass(frozen=True)
class Effort:
    """With `iterations`, steps count and the clock only ends the work."""

    seed: int
    iterations: int | None
    feedback: Feedback


class Search:
    """`on_step` is called often, and may look at `best`."""

    def __init__(self, problem: Problem, effort: Effort, start: Plan | None = None) -> None:
        self._problem, self._effort = problem, effort
        self._annealer = Annealer(problem, effort.seed, effort.feedback, start)
        self._others: list[Plan] = []
        self._rounds = 0
        self.is_unfinished = False
        """Commuters were left out, and the time ended before the first dive gave a plan."""
        self.bound = counting_bound(problem)
        self.on_step: Callable[[], None] = lambda: None

    @property
    def matched(self) -> int:
        return max([self._annealer.matched, *(len(plan.matched) for plan in self._others)])

    @property
    def is_short(self) -> bool:
        return self.matched < self.bound.matched

    def best(self) -> Plan:
        return min([self._annealer.best(), *self._others], key=lambda plan: plan.rank(self._problem))

    def run(self, deadline: float, *, proves: bool = True, aim_s: float = math.inf) -> Plan:
        """It `proves` a tighter bound where the problem is small.

        It ends after about `aim_s`, unless the first dive needs longer.
        """
        aim = time.monotonic() + aim_s
        self._anneal(
            _part(min(deadline, aim), _FIRST_SHARE if self.is_short and not self._effort.iterations else 1)
        )
        if self.is_short and proves:
            seconds = _BOUND_SHARE * (deadline - time.monotonic())
            proved = ride_bound(self._problem, seconds, self._effort.feedback) if seconds > 0 else None
            self.bound = tighter(self.bound, proved, self.matched)
        if self.is_short:
            deadline += self._dive(deadline, _part(aim, _DIVING_SHARE))
        deadline = min(deadline, max(aim, time.monotonic() + (1 - _DIVING_SHARE) * aim_s))
        for _ in range(0 if self._effort.iterations else _MOST_ROUNDS - 1):
            self._anneal(deadline)
            if not self.is_short:
                break
        return self.best()

    def _anneal(self, until: float) -> None:
        """Each round cools twice as slowly as the last."""
        people, iterations = max(len(self._problem.possible), 4), self._effort.iterations
        steps = iterations or _STEPS_PER_COMMUTER * people * (1 + people // 20) << self._rounds
        self._annealer.run(steps, until, iterations is not None, lambda: self.on_step())
        self._rounds += 1

    def _dive(self, deadline: float, aim: float) -> float:
        """Returns the seconds that compiling took."""
        from evenride.plugins.car2work.scarce.diving import compile_dives, dives

        problem, effort, began = self._problem, self._effort, time.monotonic()
        if began >= deadline or effort.feedback.cancelled:
            return 0.0
        compile_dives()
        compiling_s = time.monotonic() - began
        until = _part(deadline + compiling_s, _DIVING_SHARE)
        found, idle = None, 0

        def must_stop() -> bool:
            self.on_step()
            return (
                time.monotonic() > (min(until, aim) if found or idle else until) or effort.feedback.cancelled
            )

        rounds = min(effort.iterations or _ROOT_ROUNDS, _ROOT_ROUNDS)
        span_s = math.inf if effort.iterations else until - time.monotonic()
        for plan in (
            dives(problem, effort.seed, rounds, span_s, must_stop, effort.feedback) if rounds > 1 else ()
        ):
            if plan is None:
                idle += 1
            elif self._promise(plan) > (self._promise(found) if found else 0) and problem.admits(plan):
                found, idle = plan, idle * (len(plan.matched) <= self.matched)
                self._others = [plan]
            if not self.is_short or idle >= min(_IDLE_DIVES, rounds // 20 + 1):
                break
        self.is_unfinished = not (found or idle) and time.monotonic() > until
        if found and self._promise(found) > self._annealer.matched and not effort.feedback.cancelled:
            self._others.append(self._annealer.best())
            self._annealer = Annealer(problem, effort.seed, effort.feedback, found)
            if effort.iterations:
                self._anneal(deadline + compiling_s)
        return compiling_s

    def _promise(self, plan: Plan) -> float:
        """The annealer will fill the cars that a dive leaves over."""
        spare = self._problem.cars - len(plan.duties)
        unmatched = self.bound.matched - len(plan.matched)
        return len(plan.matched) + min(0.6 * self._problem.seats * spare, 0.8 * unmatched)


def _part(deadline: float, share: float) -> float:
    now = time.monotonic()
    return now + share * (deadline - now)


def smallest_fleet(
    problem: Problem, best: Plan, effort: Effort, deadline: float, on_step: Callable[[Plan], None]
) -> tuple[Plan, bool]:
    """Try fleets smaller than that of `best`, and add cars to a plan that falls short until it does not.

    Also says whether the time was too short for any of them to be searched well.
    """
    wanted, failed = min(problem.wanted or len(best.matched), len(problem.possible)), -1
    finished: list[bool] = []
    aim_s = (deadline - time.monotonic()) / _FLEETS_TRIED

    def plan_for(cars: int, share: float, start: Plan | None = None) -> Plan:
        own = replace(problem, cars=cars, fewest_cars=False, wanted=None).with_usable_passages()
        search = Search(own, effort, start)
        search.on_step = lambda: on_step(best)
        plan = search.run(_part(deadline, share), proves=False, aim_s=aim_s)
        if start is None:
            finished.append(not search.is_unfinished)
        return plan

    while len(best.matched) >= wanted and time.monotonic() < deadline and not effort.feedback.cancelled:
        # A searched plan fills its cars far better than a first one does.
        guess = min(
            len(best.duties) * wanted // max(len(best.matched), 1),
            math.ceil(wanted / (problem.seats + 1)) if failed < 0 else problem.cars,
        )
        cars = max(min(guess, len(best.duties) - 1), failed + 1, cars_needed(problem, wanted))
        if cars >= len(best.duties):
            break
        plan = plan_for(cars, 0.9 if any(finished) else 0.7)
        failed = max(failed, 0 if len(plan.matched) >= wanted and cars else cars)
        while (short := wanted - len(plan.matched)) > 0 and time.monotonic() < deadline:
            if (cars := cars + math.ceil(short / max(problem.seats - 1, 1))) >= len(best.duties):
                break
            plan = plan_for(cars, 0.25, plan)
        best = min(best, plan, key=lambda one: one.rank(problem))
    return best, bool(finished) and not any(finished)
