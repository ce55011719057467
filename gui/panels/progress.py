"""How far the job under way is, with a button to cancel it."""

from PySide6.QtWidgets import QProgressBar, QWidget

from evenride.gui.controls.widgets import button, label, row
from evenride.gui.state.jobs import Jobs

_STEPS = 1000


class ProgressStrip(QWidget):
    """Hidden while there is no job."""

    def __init__(self, jobs: Jobs, *, with_cancel: bool = True) -> None:
        super().__init__()
        self.message = label(role="muted", wrap=False)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedWidth(180)
        self.cancel_button = button("Cancel", jobs.cancel, "link")
        self.setLayout(row(self.bar, self.message, self.cancel_button, None, spacing_px=12))
        self.cancel_button.setVisible(with_cancel)
        self.hide()
        jobs.busy_changed.connect(self.setVisible)
        jobs.progressed.connect(self._advance)

    def _advance(self, fraction: float, message: str) -> None:
        self.bar.setRange(0, _STEPS if fraction > 0 else 0)
        self.bar.setValue(round(min(fraction, 1) * _STEPS) if fraction > 0 else 0)
        self.message.setText(message)
