"""A plan that the operator is changing. Each change is driven again by the checker, and can be undone."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

import pandas as pd

from evenride.core.trucks.checking import Audit, audit_plan
from evenride.core.trucks.entries import entries, pairs
from evenride.core.trucks.locks import stop_as_text
from evenride.core.trucks.naming import written
from evenride.core.trucks.overrides import LockParameters
from evenride.core.trucks.problem import Plan, Problem, Route, Stop, StreetProblem, batteries_of, moves_bikes

Position = tuple[int, int]
"""A truck, and an index among its stops; both from 0."""


@dataclass(frozen=True)
class DraftStop(Stop):
    locked: bool = False


Routes = tuple[tuple[DraftStop, ...], ...]


def plan_of(problem: Problem, routes: Routes, loads: Mapping[int, int]) -> Plan:
    """A truck whose load is free, and not in `loads`, starts with the fewest bikes that its stops need."""
    planned = []
    for number, (truck, stops) in enumerate(zip(problem.trucks, routes, strict=True)):
        dropped = most = 0
        for stop in stops:
            dropped += stop.change
            most = max(most, dropped)
        load = min(most, truck.capacity) if truck.load is None else truck.load
        planned.append(Route(number, loads.get(number, load), list(stops)))
    return Plan(planned)


def _take_out(stops: list[DraftStop], index: int) -> DraftStop:
    """A time to wait for belongs to the route, so the next stop inherits it."""
    stop = stops.pop(index)
    if index < len(stops):
        stops[index] = replace(stops[index], not_before=max(stops[index].not_before, stop.not_before))
    return replace(stop, not_before=0.0)


@dataclass
class Draft:
    """The service `draft/PLUGIN` makes one from a run. `places` has each one's `station_id` and `name`.

    Where stops say what to leave, `best_stocks` has that for a new stop at each station, and `loads` the
    starting loads that were free.
    """

    plugin: str
    settings: dict[str, Any]
    problem: Problem
    places: pd.DataFrame
    at: pd.Timestamp
    routes: Routes
    note: str = ""
    loads: dict[int, int] = field(default_factory=dict)
    best_stocks: list[int] = field(default_factory=list)
    _undone: list[Routes] = field(default_factory=list)
    _earlier: list[Routes] = field(default_factory=list)

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    @property
    def _spots(self) -> list[int]:
        return self.problem.loose if isinstance(self.problem, StreetProblem) else []

    def audit(self) -> Audit:
        return audit_plan(self.problem, plan_of(self.problem, self.routes, self.loads))

    def undo(self) -> None:
        if self._earlier:
            self._undone.append(self.routes)
            self.routes = self._earlier.pop()

    def redo(self) -> None:
        if self._undone:
            self._earlier.append(self.routes)
            self.routes = self._undone.pop()

    def move(self, source: Position, target: Position) -> Position:
        """Put a stop before the one now at `target`. Returns where it ends up."""
        routes = [list(stops) for stops in self.routes]
        index = target[1] - (source[0] == target[0] and source[1] < target[1])
        if (target[0], index) != source:
            routes[target[0]].insert(index, _take_out(routes[source[0]], source[1]))
        self._keep(routes)
        return target[0], index

    def add(self, target: Position, place: int) -> None:
        """With the place's best stock, or else the amount that would bring it within its bounds, and with the
        batteries that are left to swap there.
        """
        stock, wanted = self.audit().stocks[place], self.problem.places[place]
        change = max(wanted.min - stock, 0) - max(stock - wanted.max, 0)
        leave = self.best_stocks[place] if place < len(self.best_stocks) else None
        routes = [list(stops) for stops in self.routes]
        swaps = batteries.low[place] if (batteries := batteries_of(self.problem)) else 0
        swaps -= sum(stop.swaps for stops in routes for stop in stops if stop.place == place)
        change = -stock if place in self._spots else change
        routes[target[0]].insert(target[1], DraftStop(place, change, leave=leave, swaps=max(swaps, 0)))
        self._keep(routes)

    def drop(self, at: Position) -> None:
        routes = [list(stops) for stops in self.routes]
        _take_out(routes[at[0]], at[1])
        self._keep(routes)

    def alter(self, at: Position, **values: Any) -> None:
        routes = [list(stops) for stops in self.routes]
        routes[at[0]][at[1]] = replace(routes[at[0]][at[1]], **values)
        self._keep(routes)

    def as_edited(self) -> dict[str, Any]:
        """Settings for a run that is exactly these routes."""
        loads = [f"{truck + 1}=load {load}" for truck, load in self.loads.items()]
        return self._unlocked() | {
            "routes": "; ".join(filter(None, [*loads, self._text(self.routes)])) or "none"
        }

    def to_plan_again(self) -> dict[str, Any]:
        """Settings for a new search.

        Locked stops that open a route stay as they are. Other locked stations keep their truck and their
        final stock, but may move in the order.
        """
        opening = tuple(tuple(takewhile(lambda stop: stop.locked, stops)) for stops in self.routes)
        settings, stocks = self._unlocked() | {"locked_stops": self._text(opening)}, self.audit().stocks
        given = {key: dict(pairs(settings.get(key), "")) for key in ("pin", "targets")}
        for truck, stops in enumerate(self.routes):
            for stop in stops[len(opening[truck]) :]:
                if (
                    stop.locked
                    and pd.notna(self.places["station_id"][stop.place])
                    and stop.place not in self._spots
                ):
                    names = {
                        str(name).casefold() for name in self.places.loc[stop.place, ["station_id", "name"]]
                    }
                    shared = any(
                        other.place == stop.place
                        for n, own in enumerate(opening)
                        if n != truck
                        for other in own
                    )
                    for key, value in {
                        "targets": stocks[stop.place],
                        **({} if shared else {"pin": truck + 1}),
                    }.items():
                        kept = {name: old for name, old in given[key].items() if name.casefold() not in names}
                        given[key] = kept | {written(self._key(stop.place)): str(value)}
        if not moves_bikes(self.problem):
            settings["visit"] = "; ".join(
                dict.fromkeys([*entries(settings.get("visit")), *given.pop("targets")])
            )
        return settings | {
            key: "; ".join(f"{name}={value}" for name, value in own.items()) for key, own in given.items()
        }

    def _unlocked(self) -> dict[str, Any]:
        return {key: value for key, value in self.settings.items() if key not in LockParameters.model_fields}

    def _key(self, place: int) -> str:
        station_id = self.places["station_id"][place]
        return str(self.places["name"][place] if pd.isna(station_id) else station_id)

    def _text(self, routes: Routes) -> str:
        return "; ".join(
            f"{truck + 1}=" + ", ".join(stop_as_text(self._key(stop.place), stop) for stop in stops)
            for truck, stops in enumerate(routes)
            if stops
        )

    def _keep(self, routes: list[list[DraftStop]]) -> None:
        if (changed := tuple(map(tuple, routes))) != self.routes:
            self._earlier.append(self.routes)
            self.routes, self._undone = changed, []
