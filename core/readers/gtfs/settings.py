"""What can be set when importing GTFS."""

from evenride.core.contract.parameters import Parameters, parameter


class GtfsSettings(Parameters):
    replace: bool = parameter(False, "Replace", "Remove all of the project's feeds first.")
    name: str | None = parameter(
        None, "Name of the feed", "Replaces the feed of this name, and no other. Blank: the agency's name."
    )
    timezone: str | None = parameter(
        None, "Time zone of the feed", "Such as Europe/Paris. Blank: the agency's.", advanced=True
    )
    encoding: str | None = parameter(None, "Encoding", "Such as utf-8 or cp1252.", advanced=True)
    separator: str | None = parameter(None, "Separator", "comma, semicolon, tab or bar.", advanced=True)
