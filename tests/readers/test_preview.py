import pytest
from support import data_of, shared, write

from evenride.core.readers.preview import group_by_kind, guess_kind, preview

TRIPS = (
    "Start time,End time,From station id,To station id,Birth year\n2024-03-20 08:00,2024-03-20 "
    "08:10,1,2,1980\n"
)
FILES = [
    ("trips", TRIPS),
    ("stations", "id,name,lat,lon\n1,Old Mill,48.85,2.3\n"),
    ("status", "time,station_id,bikes\n2024-03-20 08:00,1,4\n"),
    ("weather", "date,temperature,precipitation\n2024-03-20,11,0\n"),
    ("status", '{"data": {"stations": [{"station_id": "1", "num_bikes_available": 2}]}}'),
    ("stations", '{"type": "FeatureCollection", "features": []}'),
    ("roads", '<?xml version="1.0"?>\n<osm version="0.6"></osm>'),
    ("roads", '{"version": 0.6, "elements": []}'),
    (None, "Dear all,\nhere are the files.\n"),
    (None, ""),
]


@pytest.mark.parametrize(("kind", "text"), FILES)
def test_the_kind_is_told_by_content(project, tmp_path, kind, text):
    assert guess_kind(data_of(project), write(tmp_path, "file", text)) == kind


@pytest.mark.parametrize("kind", ["trips", "weather", "status"])
def test_real_tables_are_recognised(project, kind):
    files = [file for file in shared("formats", kind).glob("*.csv") if file.name != "expected.csv"]
    assert [file.name for file in files if guess_kind(data_of(project), file) != kind] == []


def test_a_mixed_folder_is_sorted_with_stations_first(project, tmp_path):
    (folder := tmp_path / "all").mkdir()
    trips, stations = (str(write(folder, f"{kind}.csv", text)) for kind, text in FILES[:2])
    write(folder, "readme.txt", "Hello\n")
    groups = group_by_kind(data_of(project), [str(folder)])
    assert [(group.kind, group.files) for group in groups] == [("stations", [stations]), ("trips", [trips])]


def test_roles_follow_the_settings(project, tmp_path):
    files = [str(write(tmp_path, "trips.csv", TRIPS))]
    seen = preview(data_of(project), "trips", files)
    assert seen.roles == {0: "start_time", 1: "end_time", 2: "start_station", 3: "end_station"}
    lacking = preview(data_of(project), "trips", files, {"end_time": "none"})
    assert 1 not in lacking.roles and "end times" in lacking.fault
    assert preview(data_of(project), "roads", files) is None
