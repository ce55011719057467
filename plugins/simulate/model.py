"""A replay of several days, each beside the same day with nothing done."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S, Ints
from evenride.core.base.geo import distances_between_m
from evenride.core.base.wording import counted
from evenride.core.daytime.policy import Demand, Situation, TruckState, World, policy_by_name
from evenride.core.daytime.positions import find_positions, travel_world
from evenride.core.daytime.rounds import plan_round
from evenride.core.demand.counts import are_never_full
from evenride.core.demand.outlook import minutes_through_next_rush
from evenride.core.demand.rates import Rates, local_times, wall_seconds
from evenride.core.demand.stocks import snapshot_at
from evenride.core.plugin import Feedback, ProjectData, Result
from evenride.core.roads.hours import Span
from evenride.core.roads.walking import walking_metres
from evenride.core.trucks.depots import most_central
from evenride.core.trucks.scenario import out_of_reach
from evenride.plugins.simulate import SimulateSettings, read_shifts
from evenride.plugins.simulate.days import Days, as_date, midnight_of
from evenride.plugins.simulate.measures import Played
from evenride.plugins.simulate.presenting import present
from evenride.plugins.simulate.replay import Replay
from evenride.plugins.simulate.riders import Rides, finish_day, start_day
from evenride.plugins.simulate.roster import Roster


def run(data: ProjectData, settings: SimulateSettings, feedback: Feedback) -> Result:
    make_policy = policy_by_name(settings.policy)
    if settings.policy == "none" and not settings.overnight:
        settings = settings.model_copy(update={"trucks": 0})
    stations, window_s = data.stations(), settings.window_s
    days = Days(data, stations, settings, feedback)
    for source in stations["capacity_source"].dropna().unique():
        feedback.warn(
            f"The number of docks is {source} for "
            f"{counted(int((stations['capacity_source'] == source).sum()), 'station')}."
        )
    if settings.shifts and settings.trucks and not settings.depot:
        settings = settings.model_copy(update={"depot": most_central(stations, feedback)})
    starts = find_positions(settings.depot, 1, data, stations, feedback) if settings.depot else []
    travel_settings = settings if settings.trucks else settings.model_copy(update={"travel": "straight"})
    places, travel, whole = travel_world(
        data,
        stations,
        starts,
        settings.trucks,
        travel_settings,
        feedback if settings.trucks else Feedback(),
        settings.vehicles(data.manifest.settings),
        _working_hours(days.numbers, settings, data.timezone),
        settings.traffic,
    )
    if not settings.shifts:
        whole.allowed[:, out_of_reach(travel, len(stations))] = False
    depot, lat, lon = len(stations) if starts else 0, stations["lat"].to_numpy(), stations["lon"].to_numpy()
    nearest = np.argsort(distances_between_m(lat, lon), axis=1, kind="stable").astype(np.int32)
    walk_m = (
        None
        if settings.incentives == "off"
        else walking_metres(data, lat, lon, settings.walk_metres, feedback)
    )
    played: list[Played] = []
    rates, roster = (
        None,
        Roster(data, stations, places, nearest, settings, feedback) if settings.shifts else None,
    )
    for index, day in enumerate(days.numbers):
        feedback.raise_if_cancelled()
        feedback.progress(index / len(days.numbers), f"Replaying {as_date(day)}")
        midnight, rides = midnight_of(data, day), days.rides(day)
        bikes, world = _morning(data, whole, day, settings, feedback)
        if roster and played:
            world = replace(world, capacity=played[0].day.listed_docks)
        possible = (world.capacity[rides.origin] > 0) & (world.capacity[rides.destination] > 0)
        if not possible.all():
            feedback.warn("Trips at stations that were closed at the day's start are left out.")
            rides = Rides(*(column[possible] for column in rides))
        if roster:
            played.append(roster.play(day, rides, bikes, world, played[-1] if played else None))
            continue
        willing = np.zeros(len(rides.start_s), np.bool_)
        alone = start_day(rides, bikes, world.capacity, nearest, window_s, willing, are_never_full(stations))
        finish_day(alone, window_s[1], np.zeros((0, 4), np.int64))
        if not settings.trucks and walk_m is None:
            played.append(Played(day, alone, alone))
            continue
        rates = days.rates(day, rides)
        night, loads = (0.0, 0.0), [settings.capacity // 2] * settings.trucks
        if settings.overnight and settings.trucks:
            night, aboard = _overnight(world, bikes, rates, midnight, depot, settings, feedback)
            loads = _still_aboard(aboard, bikes, world, depot, settings)
        willing = np.random.default_rng([settings.seed, day, 1]).random(len(willing)) < settings.acceptance
        state = start_day(rides, bikes, world.capacity, nearest, window_s, willing, are_never_full(stations))
        replay = Replay(
            state,
            make_policy(world, settings, feedback),
            rates,
            midnight,
            depot,
            walk_m,
            settings,
            feedback,
            loads,
        ).play()
        played.append(
            Played(
                day, state, alone, replay.visits, *night, replay.policy.solves, replay.policy.solves_cut_short
            )
        )
    basis = [travel.basis] * bool(settings.trucks) + (
        [] if rates is None else [f"On the last day: {rates.basis}"]
    )
    basis = (roster.basis if roster else None) or basis
    result = present(played, places, travel, settings, data.timezone, basis, feedback)
    result.resolved = {
        "first_day": as_date(days.numbers[0]).isoformat(),
        "last_day": as_date(days.numbers[-1]).isoformat(),
        "forecast": days.forecast,
    }
    return result


def _working_hours(days: Iterable[int], settings: SimulateSettings, timezone: str) -> list[Span]:
    start_s, end_s = settings.window_s
    start_s -= 60 * settings.overnight_minutes * settings.overnight
    daily_s = [(start, start + length) for start, length in read_shifts(settings.shifts)] or [
        (start_s, end_s)
    ]
    ends = local_times([day * DAY_S + end for day in days for span in daily_s for end in span], timezone)
    return list(zip(ends[::2], ends[1::2], strict=True))


def _morning(
    data: ProjectData, whole: World, day: int, settings: SimulateSettings, feedback: Feedback
) -> tuple[Ints, World]:
    """The stocks at the day's start, and its world, in which trucks keep away from closed stations."""
    stations, capacity = whole.stations, whole.capacity
    start_s = day * DAY_S + settings.window_s[0]
    bikes, is_open = capacity // 2, np.ones(len(capacity), dtype=bool)
    for column, outside in (("opened", np.greater), ("closed", np.less_equal)):
        is_open &= ~(stations[column].notna().to_numpy() & outside(wall_seconds(stations[column]), start_s))
    if settings.start == "status":
        at = local_times([start_s], data.timezone)[0]
        known = snapshot_at(data, at, feedback).open.set_index("station_id").reindex(stations["station_id"])
        bikes, capacity = (known[column].fillna(0).to_numpy(np.int64) for column in ("bikes", "room"))
        is_open = capacity > 0
    return bikes.copy(), replace(
        whole, capacity=capacity.copy(), allowed=whole.allowed & is_open, ends_s=settings.window_s[1]
    )


