"""Text and shapes on a PDF page. Text is drawn as it is, never read as markup."""

from __future__ import annotations

import functools
import math
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO

import shapely
from reportlab import rl_config
from reportlab.lib.colors import toColor
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.pdfgen.pathobject import PDFPathObject

from evenride.core.base.wording import some_of
from evenride.core.contract.feedback import Feedback
from evenride.core.export.pdf.glyph_fonts import GlyphFonts
from evenride.core.export.pdf.shaping import EM, Shaped, shape
from evenride.core.export.values import one_line
from evenride.resources import resource_path

BLACK = "#111111"
MUTED = "#4A4F57"
RULE = "#A9AEB5"
SHADE = "#EFF1F3"
WHITE = "#FFFFFF"


@functools.cache
def _font(bold: bool) -> TTFont:
    name = "DejaVuSans-Bold" if bold else "DejaVuSans"
    font = TTFont(name, str(resource_path("fonts", f"{name}.ttf")))
    pdfmetrics.registerFont(font)
    return font


@dataclass(frozen=True)
class Style:
    size_pt: float
    bold: bool = False
    color: str = BLACK

    @property
    def line_pt(self) -> float:
        return self.size_pt * 1.3

    def can_print(self, text: str) -> bool:
        shaped = _measured(text, self.bold)[1]
        return shaped is None or shaped.is_whole

    def width(self, text: str) -> float:
        return _measured(text, self.bold)[2] * self.size_pt

    def wrap(self, text: str, width_pt: float) -> list[str]:
        """Lines no wider than `width_pt`. A word that is wider by itself is broken."""
        lines, used_pt = list[str](), 0.0
        for word in filter(None, _composed(text).split(" ")):
            if lines and (used_pt := used_pt + self.width(f" {word}")) <= width_pt:
                lines[-1] += f" {word}"
                continue
            while word:
                length = self._fitting(word, width_pt)
                lines.append(word[:length])
                word, used_pt = word[length:], self.width(lines[-1])
        return lines

    def shorten(self, text: str, width_pt: float) -> str:
        if self.width(text) <= width_pt:
            return text
        return text[: self._fitting(text, width_pt - self.width("…"))] + "…"

    def _fitting(self, text: str, width_pt: float) -> int:
        if self.width(text) <= width_pt:
            return len(text)
        for length, character in enumerate(text):
            width_pt -= self.width(character)
            if width_pt < 0:
                return max(length, 1)
        return len(text)


@functools.lru_cache(maxsize=2**16)
def _measured(text: str, bold: bool) -> tuple[str, Shaped | None, float]:
    """The text as drawn, its glyphs if it needs shaping, and its width at one point."""
    font, composed = _font(bold), _composed(text)
    if composed.isascii() or all(
        ord(each) in font.face.charToGlyph and unicodedata.bidirectional(each) not in ("R", "AL", "NSM")
        for each in composed
    ):
        return composed, None, float(font.stringWidth(composed, 1))
    shaped = shape(composed, bold)
    return composed, shaped, shaped.width / EM


@functools.cache
def _rgb(color: str) -> str:
    return " ".join(f"{part:.4f}" for part in toColor(color).rgb())


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", one_line(text))


