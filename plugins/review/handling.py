"""How long a stop and a bike take, from the time between one arrival and the next.

That time holds the parking and the counting too, which a driver's own stamps at a stop would miss.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, lsq_linear

from evenride.core.base.basics import Floats
from evenride.plugins.review.choosing import DONE

LEAST_PAIRS = 6
_MOST_STOP_S, _MOST_BIKE_S = 3600, 600
_LEAST_SPREAD_S, _OUTLYING = 20.0, 4.0
_LEAST_BIKES_SPREAD = 1.0
_TELLING_ERRORS, _LEAST_PAIRS_FOR_DRIVES = 3.0, 12
_PARKING_S, _ON_TIME_S = 60.0, 60.0


@dataclass
class Handling:
    """The errors are standard ones. `drive_factor` is 1 unless the drives clearly differ from the plan's."""

    stop_s: float
    bike_s: float
    stop_error_s: float
    bike_error_s: float
    drive_factor: float
    pairs: int
    outliers: int
    is_bike_assumed: bool
    held_share: float
    """Of the drives that ended on the sheet's time, where a wait for it cannot be told from work."""


def fit_handling(
    stops: pd.DataFrame, planned_bike_s: float | None, planned_swap_s: float = 0
) -> Handling | None:
    """With no time for a bike, the plan moved none, and the `bike_s` that is fitted is a swap's."""
    swaps = stops["swapped"].astype(float)
    if planned_bike_s is None:
        planned_bike_s, pairs = planned_swap_s, _pairs(stops.assign(moved=swaps, other_s=0))
    else:
        moved = (stops["left"] - stops["found"]).abs() + stops["broken"]
        pairs = _pairs(stops.assign(moved=moved, other_s=planned_swap_s * swaps.fillna(stops["swaps"])))
    if len(pairs) < LEAST_PAIRS:
        return None
    bikes, drive_s, work_s = (pairs[key].to_numpy(float) for key in ("bikes", "drive_s", "work_s"))
    is_assumed = bool(bikes.std() < _LEAST_BIKES_SPREAD)
    if is_assumed:
        bikes, work_s = 0 * bikes, work_s - planned_bike_s * bikes
    design = np.column_stack([np.ones(len(bikes)), bikes, drive_s])
    fitted = _fit(design[:, :2], work_s)
    if len(pairs) >= _LEAST_PAIRS_FOR_DRIVES:
        with_drives = _fit(design, work_s)
        fitted = (
            with_drives if abs(with_drives[0][2]) > max(_TELLING_ERRORS * with_drives[1][2], 0.03) else fitted
        )
    values, errors, kept = fitted
    return Handling(
        stop_s=float(values[0]),
        bike_s=planned_bike_s if is_assumed else float(values[1]),
        stop_error_s=float(errors[0]),
        bike_error_s=float(errors[1]),
        drive_factor=1 + float(values[2:].sum()),
        pairs=kept,
        outliers=len(pairs) - kept,
        is_bike_assumed=is_assumed,
        held_share=float(pairs["is_held"].mean()),
    )


def _pairs(stops: pd.DataFrame) -> pd.DataFrame:
    """Two stops that follow each other in the plan and on the street, with no break or wait between."""
    timed = stops[stops["arrived"].notna()].sort_values("arrived", kind="stable")
    timed = timed.assign(is_sound=(timed["state"] == DONE) & ~timed["untimed"].fillna(False).astype(bool))
    columns = ["stop", "arrived", "planned", "drive_s", "pauses", "is_sound"]
    then = timed.groupby(["run", "driven_by"])[columns].shift(-1)
    follows = (
        timed["is_sound"]
        & then["is_sound"].eq(True)
        & then["pauses"].eq(False)
        & (then["stop"] == timed["stop"] + 1)
    )
    follows = (follows & timed["moved"].notna()).fillna(False).astype(bool)
    timed, then = timed[follows], then[follows]

    def after_arrival_s(times: pd.Series) -> pd.Series:
        return (times - timed["arrived"]).dt.total_seconds()

    work_s, stood_s = after_arrival_s(then["arrived"]) - then["drive_s"], after_arrival_s(timed["departed"])
    due_s = after_arrival_s(then["planned"]) - then["drive_s"]
    is_held = (work_s - due_s).abs() <= _ON_TIME_S
    # A driver with time in hand waits for the next stop's. Those who were late show what parking takes.
    unseen_s = (work_s - stood_s)[stood_s >= due_s]
    parking_s = max(unseen_s.median(), 0) if len(unseen_s) >= LEAST_PAIRS else _PARKING_S
    has_waited = is_held & (stood_s + 2 * parking_s < work_s)
    return pd.DataFrame(
        {
            "bikes": timed["moved"],
            "drive_s": then["drive_s"],
            "work_s": work_s.mask(has_waited, stood_s + parking_s) - timed["other_s"],
            "is_held": is_held & stood_s.isna(),
        }
    )


def _fit(design: Floats, work_s: Floats) -> tuple[Floats, Floats, int]:
    """The values, their errors, and how many rows count. A coffee break is left out."""
    count = design.shape[1]
    limits = np.array([[0, 0, -0.7], [_MOST_STOP_S, _MOST_BIKE_S, 4]])[:, :count]
    start = np.array([100.0, 30.0, 0.0])[:count]
    robust = least_squares(
        lambda values: design @ values - work_s, start, bounds=limits, loss="soft_l1", f_scale=_LEAST_SPREAD_S
    )
    # Long stops and drives vary more than short ones.
    size_s = np.sqrt(np.maximum(design @ robust.x, _LEAST_SPREAD_S) + design[:, 2:].sum(axis=1))
    miss = np.abs(robust.fun) / size_s
    kept = miss <= _OUTLYING * max(1.4826 * np.median(miss), _LEAST_SPREAD_S / np.median(size_s))
    weighted, wanted = design[kept] / size_s[kept, None], work_s[kept] / size_s[kept]
    values = lsq_linear(weighted, wanted, limits, method="bvls").x
    variance = ((weighted @ values - wanted) ** 2).sum() / max(kept.sum() - count, 1)
    return values, np.sqrt(variance * np.diag(np.linalg.pinv(weighted.T @ weighted))), int(kept.sum())
