"""The whole map as one image, made off the GUI thread. A frame then costs one copy, whatever the city."""

from dataclasses import dataclass, field

import numpy as np
import shapely
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from evenride.gui.map.basemap import Basemap
from evenride.gui.map.features import FeaturePainter
from evenride.gui.map.labels import Lettering, Space
from evenride.gui.map.shapes import Shapes
from evenride.gui.map.tiles import Tile
from evenride.gui.map.viewport import Viewport
from evenride.gui.theme import Theme

MARGIN_PX = 192
"""Drawn beyond each edge, so that a pan has something to show until the next picture is ready."""


@dataclass(frozen=True, eq=False)
class Scene:
    """What to draw. `selected` holds positions in each layer, by its name."""

    basemap: Basemap | None = None
    layers: tuple[Shapes, ...] = ()
    selected: dict[str, np.ndarray] = field(default_factory=dict)
    around: dict[str, np.ndarray | None] = field(default_factory=dict)
    overlays: tuple[Shapes, ...] = ()
    tiles: tuple[Tile, ...] = ()
    found: shapely.Geometry | None = None
    """What a search led to."""


@dataclass(frozen=True, eq=False)
class Picture:
    scene: Scene
    view: Viewport
    """Without the margin."""
    theme: Theme
    image: QImage
    background: QImage
    marker_places: dict[str, np.ndarray]


def render(scene: Scene, view: Viewport, theme: Theme, pixel_ratio: float, last: Picture | None) -> Picture:
    """Draw the scene, on the `last` picture's background if only the layers differ."""
    wide = view.resized(view.width_px + 2 * MARGIN_PX, view.height_px + 2 * MARGIN_PX)
    wanted = (scene.basemap, view, theme, pixel_ratio)
    if (
        last
        and last.scene.tiles is scene.tiles
        and (last.scene.basemap, last.view, last.theme, last.image.devicePixelRatio()) == wanted
    ):
        background = last.background
    else:
        background = _render_background(scene, wide, theme, pixel_ratio)
    image = background.copy()
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        features = FeaturePainter(painter, wide, theme)
        if scene.found is not None:
            features.draw_found(scene.found)
        for shapes in (*scene.overlays, *scene.layers):
            features.draw(
                shapes,
                scene.selected.get(shapes.layer.name, np.empty(0, int)),
                scene.around.get(shapes.layer.name),
            )
        _keep_edges_clear(features.text_space, view)
        written: set[tuple[str, float, float]] = set()
        for shapes in reversed((*scene.overlays, *scene.layers)):
            features.draw_labels(shapes, written)
        if scene.basemap is not None and not scene.tiles:
            scene.basemap.draw_names(
                Lettering(painter, features.text_space, 10, theme.street_name, theme.road), wide
            )
    return Picture(scene, view, theme, image, background, features.marker_places)


def _keep_edges_clear(space: Space, view: Viewport) -> None:
    """So that no name is cut by the view's edge, or lies under the scale bar, the credit or the buttons."""
    left, top, right, bottom = MARGIN_PX, MARGIN_PX, MARGIN_PX + view.width_px, MARGIN_PX + view.height_px
    space.take((left, top, right, top))
    space.take((left, top, left, bottom))
    space.take((right, top, right, bottom))
    space.take((left, bottom - 18, right, bottom))
    space.take((left, top, left + 244, top + 44))
    space.take((right - 46, top, right, top + 112))


def _render_background(scene: Scene, view: Viewport, theme: Theme, pixel_ratio: float) -> QImage:
    width, height = round(view.width_px * pixel_ratio), round(view.height_px * pixel_ratio)
    image = QImage(width, height, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(pixel_ratio)
    image.fill(QColor(theme.land))
    with QPainter(image) as painter:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        if scene.basemap is not None:
            scene.basemap.draw(painter, view, theme)
        for bounds, tile in scene.tiles:
            left, top, right, bottom = view.to_screen(np.reshape(bounds, (2, 2))).round().ravel().tolist()
            box = QRectF(left, top, right - left, bottom - top)
            painter.drawImage(box, tile)
            # Toned down, so that the result stands out on any provider's colours.
            painter.setOpacity(0.7 if theme.dark else 0.25)
            painter.fillRect(box, QColor(theme.land))
            painter.setOpacity(1)
    return image
