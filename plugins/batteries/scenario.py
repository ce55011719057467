"""From a project and the operator's settings to a problem in which only batteries are moved."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from evenride.core.base.wording import counted, some_of
from evenride.core.city.areas import within_area
from evenride.core.city.parked import parked_at
from evenride.core.contract.feedback import Aside
from evenride.core.demand.counts import station_codes
from evenride.core.demand.stocks import OUTSIDE, Snapshot, snapshot_at
from evenride.core.plugin import Feedback, InputError, ProjectData
from evenride.core.trucks import street
from evenride.core.trucks.depots import build_fleet, find_depots
from evenride.core.trucks.locks import apply_locks, asked_for, resolved_locks, written_locks
from evenride.core.trucks.orders import apply_orders, read_orders, zones_of_spots
from evenride.core.trucks.problem import STEP_S, Batteries, Place, StreetProblem
from evenride.core.trucks.scenario import keep_away, places_and_travel, shifts_of
from evenride.core.vehicles.spots import into_spots
from evenride.core.vehicles.worth import LOW, LowBatteries, low_batteries
from evenride.plugins.batteries.settings import BatterySettings


def build_scenario(data: ProjectData, settings: BatterySettings, feedback: Feedback) -> street.StreetScenario:
    feedback.progress(0.0, "Reading the vehicles")
    at = _start(data, settings)
    whole = snapshot_at(data, at, Aside(feedback), partial(asked_for, settings), settings.area)
    depots = find_depots(settings, data.stations(), whole.open, feedback)
    # The project's fleet may carry bikes on other shifts.
    trucks = [truck.model_copy(update={"load": 0}) for truck in build_fleet(settings, depots, 0, at)[0]]
    shift_s = max(truck.begins + (truck.shift or 0) for truck in trucks)
    steps = math.ceil(shift_s / STEP_S)
    edges_s = street.step_edges_s(steps, street.horizon_s(settings.next_shift_hours, shift_s))
    low = low_batteries(data, at, edges_s, steps + 1, settings.history_days, feedback)
    feedback.raise_if_cancelled()

    snapshot = _with_work(whole, low, settings, feedback)
    stations, first_spot = snapshot.open, len(snapshot.open) + len(depots)
    for truck in trucks:
        truck.start, truck.end = (
            None if end is None else end + len(stations) for end in (truck.start, truck.end)
        )
    place = pd.Series(station_codes(low.rows["station_id"], stations))
    loose = low.rows[~low.rows["station_id"].isin(data.stations()["station_id"])]
    loose = loose[within_area(data, settings.area, loose)] if settings.area else loose
    best_first = np.argsort(-low.worth[loose.index].mean(axis=1), kind="stable")
    spots, spot = into_spots(loose.iloc[best_first], data.stations())
    place.update(first_spot + spot[spot >= 0])
    low = street.at_places(low, place)

    orders = read_orders(settings, snapshot, len(trucks), feedback)
    zones_of_spots(settings, orders, stations, spots, first_spot)
    locks = written_locks(data, "batteries", settings, at, feedback)
    vehicles, shifts = settings.vehicles(data.manifest.settings, settings.fleet), shifts_of(trucks, at)
    places, travel = places_and_travel(data, stations, depots, settings, feedback, vehicles, shifts, spots)
    keep_away(orders, travel, len(stations), len(spots))
    problem = StreetProblem(
        objective="failures",
        travel=np.ceil(travel.seconds),
        places=[Place(id=name) for name in places["name"]],
        trucks=trucks,
        stop_time=settings.stop_seconds,
        drift=np.zeros((len(places), steps), np.int64),
        traffic=street.traffic_by_step(settings.traffic, at, steps),
        road_part=street.road_parts(travel),
        loose=list(range(first_spot, len(places))),
        batteries=Batteries(
            settings.batteries,
            settings.swap_seconds,
            np.bincount(low.rows["place"], minlength=len(places)).tolist(),
            list(range(len(stations), first_spot)),
        ),
    )
    apply_orders(orders, problem, at, feedback)
    apply_locks(locks, problem, places, snapshot.left_out)
    resolved = {"at": at.isoformat(), "travel": travel.mode} | resolved_locks(settings, locks)
    basis = [*low.basis, street.travel_basis(travel, problem)]
    return street.StreetScenario(at, snapshot, places, travel, problem, orders, resolved, basis, low, None)


def _start(data: ProjectData, settings: BatterySettings) -> pd.Timestamp:
    times = data.vehicles()["time"]
    latest = times.iloc[-1].tz_convert("UTC").ceil("5min").tz_convert(data.timezone)
    at = latest if settings.at is None else data.localize(settings.at)
    if (parked := parked_at(data, at)).empty:
        raise InputError(
            f"No vehicle is known at {at:%Y-%m-%d %H:%M}: the first poll is {times.iloc[0]:%Y-%m-%d %H:%M}."
        )
    if parked["charge"].isna().all():
        raise InputError(
            "No vehicle tells its charge. Import them with their charge, or with their range and the feed's "
            "vehicle_types.json."
        )
    if not data.has("stations"):
        raise InputError("The vehicles name their stations, and the project has none. Import the stations.")
    return at


def _with_work(whole: Snapshot, low: LowBatteries, settings: BatterySettings, feedback: Feedback) -> Snapshot:
    """Only the stations with a battery to swap, or that the operator names. Their stocks do not matter."""
    urgent = low.rows["station_id"][low.rows["charge"] < LOW]
    shut = whole.left_out[whole.left_out["station_id"].isin(urgent) & (whole.left_out["reason"] != OUTSIDE)]
    if len(shut):
        count = counted(int(urgent.isin(shut["station_id"]).sum()), "low battery", "low batteries")
        feedback.warn(f"Left out: {count} at {some_of(shut['name'] + ' (' + shut['reason'] + ')')}.")
    has_work = whole.open["station_id"].isin(low.rows["station_id"]) | asked_for(settings, whole.open)
    has_work |= bool(settings.zones or settings.lock)
    idle = whole.open[~has_work].assign(reason="no battery there is worth a swap")
    return replace(
        whole,
        open=whole.open[has_work].assign(mark="", assumed=False).reset_index(drop=True),
        left_out=pd.concat([whole.left_out, idle], ignore_index=True),
        caution=low.caution,
    )
