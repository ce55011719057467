"""Running the annealing streams against the clock, side by side."""

import itertools
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from evenride.core.base.errors import InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.trucks.checking import audit_plan
from evenride.core.trucks.problem import Plan, Problem
from evenride.core.trucks.settings import SearchParameters
from evenride.plugins.routing.search.annealing import anneal
from evenride.plugins.routing.search.building import best_plan, build_search, fork
from evenride.plugins.routing.search.state import Search

_STREAMS = 2
"""Fixed, so that a seed gives the same plan on any machine."""
_QUIET_ROUNDS = 150
_LARGE = 150
"""From this many places to serve, one slow cooling with small steps beats many quick ones."""
_HEAT, _LARGE_HEAT = (0.65, 0.09), (1.5, 0.06)
"""Temperatures at the start and end of a round, in typical legs."""
_MANNER = [
    "strings",
    "longest_string",
    "longest_stretch",
    "exchange_share",
    "repair_share",
    "price_down",
    "turn_share",
]
# No one manner suits every city, so the rounds take turns. Where streets are one-way, few turns pay.
_MANNERS = ((2, 5, 60, 0.9, 0.9, 0.98, 0.03), (3, 8, 30, 0.8, 0.7, 0.985, 0.15))
_LARGE_MANNER = (3, 4, 10, 0.75, 0.3, 0.975, 0.25)
_AMOUNTS_SHARE = 0.03
_SLICES_PER_ROUND = 25
_LEAST_SLICE_ITERATIONS, _MOST_SLICE_ITERATIONS = 20, 300
_REPORT_S = 0.4

Rank = tuple[float, float, float]


