"""Chiariotti et al., section 3.2: whether a tour is worth making, and to which stations."""

from dataclasses import replace

import numpy as np

from evenride.core.daytime.policy import Move, Situation
from evenride.core.daytime.survival import survival_seconds
from evenride.plugins.dispatch.policies.periodic import Periodic

_MOST_STATIONS_A_TRUCK = 12


class Survival(Periodic):
    hours_ahead = 25

    def plan(self, situation: Situation, trucks: list[int]) -> dict[int, list[Move]]:
        world, settings, rows = self.world, self.settings, np.arange(len(situation.bikes))
        longest_s = 3600 * settings.survival_hours
        lasts_s = survival_seconds(
            world.capacity, situation.demand, situation.now_s, longest_s, settings.survival_risk
        )
        # Of the stocks that last longest, the one that takes least moving.
        best = np.where(
            lasts_s >= lasts_s.max(axis=1, keepdims=True) - 1,
            np.abs(np.arange(lasts_s.shape[1]) - situation.bikes[:, None]),
            np.inf,
        )
        wanted = best.argmin(axis=1) - situation.bikes
        reachable = np.any([self.open_to(truck, situation) for truck in trucks], axis=0) & (
            world.capacity > 1
        )
        if not reachable.any():
            return {}
        before_s = lasts_s[rows, situation.bikes]
        order = [int(s) for s in np.argsort(before_s, kind="stable") if reachable[s] and wanted[s]]
        best_value, best_tours = 0.0, {}
        for count in range(1, min(len(order), _MOST_STATIONS_A_TRUCK * len(trucks)) + 1):
            for fleet in range(1, min(len(trucks), count) + 1):
                tours, metres = self._nearest_first(situation, trucks[:fleet], order[:count], wanted)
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

    def _nearest_first(
        self, situation: Situation, trucks: list[int], stations: list[int], wanted: np.ndarray
    ) -> tuple[dict[int, list[Move]], float]:
        """The truck that is free first takes the nearest station that its load allows, in full if any."""
        world, left = self.world, list(stations)
        states = {truck: replace(situation.trucks[truck]) for truck in trucks}
        tours: dict[int, list[Move]] = {}
        metres = 0.0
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
        return tours, metres
