"""A result's report and sheets as PDF."""

from __future__ import annotations

from importlib.resources import files
from pathlib import Path

from reportlab.lib.pagesizes import A4, LETTER

from evenride.core.base.errors import InputError
from evenride.core.base.wording import unknown_name
from evenride.core.contract.results import Sheet
from evenride.core.export.job import Job
from evenride.core.export.pdf.pages import MARGIN_PT, draw_pages, room_on_page_pt
from evenride.core.export.pdf.pen import Pen
from evenride.core.export.pdf.report import report_blocks, summary_blocks
from evenride.core.export.pdf.sheets import sheet_blocks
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
    part, sheets = _chosen_parts(job)
    with path.open("wb") as file:
        pen = Pen(file, size_pt, job.result.title, job.settings.units == "miles")
        if part is not None:
            pen.canvas.bookmarkPage(part)
            pen.canvas.addOutlineEntry(part.capitalize(), part)
            blocks = (
                summary_blocks(job, width_pt, room_on_page_pt(size_pt))
                if part == "summary"
                else report_blocks(job, width_pt)
            )
            draw_pages(pen, size_pt, blocks, job.result.title, job)
        for done, sheet in enumerate(map(job.words.sheet, sheets)):
            job.report(done, len(sheets))
            pen.canvas.bookmarkPage(str(done))
            pen.canvas.addOutlineEntry(one_line(sheet.title), str(done))
            head = " · ".join(filter(None, (sheet.title, sheet.subtitle)))
            draw_pages(pen, size_pt, sheet_blocks(job, sheet, width_pt, room_on_page_pt(size_pt)), head, job)
        pen.finish(job.feedback)


def _chosen_parts(job: Job) -> tuple[str | None, list[Sheet]]:
    """`report`, `summary` or neither, and the sheets to follow."""
    result, part, only = job.result, job.settings.part, job.settings.only
    if part is not None and part not in (known := result.pdf_parts()):
        raise InputError(unknown_name("part", part, known))
    if part in ("report", "summary") or job.chosen or not (result.sheets or only):
        return "summary" if part == "summary" else "report", []
    return "report" if result.report and part is None and only is None else None, job.sheets()
