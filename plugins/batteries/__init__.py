"""Routes and sheets for vans that swap the batteries of e-bikes and scooters."""

from evenride.core.plugin import Plugin
from evenride.core.trucks.fleet import OWN_FLEET
from evenride.plugins.batteries.settings import BatterySettings

plugin = Plugin(
    name="batteries",
    title="Battery swaps",
    description="Routes and driver sheets for the swaps that make the most rides possible.",
    parameters=BatterySettings,
    run="evenride.plugins.batteries.model:run",
    needs=("vehicles",),
    order=6,
    from_project={f"{OWN_FLEET}/fleet": ("trucks",), f"{OWN_FLEET}/depots": ("depot",)},
    trade_off=("truck_hours", "swaps"),
    provides={
        "draft/batteries": "evenride.plugins.batteries.model:draft_of",
        "draft_preview/batteries": "evenride.plugins.batteries.model:preview",
    },
)
