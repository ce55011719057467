"""One table of vehicles as rows of the project's."""

import numpy as np
import pyarrow as pa

from evenride.core.base.basics import Floats
from evenride.core.base.wording import counted, fold
from evenride.core.readers.status.timing import Timing
from evenride.core.readers.table import values
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import Role, SpelledRole, is_number, missing_column, mostly
from evenride.core.readers.table.session import Mapped, TableImport
from evenride.core.readers.table.time_columns import are_times, are_times_of_day, pair_date_and_time
from evenride.core.readers.table.vehicle_kinds import BIKE_TYPE_NAMES, are_vehicle_kinds, kind_of_vehicle
from evenride.core.store import schemas

_VEHICLE = r"(e?bike|bicycle|vehicle|velo|bici(cleta)?|(fahr)?rad|scooter)"
_TEXTS, _FLAGS = ("vehicle_id", "station_id", "label"), ("is_disabled", "is_reserved")


def vehicle_roles(timezone: str) -> list[Role]:
    times = are_times(timezone)
    charges = rf"{_VEHICLE}?(current)?(stateof)?(charge|batter(y|ie|ia)|akku(stand)?|soc|fuel)"
    charges += "(level|percent(age)?|pct)?"
    return [
        Role(
            "time",
            ("time | date utc updated ms seconds", "updated | date utc ?", "time | date utc ?"),
            lambda cells: times(cells) or are_times_of_day(cells),
        ),
        Role("date", ("date | utc",), times),
        SpelledRole(
            "vehicle_id",
            (rf"(id(du|de)?)?{_VEHICLE}(id|uid|code)?", rf"{_VEHICLE}(number|no|nr|nummer)", "id"),
        ),
        Role("station_id", ("station id", "station", "station name", "station id ?")),
        Role("lat", ("lat | bike position",), mostly(is_number)),
        Role("lon", ("lon | bike position",), mostly(is_number)),
        SpelledRole("bike_type", (BIKE_TYPE_NAMES, "type|model"), are_vehicle_kinds),
        SpelledRole("charge", (charges,)),
        SpelledRole(
            "range_m", (r"(current|remaining)?(range|autonom(ie|ia|y)|reichweite)(m|meters|metres|km)?",)
        ),
        SpelledRole("is_disabled", ("(is)?(disabled|broken)",)),
        SpelledRole("is_reserved", ("(is)?reserved",)),
        SpelledRole("label", ("label", rf"{_VEHICLE}(name|number|no|nr|nummer)")),
    ]


def read_table(session: TableImport, table: RawTable) -> pa.Table:
    """A row with a station and no vehicle says that the station was empty, and is kept for that."""
    mapped = session.map_columns(table, vehicle_roles(session.timezone))
    columns = mapped.columns
    pair_date_and_time(mapped, "time", "date", session.timezone)
    if "vehicle_id" not in columns:
        raise missing_column(table, "vehicle_id", "the vehicles' ids")
    if "station_id" not in columns and not {"lat", "lon"} <= columns.keys():
        raise missing_column(table, "station_id", "the vehicles' stations or positions")
    session.report_columns(mapped)
    timing, decimal_comma = Timing(session, mapped), session.decimal_comma(mapped)

    def amount(cell: str) -> float | None:
        return values.parse_number(cell.strip().removesuffix("%"), decimal_comma)

    def convert(cells: dict[str, pa.Array]) -> dict[str, pa.Array]:
        readers = {
            **dict.fromkeys(_TEXTS, values.coded_text),
            **dict.fromkeys(_FLAGS, values.flags),
            **dict.fromkeys(("lat", "lon"), values.degrees),
            **dict.fromkeys(
                ("charge", "range_m"), lambda own: values.map_distinct(own, amount, pa.float32())
            ),
            "bike_type": lambda own: values.map_distinct(
                own, kind_of_vehicle, pa.string()
            ).dictionary_encode(),
        }
        return {"time": timing.stamps(cells)} | {
            key: read(cells[key]) for key, read in readers.items() if key in cells
        }

    rows = session.collect(mapped, convert)
    times = timing.instants(rows, None)
    count = len(rows)

    def floats(key: str) -> Floats:
        return values.as_floats(rows[key]) if key in columns else np.full(count, np.nan)

    def is_given(key: str) -> np.ndarray:
        return values.as_mask(rows[key].is_valid()) if key in columns else np.zeros(count, bool)

    is_placed = values.are_placed(floats("lat"), floats("lon"))
    charge = _charge(session, mapped, floats("charge"), floats("range_m"))
    faults = {
        "its time cannot be read": ~times.valid,
        "it has neither a station nor a position": ~(is_given("station_id") | is_placed),
        "it names no vehicle": ~is_given("vehicle_id")
        & (~is_given("station_id") | is_given("charge") | is_given("bike_type")),
        "its charge is not from 0 to 100": is_given("charge") & ~((charge >= 0) & (charge <= 100)),
    }
    found = {key: rows[key] for key in (*_TEXTS, *_FLAGS, "bike_type") if key in columns}
    found |= {
        key: pa.array(np.where(is_placed, floats(key), 0).astype(np.float32), mask=~is_placed)
        for key in ("lat", "lon")
    }
    found |= {
        "time": times.to_arrow(session.timezone),
        "charge": pa.array(charge.round(1).astype(np.float32), from_pandas=True),
    }
    found["bike_type"] = _with_ebikes_told_by_charge(found.get("bike_type"), charge)
    vehicles = schemas.conform("vehicles", pa.table(found), session.timezone)
    keep = session.sift(mapped, rows["row"], faults)
    return vehicles if keep.all() else vehicles.filter(keep)


def _with_ebikes_told_by_charge(told: pa.ChunkedArray | None, charge: Floats) -> pa.Array:
    kinds = (pa.nulls(len(charge), schemas.CODED_TEXT) if told is None else told).to_pandas()
    kinds = kinds.cat.set_categories([schemas.BIKE, schemas.EBIKE, *schemas.NO_BIKES])
    return pa.array(kinds.mask((kinds.isna() | (kinds == schemas.BIKE)) & ~np.isnan(charge), schemas.EBIKE))


def _charge(session: TableImport, mapped: Mapped, charge: Floats, range_m: Floats) -> Floats:
    known, name = charge[~np.isnan(charge)], mapped.raw.name
    if len(known) and known.max() <= 1 and (known % 1).any() and mapped.name_of("charge") != "charge":
        session.report.note(f"{name}: no charge is above 1, so they were read as shares.")
        charge = 100 * charge
    if not (by_range := np.isnan(charge) & (range_m >= 0)).any():
        return charge
    if (full_km := mapped.settings.full_range_km) is None:
        session.report.warn(
            f"{name}: {counted(int(by_range.sum()), 'row')} with a range and no maximum, so with no charge. "
            "Import the feed's vehicle_types.json with it, or use --set full_range_km=N."
        )
        return charge
    unit_m = 1000 if "km" in fold(mapped.name_of("range_m")) else 1
    return np.where(by_range, np.minimum(100 * range_m * unit_m / (1000 * full_km), 100), charge)
