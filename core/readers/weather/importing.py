"""The weather reader: hourly or daily, one place, in °C, mm and km/h."""

import functools
import itertools
import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from evenride.core.base.basics import DAY_S
from evenride.core.base.errors import InputError
from evenride.core.base.wording import counted, fold, some_of
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.files.sources import find_sources
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.settings import WeatherSettings
from evenride.core.readers.table import clock, values
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import filled_sample, missing_column
from evenride.core.readers.table.session import Mapped, TableImport
from evenride.core.readers.table.time_columns import pair_date_and_time, series_date_order, stamps_in
from evenride.core.readers.weather.columns import squash, stated_unit, unit_conversion, weather_roles
from evenride.core.store import schemas

DAY_MINUTES = 1440
_MEASURES = {
    "temperature": ("temperature_c", -70, 60),
    "precipitation": ("precipitation_mm", 0, 1500),
    "wind": ("wind_kmh", 0, 400),
    "humidity": ("humidity_pct", 0, 100),
}
_NUMERIC = (*_MEASURES, "temperature_low", "temperature_high", "minutes")
_WET = re.compile(
    r"rain|drizzle|snow|shower|storm|sleet|hail|plui|neige|lluvia|nieve|regen|schnee|(ra|dz|sn)\b"
)
_TRACE = -1e-9


def read(
    sources: list[str], settings: WeatherSettings, data: ProjectData, report: ImportReport, feedback: Feedback
) -> Imported:
    session = TableImport(settings, data, report, feedback)
    known = session.known("weather")
    frames = session.each_table(
        find_sources(sources), weather_roles(data.timezone), lambda raw: read_table(session, raw)
    )
    everything = pa.concat_tables(
        [known, *(schemas.conform("weather", frame, data.timezone) for frame in frames)]
    )
    weather = (
        schemas.to_frame(everything)
        .drop_duplicates(["time", "minutes"], keep="last")
        .sort_values(["time", "minutes"])
    )
    report.rows_stored = len(weather)
    report.rows_added = len(weather) - len(known)
    report.duplicates = len(everything) - len(weather)
    days = clock.describe_days(weather["time"].iloc[0], weather["time"].iloc[-1])
    report.note(f"The project's weather covers {days}.")
    return session.finish({"weather": schemas.conform("weather", weather, data.timezone)})


def _parse_measure(cell: str, column_name: str, decimal_comma: bool) -> float | None:
    """NOAA writes T for a trace, M or -9999 for missing, and a trailing s for suspect."""
    text = cell.strip()
    unit = re.search(r"(?<=\d)\s*([°%a-zA-Z][a-zA-Z/]*)$", text)
    if unit and unit[1].lower() in column_name.lower():
        text = text[: unit.start()]
    if text.lower() in ("t", "ts", "trace"):
        return _TRACE
    if text in ("M", "*", "VR"):
        return None
    number = values.parse_number(text.removesuffix("s"), decimal_comma, grouping=False)
    return None if number is not None and (number <= -999 or number in (999.9, 9999, 9999.9)) else number


def _map_columns(session: TableImport, table: RawTable) -> tuple[Mapped, bool]:
    mapped = session.map_columns(table, weather_roles(session.timezone))
    reports = filled_sample(table, mapped.columns["report_type"]) if "report_type" in mapped.columns else []
    daily_summary = 2 * reports.count("SOD") > len(reports)
    if daily_summary:
        mapped = session.map_columns(table, weather_roles(session.timezone, daily_summary=True))
    pair_date_and_time(mapped, "time", "date", session.timezone)
    if "time" not in mapped.columns:
        raise missing_column(table, "time", "the dates or times")
    if "temperature" in mapped.columns:
        for key in ("temperature_low", "temperature_high"):
            mapped.columns.pop(key, None)
    if not {"temperature", "temperature_high", "precipitation"} & set(mapped.columns):
        raise missing_column(table, "temperature", "temperature or precipitation")
    session.report_columns(mapped)
    return mapped, daily_summary


