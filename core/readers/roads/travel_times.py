"""The user's own driving times between stations: one row a pair, or a square matrix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from evenride.core.base.basics import DAY_S
from evenride.core.base.errors import InputError
from evenride.core.base.geo import great_circle_m
from evenride.core.base.wording import counted, fold, some_of
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.files.sources import Source, find_sources
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.roads.settings import TravelTimeSettings
from evenride.core.readers.table import values
from evenride.core.readers.table.opening import open_tables
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import Role, count_known_names, filled_sample, missing_column
from evenride.core.readers.table.session import Mapped, TableImport

MOST_PAIRS = 25_000_000
MOST_SECONDS = 7 * DAY_S
_PAIR = ["from_station", "to_station"]
# For each unit, its size and the words that name it.
_SECONDS = {
    "seconds": (1.0, "s|secs?|seconde?s?|segundos|sekunden"),
    "minutes": (60.0, "mins?|minutes?|minutos|minuten"),
    "hours": (3600.0, "h|hrs?|hours?|heures|horas|stunden"),
}
_METRES = {
    "metres": (1.0, "m|metres?|meters?|metros"),
    "km": (1000.0, "kms?|kilomet[a-z]+"),
    "miles": (1609.344, "mi|miles?"),
}
Units = dict[str, tuple[float, str]]


def _has_word(pattern: str, name: str) -> bool:
    words = re.findall("[a-z]+", fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:200])))
    return any(re.fullmatch(pattern, word) for word in words)


@dataclass(frozen=True)
class _WordRole(Role):
    """Each pattern is a word that the name may hold. Of two such columns, one of ids comes first."""

    def rank(self, name: str) -> int | None:
        if _has_word("lat|lon|lng|latitude|longitude", name):
            return None
        found = (index for index, pattern in enumerate(self.patterns) if _has_word(pattern, name))
        return next((2 * index + (not _has_word("id", name)) for index in found), None)


_ROLES = [
    _WordRole("from_station", ("from|origin|origine|origen|source|von|desde", "start|depart|de|o")),
    _WordRole("to_station", ("to|dest|destination|destino|target|nach|ziel|hasta|vers", "end|arrivee|a|d")),
    _WordRole(
        "duration",
        (
            *(words for _, words in _SECONDS.values()),
            "duration|(travel)?time|duree|temps|tiempo|duracion|dauer|.*zeit",
        ),
    ),
    _WordRole(
        "distance", (*(words for _, words in _METRES.values()), "dist|distance|distancia|distanz|entfernung")
    ),
]


def read(
    sources: Sequence[str],
    settings: TravelTimeSettings,
    data: ProjectData,
    report: ImportReport,
    feedback: Feedback,
) -> Imported:
    session = TableImport(settings, data, report, feedback)

    def open_named(source: Source) -> list[RawTable]:
        # A square's header may be all numbers, so any first row can be one.
        return open_tables(
            source, settings, lambda row: max(count_known_names(_ROLES, row), 1), report, data.timezone
        )

    tables = session.each_table(
        find_sources(sources), _ROLES, lambda raw: _read_table(session, raw), open_named
    )
    fresh = pd.concat(list(tables))
    known = None if settings.replace else data.table("travel_times")
    known = fresh[:0] if known is None else known
    if differing := int(fresh.drop_duplicates([*_PAIR, "seconds"]).duplicated(_PAIR).sum()):
        report.warn(f"Given again with another time: {counted(differing, 'pair')}. The last time is kept.")
    frame = (
        pd.concat([known, fresh]).drop_duplicates(_PAIR, keep="last").sort_values(_PAIR, ignore_index=True)
    )
    if len(frame) > MOST_PAIRS:
        raise InputError(f"has more than the limit of {MOST_PAIRS:,} pairs.", file=sources[0])
    report.rows_stored, report.rows_added = len(frame), len(frame) - len(known)
    report.duplicates = len(known) + len(fresh) - len(frame)
    ids = set(frame["from_station"].unique()) | set(frame["to_station"].unique())
    report.note(
        f"The project has driving times for {counted(len(frame), 'pair')} of {counted(len(ids), 'place')}."
    )
    if (stations := set(data.placed_stations()["station_id"])) and (unknown := sorted(ids - stations)):
        report.warn(f"Not among the project's stations: {counted(len(unknown), 'id')} ({some_of(unknown)}).")
    return session.finish({"travel_times": frame})


def _read_table(session: TableImport, table: RawTable) -> pd.DataFrame:
    mapped = session.map_columns(table, _ROLES)
    across = {values.tidy(name) for name in table.header[1:]}
    down = filled_sample(table, 0)
    if down and 2 * sum(name in across for name in down) > len(down):
        frame = _read_square(session, mapped)
        title = " ".join([table.header[0], *map(" ".join, table.preamble)])
    else:
        frame, title = _read_long(session, mapped), mapped.name_of("duration")
    unit = mapped.settings.unit or _named_unit(_SECONDS, title) or _unit_by_speed(session, frame, table.name)
    if not mapped.settings.unit:
        session.report.guess("unit", unit)
    frame["seconds"] *= _SECONDS[unit][0]
    if (endless := frame["seconds"] > MOST_SECONDS).any():
        session.report.warn(
            f"{table.name}: over a week, so read as no route: {counted(int(endless.sum()), 'pair')}."
        )
    frame = frame[~endless & (frame["from_station"] != frame["to_station"])]
    if frame.empty:
        raise InputError("has no time between two different places.", file=table.name)
    return frame.astype(dict.fromkeys(_PAIR, "str"))


def _named_unit(units: Units, title: str) -> str | None:
    return next((unit for unit, (_, words) in units.items() if _has_word(words, title)), None)


def _unit_by_speed(session: TableImport, frame: pd.DataFrame, name: str) -> str:
    """The units are 60 times apart, so at most one of them gives a van's speed."""
    stations = session.data.placed_stations().set_index("station_id")[["lat", "lon"]]
    some = frame[frame["seconds"] > 1e-6].head(100_000)
    start, end = (stations.reindex(some[key]).to_numpy(float).T for key in _PAIR)
    kmh = 3.6 * great_circle_m(start[0], start[1], end[0], end[1]) / some["seconds"].to_numpy()
    if (kmh := kmh[kmh > 0]).size:
        for unit, (size_s, _) in _SECONDS.items():
            if 3 <= (usual_kmh := np.median(kmh) / size_s) <= 100:
                session.report.note(
                    f"{name}: read in {unit}, which makes {usual_kmh:.0f} km/h as the crow flies."
                )
                return unit
    raise InputError(
        "does not say what unit its times are in. Add --set unit=seconds or unit=minutes.", file=name
    )


