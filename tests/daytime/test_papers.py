"""The papers' worked examples, and the models against enumeration."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from evenride.core.daytime.needs import Needs, Prospect, solve_needs
from evenride.core.daytime.offers_by_need import solve_offers
from evenride.core.daytime.policy import Demand
from evenride.core.daytime.settings import OfferParameters
from evenride.core.daytime.survival import SLOT_S, survival_seconds
from evenride.plugins.dispatch.policies.beam import best_tour
from evenride.plugins.dispatch.policies.groups import balanced_zones, greedy_pieces, leader_of_each
from evenride.plugins.dispatch.policies.proactive import Choice, utilities
from evenride.plugins.simulate.days import TrueRates


def p1(stock, low, high, deviation=(0, 0, 0), docks=12, confidence=0.8):
    ahead = Prospect(*(np.array([row]) for row in (stock, deviation, low, high)))
    return solve_needs(ahead, np.array([docks]), confidence)


def test_p1_moves_bikes_no_earlier_than_needed():
    assert p1([5, 7, 11], [2, 2, 2], [8, 8, 8]).change.tolist() == [[0, 0, -3]]


def test_p1s_fallback_picks_up_above_the_maximum():
    needs = p1([11, 11, 11], [5, 5, 5], [7, 7, 7], deviation=[4, 4, 4])
    assert (needs.feasible[0], needs.change.tolist()) == (False, [[-4, 0, 0]])


def test_a_buffer_station_spares_what_keeps_it_within_bounds_all_hour():
    needs = p1([6, 5, 8], [2, 2, 2], [10, 10, 10])
    assert (needs.spare_bikes[0], needs.spare_docks[0]) == (3, 2)


@pytest.mark.parametrize("seed", range(40))
def test_p1_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    stock, deviation, low = rng.uniform(0, 8, 3), rng.uniform(0, 1.5, 3), rng.integers(0, 4, 3)
    high, margin = low + rng.integers(2, 6, 3), norm.ppf(0.8) * deviation
    moves = np.array(list(itertools.product(range(-8, 9), repeat=3)))
    after = stock + moves.cumsum(axis=1)
    allowed = (after - margin >= low) & (after + margin <= high)
    allowed &= (-moves <= np.maximum(stock - margin, 0)) & (moves <= np.maximum(8 - stock - margin, 0))
    costs = np.abs(moves[allowed.all(axis=1)]) @ [3, 2, 1]
    needs = p1(stock, low, high, deviation, docks=8)
    assert needs.feasible[0] == bool(len(costs))
    assert not len(costs) or np.abs(needs.change[0]) @ [3, 2, 1] == costs.min()


IDS = [10, 46, 27, 9, 33, 21, 57, 30, 32]
NEED = np.array([-2, 4, 6, 0, 0, 0, 0, 0, 0])
NEIGHBOURS = np.zeros((9, 9), dtype=bool)
for _centre, _others in {10: (9, 33), 46: (21, 57), 27: (30,)}.items():
    for _other in _others:
        NEIGHBOURS[IDS.index(_centre), IDS.index(_other)] = NEIGHBOURS[
            IDS.index(_other), IDS.index(_centre)
        ] = True


def p3(budget=None, **settings):
    spare, arrivals = 3 * (NEED == 0), np.array([2, 0, 0, 2, 2, 2, 2, 2, 0])
    return solve_offers(
        NEED,
        spare,
        spare,
        arrivals,
        np.where(NEIGHBOURS, 200, np.inf),
        OfferParameters(**{"acceptance": 1} | settings),
        budget,
    )


def test_p3s_worked_example():
    found = p3()
    assert (found.left(NEED)[:3].tolist(), np.abs(found.left(NEED)).sum()) == ([0, 0, 6], 6)
    assert {(IDS[o.source], o.riders) for o in found.offers if IDS[o.target] == 46} == {(21, 2), (57, 2)}


def test_p3_with_part_measures_a_budget_and_reluctant_riders():
    assert p3(all_or_nothing=False).left(NEED)[:3].tolist() == [0, 0, 4]
    assert p3(budget=5).left(NEED)[:3].tolist() == [-2, 0, 6]
    assert p3(acceptance=0.5).offers == []


@pytest.mark.parametrize(
    ("penalty", "later_need", "tour"),
    [(20, 0, [(10, -2)]), (1, 0, [(32, -6), (27, 6)]), (1, 4, [(32, -4), (46, 4)])],
)
def test_p2s_three_scenarios(penalty, later_need, tour):
    """The paper gives no travel times; these made-up ones fit its figure."""
    change = np.column_stack([NEED, -later_need * (np.array(IDS) == 57), 0 * NEED])
    needs = Needs(change, np.ones(9, dtype=bool), 8 * (np.array(IDS) == 32), 0 * NEED)
    minutes = np.full((10, 10), 14.0)
    minutes[9, 8], minutes[8, 1], minutes[8, 2], minutes[9, 0] = 1, 2, 2, 12
    choice = Choice(needs, utilities(needs, np.full(9, 20), NEIGHBOURS), 60 * minutes, 300, penalty, 20)
    assert [(IDS[move.station], move.change) for move in choice.best_tour(9, 0, [0, 1, 2, 8])] == tour


def test_mellou_and_jaillets_example_3():
    times, bikes = np.array([(0, 0), *greedy_pieces(5, [3, 0, 4], travel=3, stop=2, bike=1)]).T
    assert times[1:].tolist() == [5, 14, 22]
    assert np.diff(bikes) / np.diff(times) == pytest.approx([1, 4 / 9, 3 / 8])


def on_a_line(*metres):
    return np.abs(np.subtract.outer(metres, metres)).astype(float)


def test_leaders_cover_every_station_and_needy_ones_come_first():
    metres = on_a_line(0, 300, 600, 2000, 2200)
    assert leader_of_each(metres, np.array([0, 1, 0, 0, 1], dtype=bool), 400).tolist() == [1, 1, 1, 4, 4]


def test_zones_balance_the_work():
    zones = balanced_zones(
        on_a_line(*range(0, 600, 100)), np.array([30.0, 30, 15, 15, 15, 15]), 2, np.random.default_rng(0)
    )
    assert (zones == zones[0]).tolist() == [True, True, False, False, False, False]


def test_survival_times_agree_with_a_simulation():
    counts = np.array([np.full((1, 49), 3.0), np.full((1, 49), 1.0)])
    midnight = pd.Timestamp(0, tz="UTC")
    lasts_s = survival_seconds(
        np.array([12]), Demand(TrueRates(counts, 0), 1, midnight, 0, 12), 0, 8 * 3600, 0.5
    )[0]
    rng = np.random.default_rng(0)
    steps = (rng.poisson(0.5, (20_000, 32)) - rng.poisson(1.5, (20_000, 32))).cumsum(axis=1)
    for stock in (2, 6, 9):
        failed = np.maximum.accumulate((stock + steps <= 0) | (stock + steps >= 12), axis=1).mean(axis=0)
        assert lasts_s[stock] == pytest.approx(np.interp(0.5, [0, *failed], SLOT_S * np.arange(33)), rel=0.03)
    assert (lasts_s[0], lasts_s[12]) == (0, 0)
    assert lasts_s.argmax() > 6


@pytest.mark.parametrize("seed", range(10))
def test_the_beam_finds_the_best_order_of_a_few_stops(seed):
    rng = np.random.default_rng(seed)
    wishes, worth = rng.choice([-1, 1], 4), rng.uniform(0.2, 2, 4)
    gains = np.full((4, 30, 5), -np.inf)
    gains[:, :, 2] = 0
    for stop in range(4):
        gains[stop, :, 2 + wishes[stop]] = worth[stop]
    seconds = rng.uniform(100, 400, (5, 4))

    def value(order):
        loads = 1 - np.cumsum(wishes[list(order)])
        return (
            worth[list(order)].sum() - seconds[[4, *order][:-1], order].sum() / 500
            if ((loads >= 0) & (loads <= 2)).all()
            else -np.inf
        )

    best = max(
        [0, *(value(order) for count in range(1, 5) for order in itertools.permutations(range(4), count))]
    )
    found, tour = best_tour(
        gains, seconds, seconds / 500, 1, 0.0, 120.0, 100.0, 30.0, 0.0, 0.0, np.zeros(3), 8
    )
    assert found == pytest.approx(best)
    assert not len(tour) or value(tuple(tour[:, 0])) == pytest.approx(best)
