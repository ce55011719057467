import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from evenride.core.demand.birth_death import expected_failures
from evenride.core.demand.service_levels import CROSSED, UNREACHABLE, service_bounds


def bounds(docks, pickups, returns, level=0.95, **more):
    return service_bounds(
        np.array([docks]), np.array([pickups], float), np.array([returns], float), level, **more
    )


@pytest.mark.parametrize(
    ("docks", "pickups", "returns", "low", "high", "targets", "failures", "empty_share"),
    [
        (20, 12, 3, 12, 19, [18], 0.0416, 0.37566),
        (15, 6, 6, 5, 10, [7, 8], 0.0604, 0.02876),
        (19, 2, 10, 1, 8, [2], 0.0198, 0.00003),
        (15, 0, 4, 0, 9, [0], 0.0, 0),
        (11, 30, 2, 11, 11, [11], 17.2147, 0.76905),
    ],
)
def test_reference_values_for_one_hour(docks, pickups, returns, low, high, targets, failures, empty_share):
    found = bounds(docks, [pickups / 2] * 2, [returns / 2] * 2)
    assert (found.minimum[0], found.maximum[0]) == (low, high)
    assert found.target[0] in targets
    assert found.failures_at(found.target)[0] == pytest.approx(failures, abs=5e-5)
    assert found.problem[0] == (UNREACHABLE if pickups == 30 else "")
    failed_pickups, _ = expected_failures(np.array([docks]), np.array([[pickups]]), np.array([[returns]]))
    assert failed_pickups[0, 5] / max(pickups, 1) == pytest.approx(empty_share, abs=5e-6)


INTERVALS = st.lists(st.tuples(st.floats(0, 150), st.floats(0, 150)), min_size=1, max_size=4)


@given(st.integers(1, 25), INTERVALS)
def test_uniformisation_agrees_with_the_matrix_exponential(docks, intervals):
    transition = np.eye(docks + 3)
    for down, up in intervals:
        # Two more columns count the failures.
        generator = np.zeros((docks + 3, docks + 3))
        chain = np.diag([down] * docks, -1) + np.diag([up] * docks, 1)
        generator[: docks + 1, : docks + 1] = chain - np.diag(chain.sum(axis=1))
        generator[0, -2], generator[docks, -1] = down, up
        transition = transition @ expm(generator)
    pickups, returns = np.array(intervals).T
    found = expected_failures(np.array([docks]), pickups[None], returns[None])
    assert pytest.approx(transition[: docks + 1, -2:], abs=1e-7) == np.concatenate(found).T


@given(st.integers(1, 25), INTERVALS, st.floats(0.5, 0.999), st.booleans())
def test_bounds_are_always_in_order(docks, intervals, level, returns_first):
    found = bounds(docks, *np.array(intervals).T, level, returns_first=returns_first)
    assert 0 <= found.minimum[0] <= found.maximum[0] <= docks


def test_where_bounds_cross_the_priority_decides():
    returns_first, pickups_first = (
        bounds(12, [9], [9], 0.98, returns_first=first) for first in (True, False)
    )
    assert returns_first.problem[0] == CROSSED
    assert returns_first.minimum == returns_first.maximum < pickups_first.minimum == pickups_first.maximum


def test_the_order_of_the_intervals_matters():
    assert bounds(20, [8, 0], [0, 8]).target[0] > 10 > bounds(20, [0, 8], [8, 0]).target[0]
