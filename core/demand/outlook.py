"""From a project and a moment to its open stations, their stocks and their bounds."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from evenride.core.base.basics import Floats
from evenride.core.base.errors import InputError
from evenride.core.base.wording import counted, unknown_name
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.flags import flag_stations, warn_of_stand_in
from evenride.core.demand.rates import Rates, rates_by_name
from evenride.core.demand.service_levels import Bounds, fill_bounds, service_bounds, within_limits
from evenride.core.demand.settings import BoundsParameters, read_levels
from evenride.core.demand.stocks import Snapshot, Wanted, latest_moment, snapshot_at

_RUSH_ENDS_H = (10, 20)
_LEAST_LEAD = pd.Timedelta(hours=2)


@dataclass
class Outlook:
    at: pd.Timestamp
    minutes: int
    snapshot: Snapshot
    rates: Rates | None
    parameters: BoundsParameters

    @property
    def stations(self) -> pd.DataFrame:
        return self.snapshot.open

    def period_start(self, period: int) -> pd.Timestamp:
        return self.at + pd.Timedelta(minutes=period * self.minutes)

    def bounds(self, period: int = 0) -> Bounds:
        docks, room, most = (
            self.stations[key].to_numpy(np.int64) for key in ("usable_docks", "room", "most_to_leave")
        )
        settings, unlimited = self.parameters, docks < most
        # Docks that scooters hold now will come free, so they are no reason to take bikes away.
        docks = docks + self.stations["other_vehicles"].to_numpy(np.int64)
        if self.rates is None:
            bounds = fill_bounds(docks, settings.min_fill, settings.max_fill)
        else:
            pickups, returns = self.rates.expected(self.period_start(period), self.minutes)
            # Where there is no limit, the room is so large that no return fails.
            docks, returns_first = np.maximum(docks, most), settings.priority == "returns"
            bounds = service_bounds(docks, pickups, returns, self._levels(), returns_first=returns_first)
        return within_limits(bounds, docks, room, most, unlimited)

    def _levels(self) -> Floats:
        settings = self.parameters
        known = pd.concat([self.stations, self.snapshot.left_out], ignore_index=True)
        levels = np.tile(
            [[settings.service_level], [settings.return_level or settings.service_level]], len(known)
        )
        for name, own in read_levels(settings.station_levels).items():
            if not (is_meant := known["station_id"] == name).any():
                is_meant = known["name"].str.casefold() == name.casefold()
            if not is_meant.any():
                raise InputError(f"station_levels: {unknown_name('station', name, known['name'])}")
            levels[:, is_meant] = np.array(own)[:, None]
        return levels[:, : len(self.stations)]

    @property
    def basis(self) -> str:
        settings = self.parameters
        if self.rates is None:
            return (
                f"Bounds are {settings.min_fill:.0%} to "
                f"{settings.max_fill:.0%} of the docks, whatever the demand."
            )
        served = f"{100 * settings.service_level:g}% of riders"
        if settings.return_level:
            served = f"{served.replace('riders', 'pick-ups')} and {100 * settings.return_level:g}% of returns"
        others = ", but for the stations with levels of their own" * bool(settings.station_levels)
        return f"Bounds serve {served} until {self.period_start(1):%a %H:%M}{others}. {self.rates.basis}"


def minutes_through_next_rush(at: pd.Timestamp) -> int:
    ends = (
        (at.tz_localize(None).normalize() + pd.Timedelta(days=day, hours=hour)).tz_localize(at.tz)
        for day in (0, 1)
        for hour in _RUSH_ENDS_H
    )
    return round((next(end for end in ends if end - at >= _LEAST_LEAD) - at).total_seconds() / 60)


def outlook_at(
    data: ProjectData,
    moment: datetime | None,
    parameters: BoundsParameters,
    feedback: Feedback,
    wanted: Wanted | None = None,
) -> Outlook:
    at = latest_moment(data) if moment is None else data.localize(moment)
    snapshot = snapshot_at(data, at, feedback, wanted)
    rates = None
    if parameters.bounds_from != "fill":
        rates = rates_by_name(parameters.rates)(data, snapshot.open, at, parameters.history_days, feedback)
    outlook = Outlook(at, parameters.minutes or minutes_through_next_rush(at), snapshot, rates, parameters)
    if rates is None and parameters.bounds_from != "fill":
        lack = f"There are no trips at these stations before {at:%Y-%m-%d %H:%M}."
        if parameters.bounds_from == "demand":
            raise InputError(f"{lack} Import trips, or use bounds_from=fill.")
        warn_of_stand_in(feedback, f"{lack} {outlook.basis}")
    return outlook


def warn_of_infeasibility(stations: pd.DataFrame, bounds: Bounds, feedback: Feedback) -> tuple[int, int]:
    """Report the three kinds; return how many bikes the system as a whole lacks, and has too many."""
    for problem, rows in stations[["station_id", "name"]].groupby(bounds.problem):
        if problem:
            flag_stations(feedback, str(problem).capitalize(), rows, "Some riders will fail there.")
    bikes, least, most = int(stations["bikes"].sum()), int(bounds.minimum.sum()), int(bounds.maximum.sum())
    if bikes < least:
        feedback.warn(
            f"The system is short of {counted(least - bikes, 'bike')}: it has {bikes:,} and needs {least:,}."
        )
    if bikes > most:
        feedback.warn(
            f"The system has {counted(bikes - most, 'bike')} too many: {bikes:,}, with room for {most:,}."
        )
    return max(least - bikes, 0), max(bikes - most, 0)
