"""Chiariotti et al., section 3.2: whether a tour is worth making, and to which stations."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from evenride.core.base.basics import Floats, Ints
from evenride.core.daytime.policy import Demand, Move, Situation
from evenride.core.daytime.survival import survival_seconds
from evenride.plugins.dispatch.policies.periodic import Periodic

_LONGEST_TOUR_S = 3600
"""The paper's tours take no time. A real one that is longer comes too late for what it was planned for."""
Tours = dict[int, list[Move]]


class Survival(Periodic):
    hours_ahead = 25
    eager = True
    _homes: list[int] | None = None
    _known: tuple[Demand, Floats] | None = None

    def plan(self, situation: Situation, trucks: list[int]) -> Tours:
        reachable = np.any([self.open_to(truck, situation) for truck in trucks], axis=0)
        reachable &= self.world.capacity > 1
        if not reachable.any():
            return {}
        lasts_s = self._lasts_s(situation)
        wanted = self._best_stocks(lasts_s, situation.bikes) - situation.bikes
        lasts_s = np.minimum(lasts_s, 3600 * self.settings.survival_hours)
        tours = self.best_tours(situation, trucks, reachable, lasts_s, wanted)
        tours |= self._most_urgent(situation, trucks, tours, lasts_s, wanted)
        return {
            truck: tour + self._way_home(situation, truck, tour[-1].station) for truck, tour in tours.items()
        }

    def _way_home(self, situation: Situation, truck: int, station: int) -> list[Move]:
        if not self.settings.survival_returns:
            return []
        if self._homes is None:
            starts = [state.place for state in situation.trucks]
            metres = self.world.metres[starts, : len(self.world.capacity)]
            self._homes = np.where(self.world.allowed, metres, np.inf).argmin(axis=1).tolist()
        return [Move(self._homes[truck], 0)] * (station != self._homes[truck])

    def on_arrival(self, situation: Situation, truck: int, move: Move) -> int:
        if not move.change:
            return 0
        best = self._best_stocks(self._lasts_s(situation), situation.bikes)
        return int(best[move.station] - situation.bikes[move.station])

    def _lasts_s(self, situation: Situation) -> Floats:
        """By [station, stock], from this half hour's middle. It looks beyond γ, to tell the best stock."""
        if self._known is None or self._known[0] is not situation.demand:
            demand, longest_s = situation.demand, min(2 * 3600 * self.settings.survival_hours, 86_400)
            self._known = (
                demand,
                survival_seconds(
                    self.world.capacity,
                    demand,
                    max(situation.now_s, demand.first_s + 900),
                    longest_s,
                    self.settings.survival_risk,
                ),
            )
        return self._known[1]

    @staticmethod
    def _best_stocks(lasts_s: Floats, bikes: Ints) -> Ints:
        """The middle of those that last longest."""
        is_best = lasts_s >= lasts_s.max(axis=1, keepdims=True) - 1
        middle = (is_best @ np.arange(lasts_s.shape[1])) // is_best.sum(axis=1)
        return np.where(is_best[np.arange(len(bikes)), bikes], bikes, middle)

    def best_tours(
        self,
        situation: Situation,
        trucks: list[int],
        reachable: NDArray[np.bool_],
        lasts_s: Floats,
        wanted: Ints,
    ) -> Tours:
        """The paper's Algorithm 1, for as many stations as the trucks can reach in time."""
        settings, rows = self.settings, np.arange(len(wanted))
        before_s = lasts_s[rows, situation.bikes]
        order = [int(s) for s in np.argsort(before_s, kind="stable") if reachable[s] and wanted[s]]
        best_value, best_tours = 0.0, {}
        for fleet in range(1, len(trucks) + 1):
            for count in range(fleet, len(order) + 1):
                tours, metres, longest_s = self._nearest_first(
                    situation, trucks[:fleet], order[:count], wanted
                )
                if longest_s > _LONGEST_TOUR_S:
                    break
                after = situation.bikes.copy()
                for move in (move for tour in tours.values() for move in tour):
                    after[move.station] += move.change
                gained_s = lasts_s[rows, after][reachable].min() - before_s[reachable].min()
                value = (
                    gained_s
                    - settings.survival_truck_seconds * len(tours)
                    - settings.survival_metre_seconds * metres
                )
                if value > best_value:
                    best_value, best_tours = value, tours
        return best_tours

    def _most_urgent(
        self, situation: Situation, trucks: list[int], tours: Tours, lasts_s: Floats, wanted: Ints
    ) -> Tours:
        """For trucks with no tour: where no tour can lift the least survival time, one stop still helps.

        It is the one that gains most survival time for its own time, counting a busy station's for more.
        """
        world, settings, rows = self.world, self.settings, np.arange(len(wanted))
        riders = np.sum(situation.demand.between(situation.now_s, 7200, 1), axis=(0, 2))
        free = np.ones(len(wanted), bool)
        free[[move.station for tour in tours.values() for move in tour]] = False
        stops = {}
        for truck in (truck for truck in trucks if truck not in tours):
            state = situation.trucks[truck]
            change = np.clip(wanted, state.load - settings.capacity, state.load)
            gained_s = lasts_s[rows, situation.bikes + change] - lasts_s[rows, situation.bikes]
            net_s = (
                gained_s
                - settings.survival_truck_seconds
                - settings.survival_metre_seconds * world.metres[state.place, rows]
            )
            took_s = (
                world.seconds[state.place, rows]
                + settings.stop_seconds
                + settings.bike_seconds * np.abs(change)
            )
            merit = (free & self.open_to(truck, situation) & (net_s > 0)) * gained_s * (riders + 1) / took_s
            if merit[station := int(merit.argmax())] > 0:
                stops[truck], free[station] = [Move(station, int(change[station]))], False
        return stops

    def _nearest_first(
        self, situation: Situation, trucks: list[int], stations: list[int], wanted: Ints
    ) -> tuple[Tours, float, float]:
        """The truck that is free first takes the nearest station that its load allows, in full if any.

        Returns the tours, their metres, and the seconds until the last ends.
        """
        world, left = self.world, list(stations)
        states = {truck: replace(situation.trucks[truck]) for truck in trucks}
        tours: Tours = {}
        metres = longest_s = 0.0
        while left and states:
            truck = min(states, key=lambda number: states[number].free_s)
            state = states[truck]
            possible = (
                np.clip(wanted[left], state.load - self.settings.capacity, state.load)
                * world.allowed[truck, left]
            )
            if not possible.any():
                del states[truck]
                continue
            rank = np.lexsort((world.metres[state.place, left], possible != wanted[left], possible == 0))[0]
            move = Move(left.pop(rank), int(possible[rank]))
            tours.setdefault(truck, []).append(move)
            metres += world.metres[state.place, move.station]
            state.free_s += world.seconds[state.place, move.station] + self.stop_s(move.change)
            state.place, state.load = move.station, state.load - move.change
            longest_s = max(longest_s, state.free_s - situation.now_s)
        for truck, tour in tours.items():
            for home in self._way_home(situation, truck, tour[-1].station):
                metres += world.metres[tour[-1].station, home.station]
        return tours, metres, longest_s