def read_table(session: TableImport, table: RawTable) -> pd.DataFrame:
    mapped, daily_summary = _map_columns(session, table)
    decimal_comma = session.decimal_comma(mapped)
    is_noaa = any("drybulb" in squash(name) for name in table.header)

    def convert(cells: dict[str, pa.Array]) -> dict[str, pa.Array]:
        converted = {"time": stamps_in(cells, "time", "date")}
        for key in sorted(cells.keys() - {"time", "date"}):
            if key in _NUMERIC:
                parse = functools.partial(
                    _parse_measure, column_name=mapped.name_of(key), decimal_comma=decimal_comma
                )
                converted[key] = values.map_distinct(cells[key], parse, pa.float64())
            else:
                converted[key] = values.map_distinct(cells[key], values.tidy, pa.string())
        return converted

    rows = session.collect(mapped, convert)
    rows = rows.filter(_rows_of_one_place(session, mapped, rows))
    frame = rows.drop_columns("time").to_pandas()
    times, daily = _read_times(session, mapped, clock.Stamps(rows["time"]), is_noaa, daily_summary)
    faults = {"its time cannot be read": ~times.valid}
    if "report_type" in frame:
        is_summary = frame["report_type"].isin(["SOD", "SOM"]).to_numpy()
        wanted = (frame["report_type"] == "SOD").to_numpy() if daily_summary else ~is_summary
        # Special reports repeat the rain that the hour's routine report sums up.
        routine = frame["report_type"].isin(["FM-15", "AA"]).to_numpy()
        wanted = routine if not daily_summary and routine.any() else wanted
        faults[f"it is an extra report beside the {'daily' if daily_summary else 'hourly'} ones"] = ~wanted
    weather = _measures(session, mapped, rows, is_noaa)
    weather["time"] = times.to_arrow(session.timezone).to_pandas()
    weather = weather[session.sift(mapped, rows["row"], faults)]
    if "minutes" in frame and frame["minutes"].isin([60, DAY_MINUTES]).all():
        return weather.assign(minutes=frame["minutes"].astype(int))
    if daily:
        return weather.assign(minutes=DAY_MINUTES)
    return _by_hour(weather, session.timezone)


def _rows_of_one_place(session: TableImport, mapped: Mapped, rows: pa.Table) -> np.ndarray:
    if "place_column" not in rows.column_names:
        return np.ones(len(rows), dtype=bool)
    places = rows["place_column"].to_pandas()
    dated = clock.Stamps(rows["time"]).as_written("mdy", session.timezone)[2]
    names = places[dated].dropna().unique()
    chosen = mapped.settings.place
    if len(names) <= 1 and not session.settings.model_dump()["place"]:
        return np.ones(len(rows), dtype=bool)
    if not len(names):
        cause = f"the column {mapped.name_of('place_column')} names no place. Leave out place={chosen}."
        raise InputError(cause, file=mapped.raw.name)
    match = [name for name in names if chosen and fold(name) == fold(chosen)]
    if not match:
        raise InputError(
            f"holds the weather of {counted(len(names), 'place')} (column {mapped.name_of('place_column')}: "
            f"{some_of(names, 20)}). Pick one with --set place={names[0]}",
            file=mapped.raw.name,
        )
    wanted: np.ndarray = (places == match[0]).to_numpy()
    session.report.note(
        f"{mapped.raw.name}: {counted(int((~wanted).sum()), 'row')} of other places left out."
    )
    return wanted


def _read_times(
    session: TableImport, mapped: Mapped, stamps: clock.Stamps, is_noaa: bool, daily_summary: bool
) -> tuple[clock.Instants, bool]:
    order = series_date_order(session, mapped, stamps)
    seconds, is_utc, valid = stamps.as_written(order, session.timezone)
    daily = daily_summary or (not is_utc[valid].any() and not (seconds[valid] % DAY_S).any())
    if daily:
        stamps.seconds = stamps.seconds - seconds % DAY_S
        return clock.to_instants(stamps, order, session.timezone), True
    offset_s = None if mapped.settings.timezone else _fixed_offset_s(session, mapped, is_noaa)
    if offset_s is None:
        times = clock.to_instants(stamps, order, session.zone_of(mapped, "time"))
        clock.settle_repeated_hour(times)
        steps_s = np.diff(np.unique(times.seconds[times.valid]))
        a_day_apart = len(steps_s) > 0 and abs(int(steps_s.min()) - DAY_S) <= 3600
        return times, a_day_apart and _at_midnight(times, session)
    if is_noaa and is_utc.any():
        session.report.warn(
            f"{mapped.raw.name}: NOAA writes local standard time, yet these times are marked as UTC. "
            "The mark was ignored; if they are UTC, import again with --set timezone=UTC."
        )
        is_utc[:] = False
    no_rows = np.empty(0, np.intp)
    utc_s = np.where(is_utc, seconds, seconds - offset_s)
    return clock.Instants(utc_s, valid, no_rows, no_rows.astype(np.int64)), False


def _at_midnight(times: clock.Instants, session: TableImport) -> bool:
    local = times.to_arrow(session.timezone).to_pandas().dropna()
    return bool((local == local.dt.normalize()).all())


