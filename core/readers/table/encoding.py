"""Text in any usual encoding, as blocks of whole UTF-8 lines."""

import codecs
import re
import unicodedata
from collections.abc import Iterator

from evenride.core.base.errors import InputError
from evenride.core.readers.files import limits
from evenride.core.readers.files.sources import Source
from evenride.core.readers.report import ImportReport

BLOCK_BYTES = 6 * limits.MIB
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "cp1254", "cp1257", "mac_roman", "cp850")
_OTHER_PAGES = (
    "cp1251",
    "cp949",
    "cp932",
    "gb18030",
    "big5",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "koi8_r",
)
# The letters of one language at a time: a wrong code page mixes alphabets.
_ALPHABETS = (
    "àâæçéèêëîïôœùûü", "áéíñóúüºª", "äöüßé", "àèéìòù", "áâãàçéêíóôõúºª", "æøåéäö", "àçèéíïòóúü",
    "ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž",
    "çğıi̇öşü", "ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž", "áðéíóúýþæö",
)  # fmt: skip
_SIGNS = "°–—‘’“”€£«»·\xa0"
_PAGES_BY_CITY = {
    "cp1250": "Warsaw Prague Budapest Bratislava Ljubljana Zagreb Bucharest Belgrade Sarajevo",
    "cp1251": "Moscow Kyiv Kiev Minsk Sofia Skopje",
    "cp1253": "Athens Nicosia",
    "cp1254": "Istanbul",
    "cp1255": "Jerusalem",
    "cp1257": "Vilnius Riga Tallinn",
    "cp874": "Bangkok",
    "cp932": "Tokyo",
    "cp949": "Seoul",
    "gb18030": "Shanghai",
    "big5": "Taipei Hong_Kong",
}


def _stray_as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error("evenride-stray", _stray_as_western)


class TextDecoder:
    """Decodes one source. Unless it is marked or set, the encoding is settled at the first foreign byte."""

    def __init__(
        self, source: Source, report: ImportReport, timezone: str, encoding: str | None = None
    ) -> None:
        self._source = source
        self._report = report
        self._city = timezone.rpartition("/")[2]
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"encoding={encoding} is not known. Try utf-8, utf-16 or cp1252.") from None
        self._encoding = codecs.lookup(encoding).name if encoding else _wide_encoding(source.head(4096))

    def blocks(self, size_bytes: int = BLOCK_BYTES) -> Iterator[bytes]:
        """Each block ends with a line feed. Lone carriage returns become line feeds."""
        rest = b""
        for index, chunk in enumerate(self._narrow_chunks(size_bytes)):
            text = chunk.removeprefix(codecs.BOM_UTF8) if index == 0 else chunk
            if b"\n" not in text and b"\r" in text[:-1]:
                text = text.replace(b"\r", b"\n")
            cut = text.rfind(b"\n") + 1
            block, rest = (rest + memoryview(text)[:cut], text[cut:]) if cut else (b"", rest + text)
            if len(rest) > limits.LINE_BYTES:
                most = limits.in_words(limits.LINE_BYTES)
                raise InputError(f"has a line longer than the limit of {most}.", file=self._source.name)
            if cut:
                yield self._to_utf8(block)
        if rest:
            yield self._to_utf8(rest + b"\n")

    def whole(self) -> str:
        self._source.whole()  # Refuses what is too large to hold.
        content = b"".join(self._narrow_chunks(BLOCK_BYTES)).removeprefix(codecs.BOM_UTF8)
        return self._to_utf8(content).decode()

    @property
    def _is_wide(self) -> bool:
        return (self._encoding or "").startswith(("utf-16", "utf-32"))

    def _narrow_chunks(self, size_bytes: int) -> Iterator[bytes]:
        chunks = self._source.chunks(size_bytes)
        if not self._is_wide:
            yield from chunks
            return
        try:
            for text in codecs.iterdecode(chunks, self._encoding or ""):
                yield text.encode()
        except UnicodeError as error:
            raise self._not_in_encoding() from error

    def _not_in_encoding(self) -> InputError:
        cause = f"is not {self._encoding} text throughout. Name its encoding with --set encoding=..."
        return InputError(cause, file=self._source.name)

    def _to_utf8(self, block: bytes) -> bytes:
        if self._is_wide or block.isascii():
            return block
        if self._encoding is None:
            try:
                block.decode()
            except UnicodeDecodeError:
                return self._repair(block)
            return block
        try:
            return block.decode(self._encoding).encode()
        except UnicodeError as error:
            raise self._not_in_encoding() from error

    def _repair(self, block: bytes) -> bytes:
        words = sorted(
            {word for line in block.splitlines() if not line.isascii() for word in _foreign_words(line)}
        )
        good = sum("\ufffd" not in word.decode(errors="replace") for word in words)
        if 2 * good >= len(words):
            self._report.warn(f"{self._source.name}: a few bytes are not UTF-8, and were read as cp1252.")
            return block.decode(errors="evenride-stray").encode()
        self._encoding = _guess_code_page(words[:5000], self._city)
        example = words[0].decode(self._encoding, "replace")[:40]
        self._report.guess("encoding", self._encoding, "the file is not UTF-8")
        self._report.warn(
            f"{self._source.name} is not UTF-8. It was read as {self._encoding}, which gives words such as "
            f"'{example}'. If names look wrong, import it again with --set encoding=..."
        )
        return block.decode(self._encoding, "evenride-stray").encode()


