"""A sheet's step as one line: when, where, what to do in large type, and boxes to write in."""

from evenride.core.contract.results import Step
from evenride.core.export.pdf.map_symbols import Badge, draw_badge
from evenride.core.export.pdf.pages import Block
from evenride.core.export.pdf.pen import BLACK, MUTED, RULE, Pen, Style
from evenride.core.export.values import one_line

_LEAST_PT = 27.0
_PLACE_X = 64.0
_BLANK_PT, _FACTS_PT, _ACTION_PT = 31.0, 70.0, 78.0
_BLANKS = 3
_TIME = Style(10.5, bold=True)
_PLACES = [Style(size_pt, bold=True) for size_pt in (10.5, 9.5, 8.5)]
"""A long name is set smaller before it takes a second line."""
_ACTIONS, _LESSER_ACTION = [Style(16, bold=True), Style(13, bold=True)], Style(10.5, bold=True)
_SMALL = Style(7.5, color=MUTED)
_CAUTION = Style(7.5, bold=True)
_CAPTION = Style(5.5, color=MUTED)
_ITEM, _ITEM_GAP = Style(9.5), "   "


def _item_lines(items: list[str], width_pt: float) -> list[str]:
    """Each with a box to tick. None is split over two lines unless it must be."""
    lines: list[str] = []
    for text in (f"☐ {one_line(item)}" for item in items):
        if lines and _ITEM.width(lines[-1] + _ITEM_GAP + text) <= width_pt:
            lines[-1] += _ITEM_GAP + text
        else:
            lines += _ITEM.wrap(text, width_pt)
    return lines


def line_block(step: Step, link: str, width_pt: float) -> Block:
    """It grows rather than cut a name short. On a screen, the place is a link to the map."""
    blanks_x = width_pt - max(len(step.blanks), _BLANKS) * (_BLANK_PT + 3) + 3
    facts_x = blanks_x - _FACTS_PT
    action_x = facts_x - _ACTION_PT - 6
    action_pt = _ACTION_PT if step.blanks or step.facts else width_pt - action_x
    order, _, more = step.action.partition(", ")
    large = next((own for own in _ACTIONS if step.blanks and own.width(order) <= action_pt), None)
    style = large or _LESSER_ACTION
    text_pt = (action_x if step.action else facts_x) - _PLACE_X - 6
    name = next((own for own in _PLACES if own.width(step.place) <= text_pt), _PLACES[-1])
    place, detail = name.wrap(step.place, text_pt), _SMALL.wrap(step.detail, text_pt)
    caution = _CAUTION.wrap(f"! {step.caution}", text_pt) if step.caution else []
    indent_pt = _CAUTION.width(f"! {step.caution} ")
    shares_line = bool(caution) and indent_pt + _SMALL.width(step.detail) <= text_pt
    action, afterthought = (
        ([order], _CAUTION.wrap(more, action_pt) if more else [])
        if large
        else (style.wrap(step.action, action_pt), [])
    )
    items = _item_lines(step.items, text_pt)
    facts = [line for fact in step.facts for line in _SMALL.wrap(" ".join(fact), _FACTS_PT - 3)]
    place_pt = (
        len(place) * name.line_pt
        + len(caution) * _CAUTION.line_pt
        + len(detail) * _SMALL.line_pt * (not shares_line)
        + len(items) * _ITEM.line_pt
    )
    action_height_pt = len(action) * style.line_pt + len(afterthought) * _CAUTION.line_pt
    facts_pt = len(facts) * _SMALL.line_pt
    height_pt = max(_LEAST_PT, place_pt + 3, action_height_pt + 3, facts_pt + 3)

    def draw(pen: Pen) -> None:
        def top(block_pt: float) -> float:
            return (block_pt - height_pt) / 2

        pen.rule(0, 0, width_pt, RULE, 0.6)
        if step.badge:
            draw_badge(pen, Badge(step.badge, 10, -height_pt / 2, BLACK), 9.5)
        pen.lines(25, top(_TIME.line_pt), [step.time], _TIME)
        below_name = pen.lines(_PLACE_X, top(place_pt), place, name)
        below_name = pen.lines(_PLACE_X, below_name, items, _ITEM)
        below_caution = pen.lines(_PLACE_X, below_name, caution, _CAUTION)
        pen.lines(
            _PLACE_X + indent_pt * shares_line, below_name if shares_line else below_caution, detail, _SMALL
        )
        pen.lines(action_x, pen.lines(action_x, top(action_height_pt), action, style), afterthought, _CAUTION)
        pen.lines(facts_x, top(facts_pt), facts, _SMALL)
        for index, caption in enumerate(step.blanks):
            x = width_pt + 3 - (len(step.blanks) - index) * (_BLANK_PT + 3)
            pen.box(x, 2 - height_pt, _BLANK_PT, height_pt - 4, edge=MUTED, line_pt=0.7, radius_pt=2)
            pen.lines(x + 2, -2.5, [caption], _CAPTION)
        if link and step.lat is not None and step.lon is not None:
            url = link.format(lat=step.lat, lon=step.lon)
            pen.canvas.linkURL(url, (_PLACE_X, -height_pt, action_x, 0), relative=1)

    return Block(height_pt, draw)
