"""Rows by day as a thin strip, with the gaps marked."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from evenride.gui.theme import current_theme

if TYPE_CHECKING:
    from evenride.core.views.coverage import Days

_HEIGHT_PX = 16
_GAP_MARK_PX = 4


class DayStrip(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._rows = np.empty(0)
        self.setFixedHeight(_HEIGHT_PX)
        self.hide()

    def show_days(self, days: Days, first: date, last: date) -> None:
        """All strips share `first` and `last`, so that one sees where the kinds overlap."""
        margins = (days.first - first).days, (last - days.last).days
        self._rows = np.pad(days.rows.to_numpy(float), margins, constant_values=np.nan)
        self.setToolTip(f"Rows a day, from {first} to {last}. Days with none are red.")
        self.show()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, rows = current_theme(), self._rows
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.canvas))
            if not len(rows):
                return
            bins = np.array_split(rows, min(len(rows), self.width()))
            width_px, most = self.width() / len(bins), np.nanmax(rows)
            for number, days in enumerate(bins):
                if np.isnan(days).all():
                    continue
                has_gap = bool((days == 0).any())
                height_px = _GAP_MARK_PX if has_gap else max(2, _HEIGHT_PX * np.nanmean(days) / most)
                bar = QRectF(number * width_px, _HEIGHT_PX - height_px, width_px, height_px)
                painter.fillRect(bar, QColor(theme.error if has_gap else theme.accent))
