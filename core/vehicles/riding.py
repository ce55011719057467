"""How often the vehicles at a place are taken, from trips or from their own comings and goings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from evenride.core.base.basics import DAY_S, Floats, Ints
from evenride.core.base.geo import in_space_m
from evenride.core.base.wording import counted
from evenride.core.city.data import ProjectData
from evenride.core.demand.polled import LONGEST_GAP_S
from evenride.core.demand.rates import is_weekend, wall_seconds
from evenride.core.store import schemas
from evenride.core.vehicles.stays import LONG_ABSENCE_S, Stays

HOURS = 48
"""Of a weekday, and then of a day at the weekend."""
WALK_M = 250.0
ASSUMED_RIDES = 3.0
_ASSUMED_HOURS = np.tile(np.r_[np.full(6, 0.2), np.ones(18)] / 19.2, 2)
_LEAST_WATCHED_H, _MOST_RIDES = 12, 12.0
_PRIOR_DEPARTURES, _PRIOR_FOR_HOURS = 1.0, 60.0
_NEARLY_FLAT = 5.0


@dataclass
class Departures:
    """`rows` have a `station_id`, `lat`, `lon` and `hour`. `watched_h` is by hour too."""

    rows: pd.DataFrame
    watched_h: Floats
    basis: str


@dataclass
class Riding:
    """Rides in an hour, by the hour: of each vehicle `here` where it stands, and of any vehicle `later`."""

    here: Floats
    later: Floats
    basis: str
    is_assumed: bool = False


def hours_of(times: pd.Series | pd.DatetimeIndex) -> Ints:
    wall_s = wall_seconds(times)
    return np.asarray(24 * is_weekend(wall_s // DAY_S) + wall_s % DAY_S // 3600)


def riding_of(
    data: ProjectData, vehicles: pd.DataFrame, parked: pd.DataFrame, stays: Stays, at: pd.Timestamp, days: int
) -> Riding:
    """For these `vehicles`, each of which shares its riders with the `parked` ones around it."""
    departures = _from_trips(data, at, days) or _from_stays(stays, data)
    if departures is None:
        later = ASSUMED_RIDES * _ASSUMED_HOURS
        basis = (
            f"With no trips and no day of polls, every vehicle is assumed to be wanted {ASSUMED_RIDES:g} "
            "times a day, so the flattest come first."
        )
        return Riding(np.tile(later, (len(vehicles), 1)), later, basis, is_assumed=True)
    rows, watched_h = departures.rows, departures.watched_h
    by_hour = np.eye(HOURS, dtype=np.float32)
    counts = sums_around(vehicles, rows, by_hour[rows["hour"]])
    city = np.bincount(rows["hour"], minlength=HOURS).astype(float)
    total = counts.sum(axis=1, keepdims=True)
    shares = (counts + _PRIOR_FOR_HOURS * city / city.sum()) / (total + _PRIOR_FOR_HOURS)
    ready = parked[~parked["is_flat"] & ~parked["is_disabled"]]
    now = sums_around(vehicles, ready, np.ones((len(ready), 1)))[:, 0] + vehicles["is_flat"].to_numpy()
    span_s = float(np.ptp(stays.poll_s)) if len(stays.poll_s) else 0.0
    stood = (stays.rows["until_s"] - stays.rows["from_s"]).to_numpy()[:, None] / max(span_s, 1)
    usual = sums_around(vehicles, stays.rows, stood)[:, 0] if span_s >= DAY_S else now
    sharing = np.maximum((now + usual) / 2, 1)
    later = _an_hour(city, watched_h) / max(len(parked) + _docked_unlisted(data, parked, at), 1)
    later *= min(_MOST_RIDES / max(later[:24].sum(), 1e-9), 1)
    here = _an_hour((total + _PRIOR_DEPARTURES) * shares, watched_h) / sharing[:, None]
    return Riding(here, later, departures.basis)


def sums_around(vehicles: pd.DataFrame, others: pd.DataFrame, values: Floats) -> Floats:
    """For each vehicle: the `values` of the others at its station or, if it is loose, within a short walk."""
    sums = np.zeros((len(vehicles), values.shape[1]))
    is_loose = vehicles["station_id"].isna().to_numpy()
    if not is_loose.all():
        by_station = pd.DataFrame(values).groupby(others["station_id"].astype("str").to_numpy()).sum()
        sums[~is_loose] = by_station.reindex(vehicles["station_id"][~is_loose]).fillna(0)
    placed = np.flatnonzero(others["lat"].notna())
    if is_loose.any() and len(placed):
        tree = KDTree(in_space_m(others["lat"].iloc[placed], others["lon"].iloc[placed]))
        points = in_space_m(vehicles["lat"], vehicles["lon"])
        for row in np.flatnonzero(is_loose):
            sums[row] = values[placed[tree.query_ball_point(points[row], WALK_M)]].sum(axis=0)
    return sums


def _an_hour(counts: Floats, watched_h: Floats) -> Floats:
    """An hour that was never watched is like the same hour of the other kind of day, or else like any."""
    other = np.roll(np.arange(HOURS), 24)
    pooled_h = watched_h + watched_h[other]
    pooled = np.where(
        pooled_h >= 0.5,
        (counts + counts[..., other]) / np.maximum(pooled_h, 0.5),
        counts.sum(axis=-1, keepdims=True) / watched_h.sum(),
    )
    return np.where(watched_h >= 0.5, counts / np.maximum(watched_h, 0.5), pooled)


def _docked_unlisted(data: ProjectData, parked: pd.DataFrame, at: pd.Timestamp) -> int:
    """Many feeds list only the loose vehicles, and count the others in the stations' status."""
    if parked["station_id"].notna().any() or not len(data.listed_stations()):
        return 0
    status = data.status()
    return int(status[status["time"] <= at].drop_duplicates("station_id", keep="last")["ebikes"].sum())


