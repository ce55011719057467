"""Printed shifts day after day, each planned from the stocks that it finds, and driven as a driver would."""

import heapq
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S, Ints
from evenride.core.base.geo import great_circle_m
from evenride.core.contract.feedback import Aside
from evenride.core.contract.registry import find_service
from evenride.core.daytime.policy import World, possible_change
from evenride.core.demand.counts import are_never_full
from evenride.core.demand.rates import is_weekend, local_times
from evenride.core.demand.stocks import Snapshot
from evenride.core.plugin import Feedback, ProjectData
from evenride.core.roads.settings import TravelParameters
from evenride.core.trucks.checking import Timeline
from evenride.core.trucks.fleet import SizeParameters
from evenride.core.trucks.scenario import Scenario
from evenride.plugins.simulate import SimulateSettings, read_shifts
from evenride.plugins.simulate.measures import Played
from evenride.plugins.simulate.replay import Visit
from evenride.plugins.simulate.riders import Day, Rides, advance, finish_day, move_bikes, start_day

_NO_OFFERS = np.zeros((0, 4), np.int64)
_STEPS_A_SECOND = 50_000
"""Plans are searched for a number of steps, so that a replay repeats exactly."""
_SHARED_SETTINGS = {
    *TravelParameters.model_fields,
    *SizeParameters.model_fields,
    "trucks",
    "capacity",
    "depot",
    "stop_seconds",
    "bike_seconds",
    "seed",
    "traffic",
}


class Roster:
    """`places` are the stations and then, if there are trucks, the depot."""

    def __init__(
        self,
        data: ProjectData,
        stations: pd.DataFrame,
        places: pd.DataFrame,
        nearest: Any,
        settings: SimulateSettings,
        feedback: Feedback,
    ) -> None:
        self._data, self._stations, self._nearest = data, stations, nearest
        self._settings, self._feedback, self._depot = settings, feedback, len(stations)
        depot = places.iloc[min(self._depot, len(places) - 1)]
        self._by_depot = great_circle_m(depot["lat"], depot["lon"], stations["lat"], stations["lon"]).argsort(
            kind="stable"
        )
        self.basis: list[str] = []

    def play(
        self, number: int, rides: Rides, first_bikes: Ints, world: World, before: Played | None
    ) -> Played:
        day, alone = (
            self._start(rides, first_bikes, world, None if before is None else getattr(before, key))
            for key in ("day", "alone")
        )
        played = Played(number, day, alone, shift_s=0)
        coming = self._shifts_from(number)
        for (start_s, length_s), (next_s, _) in itertools.pairwise(coming):
            if start_s < DAY_S and self._settings.trucks:
                played.shift_s = (played.shift_s or 0) + length_s
                self._work_shift(played, world, start_s, length_s, next_s - start_s)
        for own in (day, alone):
            finish_day(own, self._settings.window_s[1], _NO_OFFERS)
        return played

    def _start(self, rides: Rides, bikes: Ints, world: World, before: Day | None) -> Day:
        if before is not None:
            late = [column[before.riding] for column in before.rides]
            under_way = late[0] - DAY_S, late[1] - DAY_S, late[2], late[3]
            bikes, rides = (
                before.bikes,
                Rides(*(np.append(*both) for both in zip(under_way, rides, strict=True))),
            )
        willing = np.zeros(len(rides.start_s), np.bool_)
        return start_day(
            rides,
            bikes,
            world.capacity,
            self._nearest,
            self._settings.window_s,
            willing,
            are_never_full(self._stations),
        )

    def _shifts_from(self, number: int) -> list[tuple[int, int]]:
        """Starts in seconds after that day's midnight, and lengths, to beyond the next weekend."""
        return [
            (later * DAY_S + start_s, length_s)
            for later in range(4)
            if self._settings.days == "all" or not is_weekend(np.array(number + later))
            for start_s, length_s in read_shifts(self._settings.shifts)
        ]

    def _work_shift(
        self, played: Played, world: World, start_s: int, length_s: int, until_next_s: int
    ) -> None:
        day, settings = played.day, self._settings
        advance(day, start_s - 1, _NO_OFFERS)
        is_open = world.allowed[0] & (day.capacity > 0)
        rows, snapshot = (
            np.flatnonzero(is_open),
            Snapshot.exact(self._stations, day.bikes.copy(), day.listed_docks, is_open),
        )
        request = settings.model_dump(include=_SHARED_SETTINGS) | {
            "at": local_times([played.number * DAY_S + start_s], self._data.timezone)[0].isoformat(),
            "shift_minutes": length_s // 60,
            "next_shift_hours": until_next_s / 3600,
            "iterations": max(round(_STEPS_A_SECOND * settings.solver_seconds), 1),
            "seconds": DAY_S,
        }
        held = Aside(self._feedback)
        scenario, timelines, basis = find_service("planner", "shift")(self._data, snapshot, request, held)
        self._feedback.raise_if_cancelled()
        if not self.basis:
            # Later shifts would only say the same of other dates.
            for warning in held.warnings:
                self._feedback.warn(warning)
        self.basis = [f"In the last shift: {' '.join(filter(None, basis))}"]
        drives = [
            self._drive(played, scenario, line, rows, start_s, start_s + length_s) for line in timelines
        ]
        due = [(0, index) for index in range(len(drives))]
        while due:
            now_s, index = heapq.heappop(due)
            advance(day, min(now_s, settings.window_s[1] - 1), _NO_OFFERS)
            if (next_s := next(drives[index], None)) is not None:
                heapq.heappush(due, (next_s, index))

    def _drive(
        self, played: Played, scenario: Scenario, timeline: Timeline, rows: Ints, start_s: int, end_s: int
    ) -> Iterator[int]:
        """Yields each time of arrival, and works there when resumed."""
        day, settings, problem, truck = played.day, self._settings, scenario.problem, timeline.route.truck
        home = place = len(rows)
        here, load, now_s = self._depot, 0, start_s + round(timeline.sets_out)
        for visit in timeline.visits:
            goal, station = visit.stop.place, int(rows[visit.stop.place])
            drive_s = round(problem.drive_time(place, goal, now_s - start_s))
            arrive_s = max(now_s + drive_s, start_s + round(visit.arrive))
            if arrive_s + settings.stop_seconds + problem.drive_time(goal, home, arrive_s - start_s) > end_s:
                break
            yield arrive_s
            wanted = (visit.stop.leave or 0) - day.bikes[station]
            change = possible_change(
                wanted, day.bikes[station], day.capacity[station], load, settings.capacity
            )
            if change:
                move_bikes(day, station, change, arrive_s)
            load, now_s = (
                load - change,
                arrive_s + settings.stop_seconds + settings.bike_seconds * abs(change),
            )
            played.visits.append(
                Visit(truck, here, station, arrive_s - drive_s, arrive_s, now_s, change, load)
            )
            here, place = station, goal
        back_s = now_s + round(problem.drive_time(place, home, now_s - start_s))
        played.visits.append(Visit(truck, here, self._depot, now_s, back_s, back_s, 0, load))
        yield (back_s := min(back_s, end_s - 1))
        # Or the city would lose bikes night after night.
        for station in self._by_depot:
            if docked := min(load, day.capacity[station] - day.bikes[station]):
                move_bikes(day, station, docked, back_s)
                load -= docked
