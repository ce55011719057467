import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from made_up_demand import make_up, tables_of, whole_project
from scipy import stats

from evenride.core import api

FIXED = {
    "first_day": "2024-04-08",
    "last_day": "2024-04-11",
    "policy": "threshold",
    "start": "status",
    "demand": "sampled",
}
VARY = {"trucks": [0, 1, 2], "capacity": [5, 20]}


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    project = whole_project(tmp_path_factory.mktemp("sweep"), make_up(days=11, pairs=2))
    api.sweep(project, "simulate", VARY, FIXED)
    return project, tables_of(project)["cases"]


@pytest.fixture
def fresh(swept, tmp_path):
    return shutil.copytree(swept[0], tmp_path / "copy", ignore=shutil.ignore_patterns("cache", "runs"))


class After(api.Feedback):
    """Does something once the first case is done."""

    def __init__(self, action=None):
        super().__init__()
        self.action, self.done = action, False

    def progress(self, fraction, message=""):
        if fraction > 0 and not self.done:
            self.done = True
            if self.action:
                self.action()

    @property
    def cancelled(self):
        return self.done and not self.action


def test_a_case_is_the_single_run_with_its_interval_over_days(swept, fresh):
    summary = api.run(fresh, "simulate", FIXED | {"trucks": 1, "capacity": 5}).summary
    case, days = swept[1].set_index(["trucks", "capacity"]).loc[1, 5], tables_of(fresh)["days"]["failures"]
    assert days.std() > 0
    assert (case["failures"], case["truck_km"]) == (summary["failures"], summary["truck_km"])
    assert (case["failures_low"], case["failures_high"]) == pytest.approx(
        stats.t.interval(0.95, 3, days.mean(), days.sem()), abs=0.01
    )
    chart = api.result(swept[0]).charts[0]
    assert (chart.x, chart.y, len(chart.frame)) == ("cost_a_day", ("failures_a_day",), 6)


def test_a_stopped_sweep_resumes(swept, fresh):
    with pytest.raises(api.Cancelled, match="Stopped after"):
        api.sweep(fresh, "simulate", VARY, FIXED, feedback=After())
    assert "known from an earlier sweep" in api.sweep(fresh, "simulate", VARY, FIXED).warnings[0]
    pd.testing.assert_frame_equal(tables_of(fresh)["cases"], swept[1])


def test_the_command_sweeps_any_plugin_and_one_failed_case_spoils_no_other(fresh):
    words = ["sweep", fresh, "bounds", "--vary", "at=2024-04-10T08:00,2024-03-31T02:30", "--json"]
    answer = json.loads(
        subprocess.run(
            [sys.executable, "-P", "-m", "evenride.cli", *words], capture_output=True, check=True
        ).stdout
    )
    assert (answer["summary"]["cases"], answer["summary"]["failed"]) == (2, 1)
    assert "days of trips" in answer["summary"]["basis"]
    assert (answer["cases"][0]["stations"], "clocks go forward" in answer["cases"][1]["error"]) == (4, True)
    assert "--vary at=" in api.runs(fresh)[0].command(fresh)


def test_an_impossible_value_is_refused_before_any_work(fresh):
    with pytest.raises(api.InputError, match="trucks=-1"):
        api.sweep(fresh, "simulate", {"trucks": [1, -1]})


def hide(folder):
    """Make a worker fail on any attempt to open a file in a folder."""

    def refuse(event, arguments):
        if event == "open" and str(arguments[0]).startswith(folder):
            raise PermissionError(arguments[0])

    sys.addaudithook(refuse)


def test_a_cluster_that_cannot_see_the_project_and_loses_a_worker_agrees(swept, fresh):
    distributed = pytest.importorskip("distributed")
    import cloudpickle

    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        with distributed.Client(cluster, set_as_default=False) as client:
            client.run(hide, str(fresh))
            with pytest.raises(PermissionError):
                client.run(open, str(fresh / "evenride.json"))
        killing = After(next(iter(cluster.workers.values())).process.process._process.kill)
        api.sweep(fresh, "simulate", VARY, FIXED, scheduler=cluster.scheduler_address, feedback=killing)
    assert killing.done
    pd.testing.assert_frame_equal(tables_of(fresh)["cases"], swept[1])
