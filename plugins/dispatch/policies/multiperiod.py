"""The rolling multi-period MIP, and its three-step heuristic with beam search and station pruning."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo

from evenride.core.base.basics import Floats
from evenride.core.daytime.policy import Move, Situation
from evenride.core.demand.birth_death import fading_failures
from evenride.plugins.dispatch.policies.pair_routing import cluster_pairs, route_pairs
from evenride.plugins.dispatch.policies.pairing import best_pairs
from evenride.plugins.dispatch.policies.periodic import BIKE_COST, MINUTE_COST, Periodic
from evenride.plugins.dispatch.policies.tour_model import Tours

_MOST_STATIONS_FOR_THE_MIP = 10
_PARTNERS = 5
_PERIODS, _PERIODS_IN_THE_MIP = 8, 4
_FADING = 0.85
"""Each later period counts this much of the one before, since it will be planned for again."""


class Multiperiod(Periodic):
    hours_ahead = 25
    eager = True

    def plan(self, situation: Situation, trucks: list[int]) -> dict[int, list[Move]]:
        world, settings = self.world, self.settings
        demand = situation.demand.between(situation.now_s, self.period_s, settings.periods or _PERIODS)
        by_stock = fading_failures(world.capacity, *demand, _FADING)[:, 0]
        unmet = by_stock[np.arange(len(by_stock)), situation.bikes]
        usable = np.flatnonzero(np.any([self.open_to(truck, situation) for truck in trucks], axis=0))
        needy = usable[unmet[usable] > MINUTE_COST]
        if not len(needy):
            return {}
        # The least balanced stations, and then those nearest to them.
        near_s = world.seconds[np.ix_(usable, needy)].min(axis=1)
        kept = usable[np.lexsort((near_s, -unmet[usable]))[: settings.most_stations]].tolist()
        method = settings.multiperiod_method or (
            "mip" if len(kept) <= _MOST_STATIONS_FOR_THE_MIP else "heuristic"
        )
        if method == "mip":
            (pickups, returns), count = demand, settings.periods or _PERIODS_IN_THE_MIP
            return self._by_mip(situation, trucks, kept, (pickups[:, :count], returns[:, :count]))
        return self._by_heuristic(situation, trucks, kept, by_stock)

    def _unmet(
        self,
        model: Any,
        situation: Situation,
        stations: list[int],
        demand: tuple[Floats, Floats],
        moved: Callable[[int, int], tuple[Any, Any]],
    ) -> Any:
        """Follow the stocks, given the bikes `moved(step, station)` out and in; return the unmet demand."""
        steps = range(demand[0].shape[1])
        model.stock = pyo.Var(steps, stations, bounds=lambda _, step, s: (0, int(self.world.capacity[s])))
        model.no_bike = pyo.Var(steps, stations, bounds=lambda _, step, s: (0, float(demand[0][s, step])))
        model.no_dock = pyo.Var(steps, stations, bounds=lambda _, step, s: (0, float(demand[1][s, step])))
        model.gives, model.takes = (
            pyo.Var(steps, stations, domain=pyo.Binary),
            pyo.Var(steps, stations, domain=pyo.Binary),
        )
        rules = model.stock_rules = pyo.ConstraintList()
        for station in stations:
            docks = int(self.world.capacity[station])
            for step in steps:
                stock = model.stock[step - 1, station] if step else int(situation.bikes[station])
                (out, into), pickups, returns = (
                    moved(step, station),
                    float(demand[0][station, step]),
                    float(demand[1][station, step]),
                )
                riders = returns - model.no_dock[step, station] - pickups + model.no_bike[step, station]
                rules.add(model.stock[step, station] == stock + riders + into - out)
                # What a truck brings serves only the next period's riders.
                rules.add((0, stock + riders - out, None))
                rules.add((None, stock + riders + into, docks))
                # A truck takes no bike and no dock that the period's riders want.
                for amount, free, used in (
                    (out, stock - pickups, model.gives),
                    (into, docks - stock - returns, model.takes),
                ):
                    rules.add(amount - docks * used[step, station] <= 0)
                    rules.add(amount - free - (1 - used[step, station]) * max(pickups, returns) <= 0)
        # Earlier riders weigh a little more, so that none is refused for a later one's sake.
        return sum(
            (1 - 0.001 * step) * (model.no_bike[step, s] + model.no_dock[step, s])
            for step in steps
            for s in stations
        )

    def _by_mip(
        self, situation: Situation, trucks: list[int], stations: list[int], demand: tuple[Floats, Floats]
    ) -> dict[int, list[Move]]:
        model, steps = pyo.ConcreteModel(), range(demand[0].shape[1])
        model.truck = pyo.Block(trucks)
        own = {truck: [s for s in stations if self.world.allowed[truck, s]] for truck in trucks}
        tours = {
            t: Tours(model.truck[t], self, situation.trucks[t], own[t], len(steps), self.period_s)
            for t in trucks
            if own[t]
        }

        def moved(step: int, station: int) -> tuple[Any, Any]:
            there = [tour for truck, tour in tours.items() if station in own[truck]]
            return sum(tour.take[step, station] for tour in there), sum(
                tour.give[step, station] for tour in there
            )

        cost = self._unmet(model, situation, stations, demand, moved) + MINUTE_COST * sum(
            tour.driving_minutes for tour in tours.values()
        )
        model.goal = pyo.Objective(
            expr=cost + BIKE_COST / 2 * sum(sum(moved(step, s)) for step in steps for s in stations)
        )
        return {truck: tour.first_moves() for truck, tour in tours.items()} if self.solve(model) else {}

    def _by_heuristic(
        self, situation: Situation, trucks: list[int], stations: list[int], unmet: Floats
    ) -> dict[int, list[Move]]:
        """Each further set of pairs in the beam does without those that the last routes left out."""
        states, seconds = {truck: situation.trucks[truck] for truck in trucks}, self.world.seconds
        drives_s = {
            arc: seconds[arc]
            for a in stations
            for b in sorted(set(stations) - {a}, key=lambda b: seconds[a, b])[:_PARTNERS]
            for arc in ((a, b), (b, a))
        }
        for (truck, state), station in itertools.product(states.items(), stations):
            if self.world.allowed[truck, station]:
                drives_s[~truck, station] = drives_s[station, ~truck] = seconds[state.place, station]
        costs = {arc: BIKE_COST + MINUTE_COST / 2 * drive_s / 60 for arc, drive_s in drives_s.items()}
        loads, places = (
            {truck: getattr(own, key) for truck, own in states.items()} for key in ("load", "place")
        )
        best_gain, best_tours = 0.0, {}
        for _ in range(self.settings.beam):
            self.feedback.raise_if_cancelled()
            pairs = best_pairs(unmet, situation.bikes, costs, loads, self.settings.capacity)
            routed = {
                truck: route_pairs(self, truck, states[truck], own, self.period_s)
                for truck, own in cluster_pairs(pairs, places, seconds).items()
            }
            if (gain := sum(own[0] for own in routed.values())) > best_gain:
                best_gain, best_tours = gain, {truck: own[1] for truck, own in routed.items()}
            if not (left_out := set(pairs).difference(*(own[2] for own in routed.values()))):
                break
            for pair in left_out:
                del costs[pair.source, pair.target]
        return best_tours
