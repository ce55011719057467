"""The pages of a run or of the count sheet, as they will be printed or saved."""

import tempfile
from pathlib import Path

from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QWidget

from evenride.core.base.errors import Cancelled, EvenrideError, InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.results import Result
from evenride.core.jobs.child_process import Runner
from evenride.core.store.files import atomic_path
from evenride.gui import preferences
from evenride.gui.controls.fields import Choice
from evenride.gui.controls.widgets import (
    boxed,
    button,
    column,
    icon_button,
    label,
    row,
    scrolling,
    show_text,
    titled,
)
from evenride.gui.dialogs.base import Dialog, ask_where_to_save
from evenride.gui.dialogs.exporting import export_form
from evenride.gui.dialogs.pdf_pages import Pages
from evenride.gui.state.session import Session
from evenride.gui.state.tasks import Worker
from evenride.gui.theme import current_theme

PART_TITLES = {
    "summary": "One-page report",
    "report": "Full report",
    "sheets": "All sheets",
    "cars": "Day sheets of the cars",
}
_PREVIEW_PX_PER_PT = 2.0
_MANY_SHEETS = 60


class PageView(QWidget):
    """As wide as there is room for; the area around it scrolls."""

    def __init__(self) -> None:
        super().__init__()
        self.image: QImage | None = None
        self.setAccessibleName("Page")

    def show_image(self, image: QImage | None) -> None:
        self.image = image
        self.updateGeometry()
        self.update()

    def hasHeightForWidth(self) -> bool:
        return True

    def heightForWidth(self, width: int) -> int:
        return round(self._size(width).height()) + 2

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.image is not None:
            size = self._size(self.width())
            box = QRectF((self.width() - size.width()) / 2, 1, size.width(), size.height())
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.drawImage(box, self.image)
                painter.setPen(QColor(current_theme().outline))
                painter.drawRect(box)

    def _size(self, width: int) -> QSizeF:
        return (
            QSizeF(self.image.size()).scaled(min(width - 2, 700), 1e6, Qt.AspectRatioMode.KeepAspectRatio)
            if self.image
            else QSizeF(0, 0)
        )


