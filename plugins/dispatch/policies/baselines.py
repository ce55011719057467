"""Policies to compare the others with."""

import numpy as np

from evenride.core.daytime.policy import Move, Policy, Situation, possible_change
from evenride.core.daytime.rounds import plan_round
from evenride.core.daytime.settings import read_times


class Nothing(Policy):
    idle_s = np.inf


class Threshold(Policy):
    """Drive to the nearest station outside the thresholds that the truck can help, and bring it to half."""

    def decide(self, situation: Situation) -> dict[int, list[Move]]:
        world, settings, bikes = self.world, self.settings, situation.bikes
        wanted = world.capacity // 2 - bikes
        waiting = (bikes < settings.low * world.capacity) | (bikes > settings.high * world.capacity)
        tours = {}
        for truck in situation.idle:
            state = situation.trucks[truck]
            possible = np.clip(wanted, state.load - settings.capacity, state.load)
            choice = np.flatnonzero(waiting & (possible != 0) & self.open_to(truck, situation))
            if len(choice):
                station = int(choice[world.seconds[state.place, choice].argmin()])
                tours[truck], waiting[station] = [Move(station, int(possible[station]))], False
        return tours

    def on_arrival(self, situation: Situation, truck: int, move: Move) -> int:
        bikes, docks = situation.bikes[move.station], self.world.capacity[move.station]
        return possible_change(
            docks // 2 - bikes, bikes, docks, situation.trucks[truck].load, self.settings.capacity
        )


class Scheduled(Policy):
    """At fixed times, one round that brings the stations within their bounds until the next."""

    _ROUND_S = 2 * 3600
    _asked_s: float | None = None

    def decide(self, situation: Situation) -> dict[int, list[Move]]:
        now_s, times_s = situation.now_s, read_times(self.settings.times)
        since_s = now_s - self.idle_s if self._asked_s is None else self._asked_s
        if len(situation.idle) < len(situation.trucks):
            return {}
        self._asked_s = now_s
        if not any(since_s < time_s <= now_s for time_s in times_s):
            return {}
        next_s = min((time_s for time_s in times_s if time_s > now_s), default=now_s + 2 * self._ROUND_S)
        shift_s = min(self._ROUND_S, next_s - now_s, self.world.ends_s - now_s)
        lasting_s = min(next_s + self._ROUND_S / 2, self.world.ends_s) - now_s
        return plan_round(self.world, situation, shift_s, lasting_s, self.settings, self.feedback)
