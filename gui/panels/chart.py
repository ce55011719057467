"""One result chart."""

import html
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from evenride.core.palette import series_color
from evenride.core.results import Chart
from evenride.gui.selection import as_text
from evenride.gui.theme import current_theme
from evenride.gui.widgets import column

_MOST_IN_LEGEND = 12
_MOST_MARKED = 20
_LEGEND_ROW_PX = 28


class ChartView(QWidget):
    """Drawn when first shown, since pyqtgraph is slow to import."""

    def __init__(self, chart: Chart, label: Callable[[str], str]) -> None:
        super().__init__()
        self.plot: Any = None
        self._chart = chart
        self._label = label
        self._body = column(margin_px=6)
        self.setLayout(self._body)

    def showEvent(self, event: QShowEvent) -> None:
        if self.plot is None:
            self._draw()

    def _draw(self) -> None:
        import pyqtgraph as pg

        chart, theme = self._chart, current_theme()
        pg.setConfigOptions(antialias=True, background=theme.surface, foreground=theme.muted)
        self.plot = pg.PlotWidget(enableMenu=False)
        self._body.addWidget(self.plot)
        places, ticks = _positions(chart.frame[chart.x])
        if chart.frame[chart.x].dtype.kind == "M":
            self.plot.setAxisItems({"bottom": pg.DateAxisItem(utcOffset=0)})
        elif ticks:
            self.plot.getAxis("bottom").setTicks([[], list(enumerate(ticks))])
        self.plot.setLabel("bottom", html.escape(self._label(chart.x)))
        self.plot.setLabel("left", html.escape(chart.y_title or self._label(chart.y[0])))
        for side in ("left", "bottom"):
            self.plot.getAxis(side).enableAutoSIPrefix(False)
        self.plot.showGrid(y=True, alpha=0.15)
        lines = self._lines()
        if 1 < len(lines) <= _MOST_IN_LEGEND:
            # Beside the plot, where it covers no data.
            legend = self.plot.plotItem.legend = pg.LegendItem(
                labelTextColor=theme.text, colCount=1 + len(lines) // 7
            )
            legend.setMaximumHeight(_LEGEND_ROW_PX * min(len(lines), 6))
            self.plot.plotItem.layout.addItem(legend, 2, 3)
        gaps = np.diff(np.unique(places[np.isfinite(places)]))
        bar_width = 0.8 * (gaps.min() if len(gaps) else 1) / max(len(lines), 1)
        for number, (name, rows, key) in enumerate(lines):
            x, y = places[rows], chart.frame[key].to_numpy(float, na_value=np.nan)[rows]
            color, name = series_color(number), html.escape(name)
            if chart.spread:
                low, high = (chart.frame[end].to_numpy(float, na_value=np.nan)[rows] for end in chart.spread)
                self.plot.addItem(
                    pg.ErrorBarItem(x=x, y=y, bottom=y - low, top=high - y, pen=pg.mkPen(color))
                )
            if chart.kind == "bar":
                x = x + (number - (len(lines) - 1) / 2) * bar_width
                bars = pg.BarGraphItem(x=x, height=np.nan_to_num(y), width=bar_width, brush=color, name=name)
                self.plot.addItem(bars)
            elif chart.kind == "scatter":
                self.plot.plot(x, y, pen=None, symbol="o", symbolSize=6, symbolBrush=color, name=name)
            else:
                step = "right" if chart.kind == "step" else None
                marks = (
                    {"symbol": "o", "symbolSize": 7, "symbolBrush": color}
                    if len(x) <= _MOST_MARKED and not step
                    else {}
                )
                self.plot.plot(
                    x, y, pen=pg.mkPen(color, width=2), stepMode=step, connect="finite", name=name, **marks
                )

    def _lines(self) -> list[tuple[str, np.ndarray, str]]:
        """Each line's name, rows and column."""
        chart, label = self._chart, self._label
        if chart.series is None:
            return [(label(key), np.arange(len(chart.frame)), key) for key in chart.y]
        codes, values = as_text(chart.frame[chart.series]).factorize()
        names = [f"{label(chart.series)} {value}" if value.isdecimal() else value for value in values]
        return [
            (f"{name}, {label(key)}" if len(chart.y) > 1 else name, np.flatnonzero(codes == code), key)
            for code, name in enumerate(names)
            for key in chart.y
        ]


def _positions(values: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Numbers for an axis, and names for them if the values are text. Times are as the local clock shows."""
    if values.dtype.kind == "M":
        return (values.dt.tz_localize(None) - pd.Timestamp(0)).dt.total_seconds().to_numpy(float), []
    if values.dtype.kind in "iuf":
        return values.to_numpy(float, na_value=np.nan), []
    codes, names = as_text(values).factorize()
    return codes.astype(float), list(names)
