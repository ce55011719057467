import json
import multiprocessing
import os
import signal
import subprocess
import sys

import pytest
from support import snapshot

from evenride.core import api
from evenride.core.base.errors import Cancelled, EvenrideError, InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.jobs import child_process as runner_module
from evenride.core.jobs.child_process import Runner


class Listener(Feedback):
    def __init__(self, cancels=False):
        super().__init__()
        self.heard = []
        self.cancels = cancels

    def progress(self, fraction, message=""):
        self.heard.append((fraction, message))

    @property
    def cancelled(self):
        return self.cancels and bool(self.heard)


@pytest.fixture
def runner(sample_package):
    before = set(multiprocessing.active_children())
    with Runner() as runner:
        yield runner
    assert set(multiprocessing.active_children()) <= before


def test_runs_share_one_warm_child_and_relay_progress_and_warnings(runner, project):
    listener = Listener()
    first = runner.run(project, "sample", {}, listener)
    second = runner.run(project, "sample", {}, Feedback())
    assert first.summary["process"] == second.summary["process"] != os.getpid()
    assert listener.heard == [(0.5, "Halfway")]
    assert listener.warnings == first.warnings == ["A warning."]
    assert api.runs(project) == [first, second]


def test_a_plugin_that_heeds_cancel_gives_its_own_answer(runner, project, monkeypatch):
    monkeypatch.setattr(runner_module, "CANCEL_GRACE_S", 60)
    run = runner.run(project, "sample", {"act": "listen"}, Listener(cancels=True))
    assert (run.title, run.cancelled) == ("Final", True)
    assert not runner.run(project, "sample", {}, Feedback()).cancelled


def test_a_plugin_that_ignores_cancel_is_ended_and_its_best_is_kept(runner, project, monkeypatch):
    monkeypatch.setattr(runner_module, "CANCEL_GRACE_S", 0.05)
    run = runner.run(project, "sample", {"act": "hang"}, Listener(cancels=True))
    assert (api.result(project).summary, run.cancelled) == ({"cost": 9}, True)
    assert "Stopped early" in run.warnings[-1]

    before = snapshot(project)
    with pytest.raises(Cancelled):
        runner.run(project, "sample", {"act": "hang with nothing"}, Listener(cancels=True))
    assert snapshot(project) == before


def test_a_crash_leaves_the_project_whole_and_the_runner_usable(runner, project):
    before = snapshot(project)
    with pytest.raises(EvenrideError, match="exit code 7"):
        runner.run(project, "sample", {"act": "crash"}, Feedback())
    assert snapshot(project) == before
    assert runner.run(project, "sample", {}, Feedback()).id == "0001-sample"


def test_a_child_that_dies_after_cancel_counts_as_cancelled(runner, project):
    with pytest.raises(Cancelled):
        runner.run(project, "sample", {"act": "crash"}, Listener(cancels=True))


def test_faults_keep_their_kind_across_processes(runner, project):
    with pytest.raises(InputError, match="Too few trucks"):
        runner.run(project, "sample", {"act": "refuse"}, Feedback())
    with pytest.raises(EvenrideError, match="ZeroDivisionError: a bug") as caught:
        runner.run(project, "sample", {"act": "raise"}, Feedback())
    assert not isinstance(caught.value, InputError)
    assert "sample_plugins.py" in caught.value.details


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_on_the_command_keeps_the_best_answer_and_the_json_clean(sample_package, project):
    command = [sys.executable, "-m", "evenride.cli", "run", project, "sample", "--set", "act=hang", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        next(line for line in process.stderr if "Halfway" in line)
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, json.loads(out)["summary"]) == (0, {"cost": 9})
    assert "Traceback" not in err
