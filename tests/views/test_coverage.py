from datetime import date

from support import data_of, load, write

from evenride.core import api
from evenride.core.views.coverage import data_coverage

STREET = """<osm version="0.6"><node id="1" lat="48.85" lon="2.299"/><node id="2" lat="48.85" lon="2.302"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>"""


def test_an_empty_project_has_nothing_to_check(project):
    coverage = data_coverage(data_of(project))
    assert not coverage.days and not coverage.findings


def test_gaps_unmatched_ids_and_doubtful_stations_are_found(project, tmp_path):
    load(project, "stations", "id,name,lat,lon,capacity\n1,Old Mill,48.85,2.3,10\n2,Far Quay,48.86,2.3,\n")
    rows = [f"2024-03-{day} 00:10,2024-03-{day} 00:20,1,9" for day in (20, 23)]
    load(project, "trips", "\n".join(["start_time,end_time,start_station_id,end_station_id", *rows]))
    api.import_files(project, "roads", write(tmp_path, "street.osm", STREET))
    coverage = data_coverage(data_of(project))
    assert coverage.days["trips"].gaps() == [(date(2024, 3, 21), date(2024, 3, 22))]
    found = {table.name: table.frame for table in coverage.findings}
    assert found["unmatched"][["written", "mentions"]].to_numpy().tolist() == [["9", 2]]
    assert [list(found[name]["station_id"]) for name in ("far", "no_trips", "estimated")] == [["2"]] * 3
    assert 1100 < found["far"]["road_m"][0] < 1125
