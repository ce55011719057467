"""The checks that are offered to plugin authors, on the built-in plugins and on one that breaks them."""

import pytest

from evenride.core import api
from evenride.core.testing import PluginChecks

QUICK = {
    "bounds": {},
    "shift": {"iterations": 2000},
    "routing": {"iterations": 50},
    "forecast": {"model": "linear", "test_from": "2025-05-10T00:00"},
    "demand": {},
    "needs": {"at": "2025-05-12T08:00"},
    "incentives": {"at": "2025-05-12T08:00"},
    "dispatch": {"at": "2025-05-12T08:00"},
    "simulate": {"first_day": "2025-05-12"},
    "car2work": {"iterations": 50},
}


@pytest.mark.parametrize("name", QUICK)
class TestBuiltIn(PluginChecks):
    @pytest.fixture(autouse=True)
    def _choose(self, name):
        self.plugin, self.settings = name, QUICK[name]


def test_no_built_in_plugin_is_left_out():
    assert {name for name, plugin in api.plugins().items() if str(plugin.run).startswith("evenride.")} == set(
        QUICK
    )


@pytest.mark.parametrize(("act", "message"), [("drift", "made again"), ("misname", "stops.nowhere")])
def test_the_checks_can_fail(sample_package, tmp_path, act, message):
    checks = PluginChecks()
    checks.plugin, checks.settings = "sample", {"act": act}
    with pytest.raises(AssertionError, match=message):
        checks.test_its_run_reopens_whole_repeats_and_exports(tmp_path)
