from evenride.core import api
from evenride.core.testing import PluginChecks, sample_project


class TestBusiest(PluginChecks):
    plugin = "busiest"


class TestTopUp(PluginChecks):
    plugin = "top_up"


def test_the_shuttle_spares_riders_in_a_replay(tmp_path):
    summary = api.run(sample_project(tmp_path / "city"), "simulate", {"policy": "shuttle"}).summary
    assert summary["truck_km"] > 0 and summary["failures"] < summary["failures_untouched"]
