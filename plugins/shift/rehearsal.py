"""Printed routes played against possible days in the whole city, with what stations do to each other.

A rider who finds no bike brings none anywhere, and one who finds no dock fills a neighbour's.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import njit

from evenride.core.base.basics import Floats, Ints
from evenride.core.base.compiled import record
from evenride.core.trucks.checking import Timeline
from evenride.core.trucks.problem import STEP_S, StreetProblem
from evenride.plugins.shift.days import Day

PERIOD_S = 1800
BOUND_FOR, ARRIVED, SPILLED = range(3)
"""The tallies: riders who would return here, those of them who found a bike, and those sent on to here."""
_THREADS = 2

_LINE = record("due_s drive_s latest_s", "station leave change broken")
_TRUCK = record("next_s", "line last_line load room")


@dataclass
class Rehearsal:
    failures: Floats
    """By [no bike or no dock, station]: the mean over the days."""
    tallies: Floats
    """By [station, period, tally]: the mean over the days."""
    flow: Any
    """By [station, step, day]: returns less pick-ups, failed ones included."""


def rehearse(
    days: list[Day],
    docks: Ints,
    near: Ints,
    problem: StreetProblem,
    timelines: list[Timeline],
    horizon_s: int,
) -> Rehearsal:
    """`near` lists each station's nearest others."""
    lines, trucks = _sheets(problem, timelines, len(docks))
    failures = np.zeros((_THREADS, 2, len(docks)), np.int64)
    tallies = np.zeros((_THREADS, -(-horizon_s // PERIOD_S), len(docks), 3), np.int32)
    flow = np.zeros((len(days), -(-horizon_s // STEP_S), len(docks)), np.int16)
    handling_s = float(problem.stop_time), float(problem.bike_time)

    def play(part: int) -> None:
        for index in range(part, len(days), _THREADS):
            _play(
                days[index],
                docks,
                near,
                lines,
                trucks.copy(),
                handling_s,
                failures[part],
                tallies[part],
                flow[index],
            )

    with ThreadPoolExecutor(_THREADS) as pool:
        list(pool.map(play, range(_THREADS)))
    return Rehearsal(failures.sum(axis=0) / len(days), tallies.sum(axis=0).swapaxes(0, 1) / len(days), flow.T)


def _sheets(problem: StreetProblem, timelines: list[Timeline], stations: int) -> tuple[Any, Any]:
    """A stop is given up if a bare stop and the drive home no longer fit the shift."""
    lines: list[tuple[float, ...]] = []
    trucks = []
    for timeline in timelines:
        truck, first, left_s = problem.trucks[timeline.route.truck], len(lines), timeline.sets_out
        for visit in timeline.visits:
            stop = visit.stop
            home_s = 0.0 if truck.end is None else problem.drive_time(stop.place, truck.end, visit.depart)
            latest_s = truck.begins + (truck.shift or np.inf) - home_s - problem.stop_time
            station, leave = (
                stop.place if stop.place < stations else -1,
                -1 if stop.leave is None else stop.leave,
            )
            drive_s, left_s = visit.arrive - visit.wait - left_s, visit.depart
            lines.append((visit.arrive, drive_s, latest_s, station, leave, stop.change, stop.broken))
        trucks.append((timeline.visits[0].arrive, first, len(lines) - 1, timeline.route.load, truck.capacity))
    return np.array(lines, _LINE), np.array(trucks, _TRUCK)


@njit(cache=True, nogil=True)
def _play(
    day: Day,
    docks: Ints,
    near: Ints,
    lines: Any,
    trucks: Any,
    handling_s: tuple[float, float],
    failures: Ints,
    tallies: Any,
    flow: Any,
) -> None:
    bikes, riding, truck_s = day.bikes.copy(), day.from_outside.copy(), -1.0
    times_s, stations, rides = day.time_s, day.station, day.ride
    for event in range(len(times_s)):
        time_s, station, ride = times_s[event], stations[event], rides[event]
        if truck_s < time_s:
            truck_s = _work_until(time_s, bikes, docks, lines, trucks, handling_s)
        step, period = time_s // STEP_S, time_s // PERIOD_S
        if ride >= 0:
            riding[ride] = bikes[station] > 0
            failures[0, station] += bikes[station] == 0
            bikes[station] -= bikes[station] > 0
            flow[step, station] -= 1
            continue
        tallies[period, station, BOUND_FOR] += 1
        if not riding[~ride]:
            continue
        tallies[period, station, ARRIVED] += 1
        flow[step, station] += 1
        if bikes[station] < docks[station]:
            bikes[station] += 1
            continue
        failures[1, station] += 1
        for other in near[station]:
            # A full neighbour is tallied too: a truck that made room there would see it taken.
            tallies[period, other, SPILLED] += 1
            flow[step, other] += 1
            if bikes[other] < docks[other]:
                bikes[other] += 1
                break


@njit(cache=True, nogil=True)
def _work_until(
    until_s: int, bikes: Ints, docks: Ints, lines: Any, trucks: Any, handling_s: tuple[float, float]
) -> float:
    """Make the stops that are due before then, and return the time of the next."""
    while True:
        number, now_s = -1, np.inf
        for other in range(len(trucks)):
            if trucks[other].next_s < now_s:
                number, now_s = other, trucks[other].next_s
        if now_s >= until_s:
            return now_s
        truck = trucks[number]
        line, truck.next_s = lines[truck.line], np.inf
        if now_s > line.latest_s + 1e-6:
            continue
        truck.room -= line.broken
        wanted = line.change if line.leave < 0 or line.station < 0 else line.leave - bikes[line.station]
        change = min(max(wanted, min(truck.load - truck.room, 0)), truck.load)
        if line.station >= 0:
            change = min(max(change, -bikes[line.station]), docks[line.station] - bikes[line.station])
            bikes[line.station] += change
        truck.load -= change
        if truck.line < truck.last_line:
            truck.line += 1
            done_s = now_s + handling_s[0] + handling_s[1] * (abs(change) + line.broken)
            truck.next_s = max(done_s + lines[truck.line].drive_s, lines[truck.line].due_s)
