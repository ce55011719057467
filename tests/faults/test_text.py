"""Names that look like formulas or markup, from an import to every export."""

import csv
import os
import sys
import zipfile
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader
from python_calamine import CalamineWorkbook
from support import load

from evenride.core import api

NAMES = ["=1+1", "<b>Mill</b> & Co", "Ærø Ελλάς Київ"]


def plan(project, names):
    rows = "".join(
        f"{number},{name},48.8{number},2.3,10,2024-03-18 03:00,{10 * (number % 2 == 0)}\n"
        for number, name in enumerate(names)
    )
    for kind in ("stations", "status"):
        load(project, kind, "station_id,name,lat,lon,capacity,time,bikes\n" + rows)
    return api.run(project, "routing", {"iterations": 20, "visit": ";".join(map(str, range(len(names))))})


def test_text_stays_text(project, tmp_path):
    run = plan(project, NAMES)
    for ending in ("csv", "xlsx", "pdf", "gpx"):
        assert api.export(project, run.id, tmp_path / f"out.{ending}") == []
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as file:
        assert {"'=1+1", *NAMES[1:]} <= {row["name"] for row in csv.DictReader(file)}
    cells = CalamineWorkbook.from_path(str(tmp_path / "out.xlsx")).get_sheet_by_index(0).to_python()
    with zipfile.ZipFile(tmp_path / "out.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
    printed = "".join(page.extract_text() for page in PdfReader(tmp_path / "out.pdf").pages)
    points = " ".join(ElementTree.parse(tmp_path / "out.gpx").getroot().itertext())
    for name in NAMES:
        assert any(name in row for row in cells) and name in printed and name in points


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_file_whose_name_is_not_text_is_read(project, tmp_path):
    path = tmp_path / os.fsdecode(b"gar\xe9s.csv")
    path.write_text("station_id,lat,lon,capacity\n1,48.8,2.3,10\n2,x,2.3,10\n3,48.9,2.3,10\n")
    report = api.import_files(project, "stations", path)
    assert (report.rows_added, sum(report.set_aside.values())) == (2, 1)
