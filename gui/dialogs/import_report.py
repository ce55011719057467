"""What came of an import."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import QGridLayout, QLayout, QWidget

from evenride.core.base.wording import counted
from evenride.core.contract.describing import ParameterInfo
from evenride.core.readers.report import ImportReport
from evenride.gui.controls.fields import choice_title
from evenride.gui.controls.widgets import button, column, label, row, scrolling
from evenride.gui.dialogs.import_wording import in_plain_words, without_folders


class ReportView(QWidget):
    def __init__(
        self, report: ImportReport, settings: Mapping[str, ParameterInfo], export: Callable[[], object]
    ) -> None:
        super().__init__()

        def plain(message: str) -> str:
            return in_plain_words(without_folders(message, report.files), settings)

        self.export_button = button("Export the rows set aside…", export)
        self.exported = label(role="muted")
        outcome = column(*(label(plain(note)) for note in report.notes), spacing_px=8)
        for warning in report.warnings:
            outcome.addWidget(label(plain(warning), "warning"))
        if report.set_aside:
            outcome.addWidget(label("Set aside", "heading"))
            for reason, count in report.set_aside.items():
                outcome.addWidget(label(f"{counted(count, 'row')}: {reason}."))
            outcome.addLayout(column(row(self.export_button, None), self.exported, spacing_px=4))
        outcome.addStretch(1)
        halves = row(outcome, spacing_px=28)
        halves.setStretch(0, 3)
        halves.setContentsMargins(0, 0, 8, 0)
        if report.guesses:
            halves.addLayout(column(label("How it was read", "heading"), _guesses(report, settings), None), 2)
        self.setLayout(column(_figures(report), scrolling(halves), spacing_px=18))


def _figures(report: ImportReport) -> QLayout:
    counts = {
        "Rows read": report.rows_read,
        "Added": report.rows_added,
        "Known already": report.duplicates,
        "Set aside": sum(report.set_aside.values()),
        "Now in the project": report.rows_stored,
    }
    figures = {title: f"{count:,}" for title, count in counts.items()}
    if report.match_rate is not None:
        # 100% must mean all.
        share = report.match_rate if report.match_rate == 1 else min(report.match_rate, 0.999)
        figures["Matched to stations"] = f"{share:.1%}"
    parts = [
        column(label(text, "figure", wrap=False), label(title, "muted", wrap=False), spacing_px=0)
        for title, text in figures.items()
    ]
    return row(*parts, None, spacing_px=36)


def _guesses(report: ImportReport, settings: Mapping[str, ParameterInfo]) -> QLayout:
    grid = QGridLayout()
    grid.setVerticalSpacing(5)
    grid.setHorizontalSpacing(14)
    grid.setColumnStretch(1, 1)
    for line, guess in enumerate(report.guesses):
        info = settings.get(guess.setting)
        title = info.title if info else guess.setting.replace("_", " ").capitalize()
        value = choice_title(guess.value) if info and info.choices else guess.value
        grid.addWidget(label(title, "muted", wrap=False), line, 0)
        grid.addWidget(label(f"{value} ({guess.why})" if guess.why else value), line, 1)
    return grid
