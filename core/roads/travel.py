"""Driving times, distances and legs between places: on the roads where possible, else estimated."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from evenride.core.base.basics import Floats, Ints
from evenride.core.base.errors import InputError
from evenride.core.base.geo import distances_between_m
from evenride.core.base.wording import counted, some_of
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Aside, Feedback
from evenride.core.contract.flags import warn_of_stand_in
from evenride.core.roads import cautions
from evenride.core.roads.cache import cached_matrices
from evenride.core.roads.cautions import estimate_in_words
from evenride.core.roads.graph import FERRY_PENALTY_S, Graph, Stretch
from evenride.core.roads.hours import Span
from evenride.core.roads.loading import OpenRoads
from evenride.core.roads.loading import load_network as load_network
from evenride.core.roads.network import Network
from evenride.core.roads.own_times import own_matrices
from evenride.core.roads.settings import VAN, TravelParameters, Vehicle
from evenride.core.roads.snapping import Snaps, snap

_MOST_LEGS_KEPT = 20_000


@dataclass(frozen=True)
class Leg:
    """`streets` are (name, metres) in driving order; a street with no name has "". An estimate has none."""

    geometry: shapely.LineString
    streets: list[tuple[str, float]]
    estimated: bool


@dataclass(eq=False)
class Travel:
    """Row `i`, column `j` of `seconds` and `metres` is the fastest drive from place `i` to place `j`.

    A leg follows the roads if both its places have the same `part`, other than -1. `snap_m` is each
    place's distance from the road, NaN where roads are not used. `basis` says what the times rest on.
    `shut_off` lists the places that closures or limits keep from the rest.
    """

    lat: Floats
    lon: Floats
    seconds: Floats
    metres: Floats
    mode: Literal["matrix", "roads", "straight"]
    basis: str
    part: Ints
    snap_m: Floats
    network: Network | None = None
    graph: Graph | None = None
    shut_off: list[int] = field(default_factory=list)
    _legs: dict[tuple[int, int], Leg] = field(default_factory=dict, repr=False)

    @property
    def estimated(self) -> NDArray[np.bool_]:
        """The places all of whose legs are straight-line estimates."""
        return self.part < 0

    def leg(self, origin: int, destination: int) -> Leg:
        return self.legs([(origin, destination)])[0]

    def legs(self, pairs: Iterable[tuple[int, int]]) -> list[Leg]:
        """One search serves all new legs from one origin, and legs are remembered."""
        wanted = [(int(origin), int(destination)) for origin, destination in pairs]
        if len(self._legs) > _MOST_LEGS_KEPT:
            self._legs.clear()
        on_roads: dict[int, list[int]] = defaultdict(list)
        for origin, destination in set(wanted).difference(self._legs):
            if origin != destination and self.part[origin] == self.part[destination] >= 0:
                on_roads[origin].append(destination)
            else:
                line = shapely.LineString([self._point(origin), self._point(destination)])
                self._legs[origin, destination] = Leg(line, [], estimated=origin != destination)
        for origin, destinations in on_roads.items():
            assert self.graph is not None
            for destination, path in zip(destinations, self.graph.paths(origin, destinations), strict=True):
                self._legs[origin, destination] = self._road_leg(origin, destination, path)
        return [self._legs[pair] for pair in wanted]

    def _point(self, place: int) -> tuple[float, float]:
        return self.lon[place], self.lat[place]

    def _road_leg(self, origin: int, destination: int, path: list[Stretch]) -> Leg:
        network = self.network
        assert network is not None
        streets: list[tuple[str, float]] = []
        for arc, start, end in path:
            name, length_m = network.names[arc // 2], float((end - start) * network.arc_m[arc])
            if streets and streets[-1][0] == name:
                streets[-1] = name, streets[-1][1] + length_m
            elif length_m > 0:
                streets.append((name, length_m))
        driven = (network.arc_points(*stretch) for stretch in path)
        points = np.vstack([self._point(origin), *driven, self._point(destination)])
        moved = np.r_[True, (points[1:] != points[:-1]).any(axis=1)]
        moved[-1] |= moved.sum() < 2
        return Leg(shapely.LineString(points[moved]), streets, estimated=False)


def straight_travel(lat: ArrayLike, lon: ArrayLike, parameters: TravelParameters) -> Travel:
    lat, lon = np.array(lat, dtype=float), np.array(lon, dtype=float)
    metres = distances_between_m(lat, lon) * parameters.detour_factor
    return Travel(
        lat=lat,
        lon=lon,
        seconds=metres * 3.6 / parameters.speed_kmh,
        metres=metres,
        mode="straight",
        basis=f"Driving times are estimates: {estimate_in_words(parameters)}.",
        part=np.full(len(lat), -1),
        snap_m=np.full(len(lat), np.nan),
    )


def travel_between(
    data: ProjectData,
    lat: ArrayLike,
    lon: ArrayLike,
    names: Sequence[str],
    parameters: TravelParameters,
    feedback: Feedback,
    ids: Sequence[str | None] | None = None,
    *,
    vehicles: Sequence[Vehicle] = (),
    during: Sequence[Span] = (),
) -> Travel:
    """Travel between all the places. `names` serve the warnings, which cover every use of straight lines.

    `ids` are the places' station ids, None for other places. Imported travel times are found by them.
    The roads are those open to all the `vehicles`, or else a van, throughout `during`, in local time.
    """
    table = data.table("travel_times") if parameters.travel in (None, "matrix") else None
    if parameters.travel == "matrix" and table is None:
        raise InputError("travel=matrix needs your own times. Import them as travel times.")
    if parameters.travel == "matrix" and ids is None:
        raise InputError("travel=matrix holds times between stations, and these places are not stations.")
    if table is None or ids is None:
        return _computed_travel(data, lat, lon, names, parameters, feedback, vehicles, during)

    held = _HeldWarnings(feedback)
    travel = _computed_travel(data, lat, lon, names, parameters, held, vehicles, during)
    seconds, metres = own_matrices(table, ids)
    lacking = np.isnan(seconds)
    np.copyto(travel.seconds, seconds, where=~lacking)
    np.copyto(travel.metres, metres, where=~np.isnan(metres))
    basis = "Driving times are from the imported matrix"
    if lacking.any():
        pairs = counted(int(lacking.sum()), "pair")
        examples = some_of(f"{names[i]} to {names[j]}" for i, j in np.argwhere(lacking)[:3].tolist())
        rest = travel.basis[0].lower() + travel.basis[1:]
        feedback.warn(f"The imported travel times lack {pairs}, such as {examples}. For those, {rest}")
        for warning in held.warnings if travel.mode == "roads" else []:
            feedback.warn(warning)
        basis += f". For the {pairs} that it lacks, {rest[:-1]}"
    if (np.isnan(metres) & ~lacking).any():
        estimate = f"the straight line × {parameters.detour_factor:g}"
        on_roads = "along the roads" + (f", or else {estimate}" if len(set(travel.part)) > 1 else "")
        basis += f". Distances that it does not give are {on_roads if travel.mode == 'roads' else estimate}"
    travel.mode, travel.basis, travel.shut_off = "matrix", basis + ".", []
    return travel


class _HeldWarnings(Aside):
    """Keeps back warnings about computed times, which the imported ones may make idle."""

    def progress(self, fraction: float, message: str = "") -> None:
        self._outer.progress(fraction, message)


def _computed_travel(
    data: ProjectData,
    lat: ArrayLike,
    lon: ArrayLike,
    names: Sequence[str],
    parameters: TravelParameters,
    feedback: Feedback,
    vehicles: Sequence[Vehicle],
    during: Sequence[Span],
) -> Travel:
    lat, lon = np.array(lat, dtype=float), np.array(lon, dtype=float)
    if (unplaced := np.flatnonzero(~((np.abs(lat) <= 90) & (np.abs(lon) <= 180)))).size:
        raise InputError(f"There is no usable position for {some_of(names[i] for i in unplaced.tolist())}.")
    if parameters.travel == "roads" and not data.has("roads"):
        raise InputError("travel=roads needs roads. Import an OpenStreetMap extract, or set travel=straight.")
    straight = straight_travel(lat, lon, parameters)
    if parameters.travel == "straight" or not data.has("roads"):
        hint = "" if data.has("roads") else " Import roads for routes along the streets."
        warn_of_stand_in(feedback, straight.basis + hint)
        return straight

    roads = OpenRoads(data, vehicles or [VAN], during)
    if roads.lacks_tags:
        feedback.warn(cautions.FEWER_TAGS)
    network = roads.network()
    snaps = snap(network, lat, lon, parameters.max_snap_m)
    shut_off = _shut_off(roads, snaps, lat, lon, parameters.max_snap_m)
    if len(lat) and (snaps.part < 0).all():
        straight.snap_m = snaps.distance_m
        feedback.warn(
            f"No place is within {parameters.max_snap_m:g} m of an open road to stop on. {straight.basis}"
        )
        return straight
    graph = Graph(network, snaps, parameters)
    seconds, metres = cached_matrices(data, graph, feedback)
    no_road = np.isinf(seconds)
    crossings, seconds = np.divmod(np.where(no_road, straight.seconds, seconds), FERRY_PENALTY_S)
    np.copyto(metres, straight.metres, where=no_road)
    cautions.warn_of_places(snaps, shut_off, names, parameters, feedback)
    cautions.warn_of_ferries(network, graph, crossings, names, feedback)
    basis = (
        f"Driving times follow the roads: the time at the speed limit × {parameters.traffic_factor:g}, "
        f"plus {parameters.junction_seconds:g} s a junction"
    )
    if len(set(snaps.part)) > 1:
        basis += f"; where no road joins two places, {estimate_in_words(parameters)}"
    basis += f". {roads.assumptions()}"
    basis += " Ferry timetables are not known, and no time is allowed for waiting." * bool(crossings.any())
    shut_places = np.flatnonzero(shut_off).tolist()
    return Travel(
        lat, lon, seconds, metres, "roads", basis, snaps.part, snaps.distance_m, network, graph, shut_places
    )


def _shut_off(
    roads: OpenRoads, snaps: Snaps, lat: Floats, lon: Floats, max_snap_m: float
) -> NDArray[np.bool_]:
    """The places that only closures or limits keep from the main part."""
    apart = ~snaps.on_main_part
    if apart.all() or not (apart & snaps.near_road).any():
        return np.zeros(len(lat), bool)
    part = snap(roads.network_at_best(), lat, lon, max_snap_m).part
    return apart & np.isin(part, part[~apart & (part >= 0)])
