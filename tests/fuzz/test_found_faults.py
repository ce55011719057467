"""Odd made-up inputs that once gave a crash, a hang or stored nonsense."""

import copy
import json
import struct

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from fuzz import seeds
from fuzz.cases import CASES, as_csv, as_zip
from support import data_of, load

from evenride.core import api
from evenride.core.base.errors import InputError
from evenride.core.readers.files.sources import in_memory

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def load_bytes(project, kind, content, name="input", **settings):
    (project.parent / name).write_bytes(content)
    return api.import_files(project, kind, project.parent / name, settings)


def test_capacities_beside_half_a_position_update_the_docks(project):
    load_bytes(project, "stations", as_csv(seeds.STATIONS))
    load(project, "stations", "station_id,lat,capacity\n1,10.5,33\n")
    assert data_of(project).stations().loc[0, ["lat", "capacity"]].tolist() == [48.86, 33]


def test_dropping_every_rack_from_a_table_of_capacities_changes_nothing(project):
    load_bytes(project, "stations", as_csv(seeds.STATIONS))
    load(project, "stations", "station_id,name,capacity\n1,Public rack East,3\n", racks="drop")
    assert data_of(project).stations().loc[0, "capacity"] == 20


@pytest.mark.parametrize("cell", ["1" + " " * 200_000 + "x", "1" * 200_000 + "x"], ids=["spaces", "digits"])
def test_hang_on_a_long_cell_that_is_nearly_a_number(project, cell):
    report = load(project, "stations", f"station_id,lat,lon\n1,48.8,2.3\n2,{cell},2.3\n")
    assert report.set_aside == {"it has no readable position": 1}


def test_hang_on_a_long_id(project):
    load_bytes(project, "stations", as_csv(seeds.STATIONS))
    report = load(project, "status", f"time,station_id,bikes\n2024-05-06 08:00,{'1' * 200_000},4\n")
    assert report.match_rate == 0


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("travel_times", "from,to,minutes,km\n1,2,5,1\n2,1,5,1e308\n"),
        ("travel_times", "from,to,minutes\n1,2,5\n2,1,1e308\n"),
        ("population", "lat,lon,population\n48.8,2.3,10\n48.9,2.3,1e308\n"),
        ("workplaces", "lat,lon\n48.8,2.3\n1e308,1e308\n"),
    ],
)
def test_a_number_that_would_overflow_is_unreadable(project, kind, text):
    report = load(project, kind, text)
    assert (report.rows_stored, sum(report.set_aside.values())) == (1, 1)


@pytest.mark.parametrize("corner", ["NaN", "1e308", "[" * 900 + "]" * 900], ids=["nan", "huge", "deep"])
@pytest.mark.parametrize("kind", ["stations", "overlays"])
def test_a_shape_with_an_absurd_corner_is_left_out(project, kind, corner):
    document = copy.deepcopy(seeds.GEOJSON) | {"title": 'a "quoted" word'}
    document["features"][1]["geometry"]["coordinates"] = [[[2, 48], [3, "CORNER"], [3, 49], [2, 48]]]
    report = load(project, kind, json.dumps(document).replace('"CORNER"', corner), "shapes.geojson")
    assert report.rows_stored == 2


def test_parquet_text_that_is_not_utf8_is_refused(project):
    path = project.parent / "sites.parquet"
    names = pa.array([b"\xaa"]).view(pa.string())
    pq.write_table(pa.table({"name": names, "lat": [48.8], "lon": [2.3]}), path)
    with pytest.raises(InputError, match="damaged Parquet"):
        api.import_files(project, "workplaces", path)


def test_a_member_placed_before_the_start_of_an_inner_zip_is_refused(project):
    inner = as_zip({"trips.csv": as_csv(seeds.TRIPS)})
    inner = inner[:-6] + struct.pack("<I", 2**30) + inner[-2:]
    with pytest.raises(InputError, match="damaged"):
        load_bytes(project, "trips", as_zip({"inner.zip": inner}))


def test_half_a_surrogate_pair_in_a_street_name_is_replaced(project):
    overpass = json.dumps(seeds.OVERPASS).replace("Mill Lane", r"Mill\ud800")
    graphml = seeds.GRAPHML.replace("Quay", r"['Mill\ud800']")
    for text in (overpass, graphml):
        load(project, "roads", text, replace=True)
        assert "Mill?" in set(data_of(project).table("roads")["name"])


def test_an_osm_id_of_thousands_of_digits_names_no_way(project):
    assert load(project, "roads", seeds.GRAPHML.replace(">10<", f">{'9' * 5000}<")).rows_stored == 2


def test_a_pbf_tag_that_is_not_utf8_does_not_abort_the_process(project):
    content = CASES["roads/map.osm.pbf"](None).replace(b"service", b"servi\x13\x9d")
    for _ in range(10):  # The abort came of a race with the library's own thread.
        with pytest.raises(InputError, match="damaged"):
            load_bytes(project, "roads", content)


def test_an_impossible_locked_stop_names_the_file(tmp_path):
    problem = seeds.PROBLEM | {"trucks": [{"capacity": 5, "locked": [{"place": 2, "change": -2}]}]}
    (tmp_path / "problem.json").write_text(json.dumps(problem))
    with pytest.raises(InputError, match=r"problem\.json: .*locked stop"):
        api.solve(tmp_path / "problem.json", {"iterations": 1})


def test_large_node_ids_stay_exact(project):
    large = 2**53 + 1
    text = seeds.OSM_XML.replace('ref="1"', f'ref="{large}"').replace('id="1"', f'id="{large}"')
    load(project, "roads", text)
    assert large in set(data_of(project).table("roads")["from_node"])


def test_a_trip_repeated_millions_of_times_is_set_aside(project):
    members = seeds.GTFS | {
        "frequencies": [seeds.GTFS["frequencies"][0], ["t2", "0:00:00", "999:00:00", "1"]]
    }
    feed = as_zip({f"{name}.txt": as_csv(rows) for name, rows in members.items()})
    assert load_bytes(project, "gtfs", feed).set_aside["it repeats its trip more than 10,000 times"] == 1


def test_a_place_chosen_from_a_blank_column_is_refused(project):
    with pytest.raises(InputError, match="names no place"):
        load(project, "weather", "time,station,temperature\n2024-05-06 08:00,,12\n", place="A")


@pytest.mark.parametrize("encoding", ["undefined", "a\0b"])
def test_an_encoding_that_cannot_be_used_is_refused(project, encoding):
    with pytest.raises(InputError, match="is not known"):
        load_bytes(project, "stations", as_csv(seeds.STATIONS), encoding=encoding)


def test_a_point_in_a_windows_folder_name_is_no_file_ending():
    assert in_memory(r"C:\data.2024\trips", b"").ending == ""
    assert in_memory(r"C:\data.2024\TRIPS.CSV.gz", b"").ending == ".csv"
