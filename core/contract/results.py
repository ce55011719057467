"""What a plugin returns: plain declarations that the window and the exporters know how to show."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame
else:
    # Listing plugins imports this module, and must stay quick.
    DataFrame = GeoDataFrame = Any

_USUAL_LABELS = {"basis": "Rests on"}


@dataclass(kw_only=True)
class Table:
    """A row stands for the features, in any layer, that have the same values in all its `link` columns."""

    name: str
    title: str
    frame: DataFrame
    link: tuple[str, ...] = ()


@dataclass(kw_only=True)
class Category:
    """One entry of a legend. Point markers differ in shape too, for print in black and white."""

    value: str
    color: str
    marker: Literal["circle", "square", "triangle-up", "triangle-down", "diamond"] = "circle"


@dataclass(kw_only=True)
class Motion:
    """Columns of a layer of lines, for playback. A vehicle that `parks` stays in view between its drives."""

    vehicle: str
    start: str
    end: str
    parks: bool = True


@dataclass(kw_only=True)
class Layer:
    """Points, lines or polygons in longitude and latitude. Later layers are drawn over earlier ones.

    A feature takes the category whose `value` equals its `color_by` column as text; otherwise `color`.
    `size` is a marker's diameter or a line's width in pixels. `badge` names a column of short texts drawn
    inside the markers, `label` one of names drawn beside them, `dashed` one that is true for dashed lines.
    """

    name: str
    title: str
    frame: GeoDataFrame
    color: str = "#0072B2"
    color_by: str | None = None
    categories: list[Category] = field(default_factory=list)
    size: float = 8.0
    badge: str | None = None
    label: str | None = None
    dashed: str | None = None
    arrows: bool = False
    tooltip: tuple[str, ...] = ()
    visible: bool = True
    in_legend: bool = True
    motion: Motion | None = None
    stocks: str | None = None
    """For playback of points with `station_id` and `capacity`: a table of `time, station_id, bikes`."""


@dataclass(kw_only=True)
class Chart:
    """Columns `y` against column `x`; with `series`, one line or set of bars for each of its values.

    A timeline has a row for each value of `series`, with bars from `x` to `y`, coloured by `shade`.
    """

    name: str
    title: str
    frame: DataFrame
    kind: Literal["line", "step", "bar", "scatter", "timeline"]
    x: str
    y: tuple[str, ...]
    series: str | None = None
    y_title: str = ""
    spread: tuple[str, str] | None = None
    """The columns between which each point's error bar runs, or a long line's band."""
    shade: str | None = None
    note: str = ""
    """A few words that go wherever the chart does, such as that its data is made up."""


@dataclass(kw_only=True)
class Step:
    """One row of a sheet. `directions` lead to it; `blanks` are captions of boxes to write in.

    `caution` is a few words on what is doubtful there, and is printed in bold. `items` are to be ticked.
    """

    badge: str
    time: str
    place: str
    action: str
    detail: str = ""
    facts: list[tuple[str, str]] = field(default_factory=list)
    directions: str = ""
    blanks: list[str] = field(default_factory=list)
    lat: float | None = None
    lon: float | None = None
    caution: str = ""
    items: list[str] = field(default_factory=list)


@dataclass(kw_only=True)
class Sheet:
    """Pages for one person. Its map shows the features whose columns have the values in `select`.

    `alerts` are printed prominently at the top, `notes` in small type at the end. Sheets of one `group`
    can be printed apart from the rest. `layers` names those on its map, in place of the visible ones.
    A `compact` one has a small map, and prints only its own notes: the run's warnings may name other people.
    """

    title: str
    subtitle: str = ""
    facts: list[tuple[str, str]] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    select: dict[str, str | int] = field(default_factory=dict)
    alerts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    group: str = ""
    layers: tuple[str, ...] = ()
    compact: bool = False
    qr_codes: bool = True
    """Whether each step that has a position gets one."""
    one_line_steps: bool = False
    """For many steps: each is a line with no directions or QR code, and the map shows just their area."""


@dataclass(kw_only=True)
class Section:
    """A part of a report. `figures` are keys of the summary; `chart` and `table` are names."""

    title: str
    text: str = ""
    figures: tuple[str, ...] = ()
    map: bool = False
    chart: str | None = None
    table: str | None = None
    most_rows: int = 20
    """Of the table, in print."""
    new_page: bool = False


@dataclass(kw_only=True)
class Result:
    """A plugin's answer. The first table is the main one.

    `summary` holds JSON values; its `answer`, if it has one, is a sentence that is shown first.
    `labels` gives plain words for summary keys and column names. `resolved`
    holds the values chosen for parameters that were left blank, so that the run can be repeated.
    """

    title: str
    summary: dict[str, Any] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    layers: list[Layer] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    resolved: dict[str, Any] = field(default_factory=dict)
    report: list[Section] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)
    """Shown above all else, and printed at the head of every report and sheet."""

    @property
    def answer(self) -> str:
        answer = self.summary.get("answer")
        return answer if isinstance(answer, str) else ""

    def label(self, key: str) -> str:
        return self.labels.get(key) or _USUAL_LABELS.get(key) or key.replace("_", " ").capitalize()

    def pdf_parts(self) -> list[str]:
        """What the export setting `part` may be."""
        groups = dict.fromkeys(sheet.group for sheet in self.sheets if sheet.group)
        return ["report", "summary", *(["sheets"] if self.sheets else []), *groups]
