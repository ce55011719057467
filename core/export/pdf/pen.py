"""Text and shapes on a PDF page. Text is drawn as it is, never read as markup."""

from __future__ import annotations

import functools
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO

import shapely
from reportlab.lib.colors import toColor
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from evenride.core.base.wording import some_of
from evenride.core.contract.feedback import Feedback
from evenride.core.export.values import one_line
from evenride.resources import resource_path

BLACK = "#111111"
MUTED = "#4A4F57"
RULE = "#A9AEB5"
SHADE = "#EFF1F3"
WHITE = "#FFFFFF"
_STROKED_TEXT = 1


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

    def drawn(self, text: str) -> str:
        """The text with a mark in place of each character that the font lacks."""
        glyphs = _font(self.bold).face.charToGlyph
        return "".join(each if ord(each) in glyphs else "\ufffd" for each in _composed(text))

    def can_print(self, text: str) -> bool:
        """Having the glyphs is not enough: right-to-left scripts would come out reversed and unjoined, and
        marks that no precomposed letter carries, as in Lao, would be misplaced.
        """
        composed = _composed(text)
        needs_shaping = any(unicodedata.bidirectional(each) in ("R", "AL", "NSM") for each in composed)
        return not needs_shaping and self.drawn(text) == composed

    def width(self, text: str) -> float:
        return float(_font(self.bold).stringWidth(self.drawn(text), self.size_pt))

    def wrap(self, text: str, width_pt: float) -> list[str]:
        """Lines no wider than `width_pt`. A word that is wider by itself is broken."""
        lines: list[str] = []
        for word in filter(None, _composed(text).split(" ")):
            if lines and self.width(f"{lines[-1]} {word}") <= width_pt:
                lines[-1] += f" {word}"
                continue
            while word:
                length = self._fitting(word, width_pt)
                lines.append(word[:length])
                word = word[length:]
        return lines

    def shorten(self, text: str, width_pt: float) -> str:
        if self.width(text) <= width_pt:
            return text
        return text[: self._fitting(text, width_pt - self.width("…"))] + "…"

    def _fitting(self, text: str, width_pt: float) -> int:
        for length, character in enumerate(text):
            width_pt -= self.width(character)
            if width_pt < 0:
                return max(length, 1)
        return len(text)


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", one_line(text))


class Pen:
    """Units are points, from the bottom left."""

    def __init__(self, file: BinaryIO, size_pt: tuple[float, float], title: str, miles: bool = False) -> None:
        self.miles = miles
        self.canvas = Canvas(file, size_pt, pageCompression=1, initialFontName=_font(False).fontName)
        self.canvas.setTitle(one_line(title))
        self.canvas.setCreator("Evenride")
        self.canvas.setAuthor("")
        self.canvas.setSubject("")
        self._unprintable: dict[str, None] = {}
        self._opacity = 1.0
        self.roads: Any = None
        """What the first map made of the roads, for the maps that follow."""

    def finish(self, feedback: Feedback) -> None:
        self.canvas.save()
        if self._unprintable:
            feedback.warn(
                f"The font cannot print this text properly: {some_of(self._unprintable)}. "
                "CSV, XLSX and GPX keep it as it is."
            )

    @contextmanager
    def at(self, x: float, y: float, angle_deg: float = 0.0) -> Iterator[None]:
        """Draw with another origin. Clipping ends with the block."""
        self.canvas.saveState()
        self.canvas.translate(x, y)
        self.canvas.rotate(angle_deg)
        yield
        self.canvas.restoreState()

    @contextmanager
    def faded(self, opacity: float) -> Iterator[None]:
        before = self._opacity
        self._opacity *= opacity
        with self.at(0, 0):
            yield
        self._opacity = before

    def text(self, x: float, y: float, text: str, style: Style, align: float = 0, halo: bool = False) -> None:
        """`y` is the baseline. `align` is 0 for left, 0.5 for centred and 1 for right."""
        if not style.can_print(text):
            self._unprintable[one_line(text)] = None
        with self.at(x - align * style.width(text), y):
            self.canvas.setFont(_font(style.bold).fontName, style.size_pt)
            if halo:
                with self.at(0, 0):
                    self._set_stroke(WHITE, 2.2)
                    self.canvas.drawString(0, 0, style.drawn(text), mode=_STROKED_TEXT)
            self.canvas.setFillColor(style.color, self._opacity)
            self.canvas.drawString(0, 0, style.drawn(text))

    def lines(self, x: float, top: float, lines: list[str], style: Style, align: float = 0) -> float:
        """Draw lines of text downwards from `top`; return where they end."""
        for line in lines:
            self.text(x, top - style.size_pt, line, style, align)
            top -= style.line_pt
        return top

    def rule(self, x: float, y: float, width: float, color: str = RULE, line_pt: float = 0.5) -> None:
        self.stroke([shapely.LineString([(x, y), (x + width, y)])], color, line_pt)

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
        self.canvas.setFillColor(fill or WHITE, self._opacity)
        self._set_stroke(edge or WHITE, line_pt)
        self.canvas.roundRect(x, y, width, height, radius_pt, stroke=bool(edge), fill=bool(fill))

    def stroke(self, lines: Any, color: str, line_pt: float, dash_pt: tuple[float, ...] = ()) -> None:
        if len(lines):
            self._set_stroke(color, line_pt, dash_pt)
            self.canvas.addLiteral(f"{_path(lines)} S")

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
            self._set_stroke(color, line_pt / scale[1])
            for name in names:
                self.canvas.doForm(name)

    def fill(self, polygons: Any, color: str, edge: str | None = None, line_pt: float = 0.6) -> None:
        self.canvas.setFillColor(color, self._opacity)
        self._set_stroke(edge or color, line_pt)
        for polygon in polygons:
            self.canvas.addLiteral(f"{_path(shapely.get_rings(polygon))} {'B*' if edge else 'f*'}")

    def _set_stroke(self, color: str, line_pt: float, dash_pt: tuple[float, ...] = ()) -> None:
        self.canvas.setStrokeColor(color, self._opacity)
        self.canvas.setLineWidth(line_pt)
        self.canvas.setLineJoin(1)
        self.canvas.setLineCap(0 if dash_pt else 1)
        self.canvas.setDash(list(dash_pt))


def _path(lines: Any) -> str:
    """PDF path operators, made directly: a city's roads are too many for ReportLab's path objects."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    starts = [True, *(owners[1:] != owners[:-1]).tolist()]
    steps = zip(points.tolist(), starts, strict=False)
    return "\n".join(f"{x:.2f} {y:.2f} {'m' if start else 'l'}" for (x, y), start in steps)


def contrasting(color: str) -> str:
    """Black or white, whichever reads better on the colour."""
    red, green, blue = toColor(color).rgb()
    return BLACK if 0.299 * red + 0.587 * green + 0.114 * blue > 0.56 else WHITE
