"""What can be set about collecting. Light to import."""

from evenride.core.contract.parameters import Parameters, parameter


class CollectSettings(Parameters):
    every_minutes: float = parameter(
        5.0, "Poll every", "Or less often, if the feed's ttl asks for that.", unit="min", ge=0, le=1440
    )
    polls: int | None = parameter(
        None, "Polls", "Stop after so many, failed ones included. Blank: go on until stopped.", ge=1, le=10**9
    )
    download_seconds: float = parameter(
        30.0, "Time for a download", "For each file of a GBFS feed.", unit="s", advanced=True, gt=0, le=3600
    )
