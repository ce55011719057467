"""Finding plugins, and the services that they offer each other."""

from __future__ import annotations

import functools
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from evenride.core.base.errors import InputError
from evenride.core.base.wording import unknown_name
from evenride.core.contract.parameters import Parameters

API_VERSION = 1
ENTRY_POINT_GROUP = "evenride.plugins"


@dataclass(frozen=True, kw_only=True)
class Plugin:
    """A model. Code is named as `"module:function"`, so that it is imported only when used.

    `run(data, parameters, feedback)` returns a `Result`. `needs` lists the kinds of data it cannot do
    without. `provides` offers services to other plugins, keyed `"kind/name"`. Lists of plugins go by `order`.
    `trade_off` names two keys of its summary, a cost and a service, that a sweep charts against each other;
    `curves` names keys that it charts against the setting that is varied.

    `from_project` names the parameters that the project's settings fill when they are left blank, each keyed
    `"section/parameter"`, with the other parameters that say the same thing and so must be blank too.

    `earlier_values` are for parameters that came later: what a stored run that lacks them had in effect.
    One may be a function of the parameters that the run has.
    """

    name: str
    title: str
    description: str
    parameters: type[Parameters]
    run: str | Callable[..., Any]
    needs: tuple[str, ...] = ()
    provides: Mapping[str, str | Callable[..., Any]] = field(default_factory=dict)
    trade_off: tuple[str, str] | None = None
    curves: tuple[str, ...] = ()
    order: int = 100
    api_version: int = API_VERSION
    from_project: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    earlier_values: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Registry:
    plugins: dict[str, Plugin]
    failures: dict[str, str]
    """Why each of the others could not be loaded."""
    packages: dict[str, str]
    """The distribution and version that each plugin came from."""

    def plugin(self, name: str) -> Plugin:
        if name in self.plugins:
            return self.plugins[name]
        if name in self.failures:
            raise InputError(f"The plugin '{name}' could not be loaded: {self.failures[name]}")
        raise InputError(unknown_name("plugin", name, self.plugins))


def _built_in_first(entry: EntryPoint) -> tuple[bool, str, str]:
    """So that no other package takes a built-in plugin's name."""
    return not entry.value.startswith("evenride.plugins."), entry.name, entry.value


@functools.cache
def installed() -> Registry:
    registry = Registry({}, {}, {})
    for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=_built_in_first):
        try:
            plugin = entry.load()
        except (Exception, SystemExit) as error:  # Another package's fault must not stop Evenride.
            registry.failures[entry.name] = f"{type(error).__name__}: {error}"
            continue
        if not isinstance(plugin, Plugin):
            registry.failures[entry.name] = f"{entry.value} is not a Plugin."
        elif plugin.api_version != API_VERSION:
            registry.failures[entry.name] = (
                f"it asks for plugin API {plugin.api_version}, and this Evenride has {API_VERSION}."
            )
        elif not (isinstance(plugin.parameters, type) and issubclass(plugin.parameters, Parameters)):
            registry.failures[entry.name] = "its parameters are not a subclass of Parameters."
        elif plugin.name in registry.plugins:
            registry.failures[entry.value] = f"another plugin is already called '{plugin.name}'."
        else:
            registry.plugins[plugin.name] = plugin
            registry.packages[plugin.name] = f"{entry.dist.name} {entry.dist.version}" if entry.dist else ""
    in_order = sorted(registry.plugins.items(), key=lambda item: item[1].order)
    return Registry(dict(in_order), registry.failures, registry.packages)


def load_code(reference: str | Callable[..., Any]) -> Callable[..., Any]:
    return pkgutil.resolve_name(reference) if isinstance(reference, str) else reference


def services_of(kind: str) -> dict[str, str | Callable[..., Any]]:
    return {
        key.removeprefix(f"{kind}/"): code
        for plugin in installed().plugins.values()
        for key, code in plugin.provides.items()
        if key.startswith(f"{kind}/")
    }


def find_service(kind: str, name: str) -> Callable[..., Any]:
    """The function that some plugin provides as `"kind/name"`."""
    offered = services_of(kind)
    if name not in offered:
        raise InputError(unknown_name(kind, name, offered))
    return load_code(offered[name])
