import geopandas as gpd
import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QTextDocumentFragment
from shapely import LineString, box

from evenride.core.base.geo import great_circle_m
from evenride.core.contract.results import Layer
from evenride.gui.map.basemap import Basemap
from evenride.gui.map.labels import Space
from evenride.gui.map.picking import tooltip
from evenride.gui.map.picture import MARGIN_PX, Scene, render
from evenride.gui.map.shapes import Shapes
from evenride.gui.map.viewport import Viewport, to_world
from evenride.gui.theme import Theme


def pixel(view, lon, lat):
    return QPointF(*view.to_screen(to_world(np.array([[lon, lat]])))[0]).toPoint()


def selected_rows(table):
    return [index.row() for index in table.selectionModel().selectedRows()]


def click_row(user, table, row):
    user.click(table.viewport(), table.visualRect(table.rows.index(row, 0)).center())


def test_the_scale_is_true_far_from_the_equator():
    ends = to_world(np.array([[10.0, 60.0], [10.01, 60.0]]))
    view = Viewport(*ends[0], scale=0.5)
    apart_px = np.ptp(view.to_screen(ends)[:, 0])
    assert apart_px * view.metres_per_px == pytest.approx(great_circle_m(60, 10, 60, 10.01), rel=0.002)


def test_zooming_keeps_the_place_under_the_pointer():
    view, at = Viewport(1000, -2000, 0.1, 800, 600), np.array([70.0, 500.0])
    assert view.zoomed(3, *at).from_screen(at) == pytest.approx(view.from_screen(at))


def test_taken_space_cannot_be_claimed():
    space = Space(100, 100)
    assert space.claim((10, 10, 40, 20))
    assert not space.claim((60, 60, 70, 70), (35, 15, 60, 25))
    assert space.claim((60, 60, 70, 70))


def test_roads_are_drawn_over_water_and_blank_features_are_skipped():
    line = LineString([(2.30, 48.85), (2.31, 48.85)])
    roads = gpd.GeoDataFrame({"name": [None], "road_class": ["primary"]}, geometry=[line])
    land = gpd.GeoDataFrame({"kind": ["water"]}, geometry=[box(2.304, 48.8, 2.306, 48.9)])
    blank = Shapes(Layer(name="blank", title="", frame=gpd.GeoDataFrame(geometry=[None, LineString()])))
    basemap, theme = Basemap(roads, land), Theme()
    view = Viewport(width_px=800, height_px=600).fitted(basemap.bounds)
    image = render(Scene(basemap, (blank,)), view, theme, 1.0, None).image
    places = [(2.305, 48.85), (2.305, 48.851), (2.301, 48.851)]
    colors = [image.pixelColor(pixel(view, *at) + QPoint(MARGIN_PX, MARGIN_PX)).name() for at in places]
    assert colors == [color.lower() for color in (theme.road_major, theme.water, theme.land)]


def test_a_click_on_a_stop_selects_its_rows_and_one_on_nothing_clears_them(user, workspace):
    view, tables = workspace.map.view, workspace.details.tables
    user.turn_to(workspace.details, tables["vans"])
    user.click(view, pixel(view.view, 2.34, 48.87))
    assert workspace.details.currentWidget() is tables["stops"]
    assert (selected_rows(tables["stops"]), selected_rows(tables["vans"])) == ([1], [0])
    user.click(view, QPoint(20, 20))
    assert selected_rows(tables["stops"]) == []


def test_two_stops_at_one_place_can_each_be_picked(workspace):
    view = workspace.map.view
    centre = pixel(view.view, 2.34, 48.87)
    hits = (view.hit_at(QPointF(centre + QPoint(x, y))) for x in range(-30, 31, 6) for y in range(-30, 31, 6))
    assert {hit[1] for hit in hits if hit and hit[0].layer.name == "stops"} == {1, 2}


def test_a_row_selects_its_features_and_brings_them_into_view(user, workspace):
    view, vans = workspace.map.view, workspace.details.tables["vans"]
    view.move_to(view.view.panned(5000, 0))
    user.turn_to(workspace.details, vans)
    click_row(user, vans, 0)
    assert {name: list(at) for name, at in view.scene.selected.items()} == {"routes": [0], "stops": [0, 1]}
    assert view.rect().contains(pixel(view.view, 2.30, 48.85))


def test_the_selection_follows_its_row_through_a_sort(user, workspace):
    stops = workspace.details.tables["stops"]
    click_row(user, stops, 0)
    header = stops.horizontalHeader()
    user.click(header.viewport(), QPoint(header.sectionViewportPosition(3) + 20, 10))
    assert [stops.rows.text(row, 3) for row in range(3)] == ["-10", "2", "9"]
    assert selected_rows(stops) == [2]
    click_row(user, stops, 1)
    assert list(workspace.map.view.scene.selected["stops"]) == [2]


def test_dragging_pans_and_selects_nothing(qtbot, window, workspace):
    view = workspace.map.view
    start = pixel(view.view, 2.30, 48.85)
    end = start + QPoint(40, -30)
    qtbot.mousePress(view, Qt.MouseButton.LeftButton, pos=start)
    qtbot.mouseMove(view, end)
    qtbot.mouseRelease(view, Qt.MouseButton.LeftButton, pos=end)
    assert pixel(view.view, 2.30, 48.85) == end
    assert window.session.selection.records == ()
    qtbot.keyClick(view, Qt.Key.Key_Home)
    assert pixel(view.view, 2.30, 48.85) == start


def test_markup_in_a_name_stays_text_in_the_tooltip(workspace):
    view = workspace.map.view
    hit = view.hit_at(QPointF(pixel(view.view, 2.30, 48.85)))
    assert "<b>Mill</b>" in QTextDocumentFragment.fromHtml(tooltip(hit, view.label)).toPlainText()


def test_an_unticked_layer_leaves_the_map_and_the_legend(user, workspace):
    assert [entry[0] for entry in workspace.map.legend.entries] == ["Van 1"]
    user.turn_to(workspace.tabs, workspace.layers)
    user.click(workspace.layers.boxes["routes"], QPoint(8, 8))
    assert [shapes.layer.name for shapes in workspace.map.view.scene.layers] == ["stops"]
    assert workspace.map.legend.entries == []
