"""The demand that empty and full stations hide."""

from datetime import date

from evenride.core.plugin import LocalTime, Parameters, Plugin, parameter


class DemandSettings(Parameters):
    until: LocalTime | None = parameter(None, "Until", "Blank: where the trips or the status end.")
    days: int = parameter(56, "Days to look at", ge=1, le=3660)
    day: date | None = parameter(None, "Day for morning stocks", "Blank: the last whole weekday.")
    walk_metres: float = parameter(
        500.0, "Longest walk", "To another station, as the crow flies.", unit="m", ge=0, le=5000
    )
    walk_factor: float = parameter(
        2.0,
        "Choice of stations",
        "Riders go at most this many times as far as the nearest that works.",
        advanced=True,
        ge=1,
        le=100,
    )
    gap_minutes: float = parameter(
        5.0,
        "Gap within an outage",
        "Outages this close together are one.",
        unit="min",
        advanced=True,
        ge=0,
        le=120,
    )
    reuse: bool = parameter(
        False, "Use bikes again", "For morning stocks: one may serve several riders in a half hour.",
        advanced=True,
    )  # fmt: skip
    seconds: float = parameter(60.0, "Time for morning stocks", unit="s", advanced=True, gt=0, le=86_400)
    seed: int = parameter(1, "Seed", advanced=True, ge=0, lt=2**32)


plugin = Plugin(
    name="demand",
    title="Lost demand",
    description="Where and when empty and full stations turn riders away, and the true demand.",
    parameters=DemandSettings,
    run="evenride.plugins.demand.model:run",
    needs=("stations", "trips"),
    order=40,
    provides={
        "rates/corrected": "evenride.plugins.demand.correcting:corrected_rates",
        "trips/lost": "evenride.plugins.demand.lost_trips:lost_trips",
    },
)
