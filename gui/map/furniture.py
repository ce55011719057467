"""The scale bar, the credit and the legend."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from evenride.core.contract.results import Category
from evenride.core.contract.units import scale_bar
from evenride.gui.map.labels import map_font
from evenride.gui.map.shapes import LINE, Shapes
from evenride.gui.map.strokes import draw_marker, pen
from evenride.gui.map.viewport import Viewport
from evenride.gui.theme import Theme, current_theme

_LONGEST_BAR_PX = 110
_ROW_PX = 20
_SWATCH_PX = 22
_MOST_ENTRIES_A_LAYER = 9


def draw_scale_and_credit(painter: QPainter, view: Viewport, credit: str, theme: Theme, miles: bool) -> None:
    painter.setFont(map_font(10))
    metrics = QFontMetricsF(painter.font())
    backing = QColor(theme.surface)
    backing.setAlphaF(0.8)
    length_m, text = scale_bar(view.metres_per_px * _LONGEST_BAR_PX, miles)
    bar_px, top = length_m / view.metres_per_px, view.height_px - 18
    painter.fillRect(QRectF(0, top, bar_px + metrics.horizontalAdvance(text) + 26, 18), backing)
    painter.setPen(QColor(theme.muted))
    corners = ((10, 6), (10, 12), (10 + bar_px, 12), (10 + bar_px, 6))
    painter.drawPolyline([QPointF(x, top + y) for x, y in corners])
    painter.drawText(QPointF(bar_px + 17, top + 13), text)
    if credit:
        width_px = metrics.horizontalAdvance(credit) + 14
        box = QRectF(view.width_px - width_px, top, width_px, 18)
        painter.fillRect(box, backing)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, credit)


class Legend(QWidget):
    """A strip under the map, so that it hides none of it."""

    def __init__(self) -> None:
        super().__init__()
        self.entries: list[tuple[str, Category | None, bool]] = []
        """Text, style, and whether it is a line."""
        self.setFont(map_font(11))

    def set_layers(
        self, layers: Sequence[Shapes], label: Callable[[str], str], more: Sequence[Category] = ()
    ) -> None:
        self.entries = [(style.value, style, False) for style in more]
        for shapes in (shapes for shapes in layers if shapes.layer.in_legend):
            styles, is_line = shapes.legend(), bool((shapes.dimensions == LINE).any())
            for style in styles[:_MOST_ENTRIES_A_LAYER]:
                bare_number = style.value.isdecimal() and shapes.layer.color_by
                text = f"{label(str(shapes.layer.color_by))} {style.value}" if bare_number else style.value
                self.entries.append((text[:1].upper() + text[1:], style, is_line))
            if len(styles) > _MOST_ENTRIES_A_LAYER:
                self.entries.append((f"and {len(styles) - _MOST_ENTRIES_A_LAYER} more", None, False))
        self.setAccessibleName("Legend: " + ", ".join(text for text, _, _ in self.entries))
        self._fit_height()
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(200, self.height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_height()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for (text, style, is_line), (x, y) in zip(self.entries, self._places(), strict=True):
                if style and is_line:
                    painter.setPen(pen(theme.readable(style.color), 3.5))
                    painter.drawLine(QPointF(x + 2, y), QPointF(x + 15, y))
                elif style:
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.setBrush(QColor(theme.readable(style.color)))
                    draw_marker(painter, style.marker, x + 10, y, 10)
                painter.setPen(QColor(theme.text))
                painter.drawText(QPointF(x + _SWATCH_PX, y + 4), text)

    def _places(self) -> list[tuple[float, float]]:
        metrics = QFontMetricsF(self.font())
        places: list[tuple[float, float]] = []
        x, y = 10.0, 5 + _ROW_PX / 2
        for text, _, _ in self.entries:
            width_px = _SWATCH_PX + metrics.horizontalAdvance(text)
            if places and x + width_px > self.width() - 10:
                x, y = 10.0, y + _ROW_PX
            places.append((x, y))
            x += width_px + 12
        return places

    def _fit_height(self) -> None:
        places = self._places()
        self.setFixedHeight(round(places[-1][1] + _ROW_PX / 2 + 5) if places else 0)
