"""One day in a closed loop: riders change the stocks, the policy sees them, and its trucks act on them."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from evenride.core.base.basics import Floats
from evenride.core.daytime.needs import WINDOW_S
from evenride.core.daytime.offers_by_failures import HOURS_AHEAD, offers_at
from evenride.core.daytime.policy import Demand, Move, Policy, Situation, TruckState, possible_change
from evenride.core.demand.rates import SLOT_S, Rates
from evenride.core.plugin import Feedback, InputError
from evenride.plugins.simulate import SimulateSettings
from evenride.plugins.simulate.riders import DIVERTED, Day, advance, finish_day, move_bikes

_OFFER, _ARRIVE, _FREE = range(3)
"""The order of events within a second."""


@dataclass
class Visit:
    truck: int
    origin: int
    station: int
    set_out_s: int
    arrive_s: int
    depart_s: int
    change: int
    load: int


@dataclass
class _Truck:
    place: int
    load: int
    free_s: int
    set_out_s: int = 0
    moves: list[Move] = field(default_factory=list)


class Replay:
    def __init__(
        self,
        day: Day,
        policy: Policy,
        rates: Rates | None,
        midnight: pd.Timestamp,
        depot: int,
        walk_m: Floats | None,
        settings: SimulateSettings,
        feedback: Feedback,
        loads: Sequence[int],
    ) -> None:
        self.day, self.policy, self.visits = day, policy, list[Visit]()
        self._rates, self._midnight, self._walk_m = rates, midnight, walk_m
        self._settings, self._feedback = settings, feedback
        self._start_s, self._end_s = settings.window_s
        self.trucks = [_Truck(depot, load, self._start_s) for load in loads]
        self._offers, self._expected = np.zeros((0, 4), np.int64), np.zeros(0)
        self._demand: Demand | None = None
        self._agenda = [(self._start_s, _FREE, number) for number in range(settings.trucks)]

    def play(self) -> "Replay":
        agenda = self._agenda
        if self._walk_m is not None:
            agenda += [(time_s, _OFFER, 0) for time_s in range(self._start_s, self._end_s, WINDOW_S)]
        heapq.heapify(agenda)
        while agenda and agenda[0][0] < self._end_s:
            self._feedback.raise_if_cancelled()
            now_s, kind, number = heapq.heappop(agenda)
            advance(self.day, now_s, self._offers)
            self.policy.world.set_clock(now_s)
            if kind == _OFFER:
                self._make_offers(now_s)
            elif kind == _ARRIVE:
                self._arrive(now_s, number)
            else:
                free = [number]
                while agenda and agenda[0][:2] == (now_s, _FREE):
                    free.append(heapq.heappop(agenda)[2])
                self._send_on(now_s, free)
        finish_day(self.day, self._end_s, self._offers)
        return self

    def _situation(
        self, now_s: int, idle: list[int], *, with_trucks: bool = True, with_offers: bool = True
    ) -> Situation:
        """What is known now. The moves of the trucks in `idle` are open to choice, and so not counted."""
        if self._demand is None or now_s >= self._demand.first_s + SLOT_S:
            self._demand = Demand(
                self._rates,
                len(self.day.bikes),
                self._midnight,
                now_s,
                max(self.policy.hours_ahead, HOURS_AHEAD * (self._walk_m is not None)),
            )
        capacity, seconds = self.day.listed_docks, self.policy.world.seconds
        bikes = np.minimum(self.day.bikes, capacity)
        if with_offers and self._settings.incentives == "before":
            source, target, left, at_start = self._offers.T
            moved = np.minimum(left, self._expected) * (1 - 2 * at_start)
            added = np.bincount(target, moved, len(bikes)) - np.bincount(source, moved, len(bikes))
            bikes = (bikes + added.round().astype(np.int64)).clip(0, capacity)
        states, claimed = [], set()
        for number, truck in enumerate(self.trucks):
            state = TruckState(truck.place, truck.set_out_s if truck.moves else truck.free_s, truck.load)
            for move in truck.moves if with_trucks and number not in idle else ():
                change = possible_change(
                    move.change,
                    bikes[move.station],
                    capacity[move.station],
                    state.load,
                    self._settings.capacity,
                )
                bikes[move.station] += change
                claimed.add(move.station)
                state = TruckState(
                    move.station,
                    state.free_s + seconds[state.place, move.station] + self.policy.stop_s(change),
                    state.load - change,
                )
            state.free_s = max(state.free_s, now_s)
            states.append(state)
        return Situation(now_s, bikes, states, idle, self._demand, claimed)

    def _send_on(self, now_s: int, free: list[int]) -> None:
        idle = [number for number in free if not self.trucks[number].moves]
        for number in free:
            self.trucks[number].set_out_s = now_s
        # Trucks that are still waiting are asked about too, so that a fleet can set out together.
        waiting = [
            n
            for n, truck in enumerate(self.trucks)
            if not truck.moves and truck.free_s <= now_s and n not in idle
        ]
        tours = self.policy.decide(self._situation(now_s, sorted(idle + waiting))) if idle else {}
        woken = [number for number in waiting if tours.get(number)]
        if woken:
            self._agenda[:] = [
                entry for entry in self._agenda if not (entry[1] == _FREE and entry[2] in woken)
            ]
            heapq.heapify(self._agenda)
        for number in free + woken:
            truck = self.trucks[number]
            truck.moves = truck.moves or list(tours.get(number, []))[: self.policy.binding_stops]
            truck.set_out_s = now_s
            if any(not 0 <= move.station < len(self.day.bikes) for move in truck.moves):
                raise InputError(
                    f"The policy {self._settings.policy} sent a truck to a station that does not exist."
                )
            if truck.moves:
                drive_s = math.ceil(self.policy.world.seconds[truck.place, truck.moves[0].station])
                heapq.heappush(self._agenda, (now_s + drive_s, _ARRIVE, number))
            elif now_s + self.policy.idle_s < self._end_s:
                heapq.heappush(self._agenda, (now_s + max(int(self.policy.idle_s), 1), _FREE, number))

    def _arrive(self, now_s: int, number: int) -> None:
        truck, day = self.trucks[number], self.day
        move, origin, truck.place = truck.moves[0], truck.place, truck.moves[0].station
        situation = self._situation(now_s, [number])
        situation.bikes[move.station] = min(day.bikes[move.station], day.listed_docks[move.station])
        wanted = self.policy.on_arrival(situation, number, move)
        change = possible_change(
            wanted, day.bikes[move.station], day.capacity[move.station], truck.load, self._settings.capacity
        )
        if change:
            move_bikes(day, move.station, change, now_s)
        truck.load, truck.moves = truck.load - change, truck.moves[1:]
        truck.free_s = now_s + int(self.policy.stop_s(change))
        self.visits.append(
            Visit(number, origin, move.station, truck.set_out_s, now_s, truck.free_s, change, truck.load)
        )
        truck.set_out_s = truck.free_s
        heapq.heappush(self._agenda, (truck.free_s, _FREE, number))

    def _make_offers(self, now_s: int) -> None:
        settings = self._settings
        assert self._walk_m is not None
        situation = self._situation(now_s, [], with_trucks=settings.incentives == "after", with_offers=False)
        budget = (
            None
            if settings.budget is None
            else settings.budget - settings.reward * int(self.day.counters[DIVERTED])
        )
        span_s = now_s, self._end_s
        found = offers_at(
            situation.bikes, self.day.listed_docks, situation.demand, span_s, self._walk_m, settings, budget
        )
        offers = [(one.source, one.target, one.riders, one.at_start, one.expected) for one in found.offers]
        table = np.array(offers, float).reshape(-1, 5)
        self._offers, self._expected = table[:, :4].astype(np.int64), table[:, 4]
