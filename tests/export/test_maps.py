import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyogrio
import pytest
from PIL import Image
from scipy.spatial.distance import pdist
from shapely import LineString, Point, box

from evenride.core import api
from evenride.core.base.geo import great_circle_m
from evenride.core.export.pdf.map_symbols import keep_right, spread
from evenride.core.export.pdf.map_view import View
from evenride.core.export.settings import FORMATS
from evenride.core.store.project import Project

GPX = {"": "http://www.topografix.com/GPX/1/1"}


def test_geojson_holds_every_layer_or_the_chosen_one(export, plan):
    features = json.loads(export(plan, ".geojson").read_text("utf-8"))["features"]
    assert [feature["properties"]["layer"] for feature in features] == ["routes"] * 2 + ["stops"] * 4
    assert features[2]["geometry"] == {"type": "Point", "coordinates": [2.34, 48.85]}
    assert features[2]["properties"]["arrive"] == "2024-03-31T01:30:00+01:00"
    assert list(pyogrio.read_dataframe(export(plan, ".geojson", "routes"))["truck"]) == [1, 2]


def test_geopackage_has_a_layer_for_each(export, plan):
    path = export(plan, ".gpkg")
    assert pyogrio.list_layers(path).tolist() == [["routes", "LineString"], ["stops", "Point"]]
    stops = pyogrio.read_dataframe(path, layer="stops")
    assert (stops.crs.to_epsg(), stops["name"][0], stops.geometry[0]) == (4326, "=1+1", Point(2.34, 48.85))


def test_gpx_has_a_route_and_a_track_for_each_sheet(export, plan):
    path = export(plan, ".gpx")
    names = [name.text for name in ElementTree.parse(path).findall("rte/rtept/name", GPX)]
    assert names[:2] == ["1 =1+1: Pick up 6", "2 <b>Bold</b> & Co: Drop 6"]
    tracks = pyogrio.read_dataframe(path, layer="tracks")
    assert list(tracks["name"]) == ["Van 1", "Van 2"]
    assert tracks.geometry[1].equals(LineString([(2.36, 48.87), (2.37, 48.88)]))


def test_png_shows_each_trucks_colour(export, plan):
    with Image.open(export(plan, ".png", width_px=1200)) as picture:
        colors = {color for _, color in picture.convert("RGB").getcolors(1 << 24)}
        assert picture.width == 1200
    assert {(255, 0, 0), (0, 0, 255)} <= colors


def test_an_area_lets_what_is_under_it_show(export, plan):
    area = plan.layers[0].frame[:1].set_geometry([box(2.34, 48.85, 2.37, 48.88)])
    plan.layers = [replace(plan.layers[0], frame=area)]
    with Image.open(export(plan, ".png", width_px=400)) as picture:
        assert picture.convert("RGB").getpixel((200, 160)) == pytest.approx((255, 153, 153), abs=2)


def test_stations_export_as_waypoints(project, tmp_path):
    stations = pd.DataFrame({"station_id": ["a"], "name": ["A & B"], "lat": [48.85], "lon": [2.35]})
    Project(project).commit({"stations": stations.assign(capacity=10)})
    api.export(project, "stations", tmp_path / "s.gpx")
    waypoints = pyogrio.read_dataframe(tmp_path / "s.gpx", layer="waypoints")
    assert (waypoints["name"][0], waypoints.geometry[0]) == ("A & B", Point(2.35, 48.85))


@pytest.mark.parametrize("ending", FORMATS)
def test_a_plan_with_no_routes_exports_in_every_format(export, plan, ending):
    plan.sheets = []
    plan.tables[0].frame = plan.tables[0].frame[:0]
    plan.layers[0].frame = plan.layers[0].frame[:0]
    assert export(plan, ending).stat().st_size > 0


@pytest.mark.parametrize("ending", [".png", ".geojson", ".gpkg", ".gpx"])
def test_a_result_with_no_layers_is_refused_as_a_map(export, plan, ending):
    with pytest.raises(api.InputError, match="nothing to put on a map"):
        export(replace(plan, layers=[], sheets=[]), ending)


def test_the_views_scale_is_true_in_both_directions():
    points = [Point(10.70, 59.90), Point(10.76, 59.92)]
    view = View(points, 500, 300)
    start, end = view.project(points)
    true_m = great_circle_m(59.90, 10.70, 59.92, 10.76)
    assert start.distance(end) * view.metres_per_pt == pytest.approx(true_m, rel=1e-3)


def test_badges_at_one_place_move_apart_and_a_lone_one_stays():
    places = np.array([[100.0, 100]] * 6 + [[104, 103], [300, 200]])
    depot = np.array([[100.0, 100]])
    centres = spread(places, depot, View([Point(0, 0)], 500, 300))
    assert pdist(np.vstack([centres, depot])).min() >= 15
    assert list(centres[-1]) == [300, 200]


def test_a_route_is_drawn_to_the_right_of_its_street():
    assert keep_right(LineString([(0, 0), (10, 0), (10, 10)]), 1) == LineString([(0, -1), (11, -1), (11, 10)])
