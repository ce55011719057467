"""From a project and the operator's settings to a problem in which riders keep coming."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S, Floats
from evenride.core.base.geo import EARTH_RADIUS_M
from evenride.core.contract.flags import warn_of_stand_in
from evenride.core.demand.rates import SLOTS, Rates, cut_into_slots, usual_rates, wall_seconds
from evenride.core.demand.stock_changes import demand_from_changes
from evenride.core.demand.stocks import Snapshot, latest_moment, snapshot_at
from evenride.core.plugin import Feedback, InputError, ProjectData
from evenride.core.roads.traffic import traffic_at
from evenride.core.roads.travel import Travel
from evenride.core.trucks.depots import build_fleet, find_depots
from evenride.core.trucks.locks import apply_locks, asked_for, resolved_locks, written_locks
from evenride.core.trucks.orders import apply_orders, read_orders
from evenride.core.trucks.problem import STEP_S, Place, StreetProblem
from evenride.core.trucks.scenario import Scenario, keep_away, places_and_travel, shifts_of
from evenride.core.trucks.under_way import (
    Progress,
    as_they_are,
    orders_left,
    progress_of,
    with_spares_left,
    with_time_left,
)
from evenride.plugins.shift.days import Rides, lone_ends, past_rides
from evenride.plugins.shift.rehearsal import Rehearsal
from evenride.plugins.shift.riders import Riders
from evenride.plugins.shift.settings import ShiftSettings

_RIDES_A_DOCK = 1.0
_LACKING = {
    None: "trips at these stations, nor a day of polls,",
    "trips": "trips at these stations",
    "status": "days of polls",
}


@dataclass
class _AssumedRates:
    """For want of trips: so many pick-ups a day, and as many returns. None come during the shift, or the
    trucks would chase riders who are made up.
    """

    docks: Floats
    shift_ends: pd.Timestamp
    basis: str

    def expected(self, start: pd.Timestamp, minutes: float) -> tuple[Floats, Floats]:
        starts, shares = cut_into_slots(start, minutes)
        counts = np.outer(self.docks, _RIDES_A_DOCK / SLOTS * shares * (starts >= self.shift_ends))
        return counts, counts


@dataclass
class ShiftScenario(Scenario):
    """`untouched` is the rehearsal with no truck. `basis` says what the plan rests on."""

    problem: StreetProblem
    riders: Riders
    untouched: Rehearsal
    has_demand: bool
    basis: list[str]
    progress: Progress

    @property
    def position_km(self) -> Floats:
        """The places on a plane."""
        lat, lon = self.places["lat"].to_numpy(), self.places["lon"].to_numpy()
        east = ((lon - lon[0] + 180) % 360 - 180) * math.cos(math.radians(lat[0]))
        return np.radians(np.column_stack([east, lat - lat[0]])) * EARTH_RADIUS_M / 1000


def build_scenario(
    data: ProjectData, settings: ShiftSettings, feedback: Feedback, snapshot: Snapshot | None = None
) -> ShiftScenario:
    feedback.progress(0.0, "Reading the stocks and trips")
    at = latest_moment(data) if settings.at is None else data.localize(settings.at)
    snapshot = snapshot or snapshot_at(data, at, feedback, partial(asked_for, settings), settings.area)
    stations = snapshot.open
    elapsed_s = 0.0 if settings.began is None else (at - data.localize(settings.began)).total_seconds()
    if elapsed_s < 0:
        raise InputError(f"The plan cannot start at {at:%Y-%m-%d %H:%M}, before its shift began.")
    depots = find_depots(settings, data.stations(), stations, feedback)
    whole, depot_places = build_fleet(settings, depots, len(stations), at - pd.Timedelta(seconds=elapsed_s))
    trucks = with_time_left(whole, elapsed_s)
    orders = read_orders(settings, snapshot, len(trucks), feedback)
    progress = Progress()
    if settings.rest_of:
        progress = progress_of(data, settings.rest_of, at, trucks, feedback)
        worked_s = [elapsed_s - truck.begins for truck in whole]
        trucks = as_they_are(trucks, progress, len(stations) + len(depots), at, worked_s)
        depots, depot_places = depots + progress.positions, with_spares_left(depot_places, progress)
        orders = orders_left(orders, progress, stations["station_id"])
    locks = written_locks(data, "shift", settings, at, feedback)
    vehicles, shifts = settings.vehicles(data.manifest.settings, settings.fleet), shifts_of(trucks, at)
    places, travel = places_and_travel(data, stations, depots, settings, feedback, vehicles, shifts)
    keep_away(orders, travel, len(stations))
    shift_s = max(truck.begins + (truck.shift or 0) for truck in trucks)
    steps, horizon_s = math.ceil(shift_s / STEP_S), _horizon_s(settings, shift_s, elapsed_s)

    feedback.progress(0.0, "Drawing possible days")
    demand_from, known, past = _demand(data, stations, at, settings, feedback)
    rates: Rates | None = known
    if rates is None:
        assumed = (
            f"There are no {_LACKING[settings.demand_from]} before {at:%Y-%m-%d %H:%M}: riders are "
            "assumed to take and return bikes alike everywhere, so stations are brought towards half full."
        )
        warn_of_stand_in(feedback, assumed)
        rates = _AssumedRates(
            stations["usable_docks"].to_numpy(float), at + pd.Timedelta(seconds=shift_s), assumed
        )
        horizon_s = math.ceil(shift_s) + DAY_S
    riders = Riders(stations, rates, past, at, steps, horizon_s, settings.seed)
    feedback.raise_if_cancelled()
    problem = StreetProblem(
        objective="failures",
        travel=np.ceil(travel.seconds),
        places=[
            *(Place(id=s.name, bikes=s.bikes, capacity=s.room, max=s.room) for s in stations.itertuples()),
            *depot_places,
        ],
        trucks=trucks,
        stop_time=settings.stop_seconds,
        bike_time=settings.bike_seconds,
        drift=np.pad(riders.drift, ((0, len(depots)), (0, 0))),
        traffic=_traffic(settings.traffic, at, steps),
        road_part=travel.part if travel.mode == "roads" else np.full(len(places), -1),
    )
    apply_orders(orders, problem, at, feedback)
    apply_locks(locks, problem, places, snapshot.left_out)
    resolved: dict[str, object] = {"at": at.isoformat(), "travel": travel.mode, "demand_from": demand_from}
    resolved |= resolved_locks(settings, locks)
    basis = [*filter(None, [progress.basis]), snapshot.basis, rates.basis, _travel_basis(travel, problem)]
    untouched = riders.rehearse(problem, [])
    return ShiftScenario(
        at,
        snapshot,
        places,
        travel,
        problem,
        orders,
        resolved,
        riders,
        untouched,
        bool(known),
        basis,
        progress,
    )


def _demand(
    data: ProjectData, stations: pd.DataFrame, at: pd.Timestamp, settings: ShiftSettings, feedback: Feedback
) -> tuple[str | None, Rates | None, Rides]:
    """Where it is from, its rates if there is any, and its past rides."""
    history = stations, at, settings.history_days
    if settings.demand_from != "status" and (rates := usual_rates(data, *history, feedback)):
        return "trips", rates, past_rides(data.trips(), *history)
    if settings.demand_from != "trips" and (changes := demand_from_changes(data, *history, feedback)):
        return "status", changes.rates, lone_ends(changes)
    return settings.demand_from, None, past_rides(data.trips()[:0], *history)


def _horizon_s(settings: ShiftSettings, shift_s: float, elapsed_s: float) -> int:
    if settings.next_shift_hours is None:
        return max(DAY_S - round(elapsed_s), math.ceil(shift_s))
    if (horizon_s := round(3600 * settings.next_shift_hours - elapsed_s)) < shift_s:
        raise InputError(
            f"The next shift starts after {settings.next_shift_hours:g} hours, but this one lasts "
            f"{shift_s / 3600:.3g}. Shorten the shift, or raise next_shift_hours."
        )
    return horizon_s


def _traffic(text: str, at: pd.Timestamp, steps: int) -> Floats:
    middles = at + pd.to_timedelta((np.arange(steps + 1) + 0.5) * STEP_S, unit="s")
    return traffic_at(text, wall_seconds(middles) % DAY_S / 3600)


def _travel_basis(travel: Travel, problem: StreetProblem) -> str:
    least, most = (f"{factor:.2f}" for factor in (problem.traffic.min(), problem.traffic.max()))
    factors = least if least == most else f"{least} to {most}"
    return travel.basis + f" For the hour's traffic, those on roads are × {factors}." * (
        travel.mode == "roads"
    )
