"""The links of the time-expanded network that each trip could use."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from evenride.plugins.car2work.problem import NOWHERE, Passage, Plan, Problem


class Link(NamedTuple):
    """A drive, or with a `passage` a trip's own way without a car."""

    origin: int
    destination: int
    depart_s: int
    arrive_s: int
    passage: Passage | None = None


def _passage_link(problem: Problem, index: int, passage: Passage) -> Link:
    trip = problem.trips[index]
    origin = trip.origin if passage.enter == NOWHERE else passage.enter
    destination = trip.destination if passage.leave == NOWHERE else passage.leave
    return Link(origin, destination, passage.start_s, passage.end_s, passage)


def links_of_plan(problem: Problem, plan: Plan) -> dict[int, list[Link]]:
    links = defaultdict(list)
    for move in (move for duty in plan.duties for move in duty):
        for index in move.riders:
            links[index].append(Link(move.origin, move.destination, move.depart_s, move.arrive_s))
    for index, passage in plan.passages.items():
        links[index].append(_passage_link(problem, index, passage))
    return links


def reduced_links(problem: Problem, start: Plan, step_s: int, most: int) -> dict[int, list[Link]] | None:
    """The links from which each trip can keep its window and budget; None if there are more than `most`.

    Cars leave on the steps of the clock, and at the moments that suit a trip or the starting plan exactly.
    Drives keep their exact length.
    """
    own = problem.possible_trips
    moments: dict[int, set[int]] = defaultdict(set)
    for index in own:
        trip = problem.trips[index]
        moments[trip.origin].add(trip.earliest_s)
        for passage in problem.passages[index]:
            if passage.enter != NOWHERE:
                moments[trip.origin].add(passage.start_s - problem.feeders_s(index, passage)[0])
            moments[passage.leave].add(passage.end_s)
    for move in (move for duty in start.duties for move in duty):
        moments[move.origin].add(move.depart_s)
    links = {}
    for index in own:
        links[index] = [_passage_link(problem, index, passage) for passage in problem.passages[index]]
        links[index] += _drives(problem, index, moments, step_s) if problem.cars else []
        if (most := most - len(links[index])) < 0:
            return None
    return links


def _drives(problem: Problem, index: int, moments: dict[int, set[int]], step_s: int) -> list[Link]:
    trip, drive_s, passages = problem.trips[index], problem.drive_s, problem.passages[index]
    doors = {place for other in problem.trips for place in (other.origin, other.destination)}
    stations = {
        place for own in problem.passages for passage in own for place in (passage.enter, passage.leave)
    }
    places = np.array(sorted((doors | stations) - {NOWHERE}))
    steps_s = range(-(-trip.earliest_s // step_s) * step_s, trip.latest_s, step_s)
    found: list[Link] = []
    for here in places[places != trip.destination].tolist() if trip.origin != trip.destination else ():
        depart_s = np.array(
            sorted({*steps_s, *(t for t in moments[here] if trip.earliest_s <= t < trip.latest_s)})
        )[:, None]
        there = places[(places != here) & (places != trip.origin)]
        arrive_s = depart_s + drive_s[here, there]
        # The latest first departure and the earliest last arrival of any trip over the link.
        by_car_from_s, by_car_until_s = (
            depart_s - drive_s[trip.origin, here],
            arrive_s + drive_s[there, trip.destination],
        )
        spans = [(by_car_from_s, by_car_until_s, np.True_)]
        for passage in passages:
            before_s, after_s = problem.feeders_s(index, passage)
            if passage.leave != NOWHERE and here != trip.origin:
                reached = passage.end_s + drive_s[passage.leave, here] <= depart_s
                spans.append((passage.start_s - before_s, by_car_until_s, reached))
            if passage.enter != NOWHERE:
                caught = (arrive_s + drive_s[there, passage.enter] <= passage.start_s) & (
                    there != trip.destination
                )
                spans.append((by_car_from_s, passage.end_s + after_s, caught))
        usable = np.zeros(arrive_s.shape, bool)
        for from_s, until_s, possible in spans:
            usable |= (
                possible
                & (from_s >= trip.earliest_s)
                & (until_s <= trip.latest_s)
                & (until_s - from_s <= trip.budget_s)
            )
        for row, column in np.argwhere(usable).tolist():
            found.append(Link(here, int(there[column]), int(depart_s[row, 0]), int(arrive_s[row, column])))
    return found
