import errno
import json
import os

import pandas as pd
import pytest
from support import snapshot

from evenride.core.base.errors import InputError
from evenride.core.city.data import ProjectData
from evenride.core.store import project as project_module
from evenride.core.store.project import MANIFEST_NAME, Project

OLD, NEW = pd.DataFrame({"n": [1]}), pd.DataFrame({"n": [2, 3]})


def edit_manifest(folder, **changes):
    path = folder / MANIFEST_NAME
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_a_commit_replaces_tables_and_leaves_no_old_files(project):
    Project(project).commit({"first": OLD, "second": OLD}, {"depot": "a"})
    Project(project).commit({"first": NEW, "second": None})
    data = ProjectData(Project(project))
    assert list(data.table("first")["n"]) == [2, 3]
    assert (data.table("second"), data.manifest.settings) == (None, {"depot": "a"})
    assert len(list((project / "data").iterdir())) == 1


def test_a_commit_that_fails_at_its_last_step_changes_nothing(project, monkeypatch):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Project(project).commit({"first": OLD})
    before = snapshot(project)
    monkeypatch.setattr(project_module, "write_json", full_disk)
    with pytest.raises(InputError, match="No space left"):
        Project(project).commit({"first": NEW, "second": NEW})
    assert snapshot(project) == before


def test_a_second_writer_is_refused_until_the_first_has_ended(project):
    with Project(project).writing(), pytest.raises(InputError, match="being changed by another"):
        Project(project).commit({"first": OLD})
    Project(project).commit({"first": NEW})
    assert Project(project).manifest().tables["first"].rows == 2


def test_a_newer_format_is_refused_by_name(project):
    edit_manifest(project, format_version=99, tables="in a shape not yet invented")
    with pytest.raises(InputError, match="project format 99"):
        Project(project)


def test_a_manifest_cannot_point_outside_the_folder(project):
    edit_manifest(project, tables={"first": {"file": "../../x.parquet", "sha256": "", "rows": 1}})
    with pytest.raises(InputError, match="is damaged"):
        Project(project)


@pytest.mark.skipif(os.name == "nt", reason="links need privileges")
def test_nothing_is_written_through_a_link(project, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (project / "data").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="is a link"):
        Project(project).commit({"first": OLD})
    assert not list((tmp_path / "elsewhere").iterdir())


def test_a_damaged_table_is_named_and_the_rest_still_opens(project):
    Project(project).commit({"first": OLD, "second": NEW})
    next((project / "data").glob("first-*")).write_bytes(b"rubbish")
    data = ProjectData(Project(project))
    with pytest.raises(InputError, match=r"first-\w+\.parquet: is damaged"):
        data.table("first")
    assert len(data.table("second")) == 2


def test_a_project_is_not_made_over_another_or_in_an_unknown_zone(project, tmp_path):
    with pytest.raises(InputError, match="is a project already"):
        Project.create(project, "UTC")
    with pytest.raises(InputError, match="Did you mean 'Europe/Paris'"):
        Project.create(tmp_path / "other", "Europe/Pariss")
    assert not (tmp_path / "other").exists()
