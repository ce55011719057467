import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from evenride.core import api
from evenride.core.contract import registry

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # The workers already fill the cores.
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def project(tmp_path):
    """An empty project's folder, on Paris time."""
    api.new(tmp_path / "project", "Europe/Paris")
    return tmp_path / "project"


@pytest.fixture(scope="session")
def demo_project(tmp_path_factory):
    """The demo, planned once and shared: copy it before changing it."""
    folder = tmp_path_factory.mktemp("demo") / "city"
    api.demo(folder)
    return folder


@pytest.fixture
def demo_copy(demo_project, tmp_path):
    return shutil.copytree(demo_project, tmp_path / "demo copy")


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
