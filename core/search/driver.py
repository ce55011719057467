"""The search from end to end, in two streams that go on from whichever is ahead."""

import itertools
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np

from evenride.core.base.basics import Floats, Ints
from evenride.core.base.compiled import random_state
from evenride.core.contract.feedback import Feedback
from evenride.core.search import compiling, cooling
from evenride.core.search.building import (
    build_places,
    build_search,
    plan_of,
    possible_gains,
    with_one_more_truck,
)
from evenride.core.search.cooling import USUAL_STOP_S, Budget, cool, score, within_shifts
from evenride.core.search.lanes import LANES
from evenride.core.search.prices import prices_for
from evenride.core.search.state import Search, Tables, copy_of
from evenride.core.search.tables import build_tables
from evenride.core.trucks.checking import Timeline, audit_plan
from evenride.core.trucks.problem import Plan, StreetProblem
from evenride.core.trucks.settings import EffortParameters
from evenride.core.trucks.street import StreetScenario

_STREAMS = 2
"""Fixed, so that a seed gives the same plan on any number of cores."""
_STAGES = (0.0, 0.2, 0.45, 0.7, 1.0)
"""Of a cooling. Before each, what the plan does to the riders is rehearsed again."""
_GROWING_SHARE, _FLEET_SHARE, _REHEARSING_SHARE = 0.2, 0.12, 0.1
_GROWING_STEPS = 12_000
_STEPS_FOR_A_CHOICE = 600
"""A cooling's length, for each pair of a place and a stop that could be made there."""
_AMPLE_GAIN = 10.0
_QUIET_ROUNDS = 2
_MOST_ROUNDS = 12
_REPORT_S = 1.0

Work = Callable[[Search], Search]


class Rehearsed(Protocol):
    flow: Any
    """By [station, step, day]: returns less pick-ups."""


class Riders(Protocol):
    """The possible days at the stations. `stocks` are by [lane, station]."""

    stocks: Ints
    share_in_shift: float

    def rehearse(self, problem: StreetProblem, timelines: list[Timeline]) -> Rehearsed: ...

    def cost_after_shift(self, rehearsal: Any) -> Floats: ...


@dataclass
class Found:
    """`other_fleets` has rough plans for one truck fewer and one more than the plan sends out."""

    plan: Plan
    other_fleets: dict[int, list[Timeline]]


def search_shift(
    scenario: StreetScenario,
    effort: EffortParameters,
    feedback: Feedback,
    on_better: Callable[[Plan], None] | None = None,
    riders: tuple[Riders, Rehearsed] | None = None,
) -> Found:
    """`riders` come with their rehearsal with no truck. Where no bike is moved, none are needed."""
    with ThreadPoolExecutor(_STREAMS) as pool:
        driver = _Driver(scenario, effort, feedback, on_better, riders, pool)
        try:
            return driver.run()
        finally:
            driver.stop.set()


