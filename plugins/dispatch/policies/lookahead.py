"""Short coordinated tours that avoid most failures for their driving, planned again at every stop."""

import numpy as np
from numpy.typing import NDArray

from evenride.core.base.basics import Floats
from evenride.core.contract.feedback import Feedback
from evenride.core.daytime.policy import Demand, Move, Policy, Situation, TruckState, World
from evenride.core.daytime.settings import PolicyParameters
from evenride.core.demand.birth_death import fading_failures
from evenride.plugins.dispatch.policies.beam import best_tour, visit_gains

_STEP_S, _MOMENT_S = 900, 240
_TOUR_S = 3600
_FADING_S, _FADING_PER_STATION_S, _LONGEST_FADING_S = 1200, 60, 3 * 3600
"""A failure so far off counts for 1/e: a truck may come first, the sooner the fewer stations each has."""
_HASTE = 2.0
"""How much faster than that a later stop of a tour loses its worth."""
_BURSTS = 0.05
"""Riders come in groups and forecasts err, so stocks wander more than Poisson counts would make them."""
_BIKE_COST, _SLACK, _LOAD_VALUE = 0.01, 0.3, 1.0
"""In failures: handling a bike, what a station may lose to fill or empty a truck, and a half-full truck."""
_BEAM_WIDTH, _GAINFUL, _NEARBY = 4, 24, 10
_FEW_TRUCKS = 3


class Lookahead(Policy):
    binding_stops = 1
    hours_ahead = 6

    def __init__(self, world: World, settings: PolicyParameters, feedback: Feedback) -> None:
        super().__init__(world, settings, feedback)
        self._known: tuple[Demand, Floats] | None = None
        self._tours: dict[int, list[Move]] = {}
        stations_each = len(world.capacity) / max(len(world.allowed), 1)
        self._fading_s = min(_FADING_S + _FADING_PER_STATION_S * stations_each, _LONGEST_FADING_S)
        self._load_values = -_LOAD_VALUE * np.linspace(-1, 1, settings.capacity + 1) ** 2

    def _failures(self, demand: Demand) -> Floats:
        """By [station, step, stock]: the failures to come, the later the less they count."""
        if self._known is None or self._known[0] is not demand:
            steps = 3600 * Lookahead.hours_ahead // _STEP_S
            pickups, returns = demand.between(demand.first_s, _STEP_S, steps)
            counts = np.clip((self.world.ends_s - demand.first_s) / _STEP_S - np.arange(steps), 0, 1)
            wander = _BURSTS * (pickups + returns) / 2
            failures = fading_failures(
                self.world.capacity,
                (pickups + wander) * counts,
                (returns + wander) * counts,
                np.exp(-_STEP_S / self._fading_s),
            )
            self._known = demand, failures
        return self._known[1]

    def _gains(self, situation: Situation) -> Floats:
        ahead_s = _MOMENT_S * (np.arange(_TOUR_S // _MOMENT_S) + 0.5)
        ahead_s[0] = 0.0
        pickups, returns = situation.demand.between(situation.now_s, _MOMENT_S, len(ahead_s))
        net = returns - pickups
        drift = net.cumsum(axis=1) - net / 2
        drift[:, 0] = 0.0
        position = (situation.now_s + ahead_s - situation.demand.first_s) / _STEP_S
        failures, weight = self._failures(situation.demand), np.exp(-_HASTE * ahead_s / self._fading_s)
        return visit_gains(
            failures, drift, situation.bikes, self.world.capacity, position, weight, self.settings.capacity
        )

    def _tour(
        self,
        truck: TruckState,
        now_s: float,
        gains: Floats,
        worth: Floats,
        free: NDArray[np.bool_],
        first: int | None = None,
    ) -> tuple[float, list[Move]]:
        world, settings = self.world, self.settings
        choice = np.flatnonzero(free)
        drive_s = world.seconds[truck.place, choice]
        gainful = choice[np.argsort(-worth[choice] / (drive_s + 900))[:_GAINFUL]]
        stations = np.union1d(gainful, choice[np.argsort(drive_s)[:_NEARBY]])
        legs = np.ix_(np.append(stations, truck.place), stations)
        seconds = world.seconds[legs]
        if first is not None:
            seconds[-1, stations != first] = 2 * _TOUR_S
        value, stops = best_tour(
            gains[stations],
            seconds,
            world.metres[legs] / (1000 * settings.km_per_failure),
            truck.load,
            max(truck.free_s - now_s, 0.0),
            float(_MOMENT_S),
            float(settings.stop_seconds),
            float(settings.bike_seconds),
            _BIKE_COST,
            _SLACK,
            self._load_values,
            _BEAM_WIDTH,
        )
        return value, [Move(int(stations[stop]), change) for stop, change in stops.tolist()]

    def _left_by_others(self, situation: Situation, planning: list[int], truck: int) -> NDArray[np.bool_]:
        free = self.open_to(truck, situation)
        free[
            [move.station for other, tour in self._tours.items() if other not in planning for move in tour]
        ] = False
        return free

    def decide(self, situation: Situation) -> dict[int, list[Move]]:
        gains = self._gains(situation)
        worth = gains.max(axis=(1, 2))
        fleet = list(range(len(situation.trucks)))
        # In a small fleet each truck has its turn to choose first; in a large one the busy keep their tours.
        orders = (
            [fleet[turn:] + fleet[:turn] for turn in fleet] if len(fleet) <= _FEW_TRUCKS else [situation.idle]
        )
        best: tuple[float, dict[int, list[Move]]] = (-np.inf, {})
        for order in orders:
            total = 0.0
            tours: dict[int, list[Move]] = {}
            for truck in order:
                free = self._left_by_others(situation, order, truck)
                free[[move.station for tour in tours.values() for move in tour]] = False
                value, tours[truck] = self._tour(situation.trucks[truck], situation.now_s, gains, worth, free)
                total += value
            best = max(best, (total, tours), key=lambda option: option[0])
        self._tours |= best[1]
        return {truck: self._tours[truck] for truck in situation.idle}

    def on_arrival(self, situation: Situation, truck: int, move: Move) -> int:
        gains, free = self._gains(situation), self._left_by_others(situation, [truck], truck)
        free[move.station] = True
        tour = self._tour(
            situation.trucks[truck], situation.now_s, gains, gains.max(axis=(1, 2)), free, move.station
        )[1]
        self._tours[truck] = tour[1:]
        return tour[0].change if tour else 0
