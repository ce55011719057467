"""The new numbers of docks as a sentence, tables, a map and a curve."""

import geopandas
import numpy as np
import pandas as pd

from evenride.core.plugin import Category, Chart, Layer, Result, Section, Table
from evenride.plugins.docks import DocksSettings
from evenride.plugins.docks.allocation import Step

_LABELS = {
    "failures_before": "Failed riders a day, today",
    "failures_after": "Failed riders a day, after",
    "riders_helped": "Riders helped a day",
    "docks_moved": "Docks moved",
    "docks_bought": "Docks bought",
    "stations_changed": "Stations changed",
    "station_id": "Station",
    "docks": "Docks after",
    "docks_today": "Docks today",
    "morning_bikes": "Bikes each morning",
    "docks_placed": "Docks moved or bought",
    "source": "From",
    "target": "To",
}
_GROWS, _SHRINKS, _STAYS = "Gets docks", "Gives docks", "Stays as it is"
_COLUMNS = [
    "station_id",
    "docks",
    "change",
    "name",
    "docks_today",
    "morning_bikes",
    "failures_before",
    "failures_after",
]


def present(
    listed: pd.DataFrame, planned: pd.DataFrame, steps: list[Step], settings: DocksSettings, basis: str
) -> Result:
    """Of the `listed` stations, those that were not `planned` keep their docks."""
    before, after = (float(planned[f"failures_{when}"].sum()) for when in ("before", "after"))
    stations = _stations(listed, planned)
    bought, added = int(stations["change"].sum()), int(stations["change"].clip(lower=0).sum())
    figures = {
        "failures_before": round(before, 2),
        "failures_after": round(after, 2),
        "riders_helped": round(before - after, 2),
        "docks_moved": added - bought,
        "docks_bought": bought,
        "stations_changed": int((stations["change"] != 0).sum()),
    }
    moves = pd.DataFrame(
        {
            "docks_placed": settings.block * np.arange(len(steps) + 1),
            "source": ["", *("(bought)" if s.source is None else planned["name"][s.source] for s in steps)],
            "target": ["", *(planned["name"][step.target] for step in steps)],
            "riders_helped": np.round([0.0, *(before - step.failures for step in steps)], 2),
        }
    )
    changed = stations[stations["change"] != 0]
    return Result(
        title="Where the docks should go",
        summary={
            "answer": _answer(added - bought, bought, before, after, settings),
            **figures,
            "basis": basis,
        },
        labels=_LABELS,
        tables=[
            Table(name="docks", title="Stations", frame=stations[_COLUMNS], link=("station_id",)),
            Table(name="changes", title="Changes", frame=changed[["name", "docks_today", "change", "docks"]]),
            Table(name="moves", title="Moves, best first", frame=moves[1:].reset_index(drop=True)),
        ],
        layers=[
            _layer("stations", "Stations", stations[stations["change"] == 0], 7, None),
            _layer("changes", "Changes", changed, 22, "mark"),
        ],
        charts=[
            Chart(
                name="gain",
                title="Gain by docks",
                frame=moves,
                kind="line",
                x="docks_placed",
                y=("riders_helped",),
            )
        ],
        report=[
            Section(title="The gain", text=basis, figures=tuple(figures), map=True, chart="gain"),
            Section(title="Stations that change", table="changes", most_rows=len(changed)),
        ],
    )


def _stations(listed: pd.DataFrame, planned: pd.DataFrame) -> pd.DataFrame:
    own = planned[["station_id", "docks", "morning_bikes", "failures_before", "failures_after"]].round(2)
    stations = listed[["station_id", "name", "lat", "lon", "capacity"]].merge(own, "left")
    today = stations["capacity"].astype(int)
    docks = stations["docks"].fillna(today).astype(int)
    stations = stations.assign(docks=docks, docks_today=today, change=docks - today)
    stations = stations.astype({"morning_bikes": "Int64"})
    return stations.sort_values("change", key=lambda change: -change.abs(), kind="stable", ignore_index=True)


def _layer(name: str, title: str, stations: pd.DataFrame, size: int, badge: str | None) -> Layer:
    stations = stations.assign(
        fate=np.array([_SHRINKS, _STAYS, _GROWS])[np.sign(stations["change"]) + 1],
        mark=[f"{change:+d}" for change in stations["change"]],
    )
    points = geopandas.points_from_xy(stations["lon"], stations["lat"])
    changes = [
        Category(value=_GROWS, color="#0072B2"),
        Category(value=_SHRINKS, color="#D55E00", marker="square"),
    ]
    return Layer(
        name=name,
        title=title,
        frame=geopandas.GeoDataFrame(stations, geometry=points, crs=4326),
        color_by="fate",
        categories=changes if badge else [Category(value=_STAYS, color="#8A9099")],
        size=size,
        badge=badge,
        label="name" if badge else None,
        tooltip=("docks_today", "docks", "failures_before", "failures_after"),
    )


def _answer(moved: int, bought: int, before: float, after: float, settings: DocksSettings) -> str:
    if not moved + bought:
        return f"No change within these limits helps: {before:,.1f} riders a day find no bike or no dock."
    deeds = [f"{verb} {count:,}" for verb, count in (("moving", moved), ("buying", bought)) if count]
    spare = ", and more would not help" * (
        moved + bought + 2 * settings.block <= settings.moves + settings.buy
    )
    docks = "dock" if moved + bought == 1 else "docks"
    return (
        f"{' and '.join(deeds).capitalize()} {docks} helps {before - after:,.1f} riders a day, "
        f"{1 - after / before:.0%} of those who find no bike or no dock{spare}."
    )
