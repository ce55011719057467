"""Small pieces of the sentences that users read."""

import difflib
import unicodedata
from collections.abc import Iterable


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def some_of(names: Iterable[object], most: int = 5, separator: str = ", ") -> str:
    """The first few names, and how many more there are."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return separator.join(texts[:most]) + rest


def fold(text: str) -> str:
    """Text without case or accents, for comparing."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def unknown_name(noun: str, name: str, known: Iterable[str]) -> str:
    """A message for a mistyped name, with the nearest known one."""
    names = list(known)
    nearest = difflib.get_close_matches(name, names, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    listing = f" Known: {', '.join(names)}." if 0 < len(names) <= 60 else ""
    return f"There is no {noun} '{name}'.{hint}{listing}"


def age_in_words(seconds: float) -> str:
    if seconds < 90 * 60:
        return counted(max(round(seconds / 60), 1), "minute")
    return f"{seconds / 3600:.0f} hours" if seconds < 48 * 3600 else f"{seconds / 86_400:.0f} days"


def about(number: float) -> int:
    """To two figures, since an estimate has no more."""
    return round(float(f"{number:.2g}"))
