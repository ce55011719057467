"""Shaped glyphs as Type 3 fonts of a PDF. ReportLab embeds only TrueType, and many fonts are not."""

from typing import Any

import uharfbuzz as hb
from reportlab.pdfbase import pdfdoc

from evenride.core.export.pdf.shaping import EM, Glyph, Shaped

_CODES = 255
_BOX = (-2 * EM, -EM, 3 * EM, 2 * EM)


class GlyphFonts:
    def __init__(self) -> None:
        self._numbers: dict[tuple[Any, int, str], int] = {}

    def operators(self, shaped: Shaped, size_pt: float) -> str:
        def shown(glyph: Glyph) -> str:
            number = self._numbers.setdefault((glyph.font, glyph.number, glyph.text), len(self._numbers))
            font, code = divmod(number, _CODES)
            x, y = glyph.x * size_pt / EM, glyph.y * size_pt / EM
            return f"/Shaped{font} {size_pt} Tf 1 0 0 1 {x:.2f} {y:.2f} Tm <{code + 1:02x}> Tj"

        return f"BT {' '.join(map(shown, shaped.glyphs))} ET"

    def add_to(self, document: Any) -> None:
        glyphs = list(self._numbers)
        for index, first in enumerate(range(0, len(glyphs), _CODES)):
            font = document.Reference(_font(document, glyphs[first : first + _CODES]))
            document.idToObject[pdfdoc.BasicFonts].dict[f"Shaped{index}"] = font


def _font(document: Any, glyphs: list[tuple[Any, int, str]]) -> Any:
    def stream(content: str) -> Any:
        return document.Reference(pdfdoc.PDFStream(content=content, filters=[pdfdoc.PDFZCompress]))

    widths = [font.get_glyph_h_advance(number) for font, number, _ in glyphs]
    drawings = {
        f"g{code}": stream(f"{width} 0 {' '.join(map(str, _BOX))} d1 {_outline(font, number)}")
        for code, ((font, number, _), width) in enumerate(zip(glyphs, widths, strict=True), 1)
    }
    # So that names can be searched for and copied.
    meanings = "\n".join(
        f"1 beginbfchar\n<{code:02x}> "
        f"<{(text or chr(0x200B)).encode('utf-16-be', 'replace').hex()}>\nendbfchar"
        for code, (_, _, text) in enumerate(glyphs, 1)
    )
    return pdfdoc.PDFDictionary(
        {
            "Type": "/Font",
            "Subtype": "/Type3",
            "FontBBox": pdfdoc.PDFArray(_BOX),
            "FontMatrix": pdfdoc.PDFArray([1 / EM, 0, 0, 1 / EM, 0, 0]),
            "CharProcs": pdfdoc.PDFDictionary(drawings),
            "Encoding": pdfdoc.PDFDictionary(
                {"Differences": pdfdoc.PDFArray([1, *(f"/{g}" for g in drawings)])}
            ),
            "FirstChar": 1,
            "LastChar": len(glyphs),
            "Widths": pdfdoc.PDFArray(widths),
            "ToUnicode": stream(
                "/CIDInit /ProcSet findresource begin 12 dict begin begincmap /CMapName /Shaped def\n"
                f"/CMapType 2 def 1 begincodespacerange <00> <ff> endcodespacerange\n{meanings}\n"
                "endcmap CMapName currentdict /CMap defineresource pop end end"
            ),
        }
    )


def _outline(font: Any, number: int) -> str:
    steps: list[str] = []

    def adding(operator: str) -> Any:
        return lambda *given: steps.append(" ".join([*(f"{one:.1f}" for one in given[:-1]), operator]))

    # With no function for quadratic curves, HarfBuzz gives them as the cubic ones that PDF has.
    drawing = hb.DrawFuncs()
    drawing.set_move_to_func(adding("m"))
    drawing.set_line_to_func(adding("l"))
    drawing.set_cubic_to_func(adding("c"))
    drawing.set_close_path_func(adding("h"))
    font.draw_glyph(number, drawing, steps)
    return " ".join([*steps, "f"]) if steps else ""
