"""The checks that are offered to plugin authors, on the built-in plugins and on one that breaks them."""

import pytest
from made_up_visits import build_town, drive, report, stops_of, written_plan

from evenride.core import api, testing
from evenride.core.contract.feedback import Stoppable
from evenride.core.testing import PluginChecks, sample_project

QUICK = {
    "batteries": {"iterations": 2000},
    "bounds": {},
    "shift": {"iterations": 2000},
    "routing": {"iterations": 50},
    "forecast": {"model": "linear", "test_from": "2025-05-10T00:00"},
    "demand": {},
    "docks": {"moves": 10},
    "needs": {"at": "2025-05-12T08:00"},
    "incentives": {"at": "2025-05-12T08:00"},
    "dispatch": {"at": "2025-05-12T08:00"},
    "simulate": {"first_day": "2025-05-12"},
    "car2work": {"iterations": 50},
}


@pytest.mark.parametrize("name", QUICK)
class TestBuiltIn(PluginChecks):
    @pytest.fixture(autouse=True)
    def _choose(self, name, monkeypatch):
        self.plugin, self.settings, run = name, QUICK[name], api.run

        def leads_with_a_sentence(*given, **more):
            made = run(*given, **more)
            assert next(iter(made.summary)) == "answer" and made.summary["answer"].endswith(".")
            return made

        monkeypatch.setattr(api, "run", leads_with_a_sentence)


class TestReview(PluginChecks):
    """It needs a plan that was driven, which the sample has not."""

    plugin = "review"

    def test_its_run_reopens_whole_repeats_and_exports(self, tmp_path, monkeypatch):
        driven = sample_project(tmp_path / "driven")
        report(driven, drive(stops_of(driven, api.run(driven, "shift", QUICK["shift"]))))
        monkeypatch.setattr(testing, "_sample", lambda: driven)
        super().test_its_run_reopens_whole_repeats_and_exports(tmp_path)

    def test_cancelling_leaves_its_best_answer_or_nothing(self, project):
        written_plan(build_town(project), [["s1"]])
        (feedback := Stoppable()).stopped = True
        with pytest.raises(api.Cancelled):
            api.run(project, "review", feedback=feedback)
        assert len(api.runs(project)) == 1


def test_no_built_in_plugin_is_left_out():
    built_in = {name for name, plugin in api.plugins().items() if str(plugin.run).startswith("evenride.")}
    assert built_in == {*QUICK, "review"}


@pytest.mark.parametrize(("act", "message"), [("drift", "made again"), ("misname", "stops.nowhere")])
def test_the_checks_can_fail(sample_package, tmp_path, act, message):
    checks = PluginChecks()
    checks.plugin, checks.settings = "sample", {"act": act}
    with pytest.raises(AssertionError, match=message):
        checks.test_its_run_reopens_whole_repeats_and_exports(tmp_path)
