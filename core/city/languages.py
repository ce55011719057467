"""The languages of the sheets' fixed words: those that come with Evenride, and the project's own."""

import csv
import functools
import re
from typing import TYPE_CHECKING

from evenride.core.base.errors import InputError
from evenride.core.base.wording import fold, unknown_name
from evenride.resources import resource_path

if TYPE_CHECKING:
    from evenride.core.city.data import ProjectData

ENGLISH = "English"
CODES = {ENGLISH: "en", "Español": "es", "Français": "fr", "Deutsch": "de", "Português": "pt"}
PLACEHOLDER = re.compile(r"\{(\w+)\}")
_IN_ENGLISH = {"spanish": "es", "french": "fr", "german": "de", "portuguese": "pt"}
Words = dict[str, str]
"""By the English phrase."""


@functools.cache
def built_in() -> dict[str, Words]:
    with resource_path("sheet_words.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return {language: {row[ENGLISH]: row[language] for row in rows} for language in CODES}


def languages_of(data: "ProjectData") -> dict[str, Words]:
    """The project's own words overrule the others."""
    known = {language: dict(words) for language, words in built_in().items()}
    for row in data.stored("languages").to_pylist():
        known.setdefault(row["language"], {})[row["english"]] = row["words"]
    return known


def spelt_as_known(name: str, known: dict[str, Words]) -> str | None:
    """A language may be given in any case, and a built-in one by its code or its English name."""
    wanted = fold(name.strip())
    code = _IN_ENGLISH.get(wanted, wanted)
    return next((one for one in known if fold(one) == wanted or CODES.get(one) == code), None)


def known_language(name: str, known: dict[str, Words]) -> str:
    if (found := spelt_as_known(name, known)) is None:
        raise InputError(unknown_name("language", name, known))
    return found
