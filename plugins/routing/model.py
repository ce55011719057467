"""Planning a shift: bounds, driving times, the search, the check."""

from evenride.core.contract.registry import find_service
from evenride.core.plugin import Feedback, ProjectData, Result
from evenride.core.trucks.problem import Plan, Router
from evenride.plugins.routing.editing import present_given
from evenride.plugins.routing.presenting import present_plan
from evenride.plugins.routing.scenario import build_scenario
from evenride.plugins.routing.settings import RoutingSettings
from evenride.plugins.routing.straight import SHARE_OF_SECONDS, compare_with_straight_lines


def run(data: ProjectData, settings: RoutingSettings, feedback: Feedback) -> Result:
    router: Router = find_service("router", settings.method)
    scenario = build_scenario(data, settings, feedback)
    if settings.routes:
        return present_given(scenario, settings.routes, feedback)

    def show(plan: Plan) -> None:
        feedback.best(present_plan(scenario, plan, Feedback()))

    compares = scenario.travel.mode != "straight"
    seconds = settings.seconds * (1 - SHARE_OF_SECONDS if compares else 1)
    search = settings.model_copy(update={"seconds": seconds})
    plan = router(scenario.problem, search, feedback, show if feedback.wants_best else None)
    result = present_plan(scenario, plan, feedback)
    if compares:
        if feedback.wants_best:
            feedback.best(result)
        comparison = compare_with_straight_lines(scenario, plan, settings, feedback)
        basis = result.summary.pop("basis")
        result.summary |= comparison | {"basis": basis}
    return result