def departures_by_trip(data: ProjectData, trips: pd.DataFrame, at: pd.Timestamp, days: int) -> pd.DataFrame:
    """Those of the last whole days with trips, each with its `day` and, where known, its position."""
    day = wall_seconds(trips["start_time"]) // DAY_S
    known = np.unique(day[day < wall_seconds(pd.DatetimeIndex([at]))[0] // DAY_S])[-days:]
    trips, stations = (
        trips.assign(day=day)[np.isin(day, known)],
        data.placed_stations().set_index("station_id"),
    )
    ids = trips["start_station"].astype("str")
    positions = {
        axis: trips[f"start_{axis}"].astype(float).fillna(ids.map(stations[axis])) for axis in ("lat", "lon")
    }
    return trips[["day"]].assign(station_id=ids, hour=hours_of(trips["start_time"]), **positions)


def _from_trips(data: ProjectData, at: pd.Timestamp, days: int) -> Departures | None:
    trips = data.all_trips()
    rows = departures_by_trip(data, trips[(trips["bike_type"] != schemas.BIKE).to_numpy()], at, days)
    if rows.empty:
        return None
    known = rows["day"].unique()
    first, last = (pd.Timestamp(int(day), unit="D") for day in (known.min(), known.max()))
    basis = (
        f"Demand is the mean of {counted(len(known), 'day')} of trips, {first:%Y-%m-%d} to {last:%Y-%m-%d}."
    )
    basis += " They do not say which were electric, so all count." * bool(trips["bike_type"].isna().all())
    return Departures(rows, np.repeat(np.bincount(is_weekend(known), minlength=2), 24).astype(float), basis)


def _from_stays(stays: Stays, data: ProjectData) -> Departures | None:
    def local(epoch_s: Ints) -> pd.DatetimeIndex:
        return pd.to_datetime(epoch_s, unit="s", utc=True).tz_convert(data.timezone)

    gap_s = np.diff(stays.poll_s, append=stays.poll_s[-1:])
    is_watched = gap_s <= LONGEST_GAP_S
    watched_h = np.bincount(hours_of(local(stays.poll_s)), gap_s * is_watched / 3600, HOURS).astype(float)
    rows = stays.rows[stays.rows["has_ended"]]
    # A few feeds give every vehicle a new id in every poll.
    if watched_h.sum() < _LEAST_WATCHED_H or not (rows["until_s"] > rows["from_s"]).mean() > 0.1:
        return None
    went_flat = (rows["charge"] < data.flat_below + _NEARLY_FLAT) & ~(
        rows["next_from_s"] - rows["until_s"] <= LONG_ABSENCE_S
    )
    rows = rows[~went_flat & is_watched[np.searchsorted(stays.poll_s, rows["until_s"])]]
    if rows.empty:
        return None
    first, last = local(stays.poll_s[[0, -1]])
    basis = (
        f"Demand is the {counted(len(rows), 'departure')} seen in the polls of {first:%Y-%m-%d} to "
        f"{last:%Y-%m-%d}, with the trucks' own moves among them."
    )
    return Departures(rows.assign(hour=hours_of(local(rows["until_s"].to_numpy()))), watched_h, basis)