class _Stream:
    """Cools in rounds. Each starts again from heat; the last is hurried so that it ends cold on time."""

    def __init__(
        self, search: Search, iterations: int | None, deadline: float, stop: threading.Event
    ) -> None:
        self.search, self.control = search, search.control[0]
        self.iterations_left = iterations or 2**62
        self.counted = iterations is not None
        self.deadline, self.stop = deadline, stop
        self.iterations = 0
        self.lock = threading.Lock()
        places = search.places
        wanted = (
            (places["want_low"] > 0)
            | (places["want_high"] < 0)
            | (places["visit_penalty"] > 0)
            | (places["broken"] > 0)
        )
        size = int(wanted.sum()) + 6
        self.round_iterations = round(3 * size**2 * ((size / 100) ** 3 if size > _LARGE else 1))
        self.manners = itertools.cycle([_LARGE_MANNER] if size > _LARGE else _MANNERS)
        self.hot, self.cold = _LARGE_HEAT if size > _LARGE else _HEAT
        self.start_price = float(self.control["price"])

    @property
    def rank(self) -> Rank:
        penalty = 0.0 if self.control["soft"] else float(self.control["best_penalty"])
        return penalty, float(self.control["best_cost"]), float(self.control["best_total"])

    def step(self, iterations: int, progress: float, *, from_best: bool = False) -> None:
        control = self.control
        control["temperature"] = control["unit"] * self.hot * (self.cold / self.hot) ** progress
        # While some places cannot be served, too high a price would freeze the choice of which.
        control["highest_price"] = self.start_price * (
            1e4 if control["best_penalty"] <= control["least_penalty"] else 3 * 300**progress**2
        )
        if control["makespan"]:
            control["time_weight"], control["over_weight"] = 0.7 - 0.55 * progress, 1.5
            control["target"] = control["best_cost"] * (1 - 0.03 * (1 - progress)) - 1e-3 * control["unit"]
        with self.lock:
            if not anneal(self.search, iterations, from_best):
                raise InputError(
                    f"Truck {control['failed'] + 1} cannot make its locked stops: they break its capacity, "
                    "its shift or a station's access hours."
                )
        self.iterations += iterations
        self.iterations_left -= iterations

    def run(self) -> None:
        quiet_rounds = 0
        while quiet_rounds < _QUIET_ROUNDS and not self._is_over():
            before = self.rank
            self._cool()
            quiet_rounds = 0 if self.rank < before else quiet_rounds + 1

    def _is_over(self) -> bool:
        return self.iterations_left <= 0 or self.stop.is_set() or time.monotonic() >= self.deadline

    def _cool(self) -> None:
        began = time.monotonic()
        self.search.control[_MANNER] = next(self.manners)
        length = (
            self.iterations_left
            if self.iterations_left < 1.5 * self.round_iterations
            else self.round_iterations
        )
        size = min(max(length // _SLICES_PER_ROUND, _LEAST_SLICE_ITERATIONS), _MOST_SLICE_ITERATIONS)
        done, progress, polishing = 0, 0.0, False
        while progress < 1 and not self._is_over():
            astray = self.control["penalty"] > self.control["best_penalty"] and not self.control["soft"]
            return_now = progress > 0.9 and not polishing and bool(astray)
            polishing |= progress > 0.9
            self.step(min(size, self.iterations_left), progress, from_best=return_now)
            done += size
            by_clock = 0.0 if self.counted else (time.monotonic() - began) / max(self.deadline - began, 1e-6)
            progress = max(done / length, by_clock)


def _amounts_are_coupled(problem: Problem, plan: Plan) -> bool:
    """The search loads each route by itself. Shared places and limits on time call for a joint look."""
    places = [stop.place for route in plan.routes for stop in route.stops]
    limited = any(truck.shift is not None for truck in problem.trucks) or any(
        p.opens or p.closes for p in problem.places
    )
    return len(set(places)) < len(places) or (bool(places) and limited and problem.bike_time > 0)


def _without_idle_stops(problem: Problem, plan: Plan) -> Plan:
    busy = {stop.place for route in plan.routes for stop in route.stops if stop.change or stop.broken}
    routes = [
        replace(
            route,
            stops=[
                stop
                for index, stop in enumerate(route.stops)
                if stop.change
                or stop.broken
                or index < len(problem.trucks[route.truck].locked)
                or (problem.places[stop.place].must_visit and stop.place not in busy)
            ],
        )
        for route in plan.routes
    ]
    # Where times break the triangle inequality, leaving a stop out can take longer.
    leaner = replace(plan, routes=[route for route in routes if route.stops])
    before, after = audit_plan(problem, plan), audit_plan(problem, leaner)
    return plan if after.violations or after.cost > before.cost else leaner


def search_routes(
    problem: Problem,
    settings: SearchParameters,
    feedback: Feedback,
    on_better: Callable[[Plan], None] | None = None,
) -> Plan:
    template = build_search(problem)
    if not anneal.signatures:  # type: ignore[attr-defined]
        feedback.progress(0.0, "Preparing the search; the first time takes half a minute")
        anneal(fork(template, 0, 0), 0, False)
    feedback.raise_if_cancelled()
    began = time.monotonic()
    deadline = began + settings.seconds * (1 - _AMOUNTS_SHARE * problem.split)
    stop = threading.Event()
    streams = [
        _Stream(fork(template, settings.seed, number), settings.iterations, deadline, stop)
        for number in range(_STREAMS)
    ]
    for stream in streams:
        stream.step(1, 0.0)
    shown: Rank = (np.inf, np.inf, np.inf)
    with ThreadPoolExecutor(_STREAMS) as pool:
        running = [pool.submit(stream.run) for stream in streams]
        try:
            next_show = began
            while wait(running, timeout=0.05).not_done and not feedback.cancelled:
                now = time.monotonic()
                if now >= next_show:
                    feedback.progress(min((now - began) / settings.seconds, 1.0), "Searching for routes")
                    leader = min(streams, key=lambda stream: stream.rank)
                    if on_better and leader.rank < shown:
                        with leader.lock:
                            shown, plan = leader.rank, best_plan(leader.search)
                        on_better(plan)
                    # Drawing a large plan must not eat the search's time.
                    next_show = time.monotonic() + max(_REPORT_S, 15 * (time.monotonic() - now))
        finally:
            stop.set()
        for future in running:
            future.result()
    if settings.iterations and not feedback.cancelled and time.monotonic() >= deadline:
        feedback.warn("The time ran out before the iterations did, so this plan may not repeat exactly.")
    plan = best_plan(min(streams, key=lambda stream: stream.rank).search)
    if not feedback.cancelled and _amounts_are_coupled(problem, plan):
        from evenride.plugins.routing.exact.amounts import best_amounts

        # A repeatable run must not hang on the clock, so it gets all the time that is left.
        seconds = deadline - time.monotonic() if settings.iterations else _AMOUNTS_SHARE * settings.seconds
        plan = _without_idle_stops(problem, best_amounts(problem, plan, max(seconds, 0.1)))
    plan.facts["iterations"] = sum(stream.iterations for stream in streams)
    return plan
