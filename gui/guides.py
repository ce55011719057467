"""The jobs that the window leads through, as `resources/guides.toml` describes them."""

import functools
import tomllib

from pydantic import BaseModel

from evenride.core.contract.registry import Plugin
from evenride.resources import resource_path


class Need(BaseModel):
    kinds: list[str]
    without: str = ""


class Choosing(BaseModel):
    """A setting of which several values may be ticked, to be compared. It is idle while `unless` is set."""

    key: str
    unless: str = ""
    title: str
    help: str
    ticked: list[str]
    titles: dict[str, str]


class Guide(BaseModel):
    plugin: str
    title: str
    about: str
    verb: str = "Run"
    finish: str = "Print"
    part: str | None = None
    settings: list[str] | None = None
    data: list[Need]
    choose: Choosing | None = None


@functools.cache
def guides() -> dict[str, Guide]:
    entries = tomllib.loads(resource_path("guides.toml").read_text(encoding="utf-8"))["guide"]
    return {entry["plugin"]: Guide.model_validate(entry) for entry in entries}


def guide_for(plugin: Plugin) -> Guide:
    """Any other plugin gets the same steps, from its own declaration."""
    needs = [Need(kinds=[kind]) for kind in plugin.needs]
    return guides().get(plugin.name) or Guide(
        plugin=plugin.name, title=plugin.title, about=plugin.description, data=needs
    )
