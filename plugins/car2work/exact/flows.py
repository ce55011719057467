"""Flows through places over time, for both levels of the exact method."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pyomo.core as pyo

from evenride.plugins.car2work.exact.links import Link
from evenride.plugins.car2work.problem import Problem


def new_model() -> Any:
    model = pyo.ConcreteModel()
    model.rules = pyo.ConstraintList()
    model.choices = pyo.VarList(domain=pyo.Binary)
    model.counts = pyo.VarList(domain=pyo.NonNegativeIntegers)
    model.stocks = pyo.VarList(domain=pyo.NonNegativeReals)
    return model


def changes_by_place(amounts: Iterable[tuple[Link, Any]]) -> dict[int, list[Any]]:
    """For each place, in order of time, what arrives less what leaves."""
    terms: dict[int, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for link, amount in amounts:
        terms[link.origin][link.depart_s].append(-amount)
        terms[link.destination][link.arrive_s].append(amount)
    return {place: [pyo.quicksum(own[time_s]) for time_s in sorted(own)] for place, own in terms.items()}


def wait_between(model: Any, stock: Any, changes: list[Any], most: int | None = None) -> Any:
    """Carry a stock that is never negative from each moment to the next; return the last."""
    for change in changes:
        later = model.stocks.add()
        later.setub(most)
        model.rules.add(later == stock + change)
        stock = later
    return stock


def add_cars(model: Any, problem: Problem, amounts: Iterable[tuple[Link, Any]]) -> dict[int, Any]:
    """Keep the cars on these links within the fleet and the parking; return each place's morning cars."""
    mornings = {}
    for place, changes in changes_by_place(amounts).items():
        mornings[place] = model.stocks.add()
        mornings[place].setub(problem.parking.get(place))
        evening = wait_between(model, mornings[place], changes, problem.parking.get(place))
        if problem.repeats:
            model.rules.add(evening == mornings[place])
    if mornings:
        model.rules.add(pyo.quicksum(mornings.values()) <= problem.cars)
    return mornings
