"""A PDF's pages as pictures, for the preview and the printer. PDFium allows one thread at a time."""

import threading
from collections.abc import Callable

import pypdfium2
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPageSize, QPainter
from PySide6.QtPrintSupport import QPrinter

from evenride.core.base.errors import Cancelled, EvenrideError

_PRINT_DPI = 300
_pdfium = threading.Lock()


class Pages:
    def __init__(self, content: bytes) -> None:
        self.content = content
        with _pdfium:
            document = pypdfium2.PdfDocument(content)
            self.count, self.size_pt = len(document), document.get_page_size(0)
            document.close()

    def picture(self, number: int, pixels_per_pt: float) -> QImage:
        with _pdfium:
            document = pypdfium2.PdfDocument(self.content)
            try:
                bitmap = document[number].render(scale=pixels_per_pt, rev_byteorder=True)
                image = QImage(
                    bitmap.buffer, bitmap.width, bitmap.height, bitmap.stride, QImage.Format.Format_RGB888
                ).copy()
                bitmap.close()
                return image
            finally:
                document.close()

    def paper(self) -> QPageSize:
        return QPageSize(QPageSize.PageSizeId.Letter if self.size_pt[0] > 600 else QPageSize.PageSizeId.A4)

    def print_on(self, printer: QPrinter, on_page: Callable[[int, int], bool]) -> None:
        """`on_page` hears how far it is, and says whether to go on."""
        first, last = (printer.fromPage() or 1) - 1, min(printer.toPage() or self.count, self.count)
        printer.setFullPage(True)
        painter = QPainter()
        if not painter.begin(printer):
            raise EvenrideError("The printer did not take the pages. Save them as PDF, and print that.")
        try:
            copies = 1 if printer.supportsMultipleCopies() else printer.copyCount()
            numbers = [*range(first, last)] * copies
            for done, number in enumerate(numbers):
                if not on_page(done, len(numbers)):
                    printer.abort()
                    raise Cancelled
                if done:
                    printer.newPage()
                paper = printer.paperRect(QPrinter.Unit.DevicePixel)
                scale = min(paper.width() / self.size_pt[0], paper.height() / self.size_pt[1])
                image = self.picture(number, _PRINT_DPI / 72)
                painter.drawImage(QRectF(0, 0, scale * self.size_pt[0], scale * self.size_pt[1]), image)
        finally:
            painter.end()
