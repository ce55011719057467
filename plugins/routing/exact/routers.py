"""The services `router/mip`, `router/cp`, `router/clustered` and `router/clustered_cuts`."""

import time
from collections.abc import Callable

from evenride.core.base.errors import InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.trucks.problem import Plan, Problem
from evenride.core.trucks.settings import SearchParameters
from evenride.plugins.routing.exact.clustered import ClusteredRouting
from evenride.plugins.routing.exact.clustering import MOST_STAR_TERMS
from evenride.plugins.routing.exact.mip import MOST_ARCS, RoutingMip
from evenride.plugins.routing.exact.stages import Budget, Formulation, Incumbent, solve_task
from evenride.plugins.routing.exact.task import Task, make_task, refuse_size, refuse_unmodelled
from evenride.plugins.routing.values import SCALE, value_places

OnBetter = Callable[[Plan], None] | None


def mip_routes(
    problem: Problem, settings: SearchParameters, feedback: Feedback, on_better: OnBetter = None
) -> Plan:
    return _solve_whole("mip", RoutingMip, problem, settings, feedback, on_better)


def cp_routes(
    problem: Problem, settings: SearchParameters, feedback: Feedback, on_better: OnBetter = None
) -> Plan:
    try:
        from evenride.plugins.routing.exact.cp import RoutingCp
    except ImportError as error:
        raise InputError(
            "method=cp needs OR-Tools. Install it with: pip install 'evenride[cp]', or use method=search."
        ) from error
    return _solve_whole("cp", RoutingCp, problem, settings, feedback, on_better)


def clustered_routes(
    problem: Problem, settings: SearchParameters, feedback: Feedback, on_better: OnBetter = None
) -> Plan:
    return _solve_clusters("clustered", problem, settings, feedback, on_better)


def clustered_cuts_routes(
    problem: Problem, settings: SearchParameters, feedback: Feedback, on_better: OnBetter = None
) -> Plan:
    return _solve_clusters("clustered_cuts", problem, settings, feedback, on_better)


def _begin(
    method: str, problem: Problem, settings: SearchParameters, feedback: Feedback
) -> tuple[Task, Budget]:
    budget = Budget(time.monotonic() + settings.seconds, feedback, settings.seed)
    refuse_unmodelled(problem, method)
    feedback.raise_if_cancelled()
    if settings.iterations:
        feedback.warn(f"method={method} counts no iterations: only seconds limits it.")
    feedback.progress(0.0, "Solving the routing model")
    trucks, places = range(len(problem.trucks)), range(len(problem.places))
    return make_task(problem, value_places(problem), trucks, places), budget


def _solve_whole(
    method: str,
    formulate: Callable[[Task, Budget], Formulation],
    problem: Problem,
    settings: SearchParameters,
    feedback: Feedback,
    on_better: OnBetter,
) -> Plan:
    task, budget = _begin(method, problem, settings, feedback)
    refuse_size(method, task.arc_count, MOST_ARCS, "arcs")
    best = solve_task(task, formulate, budget, on_better)
    bound = gap = None
    if best.bound is not None:
        offset = _cost_offset(task, best.plan)
        cost = best.rank[1] + offset
        bound = round(cost if best.optimal else max(best.bound + offset, 0.0), 6)
        gap = 0.0 if best.optimal or cost <= 0 else round(1 - bound / cost, 6)
    if not best.optimal:
        feedback.warn(
            f"method={method} stopped before it proved its plan the best"
            + (f": one that serves as much may cost up to {gap:.1%} less." if gap else ".")
        )
        _warn_if_empty(method, best.plan, feedback)
    facts = {"optimal": best.optimal, "bound": bound, "gap": gap, "visit_limit": _visit_limit(task)}
    return Plan(best.plan.routes, facts)


def _solve_clusters(
    method: str, problem: Problem, settings: SearchParameters, feedback: Feedback, on_better: OnBetter
) -> Plan:
    task, budget = _begin(method, problem, settings, feedback)
    terms = sum(len(places) ** 2 for places in task.visits.values())
    refuse_size(method, terms, MOST_STAR_TERMS, "pairs of places over all trucks")
    routing = ClusteredRouting(task, Incumbent(task, on_better), method)
    if terms:
        routing.run(budget, cuts=method == "clustered_cuts")
    if routing.cut_short:
        feedback.warn(f"method={method} stopped before it had finished; more time may give a better plan.")
        _warn_if_empty(method, routing.best.plan, feedback)
    facts = {"optimal": False, "bound": None, "gap": None, "clusterings": routing.rounds}
    return Plan(routing.best.plan.routes, facts)


def _warn_if_empty(method: str, plan: Plan, feedback: Feedback) -> None:
    if not plan.routes:
        feedback.warn(f"method={method} found no routes in time. Give it more seconds, or use method=search.")


def _cost_offset(task: Task, plan: Plan) -> float:
    """From the models' cost to the problem's: add unavoidable failures, take out missed visits."""
    problem = task.problem
    if problem.objective != "failures":
        return 0.0
    visited = {stop.place for route in plan.routes for stop in route.stops}
    failures = 0.0
    for index, (place, value) in enumerate(zip(problem.places, task.values.places, strict=True)):
        if place.failures is not None:
            failures += place.failures[place.bikes - value.lowest] - value.penalty(value.lowest) / SCALE
        if place.must_visit and index not in visited:
            failures -= task.values.visit / SCALE
    return problem.failure_cost * failures


def _visit_limit(task: Task) -> str | None:
    """What `optimal`, `bound` and `gap` assume beyond the problem itself."""
    limits = [most for places in task.visits.values() for most in places.values()]
    if not task.problem.split or not limits:
        return None
    span = str(max(limits)) if min(limits) == max(limits) else f"{min(limits)} to {max(limits)}, by its need"
    return f"most visits of one truck to one place: {span}"
