"""What riders can do in place of a truck."""

from typing import Literal

from evenride.core.contract.parameters import picked
from evenride.core.daytime.settings import EARLIER_POLICY_VALUES, OfferParameters, PolicyParameters
from evenride.core.demand.settings import rates_parameter
from evenride.core.plugin import LocalTime, Plugin, parameter
from evenride.core.roads.settings import TravelParameters


class IncentiveSettings(TravelParameters, PolicyParameters, OfferParameters):
    at: LocalTime | None = parameter(None, "Now", "Blank: where the data ends.")
    order: Literal["before", "after"] = parameter(
        "before",
        "Before or after the trucks",
        "After: offers are made only for what the trucks' next tours leave.",
    )
    acceptance: float = parameter(0.5, "Share who accept", "Of the riders offered a reward.", gt=0, le=1)
    reward: float = parameter(1.0, "Reward", "For a rider who ends at another station.", ge=0, le=1e6)
    budget: float | None = parameter(None, "Budget", "Blank: none.", ge=0)
    positions: str | None = picked(
        "start",
        parameter(
            None,
            "Where the trucks are",
            "If offers come after the trucks: a place for each. Written like Zoo; Pier.",
            advanced=True,
        ),
    )
    rates: str = rates_parameter()


plugin = Plugin(
    name="incentives",
    title="Rider incentives",
    description="Rewards for riders who start or end their trip nearby, so that a truck need not come.",
    parameters=IncentiveSettings,
    run="evenride.plugins.incentives.model:run",
    needs=("stations", "trips"),
    earlier_values=EARLIER_POLICY_VALUES,
    order=60,
)
