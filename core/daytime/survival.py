"""How long a station lasts before it is empty or full (Chiariotti et al., section 3.1)."""

import numpy as np
from scipy.stats import poisson

from evenride.core.base.basics import Floats, Ints
from evenride.core.daytime.policy import Demand

SLOT_S = 900


def survival_seconds(capacity: Ints, demand: Demand, now_s: float, longest_s: float, risk: float) -> Floats:
    """By [station, stock], at most `longest_s`. Steps are Skellam, and interpolated within."""
    slots = int(np.ceil(longest_s / SLOT_S))
    pickups, returns = demand.between(now_s, SLOT_S, slots)
    times = np.zeros((len(capacity), int(capacity.max(initial=0)) + 1))
    for docks in np.unique(capacity[capacity > 1]).tolist():
        rows, inner = np.flatnonzero(capacity == docks), np.arange(docks - 1)
        counts = np.arange(docks + int(3 * max(pickups[rows].max(), returns[rows].max())) + 12)
        out, into = (poisson.pmf(counts, rates[rows][:, :, None]) for rates in (pickups, returns))
        shifts = [
            (
                into[..., max(d, 0) : len(counts) + min(d, 0)]
                * out[..., max(-d, 0) : len(counts) - max(d, 0)]
            ).sum(axis=2)
            for d in range(2 - docks, docks - 1)
        ]
        skellam = np.stack(shifts, axis=2)
        alive, before = np.tile(np.eye(docks - 1), (len(rows), 1, 1)), np.zeros((len(rows), docks - 1))
        lasted = np.zeros_like(before)
        for slot in range(slots):
            alive = alive @ skellam[:, slot][:, inner[None, :] - inner[:, None] + docks - 2]
            failed = 1 - alive.sum(axis=2)
            lasted += SLOT_S * np.clip((risk - before) / np.maximum(failed - before, 1e-12), 0, 1)
            before = failed
        times[rows, 1:docks] = np.minimum(lasted, longest_s)
    return times