class Pen:
    """Units are points, from the bottom left. It writes PDF operators itself where ReportLab is slow."""

    def __init__(self, file: BinaryIO, size_pt: tuple[float, float], title: str, miles: bool = False) -> None:
        self.miles = miles
        rl_config.useA85 = 0  # It makes files larger, and takes a tenth of the time.
        self.canvas = Canvas(file, size_pt, pageCompression=1, initialFontName=_font(False).fontName)
        self.canvas.setTitle(one_line(title))
        self.canvas.setCreator("Evenride")
        self.canvas.setAuthor("")
        self.canvas.setSubject("")
        self._unprintable: dict[str, None] = {}
        self._opacity, self._glyph_fonts = 1.0, GlyphFonts()
        self._texts: dict[tuple[str, float, bool], str] = {}
        self.background: Any = None
        """What the first map made of the land and the roads, for the maps that follow."""

    def finish(self, feedback: Feedback) -> None:
        self._glyph_fonts.add_to(self.canvas._doc)
        self.canvas.save()
        if self._unprintable:
            feedback.warn(
                f"No font on this computer has the letters of {some_of(self._unprintable)}, so it cannot "
                "print them. Install one for that script, such as Noto Sans."
            )

    @contextmanager
    def at(self, x: float, y: float, angle_deg: float = 0.0) -> Iterator[None]:
        """Draw with another origin. Clipping ends with the block."""
        self.canvas.saveState()
        cos, sin = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
        self.canvas.transform(cos, sin, -sin, cos, x, y)
        yield
        self.canvas.restoreState()

    @contextmanager
    def faded(self, opacity: float) -> Iterator[None]:
        before = self._opacity
        self._opacity *= opacity
        self.canvas.saveState()
        self.canvas.setFillAlpha(self._opacity)
        self.canvas.setStrokeAlpha(self._opacity)
        yield
        self.canvas.restoreState()
        self._opacity = before

    def text(self, x: float, y: float, text: str, style: Style, align: float = 0, halo: bool = False) -> None:
        """`y` is the baseline. `align` is 0 for left, 0.5 for centred and 1 for right."""
        if not style.can_print(text):
            self._unprintable[one_line(text)] = None
        composed, shaped, _ = _measured(text, style.bold)
        if (code := self._texts.get(key := (text, style.size_pt, style.bold))) is None:
            if shaped is None:
                line = self.canvas.beginText()
                line.setFont(_font(style.bold).fontName, style.size_pt)
                line.textLine(composed)
            code = line.getCode() if shaped is None else self._glyph_fonts.operators(shaped, style.size_pt)
            self._texts[key] = code
        outline = f"q {_stroke_state(WHITE, 2.2)} 1 Tr {code} Q " if halo else ""
        if halo and shaped:  # Its kind of font cannot be stroked.
            outline = f"1 g -1 {-style.size_pt / 4:.2f} {style.width(text) + 2:.2f} {style.line_pt:.2f} re f "
        left = x - align * style.width(text)
        self.canvas.addLiteral(f"q 1 0 0 1 {left:.2f} {y:.2f} cm {outline}{_rgb(style.color)} rg {code} Q")

    def lines(self, x: float, top: float, lines: list[str], style: Style, align: float = 0) -> float:
        """Draw lines of text downwards from `top`; return where they end."""
        for line in lines:
            self.text(x, top - style.size_pt, line, style, align)
            top -= style.line_pt
        return top

    def rule(self, x: float, y: float, width: float, color: str = RULE, line_pt: float = 0.5) -> None:
        self.canvas.addLiteral(
            f"{_stroke_state(color, line_pt)} {x:.2f} {y:.2f} m {x + width:.2f} {y:.2f} l S"
        )

    def disc(self, x: float, y: float, radius_pt: float, color: str, edge: str, line_pt: float) -> None:
        self.canvas.addLiteral(
            f"q 1 0 0 1 {x:.2f} {y:.2f} cm {_rgb(color)} rg {_stroke_state(edge, line_pt)} "
            f"{_rounded(2 * radius_pt, 2 * radius_pt, radius_pt)} B Q"
        )

    def box(
        self,
        x: float,
        y: float,
        width: float,
        height: float,
        fill: str | None = None,
        edge: str | None = None,
        line_pt: float = 0.8,
        radius_pt: float = 0.0,
    ) -> None:
        paint = "B" if edge and fill else "S" if edge else "f" if fill else "n"
        self.canvas.addLiteral(
            f"q 1 0 0 1 {x + width / 2:.2f} {y + height / 2:.2f} cm {_rgb(fill or WHITE)} rg "
            f"{_stroke_state(edge or WHITE, line_pt)} {_rounded(width, height, radius_pt)} {paint} Q"
        )

    def stroke(self, lines: Any, color: str, line_pt: float, dash_pt: tuple[float, ...] = ()) -> None:
        if len(lines):
            self.canvas.addLiteral(f"{_stroke_state(color, line_pt, dash_pt)} {_path(lines)} S")

    def keep_lines(self, name: str, lines: Any) -> None:
        """Put lines in the file once, for `stroke_kept` to draw on any page."""
        self.canvas.beginForm(
            name, *shapely.bounds(shapely.box(*shapely.total_bounds(lines)).buffer(1000)).tolist()
        )
        self.canvas.addLiteral(f"{_path(lines)} S")
        self.canvas.endForm()

    def stroke_kept(self, names: list[str], origin: Any, scale: Any, color: str, line_pt: float) -> None:
        with self.at(*origin):
            self.canvas.addLiteral(f"{scale[0]:.10f} 0 0 {scale[1]:.10f} 0 0 cm")
            self.canvas.addLiteral(_stroke_state(color, line_pt / scale[1]))
            for name in names:
                self.canvas.doForm(name)

    def fill(self, polygons: Any, color: str, edge: str | None = None, line_pt: float = 0.6) -> None:
        if len(polygons):
            self.canvas.addLiteral(f"{_rgb(color)} rg {_stroke_state(edge or color, line_pt)}")
        for polygon in polygons:
            rings = shapely.get_rings(polygon) if shapely.get_num_interior_rings(polygon) else [polygon]
            self.canvas.addLiteral(f"{_path(rings)} {'B*' if edge else 'f*'}")


@functools.lru_cache(maxsize=1024)
def _stroke_state(color: str, line_pt: float, dash_pt: tuple[float, ...] = ()) -> str:
    return f"{_rgb(color)} RG {line_pt:.4f} w 1 j {int(not dash_pt)} J [{' '.join(map(str, dash_pt))}] 0 d"


@functools.lru_cache(maxsize=1024)
def _rounded(width: float, height: float, radius: float) -> str:
    """A box around the origin."""
    path = PDFPathObject()
    if 2 * radius >= max(width, height):
        path.circle(0, 0, radius)
    else:
        path.roundRect(-width / 2, -height / 2, width, height, radius)
    return str(path.getCode())


def _path(lines: Any) -> str:
    """PDF path operators, made directly: a city's roads are too many for ReportLab's path objects."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    starts = [True, *(owners[1:] != owners[:-1]).tolist()]
    steps = zip(points.tolist(), starts, strict=False)
    return "\n".join(f"{x:.2f} {y:.2f} {'m' if start else 'l'}" for (x, y), start in steps)


@functools.cache
def contrasting(color: str) -> str:
    """Black or white, whichever reads better on the colour."""
    red, green, blue = toColor(color).rgb()
    return BLACK if 0.299 * red + 0.587 * green + 0.114 * blue > 0.56 else WHITE
