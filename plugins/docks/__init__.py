"""Where docks should go. It is built on the public interface alone."""

from typing import Literal, Self

from pydantic import model_validator

from evenride.core.plugin import DemandParameters, LocalTime, Plugin, parameter


class DocksSettings(DemandParameters):
    moves: int = parameter(100, "Docks to move", "At most so many go to other stations.", ge=0, le=100_000)
    buy: int = parameter(0, "Docks to buy", ge=0, le=100_000)
    block: int = parameter(
        1, "Docks in a block", "They are moved and bought only so many at a time.", ge=1, le=30
    )
    mornings: Literal["half", "best"] = parameter(
        "half", "Stocks each morning", "What the night's trucks leave at each station.",
        titles={"half": "Half full", "best": "The best"},
    )  # fmt: skip
    least_docks: int = parameter(6, "Smallest station", "None is cut below this.", unit="docks", ge=1, le=200)
    most_docks: int = parameter(60, "Largest station", "None grows beyond this.", unit="docks", ge=1, le=500)
    at: LocalTime | None = parameter(
        None,
        "As of",
        "The stations then open, and the trips before. Blank: where the data ends.",
        advanced=True,
    )

    @model_validator(mode="after")
    def _sizes_in_order(self) -> Self:
        if self.least_docks > self.most_docks:
            raise ValueError("the smallest station cannot be larger than the largest")
        return self


plugin = Plugin(
    name="docks",
    title="Move or buy docks",
    description="Which stations should grow or shrink, and how many riders that helps.",
    parameters=DocksSettings,
    run="evenride.plugins.docks.model:run",
    needs=("stations", "trips"),
    order=45,
    trade_off=("docks_moved", "failures_after"),
)
