"""The reader of where people live and work: a grid of cells, or a list of workplaces."""

import pandas as pd
import pyarrow as pa

from evenride.core.base.wording import counted
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.files.sources import find_sources
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.settings import FileSettings
from evenride.core.readers.table import values
from evenride.core.readers.table.raw import RawTable
from evenride.core.readers.table.roles import Role, SpelledRole, missing_column
from evenride.core.readers.table.session import TableImport
from evenride.core.store import schemas


def workplace_roles(timezone: str) -> list[Role]:
    return [
        SpelledRole(
            "name", ("(workplace|employer|company|site)?name", "workplace|employer|company|site", "id")
        ),
        Role("lat", ("lat | ?", "y")),
        Role("lon", ("lon | ?", "x")),
        SpelledRole("jobs", ("(total)?(jobs|employees|employment|staff|workers|emplois|empregos|empleos)",)),
    ]


def population_roles(timezone: str) -> list[Role]:
    people = "population|pop|people|residents|inhabitants|habitante?s|einwohner|populacao|poblacion"
    return [*workplace_roles(timezone), SpelledRole("population", (rf"(total)?({people})\d*",))]


def read(
    sources: list[str], settings: FileSettings, data: ProjectData, report: ImportReport, feedback: Feedback
) -> Imported:
    kind, session = report.kind, TableImport(settings, data, report, feedback)
    known = session.known(kind)
    fresh = session.each_table(find_sources(sources), _roles(session), lambda raw: read_table(session, raw))
    everything = schemas.to_frame(pa.concat_tables([known, *fresh]))
    places = everything.drop_duplicates(["name", "lat", "lon"], keep="last")
    report.rows_stored, report.rows_added = len(places), len(places) - len(known)
    report.duplicates = len(everything) - len(places)
    return session.finish({kind: schemas.conform(kind, places, data.timezone)})


def _roles(session: TableImport) -> list[Role]:
    return (population_roles if session.report.kind == "population" else workplace_roles)(session.timezone)


def read_table(session: TableImport, table: RawTable) -> pa.Table:
    kind, mapped = session.report.kind, session.map_columns(table, _roles(session))
    needed = {"lat": "latitudes", "lon": "longitudes"}
    residents = {"population": "the number of residents"} if kind == "population" else {}
    for key, what in (needed | residents).items():
        if key not in mapped.columns:
            raise missing_column(table, key, what)
    session.report_columns(mapped)
    decimal_comma = session.decimal_comma(mapped)
    counts = [key for key in ("population", "jobs") if key in mapped.columns]

    def convert(cells: dict[str, pa.Array]) -> dict[str, pa.Array]:
        names = cells.get("name", pa.repeat("", len(cells["lat"])))
        return {
            "name": values.map_distinct(names, values.tidy, pa.string()),
            **{key: values.degrees(cells[key]) for key in needed},
            **{key: values.numbers(cells[key], decimal_comma) for key in counts},
        }

    rows = session.collect(mapped, convert)
    lat, lon = (values.as_floats(rows[key]) for key in needed)
    faults = {"its position is missing or not on the globe": ~values.are_placed(lat, lon)}
    for key in counts:
        given = values.as_mask(rows[key].is_valid())
        faults[f"its {key} is not a number from 0 up"] = given & ~(values.as_floats(rows[key]) >= 0)
        if not given.all():
            session.report.note(f"{table.name}: {key} is blank in {counted(int((~given).sum()), 'row')}.")
    kept: pd.DataFrame = schemas.to_frame(rows.filter(session.sift(mapped, rows["row"], faults)))
    return schemas.conform(kind, kept, session.timezone)
