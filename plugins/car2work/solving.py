"""A plan and its bounds for a problem, by either method, within a time limit."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

from evenride.core.base.errors import Cancelled, InputError
from evenride.core.contract.feedback import Aside, Feedback
from evenride.plugins.car2work.bounds import cars_bound, cars_needed, counting_bound, tighter
from evenride.plugins.car2work.problem import Bound, Plan, Problem
from evenride.plugins.car2work.searching import Effort, Search, smallest_fleet
from evenride.plugins.car2work.settings import Car2workSettings

_LEAST_SHARE, _START_SHARE, _CARPOOL_SHARE, _FIRST_FLEET_SHARE = 0.25, 0.15, 0.25, 0.15


class Solution(NamedTuple):
    """`optimal` says that the whole objective is proved best, within the exact method's restrictions.

    No plan matches as many with fewer cars than `cars_bound`. `carpool` is the best plan found for
    the same cars with no transit, where the problem has any.
    """

    plan: Plan
    bound: Bound
    optimal: bool = False
    cars_bound: int = 0
    carpool: Plan | None = None


def solve(
    problem: Problem,
    settings: Car2workSettings,
    deadline: float,
    feedback: Feedback,
    show: Callable[[Solution], float] = lambda solution: 0.0,
) -> Solution:
    """`show` is offered the first plan and later ones, and returns the seconds to keep for the last."""
    if settings.method == "exact" and problem.wanted is not None:
        raise InputError("method=exact matches as many as it can. For target_share, use method=search.")
    effort = Effort(settings.seed, settings.iterations, feedback)
    search = Search(problem, effort)

    def solution_of(plan: Plan) -> Solution:
        return Solution(plan, search.bound, cars_bound=cars_needed(problem, len(plan.matched)))

    deadline -= (showing_s := show(solution_of(search.best())))
    began = shown_at = time.monotonic()
    # However long the preparation took, such as compiling on first use, the search gets a share.
    deadline = max(deadline, began + _LEAST_SHARE * settings.time_limit_s(len(problem.days)))
    span_s, shown_matched = deadline - began, 0

    def report(plan: Plan | None = None) -> None:
        nonlocal shown_at, shown_matched
        now, matched = time.monotonic(), len(plan.matched) if plan else search.matched
        feedback.progress(
            min(0.1 + 0.85 * (now - began) / span_s, 0.95),
            f"{matched:,} matched; at most {search.bound.matched:,} can be",
        )
        is_due = shown_at + max(2.0, 12 * showing_s) < now < deadline - 3 * showing_s
        if feedback.wants_best and is_due and (matched > shown_matched or not search.is_short):
            show(solution_of(plan or search.best()))
            shown_at, shown_matched = time.monotonic(), matched

    search.on_step, optimal, aside = report, False, Aside(feedback)
    with ThreadPoolExecutor(1) as pool:
        try:
            beside = pool.submit(_search_beside, problem, replace(effort, feedback=aside), search, deadline)
            if settings.method == "exact":
                plan, optimal = _solve_exactly(
                    problem, settings, search, deadline, feedback, lambda plan: show(solution_of(plan))
                )
            else:
                plan = _search(problem, search, effort, deadline, report)
            carpool, others = beside.result()
        finally:
            aside.stopped = True
    best = min([plan, *others], key=lambda one: one.rank(problem))
    if problem.fewest_cars and search.is_unfinished:
        feedback.warn("The time ran out early in the search. With more `seconds`, far fewer cars may do.")
    elif search.is_unfinished and len(best.matched) < search.bound.matched:
        feedback.warn("The time ran out early in the search. With more `seconds`, it may serve many more.")
    bound = tighter(counting_bound(problem), search.bound, len(best.matched))
    needed = cars_bound(problem, best, min(deadline - time.monotonic(), _START_SHARE * span_s), feedback)
    return Solution(best, bound, optimal and best is plan, needed, carpool)


def _search(
    problem: Problem,
    search: Search,
    effort: Effort,
    deadline: float,
    report: Callable[[Plan], None],
    *,
    proves: bool = True,
) -> Plan:
    if not problem.fewest_cars:
        return search.run(deadline, proves=proves)
    now = time.monotonic()
    is_enough = search.matched >= (problem.wanted or search.bound.matched)
    first = search.run(
        now + (deadline - now) * (_FIRST_FLEET_SHARE if is_enough else 1 - _FIRST_FLEET_SHARE), proves=proves
    )
    best, search.is_unfinished = smallest_fleet(problem, first, effort, deadline, report)
    return best


def _search_beside(
    problem: Problem, effort: Effort, main: Search, deadline: float
) -> tuple[Plan | None, list[Plan]]:
    """The plan with no transit, which is one with transit too. Then, since dives vary, a second search."""
    carpool, plans, now = None, [], time.monotonic()
    try:
        if any(passage.calls for own in problem.passages for passage in own):
            plain = problem.without_transit()
            until = now + (deadline - now) * (
                1 if effort.iterations or problem.fewest_cars else _CARPOOL_SHARE
            )
            plans.append(
                carpool := _search(
                    plain, Search(plain, effort), effort, until, lambda plan: None, proves=False
                )
            )
        if main.is_short and not effort.iterations and not problem.fewest_cars:
            plans.append(
                Search(problem, replace(effort, seed=effort.seed + 1), carpool).run(deadline, proves=False)
            )
    except Cancelled:
        pass
    return carpool, plans


def _solve_exactly(
    problem: Problem,
    settings: Car2workSettings,
    search: Search,
    deadline: float,
    feedback: Feedback,
    show: Callable[[Plan], object],
) -> tuple[Plan, bool]:
    from evenride.plugins.car2work.exact.solving import solve_exactly

    now = time.monotonic()
    show(start := search.run(now + (deadline - now) * _START_SHARE, proves=False))
    feedback.progress(0.3, "Solving the exact model")
    plan, proved, optimal = solve_exactly(problem, start, 60 * settings.step_minutes, deadline, feedback)
    if proved is None:
        return search.run(deadline, proves=False), False
    search.bound = tighter(search.bound, proved, len(plan.matched))
    return plan, optimal
