"""An example plugin. This module is imported whenever plugins are listed, so it only declares."""

from evenride.core.plugin import Parameters, Plugin, parameter


class Settings(Parameters):
    top: int = parameter(10, "Stations to list", "The busiest come first.", ge=1)


plugin = Plugin(
    name="busiest",
    title="Busiest stations",
    description="Where most trips start.",
    parameters=Settings,
    run="evenride_example.analysis:run",
    needs=("stations", "trips"),
    provides={"policy/shuttle": "evenride_example.policy:Shuttle"},
    api_version=1,
)
