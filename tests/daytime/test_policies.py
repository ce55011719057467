"""The dispatch policies and the offers against enumeration, on made-up stations."""

import itertools

import numpy as np
import pandas as pd
import pyomo.core as pyo
import pytest

from evenride.core.contract.feedback import Feedback
from evenride.core.daytime.offers_by_failures import LEAST_GAIN, best_offers
from evenride.core.daytime.policy import Demand, Move, Situation, TruckState, World, WorldInTraffic
from evenride.core.daytime.settings import PolicyParameters
from evenride.core.demand.birth_death import expected_failures
from evenride.plugins.dispatch.policies.gains import Ahead, expected_stocks, highest, most_gained, visit_gains
from evenride.plugins.dispatch.policies.grouped import Grouped
from evenride.plugins.dispatch.policies.multiperiod import Multiperiod
from evenride.plugins.dispatch.policies.pair_routing import route_pairs
from evenride.plugins.dispatch.policies.pairing import Pair, best_pairs
from evenride.plugins.dispatch.policies.periodic import BIKE_COST, MINUTE_COST
from evenride.plugins.dispatch.policies.proactive import Proactive
from evenride.plugins.dispatch.policies.resources import Resources, by_flows, by_trips, likely_trips
from evenride.plugins.dispatch.policies.survival import Survival
from evenride.plugins.dispatch.policies.tour_model import Tours
from evenride.plugins.simulate.days import TrueRates
from evenride.plugins.simulate.riders import Rides, finish_day, start_day


def town(policy, rng, count, docks, side_m=2500, **settings):
    """The truck stands at a place of its own, after the stations."""
    points = rng.uniform(0, side_m, (count + 1, 2))
    metres = np.hypot(*(points[:, None] - points).T)
    world = World(
        pd.DataFrame(), np.full(count, docks), np.ceil(metres / 6), metres, np.ones((1, count), bool), np.inf
    )
    return policy(world, PolicyParameters(**settings), Feedback())


def situation_of(bikes, load, pickups, returns):
    """The riders of each half hour stay the same."""
    rates = TrueRates(np.repeat(np.array([pickups, returns], float)[:, :, None], 49, axis=2), 0)
    demand = Demand(rates, len(bikes), pd.Timestamp(0, tz="UTC"), 0, 12)
    return Situation(0, np.array(bikes), [TruckState(len(bikes), 0, load)], [0], demand)


def tours_within(policy, load, period_s, changes):
    """Every order of some stations, with every choice from each one's `changes`, that the truck can make."""
    start, seconds = len(changes), policy.world.seconds
    for order in (own for count in range(start + 1) for own in itertools.permutations(range(start), count)):
        drive_s = seconds[[start, *order][:-1], order].sum()
        for amounts in itertools.product(*(changes[station] for station in order)):
            loads = load - np.cumsum([0, *amounts])
            fits = drive_s + sum(map(policy.stop_s, amounts)) <= period_s
            if fits and loads.min() >= 0 and loads.max() <= policy.settings.capacity:
                yield list(map(Move, order, amounts)), drive_s / 60


def minutes_of(policy, moves):
    places = [len(policy.world.capacity), *(move.station for move in moves)]
    return policy.world.seconds[places[:-1], places[1:]].sum() / 60


