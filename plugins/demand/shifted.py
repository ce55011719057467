"""Riders who go on to a station nearby, and how many do (Mellou and Jaillet, 3.3)."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from evenride.core.base.basics import Floats
from evenride.core.base.geo import distances_between_m
from evenride.core.solving.solver import Program, solve_program
from evenride.plugins.demand.observed import Side

_POOLS = 40
_MOST_NEIGHBOURS = 12
_FEWEST_RIDERS = 30
"""With fewer turned away near a working station, the walking probability cannot be told."""


def shifting(side: Side, stations: pd.DataFrame, walk_m: float, walk_factor: float) -> sparse.csr_array:
    """The shares of a blocked cell's walkers that reach each other cell, as [to, from] over flat cells."""
    lat, lon, slots = stations["lat"].to_numpy(), stations["lon"].to_numpy(), side.counts.shape[1]
    distance_m = np.maximum(distances_between_m(lat, lon), 10.0)
    np.fill_diagonal(distance_m, np.inf)
    nearest = np.argsort(distance_m, axis=1)[:, :_MOST_NEIGHBOURS]
    code, slot = np.nonzero(side.blocked > 1e-6)
    others = nearest[code]
    metres, working = (
        np.take_along_axis(distance_m, nearest, axis=1)[code],
        side.exposure[others, slot[:, None]],
    )
    working = np.where(metres <= walk_m, working, 0)
    closest_m = np.where(working >= 0.5, metres, np.inf).min(axis=1, keepdims=True, initial=np.inf)
    working = np.where(metres <= walk_factor * closest_m, working, 0)
    pull = working / metres
    # Where the neighbours are themselves blocked for a part of the slot, that part has nowhere to go.
    anywhere = 1 - np.prod(1 - working, axis=1, keepdims=True)
    shares = anywhere * pull / np.maximum(pull.sum(axis=1, keepdims=True), 1e-12)
    cells = ((others * slots + slot[:, None]).ravel(), np.repeat(code * slots + slot, others.shape[1]))
    return sparse.csr_array((shares.ravel(), cells), shape=(side.counts.size, side.counts.size))


def least_deviation(excess: Floats, sent: Floats) -> float:
    """The linear program (SD): the p from 0 to 1 with the least sum of |excess - p × sent|."""
    count = len(excess)
    program = Program(
        cost=np.concatenate([[0.0], np.ones(2 * count)]),
        matrix=sparse.hstack(
            [sparse.csr_array(sent[:, None]), sparse.eye_array(count), -sparse.eye_array(count)], format="csr"
        ),
        row_low=excess,
        row_high=excess,
        low=np.zeros(2 * count + 1),
        high=np.concatenate([[1.0], np.full(2 * count, np.inf)]),
        integer=np.zeros(2 * count + 1, dtype=bool),
    )
    _, solution = solve_program(program, 60.0)
    assert solution is not None
    return float(solution[0])


def walking_probability(excess: Floats, sent: Floats, reached: NDArray[np.bool_]) -> float | None:
    """`excess` is a cell's count over the usual, and `sent` its would-be walkers over the usual.

    Like cells are pooled: most hold no rider or one, and a least-deviation fit of those is drawn to zero.
    """
    excess, sent = excess[reached], sent[reached]
    if sent.clip(min=0).sum() < _FEWEST_RIDERS:
        return None
    order = np.argsort(sent)
    mass = np.abs(sent[order]).cumsum()
    pool = np.minimum((_POOLS * mass / mass[-1]).astype(np.int64), _POOLS - 1)
    return least_deviation(
        np.bincount(pool, excess[order]).astype(float), np.bincount(pool, sent[order]).astype(float)
    )
