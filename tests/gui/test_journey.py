"""The three jobs, from nothing to a saved PDF, with the mouse and the keyboard."""

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QFileDialog

from evenride.core import api
from evenride.core.demo.description import load_description
from evenride.core.demo.files import FILE_NAMES
from evenride.gui.dialogs.importing import ImportDialog
from evenride.gui.dialogs.new_project import NewProjectDialog
from evenride.gui.dialogs.printing import PrintDialog


@pytest.fixture
def begin(user, window, demo_project, tmp_path, monkeypatch):
    """Start a job on a new project, and import what its first step offers to."""

    def begin(plugin, *kinds, **settings):
        user.click(window.start_page.job_buttons[plugin, False])
        new = user.dialog(NewProjectDialog)
        for editor, text in (
            (new.name, "Rivertown"),
            (new.place, str(tmp_path)),
            (new.zone, load_description().timezone),
        ):
            user.type(editor, text)
        user.click(new.ok_button)
        user.wait()
        plan = window.workspace.plan
        assert plan.isVisible() and plan.plugin.name == plugin and not plan.run_button.isEnabled()
        for kind in kinds:
            file = str(demo_project / "source-files" / FILE_NAMES[kind])
            monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_, file=file: ([file], ""))
            user.click(plan.needs.import_buttons[kind])
            importing = user.dialog(ImportDialog)
            user.click(importing.source.browse_button)
            user.wait()
            user.click(importing.ok_button)
            user.wait()
            assert importing.report.kind == kind and importing.report.rows_added > 0
            user.click(importing.close_button)
        assert not plan.print_button.isEnabled()
        for key, text in settings.items():
            user.type(plan.form.fields[key].editor, text)
        return plan

    return begin


@pytest.fixture
def finish(user, tmp_path, monkeypatch):
    """Run, take the last step, and return the saved pages."""

    def finish(plan):
        user.click(plan.run_button)
        user.wait()
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "out"), ""))
        user.click(plan.print_button)
        printing = user.dialog(PrintDialog)
        user.until(lambda: printing.page.image is not None)
        user.click(printing.save_button)
        assert printing.written == tmp_path / "out.pdf"
        user.click(printing.close_button)
        return [page.extract_text() for page in PdfReader(tmp_path / "out.pdf").pages]

    return finish


def test_planning_a_shift(begin, finish, tmp_path):
    at = f"{load_description().plan_at:%Y-%m-%d %H:%M}"
    pages = finish(begin("shift", "stations", "status", "trips", "roads", at=at, trucks="2", seconds="1"))
    (run,) = api.runs(tmp_path / "Rivertown")
    assert run.parameters["trucks"] == 2 and "Truck 1" in pages[0] and "leave " in pages[0]


def test_comparing_daytime_policies(begin, finish, user, window):
    plan = begin("simulate", "stations", "trips", first_day="2025-06-10")
    user.click(plan.ticks["simulate"].boxes["threshold"], QPoint(6, 8))
    (page,) = finish(plan)
    assert "lookahead" in page and "none" in page and "threshold" not in page

    details = window.workspace.details
    cases = details.tables["cases"]
    user.turn_to(details, cases)
    user.click(cases.viewport(), cases.visualRect(cases.rows.index(1, 0)).center())
    user.click(details.case_button)
    user.wait()
    assert window.session.shown.run.parameters["policy"] == "lookahead"
    player = window.workspace.map.player
    user.click(player.play_button)
    user.until(lambda: player.time_s > player.playback.start_s + 120)
    user.click(player.play_button)
    assert not player.playing and player.time.text().startswith("Tue 10 Jun")
    pictures = []
    for hours in (2, 11):
        player.slider.setValue(3600 * hours)
        user.wait()
        pictures.append(window.workspace.map.view.grab().toImage())
    assert pictures[0] != pictures[1]


def test_evaluating_car2work(begin, finish, window):
    pages = finish(begin("car2work", "commuters", "gtfs", cars="20", seconds="2"))
    assert "Who is matched" in pages[0] and window.session.shown.result.summary["boardings"] > 0
    assert window.workspace.details.tabText(0) == "Report" and window.workspace.map.player.isVisible()


def test_cancelling_a_search_keeps_its_best_answer(user, window, demo_copy):
    plan = user.open(demo_copy).plan
    assert plan.form.values()["trucks"] == str(window.session.shown.run.parameters["trucks"])
    plan.form.set_values(
        {"at": window.session.shown.run.parameters["at"], "seconds": 600, "iterations": 10**9}
    )
    user.click(plan.run_button)
    user.until(lambda: window.session.shown.note or window.session.idle)
    user.click(plan.cancel_button)
    user.wait()
    assert window.session.shown.run.cancelled and window.session.shown.result.sheets
