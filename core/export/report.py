"""A short report of any result: summary, warnings, map and the start of a table."""

from __future__ import annotations

import re
from functools import partial

import pyarrow as pa

from evenride.core.export.job import Job
from evenride.core.export.legend import legend_blocks
from evenride.core.export.map_drawing import Map
from evenride.core.export.pages import Block, fact_blocks, gap, heading, note_blocks, paragraph, section
from evenride.core.export.pen import BLACK, MUTED, SHADE, Pen, Style
from evenride.core.export.values import TEXT, plain_table, readable
from evenride.core.results import Table

_MAP_HEIGHT_PT = 300.0
_MOST_ROWS = 40
_LONGEST_FIGURE = 40
_CELL = Style(7.5)
_HEAD = Style(7.5, bold=True)
_WIDEST_PT = 150.0
_PADDING_PT = 8.0
_ISO_TIME = re.compile(r"^(\d{4}-\d\d-\d\d)T(\d\d:\d\d):\d\d(\.\d+)?[+-]\d\d:\d\d$")


def report_blocks(job: Job, width_pt: float) -> list[Block]:
    result = job.result
    facts = [(result.label(key), _shown(value) or "–") for key, value in result.summary.items()]
    figures = [(label, value) for label, value in facts if len(value) <= _LONGEST_FIGURE]
    blocks = heading(result.title, job.data.name, width_pt) + fact_blocks(figures, width_pt)
    for label, value in facts:
        blocks += note_blocks(label, [value], width_pt) if len(value) > _LONGEST_FIGURE else []
    blocks += note_blocks("Warnings", job.warnings, width_pt)
    drawing = Map(job.data, [layer for layer in result.layers if layer.visible])
    if drawing.shapes:
        draw = partial(drawing.draw, x=0, y=-_MAP_HEIGHT_PT, width_pt=width_pt, height_pt=_MAP_HEIGHT_PT)
        blocks += [
            gap(6),
            Block(_MAP_HEIGHT_PT, draw, sticks=True),
            *legend_blocks(drawing, result, width_pt),
        ]
    for table in job.tables()[:1]:
        blocks += _table_blocks(job, table, width_pt)
    return blocks


def _shown(value: object) -> str:
    return _ISO_TIME.sub(r"\1 \2", readable(value))


def _table_blocks(job: Job, table: Table, width_pt: float) -> list[Block]:
    start = plain_table(table.frame.head(_MOST_ROWS), job.data.timezone)
    columns: list[tuple[list[str], float, bool]] = []
    for name in start.column_names:
        cells = [job.result.label(name), *_cells(name, start[name])]
        needed_pt = max([*map(_HEAD.width, cells[0].split()), *map(_CELL.width, cells[1:])], default=0)
        column_pt = min(needed_pt + 1, _WIDEST_PT) + _PADDING_PT
        if sum(taken_pt for _, taken_pt, _ in columns) + column_pt > width_pt:
            break
        columns.append((cells, column_pt, start[name].type not in (TEXT, pa.bool_())))
    blocks = section(table.title, width_pt)
    blocks += [_row(columns, row, width_pt) for row in range(len(start) + 1 if columns else 0)]
    if len(start) < len(table.frame) or len(columns) < start.num_columns:
        extent = (
            f"{len(start)} of {len(table.frame):,} rows and {len(columns)} of {start.num_columns} columns"
        )
        note = f"Shown: {extent}. CSV and XLSX hold the whole table."
        blocks += [gap(4), *paragraph(note, Style(7.5, color=MUTED), width_pt)]
    return blocks


def _cells(name: str, column: pa.ChunkedArray) -> list[str]:
    if name.endswith(("lat", "lon")) and pa.types.is_floating(column.type):
        return ["" if degrees is None else f"{degrees:.5f}" for degrees in column.to_pylist()]
    return [_shown(value) for value in column.to_pylist()]


def _row(columns: list[tuple[list[str], float, bool]], row: int, width_pt: float) -> Block:
    style = _CELL if row else _HEAD
    spare_pt = (width_pt - sum(column_pt for _, column_pt, _ in columns)) / len(columns)
    wrapped = [
        style.wrap(style.shorten(cells[row], 3 * _WIDEST_PT), column_pt + spare_pt - _PADDING_PT)
        for cells, column_pt, _ in columns
    ]
    height_pt = max(1, *map(len, wrapped)) * style.line_pt + 3

    def draw(pen: Pen) -> None:
        if row == 0:
            pen.rule(0, -height_pt, width_pt, BLACK)
        elif row % 2 == 0:
            pen.box(0, -height_pt, width_pt, height_pt, fill=SHADE)
        x = _PADDING_PT / 2
        for lines, (_, column_pt, numeric) in zip(wrapped, columns, strict=True):
            inner_pt = column_pt + spare_pt - _PADDING_PT
            pen.lines(x + inner_pt * numeric, -1.5, lines, style, numeric)
            x += column_pt + spare_pt

    return Block(height_pt, draw, sticks=row == 0)
