"""Everything that a plugin needs from Evenride. Quick to import."""

import importlib
from typing import TYPE_CHECKING, Any

from evenride.core.base.errors import Cancelled, InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.parameters import LocalTime, Parameters, parameter
from evenride.core.contract.registry import API_VERSION, Plugin
from evenride.core.contract.results import Category, Chart, Layer, Motion, Result, Section, Sheet, Step, Table

if TYPE_CHECKING:
    from evenride.core.city.data import ProjectData
    from evenride.core.daytime.policy import Move, Policy, Situation, TruckState, World

__all__ = [
    "API_VERSION",
    "Cancelled",
    "Category",
    "Chart",
    "Feedback",
    "InputError",
    "Layer",
    "LocalTime",
    "Motion",
    "Move",
    "Parameters",
    "Plugin",
    "Policy",
    "ProjectData",
    "Result",
    "Section",
    "Sheet",
    "Situation",
    "Step",
    "Table",
    "TruckState",
    "World",
    "parameter",
]


# These bring pandas with them, so they are imported when first asked for.
_HEAVY = {
    "ProjectData": "evenride.core.city.data",
    **dict.fromkeys(("Move", "Policy", "Situation", "TruckState", "World"), "evenride.core.daytime.policy"),
}


if not TYPE_CHECKING:  # Or a type checker would accept any name.

    def __getattr__(name: str) -> Any:
        if name in _HEAVY:
            return getattr(importlib.import_module(_HEAVY[name]), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
