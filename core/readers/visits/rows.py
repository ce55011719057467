"""One table of visits as rows of the project's."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from evenride.core.base.basics import DAY_S
from evenride.core.base.errors import InputError
from evenride.core.base.wording import counted
from evenride.core.readers.status.importing import MOST_BIKES, as_counts, numbers_in
from evenride.core.readers.table import clock, values
from evenride.core.readers.table.by_value import are_dates_alone, stations_meant
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import Role, SpelledRole, filled_sample, missing_column
from evenride.core.readers.table.session import Mapped, TableImport
from evenride.core.readers.table.stamps import split_stamps
from evenride.core.readers.table.time_columns import are_times, are_times_of_day, series_date_order
from evenride.core.store import schemas
from evenride.core.trucks.driven import StoredPlan, load_plan, plan_run
from evenride.core.vehicles.spots import spot_positions

_COUNTS = {
    "found": "bikes found",
    "left": "bikes left",
    "load": "bikes aboard",
    "stop": "stop",
    "swaps": "swaps",
}
_BIKES = "(e?bikes?|velos?|bicis?|bicicletas|rader)?"
_TRUCK = re.compile(r"^(truck|van|camion|lkw)\W*", re.I)
_ANY_DAY = "2000-01-03"


def visit_roles(timezone: str) -> list[Role]:
    def times(cells: list[str]) -> bool:
        return are_times(timezone)(cells) or are_times_of_day(cells)

    def of_bikes(*words: str) -> tuple[str, ...]:
        return tuple(f"{_BIKES}({word}){_BIKES}" for word in words)

    vehicles = r"(truck|van|vehicle|camion\w*|vehicule|fahrzeug|lkw|furgoneta)(id|no|nr|number)?"
    arrivals = r"arriv\w*|ankunft|llegada|chegada", r"time|heure|hora|(uhr)?zeit", r"\w*time\w*"
    return [
        SpelledRole("departed", (r"depart\w*|droveon|leftat|timeleft|endtime|abfahrt|salida",), times),
        SpelledRole("time", arrivals, times),
        Role("date", ("date | time utc",), are_times(timezone)),
        SpelledRole("truck", (vehicles, "driver|crew|route")),
        Role(
            "station_id",
            ("station id", "station", "short name", "station name", "name", "id", "station id ?"),
        ),
        SpelledRole(
            "found",
            of_bikes("found|counted|trouves?|encontrad[ao]s|(vor)?gefunden", "before|avant|antes|vorher"),
        ),
        SpelledRole(
            "left",
            of_bikes(
                "left|laisses?|dejad[ao]s|deixad[ao]s|hinterlassen", "after|apres|despues|depois|nachher"
            ),
        ),
        SpelledRole("load", of_bikes("(load|aboard|onboard|ontruck)(after)?")),
        SpelledRole("skipped", (r"skip(ped)?(reason)?|reason(skipped)?",)),
        SpelledRole("swaps", ("(batter(y|ies))?(swaps|swapped)|batteries|akkus|baterias",)),
        SpelledRole("run", ("run",)),
        SpelledRole("stop", (r"stop(no|nr|number)?",)),
        SpelledRole("untimed", ("untimed",)),
    ]


def read_table(session: TableImport, table: RawTable) -> pd.DataFrame:
    """With the `file` and `row` of each."""
    mapped = session.map_columns(table, visit_roles(session.timezone))
    columns = mapped.columns
    if "time" not in columns and "date" in columns:
        columns["time"] = columns.pop("date")
    for key, what in (("station_id", "the stations"), ("left", "the bikes left"), ("time", "the arrivals")):
        if key not in columns and not (key == "left" and "swaps" in columns):
            raise missing_column(table, key, what)
    samples = {key: filled_sample(table, columns[key]) for key in ("time", "departed") if key in columns}
    if are_dates_alone(samples["time"]) and ":" not in samples["time"][0]:
        raise missing_column(table, "time", "the arrivals' times of day")
    hours_alone: set[str] = {key for key, cells in samples.items() if cells and are_times_of_day(cells)}
    if "time" not in hours_alone:
        columns.pop("date", None)
    session.report_columns(mapped)
    decimal_comma = session.decimal_comma(mapped)

    def convert(cells: dict[str, pa.Array]) -> dict[str, pa.Array]:
        blank = pa.repeat("", len(cells["time"]))
        day = cells.get("date", pa.repeat(_ANY_DAY, len(blank)))
        cells = dict.fromkeys(schemas.COLUMNS["visits"], blank) | cells
        return {
            **{
                key: split_stamps(day, cells[key]) if key in hours_alone else split_stamps(cells[key])
                for key in ("time", "departed")
            },
            **{key: numbers_in(cells[key], decimal_comma) for key in _COUNTS},
            **{
                key: values.map_distinct(cells[key], values.tidy, pa.string())
                for key in ("station_id", "run")
            },
            "truck": values.map_distinct(cells["truck"], _truck, pa.string()),
            "skipped": values.map_distinct(cells["skipped"], _reason, pa.string()),
            "untimed": values.flags(cells["untimed"]),
        }

    rows = session.collect(mapped, convert)
    frame = rows.select(["truck", "station_id", "run", "skipped", "untimed", "row"]).to_pandas()
    faults = {}
    for key, words in _COUNTS.items():
        counts, faults[f"its number of {words} is not a whole number up to {MOST_BIKES:,}"] = as_counts(
            rows[key]
        )
        frame[key] = pd.array(counts.to_pylist(), "Int32")
    frame, unreadable = _with_times(session, mapped, rows, frame, hours_alone)
    written = frame["station_id"]
    frame["station_id"] = _stations(session, written, table.name)
    is_depot = written.isna() & frame["run"].notna() & frame["stop"].notna()
    is_skipped = frame["skipped"].notna()
    faults |= {
        "nothing was filled in": frame[["found", "left", "swaps"]].isna().all(axis=1)
        & ~is_skipped
        & ~is_depot,
        "its time cannot be read": unreadable,
        "it names no station": written.isna() & ~is_depot,
        "its station is none of the project's": written.notna() & frame["station_id"].isna(),
        "it has no number of bikes left": frame["left"].isna()
        & ~is_skipped
        & ~is_depot
        & (frame["found"].notna() | frame["swaps"].isna()),
        "the truck drove on before it arrived": frame["departed"] < frame["time"],
        "it was skipped, yet bikes were moved": is_skipped & (frame["left"] != frame["found"]).fillna(False),
    }
    masks = {reason: np.asarray(faulty, bool) for reason, faulty in faults.items()}
    return frame[session.sift(mapped, rows["row"], masks)].assign(file=table.name)


def _truck(cell: str) -> str | None:
    text = values.tidy(cell)
    number = values.parse_number(_TRUCK.sub("", text or ""))
    return str(int(number)) if number is not None and number.is_integer() else text


def _reason(cell: str) -> str | None:
    flag = values.parse_flag(cell)
    # `Closed` is a flag's no, and here a reason.
    if flag is None or cell.strip().casefold() in ("closed", "open"):
        return values.tidy(cell)
    return "No reason given" if flag else None


def _stations(session: TableImport, written: pd.Series, file: str) -> pd.Series:
    directory = session.data.directory()
    if not len(directory.stations):
        raise InputError("names stations, and the project has none. Import them first.", file=file)
    is_spot = spot_positions(written)["lat"].notna()
    named = written[~is_spot].dropna()
    meant = stations_meant(named.tolist(), directory).set_axis(named.index).reindex(written.index)
    return meant.mask(is_spot, written)


def _with_times(
    session: TableImport, mapped: Mapped, rows: pa.Table, frame: pd.DataFrame, hours_alone: set[str]
) -> tuple[pd.DataFrame, np.ndarray]:
    """Also returns the rows with a time that cannot be read."""
    stamps = {key: clock.Stamps(rows[key]) for key in ("time", "departed")}
    order, zone = series_date_order(session, mapped, stamps["time"]), session.zone_of(mapped, "time")
    if "time" in hours_alone and "date" not in mapped.columns:
        plan = _plan_driven(session, mapped)
        start_s = int(plan.at.tz_convert(zone).tz_localize(None).timestamp())
        middle_s = start_s + int(
            (plan.rows["depart"].max() - plan.at).total_seconds() // 2 if len(plan.rows) else 0
        )
        _move_near(stamps["time"], middle_s, order, zone)
    if "departed" in hours_alone:
        _move_near(stamps["departed"], stamps["time"].as_written(order, zone)[0], order, zone)
    arrived, departed = (clock.to_instants(own, order, zone) for own in stamps.values())
    clock.settle_repeated_hour(arrived, pd.factorize(frame["truck"])[0])
    departed.seconds[departed.twice] += (
        departed.later_s * (departed.seconds < arrived.seconds)[departed.twice]
    )
    frame = frame.assign(
        time=arrived.to_arrow(session.timezone).to_pandas(),
        departed=departed.to_arrow(session.timezone).to_pandas(),
    )
    if future := int((frame["time"] > pd.Timestamp.now("UTC") + pd.Timedelta(days=1)).sum()):
        session.report.warn(
            f"{mapped.raw.name}: check the dates, since {counted(future, 'visit')} lie in the future."
        )
    return frame, ~arrived.valid | ~(departed.valid | stamps["departed"].blank())


def _move_near(stamps: clock.Stamps, wall_s: np.ndarray | int, order: clock.DateOrder, zone: str) -> None:
    """By whole days, since a shift runs over midnight."""
    stamps.seconds = stamps.seconds + DAY_S * np.round(
        (wall_s - stamps.as_written(order, zone)[0]) / DAY_S
    ).astype(np.int64)


def _plan_driven(session: TableImport, mapped: Mapped) -> StoredPlan:
    chosen = mapped.settings.plan or (
        filled_sample(mapped.raw, mapped.columns["run"]) if "run" in mapped.columns else []
    )
    if isinstance(chosen, list) and len(set(chosen)) > 1:
        raise missing_column(mapped.raw, "date", "the dates, and its visits are of several runs")
    try:
        run = plan_run(session.data, chosen if isinstance(chosen, str) else next(iter(chosen), None))
    except InputError as error:
        raise InputError(
            f"has times with no dates, and no plan can give them. {error}", file=mapped.raw.name
        ) from None
    plan = load_plan(session.data, run)
    session.report.guess(
        "plan", run.id, f"the file has no dates; that plan is of {plan.at:%a %d %b %Y %H:%M}"
    )
    return plan
