"""The user-trips linear program of Mellou and Jaillet, section 4: which trips the stocks can serve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from evenride.core.base.basics import Floats
from evenride.core.base.errors import EvenrideError
from evenride.core.contract.feedback import Feedback
from evenride.core.solving.solver import Program, Status, solve_program

_STAGE_SECONDS = 60.0


@dataclass
class Service:
    """`served` goes with the rows of the demand; `stocks` is by [start of period, station]."""

    served: Floats
    stocks: Floats


def held_per_rider(own: Floats, opposite: Floats, reuse: bool) -> Floats:
    """The bikes that a station must hold for each pick-up, or the docks for each return.

    With `reuse`, the paper's appendix A, riders who come the other way in the same period supply the rest.
    """
    return (own - opposite).clip(min=0) / np.maximum(own, 1e-12) if reuse else np.ones_like(own)


def _program(demand: pd.DataFrame, capacity: Floats, periods: int, weights: Floats, reuse: bool) -> Program:
    """Columns: a flow for each row of the demand, then the stocks at each period's start and at the end."""
    flows, count = len(demand), len(capacity)
    cells, size = count * periods, len(demand) + count * (periods + 1)
    leaves, arrives = (
        (demand["period"] * count + demand[end]).to_numpy(np.int64) for end in ("origin", "destination")
    )
    riders, each = demand["riders"].to_numpy(float), np.arange(flows)

    def entries(
        rows: NDArray[np.int64], columns: NDArray[np.int64], values: Floats | float, height: int
    ) -> sparse.csr_array:
        return sparse.csr_array((np.broadcast_to(values, len(rows)), (rows, columns)), shape=(height, size))

    cell = np.arange(cells)
    out, into = entries(leaves, each, 1.0, cells), entries(arrives, each, 1.0, cells)
    now, later = entries(cell, flows + cell, 1.0, cells), entries(cell, flows + count + cell, 1.0, cells)
    # Each destination gets at most its share of a station's bikes; together that is at most all of them.
    pickups, returns = (np.bincount(ends, riders, cells).astype(float) for ends in (leaves, arrives))
    bikes, docks = held_per_rider(pickups, returns, reuse), held_per_rider(returns, pickups, reuse)
    fair = entries(each, each, bikes[leaves], flows) - entries(
        each, flows + leaves, riders / pickups[leaves], flows
    )
    room = entries(arrives, each, docks[arrives], cells) + now
    return Program(
        cost=np.concatenate([-weights, np.zeros(size - flows)]),
        matrix=sparse.vstack([fair, room, later - now + out - into], format="csr"),
        row_low=np.concatenate([np.full(flows + cells, -np.inf), np.zeros(cells)]),
        row_high=np.concatenate([np.zeros(flows), np.tile(capacity, periods), np.zeros(cells)]),
        low=np.zeros(size),
        high=np.concatenate([riders, np.tile(capacity, periods + 1)]),
        integer=np.zeros(size, dtype=bool),
    )


def serve_in_order(
    demand: pd.DataFrame, capacity: Floats, start: Floats, periods: int, reuse: bool = False
) -> Service:
    """First come, first served. `demand` has `period`, `origin`, `destination` and `riders`, above zero.

    The paper weights period t by 3^(T-t), which overflows; solving one period at a time does the same.
    """
    served, stocks = (
        np.zeros(len(demand)),
        np.tile(np.minimum(start, capacity).astype(float), (periods + 1, 1)),
    )
    for period in range(periods):
        rows = np.flatnonzero(demand["period"].to_numpy() == period)
        stocks[period + 1] = stocks[period]
        if len(rows):
            program = _program(demand.iloc[rows].assign(period=0), capacity, 1, np.ones(len(rows)), reuse)
            first = slice(len(rows), len(rows) + len(capacity))
            program.low[first] = program.high[first] = stocks[period]
            _, solution = solve_program(program, _STAGE_SECONDS)
            if solution is None:
                raise EvenrideError("The user-trips program could not be solved in time.")
            served[rows], stocks[period + 1] = solution[: len(rows)], solution[first.stop :].clip(0, capacity)
    return Service(served, stocks)


def best_start(
    demand: pd.DataFrame,
    capacity: Floats,
    bikes: int,
    periods: int,
    seconds: float,
    feedback: Feedback,
    reuse: bool = False,
) -> NDArray[np.int64] | None:
    """Whole morning stocks, `bikes` in all, that serve most trips over the day. None if time ran out."""
    weights = 1 + 0.02 * (periods - demand["period"].to_numpy(float))
    program = _program(demand, capacity, periods, weights, reuse)
    first = slice(len(demand), len(demand) + len(capacity))
    total = np.zeros((1, len(program.cost)))
    total[0, first] = 1
    program.matrix = sparse.vstack([program.matrix, sparse.csr_array(total)], format="csr")
    program.row_low, program.row_high = np.append(program.row_low, bikes), np.append(program.row_high, bikes)
    outcome, solution = solve_program(program, seconds, feedback=feedback)
    if solution is None or outcome.status != Status.OPTIMAL:
        return None
    whole = np.floor(solution[first] + 1e-6).astype(np.int64)
    whole[np.argsort(whole - solution[first], kind="stable")[: bikes - whole.sum()]] += 1
    return whole
