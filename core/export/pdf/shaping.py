"""Text in any script as placed glyphs: ordered, joined, and taken from whichever font has it."""

import functools
import itertools
import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import uharfbuzz as hb
from bidi import algorithm as bidi

from evenride.resources import resource_path

EM = 1000
_FONT_FOLDERS = (
    "/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts",
    "/System/Library/Fonts", "/Library/Fonts", "~/Library/Fonts",
    "$WINDIR/Fonts", "$LOCALAPPDATA/Microsoft/Windows/Fonts",
)  # fmt: skip
_NO_PLAIN_OUTLINES = re.compile("emoji|lastresort|color")
_ORNATE = re.compile("italic|oblique|serif|mono|light|thin|black|condensed|unifont|ming|song|simsun")
_PLAIN = re.compile("sans|goth|hei|msyh|msjh|malgun|meiryo|segoe|nirmala|leelaw|pingfang|arial")
_BOLD = re.compile(r"bold|bd\.")
_IN_TURN = re.compile("( → | · )")
"""What stands between these is read from left to right, whatever its script."""
_ISOLATES = dict.fromkeys(range(0x2066, 0x206A))


@dataclass(frozen=True)
class Glyph:
    """Its place is in thousandths of the size. `text` is what it stands for."""

    font: Any
    number: int
    x: int
    y: int
    text: str


@dataclass(frozen=True)
class Shaped:
    glyphs: list[Glyph]
    width: int
    is_whole: bool


@functools.cache
def _font_files(bold: bool) -> list[Path]:
    """The bundled font, and then the system's, the plainest first."""
    folders = (Path(os.path.expandvars(folder)).expanduser() for folder in _FONT_FOLDERS)
    files = [
        file
        for folder in folders
        if folder.is_absolute()
        for file in folder.rglob("*.[oOtT][tT][fFcC]")
        if not _NO_PLAIN_OUTLINES.search(file.name.lower())
    ]

    def plainness(file: Path) -> tuple[bool, bool, bool, str]:
        name = file.name.lower()
        return bool(_ORNATE.search(name)), not _PLAIN.search(name), bool(_BOLD.search(name)) != bold, name

    return [
        Path(str(resource_path("fonts", f"DejaVuSans{'-Bold' * bold}.ttf"))),
        *sorted(files, key=plainness),
    ]


@functools.cache
def _opened(file: Path) -> Any:
    try:
        font = hb.Font(hb.Face(hb.Blob.from_file_path(os.fsencode(file))))
    except (OSError, RuntimeError, hb.HarfBuzzError):
        return None
    font.scale = EM, EM
    return font


@functools.lru_cache(maxsize=2**14)
def _font_with(letters: str, bold: bool) -> Any:
    fonts = filter(None, map(_opened, _font_files(bold)))
    return next((font for font in fonts if all(font.get_nominal_glyph(ord(one)) for one in letters)), None)


def _fonts_of(text: str, bold: bool) -> Iterator[Any]:
    """For each character. A word keeps to one font if it can, or its letters would not join."""
    bundled = _font_with("", bold)
    for is_plain, letters in itertools.groupby(text, str.isascii):
        word = "".join(letters)
        seen = "".join(sorted({one for one in word if not _is_unseen(one)}))
        font = bundled if is_plain else _font_with(seen, bold)
        yield from (font or _font_with(one, bold) or bundled for one in word)


def _is_unseen(character: str) -> bool:
    return unicodedata.category(character) == "Cf" or "VARIATION SELECTOR" in unicodedata.name(character, "")


def _runs(text: str, bold: bool) -> list[tuple[str, Any, bool]]:
    """From left to right: each stretch's text as it is read, its font, and whether it runs leftwards."""
    # The algorithm drops the joiners that Persian and Indic spelling need, so they pass it as marks.
    stand_in = re.sub("[\u200c\u200d]", "\u0301", text)
    storage = bidi.get_empty_storage()
    storage["base_level"] = level = bidi.get_base_level(stand_in)
    storage["base_dir"] = "LR"[level]
    bidi.get_embedding_levels(stand_in, storage)
    for index, (entry, font) in enumerate(zip(storage["chars"], _fonts_of(text, bold), strict=True)):
        entry.update(index=index, font=font, type=entry["type"] or "L")
    bidi.explicit_embed_and_overrides(storage)
    for resolve in (bidi.resolve_weak_types, bidi.resolve_neutral_types, bidi.resolve_implicit_levels):
        resolve(storage, False)
    bidi.reorder_resolved_levels(storage, False)
    return [
        ("".join(text[index] for index in sorted(entry["index"] for entry in entries)), font, bool(level % 2))
        for (level, font), entries in itertools.groupby(storage["chars"], lambda e: (e["level"], e["font"]))
    ]


@functools.lru_cache(maxsize=2**14)
def shape(text: str, bold: bool) -> Shaped:
    glyphs, x, is_whole = [], 0, True
    for part in filter(None, _IN_TURN.split(text.translate(_ISOLATES))):
        for run, font, leftwards in _runs(part, bold):
            buffer = hb.Buffer()
            buffer.add_codepoints(list(map(ord, run)))
            buffer.direction = "rtl" if leftwards else "ltr"
            buffer.guess_segment_properties()
            hb.shape(font, buffer)
            starts = sorted({glyph.cluster for glyph in buffer.glyph_infos})
            unsaid = {start: run[start:end] for start, end in itertools.pairwise([*starts, len(run)])}
            for glyph, place in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
                is_whole &= glyph.codepoint != 0
                letters = unsaid.pop(glyph.cluster, "")
                glyphs.append(Glyph(font, glyph.codepoint, x + place.x_offset, place.y_offset, letters))
                x += place.x_advance
    return Shaped(glyphs, x, is_whole)
