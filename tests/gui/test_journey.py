"""The main job, from nothing to printed sheets, with the mouse and the keyboard."""

import shutil

from pypdf import PdfReader
from PySide6.QtWidgets import QFileDialog

from evenride.core import api
from evenride.core.demo.build import write_demo_files
from evenride.core.demo.description import load_description
from evenride.gui.dialogs.exporting import ExportDialog
from evenride.gui.dialogs.importing import ImportDialog
from evenride.gui.dialogs.new_project import NewProjectDialog


def test_from_a_new_project_to_driver_sheets(user, window, tmp_path, monkeypatch):
    files, city = write_demo_files(tmp_path), load_description()
    user.click(window.start_page.new_button)
    new = user.dialog(NewProjectDialog)
    user.type(new.name, "Rivertown")
    user.type(new.place, str(tmp_path))
    user.type(new.zone, city.timezone)
    user.click(new.ok_button)
    user.wait()

    workspace = window.workspace
    for kind in ("stations", "trips", "status", "roads"):
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_, kind=kind: ([str(files[kind])], ""))
        user.click(workspace.data.import_buttons[kind])
        importing = user.dialog(ImportDialog)
        user.click(importing.source.browse_button)
        user.click(importing.ok_button)
        user.wait()
        assert importing.fault.text() == "" and importing.report.rows_added > 0
        user.click(importing.close_button)
    assert [shapes.layer.name for shapes in workspace.map.view.scene.layers] == ["stations"]
    assert not workspace.sheets_button.isEnabled()

    plan = workspace.plan
    user.turn_to(workspace.tabs, plan)
    plan.choose("routing")
    for key, text in {"at": f"{city.plan_at:%Y-%m-%d %H:%M}", "trucks": "2", "seconds": "1"}.items():
        user.type(plan.form.fields[key].editor, text)
    user.click(plan.run_button)
    user.wait()
    (run,) = api.runs(tmp_path / "Rivertown")
    assert run.parameters["trucks"] == 2 and window.session.shown.run.id == run.id

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "tonight"), ""))
    user.click(workspace.sheets_button)
    exporting = user.dialog(ExportDialog)
    user.click(exporting.ok_button)
    user.wait()
    assert exporting.written == tmp_path / "tonight.pdf"
    assert "Truck 1" in "".join(page.extract_text() for page in PdfReader(exporting.written).pages)


def test_cancelling_a_search_keeps_its_best_answer(user, window, demo_project, tmp_path):
    plan = user.open(shutil.copytree(demo_project, tmp_path / "city")).plan
    assert plan.form.values()["trucks"] == str(window.session.shown.run.parameters["trucks"])
    plan.form.set_values(
        {"at": window.session.shown.run.parameters["at"], "seconds": 600, "iterations": 10**9}
    )
    user.click(plan.run_button)
    user.until(lambda: window.session.shown.interim or window.session.idle)
    user.click(plan.cancel_button)
    user.wait()
    assert window.session.shown.run.cancelled and window.session.shown.result.sheets
