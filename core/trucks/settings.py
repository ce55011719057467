"""The parameters of a search for routes. Light to import."""

from evenride.core.contract.parameters import Parameters, only_with, parameter
from evenride.core.trucks.fleet import SWAP_S


class EffortParameters(Parameters):
    seconds: float = parameter(
        5.0, "Time to search", "Longer searches find shorter routes.", unit="s", gt=0, le=86_400
    )
    seed: int = parameter(
        1,
        "Seed",
        "With a number of iterations, the same seed gives the same plan.",
        advanced=True,
        ge=0,
        lt=2**32,
    )
    iterations: int | None = parameter(
        None,
        "Iterations",
        "Stop after so many steps, or at the time limit if that comes first.",
        advanced=True,
        ge=1,
        le=10**12,
    )


class SearchParameters(EffortParameters):
    method: str = parameter("search", "Method", "The name of a routing method.", advanced=True)


class StreetParameters(Parameters):
    """Of a shift that is planned among riders."""

    next_shift_hours: float | None = parameter(
        None, "Next shift starts after", "Riders are counted until then. Blank: 24 hours.",
        unit="h", advanced=True, gt=0, le=168,
    )  # fmt: skip
    history_days: int = parameter(
        56,
        "History",
        "How many of the latest days give the demand.",
        unit="days",
        advanced=True,
        ge=1,
        le=3660,
    )
    area: str | None = parameter(
        None, "Service area", "One of your own map layers, or an outline in one. Blank: all stations.",
        advanced=True,
    )  # fmt: skip
    swap_seconds: int = only_with(
        "vehicles",
        parameter(
            SWAP_S, "Time for a swap", "To find the bike and change its battery.",
            unit="s", advanced=True, ge=0, le=1800,
        ),
    )  # fmt: skip
