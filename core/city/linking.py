"""Joining trips and status to the stations. It is done on reading, so kinds can be imported in any order."""

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from evenride.core.base.geo import in_space_m
from evenride.core.city.identity import SAME_SPOT_M, Directory, name_key
from evenride.core.store import schemas

_ENDS = ("start", "end")
_POSITION, _MANY_POSITIONS = r"-?[\d.]+ -?[\d.]+", 100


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


def are_scattered(places: pd.DataFrame) -> pd.Series:
    """The places that are known only by a position, if those lie too thick to be stations."""
    from scipy.spatial import KDTree

    is_position = places["station"].astype("str").str.fullmatch(_POSITION) & places["lat"].notna()
    if is_position.sum() < _MANY_POSITIONS:
        return is_position & False
    points = in_space_m(places["lat"][is_position], places["lon"][is_position])
    return is_position & (np.median(KDTree(points).query(points, k=2)[0][:, 1]) <= SAME_SPOT_M)


def _linked(places: pd.DataFrame, directory: Directory, kind: str) -> pd.DataFrame:
    """`linked` is the station's id, or else the id as written, kept apart from a station that now has it."""
    written, matches = places["station"], directory.match(places, kind)
    apart = written.mask(written.isin(directory.stations["station_id"]), written + " (elsewhere)")
    return places.assign(linked=matches["station_id"].fillna(apart), **matches)


def _as_ids(
    places: pd.DataFrame, codes: NDArray[np.integer], times: pd.Series, earlier: pd.DataFrame, ids: pd.Index
) -> pd.Categorical:
    """For rows whose places are `codes`. One from before a renumbering keeps the meaning that it had."""
    linked = ids.get_indexer(places["linked"])[codes]
    by_id_alone = ((places["matched_by"] == "id") & ~places["sure"].fillna(True).astype(bool)).to_numpy()
    for until, changes in earlier.groupby("until", sort=False):
        then = ids.get_indexer(places["station"].map(changes.set_index("written")["station_id"]))
        changed = (by_id_alone & (then >= 0))[codes] & (times <= until).to_numpy()
        linked[changed] = then[codes[changed]]
    return pd.Categorical.from_codes(linked, ids)


def _all_ids(places: pd.DataFrame, earlier: pd.DataFrame) -> pd.Index:
    return pd.Index(pd.concat([places["linked"], earlier["station_id"]]).unique(), dtype="str").sort_values()


def stations_from_places(places: pd.DataFrame, directory: Directory) -> pd.DataFrame:
    """Stations for the places that have a position and match no listed station."""
    if places["lat"].isna().all():
        return places[:0].assign(station_id=places["station"][:0])[["station_id", "name", "lat", "lon"]]
    places = _linked(places, directory, "trips")
    unmatched = places[places["matched_by"].isna() & places["lat"].notna()]
    frame = unmatched.assign(station_id=unmatched["linked"]).sort_values(
        "ends", ascending=False, kind="stable"
    )
    frame = frame.drop_duplicates("station_id").assign(
        name=lambda rows: rows["name"].fillna(rows["station_id"])
    )
    # One station under two spellings of its id, such as 5379.1 and 5379.10.
    spelling = frame["station_id"].str.replace(r"^0+(?=\d)|(?<=\d)\.0+$", "", regex=True)
    spelling = spelling.mask(spelling.str.fullmatch(r"\d+\.\d+"), spelling.str.rstrip("0"))
    frame = frame[~pd.concat([spelling, frame["name"].map(name_key)], axis=1).duplicated()]
    return frame.sort_values("station_id")[["station_id", "name", "lat", "lon"]].reset_index(drop=True)


def link_trips(trips: pa.Table, places: pd.DataFrame, directory: Directory, near_m: float) -> pd.DataFrame:
    """Both ends as the project's ids; where that changes any, `..._as_written` keeps the file's."""
    frame = schemas.to_frame(trips.drop_columns(["trip_key", "bike_key"]))
    linked, earlier = _linked(places, directory, "trips"), directory.earlier_meanings("trips")
    ids = _all_ids(linked, earlier)
    for end in _ENDS:
        codes, pairs = _place_codes(trips, end)
        pairs = pairs.merge(linked, how="left", on=["station", "name"])
        if len(earlier) or (pairs["linked"].fillna("") != pairs["station"].fillna("")).any():
            frame[f"{end}_station_as_written"] = frame[f"{end}_station"]
        frame[f"{end}_station"] = _as_ids(pairs, codes, frame["start_time"], earlier, ids)
    _place_unnamed_ends(frame, directory, near_m)
    return frame


def _place_unnamed_ends(trips: pd.DataFrame, directory: Directory, near_m: float) -> None:
    """A bike left beside a station, and not in it, was still ridden there."""
    found = {}
    for end in _ENDS:
        blank = np.flatnonzero(trips[f"{end}_station"].isna())
        lat, lon = (trips[f"{end}_{axis}"].iloc[blank].to_numpy(float) for axis in ("lat", "lon"))
        # Operators round such positions to a kilometre, to hide where people live.
        is_rounded = np.isclose(lat, lat.round(2), 0, 1e-5) & np.isclose(lon, lon.round(2), 0, 1e-5)
        rows = directory.by_position(np.where(is_rounded, np.nan, lat), lon, near_m)
        found[f"{end}_station"] = (
            directory.stations["station_id"].iloc[rows[rows >= 0]].set_axis(blank[rows >= 0])
        )
    if len(beside := pd.concat(found.values())):
        ids = trips["start_station"].cat.categories.union(beside.unique())
        for column, stations in found.items():
            trips[column] = trips[column].cat.set_categories(ids)
            trips.loc[stations.index, column] = stations.to_numpy()


def places_in_status(ids: pd.Series) -> pd.DataFrame:
    counts = ids.value_counts(sort=False)
    places = pd.DataFrame({"station": counts.index.astype("str"), "ends": counts.to_numpy()})
    return places.assign(name=pd.Series(dtype="str"), lat=np.nan, lon=np.nan)


def link_status(readings: pa.Table, directory: Directory) -> pd.DataFrame:
    """Also a list of outages, or of visits."""
    frame = schemas.to_frame(readings)
    if frame["station_id"].notna().any():
        places = _linked(places_in_status(frame["station_id"]), directory, "status")
        earlier = directory.earlier_meanings("status")
        codes = frame["station_id"].cat.codes.to_numpy()
        times = frame["time" if "time" in frame else "start_time"]
        linked = _as_ids(places, codes, times, earlier, _all_ids(places, earlier))
        linked[codes < 0] = None
        frame["station_id"] = linked
    return frame
