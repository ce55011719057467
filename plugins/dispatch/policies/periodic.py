"""What the policies that plan once a period have in common."""

from typing import Any

from evenride.core.daytime.policy import Move, Policy, Situation
from evenride.core.solving.solver import Status, solve_model

MINUTE_COST = BIKE_COST = 0.01
"""In riders served: slight, so that they only choose among plans that serve as many."""
_GAP = 0.02


class Periodic(Policy):
    """A truck with nothing to do waits for the next period, as does one done early, unless `eager`."""

    idle_s = 60.0
    eager = False
    _planned: dict[int, int] | None = None

    @property
    def period_s(self) -> int:
        return 60 * self.settings.period_minutes

    def decide(self, situation: Situation) -> dict[int, list[Move]]:
        period, planned = int(situation.now_s // self.period_s), self._planned or {}
        due = [truck for truck in situation.idle if planned.get(truck) != period]
        tours = self.plan(situation, due) if due else {}
        self._planned = planned | {truck: period for truck in due if not (self.eager and tours.get(truck))}
        return tours

    def plan(self, situation: Situation, trucks: list[int]) -> dict[int, list[Move]]:
        raise NotImplementedError

    def solve(self, model: Any) -> bool:
        """Whether a solution was found. A solve that runs out of time is counted."""
        self.feedback.raise_if_cancelled()
        outcome = solve_model(
            model, self.settings.solver_seconds, gap=_GAP, seed=self.settings.seed, feedback=self.feedback
        )
        self.solves += 1
        self.solves_cut_short += outcome.status in (Status.CUT_SHORT, Status.NO_SOLUTION)
        return outcome.found
