"""A plan that the operator is changing. Each change is driven again by the checker, and can be undone."""

from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

import pandas as pd

from evenride.core.trucks.checking import Audit, audit_plan
from evenride.core.trucks.entries import pairs
from evenride.core.trucks.naming import written
from evenride.core.trucks.problem import Plan, Problem, Route, Stop

Position = tuple[int, int]
"""A truck, and an index among its stops; both from 0."""
_LOCKS = ("lock", "lock_from", "locked_stops", "routes")


@dataclass(frozen=True)
class DraftStop:
    place: int
    change: int
    broken: int = 0
    locked: bool = False


Routes = tuple[tuple[DraftStop, ...], ...]


def plan_of(problem: Problem, routes: Routes) -> Plan:
    """A truck whose load is free starts with the fewest bikes that its stops need."""
    planned = []
    for number, (truck, stops) in enumerate(zip(problem.trucks, routes, strict=True)):
        dropped = most = 0
        for stop in stops:
            dropped += stop.change
            most = max(most, dropped)
        load = min(most, truck.capacity) if truck.load is None else truck.load
        planned.append(Route(number, load, [Stop(stop.place, stop.change, stop.broken) for stop in stops]))
    return Plan(planned)


@dataclass
class Draft:
    """The service `draft/PLUGIN` makes one from a run. `places` has each one's `station_id` and `name`."""

    plugin: str
    settings: dict[str, Any]
    problem: Problem
    places: pd.DataFrame
    at: pd.Timestamp
    routes: Routes
    note: str = ""
    _undone: list[Routes] = field(default_factory=list)
    _earlier: list[Routes] = field(default_factory=list)

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def audit(self) -> Audit:
        return audit_plan(self.problem, plan_of(self.problem, self.routes))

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
        routes[target[0]].insert(index, routes[source[0]].pop(source[1]))
        self._keep(routes)
        return target[0], index

    def add(self, target: Position, place: int) -> None:
        """With the amount that would bring the place within its bounds."""
        stock, wanted = self.audit().stocks[place], self.problem.places[place]
        routes = [list(stops) for stops in self.routes]
        routes[target[0]].insert(
            target[1], DraftStop(place, max(wanted.min - stock, 0) - max(stock - wanted.max, 0))
        )
        self._keep(routes)

    def drop(self, at: Position) -> None:
        routes = [list(stops) for stops in self.routes]
        del routes[at[0]][at[1]]
        self._keep(routes)

    def alter(self, at: Position, **values: Any) -> None:
        routes = [list(stops) for stops in self.routes]
        routes[at[0]][at[1]] = replace(routes[at[0]][at[1]], **values)
        self._keep(routes)

    def as_edited(self) -> dict[str, Any]:
        """Settings for a run that is exactly these routes."""
        return self._unlocked() | {"routes": self._text(self.routes) or "none"}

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
                if stop.locked and pd.notna(self.places["station_id"][stop.place]):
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
                        given[key] = kept | {self._key(stop.place): str(value)}
        return settings | {
            key: "; ".join(f"{name}={value}" for name, value in own.items()) for key, own in given.items()
        }

    def _unlocked(self) -> dict[str, Any]:
        return {key: value for key, value in self.settings.items() if key not in _LOCKS}

    def _key(self, place: int) -> str:
        station_id = self.places["station_id"][place]
        return written(self.places["name"][place] if pd.isna(station_id) else station_id)

    def _text(self, routes: Routes) -> str:
        return "; ".join(
            f"{truck + 1}="
            + ", ".join(
                f"{self._key(s.place)} {s.change:+d}" + (f" broken {s.broken}" if s.broken else "")
                for s in stops
            )
            for truck, stops in enumerate(routes)
            if stops
        )

    def _keep(self, routes: list[list[DraftStop]]) -> None:
        if (changed := tuple(map(tuple, routes))) != self.routes:
            self._earlier.append(self.routes)
            self.routes, self._undone = changed, []