@pytest.mark.parametrize("seed", range(6))
def test_the_pairs_are_the_cheapest_flow(seed):
    rng = np.random.default_rng(seed)
    unmet = sum(expected_failures(np.full(3, 4), *rng.uniform(0, 4, (2, 3, 1))))
    bikes, costs = (
        rng.integers(0, 5, 3),
        {arc: rng.uniform(0.01, 0.2) for arc in [(0, 1), (1, 2), (2, 0), (-1, 1), (0, -1)]},
    )

    def total(flows):
        out, into = np.zeros((2, 4), int)
        for (source, target), count in flows.items():
            out[source], into[target] = out[source] + count, into[target] + count
        if (out > [*bikes, 1]).any() or (into > [*(4 - bikes), 2]).any():
            return np.inf
        given, taken, untouched = (unmet[range(3), bikes + added].sum() for added in (into[:3], -out[:3], 0))
        return given + taken - untouched + sum(costs[arc] * count for arc, count in flows.items())

    pairs = best_pairs(unmet, bikes, costs, {0: 1}, 3)
    least = min(
        total(dict(zip(costs, counts, strict=True))) for counts in itertools.product(range(4), repeat=5)
    )
    flows = {(pair.source, pair.target): pair.bikes for pair in pairs}
    assert total(flows) == pytest.approx(least)
    assert sum(pair.gain for pair in pairs) == pytest.approx(
        total({}) - least + sum(costs[arc] * n for arc, n in flows.items())
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_pairs_route_gains_most(seed):
    rng = np.random.default_rng(seed)
    policy, gains = town(Multiperiod, rng, 6, 10, capacity=6), rng.uniform(1, 2, 4)
    pairs = [
        Pair(*ends, gain)
        for ends, gain in zip([(0, 1, 3), (2, 3, 2), (-1, 4, 2), (5, -1, 3)], gains, strict=True)
    ]

    def value(moves, minutes):
        order = [move.station for move in moves]
        made = [pair for pair in pairs if {pair.source, pair.target} & set(order)]
        is_whole = all(
            min(p.source, p.target) < 0
            or [s for s in order if s in (p.source, p.target)] == [p.source, p.target]
            for p in made
        )
        took_s = 60 * minutes + sum(policy.stop_s(move.change) for move in moves)
        return sum(pair.gain for pair in made) - MINUTE_COST * took_s / 60 if is_whole else -np.inf

    best = max(value(*tour) for tour in tours_within(policy, 2, 1300, [[-3], [3], [-2], [2], [2], [-3]]))
    gain, moves, _ = route_pairs(policy, 0, TruckState(6, 0, 2), pairs, 1300)
    assert gain == pytest.approx(best) == value(moves, minutes_of(policy, moves))


def test_the_heuristic_uses_the_bikes_aboard():
    policy = town(Multiperiod, np.random.default_rng(0), 2, 10, multiperiod_method="heuristic")
    (move, *_) = policy.decide(situation_of([0, 0], 8, [2, 0], [0, 0]))[0]
    assert move == Move(0, 8)


@pytest.mark.parametrize("seed", range(4))
def test_the_multiperiod_mip_agrees_with_enumeration(seed, monkeypatch):
    """Over two periods: what the truck does in the first serves the second's riders."""
    monkeypatch.setattr("evenride.plugins.dispatch.policies.periodic._GAP", 0.0)
    rng = np.random.default_rng(seed)
    policy = town(
        Multiperiod,
        rng,
        3,
        8,
        capacity=4,
        periods=2,
        period_minutes=20,
        multiperiod_method="mip",
        solver_seconds=20,
    )
    bikes, pickups, returns = np.array([4, 5, rng.integers(2, 7)]), np.array([3, 0, 0]), np.array([0, 3, 0])
    situation = situation_of(bikes, load := int(rng.integers(3)), 1.5 * pickups, 1.5 * returns)

    def cost(moves, minutes):
        stock = bikes + returns - pickups
        for move in moves:
            stock[move.station] += move.change
        wished = stock + returns - pickups
        unmet = np.abs(wished - wished.clip(0, 8)).sum()
        return 0.999 * unmet + MINUTE_COST * minutes + BIKE_COST / 2 * sum(abs(move.change) for move in moves)

    changes = [
        range(out - stock, 8 - stock - into + 1)
        for stock, out, into in zip(bikes, pickups, returns, strict=True)
    ]
    best = min(cost(*tour) for tour in tours_within(policy, load, 1200, changes))
    moves = policy.decide(situation)[0]
    assert cost(moves, minutes_of(policy, moves)) == pytest.approx(best) and best < cost([], 0) - 1


@pytest.mark.parametrize("grouping", ["dr", "drpi"])
@pytest.mark.parametrize("seed", range(4))
def test_dr_and_drpi_agree_with_enumeration_where_each_station_is_a_group(seed, grouping, monkeypatch):
    monkeypatch.setattr("evenride.plugins.dispatch.policies.periodic._GAP", 0.0)
    rng = np.random.default_rng(seed)
    policy = town(
        Grouped,
        rng,
        4,
        10,
        capacity=4,
        grouping=grouping,
        group_metres=0,
        period_minutes=20,
        solver_seconds=20,
    )
    needed = np.array([[rng.integers(1, 4), 0, 0, 0], [0, *rng.integers(1, 4, 2), 0]])
    unused = needed + np.array([[1, 0, 0, 3], [0, 1, 0, 0]])

    def value(moves, minutes):
        useful = sum(min(abs(move.change), needed[int(move.change > 0), move.station]) for move in moves)
        return useful - MINUTE_COST * minutes - BIKE_COST * sum(abs(move.change) for move in moves)

    best = max(
        value(*tour)
        for tour in tours_within(policy, 1, 1200, [range(-take, give + 1) for take, give in unused.T])
    )
    moves = policy._plan_zone(TruckState(4, 0, 1), np.arange(4), [Resources(needed, unused)])
    assert value(moves, minutes_of(policy, moves)) == pytest.approx(best) and best > 1


@pytest.mark.parametrize("grouping", ["drpi", "leaders"])
def test_drpi_allows_for_the_drives_within_a_group(grouping):
    """Three stations to the east need two bikes each, and one to the west five. Ten minutes are too few for
    the three.
    """
    metres = np.abs(np.subtract.outer(*[np.array([500.0, 1000, 1500, -1000, 0])] * 2))
    world = World(pd.DataFrame(), np.full(4, 10), metres / 6, metres, np.ones((1, 4), bool), np.inf)
    settings = PolicyParameters(period_minutes=10, group_metres=600, grouping=grouping, stop_seconds=100)
    needed = np.array([[0, 0, 0, 0], [2, 2, 2, 5]])
    moves = Grouped(world, settings, Feedback())._plan_zone(
        TruckState(4, 0, 6), np.arange(4), [Resources(needed, needed)]
    )
    assert (moves == [Move(3, 5)]) == (grouping == "drpi") and moves


@pytest.mark.parametrize("returns", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_survivals_stations_are_the_best_of_all_sets(seed, returns):
    """The paper's Theorem 1, for a truck that holds enough."""
    rng = np.random.default_rng(seed)
    policy = town(
        Survival,
        rng,
        4,
        2,
        capacity=200,
        survival_metre_seconds=1.0,
        survival_truck_seconds=3000,
        survival_returns=returns,
    )
    lasts_s = np.c_[rng.uniform(0, 9000, 4), rng.uniform(8000, 14_400, 4), np.zeros(4)]

    def value(stations):
        here, left, metres = 4, set(stations), 0.0
        while left:
            left.remove(there := min(left, key=lambda station: policy.world.metres[here, station]))
            here, metres = there, metres + policy.world.metres[here, there]
        metres += returns * bool(stations) * policy.world.metres[here, policy.world.metres[4, :4].argmin()]
        after = lasts_s[range(4), np.isin(range(4), stations).astype(int)]
        return after.min() - lasts_s[:, 0].min() - 3000 * bool(stations) - metres

    situation = situation_of([0] * 4, 100, [1] * 4, [1] * 4)
    tours = policy.best_tours(situation, [0], np.ones(4, bool), lasts_s, np.ones(4, int))
    best = max(value(own) for count in range(5) for own in itertools.combinations(range(4), count))
    assert value([move.station for move in tours.get(0, [])]) == pytest.approx(best)


def test_survival_still_sets_out_when_no_tour_can_reach_every_empty_station():
    policy = town(Survival, np.random.default_rng(0), 30, 10)
    pickups = np.r_[np.full(29, 0.3), 1.2]
    (move,) = policy.decide(situation_of([0] * 30, 10, pickups, 0.9 * pickups))[0]
    assert move.change > 0


def test_proactive_keeps_its_threshold_and_its_idle_rule():
    def tour(**settings):
        policy = town(Proactive, np.random.default_rng(0), 2, 20, side_m=900, **settings)
        return policy.decide(situation_of([4, 10], 10, [2, 0], [0, 0]))[0]

    (later,), (soon,) = tour(least_need=1), tour(least_need=1, need_minutes=20)
    assert later.station == soon.station == 0 and later.change > soon.change > 0
    assert tour(least_need=later.change) == [later] and tour(least_need=later.change + 1) == []
    assert [move.change for move in tour(least_need=20, when_idle="nearest")] == [0]


def test_lookaheads_bound_is_never_below_a_gain():
    rng = np.random.default_rng(0)
    failures, position, weight = (
        rng.random((8, 40, 9)),
        np.r_[0.3, 0.3 + 0.27 * (np.arange(1, 15) + 0.5)],
        rng.random(15),
    )
    ahead = Ahead(
        failures, failures.min(axis=2), np.outer(np.arange(8), rng.normal(0, 1, 40)), np.full(40, 8)
    )
    stocks = expected_stocks(ahead, bikes := rng.integers(0, 9, 40), position)
    assert (stocks == (bikes + np.outer(position - 0.3, ahead.added[1])).round().clip(0, 8)).all()
    exact = visit_gains(ahead, stocks, position, weight, np.arange(40), 3).max(axis=(1, 2))
    assert (most_gained(ahead, stocks, position, weight) >= exact - 1e-12).all() and exact.min() > 0
    assert highest(exact, 5).tolist() == np.argsort(-exact)[:5].tolist()


@pytest.mark.parametrize("seed", range(6))
def test_the_first_offer_is_the_best_single_one(seed):
    rng = np.random.default_rng(seed)
    failures, bikes = (
        sum(expected_failures(np.full(4, 5), *rng.uniform(0, 6, (2, 4, 1)))),
        rng.integers(0, 6, 4),
    )
    walk_m = np.where(rng.random((4, 4)) < 0.7, 200.0, np.inf)

    def gain(source, target, at_start):
        way = -1 if at_start else 1
        if np.isinf(walk_m[source, target]) or not 0 <= bikes[target] + way <= 5:
            return 0
        there = failures[target, bikes[target] + way] - failures[target, bikes[target]]
        if not 0 <= bikes[source] + way <= 5:
            return 1 - there
        return failures[source, bikes[source] + way] - failures[source, bikes[source]] - there

    (offer,) = best_offers(failures, bikes, np.full((2, 4), 30.0), walk_m, 1)
    best = max(gain(*ends, at_start) for ends in itertools.permutations(range(4), 2) for at_start in (0, 1))
    assert offer.gain == pytest.approx(gain(offer.source, offer.target, offer.at_start), abs=1e-5)
    assert offer.gain == pytest.approx(best, abs=1e-5) and best >= LEAST_GAIN
    assert not best_offers(failures, bikes, np.zeros((2, 4)), walk_m, np.inf), "Nobody comes."


def test_only_willing_riders_start_elsewhere_and_no_more_than_were_asked():
    rides = Rides(np.arange(1, 5), np.full(4, 50), np.zeros(4, int), np.zeros(4, int))
    nearest, willing = np.array([[0, 1], [1, 0]], np.int32), np.array([False, True, True, True])
    day = start_day(rides, np.array([0, 5]), np.array([9, 9]), nearest, (0, 10), willing)
    finish_day(day, 10, np.array([[0, 1, 2, 1]]))
    assert (day.failed[0].tolist(), day.bikes.tolist(), day.riding.tolist()) == (
        [2, 0],
        [0, 3],
        [False, True, True, False],
    )


def test_likely_trips_add_up_to_the_forecast():
    rng = np.random.default_rng(0)
    pickups, metres = rng.uniform(0, 5, (40, 2)), town(Grouped, rng, 39, 10).world.metres
    trips = likely_trips(pickups, pickups[::-1], metres)
    for end, counts, slack in (("origin", pickups, 0.01), ("destination", pickups[::-1], 0.1)):
        found = np.bincount(2 * trips[end] + trips["period"], trips["riders"], 80)
        assert found == pytest.approx(counts.ravel(), abs=slack)


def test_by_the_user_trips_program_riders_who_find_no_bike_fill_no_station():
    # Three a half hour ride from the first station, which has two bikes, to the second, with five free docks.
    pickups = np.array([[3.0] * 3, [0] * 3])
    given = np.array([2, 15]), np.array([20, 20]), pickups, pickups[::-1], False
    assert by_flows(*given).needed.tolist() == [[0, 4], [7, 0]]
    assert by_trips(*given, 900 - 900 * np.eye(2)).needed.tolist() == [[0, 0], [7, 0]]


def test_with_reuse_a_station_whose_riders_balance_needs_nothing():
    riders = np.full((1, 3), 6.0)
    needed = [
        by_flows(np.array([2]), np.array([20]), riders, riders, reuse).needed[1, 0] for reuse in (False, True)
    ]
    assert needed == [4, 0]


def test_the_mip_sets_out_early_where_the_later_period_is_too_slow():
    # The station runs dry in the second half hour, and lies twenty minutes away until the jam.
    moves = {}
    for factors in ("0=1", "0=1; 0:15=1; 0:45=3"):
        policy = town(Multiperiod, np.random.default_rng(0), 1, 20, multiperiod_method="mip", periods=2)
        policy.world = WorldInTraffic(*vars(policy.world).values(), factors, 1200 - 1200 * np.eye(2), True)
        policy.world.set_clock(0)
        model = pyo.ConcreteModel()
        tours = Tours(model, policy, TruckState(1, 0, 10), [0], 2, 1800)
        model.goal = pyo.Objective(
            expr=5 * model.drives[0, -1, 0] + sum(tours.take.values()) - tours.give[1, 0]
        )
        assert policy.solve(model)
        moves[factors] = tours.first_stops()
    assert list(moves.values()) == [[], [0]]
