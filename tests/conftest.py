import os
import shutil

import pytest
from hypothesis import settings

from evenride.core import api

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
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
