"""A result's layer, projected and indexed for drawing and picking."""

import numpy as np
import shapely

from evenride.core.contract.results import Category, Layer
from evenride.gui.map.viewport import Viewport, project
from evenride.gui.state.selection import Selection, as_text, matching

POINT, LINE, AREA = 0, 1, 2
CROWDED_FROM = 140


class Shapes:
    """Arrays here have one item for each row of the layer's frame. Made once, then only read."""

    def __init__(self, layer: Layer) -> None:
        self.layer = layer
        self.geometries = project(layer.frame.geometry.to_numpy())
        boxes = shapely.bounds(self.geometries).reshape(-1, 4)
        self.geometries[~np.isfinite(boxes).all(axis=1)] = None
        self.centres = (boxes[:, :2] + boxes[:, 2:]) / 2
        self.dimensions = shapely.get_dimensions(self.geometries)
        self.tree = shapely.STRtree(self.geometries)
        self.styles = [*layer.categories, Category(value=layer.title, color=layer.color)]
        numbers = {category.value: number for number, category in enumerate(layer.categories)}
        self.style_numbers = np.array(
            [numbers.get(text, len(layer.categories)) for text in self._texts(layer.color_by)], int
        )
        self.badges = self._texts(layer.badge)
        self.labels = self._texts(layer.label)
        self.dashed = np.zeros(len(boxes), bool)
        if layer.dashed in layer.frame.columns:
            self.dashed = layer.frame[layer.dashed].fillna(False).to_numpy(bool)

    def style(self, position: int) -> Category:
        return self.styles[self.style_numbers[position]]

    def legend(self) -> list[Category]:
        """The styles that some feature has."""
        return [self.styles[number] for number in np.unique(self.style_numbers)]

    def in_view(self, view: Viewport, dimension: int) -> np.ndarray:
        found = np.sort(self.tree.query(shapely.box(*view.bounds(self.layer.size))))
        return found[self.dimensions[found] == dimension]

    def selected(self, selection: Selection) -> np.ndarray:
        if selection.feature is not None:
            name, position = selection.feature
            return np.array([position] if name == self.layer.name else [], int)
        link = list(selection.records[0]) if selection.records else []
        return matching(self.layer.frame, selection.records, link)

    def around(self, selection: Selection) -> np.ndarray | None:
        """The features of the selection's context; None where nothing is to fade."""
        link = list(selection.context[0]) if selection.context else []
        is_crowded = (
            bool(link) and len(self.geometries) > CROWDED_FROM and set(link) <= set(self.layer.frame.columns)
        )
        return matching(self.layer.frame, selection.context, link) if is_crowded else None

    def _texts(self, name: str | None) -> list[str]:
        frame = self.layer.frame
        return as_text(frame[name]).tolist() if name in frame.columns else [""] * len(frame)