class PrintDialog(Dialog):
    """`what` is as for an export, such as a run's id, and `result` its content."""

    def __init__(
        self, parent: QWidget, session: Session, what: str, result: Result, part: str | None
    ) -> None:
        super().__init__(parent, "Print preview", "Print…", session.jobs)
        self._session, self._what, self._result = session, what, result
        self._worker = Worker("pages", self)
        self.pages: Pages | None = None
        self.written: Path | None = None
        self.number = 0
        self.part, self.only = Choice(), Choice()
        parts = self._result.pdf_parts()
        for name in parts:
            self.part.addItem(PART_TITLES.get(name, name.capitalize()), name)
        usual = "sheets" if self._result.sheets and not self._result.report else "report"
        self.part.setCurrentIndex(parts.index(part if part in parts else usual))
        self.form = export_form(session)
        self.form.show_only(["language", "paper", "map_link"])
        self.page, self.said, self._count = PageView(), label(role="warning"), label(role="muted", wrap=False)
        self.back_button = icon_button("left", "Previous page", lambda: self._turn(-1), "PgUp")
        self.next_button = icon_button("right", "Next page", lambda: self._turn(1), "PgDown")
        self.save_button = button("Save as PDF…", self._save)
        self._only_row = boxed(titled("For", self.only))
        options = boxed(
            column(titled("What", self.part), self._only_row, self.form, self.said, None, spacing_px=14)
        )
        options.setFixedWidth(260)
        turning = row(None, self.back_button, self._count, self.next_button, None)
        self.body.addLayout(row(options, column(scrolling(column(self.page, None)), turning), spacing_px=20))
        self.buttons.insertWidget(self.buttons.count() - 1, self.save_button)
        self.close_button.setText("Close")
        self.make_resizable(1040, 1000)
        self.part.currentIndexChanged.connect(self._change_part)
        self.only.activated.connect(self._make)
        for field in self.form.fields.values():
            field.changed.connect(self._make)
        self.finished.connect(self._worker.close)
        self._change_part()

    def proceed(self) -> None:
        if (pages := self.pages) is None:
            return
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setPageSize(pages.paper())
        printer.setDocName(self._result.title)
        choosing = QPrintDialog(printer, self)
        choosing.setMinMax(1, pages.count)
        if not choosing.exec():
            return

        def send(_: Runner, feedback: Feedback) -> None:
            def on_page(done: int, total: int) -> bool:
                feedback.progress(done / total, f"Printing page {done + 1} of {total}")
                return not feedback.cancelled

            pages.print_on(printer, on_page)

        self._session.jobs.start(
            "Printing", send, lambda _: self._tell("Sent to the printer."), self.show_fault
        )

    def _lock(self, busy: bool) -> None:
        super()._lock(busy)
        self.close_button.setText("Cancel" if busy else "Close")
        for one in (self.ok_button, self.save_button):
            one.setEnabled(not busy and self.pages is not None)

    def _change_part(self) -> None:
        part = self.part.currentData()
        sheets = [sheet for sheet in self._result.sheets if part in ("sheets", sheet.group)]
        self.only.clear()
        self.only.addItems([f"All {len(sheets):,}", *(sheet.title for sheet in sheets)])
        # Hundreds of sheets take a while, so those wait to be asked for.
        self.only.setCurrentIndex(int(len(sheets) > _MANY_SHEETS))
        self._only_row.setVisible(len(sheets) > 1)
        for key in ("language", "map_link"):
            self.form.fields[key].setVisible(bool(sheets))
        self._make()

    def _make(self) -> None:
        settings = self.form.values() | preferences.export_units() | {"part": self.part.currentData()}
        settings |= {"only": self.only.currentText()} if self.only.currentIndex() > 0 else {}
        folder, what = self._session.folder, self._what

        def work(runner: Runner, feedback: Feedback) -> tuple[Pages, list[str]]:
            with tempfile.TemporaryDirectory() as scratch:
                path = Path(scratch, "preview.pdf")
                warnings = runner.call("evenride.core.api:export", feedback, folder, what, path, settings)
                return Pages(path.read_bytes()), warnings

        self.pages = None
        self._worker.forget("page")
        self.page.show_image(None)
        self._count.clear()
        self._tell("")
        self._session.jobs.start("Laying out the pages", work, self._take, self._not_made)

    def _not_made(self, error: EvenrideError) -> None:
        self.show_fault(error)
        if isinstance(error, Cancelled):
            self._tell("Stopped. Choose what to print again.")

    def _take(self, made: tuple[Pages, list[str]]) -> None:
        self.pages, self.number = made[0], 0
        self._tell(" ".join(made[1]))
        self._turn(0)

    def _turn(self, by: int) -> None:
        if (pages := self.pages) is None:
            return
        number = self.number = min(max(self.number + by, 0), pages.count - 1)
        self._count.setText(f"Page {number + 1:,} of {pages.count:,}")
        self.back_button.setEnabled(number > 0)
        self.next_button.setEnabled(number < pages.count - 1)
        scale = _PREVIEW_PX_PER_PT * self.devicePixelRatioF()
        self._worker.submit(
            "page", lambda: pages.picture(number, scale), self.page.show_image, self.show_fault
        )

    def _tell(self, text: str) -> None:
        self.show_fault(None)
        show_text(self.said, text)

    def _save(self) -> None:
        try:
            if (
                self.pages is None
                or (to := ask_where_to_save(self, f"{self._what}-{self.part.currentData()}", ".pdf")) is None
            ):
                return
            with atomic_path(to) as partial:
                partial.write_bytes(self.pages.content)
        except InputError as error:
            self.show_fault(error)
            return
        self.written = to
        self._tell(f"Saved as {to.name}.")
