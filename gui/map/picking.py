"""Which feature is under the pointer, and what to say about it."""

import html
from collections.abc import Callable

import numpy as np
import shapely

from evenride.gui.controls.formatting import format_value
from evenride.gui.map.picture import Picture
from evenride.gui.map.shapes import POINT, Shapes
from evenride.gui.map.viewport import Viewport

Hit = tuple[Shapes, int]
_SLACK_PX = 4


def pick(picture: Picture, view: Viewport, x_px: float, y_px: float) -> Hit | None:
    """The topmost marker there; failing that, the topmost line or area."""
    place = view.from_screen(np.array([x_px, y_px]))
    layers = [
        shapes
        for shapes in reversed((*picture.scene.overlays, *picture.scene.layers))
        if len(shapes.geometries)
    ]
    for shapes in layers:
        distances_px = np.hypot(*(picture.marker_places[shapes.layer.name] - place).T) * view.scale
        distances_px[shapes.dimensions != POINT] = np.inf
        nearest = int(distances_px.argmin())
        if distances_px[nearest] <= shapes.layer.size / 2 + _SLACK_PX:
            return shapes, nearest
    for shapes in layers:
        reach = (shapes.layer.size / 2 + _SLACK_PX) / view.scale
        found = shapes.tree.query_nearest(shapely.Point(place), max_distance=reach)
        if len(found):
            return shapes, int(found.max())
    return None


def tooltip(hit: Hit, label: Callable[[str], str]) -> str:
    """Rich text, in which everything from the data is escaped."""
    shapes, position = hit
    layer = shapes.layer
    facts = [
        (label(name), format_value(layer.frame[name].iloc[position]))
        for name in layer.tooltip
        if name in layer.frame.columns and name != layer.label
    ]
    rows = "".join(
        f"<tr><td>{html.escape(name)}&nbsp;&nbsp;</td><td>{html.escape(text)}</td></tr>"
        for name, text in facts
        if text
    )
    heading = html.escape(shapes.labels[position] or layer.title)
    return f"<qt><nobr><b>{heading}</b></nobr><table>{rows}</table></qt>"
