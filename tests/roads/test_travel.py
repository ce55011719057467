import numpy as np
import pytest
from roads.maps import STEP, at, load, restriction, street, travel

from evenride.core.base.errors import Cancelled, InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.roads import cache
from evenride.core.roads.graph import Graph

# 301 - 302 - 303
#  |     |     |
# 201 - 202 - 203
#  |     |     |
# 101 - 102 - 103     The way from a to b has the id 1000 * a + b.
GRID = {
    1000 * a + b: street(a, b)
    for a in (101, 102, 103, 201, 202, 203, 301, 302, 303)
    for b in (a + 1, a + 100)
    if max(at(b)) <= 3
}
NO_U_TURNS = {"u_turn_seconds": 3600}


def metres(project, origin, destination, **settings):
    return round(travel(project, [origin, destination], **settings).metres[0, 1])


def test_a_two_way_street_is_reached_from_both_sides(project):
    load(project, GRID)
    found = travel(project, [(0.9, 1.3), (0.9, 1.8), (1.5, 0.9), (1.0, 3.0)])
    assert found.metres[0] == pytest.approx([0, 50, 80, 170], abs=0.1)
    assert found.metres == pytest.approx(found.metres.T)
    assert found.seconds == pytest.approx(found.metres / 10)
    assert found.snap_m == pytest.approx([10, 10, 10, 0], abs=0.1)


def test_going_back_on_a_one_way_street_means_going_round(project):
    load(project, GRID | {101102: street(101, 102, oneway="yes")})
    assert travel(project, [(1, 1.3), (1, 1.8)]).metres == pytest.approx(
        np.array([[0, 50], [350, 0]]), abs=0.1
    )


def test_metres_are_those_of_the_fastest_path(project):
    load(project, GRID | {101102: street(101, 102, maxspeed="5")})
    assert metres(project, at(101), at(102)) == 300


def test_allowances(project):
    load(project, GRID)
    found = travel(project, [(1, 1.5), (1, 2.5), (1.5, 1)], traffic_factor=2, junction_seconds=7)
    # 102 is a junction; 101 is only a bend.
    assert found.seconds[0] == pytest.approx([0, 27, 20], abs=0.01)


def test_a_banned_turn(project):
    ways = {1: street(101, 102, oneway="yes"), 2: street(102, 202, oneway="yes")}
    ways |= {3: street(102, 103, 303, 301, 101), 4: street(202, 201, 101), 5: street(103, 102)}
    load(project, ways, [restriction("no_left_turn", 1, 102, 2)])
    found = travel(project, [(1, 1.5), (1.5, 2), (1, 2.5)], u_turn_seconds=30)
    assert found.metres[0, 1] == pytest.approx(300, abs=0.1)
    assert found.metres[2, 1] == pytest.approx(100, abs=0.1)


def test_the_only_allowed_turn(project):
    ways = GRID | {201202: street(201, 202, oneway="yes")}
    load(project, ways, [restriction("only_straight_on", 201202, 202, 202203)])
    assert metres(project, (2, 1.5), (2, 2.5)) == 100
    assert metres(project, (2, 1.5), (2.5, 2), **NO_U_TURNS) == 400


def test_a_ban_via_a_way_binds_only_those_who_came_from_its_start(project):
    ways = GRID | {101102: street(101, 102, oneway="yes")}
    load(project, ways, [restriction("no_u_turn", 101102, [102202], 201202)])
    assert metres(project, (1, 1.5), (2, 1.5), **NO_U_TURNS) == 400
    assert metres(project, (1, 1.5), (2, 2.5)) == 200
    assert metres(project, (1, 1.5), (1.5, 2)) == 100
    assert metres(project, (1, 2.5), (2, 1.5)) == 200


def test_a_bollard_closes_a_street_and_an_open_gate_does_not(project):
    ways = {1: street(101, 102, 103), 2: street(101, 201, 203, 103)}
    load(project, ways, node_tags={102: {"barrier": "bollard"}, 201: {"barrier": "gate"}})
    assert metres(project, (1, 1.5), (1, 2.5)) == 500


@pytest.mark.parametrize(
    "tags", [{"highway": "motorway", "oneway": "no"}, {"tunnel": "yes"}, {"bridge": "yes"}]
)
def test_no_stop_where_a_van_cannot_pull_up(project, tags):
    load(project, GRID | {101102: street(101, 102, **tags)})
    assert travel(project, [(1.0, 1.4)]).snap_m[0] == pytest.approx(40, abs=0.1)


def test_no_stop_on_a_one_way_dead_end_or_a_scrap_of_road(project):
    load(project, GRID | {1: street(103, 104, oneway="yes"), 2: street(204, 304)})
    found = travel(project, [(1, 3.9), (2.5, 3.9), at(101)])
    assert found.snap_m == pytest.approx([90, 90, 0], abs=0.1)
    assert not found.estimated.any()


