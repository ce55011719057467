"""The rolling multi-period MIP, and its three-step heuristic with beam search and station pruning."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo

from evenride.core.base.basics import Floats, Ints
from evenride.core.daytime.policy import Move, Situation
from evenride.plugins.dispatch.policies.pair_routing import Pair, cluster_pairs, route_pairs
from evenride.plugins.dispatch.policies.periodic import BIKE_COST, MINUTE_COST, Periodic
from evenride.plugins.dispatch.policies.tour_model import Tours

_MOST_STATIONS_FOR_THE_MIP = 10
_PARTNERS = 5


def _imbalance(bikes: Ints, capacity: Ints, pickups: Floats, returns: Floats) -> Floats:
    """The demand that each station would leave unmet with no truck."""
    stock, unmet = bikes.astype(float), np.zeros(len(bikes))
    for step in range(pickups.shape[1]):
        wished = stock + returns[:, step] - pickups[:, step]
        stock = np.clip(wished, 0, capacity)
        unmet += np.abs(wished - stock)
    return unmet


class Multiperiod(Periodic):
    hours_ahead = 25

    def plan(self, situation: Situation, trucks: list[int]) -> dict[int, list[Move]]:
        world, settings = self.world, self.settings
        demand = situation.demand.between(situation.now_s, self.period_s, settings.periods or 4)
        unmet = _imbalance(situation.bikes, world.capacity, *demand)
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
        return (self._by_mip if method == "mip" else self._by_heuristic)(situation, trucks, kept, demand)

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
        self, situation: Situation, trucks: list[int], stations: list[int], demand: tuple[Floats, Floats]
    ) -> dict[int, list[Move]]:
        model, arcs = self._pair_model(situation, trucks, stations, demand)
        best_ratio, best_tours = 0.0, {}
        for _ in range(self.settings.beam):
            if not arcs or not self.solve(model):
                break
            pairs = [
                Pair(*arc, round(model.bikes[0, *arc].value))
                for arc in arcs
                if model.bikes[0, *arc].value > 0.5
            ]
            if not pairs:
                break
            clusters = cluster_pairs(
                pairs, {truck: situation.trucks[truck].place for truck in trucks}, self.world.seconds
            )
            routed = {
                truck: route_pairs(self, truck, situation.trucks[truck], own, self.period_s)
                for truck, own in clusters.items()
            }
            bikes = sum(move.change for moves, _ in routed.values() for move in moves if move.change > 0)
            ratio = bikes / max(sum(time_s for _, time_s in routed.values()), 1.0)
            if ratio > best_ratio:
                best_ratio, best_tours = ratio, {truck: moves for truck, (moves, _) in routed.items()}
            model.rules.add(sum(model.used[pair.source, pair.target] for pair in pairs) <= len(pairs) - 1)
        return best_tours

    def _pair_model(
        self, situation: Situation, trucks: list[int], stations: list[int], demand: tuple[Floats, Floats]
    ) -> tuple[Any, list[tuple[int, int]]]:
        """The source and demand pairs. Later periods' moves are continuous: only the first is carried out."""
        seconds, steps = self.world.seconds, range(demand[0].shape[1])
        room = max(self.settings.capacity - situation.trucks[truck].load for truck in trucks)
        nearest = {
            a: sorted((b for b in stations if b != a), key=lambda b: seconds[a, b])[:_PARTNERS]
            for a in stations
        }
        arcs = sorted({arc for a in stations for b in nearest[a] for arc in ((a, b), (b, a))})
        model = pyo.ConcreteModel()
        model.bikes = pyo.Var(
            steps, arcs, bounds=(0, room), domain=lambda _, step, *arc: pyo.Reals if step else pyo.Integers
        )
        model.used = pyo.Var(arcs, domain=pyo.Binary)
        model.rules = pyo.ConstraintList()
        for arc in arcs:
            model.rules.add(model.bikes[0, *arc] <= room * model.used[arc])
        ends = {
            s: ([arc for arc in arcs if arc[0] == s], [arc for arc in arcs if arc[1] == s]) for s in stations
        }

        def moved(step: int, station: int) -> tuple[Any, Any]:
            out, into = (sum(model.bikes[step, *arc] for arc in own) for own in ends[station])
            return out, into

        cost = self._unmet(model, situation, stations, demand, moved) + BIKE_COST * sum(model.bikes.values())
        for arc in arcs:
            # A later move is charged as a trip for each bike, so it is never put off only to seem cheaper.
            cost += (
                MINUTE_COST
                * float(seconds[arc])
                / 60
                * (model.used[arc] + sum(model.bikes[step, *arc] for step in steps[1:]))
            )
        model.goal = pyo.Objective(expr=cost)
        return model, arcs
