"""Where a result's vehicles are at any moment, and what its stations hold. Times are seconds since 1970."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from evenride.core.base.basics import Floats
from evenride.core.contract.results import Layer, Result

_LONGEST_LULL_S = 20 * 60


def _seconds(times: pd.Series) -> Floats:
    return np.asarray((times - pd.Timestamp(0, tz="UTC")).dt.total_seconds(), float)


class Vehicles:
    """One layer's lines, each driven at an even speed. `lines` are its geometries, in any projection."""

    def __init__(self, layer: Layer, lines: Any) -> None:
        assert layer.motion is not None
        self.layer, self._lines, motion = layer, lines, layer.motion
        self.start_s, self.end_s = _seconds(layer.frame[motion.start]), _seconds(layer.frame[motion.end])
        self.names = layer.frame[motion.vehicle].astype("str").fillna("").tolist()
        self._from_s, self._until_s = self.start_s.copy(), self.end_s.copy()
        if motion.parks:
            order = np.lexsort((self.start_s, pd.factorize(np.array(self.names))[0]))
            same = np.array(self.names)[order[1:]] == np.array(self.names)[order[:-1]]
            self._until_s[order] = np.r_[np.where(same, self.start_s[order[1:]], np.inf), np.inf]
            self._from_s[order[np.r_[True, ~same]]] = -np.inf

    def at(self, time_s: float) -> tuple[NDArray[np.intp], Floats, NDArray[np.bool_]]:
        """For each vehicle that is about: the row of its line, its position, and whether it is moving."""
        rows = np.flatnonzero(
            (self._from_s <= time_s) & (time_s < self._until_s) & ~shapely.is_missing(self._lines)
        )
        share = (time_s - self.start_s[rows]) / np.maximum(self.end_s[rows] - self.start_s[rows], 1e-9)
        points = shapely.line_interpolate_point(self._lines[rows], share.clip(0, 1), normalized=True)
        return (
            rows,
            np.column_stack([shapely.get_x(points), shapely.get_y(points)]),
            (share >= 0) & (share < 1),
        )


class Stocks:
    """A layer's stations, with a table of `time, station_id, bikes`."""

    def __init__(self, layer: Layer, table: pd.DataFrame) -> None:
        self.layer = layer
        self.capacity = layer.frame["capacity"].to_numpy(float, na_value=np.nan)
        self.times_s, moment = np.unique(_seconds(table["time"]), return_inverse=True)
        ids = table["station_id"].astype("category")
        station = pd.Index(layer.frame["station_id"]).get_indexer(ids.cat.categories)[ids.cat.codes]
        self._bikes = np.full((len(self.times_s), len(layer.frame)), np.nan, np.float32)
        self._bikes[moment[station >= 0], station[station >= 0]] = table["bikes"].to_numpy(float)[
            station >= 0
        ]

    def at(self, time_s: float) -> Any:
        return self._bikes[max(int(self.times_s.searchsorted(time_s, "right")) - 1, 0)]


@dataclass
class Playback:
    vehicles: list[Vehicles]
    stocks: list[Stocks]
    start_s: float
    end_s: float

    def after_lull(self, time_s: float) -> float:
        """`time_s`, or shortly before the next event if nothing happens for long, as at night."""
        coming = [np.maximum(each.start_s[each.end_s >= time_s], time_s) for each in self.vehicles]
        coming += [each.times_s[each.times_s >= time_s][:1] for each in self.stocks]
        next_s = float(np.concatenate(coming).min(initial=self.end_s))
        return next_s - 60 if next_s - time_s > _LONGEST_LULL_S else time_s


def playback_of(result: Result, geometries: dict[str, Any]) -> Playback | None:
    """`geometries` are each layer's, by its name. None if nothing in the result changes with time."""
    tables = {table.name: table.frame for table in result.tables if len(table.frame)}
    vehicles = [
        Vehicles(layer, geometries[layer.name])
        for layer in result.layers
        if layer.motion and len(layer.frame)
    ]
    stocks = [Stocks(layer, tables[layer.stocks]) for layer in result.layers if layer.stocks in tables]
    times_s = [times for each in vehicles for times in (each.start_s, each.end_s)] + [
        each.times_s for each in stocks
    ]
    return (
        Playback(vehicles, stocks, min(t.min() for t in times_s), max(t.max() for t in times_s))
        if times_s
        else None
    )
