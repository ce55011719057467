"""Reading a project and making its content ready to draw. Runs off the GUI thread, imports included."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evenride.core import registry
from evenride.core.errors import InputError
from evenride.core.readers.kinds import KINDS
from evenride.core.results import Result
from evenride.core.store.project import Manifest, Project
from evenride.core.store.runs import Run, list_runs, load_result

if TYPE_CHECKING:
    from evenride.core.coverage import Coverage
    from evenride.core.data import ProjectData
    from evenride.core.readers.preview import FileGroup, Preview
    from evenride.gui.map.basemap import Basemap
    from evenride.gui.map.shapes import Shapes


@dataclass
class OpenProject:
    folder: Path
    manifest: Manifest
    kinds: set[str]
    """The kinds of data that models can use. One may be derived from another, with no table of its own."""
    runs: list[Run]
    basemap: Basemap
    damage: list[str]
    """What could not be read. The rest of the project is still usable."""


@dataclass
class Shown:
    """A result on display: a stored run, a best answer so far (`interim`), or the stations' overview."""

    result: Result
    run: Run | None = None
    interim: bool = False
    layers: list[Shapes] = field(default_factory=list)


def load_project(folder: Path) -> OpenProject:
    project = Project(folder)

    from evenride.core.data import ProjectData
    from evenride.gui.map.basemap import Basemap

    registry.installed()
    data = ProjectData(project)
    runs, damage = list_runs(project)
    try:
        basemap = Basemap(data.table("roads"), data.table("land"))
    except InputError as error:
        basemap = Basemap(None, None)
        damage.append(str(error))
    kinds = set(filter(data.has, [*KINDS, *data.manifest.tables]))
    return OpenProject(folder, data.manifest, kinds, runs, basemap, damage)


def load_shown(folder: Path, run: Run | None) -> Shown:
    from evenride.core.data import ProjectData
    from evenride.core.overview import station_overview

    project = Project(folder)
    return prepare(load_result(project, run) if run else station_overview(ProjectData(project)), run)


def load_coverage(folder: Path) -> Coverage:
    from evenride.core.coverage import data_coverage

    return data_coverage(_data(folder))


def load_preview(
    folder: Path, kind: str, files: Sequence[str], settings: Mapping[str, Any]
) -> Preview | None:
    from evenride.core.readers.preview import preview

    return preview(_data(folder), kind, files, settings)


def group_files(folder: Path, paths: Sequence[str]) -> list[FileGroup]:
    from evenride.core.readers.preview import group_by_kind

    return group_by_kind(_data(folder), paths)


def _data(folder: Path) -> ProjectData:
    from evenride.core.data import ProjectData

    return ProjectData(Project(folder))


def prepare(result: Result, run: Run | None = None, *, interim: bool = False) -> Shown:
    from evenride.gui.map.shapes import Shapes

    return Shown(result, run, interim, [Shapes(layer) for layer in result.layers])