class _Driver:
    def __init__(
        self,
        scenario: StreetScenario,
        effort: EffortParameters,
        feedback: Feedback,
        on_better: Callable[[Plan], None] | None,
        riders: tuple[Riders, Rehearsed] | None,
        pool: ThreadPoolExecutor,
    ) -> None:
        self.stop = threading.Event()
        self._effort, self._feedback, self._on_better, self._pool = effort, feedback, on_better, pool
        self._riders, self._fleet = riders[0] if riders else None, len(scenario.problem.trucks)
        self._problem = problem = with_one_more_truck(scenario.problem)
        self._rng = np.random.default_rng(effort.seed)
        self._places, allowed = build_places(
            problem, len(scenario.snapshot.open), self._fleet, scenario.position_km
        )
        self._at_end, self._rehearsals = np.zeros((0, 1)), 0.5
        if riders:
            self._at_end = riders[0].cost_after_shift(riders[1])
        tables = self._tables(riders[1].flow if riders else np.zeros((0, problem.drift.shape[1], 1)))
        prices = prices_for(scenario.problem, riders[0].share_in_shift if riders else 0, scenario.position_km)
        self.search = search = build_search(
            problem, self._places, allowed, tables, prices, scenario.swap_worth
        )
        self._gains = possible_gains(self._places, tables, scenario.swap_worth) * allowed.any(axis=0)
        stops = max((search.trucks["ends"] - search.trucks["begins"])[:-1].sum() / USUAL_STOP_S, 1)
        stops = min(stops, 3 * len(self._places))
        prices["usual_gain"] = max(np.sort(self._gains)[::-1][: int(stops)].sum() / stops, 0.1)
        search.trucks["time_price"] = prices["usual_gain"] / USUAL_STOP_S / 2
        self._steps = effort.iterations or round(_STEPS_FOR_A_CHOICE * len(self._places) * stops)
        self._began = self._next_show = self._rehearsal_s = 0.0

    def run(self) -> Found:
        if not compiling.is_loaded():
            self._feedback.progress(0.0, "Preparing the search; the first time takes a quarter of a minute")
            compiling.load(self.search)
        self._feedback.raise_if_cancelled()
        self._began, counted = time.monotonic(), self._effort.iterations is not None
        whole = Budget(self._steps, self._began + self._effort.seconds, counted, self.stop)
        self._grow(whole.part(_GROWING_SHARE, self._steps))
        budget = whole.part(1 - _FLEET_SHARE, self._steps)
        self._cool_in_stages(budget)
        if not counted:
            self._cool_again(budget)
        others = self._vary_fleet(whole)
        if counted and whole.is_spent and not self.stop.is_set():
            self._feedback.warn(
                "The time ran out before the iterations did, so this plan may not repeat exactly."
            )
        return Found(plan_of(self.search), {} if self.stop.is_set() else others)

    def _tables(self, flow: Floats) -> Tables:
        stocks = self._riders.stocks if self._riders else np.zeros((LANES, 0), np.int64)
        return build_tables(self._places, self._problem, stocks, flow, self._at_end)

    def _timelines(self, search: Search) -> list[Timeline]:
        return audit_plan(self._problem, plan_of(search)).timelines

    def _side_by_side(self, works: list[Work]) -> list[Search]:
        """Each on its own copy of the search."""
        copies = [copy_of(self.search) for _ in works]
        for copy in copies:
            copy.random[0] = random_state(int(self._rng.integers(2**62)))
        running = [self._pool.submit(work, copy) for work, copy in zip(works, copies, strict=True)]
        while True:
            if self._feedback.cancelled:
                self.stop.set()
            if not wait(running, timeout=0.1).not_done:
                return [future.result() for future in running]
            spent = (time.monotonic() - self._began) / self._effort.seconds
            self._feedback.progress(min(spent, 1.0), "Searching for routes")

    def _show(self) -> None:
        if self._on_better and (now := time.monotonic()) >= self._next_show and not self.stop.is_set():
            self._on_better(plan_of(within_shifts(self.search)))
            # Drawing a large plan must not eat the search's time.
            self._next_show = time.monotonic() + max(_REPORT_S, 15 * (time.monotonic() - now))

    def _sending_out(self, truck: int, budget: Budget) -> Work:
        return partial(
            cooling.send_out, truck=truck, gains=self._gains, budget=budget, rng=self._rng.spawn(1)[0]
        )

    def _grow(self, budget: Budget) -> None:
        """Truck by truck, so that each is judged by what it adds to the others."""
        steps = min(max(budget.steps / self._fleet, 500), _GROWING_STEPS)
        for truck in range(self._fleet):
            own = budget.part(1 / (self._fleet - truck), steps)
            self.search = max(
                self._side_by_side([self._sending_out(truck, own) for _ in range(_STREAMS)]), key=score
            )
            by_truck = cooling.scores(self.search)
            # After a truck that gains much, a poor route is bad luck, which the cooling will mend.
            is_idle = (
                by_truck[truck] < 0
                and truck
                and by_truck[:truck][self.search.at_work[:truck]][-1] < _AMPLE_GAIN
            )
            if is_idle and not self.search.trucks["locked"][truck]:
                cooling.send_home(self.search, truck)
        self._show()

    def _cool_in_stages(self, budget: Budget) -> None:
        for start, end in itertools.pairwise(_STAGES):
            is_quick = self._rehearsal_s <= _REHEARSING_SHARE * self._effort.seconds
            if (budget.counted or is_quick) and not budget.is_spent:
                self._rehearse()
            own = budget.part((end - start) / (1 - start), budget.steps * (end - start))
            self.search = max(
                self._side_by_side([partial(cool, budget=own, start=start, end=end)] * _STREAMS), key=score
            )
            if end < 1:
                self._show()

    def _rehearse(self) -> None:
        """Plans are averaged: answering only the last would send the trucks to and fro between two."""
        if self._riders is None:
            return
        began, self._rehearsals = time.monotonic(), self._rehearsals + 1
        rehearsal = self._riders.rehearse(self._problem, self._timelines(self.search))
        self._at_end += (self._riders.cost_after_shift(rehearsal) - self._at_end) / self._rehearsals
        self.search = self.search._replace(tables=self._tables(rehearsal.flow))
        self._rehearsal_s = time.monotonic() - began

    def _cool_again(self, budget: Budget) -> None:
        """A small city has time for several coolings."""
        took_s, quiet = time.monotonic() - self._began, 0
        for _ in range(_MOST_ROUNDS):
            if (
                quiet == _QUIET_ROUNDS
                or self.stop.is_set()
                or budget.deadline - time.monotonic() < took_s / 2
            ):
                break
            again = max(
                self._side_by_side([partial(cool, budget=budget, start=0.0, end=1.0)] * _STREAMS), key=score
            )
            quiet = 0 if score(again) > score(self.search) + 1e-3 else quiet + 1
            self.search = max(self.search, again, key=score)

    def _vary_fleet(self, whole: Budget) -> dict[int, list[Timeline]]:
        """Try one truck fewer and one more, and go on from either while it is better and the fleet has it."""
        self.search, others = within_shifts(self.search), {}
        for _ in range(self._fleet + 1):
            budget, used = whole.part(0.6, self._steps / 4), int(self.search.at_work.sum())
            extra = int(np.argmin(self.search.at_work))
            sending_out = self._sending_out(extra, budget.part(0.3, min(budget.steps, _GROWING_STEPS)))
            fewer, more = self._side_by_side(
                [
                    partial(_with_fewer, budget=budget),
                    partial(_with_more, sending_out=sending_out, budget=budget),
                ]
            )
            others = {
                used + step: self._timelines(other)
                for step, other in ((-1, fewer), (1, more))
                if used + step >= 0
            }
            best = max(map(within_shifts, (fewer, more) if extra < self._fleet else (fewer,)), key=score)
            if score(best) <= score(self.search):
                break
            others, self.search = {used: self._timelines(self.search)} | others, best
            if best.at_work.sum() == used or whole.is_spent:
                break
        used = int(self.search.at_work.sum())
        return {count: timelines for count, timelines in others.items() if abs(count - used) == 1}


def _with_fewer(search: Search, budget: Budget) -> Search:
    free = np.flatnonzero(search.at_work & (search.trucks["locked"] == 0))
    if len(free):
        cooling.send_home(search, free[cooling.scores(search)[free].argmin()])
    return cool(search, budget, 0.7, 1.0)


def _with_more(search: Search, sending_out: Work, budget: Budget) -> Search:
    return cool(sending_out(search), budget, 0.7, 1.0)
