"""Filling a plugin's blank parameters from the project's settings, as `Plugin.from_project` asks."""

from collections.abc import Mapping
from typing import Any

Wanted = Mapping[str, tuple[str, ...]]


def kept_settings(wanted: Wanted, project_settings: Mapping[str, Any]) -> dict[str, str]:
    """The texts that the project keeps, by parameter."""
    kept = {}
    for path in wanted:
        name, _, key = path.partition("/")
        section = project_settings.get(name)
        if isinstance(section, dict) and section.get(key) and isinstance(section[key], str):
            kept[key] = section[key]
    return kept


def stood_for(wanted: Wanted, key: str) -> list[str]:
    """The other parameters that say what `key` does."""
    return [other for path, others in wanted.items() if path.partition("/")[2] == key for other in others]


def fill_blanks(
    wanted: Wanted, settings: Mapping[str, Any], project_settings: Mapping[str, Any]
) -> dict[str, Any]:
    given = {key for key, value in settings.items() if value not in (None, "")}
    return dict(settings) | {
        key: text
        for key, text in kept_settings(wanted, project_settings).items()
        if not given & {key, *stood_for(wanted, key)}
    }
