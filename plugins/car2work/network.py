"""A timetable joined to the commuters' places by walks."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Aside, Feedback
from evenride.core.roads.walking import Walks, straight_walks, walks_within
from evenride.core.transit.timetable import Timetable
from evenride.plugins.car2work.settings import Car2workSettings

CHANGE_WALK_M = 300.0
"""The longest walk between two vehicles."""


@dataclass(frozen=True)
class Network:
    """Spots are the places, then the timetable's stops. `stations` are the places where cars meet transit."""

    timetable: Timetable | None
    place_count: int
    stations: list[int]
    walks: Walks
    walk_kmh: float
    change_s: int

    @cached_property
    def _table(self) -> pd.DataFrame:
        first, second, metres = self.walks
        table = pd.DataFrame(
            {"spot": np.r_[first, second], "other": np.r_[second, first], "metres": np.r_[metres, metres]}
        )
        return table.assign(walk_s=np.ceil(table["metres"] * 3.6 / self.walk_kmh).astype(np.int64))

    @cached_property
    def _by_pair(self) -> dict[tuple[int, int], tuple[float, int]]:
        table = self._table[self._table["spot"] < self._table["other"]]
        spot, other, metres, walk_s = (table[key].tolist() for key in table.columns)
        return dict(zip(zip(spot, other, strict=True), zip(metres, walk_s, strict=True), strict=True))

    def walk(self, spot: int, other: int) -> tuple[float, int] | None:
        """Metres and seconds; None if it is too far."""
        return (0.0, 0) if spot == other else self._by_pair.get((min(spot, other), max(spot, other)))

    def stops_near(self) -> dict[int, NDArray[np.int64]]:
        """For each place, rows of a stop, the seconds to boarding there, and the seconds from alighting."""
        table = self._table[
            (self._table["spot"] < self.place_count) & (self._table["other"] >= self.place_count)
        ]
        table = table[~table["spot"].isin(self.stations) | (table["metres"] <= CHANGE_WALK_M)]
        by_car = table["spot"].isin(self.stations)
        rows = np.column_stack(
            [
                table["other"] - self.place_count,
                table["walk_s"] + self.change_s * (by_car | (table["walk_s"] > 0)),
                table["walk_s"] + self.change_s * by_car,
            ]
        ).astype(np.int64)
        return {int(place): rows[own] for place, own in table.groupby("spot").indices.items()}

    def changes(self) -> pd.DataFrame:
        """`from_stop, to_stop, seconds`, in order: the walk and the change, or the feed's time if longer."""
        assert self.timetable is not None
        table = self._table[(self._table[["spot", "other"]] >= self.place_count).all(axis=1)]
        table = table[table["metres"] <= CHANGE_WALK_M]
        stops = np.arange(len(self.timetable.stops))
        changes = pd.DataFrame(
            {
                "from_stop": np.r_[stops, table["spot"] - self.place_count],
                "to_stop": np.r_[stops, table["other"] - self.place_count],
                "seconds": np.r_[0 * stops, table["walk_s"]] + self.change_s,
            }
        ).merge(self.timetable.transfers.astype({"from_stop": int, "to_stop": int}), how="left")
        changes["seconds"] = np.ceil(np.fmax(changes["seconds"], changes["min_s"].astype(float))).astype(
            np.int64
        )
        allowed = changes["possible"].astype("boolean").fillna(True).to_numpy(bool)
        return changes.loc[allowed, ["from_stop", "to_stop", "seconds"]].sort_values(["from_stop", "to_stop"])


def make_network(
    data: ProjectData,
    timetable: Timetable | None,
    places: pd.DataFrame,
    settings: Car2workSettings,
    feedback: Feedback,
) -> Network:
    spots = pd.concat([places, timetable.stops]) if timetable else places
    lat, lon = spots["lat"].to_numpy(float), spots["lon"].to_numpy(float)
    most_m = max(settings.walk_metres, CHANGE_WALK_M)
    if data.has("roads") and settings.travel != "straight":
        # Most stops lie far from any commuter; the result says once how walks off the paths are estimated.
        walks = walks_within(data, lat, lon, most_m, Aside(feedback), detour_factor=settings.detour_factor)
    else:
        walks = straight_walks(lat, lon, most_m, settings.detour_factor)
    stations = np.flatnonzero(places["kind"] == "Station").tolist()
    from_door = walks.first < len(places) - len(stations)
    keep = np.where(from_door, walks.metres <= settings.walk_metres, walks.metres <= CHANGE_WALK_M)
    change_s = math.ceil(60 * settings.change_minutes)
    return Network(
        timetable,
        len(places),
        stations,
        Walks._make(column[keep] for column in walks),
        settings.walk_kmh,
        change_s,
    )
