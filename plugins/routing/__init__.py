"""Overnight routes that bring stations within their bounds."""

from evenride.core.plugin import Plugin
from evenride.core.trucks.fleet import FLEET_FROM_PROJECT
from evenride.plugins.routing.settings import RoutingSettings

plugin = Plugin(
    name="routing",
    title="Truck routes",
    description="Routes and driver sheets that bring every station within its bounds.",
    parameters=RoutingSettings,
    run="evenride.plugins.routing.model:run",
    needs=("stations",),
    order=10,
    from_project=FLEET_FROM_PROJECT,
    provides={
        "draft/routing": "evenride.plugins.routing.editing:draft_of",
        "draft_preview/routing": "evenride.plugins.routing.editing:preview",
        "planner/given": "evenride.plugins.routing.editing:plan_given",
        "router/search": "evenride.plugins.routing.search.driver:search_routes",
        "router/mip": "evenride.plugins.routing.exact.routers:mip_routes",
        "router/clustered": "evenride.plugins.routing.exact.routers:clustered_routes",
        "router/clustered_cuts": "evenride.plugins.routing.exact.routers:clustered_cuts_routes",
        "router/cp": "evenride.plugins.routing.exact.routers:cp_routes",
    },
)
