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
    from evenride.core.demand.rates import Rates
    from evenride.core.demand.settings import DemandParameters
    from evenride.core.roads.settings import TravelParameters
    from evenride.core.roads.travel import travel_between
    from evenride.core.toolkit import (
        expected_demand,
        expected_failures,
        plan_from_stops,
        solve_model,
        stocks_at,
    )
    from evenride.core.transit.timetable import timetable_on
    from evenride.core.trucks.problem import Plan, Route, Stop
    from evenride.core.trucks.settings import RouteParameters

__all__ = [
    "API_VERSION",
    "Cancelled",
    "Category",
    "Chart",
    "DemandParameters",
    "Feedback",
    "InputError",
    "Layer",
    "LocalTime",
    "Motion",
    "Move",
    "Parameters",
    "Plan",
    "Plugin",
    "Policy",
    "ProjectData",
    "Rates",
    "Result",
    "Route",
    "RouteParameters",
    "Section",
    "Sheet",
    "Situation",
    "Step",
    "Stop",
    "Table",
    "TravelParameters",
    "TruckState",
    "World",
    "expected_demand",
    "expected_failures",
    "parameter",
    "plan_from_stops",
    "solve_model",
    "stocks_at",
    "timetable_on",
    "travel_between",
]


# Most bring pandas with them, so they are imported when first asked for.
_ON_DEMAND = {
    "city.data": "ProjectData",
    "daytime.policy": "Move Policy Situation TruckState World",
    "demand.rates": "Rates",
    "demand.settings": "DemandParameters",
    "roads.settings": "TravelParameters",
    "roads.travel": "travel_between",
    "toolkit": "expected_demand expected_failures plan_from_stops solve_model stocks_at",
    "transit.timetable": "timetable_on",
    "trucks.problem": "Plan Route Stop",
    "trucks.settings": "RouteParameters",
}


if not TYPE_CHECKING:  # Or a type checker would accept any name.

    def __getattr__(name: str) -> Any:
        for module, names in _ON_DEMAND.items():
            if name in names.split():
                return getattr(importlib.import_module(f"evenride.core.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
