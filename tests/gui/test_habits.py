"""History, the station panel, search, own layers, units, themes and plugins."""

import dataclasses
import json

import pytest
import small_town
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QAbstractButton, QAbstractItemView, QApplication, QComboBox, QLabel, QLineEdit
from support import snapshot

from evenride.core import api
from evenride.gui.dialogs.base import Dialog, ErrorDialog
from evenride.gui.dialogs.comparing import CompareDialog
from evenride.gui.dialogs.plugins import PluginsDialog
from evenride.gui.panels.history import RenameDialog
from evenride.gui.theme import current_theme
from evenride.gui.window import MainWindow


def texts(widget):
    return [label.text() for label in widget.findChildren(QLabel) if label.isVisibleTo(widget)]


def test_runs_are_renamed_compared_copied_and_deleted(user, window, project, keep, toy_result):
    keep(toy_result)
    keep(dataclasses.replace(toy_result, summary={"van_km": 7.4}))
    workspace = user.open(project)
    history = workspace.history
    user.turn_to(workspace.tabs, history)
    user.click(history.buttons["rename"])
    renaming = user.dialog(RenameDialog)
    user.type(renaming.name, "<b>Two</b> vans")
    user.click(renaming.ok_button)
    user.wait()
    assert api.runs(project)[1].name == texts(workspace.summary)[0] == "<b>Two</b> vans"

    user.click(history.buttons["compare"])
    comparing = user.dialog(CompareDialog)
    user.until(lambda: comparing.table is not None)
    assert comparing.table.table.frame.iloc[0].tolist() == ["Distance driven", "3.7", "7.4", "+3.7 (100%)"]
    comparing.maps[0].zoom(2)
    assert comparing.maps[1].view.scale == comparing.maps[0].view.scale
    user.click(comparing.ok_button)

    user.click(history.buttons["copy"])
    assert QApplication.clipboard().text().startswith("evenride run ")
    user.click(history.buttons["delete"])
    user.click(user.dialog(Dialog).ok_button)
    user.wait()
    assert [run.id for run in api.runs(project)] == [window.session.shown.run.id] == ["0001-toy"]
    assert keep(toy_result).id == "0003-toy"


def test_a_station_is_found_and_explained(user, window, project):
    api.run(small_town.build(project), "routing", {"at": small_town.MONDAY, "iterations": 20})
    workspace = user.open(project)
    user.find(workspace.map.search, "SQUÂRE ho")
    user.wait()
    panel = workspace.station
    assert panel.isVisible() and panel.name.text() == "Home Square" and "Truck 1 drops" in panel.why.text()
    assert [chart.name for chart in panel.report.charts] == ["past", "bounds", "forecast"]

    user.turn_to(workspace.tabs, workspace.history)
    user.click(workspace.history.buttons["repeat"])
    user.wait()
    first, second = api.runs(project)
    assert second.parameters == first.parameters and second.summary == first.summary


def test_own_layers_are_drawn_hidden_and_removed(user, project, tmp_path):
    ring = [[2.3, 48.8], [2.4, 48.8], [2.4, 48.9], [2.3, 48.8]]
    area = {
        "type": "Feature",
        "properties": {"name": "Old town"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    (tmp_path / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [area]}))
    api.import_files(project, "overlays", tmp_path / "zones.geojson")
    workspace = user.open(project)
    view = workspace.map.view
    assert view.hit_at(view.rect().center().toPointF() + QPoint(30, 30))[0].labels == ["Old town"]
    user.turn_to(workspace.tabs, workspace.layers)
    user.click(workspace.layers.boxes["own zones"], QPoint(6, 8))
    assert view.scene.overlays == ()
    user.click(
        next(
            one
            for one in workspace.layers.findChildren(QAbstractButton)
            if one.text() == "Remove" and one.isVisible()
        )
    )
    user.click(user.dialog(Dialog).ok_button)
    user.wait()
    assert not workspace._session.has("overlays")


def test_miles_change_what_is_shown_and_not_what_is_run(user, window, workspace):
    workspace.plan.choose("routing")
    workspace.plan.form.set_values({"speed_kmh": 30})
    window.commands.units["miles"].trigger()
    user.wait()
    assert texts(workspace.summary)[1:3] == ["Distance driven (mi)", "2.3"]
    speed = workspace.plan.form.fields["speed_kmh"]
    assert speed.editor.text() == "18.64" and workspace.plan.form.values() == {"speed_kmh": "30"}
    speed.editor.setText("10")
    assert float(speed.text()) == pytest.approx(16.09344)


def test_the_theme_and_the_layout_are_remembered(user, qtbot, window, workspace, project):
    window.commands.themes["dark"].trigger()
    user.wait()
    try:
        assert (
            current_theme().dark and workspace.map.view.grab().toImage().pixelColor(300, 60).lightness() < 60
        )
        workspace._across.moveSplitter(400, 1)
        window.close()
        qtbot.addWidget(again := MainWindow())
        again.resize(window.size())
        again.show()
        assert again.commands.themes["dark"].isChecked()
        user.window = again
        assert abs(user.open(project).tabs.width() - 400) < 3
    finally:
        window.set_theme("light")


def test_every_control_has_a_name_and_takes_the_keyboard(workspace, window):
    for kind in (QAbstractButton, QLineEdit, QComboBox, QAbstractItemView):
        for control in filter(lambda one: one.isVisibleTo(window), window.findChildren(kind)):
            if not control.inherits("QToolButton") and not control.inherits("QHeaderView"):
                assert control.accessibleName() or control.text(), control
                assert control.focusPolicy() & Qt.FocusPolicy.TabFocus, control
    keys = [key.toString() for command in window.commands.all for key in command.shortcuts()]
    assert len(keys) == len(set(keys))


def test_a_plugin_that_crashes_its_process_harms_nothing(sample_package, user, window, project):
    plan, before = user.open(project).plan, snapshot(project)
    user.pick(plan.chooser, "sample")
    user.type(plan.form.fields["act"].editor, "crash")
    user.click(plan.run_button)
    dialog = user.dialog(ErrorDialog)
    assert "ended unexpectedly" in dialog.fault.text() and snapshot(project) == before
    user.click(dialog.ok_button)
    user.type(plan.form.fields["act"].editor, "finish")
    user.click(plan.run_button)
    user.wait()
    assert window.session.shown.result.title == "Final"

    window.commands.plugins.trigger()
    listed = " ".join(texts(user.dialog(PluginsDialog)))
    assert (
        "samples 1.0" in listed and "No module named 'no_such_module'" in listed and "plugin API 99" in listed
    )