def test_legs_follow_the_streets(project):
    load(
        project,
        {
            1: street(101, 102, 103, name="A"),
            2: street(102, 202, 203, name="B"),
            3: street(103, 104, name="A"),
        },
    )
    found = travel(project, [(0.9, 3.5), (2.1, 2.5)])
    there, back, stay = found.legs([(0, 1), (1, 0), (0, 0)])
    assert [(name, round(length_m)) for name, length_m in there.streets] == [("A", 150), ("B", 150)]
    corners = [(3.5, 0.9), (3.5, 1), (3, 1), (2, 1), (2, 2), (2.5, 2), (2.5, 2.1)]
    assert np.array(there.geometry.coords) / STEP == pytest.approx(np.array(corners), abs=1e-3)
    assert back.geometry.equals_exact(there.geometry.reverse(), 1e-9)
    assert (stay.geometry.length, stay.streets, there.estimated) == (0, [], False)


def test_two_places_on_one_spot(project):
    load(project, GRID)
    found = travel(project, [at(202), at(202), (1, 1.5), (1, 1.5)], junction_seconds=6)
    assert found.seconds[0, 1] == found.seconds[3, 2] == 0
    assert found.leg(0, 1).geometry.length == pytest.approx(0, abs=1e-6)


def test_a_far_place_is_estimated_and_named(project):
    load(project, GRID)
    feedback = Feedback()
    found = travel(project, [at(101), at(303), at(113)], feedback)
    assert found.estimated.tolist() == [False, False, True]
    assert found.snap_m[2] == pytest.approx(1000, abs=0.1)
    assert found.metres[0] == pytest.approx([0, 400, 1200 * 1.3], abs=0.1)
    assert found.seconds[2, 0] == pytest.approx(1560 / 24 * 3.6, abs=0.1)
    assert [leg.estimated for leg in found.legs([(0, 1), (0, 2)])] == [False, True]
    assert "place 2" in feedback.warnings[0]
    assert "straight-line" in found.basis


def test_each_of_two_unjoined_towns_keeps_its_roads(project):
    load(project, {1: street(101, 121, 2121), 2: street(5101, 5111, 6111)})
    feedback = Feedback()
    found = travel(project, [at(101), at(2121), at(121), at(5101), at(6111)], feedback)
    assert [found.metres[0, 1], found.metres[3, 4], found.metres[0, 3]] == pytest.approx(
        [4000, 2000, 6500], abs=1
    )
    assert [leg.estimated for leg in found.legs([(3, 4), (0, 3)])] == [False, True]
    assert "place 3, place 4" in feedback.warnings[0]


@pytest.mark.parametrize(
    "ways", [GRID, {1: street(9001, 9002, oneway="yes")}], ids=["far away", "no way back"]
)
def test_roads_that_serve_no_place(project, ways):
    load(project, ways)
    feedback = Feedback()
    assert travel(project, [at(9001), at(9002)], feedback).mode == "straight"
    assert "No place is within 200 m" in feedback.warnings[0]


def test_without_roads(project):
    feedback = Feedback()
    found = travel(project, [at(101), at(111)], feedback, detour_factor=1.5, speed_kmh=36)
    assert (found.mode, found.estimated.all()) == ("straight", True)
    assert found.seconds[0, 1] == pytest.approx(150)
    assert "straight-line" in feedback.warnings[0]
    with pytest.raises(InputError, match="travel=roads needs roads"):
        travel(project, [at(101)], travel="roads")


def test_a_place_without_a_position_is_named(project):
    with pytest.raises(InputError, match="place 1"):
        travel(project, [at(101), (np.nan, 1)])


def test_cancel(project):
    class Stopped(Feedback):
        cancelled = True

    load(project, GRID)
    with pytest.raises(Cancelled):
        travel(project, [at(101), at(303)], Stopped())


def test_the_cache_is_used_until_the_roads_change(project, monkeypatch):
    load(project, GRID)
    assert metres(project, at(101), at(102)) == 100
    with monkeypatch.context() as patch:
        patch.delattr(Graph, "matrix")
        assert metres(project, at(101), at(102)) == 100
    load(project, {101102: street(101, 102, oneway="-1")})
    assert metres(project, at(101), at(102)) == 300


def test_a_damaged_cache_is_computed_again(project):
    load(project, GRID)
    metres(project, at(101), at(102))
    [path] = (project / "cache").iterdir()
    path.write_bytes(path.read_bytes()[:200])
    assert metres(project, at(101), at(102)) == 100


def test_a_cache_that_cannot_be_written(project):
    load(project, GRID)
    (project / "cache").write_text("in the way")
    assert metres(project, at(101), at(102)) == 100


def test_the_cache_is_bounded(project, monkeypatch):
    monkeypatch.setattr(cache, "MOST_KEPT", 2)
    load(project, GRID)
    for factor in (1, 2, 3):
        metres(project, at(101), at(102), traffic_factor=factor)
    assert len(list((project / "cache").iterdir())) == 2
