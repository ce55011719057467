"""The stations' stocks under a plan, and how long they are then empty or full."""

from collections import defaultdict

import numpy as np
import pandas as pd

from evenride.core.trucks.checking import Audit
from evenride.core.trucks.problem import STEP_S
from evenride.plugins.shift.rehearsal import Rehearsal
from evenride.plugins.shift.scenario import ShiftScenario

_STEPS_IN_A_FRAME, _STEPS_IN_AN_HOUR = 2, 3600 // STEP_S


def _left_by_step(scenario: ShiftScenario, audit: Audit) -> dict[int, list[tuple[int, int]]]:
    """The stations at which trucks stop, with the bikes that they leave."""
    left = defaultdict(list)
    for visit in sorted(
        (visit for line in audit.timelines for visit in line.visits), key=lambda visit: visit.arrive
    ):
        if visit.stop.place < len(scenario.snapshot.open):
            left[int(visit.arrive // STEP_S)].append(
                (visit.stop.place, visit.stock_before + visit.stop.change)
            )
    return left


def expected_stocks(scenario: ShiftScenario, audit: Audit) -> pd.DataFrame:
    """Through the expected day, which is the one on the sheets."""
    stations, drift = scenario.snapshot.open, scenario.riders.drift
    left = _left_by_step(scenario, audit)
    frames = [stations["bikes"].to_numpy(np.int64)]
    for step in range(drift.shape[1]):
        bikes = frames[-1].copy()
        for place, stock in left[step]:
            bikes[place] = stock
        frames.append((bikes + drift[:, step]).clip(0, scenario.riders.docks))
    steps = np.unique(np.r_[0 : len(frames) : _STEPS_IN_A_FRAME, len(frames) - 1])
    return pd.DataFrame(
        {
            "time": (scenario.at + pd.to_timedelta(steps * STEP_S, unit="s")).repeat(len(stations)),
            "station_id": pd.Categorical.from_codes(
                np.tile(np.arange(len(stations)), len(steps)), stations["station_id"]
            ),
            "bikes": np.array(frames)[steps].ravel(),
        }
    )


def expected_outages(scenario: ShiftScenario, audit: Audit, rehearsal: Rehearsal) -> pd.DataFrame:
    """For each station that is visited, hour by hour from then on: the mean over the rehearsed days."""
    left, steps = _left_by_step(scenario, audit), rehearsal.flow.shape[1]
    places = np.unique([place for own in left.values() for place, _ in own]).astype(int)
    flow, docks = rehearsal.flow[places], scenario.riders.docks[places, None]
    bikes, is_visited = np.zeros((len(places), flow.shape[2]), np.int64), np.zeros(len(places), bool)
    # By [all, empty or full; station; hour].
    tally = np.zeros((3, len(places), -(-steps // _STEPS_IN_AN_HOUR)))
    for step in range(steps):
        for place, stock in left[step]:
            bikes[places == place], is_visited[places == place] = stock, True
        bikes = (bikes + flow[:, step]).clip(0, docks)
        shares = np.ones(len(places)), (bikes == 0).mean(axis=1), (bikes == docks).mean(axis=1)
        tally[:, :, step // _STEPS_IN_AN_HOUR] += np.array(shares) * is_visited
    row, hour = np.nonzero(tally[0])
    end_steps = np.minimum((hour + 1) * _STEPS_IN_AN_HOUR, steps)
    counted_steps, empty, full = tally[:, row, hour]
    return pd.DataFrame(
        {
            "station_id": scenario.snapshot.open["station_id"].array[places[row]],
            "start": scenario.at + pd.to_timedelta((end_steps - counted_steps) * STEP_S, unit="s"),
            "end": scenario.at + pd.to_timedelta(end_steps * STEP_S, unit="s"),
            "empty_minutes": (empty * STEP_S / 60).round(1),
            "full_minutes": (full * STEP_S / 60).round(1),
        }
    )
