"""One truck's routes over several periods as a Pyomo block, for the multiperiod and grouped MIPs."""

from typing import Any

import pyomo.core as pyo

from evenride.core.daytime.policy import Move, Policy, TruckState


class Tours:
    """`take` and `give` are by [period, station]. Each period's route goes on from where the last ended.

    `extra_s` is further time spent at a stop, which the caller may bound from below.
    """

    def __init__(
        self,
        block: Any,
        policy: Policy,
        truck: TruckState,
        stations: list[int],
        periods: int,
        period_s: float,
    ) -> None:
        settings, seconds, room = policy.settings, policy.world.seconds, policy.settings.capacity
        self._block, self._start = block, -1
        nodes, steps = [self._start, *stations], range(periods)
        drive_s = {
            (a, b): float(seconds[truck.place if a < 0 else a, b]) for a in nodes for b in stations if a != b
        }
        arcs = [arc for arc, leg_s in drive_s.items() if leg_s + settings.stop_seconds <= period_s]
        block.drives = pyo.Var(steps, arcs, domain=pyo.Binary)
        block.carries = pyo.Var(steps, arcs, bounds=(0, room))
        block.ends_at = pyo.Var(steps, nodes, bounds=(0, 1))
        block.ends_with = pyo.Var(steps, nodes, bounds=(0, room))
        block.rank = pyo.Var(steps, nodes, bounds=(0, len(nodes)))
        self.take = block.take = pyo.Var(steps, stations, domain=pyo.NonNegativeIntegers, bounds=(0, room))
        self.give = block.give = pyo.Var(steps, stations, domain=pyo.NonNegativeIntegers, bounds=(0, room))
        self.extra_s = block.extra_s = pyo.Var(steps, stations, bounds=(0, period_s))
        rules = block.rules = pyo.ConstraintList()
        for step in steps:
            for node in nodes:
                into, out = ([(step, *arc) for arc in arcs if arc[side] == node] for side in (1, 0))
                was_here = block.ends_at[step - 1, node] if step else int(node == self._start)
                had = block.ends_with[step - 1, node] if step else truck.load * (node == self._start)
                reached = sum(block.drives[arc] for arc in into)
                rules.add(
                    was_here + reached == sum(block.drives[arc] for arc in out) + block.ends_at[step, node]
                )
                moved = 0 if node == self._start else self.take[step, node] - self.give[step, node]
                rules.add(
                    had + sum(block.carries[a] for a in into) + moved
                    == sum(block.carries[a] for a in out) + block.ends_with[step, node]
                )
                rules.add(block.ends_with[step, node] <= room * block.ends_at[step, node])
                if node != self._start:
                    rules.add(self.take[step, node] + self.give[step, node] <= room * (was_here + reached))
                    if into:
                        rules.add(was_here + reached <= 1)
            for a, b in arcs:
                rules.add(block.carries[step, a, b] <= room * block.drives[step, a, b])
                if a != self._start:
                    rules.add(
                        block.rank[step, b]
                        >= block.rank[step, a] + 1 - (len(nodes) + 1) * (1 - block.drives[step, a, b])
                    )
            handled = sum(self.take[step, s] + self.give[step, s] for s in stations)
            slowing = policy.world.slowing(step * period_s)
            moving_s = sum(
                (slowing * drive_s[arc] + settings.stop_seconds) * block.drives[step, *arc] for arc in arcs
            )
            rules.add(
                moving_s + settings.bike_seconds * handled + sum(self.extra_s[step, s] for s in stations)
                <= period_s
            )
        self._arcs = arcs
        self.driving_minutes = sum(
            drive_s[arc] / 60 * block.drives[step, *arc] for step in steps for arc in arcs
        )

    def first_stops(self) -> list[int]:
        following = {a: b for a, b in self._arcs if self._block.drives[0, a, b].value > 0.5}
        stops, here = [], self._start
        while here in following:
            stops.append(here := following.pop(here))
        return stops

    def first_moves(self) -> list[Move]:
        """A stop that moves nothing is kept only at the end: it places the truck for the next period."""
        moves = [
            Move(stop, round(self.give[0, stop].value - self.take[0, stop].value))
            for stop in self.first_stops()
        ]
        return [move for move in moves if move.change or move is moves[-1]]
