"""Solvers that overrun or crash, and what they leave running."""

import os
import shutil
import subprocess
import sys
import time

import pytest
from support import snapshot

from evenride.core.base.errors import Cancelled, EvenrideError
from evenride.core.contract.feedback import Feedback
from evenride.core.jobs import child_process as runner_module
from evenride.core.jobs.child_process import Runner


@pytest.fixture
def runner(sample_package, monkeypatch):
    monkeypatch.setattr(runner_module, "OVERRUN_S", 0.05)
    monkeypatch.setattr(runner_module, "CANCEL_GRACE_S", 0.05)
    with Runner() as runner:
        yield runner


def test_a_solver_that_overruns_is_ended_and_the_best_answer_kept(runner, project):
    run = runner.run(project, "sample", {"act": "overrun"}, Feedback())
    assert run.summary == {"cost": 9} and any("overran its time limit" in warning for warning in run.warnings)
    before = snapshot(project)
    with pytest.raises(EvenrideError, match="overran its time limit"):
        runner.run(project, "sample", {"act": "overrun with nothing"}, Feedback())
    assert snapshot(project) == before
    assert runner.run(project, "sample", {"act": "in time"}, Feedback()).title == "Final"


def have_ended(line):
    """A zombie has ended too; nobody may be there to collect it."""
    for _ in range(600):
        listing = ["ps", "-o", "stat=", "-p", ",".join(line.split()[-2:])]
        if (
            not subprocess.run(listing, capture_output=True, text=True)
            .stdout.replace("Z", "")
            .strip(" \n+<>NLsl")
        ):
            return True
        time.sleep(0.05)
    return False


class Watching(Feedback):
    line, cancels = "", False

    def progress(self, fraction, message=""):
        self.line = self.line or message

    @property
    def cancelled(self):
        return self.cancels and bool(self.line)


@pytest.mark.skipif(os.name == "nt" or not shutil.which("ps"), reason="asks ps")
class TestNothingIsLeftRunning:
    @pytest.mark.parametrize(
        ("act", "error"), [("hang in a solver", Cancelled), ("crash beside a solver", EvenrideError)]
    )
    def test_after_cancel_or_a_crash(self, runner, project, act, error):
        watching = Watching()
        watching.cancels = error is Cancelled
        with pytest.raises(error):
            runner.run(project, "sample", {"act": act}, watching)
        assert watching.line.startswith("Processes") and have_ended(watching.line)

    def test_after_the_command_is_killed(self, sample_package, project):
        command = [
            sys.executable,
            "-m",
            "evenride.cli",
            "run",
            project,
            "sample",
            "--set",
            "act=hang in a solver",
        ]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            line = next(line for line in process.stderr if "Processes" in line)
            process.kill()
        assert have_ended(line)
