"""The timetable search against trying every sequence of vehicles, on random made-up timetables."""

import numpy as np
import pandas as pd
import pytest

from evenride.core.contract.feedback import Feedback
from evenride.core.roads.walking import Walks
from evenride.core.transit.timetable import Timetable
from evenride.plugins.car2work.network import Network
from evenride.plugins.car2work.passages import find_passages
from evenride.plugins.car2work.problem import Trip

STOPS, CHANGE_S = 7, 60


def quickest(runs, max_changes, latest_s):
    def arrivals(stop, ready_s, vehicles):
        for run in runs if vehicles else ():
            for index, (here, leaves_s) in enumerate(run):
                for there, arrives_s in run[index + 1 :] if here == stop and leaves_s >= ready_s else ():
                    ends = [arrives_s] * (there == STOPS - 1) + [
                        end for _, end in arrivals(there, arrives_s + CHANGE_S, vehicles - 1)
                    ]
                    yield from ((leaves_s, end) for end in ends if end <= latest_s)

    return min((end - start for start, end in arrivals(0, 600, max_changes + 1)), default=None)


@pytest.mark.parametrize("seed", range(25))
def test_the_quickest_way_by_transit_is_found(seed):
    rng, max_changes, latest_s = np.random.default_rng(seed), seed % 4, 4200
    runs = [
        list(
            zip(
                rng.permutation(STOPS)[:3].tolist(),
                (60 * (rng.integers(60) + rng.integers(0, 8, 3).cumsum())).tolist(),
                strict=True,
            )
        )
        for _ in range(30)
    ]
    calls = pd.DataFrame(
        [
            (number, stop, time_s, time_s, index < 2, index > 0)
            for number, run in enumerate(runs)
            for index, (stop, time_s) in enumerate(run)
        ],
        columns=["run", "stop", "arrive_s", "depart_s", "can_board", "can_alight"],
    )
    transfers = pd.DataFrame(columns=["from_stop", "to_stop", "min_s", "possible"])
    timetable = Timetable(None, None, pd.DataFrame(index=range(STOPS)), None, calls, transfers)
    doors = Walks(np.array([0, 1]), np.array([2, 1 + STOPS]), np.zeros(2))
    network = Network(timetable, 2, [], doors, 5, CHANGE_S)
    found = find_passages(
        network, [Trip(0, 0, 1, 600, latest_s, 9999)], np.ones((2, 2), np.int32), max_changes, Feedback()
    )
    assert found.alone_s == [quickest(runs, max_changes, latest_s)]
