"""From the lanes' riders to the tables in which a stop's worth is looked up."""

from typing import Any

import numpy as np
from numba import njit

from evenride.core.base.basics import Floats, Ints
from evenride.core.base.compiled import inlined
from evenride.core.search.lanes import LANES
from evenride.core.search.state import ADDED, BLOCK_STEPS, HIGHEST, LOWEST, WORTH_UNIT, Tables
from evenride.core.trucks.problem import StreetProblem


def empty_tables(places: Any, drift: Ints) -> Tables:
    count, steps = len(places), drift.shape[1]
    return Tables(
        worth=np.zeros((steps + 1) * int((places["docks"] + 1).sum()), np.int32),
        usual=np.empty((count, steps + 1), np.int16),
        drift=drift[places["site"]].astype(np.int16),
        untouched=np.empty((count, steps + 1, LANES), np.int16),
        flow=np.zeros((count, steps, LANES), np.int16),
        avoidable=np.zeros((count, steps + 1)),
        blocks=np.zeros((count, steps // BLOCK_STEPS, 3, LANES), np.int16),
        certain=np.zeros((count, steps // BLOCK_STEPS)),
    )


def build_tables(places: Any, problem: StreetProblem, stocks: Ints, flow: Any, at_end: Floats) -> Tables:
    """`stocks` are by [lane, station], `flow` by [station, step, day], and `at_end` is what each
    [station, stock] costs after the last step. The stations are the first places.
    """
    count, stations, steps = len(places), len(flow), problem.drift.shape[1]
    costs = np.zeros((count, places["docks"].max() + 1))
    costs[:stations, : at_end.shape[1]] = np.nan_to_num(at_end - np.nanmin(at_end, axis=1, keepdims=True))
    for index in np.flatnonzero(places["is_loose"]):
        by_stock = problem.places[places["site"][index]].failures or []
        costs[index, : len(by_stock)] = by_stock
    tables = empty_tables(places, problem.drift)
    tables.flow[:stations] = np.tile(flow[:, :steps], LANES // flow.shape[2])
    tables.usual[:, 0], tables.untouched[:, 0] = places["bikes"], places["bikes"][:, None]
    tables.untouched[:stations, 0] = stocks.T
    _fill(places, costs, tables)
    return tables


@inlined
def step_back(costs: Floats, added: int) -> None:
    """From the costs by stock after riders add so many bikes, or try to, to the costs before."""
    docks = len(costs) - 1
    if added > 0:
        for stock in range(docks + 1):
            costs[stock] = costs[np.uint64(min(stock + added, docks))] + max(stock + added - docks, 0)
    elif added < 0:
        for stock in range(docks, -1, -1):
            costs[stock] = costs[np.uint64(max(stock + added, 0))] + max(-stock - added, 0)


@njit(cache=True, nogil=True)
def _fill(places: Any, at_end: Floats, tables: Tables) -> None:
    worth, usual, drift, untouched, flow, avoidable, blocks, certain = tables
    steps = flow.shape[1]
    for index in range(len(places)):
        docks = places[index].docks
        sums = np.zeros((steps + 1, docks + 1))
        for lane in range(LANES):
            costs = at_end[index, : docks + 1].copy()
            for step in range(steps, -1, -1):
                if step < steps:
                    step_back(costs, flow[index, step, lane])
                for stock in range(docks + 1):
                    sums[step, stock] += costs[stock]
            avoidable[index, 0] += costs[untouched[index, 0, lane]] / LANES
        for cell, cost in enumerate(sums.ravel()):
            worth[places[index].worth_at + cell] = round(cost / LANES / WORTH_UNIT)
        for step in range(steps):
            usual[index, step + 1] = min(max(usual[index, step] + drift[index, step], 0), docks)
            failed = 0
            for lane in range(LANES):
                wanted = untouched[index, step, lane] + flow[index, step, lane]
                untouched[index, step + 1, lane] = left = min(max(wanted, 0), docks)
                failed += abs(wanted - left)
            avoidable[index, step + 1] = avoidable[index, step] - failed / LANES
        for number in range(blocks.shape[1]):
            for lane in range(LANES):
                lowest, highest, added = 0, docks, 0
                for step in range(number * BLOCK_STEPS, (number + 1) * BLOCK_STEPS):
                    added += flow[index, step, lane]
                    under, over = max(-added - highest, 0), max(lowest + added - docks, 0)
                    added += under - over
                    lowest, highest = max(lowest, -added), min(highest, docks - added)
                    certain[index, number] += (under + over) / LANES
                block = blocks[index, number]
                block[LOWEST, lane], block[HIGHEST, lane], block[ADDED, lane] = lowest, highest, added
