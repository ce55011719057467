"""Public names and signatures, as `public_interface.txt` pins them. Its lines are never changed."""

import dataclasses
import importlib
import inspect
from pathlib import Path

import typer

from evenride.cli.commands import app
from evenride.core import api, plugin, testing
from evenride.core.contract.describing import describe_parameters
from evenride.core.export.settings import ExportSettings
from evenride.core.nightly.settings import CollectSettings
from evenride.core.readers.kinds import KINDS
from evenride.core.store.routines import RoutineSettings

PINNED = Path(__file__).with_name("public_interface.txt")
# These classes have other members, which are internal.
MEMBERS = {
    "ProjectData": ["has", "stations", "trips", "status", "weather", "localize"],
    "Policy": ["__init__", "decide", "on_arrival", "open_to", "stop_s"],
    "Result": ["label"],
    "World": [],
    "Travel": ["legs"],
    "Timetable": [],
    "Rates": ["expected"],
}
# Shown in docs/roads.md and docs/transit.md. Their classes are returned, never made by a plugin.
SHOWN = {
    "evenride.core.roads.settings": ["TravelParameters", "Vehicle"],
    "evenride.core.roads.travel": ["travel_between", "Travel", "Leg"],
    "evenride.core.roads.walking": ["walking_metres"],
    "evenride.core.transit.timetable": ["timetable_on", "service_dates", "Timetable"],
}
RETURNED_FIELDS = {
    "Travel": {"seconds", "metres"},
    "Leg": {"geometry", "streets", "estimated"},
    "Timetable": {"midnight", "stops", "runs", "calls", "transfers"},
}


def arguments(name, function):
    """One line for each, so that a new optional one only adds a line."""
    for position, one in enumerate(inspect.signature(function).parameters.values()):
        place = (
            position
            if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD)
            else one.kind.name.lower()
        )
        yield (
            f"{name}({place}: {one.name}" + ("" if one.default is one.empty else f" = {one.default!r}") + ")"
        )


def python_lines():
    names = {module: module.__all__ for module in (api, plugin, testing)}
    for module, shorts in (
        names | {importlib.import_module(path): own for path, own in SHOWN.items()}
    ).items():
        for short in shorts:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if fields := RETURNED_FIELDS.get(short):
                yield from (f"{name}.{one.name}" for one in dataclasses.fields(thing) if one.name in fields)
            elif (
                inspect.isfunction(thing)
                or dataclasses.is_dataclass(thing)
                or short.endswith(("Error", "Cancelled"))
            ):
                yield from arguments(name, thing)
            if inspect.isclass(thing):
                yield from (f"{name}.{field}" for field in getattr(thing, "model_fields", ()))
                own = [
                    key
                    for key, value in vars(thing).items()
                    if inspect.isfunction(value) or isinstance(value, property)
                ]
                for member in MEMBERS.get(short, [key for key in own if not key.startswith(("_", "test_"))]):
                    yield f"{name}.{member}"
                    if callable(method := getattr(thing, member)):
                        yield from arguments(f"{name}.{member}", method)


def command_lines():
    for verb, command in typer.main.get_command(app).commands.items():
        yield from (f"evenride {verb} {option}" for one in command.params for option in one.opts)
    models = {
        f"run {name}": one.parameters
        for name, one in api.plugins().items()
        if str(one.run).startswith("evenride.")
    }
    models |= {f"import {name}": kind.settings for name, kind in KINDS.items()} | {"export": ExportSettings}
    models |= {"collect": CollectSettings, "routine": RoutineSettings}
    for name, model in models.items():
        yield from (f"evenride {name} --set {info.key}" for info in describe_parameters(model))


def test_nothing_public_has_changed_or_gone():
    assert sorted(set(PINNED.read_text("utf-8").splitlines()) - {*python_lines(), *command_lines()}) == []


def test_nothing_has_become_public_unnoticed():
    assert sorted({*python_lines(), *command_lines()} - set(PINNED.read_text("utf-8").splitlines())) == []