def _foreign_words(line: bytes) -> list[bytes]:
    return [word for word in re.split(rb"[\s,;\"]+", line) if not word.isascii()]


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess_code_page(words: list[bytes], city: str) -> str:
    local = [page for page, cities in _PAGES_BY_CITY.items() if city in cities.split()]
    text = b" ".join(words)
    foreign_share = sum(byte > 127 for byte in text) / max(sum(map(len, words)), 1)
    latin = max(
        [p for p in local if p in _LATIN_PAGES] + list(_LATIN_PAGES), key=lambda p: _latin_fit(text, p)
    )
    if foreign_share < 0.45 or (len(text) < 6 and _latin_fit(text, latin) == 1):
        return latin
    readable = [p for p in (*local, *_OTHER_PAGES) if "\ufffd" not in text.decode(p, "replace")]
    return max(readable, key=lambda page: _script_fit(text.decode(page), page), default=latin)


def _latin_fit(text: bytes, page: str) -> float:
    foreign = [letter for letter in text.decode(page, "replace") if not letter.isascii()]
    fits = (sum(c.lower() in alphabet or c in _SIGNS for c in foreign) for alphabet in _ALPHABETS)
    return max(fits) / max(len(foreign), 1)


def _script_fit(text: str, page: str) -> float:
    """The share of foreign characters that are everyday ones in the code page's own script."""
    foreign = [letter for letter in text if not letter.isascii()]
    everyday_lead_bytes = {
        "cp949": ("euc_kr", 0xB0, 0xC8),
        "gb18030": ("gb2312", 0xB0, 0xD7),
        "big5": ("big5", 0xA4, 0xC6),
        "cp932": ("cp932", 0x81, 0x98),
    }
    if page in everyday_lead_bytes:
        codec, first, last = everyday_lead_bytes[page]
        codes = (letter.encode(codec, "replace") for letter in foreign)
        return sum(len(code) == 2 and first <= code[0] <= last for code in codes) / len(foreign)
    # In a wrong one-byte page, capitals and signs turn up inside words.
    odd = sum(
        not word[index].isascii()
        and (
            unicodedata.category(letter)[0] not in "LM"
            or (index > 0 and letter.isupper() and not word.isupper())
        )
        for word in text.split()
        for index, letter in enumerate(word)
    )
    caseless_doubt = 0.1 if text.lower() == text.upper() else 0.0
    return 1 - odd / len(foreign) - caseless_doubt
