"""Matching trips and status to stations. It is done on reading, so kinds can be imported in any order."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from evenride.core.base.geo import great_circle_m
from evenride.core.base.wording import fold
from evenride.core.store import schemas

SAME_SPOT_M = 40.0
ELSEWHERE_M = 500.0
"""An id whose trips lie this far from its station is taken to have been reused."""
FALLBACK_CAPACITY = 20
_ENDS = ("start", "end")


def _place_codes(trips: pa.Table, end: str) -> tuple[NDArray[np.intp], pd.DataFrame]:
    """The distinct pairs of station and name at one end, and each trip's pair."""
    station, name = (
        trips[f"{end}_{part}"].unify_dictionaries().combine_chunks() for part in ("station", "name")
    )
    width = len(name.dictionary) + 1
    pair = (station.indices.fill_null(-1).to_numpy().astype(np.int64) + 1) * width
    pair += name.indices.fill_null(-1).to_numpy() + 1
    codes, distinct = pd.factorize(pair)
    texts = [np.array([None, *column.dictionary.to_pylist()], dtype=object) for column in (station, name)]
    return codes, pd.DataFrame(
        {"station": texts[0][distinct // width], "name": texts[1][distinct % width]}, dtype="str"
    )


def places_of(trips: pa.Table) -> pd.DataFrame:
    """Each station and name that trips mention, with its median position and number of trip ends."""
    parts = []
    for end in _ENDS:
        codes, places = _place_codes(trips, end)
        places["ends"] = np.bincount(codes, minlength=len(places))
        # A median needs no more than a few dozen positions of a busy place.
        every = np.maximum(places["ends"].to_numpy() // 50, 1).astype(np.int32)
        rows = np.flatnonzero(np.arange(len(codes), dtype=np.int32) % every[codes] == 0)
        for axis in ("lat", "lon"):
            degrees = trips[f"{end}_{axis}"].take(rows).to_pandas().astype(float)
            places[axis] = degrees.groupby(codes[rows]).median()
        parts.append(places)
    both = (
        pd.concat(parts).dropna(subset="station").groupby(["station", "name"], dropna=False, as_index=False)
    )
    return both.agg(lat=("lat", "median"), lon=("lon", "median"), ends=("ends", "sum")).round(6)


def _name_key(name: object) -> str:
    return re.sub(r"[\W_]+", " ", fold(name).replace("&", " and ")).strip() if isinstance(name, str) else ""


def _number_key(text: object) -> str:
    """`7037.0` and `07037` as `7037`."""
    return re.sub(r"^0+(?=\d)|\.0+$", "", text) if isinstance(text, str) else ""


def _look_up(keys: pd.Series, known: pd.Series) -> NDArray[np.intp]:
    """The position of each key among the known ones, or -1. A key that two stations share names neither."""
    usable = (known.notna() & (known != "") & ~known.duplicated(keep=False)).to_numpy()
    positions = dict(zip(known[usable], np.flatnonzero(usable), strict=True))
    return np.array([positions.get(key, -1) for key in keys], dtype=np.intp)


def match_places(places: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """For each place, its `station_id` (blank if none matches) and `matched_by`."""
    found = np.full(len(places), -1)
    how = np.full(len(places), None, dtype=object)
    if len(stations) and len(places):
        written, weight = places["station"], places["ends"].to_numpy()
        names = places["name"].fillna(written)
        station_names = stations["name"].map(_name_key)
        by_name = _look_up(names.map(_name_key), station_names)
        by_id = {
            "id": _look_up(written, stations["station_id"]),
            "short name": _look_up(written, stations["short_name"]),
        }
        if not any((index >= 0).any() for index in by_id.values()):
            by_id["id read as a number"] = _look_up(
                written.map(_number_key), stations["station_id"].map(_number_key)
            )
        prefix = written.str.extract(r"^([^\W\d]*\d\w*)\W+\D", expand=False)
        candidates = sorted(by_id.items(), key=lambda item: -weight[item[1] >= 0].sum())
        lat, lon = (stations[axis].to_numpy(float) for axis in ("lat", "lon"))

        def distance_m(index: NDArray[np.intp]) -> NDArray[np.float64]:
            return great_circle_m(places["lat"], places["lon"], lat[index], lon[index])

        def accept(label: str, index: NDArray[np.intp], sound: NDArray[np.bool_] | bool = True) -> None:
            taken = (found < 0) & (index >= 0) & sound
            found[taken], how[taken] = index[taken], label

        for label, index in candidates:
            accept(label, index, (index == by_name) | (distance_m(index) <= SAME_SPOT_M))
        for label, index in candidates:
            accept(label, index, (by_name < 0) & ~(distance_m(index) > ELSEWHERE_M))
        accept("name", by_name, ~(distance_m(by_name) > 4 * ELSEWHERE_M))
        accept(
            "name",
            _look_up(names.str.replace(r"^[^\W\d]*\d\w*\W+", "", regex=True).map(_name_key), station_names),
        )
        nearest = _nearest(places, lat, lon, found < 0)
        accept("position", nearest, distance_m(nearest) <= SAME_SPOT_M)
        # In `12 - Main Square` the number is an id; in `12 Main Street` it is not.
        accept(
            "id before the name",
            _look_up(prefix, stations["station_id"]),
            written.str.match(r"\w+\s*[-:.]").to_numpy(),
        )
    ids = np.array([*stations["station_id"], None], dtype=object)[found]
    return pd.DataFrame({"station_id": ids, "matched_by": how}, index=places.index, dtype="str")


def _nearest(
    places: pd.DataFrame, lat: NDArray[np.float64], lon: NDArray[np.float64], wanted: NDArray[np.bool_]
) -> NDArray[np.intp]:
    nearest = np.full(len(places), -1)
    rows = np.flatnonzero(wanted & places["lat"].notna().to_numpy())
    if len(rows):
        from scipy.spatial import KDTree

        squeeze = np.cos(np.radians(np.median(lat)))
        points = places[["lat", "lon"]].to_numpy(float)[rows] * (1, squeeze)
        nearest[rows] = KDTree(np.column_stack([lat, lon * squeeze])).query(points)[1]
    return nearest


def _linked_ids(places: pd.DataFrame, stations: pd.DataFrame) -> pd.Series:
    """The station's id, or else the id as written, kept apart from any station that now has it."""
    written = places["station"]
    apart = written.mask(written.isin(stations["station_id"]), written + " (elsewhere)")
    return match_places(places, stations)["station_id"].fillna(apart)


def stations_from_places(places: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    """Stations for the places that have a position and match no listed station."""
    unmatched = places[match_places(places, listed)["station_id"].isna() & places["lat"].notna()]
    frame = unmatched.assign(station_id=_linked_ids(unmatched, listed)).sort_values(
        "ends", ascending=False, kind="stable"
    )
    frame = frame.drop_duplicates("station_id").assign(
        name=lambda rows: rows["name"].fillna(rows["station_id"])
    )
    # One station under two spellings of its id, such as 5379.1 and 5379.10.
    spelling = frame["station_id"].str.replace(r"^0+(?=\d)|(?<=\d)\.0+$", "", regex=True)
    spelling = spelling.mask(spelling.str.fullmatch(r"\d+\.\d+"), spelling.str.rstrip("0"))
    frame = frame[~pd.concat([spelling, frame["name"].map(_name_key)], axis=1).duplicated()]
    return frame.sort_values("station_id")[["station_id", "name", "lat", "lon"]].reset_index(drop=True)


def link_trips(trips: pa.Table, places: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """Both ends as the project's ids; where that changes any, `..._as_written` keeps the file's."""
    frame = schemas.to_frame(trips.drop_columns(["trip_key", "bike_key"]))
    linked = places[["station", "name"]].assign(linked=_linked_ids(places, stations))
    categories = pd.Index(linked["linked"].unique(), dtype="str").sort_values()
    for end in _ENDS:
        codes, pairs = _place_codes(trips, end)
        ids = pairs.merge(linked, how="left", on=["station", "name"])["linked"]
        if (ids.fillna("") != pairs["station"].fillna("")).any():
            frame[f"{end}_station_as_written"] = frame[f"{end}_station"]
        frame[f"{end}_station"] = pd.Categorical.from_codes(categories.get_indexer(ids)[codes], categories)
    return frame


def places_in_status(ids: pd.Series) -> pd.DataFrame:
    counts = ids.value_counts(sort=False)
    places = pd.DataFrame({"station": counts.index.astype("str"), "ends": counts.to_numpy()})
    return places.assign(name=pd.Series(dtype="str"), lat=np.nan, lon=np.nan)


def link_status(readings: pa.Table, stations: pd.DataFrame) -> pd.DataFrame:
    frame = schemas.to_frame(readings)
    if len(frame):
        places = places_in_status(frame["station_id"])
        codes, categories = pd.factorize(_linked_ids(places, stations), sort=True)
        frame["station_id"] = pd.Categorical.from_codes(codes[frame["station_id"].cat.codes], categories)
    return frame


def complete_stations(stations: pd.DataFrame, load_status: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    """Fill in unknown capacities, and say in `capacity_source` where each came from."""
    if not stations["capacity"].isna().any():
        return stations
    status = load_status()
    counts = status[["bikes", "docks", "bikes_disabled", "docks_disabled"]].fillna(0).sum(axis=1)
    seen = counts.groupby(status["station_id"], observed=True).max()
    from_status = stations["station_id"].map(seen[seen > 0].rename(index=str)).astype("Int32")
    capacity = stations["capacity"].fillna(from_status)
    typical = capacity[capacity > 0].median()
    source = np.where(from_status.notna(), "estimated from status", "assumed")
    return stations.assign(
        capacity=capacity.fillna(FALLBACK_CAPACITY if pd.isna(typical) else round(typical)),
        capacity_source=stations["capacity_source"].mask(stations["capacity"].isna(), source),
    )
