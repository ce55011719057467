"""Blocks stacked onto numbered pages, and the blocks that sheets and reports share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from evenride.core.export.job import Job
from evenride.core.export.pdf.pen import BLACK, MUTED, SHADE, Pen, Style

MARGIN_PT = 38.0
_RUNNING_HEAD_PT = 24.0
_FOOT_PT = 12.0
_SMALL = Style(7.5, color=MUTED)
_FACT_LABEL = Style(7.5, color=MUTED)
_FACT_VALUE = Style(11.5, bold=True)
_ALERT = Style(9, bold=True)


@dataclass(frozen=True)
class Block:
    """`draw` has its origin at the block's top left. A block that `sticks` stays with the next."""

    height_pt: float
    draw: Callable[[Pen], object] = lambda pen: None
    sticks: bool = False
    new_page: bool = False


def room_on_page_pt(size_pt: tuple[float, float]) -> float:
    return size_pt[1] - 2 * MARGIN_PT - _FOOT_PT


def draw_pages(pen: Pen, size_pt: tuple[float, float], blocks: Sequence[Block], head: str, job: Job) -> None:
    """One set of pages, numbered by itself. `head` stands on all but the first."""
    width_pt, top = size_pt[0] - 2 * MARGIN_PT, size_pt[1] - MARGIN_PT
    pages = _paginate(blocks, room_on_page_pt(size_pt))
    for number, page in enumerate(pages, 1):
        y = top
        if number > 1:
            style = Style(10, bold=True)
            pen.lines(MARGIN_PT, y, [style.shorten(head, width_pt)], style)
            y -= _RUNNING_HEAD_PT
        draw_blocks(pen, page, MARGIN_PT, y)
        pen.text(MARGIN_PT, MARGIN_PT - 6, _SMALL.shorten(job.origin, width_pt - 90), _SMALL)
        if job.credit:
            pen.text(MARGIN_PT, MARGIN_PT - 15, f"Roads {job.credit}", _SMALL)
        pen.text(
            MARGIN_PT + width_pt,
            MARGIN_PT - 6,
            job.words.say(f"Page {number} of {len(pages)}"),
            Style(8, True),
            1,
        )
        pen.canvas.showPage()


def draw_blocks(pen: Pen, blocks: Sequence[Block], x: float, top: float) -> None:
    for block in blocks:
        with pen.at(x, top):
            block.draw(pen)
        top -= block.height_pt


def _paginate(blocks: Sequence[Block], room_pt: float) -> list[list[Block]]:
    pages: list[list[Block]] = [[]]
    later_room_pt = room_pt - _RUNNING_HEAD_PT
    for index, block in enumerate(blocks):
        last = next((i for i in range(index, len(blocks)) if not blocks[i].sticks), len(blocks))
        chain_pt = sum(each.height_pt for each in blocks[index : last + 1])
        # What is longer than a page has to break somewhere.
        needed_pt = chain_pt if chain_pt <= later_room_pt else block.height_pt
        if (block.new_page or needed_pt > room_pt) and pages[-1]:
            pages.append([])
            room_pt = later_room_pt
        pages[-1].append(block)
        room_pt -= block.height_pt
    return pages


def gap(height_pt: float) -> Block:
    return Block(height_pt, sticks=True)


def sticking(blocks: Sequence[Block]) -> list[Block]:
    return [replace(block, sticks=True) for block in blocks]


def paragraph(
    text: str, style: Style, width_pt: float, indent_pt: float = 0, bullet: str = ""
) -> list[Block]:
    """A block for each line, so that it may run over pages."""

    def draw(line: str, mark: str, pen: Pen) -> None:
        pen.lines(indent_pt - 4, 0, [mark] if mark else [], style, 1)
        pen.lines(indent_pt, 0, [line], style)

    lines = style.wrap(text, width_pt - indent_pt)
    return [Block(style.line_pt, partial(draw, line, "" if i else bullet)) for i, line in enumerate(lines)]


def heading(title: str, subtitle: str, width_pt: float) -> list[Block]:
    return [
        *paragraph(title, Style(22, bold=True), width_pt),
        *paragraph(subtitle, Style(11, color=MUTED), width_pt),
        Block(13, lambda pen: pen.rule(0, -5, width_pt, BLACK, 1.4)),
    ]


def section(title: str, width_pt: float) -> list[Block]:
    return [gap(10), *sticking(paragraph(title, Style(10, bold=True), width_pt)), gap(3)]


def alert_blocks(alerts: Sequence[str], width_pt: float) -> list[Block]:
    """Bold, beside a black bar, so that they stand out without colour."""

    def draw(line: str, height_pt: float, pen: Pen) -> None:
        # A little more than the height, or viewers show a hairline between two lines.
        pen.box(0, -height_pt - 0.4, width_pt, height_pt + 0.4, fill=SHADE)
        pen.box(0, -height_pt - 0.4, 5, height_pt + 0.8, fill=BLACK)
        pen.text(13, -_ALERT.size_pt, line, _ALERT)

    blocks = []
    for alert in alerts:
        lines = [
            ("", 4.0),
            *((line, _ALERT.line_pt) for line in _ALERT.wrap(alert, width_pt - 20)),
            ("", 4.0),
        ]
        blocks += [Block(height_pt, partial(draw, line, height_pt), True) for line, height_pt in lines]
        blocks.append(Block(6))
    return blocks


def fact_blocks(facts: Sequence[tuple[str, str]], width_pt: float) -> list[Block]:
    """Captioned figures side by side, in as many rows as they need."""
    rows: list[list[tuple[str, str, float]]] = []
    free_pt = 0.0
    for label, value in facts:
        needed_pt = min(max(_FACT_LABEL.width(label), _FACT_VALUE.width(value)) + 15, width_pt)
        if needed_pt > free_pt:
            rows.append([])
            free_pt = width_pt
        rows[-1].append((label, value, needed_pt))
        free_pt -= needed_pt
    return [_fact_row(row, width_pt) for row in rows]


def _fact_row(row: list[tuple[str, str, float]], width_pt: float) -> Block:
    spare_pt = min((width_pt - sum(needed_pt for *_, needed_pt in row)) / len(row), 40)
    cells = [
        (_FACT_LABEL.wrap(label, needed_pt), _FACT_VALUE.wrap(value, needed_pt), needed_pt + spare_pt)
        for label, value, needed_pt in row
    ]

    def draw(pen: Pen) -> None:
        x = 0.0
        for label, value, cell_pt in cells:
            pen.lines(x, pen.lines(x, 0, label, _FACT_LABEL), value, _FACT_VALUE)
            x += cell_pt

    tallest_pt = max(len(top) * _FACT_LABEL.line_pt + len(low) * _FACT_VALUE.line_pt for top, low, _ in cells)
    return Block(tallest_pt + 7, draw)


def note_blocks(title: str, notes: Sequence[str], width_pt: float) -> list[Block]:
    lines = [block for note in notes for block in paragraph(note, Style(8), width_pt, 9, "•")]
    return [*section(title, width_pt), *lines] if lines else []
