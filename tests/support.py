"""What many tests need."""

import textwrap
from pathlib import Path

import pytest

from evenride.core import api
from evenride.core.city.data import ProjectData
from evenride.core.store.project import Project

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared(*parts):
    """A path in the folder of real data beside the checkout; skips the test where that is absent."""
    path = SHARED.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"needs real data: ../shared/{'/'.join(parts)}")
    return path


def snapshot(folder):
    """Every file of a project with its content, to show that nothing changed."""
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder): path.read_bytes() for path in files if "cache" not in path.parts}


def write(folder, name, text, encoding="utf-8"):
    """Write a made-up file, with the text's common indentation removed."""
    path = Path(folder) / name
    path.write_bytes(textwrap.dedent(text).lstrip("\n").encode(encoding))
    return path


def load(project, kind, text, name="table.csv", **settings):
    """Import made-up rows; return the report."""
    return api.import_files(project, kind, write(project.parent, name, text), settings)


def data_of(project):
    return ProjectData(Project(project))
