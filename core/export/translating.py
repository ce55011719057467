"""Sheets in a driver's language. They are stored in English, so any run can be printed in any language."""

import functools
import re
from dataclasses import replace

from evenride.core.city.data import ProjectData
from evenride.core.city.languages import CODES, ENGLISH, PLACEHOLDER, Words, known_language, languages_of
from evenride.core.contract.results import Sheet, Step

MODEL_MADE = "The fixed words were translated by a language model."
_NUMBER = r"[-+]?\d(?:[\d.,:-]*\d)?(?:%| (?:km|m|mi|ft))?"
_FILLS = {
    "n": _NUMBER,
    "m": _NUMBER,
    "k": _NUMBER,
    "name": r".+",
    "area": r".+",
    "id": r"(?:(?![.,:] ).){1,12}",
}
_PHRASE = r"(?:(?![.,:] ).)+?"
"""What any other placeholder stands for. It is translated in turn."""
_BREAKS = (". ", ": ", ", ")
_STREETS = re.compile(rf"({_NUMBER}: )(.+)")
_VEHICLE = re.compile(r"(swap )?((?:e-bike|scooter|moped|other vehicle) )?(.+) \((.+)\)")


class Translator:
    """What it has no words for stays as it is."""

    def __init__(self, language: str, words: Words) -> None:
        self.code, self.is_model_made = CODES.get(language, "und"), language in CODES and language != ENGLISH
        self.words = words if any(own != english for english, own in words.items()) else {}
        # The most words first, so that "finish with {load}" does not take a longer phrase's text.
        gapped = sorted(
            filter(PLACEHOLDER.search, self.words), key=lambda one: -len(PLACEHOLDER.sub("", one))
        )
        self._patterns = [(_pattern(english), self.words[english]) for english in gapped]
        self.say = functools.cache(self._say) if self.words else str

    def whole_sentences(self, text: str) -> str:
        """For text that may be any sentence, of which half a translation would be worse than none."""
        sentences = text.removesuffix(".").split(". ")
        return ". ".join(self._phrase(one) or one for one in sentences) + "." * text.endswith(".")

    def _say(self, text: str) -> str:
        if " · " in text:
            return " · ".join(map(self.say, text.split(" · ")))
        if text.endswith("."):
            return f"{self.say(text[:-1])}."
        if (whole := self._phrase(" ".join(text.split()))) is not None:
            return whole
        mark = next((mark for mark in _BREAKS if mark in text), None)
        return text if mark is None else mark.join(map(self.say, text.split(mark)))

    def _phrase(self, text: str) -> str | None:
        for spelling in dict.fromkeys((text, text[:1].lower() + text[1:], _capital(text))):
            if (own := self.words.get(spelling) or self._filled(spelling)) is not None:
                return _capital(own) if spelling[:1] > text[:1] else own
        return None

    def _filled(self, text: str) -> str | None:
        for pattern, own in self._patterns:
            if found := pattern.fullmatch(text):
                fills = {
                    key: part if key in _FILLS and key != "area" else self._phrase(part) or part
                    for key, part in found.groupdict().items()
                }
                return PLACEHOLDER.sub(lambda gap, fills=fills: fills.get(gap[1], gap[0]), own)  # type: ignore[misc]
        return None

    def sheet(self, sheet: Sheet) -> Sheet:
        """Its alerts and notes are said where they join the run's."""
        if not self.words:
            return sheet
        return replace(
            sheet,
            title=self.say(sheet.title),
            subtitle=_capital(self.say(sheet.subtitle)),
            facts=self._facts(sheet.facts),
            steps=list(map(self._step, sheet.steps)),
        )

    def _facts(self, facts: list[tuple[str, str]]) -> list[tuple[str, str]]:
        return [(self.say(label), self.say(value)) for label, value in facts]

    def _step(self, step: Step) -> Step:
        # A station keeps its name, whatever it reads like.
        is_described = step.badge in ("B", "D") or "Loose" in step.detail or step.place.startswith("Depot: ")
        return replace(
            step,
            place=(self._phrase(step.place) or step.place) if is_described else step.place,
            action=self.say(step.action),
            detail=self.say(step.detail),
            caution=self.say(step.caution),
            directions=self._directions(step.directions),
            facts=self._facts(step.facts),
            blanks=list(map(self.say, step.blanks)),
            items=list(map(self._item, step.items)),
        )

    def _directions(self, text: str) -> str:
        if (found := _STREETS.fullmatch(text)) is None:
            return self.say(text)
        return found[1] + found[2].replace("unnamed road", self.say("unnamed road"))

    def _item(self, text: str) -> str:
        if (found := _VEHICLE.fullmatch(text)) is None:
            return self.say(text)
        words = [self.say(word.strip()) for word in found.groups()[:2] if word]
        return " ".join([*words, f"{found[3]} ({self.say(found[4])})"])


def translator_for(data: ProjectData, language: str) -> Translator:
    known = languages_of(data)
    return Translator(name := known_language(language, known), known[name])


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _pattern(english: str) -> re.Pattern[str]:
    parts = PLACEHOLDER.split(english)
    return re.compile(
        "".join(
            f"(?P<{part}>{_FILLS.get(part, _PHRASE)})" if index % 2 else re.escape(part)
            for index, part in enumerate(parts)
        )
    )
