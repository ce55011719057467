"""One person's sheet: heading, map, a row for each step, and notes."""

from __future__ import annotations

import functools
import re
from dataclasses import replace
from functools import partial

import segno
import shapely

from evenride.core.contract.results import Sheet, Step
from evenride.core.export.job import Job
from evenride.core.export.pdf.legend import legend_blocks
from evenride.core.export.pdf.map_drawing import Map
from evenride.core.export.pdf.map_symbols import Badge, draw_badge
from evenride.core.export.pdf.pages import (
    Block,
    alert_blocks,
    fact_blocks,
    gap,
    heading,
    note_blocks,
    paragraph,
    sticking,
)
from evenride.core.export.pdf.pen import BLACK, MUTED, Pen, Style
from evenride.core.export.pdf.step_lines import line_block

MAP_LINKS = {
    "google": "https://www.google.com/maps/search/?api=1&query={lat:.5f}%2C{lon:.5f}",
    "apple": "https://maps.apple.com/?q={lat:.5f},{lon:.5f}",
    "osm": "https://www.openstreetmap.org/?mlat={lat:.5f}&mlon={lon:.5f}&zoom=18",
    "geo": "geo:{lat:.5f},{lon:.5f}",
}
_MAP_HEIGHT_PT = 400.0
_COMPACT_MAP_PT = 215.0
_LEAST_MAP_PT = 100.0
# 20 mm: a module is 0.6 mm or more, which phones read from an office printer's page.
_QR_PT = 57.0
_QR_MASK = 2
_QUIET_PT = 9.5
_BLANK_PT = 52.0
_BLANKS_PER_ROW = 2
_TEXT_X = 98.0
_TIME = Style(11, bold=True)
_PLACE = Style(11.5)
_ACTION = Style(14, bold=True)
_FACT = Style(8.5)
_DIRECTIONS = Style(8.5)
_CAPTION = Style(6.5, color=MUTED)


def sheet_blocks(job: Job, sheet: Sheet, width_pt: float, room_pt: float) -> list[Block]:
    blocks = heading(sheet.title, sheet.subtitle, width_pt)
    blocks += alert_blocks(job.alerts_on(sheet), width_pt) + fact_blocks(sheet.facts, width_pt)
    map_at = len(blocks)
    link = MAP_LINKS[job.settings.map_link] if sheet.qr_codes else ""
    for step in sheet.steps:
        if sheet.one_line_steps:
            blocks.append(line_block(step, link, width_pt))
        else:
            blocks += _step_blocks(step, link, width_pt, sheet.compact)
    blocks += note_blocks(job.words.say("Notes"), job.notes_on(sheet), width_pt)
    free_pt = room_pt - sum(block.height_pt for block in blocks)
    return blocks[:map_at] + _map_blocks(job, sheet, width_pt, free_pt) + blocks[map_at:]


def _map_blocks(job: Job, sheet: Sheet, width_pt: float, free_pt: float) -> list[Block]:
    """A compact sheet's map shrinks if that keeps it to one page."""
    shown = [
        each for each in job.result.layers if (each.name in sheet.layers if sheet.layers else each.visible)
    ]
    pairs = [(layer, job.selected_features(layer, sheet)) for layer in shown]
    drawing = Map(job.data, [own for _, own in pairs if own], [layer for layer, own in pairs if not own])
    if not drawing.shapes:
        return []
    if sheet.one_line_steps:
        # The way from a far depot would shrink the territory to a corner.
        stops = [
            shapely.Point(step.lon, step.lat) for step in sheet.steps if step.blanks and step.lat is not None
        ]
        drawing = replace(drawing, focus=stops)
    legend = [*legend_blocks(drawing, job.result, width_pt, job.words.say), Block(8)]
    height_pt = _COMPACT_MAP_PT if sheet.compact else _MAP_HEIGHT_PT
    fitting_pt = free_pt - sum(block.height_pt for block in legend) - 1
    if sheet.compact and fitting_pt >= _LEAST_MAP_PT:
        height_pt = min(height_pt, fitting_pt)
    picture = Block(height_pt, lambda pen: drawing.draw(pen, 0, -height_pt, width_pt, height_pt))
    return [*sticking([picture]), *legend]


