"""The map widget: pan, zoom, hover and click over the latest picture."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QShowEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QToolTip, QWidget

from evenride.gui.controls.widgets import column, icon_button, row
from evenride.gui.map.furniture import draw_scale_and_credit
from evenride.gui.map.picking import Hit, pick, tooltip
from evenride.gui.map.picture import MARGIN_PX, Picture, Scene, render
from evenride.gui.map.viewport import Bounds, Viewport, bounds_of
from evenride.gui.state.tasks import Worker
from evenride.gui.theme import Theme, current_theme

ZOOM_STEP = 1.6
_SETTLE_MS = 90
_KEY_PANS_PX = {
    Qt.Key.Key_Left: (80, 0),
    Qt.Key.Key_Right: (-80, 0),
    Qt.Key.Key_Up: (0, 80),
    Qt.Key.Key_Down: (0, -80),
}


class Tool(Protocol):
    """Takes the mouse from the map when `press` says so."""

    def press(self, at: QPointF) -> bool: ...
    def drag(self, at: QPointF) -> None: ...
    def release(self, at: QPointF) -> None: ...
    def draw(self, painter: QPainter, view: Viewport, theme: Theme) -> None: ...


class MapView(QWidget):
    clicked = Signal(object)
    """A `Hit`, or None for a click on nothing."""
    failed = Signal(object)
    moved = Signal(object)
    settled = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.scene = Scene()
        self.view = Viewport()
        self.credit = ""
        self.placeholder = ""
        self.miles = self.animated = False
        self.tool: Tool | None = None
        self.overdrawers: list[Callable[[QPainter, Viewport, Theme], None]] = []
        """What changes too often to be part of the picture."""
        self._tool_is_held = False
        self.label: Callable[[str], str] = str
        self._picture: Picture | None = None
        self._worker = Worker("map", self)
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settle.timeout.connect(self._render)
        self._settle.timeout.connect(self.settled)
        self._pressed_at: QPointF | None = None
        self._dragging = False
        self._follows_content = True
        self.setAccessibleName("Map")
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(320, 200)
        self._add_buttons()

    @property
    def up_to_date(self) -> bool:
        picture = self._picture
        wanted = (self.scene, self.view, current_theme())
        return not self.isVisible() or (
            picture is not None and (picture.scene, picture.view, picture.theme) == wanted
        )

    @property
    def has_content(self) -> bool:
        return bool(
            self.animated
            or self.scene.layers
            or self.scene.overlays
            or (self.scene.basemap and self.scene.basemap.bounds)
        )

    def follow(self, view: Viewport) -> None:
        """Show what another map shows."""
        with QSignalBlocker(self):
            self.move_to(view.resized(self.width(), self.height()))

    def change_scene(self, **parts: object) -> None:
        """Replace parts of the scene. Until the user moves the map, it keeps all of it in view."""
        self.scene = replace(self.scene, **parts)  # type: ignore[arg-type]
        if self._follows_content and not self.animated and parts.keys() & {"layers", "basemap", "overlays"}:
            self.fit()
        self._render()
        self.update()

    def reset(self) -> None:
        self._worker.forget("picture")
        self.scene, self._picture, self._follows_content = Scene(), None, True
        self.update()

    def fit(self) -> None:
        drawn = [shapes.geometries for shapes in self.scene.layers or self.scene.overlays]
        bounds = bounds_of(np.concatenate(drawn)) if drawn else None
        bounds = bounds or (self.scene.basemap.bounds if self.scene.basemap else None)
        if bounds is not None:
            self.move_to(self.view.fitted(bounds))
        self._follows_content = True

    def reveal(self, bounds: Bounds) -> None:
        """Bring a place into view, moving and zooming out no more than it takes."""
        if not self.view.shows(bounds, margin_px=-12):
            self.move_to(self.view.fitted(bounds, closest=self.view.scale))

    def zoom(self, factor: float, at: QPointF | None = None) -> None:
        at = QPointF(self.width() / 2, self.height() / 2) if at is None else at
        self.move_to(self.view.zoomed(factor, at.x(), at.y()))

    def move_to(self, view: Viewport) -> None:
        self.view, self._follows_content = view, False
        self._settle.start()
        if not self._picture_serves():
            self._render()
        self.update()
        self.moved.emit(view)

    def hit_at(self, at: QPointF) -> Hit | None:
        if self._picture is None or self._picture.scene.layers != self.scene.layers:
            return None
        return pick(self._picture, self.view, at.x(), at.y())

    def shut_down(self) -> None:
        self._worker.close()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.land))
            if self._picture is not None:
                corners = self.view.to_screen(np.reshape(self._picture.view.bounds(MARGIN_PX), (2, 2)))
                left, top, right, bottom = corners.round().ravel().tolist()
                painter.drawImage(QRectF(left, top, right - left, bottom - top), self._picture.image)
            if self.has_content:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                for draw in [*self.overdrawers, *([self.tool.draw] if self.tool else [])]:
                    draw(painter, self.view, theme)
                draw_scale_and_credit(painter, self.view, self.credit, theme, self.miles)
            else:
                painter.setPen(QColor(theme.muted))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self.placeholder)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._settle.start()

    def showEvent(self, event: QShowEvent) -> None:
        self._settle.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.view = self.view.resized(self.width(), self.height())
        if self._follows_content and not self.animated:
            self.fit()
        self._settle.start()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._tool_is_held = self.tool is not None and self.tool.press(event.position())
            self._pressed_at, self._dragging = event.position(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._tool_is_held and self.tool:
            self.tool.drag(event.position())
            return
        if self._pressed_at is None:
            hit = self.hit_at(event.position())
            self.setCursor(Qt.CursorShape.PointingHandCursor if hit else Qt.CursorShape.ArrowCursor)
            QToolTip.showText(event.globalPosition().toPoint(), tooltip(hit, self.label) if hit else "", self)
            return
        moved = event.position() - self._pressed_at
        if self._dragging or moved.manhattanLength() >= QApplication.startDragDistance() / 2:
            self._pressed_at, self._dragging = event.position(), True
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
            self.move_to(self.view.panned(moved.x(), moved.y()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or self._pressed_at is None:
            return
        self._pressed_at = None
        self.unsetCursor()
        if self._tool_is_held and self.tool:
            self._tool_is_held = False
            self.tool.release(event.position())
        elif not self._dragging:
            self.clicked.emit(self.hit_at(event.position()))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.zoom(2, event.position())

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.3 ** (event.angleDelta().y() / 120), event.position())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in _KEY_PANS_PX:
            self.move_to(self.view.panned(*_KEY_PANS_PX[Qt.Key(key)]))
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self.zoom(1 / ZOOM_STEP if key == Qt.Key.Key_Minus else ZOOM_STEP)
        elif key == Qt.Key.Key_Home:
            self.fit()
        elif key == Qt.Key.Key_Escape:
            self.clicked.emit(None)
        else:
            super().keyPressEvent(event)

    def _add_buttons(self) -> None:
        buttons = []
        for name, tip, act in (
            ("plus", "Zoom in", lambda: self.zoom(ZOOM_STEP)),
            ("minus", "Zoom out", lambda: self.zoom(1 / ZOOM_STEP)),
            ("fit", "Show everything", self.fit),
        ):
            buttons.append(icon_button(name, tip, act))
        self.setLayout(row(None, column(*buttons, None, spacing_px=4), margin_px=10))

    def _picture_serves(self) -> bool:
        """Whether the picture will do while the map is moving."""
        picture = self._picture
        return (
            picture is not None
            and picture.scene is self.scene
            and picture.view.shows(self.view.bounds(), MARGIN_PX / 2)
            and self.view.scale < 2 * picture.view.scale
        )

    def _render(self) -> None:
        if self.up_to_date or self._worker.busy():
            return
        request = (self.scene, self.view, current_theme(), self.devicePixelRatioF(), self._picture)
        self._worker.submit("picture", lambda: render(*request), self._rendered, self.failed.emit)

    def _rendered(self, picture: Picture) -> None:
        self._picture = picture
        self.update()
        if not (self._settle.isActive() and self._picture_serves()):
            self._render()
