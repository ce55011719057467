"""Changing a plan and the fleet with the mouse."""

import pytest
import small_town
from made_up_vehicles import load_bikes, planned
from pypdf import PdfReader
from PySide6.QtCore import QPoint, Qt
from PySide6.QtPrintSupport import QPrintDialog
from PySide6.QtWidgets import QSpinBox

from evenride.core import api
from evenride.gui.dialogs.base import Dialog
from evenride.gui.dialogs.printing import PrintDialog
from evenride.gui.editors.stop_list import CHANGE, LOCK, STATION

PLAN = {
    "at": small_town.MONDAY,
    "trucks": 2,
    "depot": "park",
    "seconds": 0.2,
    "routes": "1=office -9, home +9; 2=zoo -1",
}


@pytest.fixture
def town(user, project):
    api.run(small_town.build(project), "routing", PLAN)
    return user.open(project)


@pytest.fixture
def editor(user, town):
    user.click(town.edit_button)
    user.wait()
    return town.plan_editor


def cell(editor, truck, index, column=STATION):
    return editor.list.visualRect(editor.list.stops.index(editor.list.row_of((truck, index)), column))


def routes(editor):
    ids = editor.draft.places["station_id"]
    return [[(ids[stop.place], stop.change) for stop in stops] for stops in editor.draft.routes]


def test_dragging_undoing_and_saving(user, window, editor, project, tmp_path, monkeypatch):
    before, rows = routes(editor), editor.list.viewport()
    assert editor.verdict.text().startswith("Can be driven") and not window.commands.run.isEnabled()
    user.drag(rows, cell(editor, 0, 1).center(), cell(editor, 0, 0).topLeft() + QPoint(20, 2))
    assert routes(editor)[0] == [("home", 9), ("office", -9)]
    assert "drops 9 more bikes than are aboard" in editor.verdict.text() and editor.list.current.is_at_fault
    user.click(editor.undo_button)
    assert routes(editor) == before and not editor.undo_button.isEnabled()
    user.click(editor.redo_button)
    user.drag(rows, cell(editor, 0, 0).center(), cell(editor, 1, 0).bottomLeft() + QPoint(20, -2))
    assert (
        routes(editor) == [[("office", -9)], [("zoo", -1), ("home", 9)]]
        and not editor.redo_button.isEnabled()
    )
    user.wait()
    assert window.session.shown.note and "drops 8 more" in window.session.shown.result.alerts[0]

    user.click(editor.save_button)
    user.wait()
    first, second = api.runs(project)
    assert (first.summary["feasible"], second.summary["feasible"]) == (True, False) and not editor.isVisible()

    def to_a_file(dialog):
        dialog.printer().setOutputFileName(str(tmp_path / "printer.pdf"))
        return 1

    monkeypatch.setattr(QPrintDialog, "exec", to_a_file)
    user.click(window.workspace.print_button)
    printing = user.dialog(PrintDialog)
    user.wait()
    user.click(printing.ok_button)
    user.wait()
    assert len(PdfReader(tmp_path / "printer.pdf").pages) == printing.pages.count >= 2


def test_amounts_adding_dropping_and_planning_again(user, qtbot, window, editor, project):
    rows = editor.list.viewport()
    user.click(rows, cell(editor, 0, 0, CHANGE).center())
    qtbot.mouseDClick(rows, Qt.MouseButton.LeftButton, pos=cell(editor, 0, 0, CHANGE).center())
    user.type(spin := editor.list.findChild(QSpinBox), "-12")
    qtbot.keyClick(spin, Qt.Key.Key_Return)
    user.until(lambda: routes(editor)[0][0] == ("office", -12))
    assert editor.list.stops.lines[2].visit.load == 3
    user.find(editor.search, "pie")
    assert [name for name, _ in routes(editor)[0]] == ["office", "pier", "home"]
    qtbot.keyClick(editor.list, Qt.Key.Key_Down, Qt.KeyboardModifier.AltModifier)
    assert routes(editor)[0][-1][0] == "pier"
    user.click(editor.drop_button)
    user.click(rows, cell(editor, 0, 0, LOCK).topLeft() + QPoint(10, 12))
    user.until(lambda: editor.draft.routes[0][0].locked)
    user.click(editor.again_button)
    user.wait()
    stops = window.session.shown.result.tables[0].frame
    assert stops.loc[1, ["truck", "station_id", "change"]].tolist() == [1, "office", -12]
    assert "zoo" not in set(stops["station_id"]) and api.runs(project)[-1].summary["method"] == "search"


