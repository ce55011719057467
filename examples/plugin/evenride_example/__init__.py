"""Two example plugins. This module is imported whenever plugins are listed, so it only declares."""

from evenride.core.plugin import Parameters, Plugin, RouteParameters, parameter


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


class TopUpSettings(RouteParameters):
    least_bikes: int = parameter(3, "Smallest move", "Fewer are not worth a stop.", unit="bikes", ge=1)


top_up = Plugin(
    name="top_up",
    title="Top up the emptiest stations",
    description="Routes that carry bikes from the fullest stations to the emptiest.",
    parameters=TopUpSettings,
    run="evenride_example.routes:run",
    needs=("stations",),
    api_version=1,
)
