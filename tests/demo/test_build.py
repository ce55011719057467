import shutil

import pandas as pd
import pytest
from pypdf import PdfReader
from support import snapshot

from evenride.core import api
from evenride.core.base.errors import InputError
from evenride.core.city.data import ProjectData
from evenride.core.store.project import Project


def test_every_row_is_read_and_the_plan_has_sheets(demo_project):
    data = ProjectData(Project(demo_project))
    assert data.made_up
    assert len(data.stations()) == 80
    assert len(data.trips()) == len(pd.read_csv(demo_project / "source-files" / "trips.csv.gz"))
    assert len(data.status()) == len(pd.read_csv(demo_project / "source-files" / "status.csv.gz"))
    assert data.weather()["precipitation_mm"].max() > 0
    assert len(PdfReader(demo_project / "sheets.pdf").pages) >= 2


def test_running_it_again_changes_nothing(demo_project, tmp_path):
    folder = shutil.copytree(demo_project, tmp_path / "copy")
    before = snapshot(folder)
    assert api.demo(folder) == folder / "sheets.pdf"
    assert snapshot(folder) == before


def test_a_half_made_demo_is_finished(demo_project, tmp_path):
    folder = shutil.copytree(demo_project, tmp_path / "copy", ignore=shutil.ignore_patterns("runs", "*.pdf"))
    Project(folder).commit({"weather": None})
    assert api.demo(folder).is_file()
    assert Project(folder).manifest().tables == Project(demo_project).manifest().tables


def test_a_real_project_is_refused(project):
    before = snapshot(project)
    with pytest.raises(InputError, match="not the demo"):
        api.demo(project)
    assert snapshot(project) == before


def test_a_users_file_is_not_replaced(tmp_path):
    (tmp_path / "sheets.pdf").write_text("mine")
    with pytest.raises(InputError, match="would replace"):
        api.demo(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["sheets.pdf"]
