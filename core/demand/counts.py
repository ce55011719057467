"""What a station's last reading is worth: its bikes, its docks, and what is doubtful about them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.base.wording import counted
from evenride.core.store.schemas import FROM_BIKE_ROWS, FROM_FEED, NO_BIKES

IMPOSSIBLE = "Count that cannot be right"
OVERFLOW = "More bikes than docks"
UNACCOUNTED = "Docks missing from the count"
_LEAST_GAP = 4
"""Bikes and free docks that miss the listed docks by fewer than this are simply believed."""
_SAME_TIME = pd.Timedelta(hours=1)
_NEVER_FULL = 3
"""A virtual or valet station gets room for so many times the usual docks, above its stock."""


def station_codes(ids: pd.Series, stations: pd.DataFrame) -> NDArray[np.intp]:
    """Each id's row among the stations, or -1."""
    ids = ids.astype("category")
    rows = pd.Index(stations["station_id"]).get_indexer(ids.cat.categories)
    codes: NDArray[np.intp] = np.append(rows, -1)[ids.cat.codes]
    return codes


def are_never_full(stations: pd.DataFrame) -> NDArray[np.bool_]:
    return np.array(stations["virtual"].fillna(False) | stations["valet"].fillna(False), bool)


def is_open(status: pd.DataFrame) -> pd.Series:
    """A reading with no flags is an open station's."""
    return status[["is_installed", "is_renting", "is_returning"]].fillna(True).all(axis=1).astype(bool)


def readings_of(status: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """Each station's last reading, with the bikes and free docks of the one before as `earlier_total`."""
    status = status.assign(code=station_codes(status["station_id"], stations))
    is_last = ~status["code"].duplicated(keep="last")
    last, before = (
        rows.set_index("code").reindex(stations.index)
        for rows in (status[is_last], status[~is_last].drop_duplicates("code", keep="last"))
    )
    return last.assign(earlier_total=before["bikes"] + before["docks"].fillna(0))


def without_flat_bikes(last: pd.DataFrame, stations: pd.DataFrame, parked: pd.DataFrame) -> pd.DataFrame:
    """Some feeds count a bike that is too flat to rent. It is moved to the broken ones."""
    parked = parked[~parked["bike_type"].isin(NO_BIKES) & ~parked["is_disabled"]]
    codes = station_codes(parked["station_id"], stations)
    flat, charged = (
        np.bincount(codes[(codes >= 0) & (parked["is_flat"] == is_flat)], minlength=len(stations))
        for is_flat in (True, False)
    )
    if not flat.any():
        return last
    is_alike = ((last["time"] - parked["time"].max()).abs() <= _SAME_TIME) & (
        last["source"] != FROM_BIKE_ROWS
    )
    # A feed that lists only its e-bikes has more bikes than these in any case.
    counted_too = (last["ebikes"].fillna(last["bikes"]) - charged).clip(0, flat).where(is_alike).fillna(0)
    return last.assign(
        bikes=last["bikes"] - counted_too,
        ebikes=last["ebikes"] - counted_too,
        bikes_disabled=last["bikes_disabled"].fillna(0) + counted_too,
    )


def judge_counts(stations: pd.DataFrame, last: pd.DataFrame) -> pd.DataFrame:
    """The stations with `bikes`, `broken`, `other_vehicles`, `assumed`, a `doubt` and its `detail`.

    `usable_docks` is what riders can use. `room` is at least that and the stock, so that a model can hold
    both. `most_to_leave` is what a truck can be sure to fit in. One that is `never_full` is only
    cluttered above its `capacity`. `ebikes` are among the bikes, and blank if not known.
    """
    count, free, broken, disabled, others, earlier = (
        last[key].to_numpy(float, na_value=np.nan)
        for key in ("bikes", "docks", "bikes_disabled", "docks_disabled", "other_vehicles", "earlier_total")
    )
    if not (free > 0).any():
        free = np.full(len(free), np.nan)  # A file writes 0 everywhere for docks that it does not count.
    capacity = stations["capacity"].to_numpy(float)
    is_listed = stations["capacity_source"].isna().to_numpy()
    is_soft = are_never_full(stations)
    from_feed = (last["source"] == FROM_FEED).to_numpy(bool, na_value=False)
    listed = (capacity - np.nansum([broken, disabled, others], axis=0)).clip(0)
    total = count + free

    # Full means no free dock, and the list is often out of date: it wins only where the two are far apart.
    unaccounted = (
        (total > 0) & (2 * total < listed) & (listed - total > _LEAST_GAP) & (is_listed | (free == 0))
    ) & ~is_soft
    repeated = np.abs(count + np.nan_to_num(free) - earlier) <= 0.25 * earlier
    all_larger = 2 * (total >= 1.25 * capacity).sum() > max(np.isfinite(total).sum(), 1)
    has_grown = (free > 0) & (from_feed | repeated | all_larger | is_soft)
    over = is_listed & (count >= 1.25 * capacity) & (count - capacity >= _LEAST_GAP) & ~has_grown
    impossible = over & ~(is_soft | repeated | (from_feed & (count <= 2 * capacity)))
    too_many_free = is_listed & (free >= 1.5 * capacity + _LEAST_GAP) & ~has_grown & ~over
    unlimited = is_soft & ~is_listed & np.isnan(free)

    by_list = unaccounted | over | too_many_free | np.isnan(total)
    usable = np.where(by_list, np.where(over, listed, np.fmax(listed, count)), total)
    bikes = np.where(np.isnan(count), capacity // 2, np.where(impossible, usable, count))
    room = np.where(unlimited, bikes + _NEVER_FULL * np.median(capacity), np.maximum(usable, bikes))
    figures = {
        "bikes": bikes,
        "broken": np.nan_to_num(broken),
        "other_vehicles": np.nan_to_num(others),
        "usable_docks": usable,
        "room": room,
        "most_to_leave": np.select([unaccounted, unlimited], [total, room], usable),
    }
    doubt, detail = np.full((2, len(stations)), "", dtype=object)
    for row in np.flatnonzero(over | too_many_free | unaccounted):
        docks = counted(int(capacity[row]), "dock")
        if unaccounted[row]:
            doubt[row], detail[row] = (
                UNACCOUNTED,
                f"{listed[row] - total[row]:.0f} of its {docks} not accounted for",
            )
        elif too_many_free[row]:
            doubt[row], detail[row] = IMPOSSIBLE, f"{free[row]:.0f} free of {docks}"
        else:
            doubt[row] = IMPOSSIBLE if impossible[row] else OVERFLOW
            excess = "" if impossible[row] else f", {count[row] - capacity[row]:.0f} over"
            detail[row] = f"{count[row]:.0f} bikes for {docks}{excess}"
    return stations.assign(
        **{key: numbers.astype(np.int64) for key, numbers in figures.items()},
        ebikes=last["ebikes"].clip(upper=bikes.astype(np.int64)),
        never_full=is_soft,
        assumed=np.isnan(count),
        docks_guessed=~is_listed & np.isnan(free) & ~unlimited,
        doubt=pd.array(doubt, dtype="str"),
        detail=pd.array(detail, dtype="str"),
    )


def with_room_to_spare(stations: pd.DataFrame) -> pd.DataFrame:
    """For a model in which riders keep coming."""
    ample = stations["bikes"] + int(_NEVER_FULL * stations["capacity"].median())
    return stations.assign(room=np.maximum(stations["room"], ample * stations["never_full"]))
