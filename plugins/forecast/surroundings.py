"""What bears on every station: the calendar, daylight, weather and events."""

from datetime import date, timedelta
from importlib.resources import files

import astral.sun
import holidays
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.base.basics import Ints
from evenride.core.base.geo import great_circle_m
from evenride.core.plugin import Feedback, InputError, ProjectData
from evenride.core.store import schemas
from evenride.plugins.forecast.grid import Grid, Values
from evenride.plugins.forecast.settings import ForecastSettings

Features = dict[str, NDArray[np.generic]]
"""Keyed `group: name`. Importance is measured by group."""
MOST_DAYS_AHEAD = 400
_WEATHER = ["temperature_c", "precipitation_mm", "wind_kmh", "humidity_pct", "wet"]
_EVENT_REACH_M = 1000
_EVENT_MARGIN_S = 3600


def _country_of(timezone: str) -> str | None:
    rows = (
        line.split("\t")
        for line in files("tzdata.zoneinfo").joinpath("zone.tab").read_text("utf-8").splitlines()
    )
    return next((row[0] for row in rows if row[2:3] == [timezone]), None)


def _holidays(days: list[date], timezone: str, chosen: str | None, feedback: Feedback) -> NDArray[np.bool_]:
    code = chosen or _country_of(timezone)
    if code is None:
        feedback.warn(
            f"The time zone {timezone} names no country, so holidays are not known. Set country to use them."
        )
    if code is None or code.lower() == "none":
        return np.zeros(len(days), dtype=bool)
    country, _, region = code.upper().partition("-")
    try:
        calendar = holidays.country_holidays(country, subdiv=region or None)
    except NotImplementedError:
        if chosen:
            raise InputError(
                f"country={chosen} has no known holidays. Use a code such as FR or US-CA."
            ) from None
        feedback.warn(f"No holidays are known for {code}.")
        return np.zeros(len(days), dtype=bool)
    return np.array([day in calendar for day in days])


class Surroundings:
    def __init__(
        self,
        data: ProjectData,
        stations: pd.DataFrame,
        grid: Grid,
        settings: ForecastSettings,
        feedback: Feedback,
    ) -> None:
        self._grid, self._weather_ahead = grid, settings.weather_ahead
        days = [
            date(1970, 1, 1) + timedelta(grid.first_day + day)
            for day in range(grid.days + MOST_DAYS_AHEAD + 2)
        ]
        self.weekday = np.array([day.weekday() for day in days])
        self.holiday = _holidays(days, grid.timezone, settings.country, feedback)
        self.day_off = self.holiday | (self.weekday >= 5)
        self._observer = astral.Observer(float(stations["lat"].median()), float(stations["lon"].median()))
        self._sun: dict[int, Values] = {}
        self._weather = self._read_weather(data.weather())
        self._events = self._read_events(schemas.to_frame(data.stored("events")), stations)

    def features(self, station: Ints, origin: Ints, step: Ints) -> Features:
        grid = self._grid
        day, slot = np.divmod(step, grid.per_day)
        found: Features = {
            "calendar: time of day": slot / grid.per_day,
            "calendar: weekday": self.weekday[day],
            "calendar: day off": self.day_off[day],
            "calendar: holiday": self.holiday[day],
            "daylight: sun": self._sun_elevation(day, slot),
        }
        if self._weather is not None:
            start_s, end_s, measures = self._weather
            # A report is known only once its hour or day is over.
            moment_s = (step if self._weather_ahead else origin) * grid.step_s
            row = np.searchsorted(start_s if self._weather_ahead else end_s, moment_s, side="right") - 1
            current = (row >= 0) & (moment_s - end_s[row] < 2 * (end_s[row] - start_s[row]))
            found |= {
                f"weather: {name}": np.where(current, measures[row, index], np.nan)
                for index, name in enumerate(_WEATHER)
            }
        if self._events:
            found |= self._event_features(station, step * grid.step_s)
        return found

    def _sun_elevation(self, day: Ints, slot: Ints) -> Values:
        """In degrees, worked out hourly for one day a week."""
        weeks, index = np.unique(day // 7, return_inverse=True)
        per_day = self._grid.per_day
        for week in set(weeks.tolist()) - self._sun.keys():
            hours = np.linspace(0, per_day, 25).astype(np.int64)
            moments = self._grid.times((7 * week + 3) * per_day + hours, unclear="shift_forward")
            elevations = [astral.sun.elevation(self._observer, moment) for moment in moments.to_pydatetime()]
            self._sun[week] = np.interp(np.arange(per_day), hours, elevations).astype(np.float32)
        elevation: Values = np.array([self._sun[week] for week in weeks.tolist()])[index, slot].clip(-12, 12)
        return elevation

    def _read_weather(self, weather: pd.DataFrame) -> tuple[Ints, Ints, Values] | None:
        if not len(weather):
            return None
        weather = weather[weather["minutes"] == weather["minutes"].min()]
        start_s = np.maximum.accumulate(self._grid.seconds(weather["time"]))
        measures = weather[_WEATHER].astype("Float32").to_numpy(np.float32, na_value=np.nan)
        return start_s, start_s + 60 * weather["minutes"].to_numpy(np.int64), measures

    def _read_events(self, events: pd.DataFrame, stations: pd.DataFrame) -> list[tuple[int, int, Values]]:
        distance_m = great_circle_m(events[["lat"]], events[["lon"]], stations["lat"], stations["lon"])
        nearness = np.exp(-np.nan_to_num(distance_m) / _EVENT_REACH_M).astype(np.float32)
        return list(
            zip(
                self._grid.seconds(events["start_time"]),
                self._grid.seconds(events["end_time"]),
                nearness,
                strict=True,
            )
        )

    def _event_features(self, station: Ints, moment_s: Ints) -> Features:
        order = np.argsort(moment_s)
        ordered_s = moment_s[order]
        phases = np.zeros((3, len(station)), np.float32)
        for start_s, end_s, nearness in self._events:
            cuts = np.searchsorted(
                ordered_s, [start_s - _EVENT_MARGIN_S, start_s, end_s, end_s + _EVENT_MARGIN_S]
            )
            for phase in range(3):
                rows = order[cuts[phase] : cuts[phase + 1]]
                phases[phase, rows] += nearness[station[rows]]
        return {
            f"events: {name}": values
            for name, values in zip(("before", "during", "after"), phases, strict=True)
        }
