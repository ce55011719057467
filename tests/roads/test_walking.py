import math

import pytest
from roads.maps import STEP, load, street

from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.roads.walking import walking_metres
from evenride.core.store.project import Project


def walks(project, places, most_m):
    lat, lon = ([place[axis] * STEP for place in places] for axis in (0, 1))
    feedback = Feedback()
    return walking_metres(ProjectData(Project(project)), lat, lon, most_m, feedback), feedback.warnings


def test_walks_take_paths_and_ignore_one_ways_but_keep_off_motorways(project):
    ways = {1: street(105, 101, oneway="yes"), 2: street(105, 305, 301, highway="footway")}
    load(project, ways | {3: street(101, 301, highway="motorway"), 4: street(105, 305)})
    metres, warnings = walks(project, [(1, 2), (0.9, 3), (3, 4), (3, 1)], 700)
    assert metres[0].tolist() == pytest.approx([0, 110, 600, math.inf], abs=0.1)
    assert ((metres == metres.T).all(), warnings) == (True, [])


@pytest.mark.parametrize("with_roads", [False, True])
def test_away_from_any_path_the_walk_is_an_estimate(project, with_roads):
    if with_roads:
        load(project, {1: street(101, 102)})
    metres, [warning] = walks(project, [(1, 1), (5, 1)], 1000)
    assert metres[0, 1] == pytest.approx(520, abs=0.1)
    assert "straight-line" in warning
