"""The reader of an operator's words for the sheets: a column English, and one for each language."""

import pandas as pd
import pyarrow as pa

from evenride.core.base.errors import InputError
from evenride.core.base.wording import counted, fold
from evenride.core.city.data import ProjectData
from evenride.core.city.languages import ENGLISH, PLACEHOLDER, built_in, languages_of, spelt_as_known
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.files.sources import find_sources
from evenride.core.readers.report import Imported, ImportReport
from evenride.core.readers.settings import FileSettings
from evenride.core.readers.table.raw import OtherKind, RawTable
from evenride.core.readers.table.session import Mapped, TableImport
from evenride.core.store import schemas

_KEYS = ["language", "english"]


def read(
    sources: list[str], settings: FileSettings, data: ProjectData, report: ImportReport, feedback: Feedback
) -> Imported:
    session = TableImport(settings, data, report, feedback)
    known = schemas.to_frame(session.known("languages"))
    fresh = pd.concat(session.each_table(find_sources(sources), [], lambda raw: read_table(session, raw)))
    words = pd.concat([known, fresh]).drop_duplicates(_KEYS, keep="last")
    words = words[
        [built_in().get(row.language, {}).get(row.english) != row.words for row in words.itertuples()]
    ]
    report.rows_stored, report.rows_added = len(words), max(len(words) - len(known), 0)
    for language, own in words[~words["language"].isin(built_in())].groupby("language"):
        if missing := len(built_in()[ENGLISH]) - len(own):
            report.warn(f"{language} lacks {counted(missing, 'phrase')}, which will be printed in English.")
    return session.finish({"languages": schemas.conform("languages", words, data.timezone)})


def read_table(session: TableImport, table: RawTable) -> pd.DataFrame:
    known = languages_of(session.data)
    titles = [spelt_as_known(title, known) or title.strip() for title in table.header]
    if ENGLISH not in titles or len(titles) < 2:
        raise OtherKind(
            "needs a column English, and one with your language's name. "
            "Export the sheet languages to get the phrases.",
            file=table.name,
        )
    if len({*map(fold, titles)}) < len(titles) or "" in titles:
        raise InputError("every column needs the name of a language, each once.", file=table.name)
    mapped = Mapped(table, {f"column_{index}": index for index in range(len(titles))}, session.settings, {})
    rows = session.collect(mapped, lambda cells: {key: cells[key].cast(pa.string()) for key in cells})
    cells = (
        rows.drop_columns("row").to_pandas().set_axis(titles, axis=1).map(lambda text: " ".join(text.split()))
    )
    gaps = cells.map(lambda text: sorted(PLACEHOLDER.findall(text)))
    differs = [(cells[title] != "") & (gaps[title] != gaps[ENGLISH]) for title in titles]
    faults = {
        "no sheet has this English phrase": ~cells[ENGLISH].isin(built_in()[ENGLISH]).to_numpy(),
        "its words in braces differ from the English": pd.concat(differs, axis=1).any(axis=1).to_numpy(),
    }
    kept = cells[session.sift(mapped, rows["row"], faults)].rename(columns={ENGLISH: "english"})
    words = kept.melt("english", var_name="language", value_name="words")
    return words[words["words"] != ""]
