"""Planning a shift: bounds, driving times, the search, the check."""

from evenride.core.plugin import Feedback, ProjectData, Result
from evenride.core.rebalancing.problem import Plan
from evenride.core.registry import find_service
from evenride.plugins.routing.presenting import present_plan
from evenride.plugins.routing.scenario import build_scenario
from evenride.plugins.routing.settings import RoutingSettings


def run(data: ProjectData, settings: RoutingSettings, feedback: Feedback) -> Result:
    router = find_service("router", settings.method)
    scenario = build_scenario(data, settings, feedback)

    def show(plan: Plan) -> None:
        feedback.best(present_plan(scenario, plan, Feedback()))

    plan = router(scenario.problem, settings, feedback, show if feedback.wants_best else None)
    return present_plan(scenario, plan, feedback)
