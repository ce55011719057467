import shutil
from pathlib import Path

import pytest

from evenride.core import registry

ENTRY_POINTS = """[evenride.plugins]
sample = sample_plugins:sample
second = sample_plugins:same_name
from_the_future = sample_plugins:from_the_future
not_a_plugin = sample_plugins:run
broken = no_such_module:plugin
"""


@pytest.fixture
def sample_package(tmp_path, monkeypatch):
    """A package of plugins, installed for this test; a child process finds it too."""
    site = tmp_path / "site"
    record = site / "samples-1.0.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: samples\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text(ENTRY_POINTS)
    shutil.copy(Path(__file__).with_name("sample_plugins.py"), site)
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site))
    registry.installed.cache_clear()
    yield
    registry.installed.cache_clear()
