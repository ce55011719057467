"""Short coordinated tours that avoid most failures for their driving, planned again at every stop."""

import numpy as np
from numpy.typing import NDArray

from evenride.core.base.basics import Floats, Ints
from evenride.core.contract.feedback import Feedback
from evenride.core.daytime.policy import Demand, Move, Policy, Situation, TruckState, World
from evenride.core.daytime.settings import PolicyParameters
from evenride.core.demand.birth_death import fading_failures
from evenride.core.demand.rates import SLOT_S
from evenride.plugins.dispatch.policies.beam import best_tour
from evenride.plugins.dispatch.policies.gains import Ahead, candidates, expected_stocks, most_gained

_STEP_S, _MOMENT_S = 900, 240
_TOUR_S = 3600
_FADING_S, _FADING_PER_STATION_S, _LONGEST_FADING_S = 1200, 60, 3 * 3600
"""A failure so far off counts for 1/e: a truck may come first, the sooner the fewer stations each has."""
_HASTE = 2.0
"""How much faster than that a later stop of a tour loses its worth."""
_BIKE_COST, _SLACK, _LOAD_VALUE = 0.01, 0.3, 1.0
"""In failures: handling a bike, what a station may lose to fill or empty a truck, and a half-full truck."""
_BEAM_WIDTH, _GAINFUL, _NEARBY = 4, 24, 10
_FEW_TRUCKS, _PAUSE_S = 3, 120
_Outlook = tuple[Ahead, Ints, Floats, Floats, Floats]


class Lookahead(Policy):
    binding_stops = 1
    hours_ahead = 6

    def __init__(self, world: World, settings: PolicyParameters, feedback: Feedback) -> None:
        super().__init__(world, settings, feedback)
        self._known: tuple[Demand, Ahead] | None = None
        self._tours: dict[int, list[Move]] = {}
        stations_each = len(world.capacity) / max(len(world.allowed), 1)
        self._fading_s = min(_FADING_S + _FADING_PER_STATION_S * stations_each, _LONGEST_FADING_S)
        self._load_values = -_LOAD_VALUE * np.linspace(-1, 1, settings.capacity + 1) ** 2
        self._ahead_s = np.r_[0, _MOMENT_S * (np.arange(1, _TOUR_S // _MOMENT_S) + 0.5)]
        self._weight = np.exp(-_HASTE * self._ahead_s / self._fading_s)
        self._found_nothing_s: dict[int, float] = {}

    def _ahead(self, demand: Demand) -> Ahead:
        """The later a failure, the less it counts."""
        if self._known is None or self._known[0] is not demand:
            steps = 3600 * Lookahead.hours_ahead // _STEP_S
            pickups, returns = demand.between(demand.first_s, _STEP_S, steps)
            counts = np.clip((self.world.ends_s - demand.first_s) / _STEP_S - np.arange(steps), 0, 1)
            # Riders come in groups and forecasts err, so stocks wander more than Poisson counts would.
            wander = self.settings.bursts * (pickups + returns) / 2
            failures = fading_failures(
                self.world.capacity,
                (pickups + wander) * counts,
                (returns + wander) * counts,
                np.exp(-_STEP_S / self._fading_s),
            )
            steps = (SLOT_S + _TOUR_S) // _STEP_S + 2
            failures = np.ascontiguousarray(failures[:, :steps].swapaxes(0, 1))
            added = np.pad((returns - pickups).cumsum(axis=1).T, ((1, 0), (0, 0)))[:steps].copy()
            self._known = (
                demand,
                Ahead(failures, np.nanmin(failures, axis=2), added, self.world.capacity.copy()),
            )
        return self._known[1]

    def _outlook(self, situation: Situation) -> _Outlook:
        position = (situation.now_s + self._ahead_s - situation.demand.first_s) / _STEP_S
        ahead = self._ahead(situation.demand)
        known = ahead, expected_stocks(ahead, situation.bikes, position), position, self._weight
        return *known, most_gained(*known)

    def _tour(
        self,
        truck: TruckState,
        now_s: float,
        outlook: _Outlook,
        free: NDArray[np.bool_],
        first: int | None = None,
    ) -> tuple[float, list[Move]]:
        world, settings = self.world, self.settings
        stations, gains = candidates(
            *outlook, world.seconds[truck.place], free, (_GAINFUL, _NEARBY), settings.capacity
        )
        legs = np.append(stations, truck.place)[:, None], stations
        seconds = world.seconds[legs]
        if first is not None:
            seconds[-1, stations != first] = 2 * _TOUR_S
        value, stops = best_tour(
            gains,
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
        outlook, fleet, now_s = self._outlook(situation), list(range(len(situation.trucks))), situation.now_s
        # In a small fleet each truck has its turn to choose first. In a large one the busy keep their tours,
        # and those that have just found nothing are not asked again at once.
        due = [n for n in situation.idle if now_s >= self._found_nothing_s.get(n, -np.inf) + _PAUSE_S]
        orders = [fleet[turn:] + fleet[:turn] for turn in fleet] if len(fleet) <= _FEW_TRUCKS else [due]
        best: tuple[float, dict[int, list[Move]]] = (-np.inf, {})
        for order in orders:
            total = 0.0
            tours: dict[int, list[Move]] = {}
            for truck in order:
                free = self._left_by_others(situation, order, truck)
                free[[move.station for tour in tours.values() for move in tour]] = False
                value, tours[truck] = self._tour(situation.trucks[truck], now_s, outlook, free)
                total += value
            best = max(best, (total, tours), key=lambda option: option[0])
        self._tours |= best[1]
        self._found_nothing_s |= {truck: now_s for truck, tour in best[1].items() if not tour}
        return {truck: self._tours[truck] for truck in situation.idle}

    def on_arrival(self, situation: Situation, truck: int, move: Move) -> int:
        free = self._left_by_others(situation, [truck], truck)
        free[move.station] = True
        tour = self._tour(
            situation.trucks[truck], situation.now_s, self._outlook(situation), free, move.station
        )[1]
        self._tours[truck] = tour[1:]
        return tour[0].change if tour else 0
