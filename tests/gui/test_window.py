import dataclasses
import multiprocessing
import subprocess
import sys
import threading

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QFileDialog, QLabel
from support import snapshot

from evenride.core.base.errors import Cancelled
from evenride.gui.dialogs.base import ErrorDialog
from evenride.gui.dialogs.importing import ImportDialog
from evenride.gui.state.tasks import Worker


def texts(widget):
    labels = [label for label in widget.findChildren(QLabel) if label.isVisibleTo(widget)]
    assert all(label.textFormat() == Qt.TextFormat.PlainText for label in labels)
    return [label.text() for label in labels]


def test_the_start_page_needs_no_heavy_library():
    heavy = "{'numpy', 'pandas', 'shapely', 'pyqtgraph'}"
    code = f"import sys, evenride.gui.app; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_summary_shows_labels_figures_and_warnings(workspace):
    shown = ["Toy plan", "Distance driven", "3.7", "Times rest on <i>straight</i> lines."]
    assert texts(workspace.summary) == shown


def test_every_kind_of_chart_draws_each_series(user, workspace):
    for number in range(2, 6):
        page = workspace.details.widget(number)
        user.turn_to(workspace.details, page)
        user.until(lambda page=page: page.plot is not None)
        page.grab()
        assert len(page.plot.plotItem.items) == 2


def test_the_latest_run_opens_and_an_older_one_can_be_reopened(user, window, project, keep, toy_result):
    keep(toy_result)
    keep(dataclasses.replace(toy_result, title="Newer"))
    workspace = user.open(project)
    assert window.session.shown.result.title == "Newer"
    runs = workspace.history.list
    user.turn_to(workspace.tabs, workspace.history)
    user.click(runs.viewport(), runs.visualItemRect(runs.item(1)).center())
    user.wait()
    assert window.session.shown.result.title == "Toy plan"


def test_a_closed_project_is_offered_again(user, window, workspace, project):
    window.commands.close.trigger()
    user.until(lambda: window.start_page.recent_buttons[0].isVisible())
    user.click(window.start_page.recent_buttons[0])
    user.wait()
    assert window.session.folder == project.resolve() and workspace.isVisible()


def test_a_model_says_what_data_it_lacks(user, project):
    plan = user.open(project).plan
    assert plan.needs.lacking == ["stations"] and "Without it, the moves on the sheets are guesses." in texts(
        plan
    )
    assert not plan.run_button.isEnabled()


def test_a_folder_that_is_no_project_is_explained(user, window, tmp_path):
    window.session.open(tmp_path)
    dialog = user.dialog(ErrorDialog)
    assert "is not an Evenride project" in dialog.fault.text()
    assert not dialog.details_button.isVisible()
    assert window.start_page.isVisible()


def test_an_unexpected_fault_is_a_sentence_with_details_on_request(user, window):
    window.session.jobs.start(
        "", lambda runner, feedback: runner.call("math:sqrt", feedback), print, window.show_error
    )
    dialog = user.dialog(ErrorDialog)
    assert "Traceback" not in dialog.fault.text() and not dialog.details.isVisible()
    user.click(dialog.details_button)
    assert dialog.details.isVisible() and "Traceback" in dialog.details.toPlainText()


def test_a_bad_file_is_explained_in_the_import_dialog(user, project, tmp_path, monkeypatch):
    (tmp_path / "empty.csv").touch()
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(tmp_path / "empty.csv")], ""))
    before = snapshot(project)
    user.click(user.open(project).plan.needs.import_buttons["stations"])
    dialog = user.dialog(ImportDialog)
    user.click(dialog.source.browse_button)
    user.click(dialog.ok_button)
    user.wait()
    assert "empty.csv: the file is empty" in dialog.fault.text()
    assert dialog.ok_button.isEnabled() and snapshot(project) == before


def test_cancel_takes_back_the_best_answer_that_was_not_kept(
    user, window, workspace, toy_result, monkeypatch
):
    def search(_runner, _folder, _plugin, _settings, feedback):
        feedback.best(dataclasses.replace(toy_result, title="So far"))
        while not feedback.cancelled:
            threading.Event().wait(0.01)
        raise Cancelled

    monkeypatch.setattr("evenride.core.jobs.child_process.Runner.run", search)
    window.session.runs.start("toy", {})
    user.until(lambda: "So far" in texts(workspace.summary))
    user.click(window.progress.cancel_button)
    user.wait()
    assert "Toy plan" in texts(workspace.summary)
    assert window.status.text() == "Cancelled." and not window.findChildren(ErrorDialog)


def test_a_stale_answer_never_arrives(qtbot):
    owner, answers = QObject(), []
    started, release = threading.Event(), threading.Event()
    worker = Worker("test", owner)
    worker.submit("one", lambda: (started.set(), release.wait(), "old")[2], answers.append, answers.append)
    started.wait()
    worker.submit("one", lambda: "new", answers.append, answers.append)
    release.set()
    qtbot.waitUntil(lambda: not worker.busy())
    worker.close()
    assert answers == ["new"]


def test_closing_during_a_job_leaves_no_thread_or_process(user, window, project, tmp_path):
    others = set(multiprocessing.active_children())
    user.open(project)
    window.session.open_demo(tmp_path / "demo")
    user.until(lambda: set(multiprocessing.active_children()) - others)
    window.close()
    assert set(multiprocessing.active_children()) <= others
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("evenride-")]