def _read_long(session: TableImport, mapped: Mapped) -> pd.DataFrame:
    for key, what in zip([*_PAIR, "duration"], ("the origins", "the destinations", "the times"), strict=True):
        if key not in mapped.columns:
            raise missing_column(mapped.raw, key, what)
    distance_unit = mapped.settings.distance_unit or _named_unit(_METRES, mapped.name_of("distance"))
    if "distance" in mapped.columns and not distance_unit:
        session.report.warn(
            f"{mapped.raw.name}: {mapped.name_of('distance')} names no unit and is left out. To use it, "
            "import the file as travel_times with --set distance_unit=metres, km or miles."
        )
        del mapped.columns["distance"]
    session.report_columns(mapped)
    comma = session.decimal_comma(mapped)
    rows = session.collect(
        mapped,
        lambda cells: {
            key: values.map_distinct(column, values.tidy, pa.string())
            if key in _PAIR
            else values.numbers(column, comma)
            for key, column in cells.items()
        },
    )
    frame = rows.select(_PAIR).to_pandas().assign(seconds=values.as_floats(rows["duration"]), metres=np.nan)
    faults = {
        "it lacks an origin or a destination": frame[_PAIR].isna().any(axis=1).to_numpy(),
        "its time is not a number of 0 or more": ~(frame["seconds"] >= 0).to_numpy(),
    }
    if distance_unit and "distance" in mapped.columns:
        frame["metres"] = values.as_floats(rows["distance"]) * _METRES[distance_unit][0]
        given = values.as_mask(rows["distance"].is_valid())
        faults["its distance is not a number of 0 or more"] = given & ~(frame["metres"] >= 0).to_numpy()
    return frame[session.sift(mapped, rows["row"], faults)]


def _read_square(session: TableImport, mapped: Mapped) -> pd.DataFrame:
    table = mapped.raw
    across = {
        f"to {column}": column for column, name in enumerate(table.header) if column and values.tidy(name)
    }
    if len(across) ** 2 > MOST_PAIRS:
        raise InputError(f"has more than the limit of {MOST_PAIRS:,} pairs.", file=table.name)
    mapped.columns = {"from_station": 0, **across}
    comma = session.decimal_comma(mapped)
    rows = session.collect(
        mapped,
        lambda cells: (
            {"from_station": values.map_distinct(cells["from_station"], values.tidy, pa.string())}
            | {key: values.numbers(cells[key], comma) for key in across}
        ),
    )
    keep = session.sift(
        mapped, rows["row"], {"it names no origin": values.as_mask(rows["from_station"].is_null())}
    )
    rows = rows.filter(keep)
    times = np.column_stack([values.as_floats(rows[key]) for key in across])
    given = np.column_stack([values.as_mask(rows[key].is_valid()) for key in across])
    ids = np.array([values.tidy(mapped.name_of(key)) for key in across], dtype=object)
    if len(bad := np.argwhere(given & ~(times >= 0))):
        session.report.warn(
            f"{table.name}, row {rows['row'][int(bad[0, 0])]}: the time to {ids[bad[0, 1]]} is not a number "
            f"of 0 or more. {counted(len(bad), 'such cell')} left out."
        )
    session.report.note(f"{table.name}: read as a matrix, from each row's station to each column's.")
    if odd := sorted(set(ids) ^ set(rows["from_station"].to_pylist())):
        session.report.warn(f"{table.name}: only a row or only a column is headed {some_of(odd)}.")
    row, column = np.nonzero(times >= 0)
    origins = rows["from_station"].to_numpy()[row]
    return pd.DataFrame(
        {"from_station": origins, "to_station": ids[column], "seconds": times[row, column], "metres": np.nan}
    )
