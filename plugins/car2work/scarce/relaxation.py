"""The program as Python works it: rounds of making rides and solving, and what its fixed rides come to."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evenride.core.base.basics import Floats, Ints
from evenride.plugins.car2work.problem import Plan, Problem
from evenride.plugins.car2work.requests import FROM_TRANSIT
from evenride.plugins.car2work.scarce.building import Built
from evenride.plugins.car2work.scarce.fixing import settle
from evenride.plugins.car2work.scarce.pricing import make_rides
from evenride.plugins.car2work.scarce.salvage import Event, Ride, Salvage, duties_of
from evenride.plugins.car2work.scarce.state import FLEET_SCALE, NONE
from evenride.plugins.car2work.scarce.sweeping import sweep

_SWEEPS, _WORTH_ADDING, _NEWCOMERS, _GONE = 60, 0.005, 40, 0.8
_FROM_RIDES = 0.7
"""The share of the attempts that begin from a ride in use. The others begin from one rider."""
_CHANGING = (
    "control",
    "requests",
    "allowed_ways",
    "prices",
    "residuals",
    "columns",
    "rows",
    "signs",
    "events",
)
Flags = NDArray[np.bool_]


class Relaxation:
    """Rides are numbered from 0, and each round numbers them anew."""

    def __init__(self, problem: Problem, built: Built, rng: np.random.Generator) -> None:
        self._problem, self._built, self._rng = problem, built, rng
        self._p = p = built.program
        self._first_ride = int(p.control["first_ride"][0])
        self._commuter = np.array([trip.commuter for trip in problem.trips])
        make_rides(p, ~np.arange(len(p.requests)), -np.inf)

    def copy_of_state(self) -> dict[str, Any]:
        return {name: getattr(self._p, name).copy() for name in _CHANGING}

    def restore(self, state: dict[str, Any]) -> None:
        for name, array in state.items():
            getattr(self._p, name)[...] = array
        settle(self._p, np.zeros(len(self._p.requests), bool))

    @property
    def _rides(self) -> Any:
        return self._p.columns[self._first_ride : self._p.control["columns"][0]]

    @property
    def free_values(self) -> Floats:
        return np.asarray(self._rides["value"] * (1 - self._rides["fixed"]))

    @property
    def commuter_values(self) -> Floats:
        values = np.zeros(self._commuter.max() + 1)
        values[self._problem.possible] = self._p.columns["value"][: len(self._problem.possible)]
        return values

    @property
    def car_price(self) -> float:
        return float(self._p.prices[-1] * FLEET_SCALE)

    def add_cars(self, count: float) -> None:
        self._p.residuals[-1] -= FLEET_SCALE * count

    def hire_cars(self, price: float) -> None:
        """From now on there are cars without limit, at a price."""
        spare = self._p.columns[self._built.spare_cars]
        spare["value"], spare["gain"] = spare["value"] + len(self._commuter) * (not spare["gain"]), price

    def limit_prices(self, dearest: float) -> None:
        self._p.control["dearest"] = dearest

    def round(self, attempts: float, again: Ints | None = None) -> None:
        """Make rides, also from those in `again`, and solve."""
        p, rides, open_requests = self._p, self._rides, np.flatnonzero(self._p.requests["is_open"])
        in_use = (rides["value"] ** 0.5 + 0.02 * (rides["idle"] == 0)) * (1 - rides["fixed"])
        bases = [np.zeros(0, np.int64) if again is None else np.repeat(self._first_ride + again, 2)]
        for numbers, weights, share in (
            (self._first_ride + np.arange(len(rides)), in_use, _FROM_RIDES),
            (~open_requests, np.maximum(-p.prices[open_requests], 0) + 0.02, 1 - _FROM_RIDES),
        ):
            if weights.any():
                bases.append(self._rng.choice(numbers, round(share * attempts), p=weights / weights.sum()))
        make_rides(p, np.concatenate(bases), _WORTH_ADDING)
        sweep(p, _SWEEPS)

    def _requests_of(self, ride: int) -> Any:
        return self._p.requests[self._p.events[self._first_ride + ride, : self._rides["events"][ride]] >> 1]

    def fix(self, rides: Ints) -> Ints:
        """Those of them that share no trip with an earlier one. Returns the rides in use that this closes."""
        taken: set[int] = set()
        for ride in rides.tolist():
            if taken.isdisjoint(trips := self._requests_of(ride)["trip"].tolist()):
                taken.update(trips)
                self._rides["fixed"][ride] = 1
        return self._settle()

    def _settle(self) -> Ints:
        p, was_used = self._p, self.free_values > 0.02
        settle(p, p.columns["value"][p.control["first_ghost"][0] :][: len(p.requests)] > _GONE)
        return np.flatnonzero(was_used & (self._rides["most"] == 0))

    def drop_stranded(self) -> None:
        """Those with only part of a day leave the rides that can do without them."""
        settle(self._p, ~self.is_matched[self._p.row_owners[: len(self._p.requests)]])

    def leave_out(self, commuters: Flags) -> Ints:
        """These and no others. Their rides are freed, and returned with the others that this closes."""
        p = self._p
        p.allowed_ways[:] = ~commuters[self._commuter[p.ways[:, 0]]]
        requests = commuters[p.row_owners[: len(p.requests)]]
        if (p.seated_in[requests] != NONE).any():
            settle(p, requests)
        rides = p.seated_in[requests]
        p.columns["fixed"][rides[rides != NONE]] = 0
        return self._settle()

    def free_around(self, commuter: int, count: int, *, leaves: bool) -> Flags:
        """The commuter's own rides, and so many that they or their fellow riders could have shared.

        Returns, by commuter, who might take a seat in those.
        """
        p, rng = self._p, self._rng
        own = np.flatnonzero(self._commuter[p.requests["trip"]] == commuter)
        rides = p.seated_in[own][p.seated_in[own] != NONE]
        fellows = np.isin(
            p.row_owners[: len(p.requests)], p.row_owners[np.flatnonzero(np.isin(p.seated_in, rides))]
        )
        # The other rides of fellow riders, who may have to take over an end; or those with a seat to offer.
        near = p.seated_in[fellows]
        if not leaves or rng.random() < 0.5:
            partners = p.partners[own[(p.seated_in[own] != NONE) == leaves]].ravel()
            near = np.r_[near if leaves else [], p.seated_in[partners[partners != NONE]]].astype(np.int64)
        near, times = np.unique(near, return_counts=True)
        likeliest = near[np.argsort(-times * rng.random(len(near)) * (near != NONE))[:count]]
        freed = np.r_[rides, likeliest[likeliest != NONE]]
        p.columns["fixed"][freed] = 0
        riders = np.r_[own, np.flatnonzero(np.isin(p.seated_in, freed))]
        partners = p.partners[riders].ravel()
        times = (
            np.bincount(p.row_owners[partners[partners != NONE]], minlength=len(p.is_astir)) * ~self.is_seated
        )
        may_sit = np.zeros(len(times), bool)
        may_sit[np.r_[p.row_owners[riders], np.argsort(-times * rng.random(len(times)))[:_NEWCOMERS]]] = True
        return may_sit

    def least_shared(self) -> Ints:
        """The commuters who set out from their doors with a car, the emptiest ride's first."""
        fixed = np.flatnonzero(self._rides["fixed"])
        firsts = self._p.events[self._first_ride + fixed[np.argsort(self._rides["events"][fixed])], 0] >> 1
        return np.asarray(self._p.row_owners[firsts[self._p.requests["kind"][firsts] != FROM_TRANSIT]])

    @property
    def is_seated(self) -> Flags:
        """By commuter: in any fixed ride."""
        trips = self._p.trips
        return np.bincount(self._commuter, np.maximum(trips["to_seat"], trips["from_seat"]) != NONE) > 0

    def _ways_taken(self) -> Ints:
        """By trip: the way whose rides are all fixed, or NONE."""
        p, trips = self._p, self._p.trips[self._p.ways[:, 0]]
        is_met = (p.ways[:, 1] == trips["to_seat"]) & (p.ways[:, 2] == trips["from_seat"]) & p.allowed_ways
        first, second = p.ways[:, 1], p.ways[:, 2]
        is_late = p.seated_s[second] - p.seated_s[first] > p.requests["budget"][first]
        is_met &= ~(is_late & (first != NONE) & (second != NONE))
        if self._problem.transit_places is not None:
            is_met &= p.columns["value"][p.control["first_way"][0] :][: len(p.ways)] > 0.5
        ways = np.full(len(self._commuter), NONE)
        ways[p.ways[is_met, 0][::-1]] = np.flatnonzero(is_met)[::-1]
        return ways

    @property
    def is_matched(self) -> Flags:
        trips = np.bincount(self._commuter)
        return np.asarray((trips > 0) & (np.bincount(self._commuter, self._ways_taken() != NONE) == trips))

    def fleet(self) -> tuple[int, Flags, int]:
        """The cars that the fixed rides need, the commuters who leave one astray, and how many are."""
        p, rides = self._p, self._first_ride + np.flatnonzero(self._rides["fixed"])
        is_entry = np.arange(p.rows.shape[1]) < p.columns["size"][rides, None]
        net = np.bincount(p.rows[rides][is_entry], p.signs[rides][is_entry], len(p.prices))
        level = np.cumsum(net[p.control["first_moment"][0] :][: len(p.moment_s)])
        before = np.r_[0, level][p.first_moment[:-1]]
        cars = (before - np.minimum.reduceat(level, p.first_moment[:-1])).clip(0).sum() + net[
            -1
        ] / FLEET_SCALE
        gained = (level[p.first_moment[1:] - 1] - before) * self._problem.repeats
        first, last = (p.requests[p.events[rides, end] >> 1] for end in (0, p.columns["events"][rides] - 1))
        trips = np.r_[
            first["trip"][gained[first["origin"]] < 0], last["trip"][gained[last["destination"]] > 0]
        ]
        return (
            round(cars),
            np.bincount(self._commuter[trips], minlength=self._commuter.max() + 1) > 0,
            int(np.abs(gained).sum()),
        )

    def plan(self) -> Plan:
        is_matched, ways = self.is_matched, self._ways_taken().tolist()
        trips = np.flatnonzero(is_matched[self._commuter]).tolist()
        passages = {trip: passage for trip in trips if (passage := self._built.ways[ways[trip]].passage)}
        duties = duties_of(self._problem, self._built.requests, self._fixed_rides())
        return Plan(np.flatnonzero(is_matched).tolist(), duties, passages)

    def salvage(self) -> Salvage:
        stranded = np.flatnonzero(self.is_seated & ~self.is_matched).tolist()
        return Salvage(self._problem, self._built, self._fixed_rides(), stranded)

    def _fixed_rides(self) -> list[Ride]:
        return [self._events(ride) for ride in np.flatnonzero(self._rides["fixed"]).tolist()]

    def _events(self, ride: int) -> Ride:
        p, requests = self._p, self._requests_of(ride)
        events = p.events[self._first_ride + ride, : len(requests)]
        places = np.where(events & 1, requests["destination"], requests["origin"])
        times_s = self._rides["start"][ride] + np.r_[0, np.cumsum(p.drive[places[:-1], places[1:]])]
        return [
            Event(event >> 1, bool(event & 1), place, time_s)
            for event, place, time_s in np.c_[events, places, times_s].tolist()
        ]
