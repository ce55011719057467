"""Everything that a plugin needs from Evenride. Quick to import."""

from typing import TYPE_CHECKING, Any

from evenride.core.errors import Cancelled, InputError
from evenride.core.feedback import Feedback
from evenride.core.parameters import LocalTime, Parameters, parameter
from evenride.core.registry import API_VERSION, Plugin
from evenride.core.results import Category, Chart, Layer, Motion, Result, Section, Sheet, Step, Table

if TYPE_CHECKING:
    from evenride.core.data import ProjectData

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
    "Parameters",
    "Plugin",
    "ProjectData",
    "Result",
    "Section",
    "Sheet",
    "Step",
    "Table",
    "parameter",
]


def __getattr__(name: str) -> Any:
    if name == "ProjectData":  # It brings pandas with it.
        from evenride.core.data import ProjectData

        return ProjectData
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
