"""What replayed days achieved, beside the same days with nothing done."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evenride.core.roads.travel import Travel
from evenride.plugins.simulate import SimulateSettings
from evenride.plugins.simulate.days import as_date
from evenride.plugins.simulate.replay import Visit
from evenride.plugins.simulate.riders import DIVERTED, EMPTY, FULL, Day

SIDES = ((EMPTY, "empty", "pickups"), (FULL, "full", "returns"))


@dataclass
class Played:
    """`alone` is the same day with no truck and no offer."""

    number: int
    day: Day
    alone: Day
    visits: list[Visit] = field(default_factory=list)
    overnight_m: float = 0.0
    overnight_s: float = 0.0
    solves: int = 0
    solves_cut_short: int = 0
    shift_s: int | None = None
    """How long the printed shifts last."""


def day_row(played: Played, travel: Travel, settings: SimulateSettings) -> dict[str, Any]:
    day, visits = played.day, played.visits
    km = sum(travel.metres[visit.origin, visit.station] for visit in visits) / 1000
    dropped, picked = (sum(max(sign * visit.change, 0) for visit in visits) for sign in (1, -1))
    paid_s = np.ptp(settings.window_s) if played.shift_s is None else played.shift_s
    hours = (settings.trucks * (settings.policy != "none") * paid_s + played.overnight_s) / 3600
    diverted = int(day.counters[DIVERTED])
    return {
        "day": as_date(played.number).isoformat(),
        "trips": int((day.rides.start_s >= settings.window_s[0]).sum()),
        **{f"failed_{name}": int(day.failed[side].sum()) for side, _, name in SIDES},
        "failures": int(day.failed.sum()),
        "failures_untouched": int(played.alone.failed.sum()),
        "truck_km": km,
        "overnight_km": played.overnight_m / 1000,
        "stops": sum(visit.station < len(day.bikes) for visit in visits),
        "bikes_moved": dropped,
        "bikes_picked_up": picked,
        "riders_diverted": diverted,
        "cost": settings.truck_hour_cost * hours
        + settings.km_cost * (km + played.overnight_m / 1000)
        + settings.reward * diverted,
        **{f"hours_{state}": day.blocked_s[side].sum() / 3600 for side, state, _ in SIDES},
    }


def regue_measures(played: list[Played]) -> dict[str, float]:
    """Section 2.4, on the stocks every ten minutes; before is the same days with nothing done."""

    def count(days: list[Day]) -> tuple[np.ndarray, np.ndarray, int]:
        periods = sum(
            np.array([((d.snapshots == limit) & (d.capacity > 0)).sum() for limit in (0, d.capacity)])
            for d in days
        )
        minutes = (
            sum(d.blocked_s.sum(axis=1) for d in days)
            / 60
            / np.maximum(sum(d.spells.sum(axis=1) for d in days), 1)
        )
        return np.asarray(periods), minutes, sum(len(d.snapshots) * int((d.capacity > 0).sum()) for d in days)

    (periods, minutes, observations), (periods_before, minutes_before, _) = (
        count([getattr(p, key) for p in played]) for key in ("day", "alone")
    )
    after, before = (1 - part.sum() / max(observations, 1) for part in (periods, periods_before))
    measures = {
        "performance": after,
        "performance_untouched": before,
        "performance_gain": after / before - 1 if before else 0.0,
    }
    for side, state, _ in SIDES:
        measures[f"fewer_{state}"] = 1 - periods[side] / periods_before[side] if periods_before[side] else 0.0
        measures[f"mean_{state}_minutes"] = minutes[side]
        measures[f"{state}_duration_change"] = (
            minutes[side] / minutes_before[side] - 1 if minutes_before[side] else 0.0
        )
    return {key: round(float(value), 4) for key, value in measures.items()}
