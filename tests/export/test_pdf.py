import re
from dataclasses import replace

import numpy as np
import pypdfium2
import segno
from pypdf import PdfReader

from evenride.core import api
from evenride.core.export.pdf.pdf_file import usual_paper


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def test_each_sheet_has_its_own_pages_and_only_its_own_stops(export, plan):
    first, second = pages(export(plan, ".pdf"))
    for text in ("Van 1", "Sunday night", "3 bikes", "04:10", "Pick up 6", "Load after: 9", "Found"):
        assert text in first
    for text in ("Rue Haute, then Rue Basse", "=1+1", "<b>Bold</b> & Co", "Page 1 of 1", "run 0001-test"):
        assert text in first
    assert "Bell Street" in second
    assert "Bell" not in first
    assert "Truck 2" not in first
    assert export.warnings == []


def test_every_warning_of_the_run_is_printed_once(export, plan):
    page = pages(export(plan, ".pdf"))[0]
    assert page.count("Stocks are old.") == page.count("Travel is estimated.") == 1


def test_long_text_runs_over_pages_whole_and_within_the_margins(export, plan):
    step = plan.sheets[0].steps[0]
    streets = [f"Street{number}x" for number in range(1200)]
    long_step = replace(step, directions=", ".join(streets), place="W" * 90)
    plan.sheets = [replace(plan.sheets[0], steps=[long_step, *[step] * 20], title="Long title " * 9)]
    path = export(plan, ".pdf")
    texts = pages(path)
    assert re.findall(r"Street\d+x", " ".join(texts)) == streets
    assert " ".join(texts).count("Pick up 6") == 21
    assert all(f"Page {number} of {len(texts)}" in text for number, text in enumerate(texts, 1))
    for page in pypdfium2.PdfDocument(path.read_bytes()):
        pixels = np.array(page.render(grayscale=True).to_pil())
        pixels[28:-28, 28:-28] = 255
        assert pixels.min() == 255


def test_the_qr_code_on_paper_is_that_of_the_stops_position_with_a_quiet_zone(export, plan):
    path = export(plan, ".pdf", map_link="geo")
    page = PdfReader(path).pages[0]
    link = page["/Annots"][0].get_object()
    assert link["/A"]["/URI"] == "geo:48.85000,2.34000"
    expected = np.array(segno.make_qr(link["/A"]["/URI"], error="l").matrix)
    left, _, right, top = map(float, link["/Rect"])
    centres_pt = (np.arange(-3, len(expected) + 3) + 0.5) * (right - left) / len(expected)
    pixels = np.array(pypdfium2.PdfDocument(path.read_bytes())[0].render(4, grayscale=True).to_pil())
    rows, columns = 4 * (float(page.mediabox.height) - top + centres_pt), 4 * (left + centres_pt)
    assert np.array_equal(pixels[np.ix_(rows.astype(int), columns.astype(int))] < 128, np.pad(expected, 3))


def test_a_name_that_cannot_be_printed_is_warned_of(export, plan):
    plan.sheets[0].steps[0].place = name = "Mill \U0010fffd"
    plan.sheets[0].steps[1].place = "Łódź Αθήνα Київ"
    assert "Łódź Αθήνα Київ" in pages(export(plan, ".pdf"))[0]
    (warning,) = export.warnings
    assert name in warning
    assert "Łódź" not in warning


def test_paper_follows_the_time_zone_unless_set(export, plan):
    zones = ["America/Los_Angeles", "US/Eastern", "America/Toronto", "America/Sao_Paulo", "Europe/Paris"]
    assert [usual_paper(zone) for zone in zones] == ["Letter", "Letter", "Letter", "A4", "A4"]
    assert round(PdfReader(export(plan, ".pdf")).pages[0].mediabox.width) == 595
    assert PdfReader(export(plan, ".pdf", paper="Letter")).pages[0].mediabox.width == 612


def test_a_result_without_sheets_gives_a_report_that_says_what_it_leaves_out(export, plan):
    plan.tables[0].frame = plan.tables[0].frame.iloc[[0] * 100]
    text = " ".join(pages(export(replace(plan, sheets=[]), ".pdf")))
    for part in ("Night plan", "Distance driven 12.5", "Travel is estimated.", "Truck 2", "40 of 100 rows"):
        assert part in text


def test_the_demos_map_says_that_it_is_made_up(demo_project, tmp_path):
    api.export(demo_project, "latest", tmp_path / "demo.pdf")
    first = pages(tmp_path / "demo.pdf")[0]
    assert "Made-up city" in first
    assert "OpenStreetMap" not in first
