"""A result's sheets as PDF, or a report where it has none."""

from __future__ import annotations

from importlib.resources import files
from pathlib import Path

from reportlab.lib.pagesizes import A4, LETTER

from evenride.core.export.job import Job
from evenride.core.export.pages import MARGIN_PT, draw_pages
from evenride.core.export.pen import Pen
from evenride.core.export.report import report_blocks
from evenride.core.export.sheets import sheet_blocks
from evenride.core.export.values import one_line

_PAPER_PT = {"A4": A4, "Letter": LETTER}
_LETTER_COUNTRIES = {"BZ", "CA", "CL", "CO", "CR", "GT", "MX", "NI", "PA", "PH", "PR", "SV", "US", "VE"}
_OLD_LETTER_ZONES = ("US/", "Canada/", "Mexico/", "Chile/", "America/Montreal", "America/Indianapolis")


def usual_paper(timezone: str) -> str:
    rows = (
        line.split("\t") for line in (files("tzdata") / "zoneinfo/zone.tab").read_text("utf-8").splitlines()
    )
    letter_zones = {row[2] for row in rows if row[0] in _LETTER_COUNTRIES}
    return "Letter" if timezone in letter_zones or timezone.startswith(_OLD_LETTER_ZONES) else "A4"


def write_pdf(job: Job, path: Path) -> None:
    size_pt = _PAPER_PT[job.settings.paper or usual_paper(job.data.timezone)]
    width_pt = size_pt[0] - 2 * MARGIN_PT
    sheets = [] if job.chosen else job.result.sheets
    with path.open("wb") as file:
        pen = Pen(file, size_pt, job.result.title)
        for done, sheet in enumerate(sheets):
            job.report(done, len(sheets))
            pen.canvas.bookmarkPage(str(done))
            pen.canvas.addOutlineEntry(one_line(sheet.title), str(done))
            head = " · ".join(filter(None, (sheet.title, sheet.subtitle)))
            draw_pages(pen, size_pt, sheet_blocks(job, sheet, width_pt), head, job.origin)
        if not sheets:
            draw_pages(pen, size_pt, report_blocks(job, width_pt), job.result.title, job.origin)
        pen.finish(job.feedback)
