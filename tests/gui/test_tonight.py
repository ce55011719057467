"""The nightly loop in the window."""

import time

import pytest
from made_up_feed import Feed, grid_of_stations, serving
from made_up_visits import build_town, drive, report, stops_of, written_plan
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication
from support import data_of

from evenride.core import api
from evenride.gui.dialogs.base import Dialog
from evenride.gui.dialogs.grids import CountsDialog, VisitsDialog
from evenride.gui.dialogs.printing import PrintDialog


@pytest.fixture
def town(project):
    return build_town(project, 24)


def tonight_panel(user, folder):
    workspace = user.open(folder)
    user.turn_to(workspace.tabs, workspace.tonight)
    return workspace.tonight


def type_in(user, grid, *cells):
    """Each is followed by Enter."""
    for text in cells:
        for key in [*text, Qt.Key.Key_Return]:
            editor = next((one for one in grid.viewport().children() if one.isVisible()), grid)
            user.qtbot.keyClick(editor, key)
        QApplication.processEvents()


def test_the_sheets_are_two_clicks_away_and_then_one(user, town):
    workspace = user.open(town)
    workspace.plan.form.set_values({"iterations": 1500, "shift_minutes": 180, "at": "2024-03-18 22:00"})
    user.click(workspace.tonight_button)
    user.click(workspace.routine_editor.save_button)
    dialog = user.dialog(PrintDialog)
    user.until(lambda: dialog.pages)
    assert api.routines(town) == {"Night": {"starts": "22:00", "shift_minutes": 180, "iterations": 1500}}
    dialog.reject()
    user.wait()
    user.click(workspace.tonight_button)
    dialog = user.dialog(PrintDialog)
    user.until(lambda: dialog.pages)
    assert [run.routine for run in api.runs(town)] == ["Night"] * 2 and len(
        list((town / "sheets").iterdir())
    ) == 4


def test_a_service_area_is_drawn_on_the_map(user, town):
    panel = tonight_panel(user, town)
    editor, view = user.window.workspace.routine_editor, user.window.workspace.map.view
    user.click(panel.new_button)
    user.wait()
    user.type(editor.name, "West <b>")
    user.click(editor.draw_button)
    user.click(editor.save_button)
    assert "at least one station" in editor.fault.text()
    right, bottom = view.width() // 2 - 20, view.height() - 3
    for x, y in ((3, 3), (right, 3), (right, bottom), (3, bottom)):
        user.click(view, QPoint(x, y))
    user.click(editor.save_button)
    user.wait()
    assert panel.name == "West <b>" and view.tool is None
    user.click(panel.counts_button)
    stations = data_of(town).stations()
    names = {cells[1] for cells in user.dialog(CountsDialog).grid.rows()}
    assert names == set(stations["name"][stations["lon"] < 2.31])


def test_counts_are_typed_down_the_round(user, town):
    panel = tonight_panel(user, town)
    user.click(panel.counts_button)
    dialog = user.dialog(CountsDialog)
    names = [cells[1] for cells in dialog.grid.rows()]
    type_in(user, dialog.grid, "7", "", "1x2")
    user.type(dialog.counted_at, "2024-03-19 20:00")
    dialog.reject()
    next(one for one in dialog.findChildren(Dialog) if one.isVisible()).reject()
    user.click(dialog.ok_button)
    user.wait()
    data = data_of(town)
    typed = data.status().tail(2).merge(data.stations(), on="station_id")
    assert dict(zip(typed["name"], typed["bikes"], strict=True)) == {names[0]: 7, names[2]: 12}
    user.click(panel.count_sheet_button)
    preview = user.dialog(PrintDialog)
    user.until(lambda: preview.pages)


def test_visits_are_typed_from_the_paper_sheet(user, town):
    run = written_plan(town, [["s2", "s1", "s4"]], at="2024-03-18T23:50")
    panel = tonight_panel(user, town)
    user.click(panel.visits_button)
    dialog = user.dialog(VisitsDialog)
    type_in(user, dialog.grid, "0005", "18", "10", "", "2", "")
    user.click(dialog.ok_button)
    assert dialog.fault.text() == "Truck 1, stop 2: type the bikes left, or why it was skipped."
    type_in(user, dialog.grid, "", "", "9")
    user.click(dialog.ok_button)
    user.wait()
    visits = data_of(town).visits().sort_values("stop")
    assert visits[["found", "left", "untimed"]].to_numpy().tolist() == [[18, 10, False], [2, 9, True]]
    assert f"{visits['time'].iloc[0]:%d %H:%M}" == "19 00:05" and set(visits["run"]) == {run.id}
    user.click(panel.visits_button)
    assert user.dialog(VisitsDialog).grid.typed()[:2] == [["00:05", "18", "10", ""], ["", "2", "9", ""]]


def test_one_click_makes_a_reviews_times_the_routines_own(user, town):
    api.save_routine(town, "Night")
    report(town, drive(stops_of(town, written_plan(town, [[f"s{n}" for n in range(24)]])), 240, 30))
    panel = tonight_panel(user, town)
    user.click(panel.week_button)
    user.wait()
    user.click(panel.learn_button)
    user.wait()
    assert api.routines(town)["Night"] == {"starts": "22:00", "stop_seconds": 240, "bike_seconds": 30}
    assert not panel.learn_button.isVisible()


def test_the_switch_collects_until_the_project_is_closed(user, project, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with serving(Feed(grid_of_stations(5), time.time)) as feed:
        panel = tonight_panel(user, project)
        user.find(panel.feed, feed.address)
        user.wait()
        assert not feed.asked
        user.click(panel.collects, QPoint(8, 8))
        user.until(lambda: user.window.session.has("stations") and user.window.session.has("status"))
        assert panel.polled.text().startswith("Polled 5 stations") and panel.plan_button.isEnabled()
        user.wait()
        user.window.session.close_project()
        user.until(lambda: is_free_to_collect(project))


def is_free_to_collect(project):
    try:
        return api.collect(project, settings={"polls": 1})
    except api.InputError:
        return False
