import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QFileDialog
from support import data_of, load, write

from evenride.core.plugin import Feedback, stocks_at
from evenride.core.store.project import Project
from evenride.core.store.runs import Run, save_run
from evenride.gui.dialogs.importing import ImportDialog

STATIONS = "id,name,lat,lon\n1,Old Mill,48.85,2.3\n2,New Quay,48.86,2.31\n"
TRIPS = """
    Start time,End time,From station id,To station id,Kind
    01/02/2024 08:00,01/02/2024 08:10,1,2,member
    01/02/2024 09:00,01/02/2024 09:10,2,1,casual
    never,01/02/2024 09:10,2,1,casual
"""


def data_tab(user, workspace):
    user.turn_to(workspace.tabs, workspace.data)
    return workspace.data


def drop(widget, *paths):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    for event in (QDragEnterEvent, QDropEvent):
        how = Qt.DropAction.CopyAction, content, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        QApplication.sendEvent(widget, event(QPoint(40, 40), *how))


def pick(user, chooser, value):
    chooser.showPopup()
    view = chooser.view()
    view.setCurrentIndex(view.model().index(chooser.findData(value), 0))
    user.qtbot.keyClick(view, Qt.Key.Key_Return)
    user.wait()


def test_dropped_kinds_are_mapped_asked_about_and_reported(user, window, project, tmp_path, monkeypatch):
    user.open(project)
    drop(window, write(tmp_path, "a.csv", TRIPS), write(tmp_path, "b.csv", STATIONS))
    dialog = user.dialog(ImportDialog)
    user.wait()
    assert dialog.kind.currentData() == "stations"
    user.click(dialog.ok_button)
    user.wait()
    user.click(dialog.next_button)
    user.wait()
    pick(user, dialog.table.choosers[4], "member")
    pick(user, dialog.table.choosers[4], "")
    assert dialog.form.values()["member"] == "none"
    assert dialog.table.choosers[4].currentText() == "Not stored"

    user.click(dialog.ok_button)
    user.wait()
    order = dialog.form.fields["date_order"]
    assert "day and month" in order.question.text() and "--set" not in order.question.text()
    pick(user, order.editor, "dmy")
    user.click(dialog.ok_button)
    user.wait()
    trips = data_of(project).trips()
    assert list(trips["start_time"].dt.month) == [2, 2] and trips["member"].isna().all()

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "aside"), ""))
    user.click(dialog.report_view.export_button)
    user.wait()
    assert "never" in (tmp_path / "aside.csv").read_text()


def test_a_file_dropped_on_the_dialog_sets_its_kind(user, project, tmp_path):
    user.click(data_tab(user, user.open(project)).import_buttons["roads"])
    dialog = user.dialog(ImportDialog)
    drop(dialog, write(tmp_path, "b.csv", STATIONS))
    user.wait()
    assert [one.currentData() for one in dialog.table.choosers] == ["station_id", "name", "lat", "lon"]
    pick(user, dialog.kind, "weather")
    assert "Choose the column for “Time”" in dialog.lack.text()


@pytest.mark.parametrize(
    ("kind", "origin", "typed", "source"),
    [
        ("status", "feed", "https://feed.invalid/gbfs.json", "https://feed.invalid/gbfs.json"),
        ("roads", "around", "", "osm:stations"),
        ("roads", "place", "Rivertown", "osm:Rivertown"),
    ],
)
def test_downloads_are_asked_for_by_name(user, window, project, monkeypatch, kind, origin, typed, source):
    asked = []
    monkeypatch.setattr(window.session, "import_files", lambda *args: asked.append(args[:2]))
    user.click(data_tab(user, user.open(project)).import_buttons[kind])
    dialog = user.dialog(ImportDialog)
    pick(user, dialog.source.origin, origin)
    user.type(dialog.source.address, typed)
    user.click(dialog.ok_button)
    assert asked == [(kind, [source])]


def test_a_finding_opens_its_table_in_the_overview(user, project):
    load(project, "stations", STATIONS)
    load(project, "trips", TRIPS, date_order="dmy")
    workspace = user.open(project)
    assert workspace.data.dates["trips"].text() == "2024-02-01 to 2024-02-01, no gaps"
    user.click(data_tab(user, workspace).finding_buttons["estimated"])
    user.wait()
    assert workspace.details.current_table() == "estimated"


def test_the_plan_form_follows_the_run_on_display(user, window, project, toy_result):
    facts = {"plugin": "routing", "started": "2025-03-31T05:00Z", "inputs": {}, "versions": {}}
    first, _ = (
        save_run(Project(project), Run(parameters={"trucks": trucks}, **facts), toy_result)
        for trucks in (3, 2)
    )
    plan = user.open(project).plan
    assert plan.form.values() == {"trucks": "2"}
    window.session.show_run(first)
    user.wait()
    assert plan.form.values() == {"trucks": "3"}


def test_flows_wait_for_their_zones_file(user, window, project, tmp_path):
    user.open(project)
    drop(window, write(tmp_path, "od.csv", "home,work,commuters\n1,2,30\n"))
    dialog = user.dialog(ImportDialog)
    user.wait()
    assert dialog.kind.currentData() == "flows" and "name zones" in dialog.lack.text()
    drop(dialog, write(tmp_path, "zones.csv", STATIONS))
    user.wait()
    assert not dialog.lack.text()
    user.click(dialog.ok_button)
    user.wait()
    assert dialog.report.rows_added == 1
    user.click(dialog.close_button)


def test_a_station_list_with_counts_goes_on_as_status(user, window, project, tmp_path):
    user.open(project)
    rows = "Station,Latitude,Longitude,Docks,Bikes now\n"
    rows += "Mill,48.85,2.3,12,0\nQuay,48.86,2.31,12,11\nZoo,48.87,2.3,14,5\n"
    drop(window, write(tmp_path, "mine.csv", rows))
    dialog = user.dialog(ImportDialog)
    for step in (dialog.ok_button, dialog.next_button, dialog.ok_button):
        user.wait()
        step.click()
    user.wait()
    stations = stocks_at(data_of(project), None, Feedback()).stations
    assert stations[["bikes", "docks"]].to_numpy().tolist() == [[0, 12], [11, 12], [5, 14]]