def _step_blocks(step: Step, link: str, width_pt: float, compact: bool) -> list[Block]:
    """The way there, then what to do there. The QR code and the boxes stand beside both."""
    blanks_pt = min(len(step.blanks), _BLANKS_PER_ROW) * (_BLANK_PT + 5)
    has_code = bool(link) and step.lat is not None and step.lon is not None
    blanks_x = width_pt - (_QR_PT + _QUIET_PT) * has_code - blanks_pt
    text_end = blanks_x - 8
    way = paragraph(step.directions, _DIRECTIONS, width_pt - _QR_PT - _QUIET_PT - 4, 22, "↓")
    way += [gap(4)] if way else []
    task = [
        *paragraph(step.place, Style(9) if compact else _PLACE, text_end, _TEXT_X),
        *paragraph(step.action, Style(10, bold=True) if compact else _ACTION, text_end, _TEXT_X),
        *(paragraph(f"! {step.caution}", Style(10, bold=True), text_end, _TEXT_X) if step.caution else ()),
        *_fact_lines(step, text_end),
    ]
    way_pt, task_pt = (sum(block.height_pt for block in blocks) for blocks in (way, task))
    blanks_height_pt = -(-len(step.blanks) // _BLANKS_PER_ROW) * 42
    least_pt = max((_QR_PT + 2 * _QUIET_PT - 6 - way_pt) * has_code, blanks_height_pt + 4, 30)

    def draw_top(pen: Pen) -> None:
        pen.rule(0, 0, width_pt, BLACK, 0.6)
        if has_code:
            url = link.format(lat=step.lat, lon=step.lon)
            _draw_qr_code(pen, url, width_pt - _QR_PT, -_QUIET_PT)

    return [
        Block(6 if has_code or not compact else 4, draw_top, sticks=True),
        *sticking(way),
        Block(0, partial(_draw_margins, step, blanks_x), sticks=True),
        *sticking(task),
        Block(max(least_pt - task_pt, 3 if compact else 5)),
    ]


def _fact_lines(step: Step, text_end: float) -> list[Block]:
    """No fact is split over two lines unless it must be."""
    lines: list[str] = []
    for text in filter(
        None, [*step.items, step.detail, *(f"{label}: {value}" for label, value in step.facts)]
    ):
        if lines and _FACT.width(f"{lines[-1]} · {text}") <= text_end - _TEXT_X:
            lines[-1] += f" · {text}"
        else:
            lines.append(text)
    return [block for line in lines for block in paragraph(line, _FACT, text_end, _TEXT_X)]


def _draw_margins(step: Step, blanks_x: float, pen: Pen) -> None:
    pen.box(0.5, -15.5, 14, 14, edge=BLACK, line_pt=1.1, radius_pt=1.5)
    if step.badge:
        draw_badge(pen, Badge(step.badge, 32, -8.5, BLACK), 10.5)
    pen.lines(49, -1, _TIME.wrap(step.time, _TEXT_X - 52), _TIME)
    for index, caption in enumerate(step.blanks):
        row, column = divmod(index, _BLANKS_PER_ROW)
        x, top = blanks_x + column * (_BLANK_PT + 5), -row * 42 - 1
        pen.box(x, top - 38, _BLANK_PT, 38, edge=MUTED, line_pt=0.7, radius_pt=2)
        pen.lines(x + _BLANK_PT / 2, top - 2, _CAPTION.wrap(caption, _BLANK_PT - 4), _CAPTION, 0.5)


def _draw_qr_code(pen: Pen, url: str, x: float, top: float) -> None:
    size, squares = _qr_squares(url)
    scale = _QR_PT / size
    pen.canvas.addLiteral(f"q {scale:.5f} 0 0 {-scale:.5f} {x:.2f} {top:.2f} cm 0 g {squares} f Q")
    pen.canvas.linkURL(url, (x, top - _QR_PT, x + _QR_PT, top), relative=1)


@functools.lru_cache(maxsize=4096)
def _qr_squares(url: str) -> tuple[int, str]:
    """Its modules a side, and the dark ones as rectangles. Any mask is valid; trying all eight is slow."""
    matrix = segno.make_qr(url, error="l", mask=_QR_MASK).matrix
    runs = (
        f"{run.start()} {row} {len(run[0])} 1 re"
        for row, modules in enumerate(matrix)
        for run in re.finditer(b"\x01+", modules)
    )
    return len(matrix), " ".join(runs)