def _overnight(
    world: World,
    bikes: Ints,
    rates: Rates | None,
    midnight: pd.Timestamp,
    depot: int,
    settings: SimulateSettings,
    feedback: Feedback,
) -> tuple[tuple[float, float], Ints]:
    """Change the stocks by a night's round. Returns its metres and seconds, and each truck's last load."""
    start_s = settings.window_s[0]
    world.set_clock(start_s - 30 * settings.overnight_minutes)
    trucks = [TruckState(depot, start_s, 0) for _ in range(settings.trucks)]
    situation = Situation(
        start_s, bikes, trucks, list(range(len(trucks))), Demand(rates, len(bikes), midnight, start_s, 25)
    )
    lasting_s = 60.0 * minutes_through_next_rush(midnight + pd.Timedelta(seconds=start_s))
    metres = seconds = 0.0
    aboard, shift_s = np.zeros(settings.trucks, np.int64), 60.0 * settings.overnight_minutes
    for truck, tour in plan_round(world, situation, shift_s, lasting_s, settings, feedback).items():
        aboard[truck] = -sum(move.change for move in tour)
        legs = [depot, *(move.station for move in tour[:-1])], [move.station for move in tour]
        metres += world.metres[legs].sum()
        seconds += world.seconds[legs].sum() + sum(
            settings.stop_seconds + settings.bike_seconds * abs(move.change) for move in tour
        )
        np.add.at(bikes, legs[1], [move.change for move in tour])
    return (metres, seconds), aboard


def _still_aboard(
    aboard: Ints, bikes: Ints, world: World, depot: int, settings: SimulateSettings
) -> list[int]:
    """The day's loads: the usual ones, and the night's as they fit. The rest go to docks near the depot."""
    loads = np.minimum(settings.capacity // 2 + aboard * (settings.policy != "none"), settings.capacity)
    left = int(aboard.sum() - (loads - settings.capacity // 2).sum())
    for station in np.argsort(world.seconds[depot, : len(bikes)], kind="stable"):
        docked = min(left, world.capacity[station] - bikes[station])
        bikes[station], left = bikes[station] + docked, left - docked
    return loads.tolist()
