"""Reading a project and making its content ready to draw. Runs off the GUI thread, imports included."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from evenride.core.base.errors import InputError
from evenride.core.base.palette import series_color
from evenride.core.contract import registry
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.results import Layer, Result
from evenride.core.contract.units import in_miles
from evenride.core.readers.kinds import KINDS
from evenride.core.store.polls import POLLS
from evenride.core.store.project import Manifest, Project
from evenride.core.store.routines import Routine, kept_routines
from evenride.core.store.runs import Run, list_runs, load_result
from evenride.gui import preferences
from evenride.gui.state.interpreter import import_for_good

if TYPE_CHECKING:
    import pandas as pd

    from evenride.core.city.data import ProjectData
    from evenride.core.contract.playback import Playback
    from evenride.core.readers.preview import FileGroup, Preview
    from evenride.core.views.coverage import Coverage
    from evenride.gui.map.basemap import Basemap
    from evenride.gui.map.shapes import Shapes

T = TypeVar("T")
_MOST_ROWS_READ_HERE = 20_000


@dataclass
class OpenProject:
    folder: Path
    manifest: Manifest
    kinds: set[str]
    """The kinds of data that models can use. One may be derived from another, with no table of its own."""
    runs: list[Run]
    basemap: Basemap
    overlays: list[Shapes]
    stations: pd.DataFrame
    station_names: list[str]
    """With their ids, to be searched."""
    areas: list[str]
    languages: list[str]
    stops: list[str]
    lines: list[str]
    routines: dict[str, Routine]
    damage: list[str]
    """What could not be read. The rest of the project is still usable."""

    @property
    def credit(self) -> str:
        return (
            "Made-up city"
            if self.manifest.made_up
            else "© OpenStreetMap contributors" * ("roads" in self.kinds)
        )

    @property
    def is_large(self) -> bool:
        """Whether reading its history in this process could hold up the window."""
        rows = sum(table.rows for table in self.manifest.tables.values())
        return rows > _MOST_ROWS_READ_HERE or (self.folder / POLLS).exists()


@dataclass
class Shown:
    """A result on display: a stored run, the stations' overview, or one not kept yet, which has a `note`."""

    result: Result
    run: Run | None = None
    note: str = ""
    layers: list[Shapes] = field(default_factory=list)
    playback: Playback | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)


def load_project(folder: Path, before: OpenProject | None = None) -> OpenProject:
    """What has not changed since `before` is not made again."""
    project = Project(folder)
    import_for_good("evenride.core.city.data", "geopandas", "evenride.gui.workspace")

    import pandas as pd

    from evenride.core.city.areas import area_names
    from evenride.core.city.data import ProjectData
    from evenride.core.city.languages import built_in, languages_of
    from evenride.core.transit.tables import names_of
    from evenride.gui.map.basemap import Basemap

    registry.installed()
    data = ProjectData(project)
    runs, damage = list_runs(project)

    def unless_damaged(load: Callable[[], T], otherwise: T) -> T:
        try:
            return load()
        except InputError as error:
            damage.extend({str(error)} - {*damage})
            return otherwise

    if (
        before
        and not before.damage
        and all(
            before.manifest.tables.get(name) == data.manifest.tables.get(name) for name in ("roads", "land")
        )
    ):
        basemap = before.basemap
    else:
        basemap = unless_damaged(
            lambda: Basemap(data.table("roads"), data.table("land")), Basemap(None, None)
        )
    overlays: list[Shapes] = unless_damaged(lambda: _overlays(data), [])
    stations = unless_damaged(
        data.placed_stations, pd.DataFrame(columns=["station_id", "name", "lat", "lon"])
    )
    names = [
        f"{name} ({key})"
        for name, key in zip(stations["name"].tolist(), stations["station_id"].tolist(), strict=True)
    ]
    kinds = {
        kind for kind in [*KINDS, *data.manifest.tables] if unless_damaged(partial(data.has, kind), False)
    }
    areas: list[str] = unless_damaged(lambda: area_names(data), [])
    languages = list(unless_damaged(lambda: languages_of(data), built_in()))
    stops, lines = (
        unless_damaged(partial(names_of, data, part), list[str]()) for part in ("stops", "routes")
    )
    routines: dict[str, Routine] = unless_damaged(lambda: kept_routines(data.manifest), {})
    return OpenProject(
        folder,
        data.manifest,
        kinds,
        runs,
        basemap,
        overlays,
        stations,
        names,
        areas,
        languages,
        stops,
        lines,
        routines,
        damage,
    )


def _overlays(data: ProjectData) -> list[Shapes]:
    from evenride.gui.map.shapes import Shapes

    table = data.table("overlays")
    return [
        Shapes(
            Layer(
                name=f"own {title}",
                title=title,
                frame=rows,
                color=series_color(-1 - number),
                size=7 if (rows.geom_type == "Point").all() else 2.5,
                label="name",
                tooltip=("details",),
            )
        )
        for number, (title, rows) in enumerate([] if table is None else table.groupby("overlay", sort=False))
    ]


def load_shown(folder: Path, run: Run) -> Shown:
    return prepare(load_result(Project(folder), run), run, settings=run.parameters)


def overview(folder: Path, *, feedback: Feedback) -> Result:
    from evenride.core.views.overview import station_overview

    return station_overview(_data(folder))


def coverage(folder: Path, *, feedback: Feedback) -> Coverage:
    from evenride.core.views.coverage import data_coverage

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
    from evenride.core.city.data import ProjectData

    return ProjectData(Project(folder))


def prepare(
    result: Result, run: Run | None = None, note: str = "", settings: Mapping[str, Any] | None = None
) -> Shown:
    from evenride.core.contract.playback import playback_of
    from evenride.gui.map.shapes import Shapes

    import_for_good(*["pyqtgraph"] * bool(result.charts))
    result = in_miles(result) if preferences.flag("miles") else result
    layers = [Shapes(layer) for layer in result.layers]
    playback = (
        None if note else playback_of(result, {shapes.layer.name: shapes.geometries for shapes in layers})
    )
    return Shown(result, run, note, layers, playback, settings or {})
