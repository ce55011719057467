"""Parameters of daytime rebalancing. Light to import."""

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from evenride.core.contract.parameters import Parameters, from_services, parameter
from evenride.core.trucks.entries import clock, entries, listed


def read_times(text: str | None) -> list[int]:
    """Seconds after midnight."""
    times = [clock(word) for entry in entries(text) for word in entry.split(",")]
    return sorted(3600 * time.hour + 60 * time.minute for time in times)


class NeedsParameters(Parameters):
    service_level: float = parameter(
        0.95,
        "Service level",
        "The share of riders who should find a bike, and a dock.",
        advanced=True,
        gt=0,
        lt=1,
    )
    confidence: float = parameter(
        0.8,
        "Confidence",
        "How sure it should be that a station stays within its bounds.",
        advanced=True,
        ge=0.5,
        lt=1,
    )


class OfferParameters(NeedsParameters):
    acceptance: float = parameter(
        0.5, "Share who accept", "Of the riders offered a reward.", advanced=True, gt=0, le=1
    )
    reward: float = parameter(
        1.0, "Reward", "For a rider who ends at another station.", advanced=True, ge=0, le=1e6
    )
    budget: float | None = parameter(
        None, "Budget", "For rewards; in a replay, each day's. Blank: none.", advanced=True, ge=0
    )
    walk_metres: float = parameter(500.0, "Longest walk", unit="m", advanced=True, gt=0, le=5000)
    offers_for: Literal["failures", "needs"] = parameter(
        "failures", "Offers are made", "By needs, as in the paper, only the ends of trips are moved.",
        advanced=True, titles={"failures": "To avoid most failures", "needs": "To meet needs"},
    )  # fmt: skip
    all_or_nothing: bool = parameter(
        True,
        "All or nothing",
        "By needs: make offers for a station only if they spare the truck its stop.",
        advanced=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _needs_were_meant(cls, given: Any) -> Any:
        return {"offers_for": "needs"} | given if "all_or_nothing" in given else given


class PolicyParameters(NeedsParameters):
    policy: str = from_services(
        "policy", parameter("lookahead", "Policy", "How the trucks choose their stops.")
    )
    trucks: int = parameter(1, "Trucks", ge=0, le=500)
    capacity: int = parameter(20, "Truck capacity", unit="bikes", ge=1, le=200)
    stop_seconds: int = parameter(60, "Time for a stop", unit="s", advanced=True, ge=1, le=3600)
    bike_seconds: int = parameter(30, "Time for a bike", unit="s", advanced=True, ge=0, le=600)
    km_per_failure: float = parameter(
        15.0,
        "Driving worth one failure",
        "lookahead: how far to drive so that one rider does not fail.",
        unit="km",
        advanced=True,
        gt=0,
        le=10_000,
    )
    low: float = parameter(
        0.2, "Refill below", "threshold: as a share of the docks.", advanced=True, ge=0, le=0.5
    )
    high: float = parameter(
        0.8, "Empty above", "threshold: as a share of the docks.", advanced=True, ge=0.5, le=1
    )
    times: Annotated[str, listed(read_times)] = parameter(
        "06:00, 10:00, 14:00, 19:00",
        "Times of the rounds",
        "scheduled: when the trucks set out.",
        advanced=True,
    )
    buffer_penalty: float = parameter(
        1.0, "Penalty for buffer stations", "proactive: the paper's γ.", advanced=True, ge=0, le=1000
    )
    least_need: int = parameter(
        3,
        "Least need",
        "proactive: a smaller one is no reason to stop.",
        unit="bikes",
        advanced=True,
        ge=1,
        le=200,
    )
    when_idle: Literal["stay", "nearest"] = parameter(
        "stay", "With no tour", "proactive: what a truck does then.", advanced=True,
        titles={"stay": "Wait", "nearest": "Drive to the nearest station"},
    )  # fmt: skip
    need_minutes: int = parameter(
        60, "Needs met for", "proactive: a stop also meets the station's later needs. The paper has 20.",
        unit="min", advanced=True, ge=20, le=60,
    )  # fmt: skip
    bursts: float = parameter(
        0.15,
        "Allowance for bursts",
        "lookahead: how much more stocks wander than the forecast says.",
        advanced=True,
        ge=0,
        le=5,
    )
    period_minutes: int = parameter(
        30,
        "Period",
        "multiperiod, grouped and survival: how often to plan.",
        unit="min",
        advanced=True,
        ge=10,
        le=120,
    )
    periods: int | None = parameter(
        None,
        "Periods planned",
        "Blank: 8 for multiperiod, 4 in its MIP; 1 for grouped.",
        advanced=True,
        ge=1,
        le=12,
    )
    solver_seconds: float = parameter(
        2.0,
        "Time for each solve",
        "multiperiod, grouped and, roughly, each printed shift.",
        unit="s",
        advanced=True,
        gt=0,
        le=3600,
    )
    multiperiod_method: Literal["mip", "heuristic"] | None = parameter(
        None, "Multiperiod method", "Blank: the MIP up to 10 stations, else the heuristic.", advanced=True
    )
    beam: int = parameter(
        2, "Beam width", "multiperiod: how many sets of moves to route.", advanced=True, ge=1, le=20
    )
    most_stations: int = parameter(
        30, "Stations kept", "multiperiod: the least balanced ones.", advanced=True, ge=2, le=500
    )
    grouping: Literal["drpi", "leaders", "dr"] = parameter(
        "drpi", "Grouping", "grouped: with partial information, by leaders alone, or none.", advanced=True
    )
    needs_from: Literal["flows", "trips"] = parameter(
        "flows", "Needs from", "grouped: each station's riders, or the trips that the system can serve.",
        advanced=True,
    )  # fmt: skip
    reuse: bool = parameter(
        False,
        "Use bikes again",
        "grouped: a bike or dock may serve several riders in a period.",
        advanced=True,
    )
    most_groups: int = parameter(
        9,
        "Groups kept",
        "grouped: two thirds are the neediest, the rest the nearest others.",
        advanced=True,
        ge=3,
        le=60,
    )
    group_metres: float = parameter(
        400.0, "Size of a group", "grouped: from its leader.", unit="m", advanced=True, ge=0, le=5000
    )
    survival_risk: float = parameter(
        0.5, "Risk", "survival: the chance of failure that ends a survival time.", advanced=True, gt=0, lt=1
    )
    survival_truck_seconds: float = parameter(
        2700.0, "Cost of a truck", "survival: α.", unit="s", advanced=True, ge=0
    )
    survival_metre_seconds: float = parameter(
        0.02, "Cost of a metre", "survival: β.", unit="s", advanced=True, ge=0
    )
    survival_hours: float = parameter(
        4.0, "Longest survival that counts", "survival: γ.", unit="h", advanced=True, gt=0, le=24
    )
    survival_returns: bool = parameter(
        False,
        "Return after each tour",
        "survival: to the station nearest the truck's start, as in the paper.",
        advanced=True,
    )
    seed: int = parameter(1, "Seed", advanced=True, ge=0, lt=2**32)

    @model_validator(mode="after")
    def _thresholds_differ(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"low={self.low} is not below high={self.high}")
        return self


EARLIER_POLICY_VALUES = {"least_need": 1, "need_minutes": 20, "bursts": 0.05, "most_groups": 12}
