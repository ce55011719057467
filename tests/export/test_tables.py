import csv
import json
import zipfile
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from support import snapshot

from evenride.core import api
from evenride.core.contract.results import Result, Table
from evenride.core.export import csv_file, xlsx_file
from evenride.core.store.project import Project


def only(**columns):
    return Result(title="T", tables=[Table(name="rows", title="Rows", frame=pd.DataFrame(columns))])


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_xlsx(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_csv_is_the_first_table_with_times_on_the_projects_clock(export, plan):
    rows = read_csv(export(plan, ".csv"))
    assert [row["arrive"] for row in rows[1:3]] == ["2024-03-31T01:50:00+01:00", "2024-03-31T03:10:00+02:00"]
    assert [row["change"] for row in rows] == ["-6", "6", "-4", "4"]
    assert rows[2]["name"] == 'Gare "Est", quai é'


@pytest.mark.parametrize("zone", ["America/St_Johns", "Asia/Kolkata", "UTC", "America/Los_Angeles"])
def test_times_match_isoformat(tmp_path, zone):
    seconds = np.sort(np.random.default_rng(1).integers(0, 2_000_000_000, 300))
    times = pd.to_datetime(seconds, unit="s", utc=True)
    Project.create(tmp_path / "p", zone).commit({"weather": pd.DataFrame({"time": times})})
    api.export(tmp_path / "p", "weather", tmp_path / "w.csv")
    assert [row["time"] for row in read_csv(tmp_path / "w.csv")] == [
        time.isoformat() for time in times.tz_convert(zone)
    ]


def test_blanks_fractions_and_small_floats_survive(export):
    result = only(
        time=pd.to_datetime(["2024-01-01T00:00:00.25Z", None]),
        bikes=pd.array([None, 3], "Int32"),
        lat=np.array([37.79, np.nan], "float32"),
        open=pd.array([True, None], "boolean"),
        station=pd.Categorical([None, "007"]),
    )
    first, second = read_csv(export(result, ".csv"))
    assert datetime.fromisoformat(first.pop("time")) == datetime.fromisoformat("2024-01-01T00:00:00.25Z")
    assert first == {"bikes": "", "lat": "37.79", "open": "true", "station": ""}
    assert second == {"time": "", "bikes": "3", "lat": "", "open": "", "station": "007"}


def test_csv_guards_text_that_a_spreadsheet_would_run(export, monkeypatch):
    monkeypatch.setattr(csv_file, "BATCH_ROWS", 4)
    risky = ["=1+1", "+a", "-a", "@a", "\ta", "\ra", "'=a", "''-a"]
    harmless = ["'t Hoekje", "a=b", "two\nlines", ""]
    rows = read_csv(export(only(name=risky + harmless), ".csv"))
    assert [row["name"] for row in rows] == [f"'{text}" for text in risky] + harmless


def test_csv_has_a_byte_order_mark_only_on_request(export):
    assert export(only(name=["é"]), ".csv").read_bytes() == "name\né\n".encode()
    assert export(only(name=["é"]), ".csv", bom="true").read_bytes() == "name\né\n".encode("utf-8-sig")


def test_table_picks_a_table_or_a_layers_data(export, plan):
    assert read_csv(export(plan, ".csv", "unserved")) == [{"station_id": "007"}]
    assert read_csv(export(plan, ".csv", "routes"))[0]["geometry"] == "LINESTRING (2.34 48.85, 2.35 48.86)"


def test_xlsx_holds_every_table_then_summary_and_warnings(export, plan):
    sheets = read_xlsx(export(plan, ".xlsx"))
    assert list(sheets) == ["stops", "unserved", "Summary"]
    assert sheets["stops"][1][:5] == [1, 1, "=1+1", "2024-03-31T01:30:00+01:00", -6]
    assert sheets["unserved"][1] == ["007"]
    assert ["Distance driven", 12.5] in sheets["Summary"]
    assert ["Warning", "Travel is estimated."] in sheets["Summary"]


def test_xlsx_keeps_text_as_text(export):
    texts = ["=1+1", "{=A1}", "<r><t>x</t></r>", "<r>&</r>", "<b>&", "a\x07b", "https://example.org"]
    path = export(only(name=texts, key=[2**60 + 1] * len(texts)), ".xlsx")
    assert read_xlsx(path)["rows"][1:] == [[text, str(2**60 + 1)] for text in texts]
    with zipfile.ZipFile(path) as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")


def test_xlsx_continues_a_long_table_on_further_sheets(export, monkeypatch):
    monkeypatch.setattr(xlsx_file, "ROWS_PER_SHEET", 2)
    sheets = read_xlsx(export(only(n=range(5)), ".xlsx"))
    assert [sheets[name] for name in ("rows", "rows 2", "rows 3")] == [
        [["n"], [0], [1]],
        [["n"], [2], [3]],
        [["n"], [4]],
    ]
    assert "3 sheets" in export.warnings[0]


def test_json_holds_summary_warnings_and_tables(export, plan):
    content = json.loads(export(plan, ".json").read_text("utf-8"))
    assert (content["run"], content["summary"]) == ("0001-test", plan.summary)
    assert "Travel is estimated." in content["warnings"]
    assert content["tables"]["unserved"] == [{"station_id": "007"}]
    assert [row["name"] for row in content["tables"]["stops"]] == list(plan.tables[0].frame["name"])


def test_json_stays_valid_with_infinity_and_says_so(export):
    content = json.loads(export(only(x=[np.inf, np.nan, 1.5]), ".json").read_text())
    assert [row["x"] for row in content["tables"]["rows"]] == [None, None, 1.5]
    assert "infinity" in export.warnings[0]


def test_imported_data_has_its_fixed_columns_and_no_blank_optional_ones(project, tmp_path):
    time = pd.to_datetime(["2024-01-01T10:00Z"])
    status = pd.DataFrame({"time": time, "station_id": ["a"], "bikes": [3], "is_renting": [False]})
    Project(project).commit({"status": status})
    api.export(project, "status", tmp_path / "s.csv")
    assert (tmp_path / "s.csv").read_text().splitlines() == [
        "time,station_id,bikes,docks,is_renting",
        "2024-01-01T11:00:00+01:00,a,3,,false",
    ]


@pytest.mark.parametrize(
    ("what", "to", "options", "message"),
    [
        ("latest", "a.docx", {}, "must name a format"),
        ("latest", "nowhere/a.csv", {}, "does not exist"),
        ("latest", "project/evenride.json", {}, "project's own files"),
        ("latest", "project/runs/0001-test/run.json", {}, "project's own files"),
        ("latest", "out.csv", {"table": "stop"}, "Did you mean 'stops'"),
        ("latest", "a.gpkg", {"table": "unserved"}, "no layer 'unserved'"),
        ("latest", "a.pdf", {"settings": {"paper": "A0"}}, "paper=A0 is not possible"),
        ("station", "a.csv", {}, "Did you mean 'stations'"),
        ("trips", "a.csv", {}, "has no trips yet"),
        ("7", "a.csv", {}, "no run '7'"),
    ],
)
def test_a_refused_export_changes_no_file(export, plan, project, tmp_path, what, to, options, message):
    export(plan, ".csv")
    before = snapshot(tmp_path)
    with pytest.raises(api.InputError, match=message):
        api.export(project, what, tmp_path / to, **options)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".pdf", ".gpkg"])
def test_a_cancelled_export_leaves_the_earlier_file(export, plan, project, tmp_path, ending):
    class Stopped(api.Feedback):
        cancelled = True

    path = export(plan, ending)
    before = snapshot(tmp_path)
    with pytest.raises(api.Cancelled):
        api.export(project, "latest", path, feedback=Stopped())
    assert snapshot(tmp_path) == before