def test_a_shift_is_edited_by_what_to_leave_and_played_back(user, qtbot, window, project):
    routes = "1=office leave 10 after 60 min, home leave 10"
    api.run(small_town.build(project), "shift", PLAN | {"routes": routes, "trucks": 1, "shift_minutes": 180})
    town = user.open(project)
    (stocks,), start_s = town.map.player.playback.stocks, town.map.player.playback.start_s
    assert [stocks.at(start_s + 3600 * hours)[:2].tolist() for hours in (0.5, 2)] == [[1, 19], [10, 10]]
    user.click(town.edit_button)
    user.wait()
    editor, rows = town.plan_editor, town.plan_editor.list.viewport()
    assert editor.list.stops.headerData(CHANGE, Qt.Orientation.Horizontal) == "Leave"
    user.click(rows, cell(editor, 0, 0, CHANGE).center())
    qtbot.mouseDClick(rows, Qt.MouseButton.LeftButton, pos=cell(editor, 0, 0, CHANGE).center())
    user.type(spin := editor.list.findChild(QSpinBox), "15")
    qtbot.keyClick(spin, Qt.Key.Key_Return)
    user.until(lambda: editor.draft.routes[0][0].leave == 15)
    assert editor.list.stops.index(2, CHANGE).data() == "10 (+4)"
    assert editor.verdict.text() == "Can be driven. Bikes or room will run short at stop 2 of truck 1."
    user.click(editor.save_button)
    user.wait()
    first, second = api.runs(project)
    assert second.parameters["routes"] == routes.replace("leave 10 after", "leave 15 after")
    assert second.summary["failures_after"] > first.summary["failures_after"] + 3


def test_discarding_asks_first_and_keeps_nothing(user, window, editor, project):
    user.click(editor.drop_button)
    user.click(editor.discard_button)
    user.click(user.dialog(Dialog).ok_button)
    user.wait()
    assert len(api.runs(project)) == 1 and window.session.shown.run and window.commands.run.isEnabled()


def test_the_fleet_is_edited_on_the_map_and_kept_with_the_project(user, town, project):
    user.click(town.plan.fleet_button)
    editor, view = town.fleet_editor, town.map.view
    user.wait()
    assert len(editor.trucks.rows()) == 2 and editor.depots.rows() == [["Main", "park", ""]]
    user.click(editor.add_truck_button)
    user.click(editor.place_button)
    user.click(view, QPoint(150, 200))
    placed = editor.depots.rows()[1][1]
    user.drag(view, QPoint(150, 200), QPoint(150, 260))
    assert float(editor.depots.rows()[1][1].split()[0]) < float(placed.split()[0])
    editor.trucks.item(2, 4).setText("Nowhere")
    assert "no depot called" in editor.fault.text() and not editor.save_button.isEnabled()
    editor.trucks.item(2, 4).setText("Yard 1")
    editor.trucks.item(2, 0).setText("8")
    editor.trucks.item(2, 6).setText("tall")
    assert "Truck 3: a truck's height" in editor.fault.text()
    editor.trucks.item(2, 6).setText("3,1")
    user.click(editor.save_button)
    user.wait()
    assert not town.plan.form.fields["trucks"].isVisible() and "trucks" not in town.plan.form.values()

    quick = {"at": small_town.MONDAY, "iterations": 5}
    kept = api.run(project, "routing", quick).parameters
    assert kept["fleet"].endswith("capacity=8, start=Yard 1, height=3,1") and kept["depots"].startswith(
        "Main=park; Yard 1=48."
    )
    assert api.run(project, "routing", quick | {"trucks": 1}).parameters["fleet"] is None


def test_swaps_are_edited_and_their_settings_shown_only_with_vehicles(user, qtbot, window, project):
    town = user.open(small_town.build(project))
    town.plan.choose("shift")
    assert all(
        town.plan.form.fields[key].isHidden() for key in ("batteries", "swap_seconds", "collect_loose")
    )
    load_bikes(project, home=[5, 12, 20], zoo=[7])
    planned(project, batteries=3, routes="1=home swap 2, zoo swap 1")
    town = user.open(project)
    assert not town.plan.form.fields["batteries"].isHidden()
    user.click(town.edit_button)
    user.wait()
    editor = town.plan_editor
    assert editor.list.isColumnHidden(CHANGE) and "3 swaps" in editor.verdict.text()
    editor.list.setCurrentIndex(editor.list.stops.index(1, STATION))
    qtbot.keyClick(editor.list, Qt.Key.Key_F2)
    user.type(spin := editor.list.findChild(QSpinBox), "3")
    qtbot.keyClick(spin, Qt.Key.Key_Return)
    user.until(lambda: "swaps 1 batteries with 0 aboard" in editor.verdict.text())
    user.wait()
    assert window.session.shown.result.summary["swaps"] == 4
