"""The key to a map, in rows beneath it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import shapely

from evenride.core.contract.results import Category, Layer, Result
from evenride.core.export.pdf.map_drawing import CONTEXT_OPACITY, Map, by_category, dashed_rows
from evenride.core.export.pdf.map_symbols import DASH_PT, Badge, draw_badge, marker_shape
from evenride.core.export.pdf.pages import Block
from evenride.core.export.pdf.pen import BLACK, MUTED, Pen, Style
from evenride.core.export.shapes import lines_of, points_of

_TEXT = Style(7.5, color=MUTED)
_ROW_PT = 14.0


@dataclass(frozen=True)
class _Entry:
    text: str
    color: str
    symbol: str
    faint: bool
    badge: str = ""

    @property
    def symbol_pt(self) -> float:
        return 22.0 if self.symbol in ("line", "dashed") else 14.0


def legend_blocks(
    drawing: Map, result: Result, width_pt: float, say: Callable[[str], str] = str
) -> list[Block]:
    entries = [entry for layer in drawing.layers for entry in _entries(layer, result, faint=False)]
    entries += [entry for layer in drawing.context for entry in _entries(layer, result, faint=True)]
    rows: list[list[tuple[float, _Entry]]] = []
    x = width_pt
    for entry in dict.fromkeys(replace(entry, text=say(entry.text)) for entry in entries):
        needed_pt = entry.symbol_pt + _TEXT.width(entry.text)
        if x + needed_pt > width_pt:
            rows.append([])
            x = 0
        rows[-1].append((x, entry))
        x += needed_pt + 12
    return [Block(_ROW_PT, partial(_draw_row, row, width_pt)) for row in rows]


def _entries(layer: Layer, result: Result, faint: bool) -> list[_Entry]:
    if not layer.in_legend:
        return []
    entries = []
    is_all_dashed = layer.dashed is not None and result.label(layer.dashed) == layer.title
    for category, rows in by_category(layer):
        point = "badge" if layer.badge else category.marker
        first = rows.geometry[:1]
        symbol: str = "line" if len(lines_of(first)) else point if len(points_of(first)) else "square"
        badge = str(rows[layer.badge].iloc[0]) if layer.badge else ""
        caption = _caption(layer, category, result)
        symbol = "dashed" if symbol == "line" and is_all_dashed else symbol
        entries.append(_Entry(caption, category.color, symbol, faint and not badge, badge))
    if layer.dashed and not is_all_dashed and dashed_rows(layer, layer.frame).any():
        entries.append(_Entry(result.label(layer.dashed), BLACK, "dashed", faint))
    return entries


def _caption(layer: Layer, category: Category, result: Result) -> str:
    """A bare number, such as a truck's, says nothing without its column's name."""
    if layer.color_by and category.value.isdecimal():
        return f"{result.label(layer.color_by)} {category.value}"
    return category.value[:1].upper() + category.value[1:]


def _draw_row(row: list[tuple[float, _Entry]], width_pt: float, pen: Pen) -> None:
    for x, entry in row:
        pen.text(x + entry.symbol_pt, -11.6, _TEXT.shorten(entry.text, width_pt - 22), _TEXT)
        with pen.at(x, -9), pen.faded(CONTEXT_OPACITY if entry.faint else 1):
            if entry.symbol in ("line", "dashed"):
                dash_pt = DASH_PT if entry.symbol == "dashed" else ()
                pen.stroke([shapely.LineString([(1, 0), (17, 0)])], entry.color, 2.2, dash_pt)
            elif entry.symbol == "badge":
                draw_badge(pen, Badge(entry.badge, 5, 0, entry.color), 5.5)
            else:
                pen.fill([marker_shape(entry.symbol, 5, 0, 3.2)], entry.color)
