"""Regué's problem P2: one truck's next three stops within twenty minutes, by three utilities."""

from dataclasses import dataclass, replace

import numpy as np

from evenride.core.base.basics import Floats, Ints
from evenride.core.daytime.needs import WINDOW_S, Needs, needs_at
from evenride.core.daytime.policy import Move, Policy, Situation

_TOUR_S, _TOUR_STOPS = 1200, 3
_NEIGHBOURHOOD_M = 805
_MOST_NEEDY, _MOST_BUFFERS = 15, 10


@dataclass
class Choice:
    """P2 for one truck. `stop_s` is the fixed time of each stop, and `penalty` the paper's γ."""

    needs: Needs
    utility: Floats
    seconds: Floats
    stop_s: float
    penalty: float
    truck_capacity: int

    def best_tour(self, start: int, load: int, candidates: list[int]) -> list[Move]:
        """By enumeration, which for three stops is quicker than a solver."""
        need = np.clip(self.needs.change[:, 0], -self.truck_capacity, self.truck_capacity).tolist()
        ranges = {
            s: (need[s], need[s])
            if need[s]
            else (-int(self.needs.spare_bikes[s]), int(self.needs.spare_docks[s]))
            for s in candidates
        }
        drive_s = {
            here: dict(zip(candidates, self.seconds[here, candidates].tolist(), strict=True))
            for here in (start, *candidates)
        }
        best: tuple[tuple[float, float], list[int]] = ((-np.inf, 0.0), [])

        def extend(tour: list[int], time_s: float, low: int, high: int, utility: float) -> None:
            nonlocal best
            from_buffer = bool(tour) and not need[tour[-1]]
            if tour and not from_buffer and (round(utility, 9), -time_s) > best[0]:
                best = (round(utility, 9), -time_s), tour
            if len(tour) == _TOUR_STOPS:
                return
            for station, leg_s in drive_s[tour[-1] if tour else start].items():
                least, most = (
                    max(low - ranges[station][1], 0),
                    min(high - ranges[station][0], self.truck_capacity),
                )
                if station not in tour and least <= most and time_s + leg_s + self.stop_s <= _TOUR_S:
                    cost = self.penalty * leg_s / _TOUR_S * (from_buffer + (not need[station]))
                    gain = self.utility[station] if need[station] else 0.0
                    extend([*tour, station], time_s + leg_s + self.stop_s, least, most, utility + gain - cost)

        extend([], 0.0, load, load, 0.0)
        return self._amounts(best[1], ranges, load)

    def _amounts(self, tour: list[int], ranges: dict[int, tuple[int, int]], load: int) -> list[Move]:
        """A buffer station gives or takes only what the later stops call for."""
        wanted = [(0, self.truck_capacity)]
        for station in reversed(tour[1:]):
            low, high = wanted[0]
            wanted.insert(
                0, (max(low + ranges[station][0], 0), min(high + ranges[station][1], self.truck_capacity))
            )
        moves = []
        for station, (low, high) in zip(tour, wanted, strict=False):
            change = int(
                np.clip(0, max(ranges[station][0], load - high), min(ranges[station][1], load - low))
            )
            moves += [Move(station, change)] if change else []
            load -= change
        return moves


def utilities(needs: Needs, capacity: Ints, neighbours: np.ndarray) -> Floats:
    """A station's own need, and its neighbours' over all three windows, as shares of the docks."""
    shares = np.abs(needs.change) / np.maximum(capacity, 1)[:, None]
    utility: Floats = shares[:, 0] + neighbours @ shares.sum(axis=1)
    return utility


class Proactive(Policy):
    idle_s = 600.0
    hours_ahead = 2

    def decide(self, situation: Situation) -> dict[int, list[Move]]:
        world, settings, count = self.world, self.settings, len(situation.bikes)
        needs = needs_at(situation.bikes, world.capacity, situation.demand, situation.now_s, settings)
        needs = self._worth_a_stop(needs)
        neighbours = (world.metres[:count, :count] <= _NEIGHBOURHOOD_M) & ~np.eye(count, dtype=bool)
        usual_stop_s = self.stop_s(settings.capacity // 5)
        choice = Choice(
            needs,
            utilities(needs, world.capacity, neighbours),
            world.seconds,
            usual_stop_s,
            settings.buffer_penalty,
            settings.capacity,
        )
        free, tours = np.ones(count, dtype=bool), {}
        for truck in situation.idle:
            state = situation.trucks[truck]
            drive_s = world.seconds[state.place, :count]
            reachable = free & self.open_to(truck, situation) & (drive_s + usual_stop_s <= _TOUR_S)
            needy = np.flatnonzero(reachable & (needs.change[:, 0] != 0))
            buffers = np.flatnonzero(reachable & (needs.spare_bikes + needs.spare_docks > 0))
            candidates = [
                *needy[np.argsort(-choice.utility[needy])[:_MOST_NEEDY]],
                *buffers[np.argsort(drive_s[buffers])[:_MOST_BUFFERS]],
            ]
            tours[truck] = choice.best_tour(state.place, state.load, [int(station) for station in candidates])
            others = np.flatnonzero(free & self.open_to(truck, situation) & (drive_s > 0))
            if not tours[truck] and settings.when_idle == "nearest" and len(others):
                tours[truck] = [Move(int(others[drive_s[others].argmin()]), 0)]
            free[[move.station for move in tours[truck]]] = False
        return tours

    def on_arrival(self, situation: Situation, truck: int, move: Move) -> int:
        """Beyond the paper's twenty minutes, a need that has grown since the tour was planned is met too."""
        settings, windows = self.settings, 60 * self.settings.need_minutes // WINDOW_S
        if windows == 1:
            return move.change
        needs = needs_at(situation.bikes, self.world.capacity, situation.demand, situation.now_s, settings)
        need = int(needs.change[move.station, :windows].sum())
        return need if need * move.change > 0 and abs(need) > abs(move.change) else move.change

    def _worth_a_stop(self, needs: Needs) -> Needs:
        windows, change = 60 * self.settings.need_minutes // WINDOW_S, needs.change.copy()
        later = change[:, 1:windows]
        # A later need the other way is no part of this stop.
        early = later * (later * change[:, :windows].sum(axis=1, keepdims=True) > 0)
        change[:, 0] += early.sum(axis=1)
        change[:, 1:windows] -= early
        change[np.abs(change[:, 0]) < self.settings.least_need, 0] = 0
        return replace(needs, change=change)