def _fixed_offset_s(session: TableImport, mapped: Mapped, is_noaa: bool) -> int | None:
    """Some services keep one offset all year."""
    preamble = mapped.raw.preamble
    for names, cells in itertools.pairwise(preamble):
        stated = dict(zip(map(squash, names), cells, strict=False)).get("utcoffsetseconds", "")
        if re.fullmatch(r"-?\d{1,5}", stated.strip()):
            session.report.note(
                f"{mapped.raw.name}: times are {int(stated) / 3600:+g} h from UTC, as its header says."
            )
            return int(stated)
    if not (is_noaa or any(squash(name) in ("climateid", "date/timelst") for name in mapped.raw.header)):
        return None
    zone = ZoneInfo(session.timezone)
    offset_s = min(
        int(pd.Timestamp(2020, month, 15).tz_localize(zone).utcoffset().total_seconds()) for month in (1, 7)
    )
    session.report.guess(
        "timezone", f"Etc/GMT{-offset_s // 3600:+d}", "this service keeps standard time all year"
    )
    return offset_s


def _measures(session: TableImport, mapped: Mapped, rows: pa.Table, is_noaa: bool) -> pd.DataFrame:
    numbers = {key: values.as_floats(rows[key]) for key in _NUMERIC if key in rows.column_names}
    names = {key: mapped.name_of(key) for key in numbers}
    if {"temperature_low", "temperature_high"} <= set(numbers):
        numbers["temperature"] = (numbers["temperature_low"] + numbers["temperature_high"]) / 2
        names["temperature"] = names["temperature_high"]
        session.report.note(
            f"{mapped.raw.name}: the temperature is the middle of the day's lowest and highest."
        )
    weather = pd.DataFrame(index=range(len(rows)))
    wet = pd.Series(pd.NA, index=weather.index, dtype="boolean")
    for key, (column, lowest, highest) in _MEASURES.items():
        if key not in numbers:
            weather[column] = np.nan
            continue
        measured = pd.Series(numbers[key])
        if key == "precipitation":
            wet = (measured != 0).astype("boolean").mask(measured.isna())
            measured = measured.mask(measured == _TRACE, 0.0)
        if key != "humidity":
            unit = stated_unit(key, names[key])
            if unit is None:
                unit = int(_uses_us_units(session, mapped, names, numbers, is_noaa))
            measured = unit_conversion(key, unit)(measured)
        odd = (
            ~measured.between(lowest, highest) & values.as_mask(rows[key].is_valid())
            if key in rows.column_names
            else measured < lowest
        )
        if odd.any():
            row = some_of(rows["row"].filter(odd.to_numpy()).to_pylist())
            session.report.warn(
                f"{mapped.raw.name}, row {row}: {names[key]} is unreadable or impossible; left blank."
            )
        weather[column] = measured.mask(odd).round(2)
    if "conditions" in rows.column_names:
        words = rows["conditions"].to_pandas().map(fold, na_action="ignore").astype("str")
        said_wet = words.map(lambda text: bool(_WET.search(text)), na_action="ignore").astype("boolean")
        wet = wet.fillna(said_wet).mask(said_wet.fillna(False), True)
    if "wet" in rows.column_names:
        wet = values.flags(rows["wet"].fill_null("").combine_chunks()).to_pandas().astype("boolean")
    return weather.assign(wet=wet)


def _uses_us_units(
    session: TableImport, mapped: Mapped, names: dict[str, str], numbers: dict[str, np.ndarray], is_noaa: bool
) -> bool:
    if mapped.settings.units:
        return bool(mapped.settings.units == "us")
    stated = stated_unit("temperature", names.get("temperature", ""))
    warmest = np.nanmax(numbers.get("temperature", np.zeros(1)), initial=0)
    if is_noaa:
        is_us, why = True, "as NOAA publishes"
    elif stated is not None:
        is_us, why = stated == 1, "like the temperature"
    else:
        is_us, why = bool(warmest > 50), "the columns name no units; judged by the temperatures"
    session.report.guess("units", "us" if is_us else "metric", why)
    return is_us


def _by_hour(weather: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """One row for each clock hour that has reports."""
    weather = weather.drop_duplicates("time", keep="last")
    local = weather["time"].dt.tz_convert(timezone)
    hours = weather.groupby(local - pd.to_timedelta(60 * local.dt.minute + local.dt.second, unit="s"))
    hourly = hours[["temperature_c", "wind_kmh", "humidity_pct"]].mean()
    hourly["precipitation_mm"] = hours["precipitation_mm"].sum(min_count=1)
    return hourly.round(2).assign(wet=hours["wet"].max(), minutes=60).reset_index()
