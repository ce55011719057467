"""Which days to replay, who rides on them, and what the policy foresees."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from evenride.core.base.basics import DAY_S, Floats
from evenride.core.base.wording import counted, some_of, unknown_name
from evenride.core.contract.registry import find_service, services_of
from evenride.core.daytime.present import learning_helps
from evenride.core.demand.counts import station_codes
from evenride.core.demand.rates import (
    SLOT_S,
    SLOTS,
    Rates,
    cut_into_slots,
    is_weekend,
    local_times,
    rates_by_name,
    wall_seconds,
)
from evenride.core.plugin import Feedback, InputError, ProjectData
from evenride.plugins.simulate import SimulateSettings
from evenride.plugins.simulate.riders import Rides

_HISTORY_DAYS, _SAMPLED_DAYS = 56, 14
_EPOCH = date(1970, 1, 1)
_MOST_DAYS = 1100
_SERVICES = {"naive": "usual", "real": "forecast"}


def midnight_of(data: ProjectData, day: int) -> pd.Timestamp:
    return local_times([day * DAY_S], data.timezone)[0]


def _as_rides(trips: pd.DataFrame, stations: pd.DataFrame) -> Rides:
    """The trips between the stations, with times since 1970 on the local clock."""
    origin, destination = (station_codes(trips[f"{end}_station"], stations) for end in ("start", "end"))
    known = (origin >= 0) & (destination >= 0) & trips["end_time"].notna().to_numpy()
    start, end = trips["start_time"][known], trips["end_time"][known]
    start_s = wall_seconds(start)
    length_s = (end - start).to_numpy().astype("timedelta64[s]").astype(np.int64)
    order = slice(None) if (np.diff(start_s) >= 0).all() else np.argsort(start_s, kind="stable")
    return Rides(
        *(
            column[order].astype(np.int64, copy=False)
            for column in (start_s, start_s + length_s, origin[known], destination[known])
        )
    )


@dataclass
class TrueRates:
    """The day's own counts: a forecast that nobody could have."""

    counts: Floats
    midnight_s: int
    basis: str = "The policy knows each half hour's true counts, as no operator could."

    def expected(self, start: pd.Timestamp, minutes: float) -> tuple[Floats, Floats]:
        starts, shares = cut_into_slots(start, minutes)
        pickups, returns = (
            self.counts[:, :, np.minimum((wall_seconds(starts) - self.midnight_s) // SLOT_S, SLOTS)] * shares
        )
        return pickups, returns


class Days:
    def __init__(
        self, data: ProjectData, stations: pd.DataFrame, settings: SimulateSettings, feedback: Feedback
    ) -> None:
        self._data, self._stations, self._settings, self._feedback = data, stations, settings, feedback
        self._real = _as_rides(data.trips(), stations)
        if not len(self._real.start_s):
            raise InputError(
                "No trip has both ends at the project's stations, so there is nothing to replay."
            )
        self.numbers = self._choose()
        self._lost: Rides | None = None
        if settings.demand == "corrected":
            after = self.numbers[-1] + 1 + bool(settings.shifts)
            first, until = (midnight_of(data, day) for day in (self.numbers[0], after))
            self._lost = _as_rides(
                find_service("trips", "lost")(data, stations, first, until, settings.seed, feedback), stations
            )
        self._learnt: Rates | None = None
        learns = settings.trucks and not settings.shifts and settings.demand != "sampled"
        helps = learns and learning_helps(settings.policy, data, midnight_of(data, self.numbers[0]))
        self.forecast = settings.forecast or ("real" if helps else "naive")
        if self.forecast not in (known := [*_SERVICES, "perfect", *services_of("rates")]):
            raise InputError(unknown_name("forecast", self.forecast, known))

    def _choose(self) -> list[int]:
        settings, start_s = self._settings, self._real.start_s
        last = (int(start_s[-1]) - settings.window_s[1] + 2 * 3600) // DAY_S
        last = max(last, int(start_s[0]) // DAY_S)
        if chosen := settings.last_day or settings.first_day:
            last = (chosen - _EPOCH).days
        first = (
            (settings.first_day - _EPOCH).days
            if settings.first_day
            else max(last - 6, min(int(start_s[0]) // DAY_S, last))
        )
        days = np.arange(first, last + 1)
        days = days[~is_weekend(days)] if settings.days == "weekdays" and not settings.shifts else days
        ridden = np.searchsorted(start_s, (days + 1) * DAY_S) > np.searchsorted(start_s, days * DAY_S)
        ridden |= (settings.demand == "sampled") & (days * DAY_S > start_s[0])
        if not ridden.any() or ridden.sum() > _MOST_DAYS:
            covered = " to ".join(str(as_date(int(s) // DAY_S)) for s in start_s[[0, -1]])
            raise InputError(
                f"From {as_date(first)} to {as_date(last)} there are {int(ridden.sum())} such days with "
                f"trips; a replay takes 1 to {_MOST_DAYS}. The trips cover {covered}."
            )
        if not ridden.all():
            self._feedback.warn(
                f"Left out for lack of trips: {counted(int((~ridden).sum()), 'day')} "
                f"({some_of(map(as_date, days[~ridden].tolist()))})."
            )
        return days[ridden].tolist()

    def _on(self, rides: Rides, day: int) -> list[np.ndarray]:
        rows = slice(
            *np.searchsorted(rides.start_s, [day * DAY_S + second for second in self._settings.window_s])
        )
        return [
            rides.start_s[rows] - day * DAY_S,
            rides.end_s[rows] - day * DAY_S,
            rides.origin[rows],
            rides.destination[rows],
        ]

    def rides(self, day: int) -> Rides:
        if self._settings.demand == "real":
            return Rides(*self._on(self._real, day))
        if self._lost is not None:
            return Rides(*np.concatenate([self._on(self._real, day), self._on(self._lost, day)], axis=1))
        earlier = np.unique(self._real.start_s // DAY_S)
        earlier = earlier[(earlier < day) & (is_weekend(earlier) == is_weekend(np.array(day)))][
            -_SAMPLED_DAYS:
        ]
        if not len(earlier):
            raise InputError(
                f"No day like {as_date(day)} lies before it to sample "
                "from. Choose later days, or demand=real."
            )
        pool = np.concatenate([self._on(self._real, int(other)) for other in earlier], axis=1)
        rng = np.random.default_rng([self._settings.seed, day])
        return Rides(
            *np.ascontiguousarray(
                pool[:, np.repeat(np.arange(pool.shape[1]), rng.poisson(1 / len(earlier), pool.shape[1]))]
            )
        )

    def rates(self, day: int, rides: Rides) -> Rates | None:
        data, stations, forecast = self._data, self._stations, self.forecast
        if forecast == "perfect":
            counts = np.zeros((2, len(stations), SLOTS + 1))
            for side, (codes, times_s) in enumerate(
                ((rides.origin, rides.start_s), (rides.destination, rides.end_s))
            ):
                np.add.at(counts[side], (codes, np.minimum(times_s // SLOT_S, SLOTS)), times_s < DAY_S)
            return TrueRates(counts, day * DAY_S)
        midnight = midnight_of(data, day)
        make = rates_by_name(_SERVICES.get(forecast, forecast))
        if forecast in ("real", "stocks") and self._learnt is None:
            # Sampled riders are not the recorded ones, whose counts would only mislead.
            until = None if self._settings.demand == "sampled" else midnight_of(data, self.numbers[-1] + 1)
            self._learnt = make(data, stations, midnight, _HISTORY_DAYS, self._feedback, observed_until=until)
        rates = self._learnt or make(data, stations, midnight, _HISTORY_DAYS, self._feedback)
        if rates is None:
            self._feedback.warn(
                f"There are no trips before {as_date(day)}, so the policy foresees no riders on that day."
            )
        return rates


def as_date(day: int) -> date:
    return _EPOCH + timedelta(days=day)
