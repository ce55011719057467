import pytest
from commuter_cases import day, load_commuters
from support import data_of, load, write

from evenride.core import api
from evenride.core.base.errors import InputError
from evenride.core.readers.preview import guess_kind
from evenride.core.transit.commuting import clock_seconds


@pytest.mark.parametrize(
    "text", ["17:10", "17:10:00", "17h10", "5:10 PM", "5:10 p.m.", "1899-12-30 17:10:00", "0,715278"]
)
def test_ways_of_writing_a_time(text):
    assert clock_seconds(text) == 17 * 3600 + 600


@pytest.mark.parametrize("text", ["", "17", "7.5", "17:70", "13:00 pm", "48:00", "-1:00"])
def test_what_is_no_time(text):
    assert clock_seconds(text) is None


def test_an_export_reads_back_the_same(project, tmp_path):
    load_commuters(
        project,
        day("=1+1", (0, 0), (3, 0), evening="23:30-00:15", minutes=""),
        day("007", (1, 0), (3, 0), drives="no"),
    )
    before = data_of(project).table("commuters")
    assert before["latest_arrival"].tolist()[:2] == ["08:45", "24:15"]
    for ending in ("csv", "xlsx"):
        api.export(project, "commuters", tmp_path / f"out.{ending}")
        report = api.import_files(project, "commuters", tmp_path / f"out.{ending}")
        assert (report.rows_added, report.duplicates) == (0, 4)
        assert data_of(project).table("commuters").equals(before)


def test_a_commuter_is_imported_whole_or_not_at_all(project):
    report = load_commuters(project, day("a", (0, 0), (3, 0)), day("b", (0, 0), (3, 0), evening="17:00-"))
    assert set(data_of(project).table("commuters")["commuter_id"]) == {"a"}
    assert sorted(report.set_aside.values()) == [1, 1] and any(
        "row 5" in warning for warning in report.warnings
    )


def test_new_trips_replace_a_commuters_old_ones_and_say_so(project):
    load_commuters(project, day("a", (0, 0), (3, 0)), day("b", (0, 0), (3, 0)))
    report = load_commuters(project, day("a", (0, 0), (3, 0), morning="06:00-07:00"))
    assert report.rows_stored == 4 and "1 commuter were replaced" in report.warnings[0]


def test_a_missing_column_is_named(project):
    with pytest.raises(InputError, match="the earliest departure"):
        load(
            project,
            "commuters",
            "commuter_id,origin_lat,origin_lon,destination_lat,destination_lon\na,1,1,2,2\n",
        )


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        (
            "commuters",
            "Employee,From lat,From lon,To lat,To lon,Earliest departure,Latest "
            "arrival\na,1,1,2,2,7:00,8:00\n",
        ),
        ("population", "id,lon,lat,population,jobs\na,1,1,20,3\n"),
        ("workplaces", "Company,Latitude,Longitude,Employees\nMill,1,1,20\n"),
        ("events", "event,start,end\nFair,2024-03-04 10:00,2024-03-04 12:00\n"),
        ("stations", "name,lat,lon\nMill,1,1\n"),
    ],
)
def test_a_dropped_file_is_recognised(project, tmp_path, kind, text):
    assert guess_kind(data_of(project), write(tmp_path, "table.csv", text)) == kind
