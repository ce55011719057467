import bz2
import gzip

import osmnx
import pytest
from roads.maps import (
    add_stations,
    at,
    import_text,
    load,
    osm_xml,
    overpass_json,
    restriction,
    street,
    table,
    travel,
)
from support import shared

from evenride.core import api
from evenride.core.base.errors import InputError
from evenride.core.readers.roads import area

WAYS = {
    1: street(101, 102, name="Rue d'Été, 100% = x"),
    2: street(102, 103, 203, 202, oneway="-1"),
    3: street(102, 202),
    4: street(202, 302),
    5: ((601, 602, 702, 601), {"leisure": "park"}),
}
BANS = [restriction("no_left_turn", 1, 102, 3)]
FAR = {9: street(9001, 9002)}


@pytest.mark.parametrize(
    "content",
    [
        overpass_json(WAYS, BANS),
        overpass_json(WAYS, BANS, geom=True),
        gzip.compress(overpass_json(WAYS, BANS).encode("utf-8-sig")),
        bz2.compress(overpass_json(WAYS, BANS).encode("utf-16")),
        ('<?xml version="1.0" encoding="UTF-8"?>' + osm_xml(WAYS, BANS)).encode("utf-16"),
        ('<?xml version="1.0" encoding="windows-1252"?>' + osm_xml(WAYS, BANS)).encode("cp1252"),
    ],
    ids=["body", "geom", "gzip with BOM", "bzip2 in UTF-16", "XML in UTF-16", "XML in a code page"],
)
def test_every_form_gives_the_same_tables(project, content):
    load(project, WAYS, BANS)
    expected = {name: table(project, name).to_csv() for name in ("roads", "turns", "land")}
    import_text(project, "roads", content, replace=True)
    assert {name: table(project, name).to_csv() for name in expected} == expected
    assert WAYS[1][1]["name"] in set(table(project, "roads")["name"])


def graphml(tmp_path, ways, change=lambda graph: graph):
    (tmp_path / "graph.osm").write_text(osm_xml(ways), encoding="utf-8")
    graph = osmnx.graph_from_xml(tmp_path / "graph.osm", simplify=False, retain_all=True)
    osmnx.save_graphml(change(graph), tmp_path / "graph.graphml")
    return (tmp_path / "graph.graphml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "change",
    [
        lambda graph: graph,
        osmnx.simplify_graph,
        lambda graph: osmnx.project_graph(osmnx.simplify_graph(graph), to_crs=3857),
        lambda graph: osmnx.convert.to_undirected(osmnx.simplify_graph(graph)),
    ],
    ids=["plain", "simplified", "projected", "undirected"],
)
def test_graphml_keeps_shape_and_direction(project, tmp_path, change):
    ways = {
        1: street(101, 102),
        2: street(102, 103, 203, 202, oneway="-1"),
        3: street(102, 202),
        4: street(202, 302),
    }
    import_text(
        project,
        "roads",
        graphml(tmp_path, ways | {6: street(302, 303, highway="steps")} | {7: street(302, 402)}, change),
    )
    assert table(project, "roads")["length_m"].sum() == pytest.approx(700, abs=0.5)
    metres = travel(project, [at(203), at(103)]).metres
    assert [metres[0, 1], metres[1, 0]] == pytest.approx([100, 300], abs=0.5)


def test_an_edge_of_several_ways_takes_the_strictest_values(project, tmp_path):
    ways = {1: street(101, 102), 2: street(102, 103, maxspeed="20")}
    ways |= {3: street(301, 302), 4: street(302, 303, highway="steps")}
    import_text(project, "roads", graphml(tmp_path, ways, osmnx.simplify_graph).encode("utf-16"))
    assert table(project, "roads")[["forward_kmh", "backward_kmh"]].to_numpy().tolist() == [[20, 20]]


def test_graphml_gives_way_to_the_same_osm_ways(project, tmp_path):
    load(project, WAYS, BANS)
    before = table(project, "roads").to_csv()
    import_text(project, "roads", graphml(tmp_path, {way: WAYS[way] for way in (1, 2, 3, 4)}))
    assert table(project, "roads").to_csv() == before


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (overpass_json(WAYS, remark="runtime error: Query timed out"), "incomplete.*timed out"),
        (overpass_json(WAYS)[:-20], "row 1: is damaged or cut short"),
        ('{"type": "FeatureCollection"}', "not from Overpass"),
        ('{"elements": [{"type": "node", "id": 1, "lat": 95, "lon": 0}]}', "element 1.*not on the globe"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "declares an XML entity"),
        ("<graphml>\n<graph>", "row 2: is damaged"),
        ("<graphml><graph/></graphml>", "no edge has"),
    ],
)
def test_faults_are_named(project, content, cause):
    with pytest.raises(InputError, match=cause):
        import_text(project, "roads", content)


@pytest.mark.parametrize("write", [osm_xml, overpass_json])
def test_a_large_extract_is_cut_once_there_are_stations(project, monkeypatch, write):
    monkeypatch.setattr(area, "LARGE_TEXT_BYTES", 10)
    members = [("way", 5, "outer")], [("way", 8, "outer")]
    lakes = [(listed, {"type": "multipolygon", "natural": "water"}) for listed in members]
    content = write(WAYS | FAR | {8: ((9101, 9102, 9202, 9101), {})}, BANS + lakes)
    assert import_text(project, "roads", content).rows_stored == 5
    add_stations(project, a=101, b=202)
    report = import_text(project, "roads", content, replace=True)
    assert report.rows_stored == 4
    assert any("was cut" in note and "1 way left out" in note for note in report.notes)
    assert (table(project, "land")["osm_id"].tolist(), len(table(project, "turns"))) == (["r2", "w5"], 1)
    assert import_text(project, "roads", content, area="all").rows_stored == 5
    with pytest.raises(InputError, match="no road within 3 km of the stations"):
        import_text(project, "roads", write(FAR))


def test_a_small_extract_is_kept_whole_even_far_away(project):
    add_stations(project, a=101, b=202)
    assert "right region" in load(project, FAR).warnings[0]


def test_a_box_and_the_limit_on_ways(project, monkeypatch):
    monkeypatch.setattr(area, "MOST_WAYS", 3)
    with pytest.raises(InputError, match="limit of 3 ways"):
        load(project, WAYS | FAR)
    with pytest.raises(InputError, match="not west,south,east,north"):
        load(project, WAYS, settings={"bbox": "1,2,0"})
    assert load(project, WAYS | FAR, settings={"bbox": "0,0.05,1,1"}).rows_stored == 1


def test_bostons_two_files_join(project):
    for name in ("cambridge.graphml", "boston_southwest_overpass.json"):
        api.import_files(project, "roads", shared("data", "boston", name))
    roads = table(project, "roads")
    from_graph, from_overpass = (set(part["from_node"]) for _, part in roads.groupby(roads["way_id"] > 0))
    assert len(from_graph & from_overpass) > 5
