import pytest

from evenride.core.base.errors import InputError
from evenride.core.contract import registry


def test_another_packages_plugin_is_found_beside_the_built_in_ones(sample_package):
    installed = registry.installed()
    assert {"bounds", "routing", "sample"} <= set(installed.plugins)
    assert (installed.plugin("sample").title, installed.packages["sample"]) == ("Sample", "samples 1.0")


def test_each_broken_plugin_is_listed_with_its_reason(sample_package):
    failures = registry.installed().failures
    assert "no_such_module" in failures["broken"]
    assert "API 99" in failures["from_the_future"]
    assert "is not a Plugin" in failures["not_a_plugin"]
    assert "already called 'sample'" in failures["sample_plugins:same_name"]
    with pytest.raises(InputError, match="could not be loaded"):
        registry.installed().plugin("broken")


def test_services_are_found_by_kind_and_name(sample_package):
    assert registry.find_service("greeter", "plain").__module__ == "sample_plugins"
    with pytest.raises(InputError, match="Did you mean 'plain'"):
        registry.find_service("greeter", "plan")
