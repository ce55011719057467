"""From a project and the operator's settings to a problem in which riders keep coming."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S, Floats
from evenride.core.city.parked import parked_at
from evenride.core.contract.flags import warn_of_stand_in
from evenride.core.demand.counts import station_codes, with_room_to_spare
from evenride.core.demand.rates import SLOTS, Rates, cut_into_slots, usual_rates
from evenride.core.demand.stock_changes import demand_from_changes
from evenride.core.demand.stocks import Snapshot, latest_moment, snapshot_at
from evenride.core.plugin import Feedback, InputError, ProjectData
from evenride.core.search.driver import Found, search_shift
from evenride.core.trucks import street
from evenride.core.trucks.depots import build_fleet, find_depots
from evenride.core.trucks.locks import apply_locks, asked_for, resolved_locks, written_locks
from evenride.core.trucks.orders import apply_orders, read_orders, zones_of_spots
from evenride.core.trucks.problem import STEP_S, Batteries, Place, Plan, StreetProblem
from evenride.core.trucks.scenario import keep_away, places_and_travel, shifts_of
from evenride.core.trucks.settings import EffortParameters
from evenride.core.trucks.under_way import (
    Progress,
    as_they_are,
    orders_left,
    progress_of,
    with_spares_left,
    with_time_left,
)
from evenride.core.vehicles.worth import LowBatteries, low_batteries
from evenride.plugins.shift.days import Rides, lone_ends, past_rides
from evenride.plugins.shift.kinds import ebike_shares
from evenride.plugins.shift.loose import loose_bikes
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
class ShiftScenario(street.StreetScenario):
    """`untouched` is the rehearsal with no truck."""

    riders: Riders
    untouched: Rehearsal
    has_demand: bool
    progress: Progress
    ebike_shares: Floats | None

    def search(
        self, effort: EffortParameters, feedback: Feedback, on_better: Callable[[Plan], None] | None = None
    ) -> Found:
        return search_shift(self, effort, feedback, on_better, (self.riders, self.untouched))


def build_scenario(
    data: ProjectData, settings: ShiftSettings, feedback: Feedback, snapshot: Snapshot | None = None
) -> ShiftScenario:
    feedback.progress(0.0, "Reading the stocks and trips")
    at = latest_moment(data) if settings.at is None else data.localize(settings.at)
    snapshot = snapshot or snapshot_at(data, at, feedback, partial(asked_for, settings), settings.area)
    snapshot = replace(snapshot, open=with_room_to_spare(snapshot.open))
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
    first_spot = len(stations) + len(depots)
    spots, spot_places, strays = loose_bikes(data, at, settings, first_spot, feedback)
    zones_of_spots(settings, orders, stations, spots, first_spot)
    places, travel = places_and_travel(data, stations, depots, settings, feedback, vehicles, shifts, spots)
    keep_away(orders, travel, len(stations), len(spots))
    shift_s = max(truck.begins + (truck.shift or 0) for truck in trucks)
    steps, horizon_s = (
        math.ceil(shift_s / STEP_S),
        street.horizon_s(settings.next_shift_hours, shift_s, elapsed_s),
    )
    low = _low_batteries(
        data, at, settings, stations, progress, street.step_edges_s(steps, horizon_s), steps, feedback
    )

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
            *spot_places,
        ],
        trucks=trucks,
        stop_time=settings.stop_seconds,
        bike_time=settings.bike_seconds,
        drift=np.pad(riders.drift, ((0, len(places) - len(stations)), (0, 0))),
        traffic=street.traffic_by_step(settings.traffic, at, steps),
        road_part=street.road_parts(travel),
        loose=list(range(first_spot, len(places))),
        batteries=None
        if low is None
        else Batteries(
            settings.batteries,
            settings.swap_seconds,
            np.bincount(low.rows["place"], minlength=len(places)).tolist(),
            list(range(len(stations), first_spot - len(progress.positions))),
            {index: now.swaps for index, now in progress.trucks.items()},
        ),
    )
    apply_orders(orders, problem, at, feedback)
    apply_locks(locks, problem, places, snapshot.left_out)
    resolved: dict[str, object] = {"at": at.isoformat(), "travel": travel.mode, "demand_from": demand_from}
    resolved |= resolved_locks(settings, locks)
    basis = [
        *filter(None, [progress.basis]),
        snapshot.basis,
        rates.basis,
        street.travel_basis(travel, problem),
    ]
    basis += low.basis[:1] if low else []
    untouched = riders.rehearse(problem, [])
    return ShiftScenario(
        at,
        snapshot,
        places,
        travel,
        problem,
        orders,
        resolved,
        basis,
        low,
        strays,
        riders,
        untouched,
        bool(known),
        progress,
        ebike_shares(data, stations, at, settings.history_days),
    )


def _low_batteries(
    data: ProjectData,
    at: pd.Timestamp,
    settings: ShiftSettings,
    stations: pd.DataFrame,
    progress: Progress,
    edges_s: Floats,
    steps: int,
    feedback: Feedback,
) -> LowBatteries | None:
    if not settings.batteries:
        return None
    if parked_at(data, at)["charge"].isna().all():
        feedback.warn("No vehicle tells its charge, so the trucks swap no batteries. Import the vehicles.")
        return None
    low = low_batteries(data, at, edges_s, steps + 1, settings.history_days, feedback)
    ids = low.rows["station_id"]
    if len(ids) and ids.isna().all():
        feedback.warn(
            "Every low battery is away from the stations, so none is swapped. Plan battery swaps too."
        )
    return street.at_places(low, pd.Series(station_codes(ids.mask(ids.isin(progress.made)), stations)))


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
