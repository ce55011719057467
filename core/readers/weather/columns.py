"""Recognising the columns of a weather file, and their units."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from evenride.core.base.wording import fold
from evenride.core.readers.table.roles import Role
from evenride.core.readers.table.time_columns import are_times, are_times_of_day

_NOT_A_MEASURE = (
    r"flag|quality|dew|wetbulb|apparent|feels|soil|chill|month|normal|probab|gust|peak|sustained|dir|cover"
)


def squash(name: str) -> str:
    return re.sub(r"[^a-z0-9%/]", "", fold(name))


@dataclass(frozen=True)
class WeatherRole(Role):
    """Weather services coin their own words, so `patterns` are regular expressions, best first."""

    def rank(self, name: str) -> int | None:
        text = squash(name)
        if re.search(_NOT_A_MEASURE, text):
            return None
        return next((index for index, pattern in enumerate(self.patterns) if re.search(pattern, text)), None)


def weather_roles(timezone: str, *, daily_summary: bool = False) -> list[Role]:
    """NOAA files hold hourly and daily columns side by side; `daily_summary` picks the daily ones."""
    times = are_times(timezone)
    plain = r"^daily(?!.*(max|min))" if daily_summary else r"^(?!daily)(?!.*(max|min))"

    def times_or_hours(cells: list[str]) -> bool:
        return (
            times(cells)
            or are_times_of_day(cells)
            or all(cell.isdecimal() and len(cell) <= 4 for cell in cells)
        )

    return [
        Role("time", ("date time | utc ?", "time | utc", "time ?"), times_or_hours),
        Role("date", ("date | utc ?",), times),
        WeatherRole(
            "temperature",
            (plain + r".*(drybulb|temp).*(c|celsius)$", plain + r".*(drybulb|temp(?!s$)|^tavg|^tmean|^t2m)"),
        ),
        WeatherRole("temperature_low", (r"^(?!daily).*(min.*temp|temp.*min)|^tmin",)),
        WeatherRole("temperature_high", (r"^(?!daily).*(max.*temp|temp.*max)|^tmax",)),
        WeatherRole(
            "precipitation",
            (
                plain + r".*(precip(?!.*(hours|type))|prcp|niederschlag)",
                plain + r".*(^rain|rainfall|pluie|lluvia|^regen)",
            ),
        ),
        WeatherRole(
            "wind",
            (
                plain + r".*(windsp|wspd|awnd|windgeschw|vitesse.*vent|viento)",
                r"^(wind|vent)(k|m|$)",
                r"^windspeed",
            ),
        ),
        WeatherRole("humidity", (plain + r".*(humid|relhum|^rhum|humedad|feuchte)",)),
        WeatherRole("conditions", (r"weathertype$|^weather$|^events$|^conditions$|^wetter$|^temps$",)),
        WeatherRole("wet", (r"^wet$",)),
        WeatherRole("minutes", (r"^minutes$",)),
        WeatherRole("report_type", (r"^reportt(yp|py)e$|^recordtype$",)),
        WeatherRole(
            "place_column",
            (
                r"^(station|stationid|wban|climateid|zip|zipcode|locationid)$",
                r"^(stationname|name|city|place|location|ville|ciudad|ort|stadt)$",
            ),
        ),
    ]


_Conversion = Callable[[float], float]
_UNITS: dict[str, list[tuple[str, str, _Conversion]]] = {
    "temperature": [
        ("°C", r"(temp(erature)?|2m|deg|mean|max|min)c$|celsius", lambda value: value),
        ("°F", r"(temp(erature)?|2m|deg|mean|max|min)f$|fah?renheit", lambda value: (value - 32) / 1.8),
        ("K", r"(temp(erature)?|2m)k$|kelvin", lambda value: value - 273.15),
    ],
    "precipitation": [
        ("mm", r"mm$", lambda value: value),
        ("inches", r"(?<!ra)in$|inch(es)?$", lambda value: value * 25.4),
    ],
    "wind": [
        ("km/h", r"km/?h$|kph$", lambda value: value),
        ("mph", r"mp/?h$", lambda value: value * 1.609344),
        ("m/s", r"m/?s$", lambda value: value * 3.6),
        ("knots", r"kn(ots)?$|kts?$", lambda value: value * 1.852),
    ],
}


def stated_unit(measure: str, column_name: str) -> int | None:
    """The index of the unit that a column's name states: 0 is metric, 1 is the US one."""
    text = squash(column_name)
    if measure == "temperature" and (letter := re.search(r"[°(_ ]([cfk])\)?$", column_name.lower())):
        return "cfk".index(letter[1])
    return next(
        (index for index, (_, pattern, _) in enumerate(_UNITS[measure]) if re.search(pattern, text)), None
    )


def unit_conversion(measure: str, index: int) -> _Conversion:
    return _UNITS[measure][index][2]
