"""The parameters of a search for routes. Light to import."""

from evenride.core.contract.parameters import Parameters, parameter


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
