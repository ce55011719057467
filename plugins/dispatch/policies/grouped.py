"""Mellou and Jaillet, section 5: a zone for each truck, and DR or DRPI over one period or several."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from evenride.core.base.basics import Floats, Ints
from evenride.core.daytime.policy import Move, Situation, TruckState
from evenride.plugins.dispatch.policies.groups import balanced_zones, greedy_pieces, leader_of_each
from evenride.plugins.dispatch.policies.periodic import BIKE_COST, MINUTE_COST, Periodic
from evenride.plugins.dispatch.policies.resources import Resources, by_flows, by_trips
from evenride.plugins.dispatch.policies.tour_model import Tours

_PERIODS_AHEAD = 5
_TAKE, _GIVE = 0, 1


class Grouped(Periodic):
    hours_ahead = 25
    _zones: Ints | None = None

    def plan(self, situation: Situation, trucks: list[int]) -> dict[int, list[Move]]:
        world, count = self.world, len(situation.bikes)
        if self._zones is None:
            pickups, returns = situation.demand.between(situation.now_s, 4 * 3600, 4)
            work, rng = np.abs(returns - pickups).sum(axis=1), np.random.default_rng(self.settings.seed)
            self._zones = balanced_zones(world.metres[:count, :count], work, len(situation.trucks), rng)
        periods = self.settings.periods or 1
        demand = situation.demand.between(situation.now_s, self.period_s, _PERIODS_AHEAD + periods - 1)
        # What later periods may do is all that is needed by then, less what was done before.
        have = [
            self._resources(situation.bikes, *(d[:, : _PERIODS_AHEAD + p] for d in demand))
            for p in range(periods)
        ]
        tours = {}
        for truck in trucks:
            # The operator's own zones and pins come before the computed ones.
            own = np.flatnonzero(
                self.open_to(truck, situation)
                & ((self._zones == truck) | ~world.allowed[self._zones, np.arange(count)])
            )
            if have[-1].needed[:, own].any():
                tours[truck] = self._plan_zone(situation.trucks[truck], own, have)
        return tours

    def _resources(self, bikes: Ints, pickups: Floats, returns: Floats) -> Resources:
        given = bikes, self.world.capacity, pickups, returns, self.settings.reuse
        if self.settings.needs_from == "flows":
            return by_flows(*given)
        return by_trips(*given, self.world.metres[: len(bikes), : len(bikes)])

    def _groups(self, truck: TruckState, own: Ints, have: Resources) -> dict[int, Ints]:
        """Members by leader: the neediest groups for their distance, and the nearest others."""
        leaders = own
        if self.settings.grouping != "dr":
            leaders = own[
                leader_of_each(
                    self.world.metres[np.ix_(own, own)],
                    np.asarray(have.needed[:, own].any(axis=0)),
                    self.settings.group_metres,
                )
            ]
        groups = {int(leader): own[leaders == leader] for leader in np.unique(leaders)}
        drive_s, most_neutral = self.world.seconds[truck.place], self.settings.most_groups // 3
        need = {leader: have.needed[:, members].sum() for leader, members in groups.items()}
        needy = sorted((g for g in groups if need[g]), key=lambda g: -need[g] / (drive_s[g] + 600))[
            : self.settings.most_groups - most_neutral
        ]
        neutral = sorted(
            (g for g in groups if not need[g]), key=lambda g: drive_s[g] + self.world.seconds[g, needy].min()
        )
        return {leader: groups[leader] for leader in (*needy, *neutral[:most_neutral])}

    def _plan_zone(self, truck: TruckState, own: Ints, have: list[Resources]) -> list[Move]:
        groups, steps = self._groups(truck, own, have[-1]), range(len(have))
        model = pyo.ConcreteModel()
        model.truck = pyo.Block()
        tours = Tours(model.truck, self, truck, list(groups), len(have), self.period_s)
        model.useful = pyo.Var([_TAKE, _GIVE], steps, list(groups), bounds=(0, None))
        model.roaming_s = pyo.Var([_TAKE, _GIVE], steps, list(groups), bounds=(0, None))
        rules = model.rules = pyo.ConstraintList()
        for (leader, members), step in itertools.product(groups.items(), steps):
            for side, amount in ((_TAKE, tours.take), (_GIVE, tours.give)):
                rules.add(model.useful[side, step, leader] <= amount[step, leader])
                rules.add(
                    sum(model.useful[side, s, leader] for s in steps[: step + 1])
                    <= int(have[step].needed[side, members].sum())
                )
                rules.add(
                    sum(amount[s, leader] for s in steps[: step + 1])
                    <= int(max(h.unused[side, members].sum() for h in have[: step + 1]))
                )
                if self.settings.grouping == "drpi":
                    for bikes, limits in (
                        (model.useful[side, step, leader], have[step].needed),
                        (amount[step, leader], have[step].unused),
                    ):
                        self._bound_roaming(
                            rules, model.roaming_s[side, step, leader], bikes, leader, members, limits[side]
                        )
            rules.add(
                tours.extra_s[step, leader]
                >= model.roaming_s[_TAKE, step, leader] + model.roaming_s[_GIVE, step, leader]
            )
        useful = sum(
            (1 - 0.05 * step) * model.useful[side, step, leader] for side, step, leader in model.useful
        )
        model.goal = pyo.Objective(
            expr=MINUTE_COST * tours.driving_minutes
            + BIKE_COST * (sum(tours.take.values()) + sum(tours.give.values()))
            - useful
        )
        if not self.solve(model):
            return []
        quotas = {
            leader: [round(tours.take[0, leader].value), round(tours.give[0, leader].value)]
            for leader in tours.first_stops()
        }
        return self._within_groups(replace(truck), groups, quotas, have[0])

    def _bound_roaming(
        self, rules: Any, roaming_s: Any, bikes: Any, leader: int, members: Ints, limits: Ints
    ) -> None:
        """The time spent driving within a group is convex in the bikes moved there."""
        others = members[members != leader]
        travel_s = float(self.world.seconds[leader, others].mean()) if len(others) else 0.0
        pieces = greedy_pieces(
            int(limits[leader]), limits[others].tolist(), travel_s, self.settings.stop_seconds, 0.0
        )
        for (time_s, done), (later_s, more) in itertools.pairwise([(0.0, 0), *pieces]):
            rules.add(roaming_s >= time_s + (later_s - time_s) / (more - done) * (bikes - done))

    def _within_groups(
        self, truck: TruckState, groups: dict[int, Ints], quotas: dict[int, list[int]], have: Resources
    ) -> list[Move]:
        """In each group, go to the station with most bikes for its time, until the quota is met."""
        moves: list[Move] = []
        time_s = 0.0
        for leader, quota in quotas.items():
            members = groups[leader].tolist()
            while members and time_s < self.period_s:
                room = np.minimum(quota, [self.settings.capacity - truck.load, truck.load])[:, None]
                needed = have.needed[:, members]
                bikes = np.minimum(
                    np.maximum(
                        needed,
                        np.minimum(
                            have.unused[:, members], room - needed.sum(axis=1, keepdims=True) + needed
                        ),
                    ),
                    room,
                )
                spent_s = (
                    self.world.seconds[truck.place, members]
                    + self.settings.stop_seconds
                    + self.settings.bike_seconds * bikes
                )
                side, index = np.unravel_index(
                    ((np.minimum(bikes, needed) + 0.1 * bikes) / spent_s).argmax(), bikes.shape
                )
                if not bikes[side, index]:
                    break
                move = Move(members.pop(index), int(bikes[side, index]) * (1 if side == _GIVE else -1))
                if time_s + self.world.seconds[truck.place, move.station] > self.period_s:
                    return moves
                moves.append(move)
                quota[side] -= abs(move.change)
                time_s, truck.place, truck.load = (
                    time_s + spent_s[side, index],
                    move.station,
                    truck.load - move.change,
                )
        return moves
