"""The time slider under the map."""

from datetime import datetime
from zoneinfo import ZoneInfo

from PySide6.QtCore import QElapsedTimer, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtWidgets import QSlider, QWidget

from evenride.core.contract.playback import Playback
from evenride.gui.controls.fields import Choice
from evenride.gui.controls.widgets import boxed, button, column, icon_button, label, row
from evenride.gui.theme import icon

_FRAME_MS = 33
_SPEEDS = {"1 min/s": 60, "5 min/s": 300, "15 min/s": 900, "1 h/s": 3600}
_WHOLE_DAY_S = 15 * 3600


class Player(QWidget):
    """`time_s` is None until the user plays or drags; the map then shows the whole result."""

    moved = Signal()
    switched = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.playback: Playback | None = None
        self.time_s: float | None = None
        self._zone = ZoneInfo("UTC")
        self._timer, self._clock = QTimer(self, interval=_FRAME_MS), QElapsedTimer()
        self.play_button = icon_button("play", "Play or pause", self.toggle)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setSingleStep(60)
        self.slider.setPageStep(1800)
        self.slider.setAccessibleName("Time")
        self.time = label(role="heading", wrap=False)
        self.time.setMinimumWidth(self.fontMetrics().horizontalAdvance("Wed 30 May 00:00") + 18)
        self.speed = Choice()
        self.speed.setAccessibleName("Speed")
        self.speed.setFixedWidth(98)
        for title, speed in _SPEEDS.items():
            self.speed.addItem(title, speed)
        self.leave_button = button("Show all", lambda: self.show_moment(None), "link")
        line = row(self.play_button, self.time, self.slider, self.speed, self.leave_button)
        line.setContentsMargins(10, 4, 12, 4)
        self.setLayout(column(boxed(line, "footer")))
        self._timer.timeout.connect(self._advance)
        self.slider.valueChanged.connect(
            lambda value: self.playback and self.show_moment(self.playback.start_s + value)
        )
        self.hide()

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def load(self, playback: Playback | None, timezone: str) -> None:
        self.playback, self._zone = playback, ZoneInfo(timezone)
        self.setVisible(playback is not None)
        if playback is not None:
            span_s = round(playback.end_s - playback.start_s)
            with QSignalBlocker(self.slider):
                self.slider.setRange(0, span_s)
            self.speed.setCurrentIndex(2 if span_s > _WHOLE_DAY_S else 1)
        self.show_moment(None)

    def toggle(self) -> None:
        if (
            self.playback is not None
            and not self.playing
            and (self.time_s is None or self.time_s >= self.playback.end_s)
        ):
            self.show_moment(self.playback.start_s)
        self._run(self.playback is not None and not self.playing)

    def show_moment(self, time_s: float | None) -> None:
        switches, self.time_s = (time_s is None) != (self.time_s is None), time_s
        self.leave_button.setEnabled(time_s is not None)
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(time_s - self.playback.start_s) if self.playback and time_s else 0)
        self.time.setText(
            "Play it back"
            if time_s is None
            else f"{datetime.fromtimestamp(time_s, self._zone):%a %d %b %H:%M}"
        )
        if time_s is None:
            self._run(False)
        (self.switched if switches else self.moved).emit()

    def _run(self, playing: bool) -> None:
        self.play_button.setIcon(icon("pause" if playing else "play"))
        self._clock.start()
        if playing:
            self._timer.start()
        else:
            self._timer.stop()

    def _advance(self) -> None:
        if self.playback is None or self.time_s is None or self.slider.isSliderDown():
            self._clock.start()
            return
        time_s = self.playback.after_lull(
            self.time_s + self._clock.restart() / 1000 * self.speed.currentData()
        )
        self.show_moment(min(time_s, self.playback.end_s))
        if time_s >= self.playback.end_s:
            self._run(False)
