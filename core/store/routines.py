"""What a project keeps for its nightly loop: its feed's address, and its routines. Light to import."""

import datetime as dt
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, TypeAdapter, ValidationError

from evenride.core.base.errors import InputError
from evenride.core.base.wording import unknown_name
from evenride.core.contract import registry
from evenride.core.contract.blanks import fill_blanks
from evenride.core.contract.parameters import Parameters, parameter, parse_parameters
from evenride.core.store.project import MANIFEST_NAME, Manifest, Project
from evenride.core.store.runs import Run

FEED, ROUTINES = "feed", "routines"
PLANNER, REVIEWER = "shift", "review"
FOR_ONE_NIGHT = ("at", "began", "rest_of", "lock", "lock_from", "locked_stops", "routes")
"""Settings that no routine keeps."""
_LEARNT, _FOR_DRIVES = ("stop_seconds", "bike_seconds"), ("traffic_factor", "speed_kmh")
_LONGEST_NAME = 60


def _web_address(text: str) -> str:
    if not text.strip().lower().startswith(("http://", "https://")):
        raise ValueError("a feed's address begins with https:// or http://")
    return text.strip()


class RoutineSettings(Parameters):
    starts: dt.time = parameter(dt.time(22), "Shift starts at")
    feed: Annotated[str, AfterValidator(_web_address)] | None = parameter(
        None, "Feed's address", "Its gbfs.json. The project has one, for all its routines."
    )
    sheets_to: str | None = parameter(
        None, "Folder for the sheets", "Blank: sheets, in the project's folder."
    )
    language: str = parameter("English", "Language", "Of the sheets.")
    units: Literal["km", "miles"] = parameter(
        "km", "Distances", "For the sheets.", titles={"km": "Kilometres"}, advanced=True
    )
    plugin: str = parameter(PLANNER, "Model", "The plugin that makes the plan.", advanced=True)


class Routine(BaseModel):
    """A shift that is planned again and again. `settings` are its plugin's."""

    starts: dt.time = dt.time(22)
    sheets_to: str | None = None
    language: str = "English"
    units: str = "km"
    plugin: str = PLANNER
    settings: dict[str, Any] = {}

    def sheets_folder(self, project_folder: Path) -> Path:
        return (project_folder / os.path.expanduser(self.sheets_to or "sheets")).absolute()  # noqa: PTH111

    def flat(self) -> dict[str, Any]:
        """As `--set` takes them."""
        own = self.model_dump(exclude={"settings"}, exclude_defaults=True)
        return own | {"starts": f"{self.starts:%H:%M}"} | self.settings


def kept_feed(manifest: Manifest) -> dict[str, str]:
    """Its `address`, and how its stations were last imported."""
    feed = manifest.settings.get(FEED)
    return (
        {key: text for key, text in feed.items() if isinstance(text, str)} if isinstance(feed, dict) else {}
    )


def with_address(manifest: Manifest, address: str | None) -> dict[str, Any]:
    """The project's settings to commit."""
    kept = kept_feed(manifest)
    return {FEED: kept if kept.get("address") == address else {"address": address} if address else {}}


def keep_address(project: Project, address: str) -> None:
    """A blank one is none."""
    checked = parse_parameters(RoutineSettings, {FEED: address.strip()}).feed
    with project.writing():
        project.commit(settings=with_address(project.manifest(), checked))


def kept_routines(manifest: Manifest) -> dict[str, Routine]:
    try:
        return TypeAdapter(dict[str, Routine]).validate_python(manifest.settings.get(ROUTINES, {}))
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, (ROUTINES, *fault["loc"])))
        raise InputError(f"is damaged ({where}: {fault['msg']}).", file=MANIFEST_NAME) from None


def known_name(routines: Mapping[str, Routine], name: str) -> str:
    """In any case, as a person types it."""
    if (found := _spelling(routines, name)) not in routines:
        raise InputError(unknown_name("routine", name, routines))
    return found


def _spelling(routines: Mapping[str, Routine], name: str) -> str:
    name = " ".join(name.split())
    return next((known for known in routines if known.casefold() == name.casefold()), name)


def changed(routine: Routine, changes: Mapping[str, Any], manifest: Manifest) -> Routine:
    """A blank value goes back to the default."""
    values = {
        key: value for key, value in (routine.flat() | dict(changes)).items() if value not in (None, "")
    }
    own = parse_parameters(
        RoutineSettings, {key: values.pop(key) for key in RoutineSettings.model_fields if key in values}
    )
    plugin = registry.installed().plugin(own.plugin)
    if "at" not in plugin.parameters.model_fields:
        raise InputError(f"plugin={own.plugin} is not possible: it does not plan for a moment.")
    for key in values.keys() - plugin.parameters.model_fields.keys():
        known = [*RoutineSettings.model_fields, *plugin.parameters.model_fields]
        raise InputError(unknown_name("setting", key, known))
    parsed = parse_parameters(plugin.parameters, fill_blanks(plugin.from_project, values, manifest.settings))
    settings = parsed.model_dump(mode="json", include=set(values))
    return Routine(**own.model_dump(exclude={FEED}), settings=settings)


def save_routine(
    project: Project, name: str, changes: Mapping[str, Any], *, in_place_of: str | None = None
) -> str:
    """Make or change one, and return its name. `in_place_of` another, or of "", it starts afresh."""
    if not 0 < len(name.strip()) <= _LONGEST_NAME:
        raise InputError(f"A routine needs a name, of at most {_LONGEST_NAME} letters.")
    with project.writing():
        manifest = project.manifest()
        routines = kept_routines(manifest)
        if in_place_of is not None:
            routines.pop(in_place_of, None)
            if _spelling(routines, name) in routines:
                raise InputError(f"There is a routine called '{name}' already.")
        name = _spelling(routines, name)
        routines[name] = changed(routines.get(name, Routine()), changes, manifest)
        if once := [key for key in FOR_ONE_NIGHT if key in routines[name].settings]:
            raise InputError(
                f"{once[0]} is for one night, so a routine cannot keep it. Its hour is `starts`."
            )
        feed = with_address(manifest, str(changes[FEED] or "").strip()) if FEED in changes else {}
        project.commit(settings=_as_settings(routines) | feed)
    return name


def learnt_times(review: Run) -> dict[str, Any]:
    if review.plugin != REVIEWER:
        raise InputError(f"Run {review.id} is no review. Make one with `evenride run DIR {REVIEWER}`.")
    if "swap_seconds" in review.summary:
        raise InputError(f"Run {review.id} is of battery swaps, whose times do not hold for moving bikes.")
    if any(review.summary.get(key) is None for key in _LEARNT):
        raise InputError(f"Run {review.id} had too few timed visits to tell how long a stop takes.")
    return {key: review.summary[key] for key in (*_LEARNT, *_FOR_DRIVES) if key in review.summary}


def remove_routine(project: Project, name: str) -> None:
    with project.writing():
        routines = kept_routines(project.manifest())
        del routines[known_name(routines, name)]
        project.commit(settings=_as_settings(routines))


def _as_settings(routines: Mapping[str, Routine]) -> dict[str, Any]:
    return {ROUTINES: {name: routine.model_dump(mode="json") for name, routine in routines.items()}}
