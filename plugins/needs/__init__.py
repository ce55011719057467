"""What each station needs within the hour."""

from evenride.core.daytime.settings import NeedsParameters
from evenride.core.demand.settings import rates_parameter
from evenride.core.plugin import LocalTime, Plugin, parameter


class NeedsSettings(NeedsParameters):
    at: LocalTime | None = parameter(None, "Now", "Blank: where the data ends.")
    rates: str = rates_parameter()


plugin = Plugin(
    name="needs",
    title="Needs within the hour",
    description="The bikes to bring or take in 20, 40 and 60 minutes, and what the other stations can spare.",
    parameters=NeedsSettings,
    run="evenride.plugins.needs.model:run",
    needs=("stations", "trips"),
    order=50,
)
