"""One stream of a search: cooling its routes, and sending trucks out or home."""

import threading
import time
from dataclasses import dataclass

import numpy as np

from evenride.core.base.basics import Floats, Ints
from evenride.core.search.annealing import anneal
from evenride.core.search.state import Search, copy_of

USUAL_STOP_S = 600.0
"""With its drive. It only sets the scale of temperatures and prices."""
_HOTTEST, _HOT_IN_GAINS, _COOLING = 0.9, 2.5, 30
_QUENCH_FROM, _QUENCH = 0.75, 0.05
"""The end is far colder than a needless stop costs, or a truck with time to spare would keep many."""
_SOFT_S, _FIRM_S = 4000.0, 400.0
"""The overtime at which time costs a usual gain more for each usual stop: when hot, and when cold."""
_STRICT_FROM = 0.93
_LENT_BATTERY, _LENDING_UNTIL = 0.7, 0.8
_SLICE_STEPS = 3000


@dataclass(frozen=True)
class Budget:
    """So many steps. Cooling hurries to end by `deadline`, unless it is `counted` and so must repeat."""

    steps: int
    deadline: float
    counted: bool
    stop: threading.Event

    def part(self, share: float, steps: float) -> "Budget":
        """That share of the time that is left."""
        now = time.monotonic()
        deadline = self.deadline if self.counted else now + share * (self.deadline - now)
        return Budget(max(round(steps), 1), deadline, self.counted, self.stop)

    @property
    def is_spent(self) -> bool:
        return self.stop.is_set() or time.monotonic() >= self.deadline


def cool(search: Search, budget: Budget, start: float, end: float, trucks: Ints | None = None) -> Search:
    """From `start` to `end` of a whole cooling, which runs from 0 to 1. At 1 every route fits its shift."""
    trucks = np.flatnonzero(search.at_work) if trucks is None else trucks
    began, done, progress = time.monotonic(), 0, 0.0
    size = min(max(budget.steps // 20, 1), _SLICE_STEPS)
    while progress < 1 and len(trucks) and not budget.stop.is_set():
        _set_heat(search, start + progress * (end - start))
        anneal(search, trucks, size)
        _centre_territories(search, trucks)
        done += size
        by_clock = (time.monotonic() - began) / max(budget.deadline - began, 1e-6)
        progress = max(done / budget.steps, by_clock if by_clock >= 1 or not budget.counted else 0.0)
    _set_heat(search, end)
    anneal(search, trucks, 0)
    return search


def _set_heat(search: Search, progress: float) -> None:
    prices = search.prices[0]
    hottest = prices["heat"] * min(_HOTTEST, _HOT_IN_GAINS * prices["usual_gain"])
    prices["temperature"] = (
        hottest / _COOLING**progress * _QUENCH ** max((progress - _QUENCH_FROM) / (1 - _QUENCH_FROM), 0)
    )
    prices["stiffness"] = prices["usual_gain"] / USUAL_STOP_S / (_SOFT_S * (_FIRM_S / _SOFT_S) ** progress)
    prices["lent_battery"] = _LENT_BATTERY * max(1 - (progress / _LENDING_UNTIL) ** 2, 0)
    prices["strict"] = progress >= _STRICT_FROM


def _centre_territories(search: Search, trucks: Ints) -> None:
    counts = search.routes["stops"][trucks]
    trucks, counts = trucks[counts > 0], counts[counts > 0]
    is_stop = np.arange(search.stops.shape[1] - 1) < counts[:, None]
    for axis in ("x_km", "y_km"):
        positions = search.places[axis][search.stops["place"][trucks, 1:]]
        search.trucks[axis][trucks] = (positions * is_stop).sum(axis=1) / counts


def scores(search: Search) -> Floats:
    """By truck, with any overtime at the price of its time."""
    routes = search.routes[: len(search.trucks)]
    return np.asarray(
        (routes["score"] - search.trucks["time_price"] * routes["over_s"].clip(min=0)) * search.at_work
    )


def score(search: Search) -> float:
    return float(scores(search).sum())


def within_shifts(search: Search) -> Search:
    """A copy that can be printed: without what overruns a shift, or trucks that gain nothing."""
    fitted = copy_of(search)
    _set_heat(fitted, 1.0)
    anneal(fitted, np.flatnonzero(fitted.at_work), 0)
    for truck in np.flatnonzero((scores(fitted) < 0) & (fitted.trucks["locked"] == 0)).tolist():
        send_home(fitted, truck)
    return fitted


def send_home(search: Search, truck: int) -> None:
    search.owner[search.owner == truck] = -1
    search.at_work[truck], search.routes["stops"][truck] = False, 0


def send_out(search: Search, truck: int, gains: Floats, budget: Budget, rng: np.random.Generator) -> Search:
    """Grow a route around a place where much is to be gained and no other truck goes."""
    search.at_work[truck] = True
    own, wanted = np.array([truck]), search.allowed[truck] & (search.owner < 0)
    if wanted.any() and not search.routes["stops"][truck]:
        own_gain = wanted * (gains + search.places["prize"])
        odds = wanted * (own_gain * own_gain[search.near].sum(axis=1) + 1e-9)
        place = rng.choice(len(odds), p=odds / odds.sum())
        target = search.places["target"][place]
        leave = target if target >= 0 else search.places["bikes"][place]
        search.stops[truck, 1] = 0.0, place, leave, target >= 0, search.places["low"][place]
        search.routes["stops"][truck] = 1
    _centre_territories(search, own)
    return cool(search, budget, 0.4, 0.8, own)
