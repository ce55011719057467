"""Printed plans for a shift, by night or by day, that leave the fewest riders without a bike or a dock."""

from evenride.core.plugin import Plugin
from evenride.core.trucks.fleet import FLEET_FROM_PROJECT
from evenride.plugins.shift.settings import ShiftSettings

plugin = Plugin(
    name="shift",
    title="Shift plan",
    description="Routes and driver sheets that leave the fewest riders without a bike or a dock.",
    parameters=ShiftSettings,
    run="evenride.plugins.shift.model:run",
    needs=("stations",),
    order=5,
    from_project=FLEET_FROM_PROJECT,
    earlier_values={"demand_from": "trips", "collect_loose": False},
    trade_off=("truck_hours", "failures_after"),
    provides={
        "draft/shift": "evenride.plugins.shift.editing:draft_of",
        "draft_preview/shift": "evenride.plugins.shift.editing:preview",
        "planner/shift": "evenride.plugins.shift.model:plan_for_replay",
    },
)
