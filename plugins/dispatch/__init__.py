"""What each truck should do next, by one of several policies."""

from typing import Annotated

from evenride.core.contract.parameters import picked
from evenride.core.daytime.settings import EARLIER_POLICY_VALUES, PolicyParameters
from evenride.core.demand.settings import rates_parameter
from evenride.core.plugin import LocalTime, Plugin, parameter
from evenride.core.roads.settings import TravelParameters
from evenride.core.roads.traffic import NO_TRAFFIC, TrafficParameters
from evenride.core.trucks.entries import entries, listed, whole
from evenride.core.trucks.fleet import SizeParameters
from evenride.core.trucks.overrides import OverrideParameters

_POLICIES = {
    "lookahead": "lookahead:Lookahead",
    "proactive": "proactive:Proactive",
    "multiperiod": "multiperiod:Multiperiod",
    "grouped": "grouped:Grouped",
    "survival": "survival:Survival",
    "threshold": "baselines:Threshold",
    "scheduled": "baselines:Scheduled",
    "none": "baselines:Nothing",
}


def read_loads(text: str | None) -> list[int]:
    return [whole(word, "a load", 0, 200) for entry in entries(text) for word in entry.split(",")]


class DispatchSettings(
    TrafficParameters, TravelParameters, SizeParameters, OverrideParameters, PolicyParameters
):
    at: LocalTime | None = parameter(None, "Now", "Blank: where the data ends.")
    positions: Annotated[str | None, listed(entries)] = picked(
        "start",
        parameter(
            None, "Where the trucks are", "One place for each truck, in order. Written like Zoo; 48.85 2.31."
        ),
    )
    loads: Annotated[str | None, listed(read_loads)] = picked(
        "bikes",
        parameter(None, "Bikes aboard", "For each truck, in order. Blank: half full. Written like 4; 12."),
    )
    rates: str | None = rates_parameter(None)


plugin = Plugin(
    name="dispatch",
    title="Next stops",
    description="The next stops for each truck during the day, from the stocks and where the trucks are.",
    parameters=DispatchSettings,
    run="evenride.plugins.dispatch.model:run",
    needs=("stations", "trips"),
    earlier_values=EARLIER_POLICY_VALUES | {"traffic": NO_TRAFFIC},
    order=55,
    provides={
        f"policy/{name}": f"evenride.plugins.dispatch.policies.{code}" for name, code in _POLICIES.items()
    },
)
