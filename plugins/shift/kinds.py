"""Two kinds of bike: how many of those that each stop leaves should be e-bikes.

The routes and totals are settled first. Then each truck's choices of kind are made together, since an e-bike
that it takes here is one that it can leave there.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from evenride.core.base.basics import Floats, Ints
from evenride.core.demand.birth_death import expected_failures
from evenride.core.demand.counts import station_codes
from evenride.core.plugin import ProjectData
from evenride.core.store.schemas import EBIKE
from evenride.plugins.shift.days import expected_between
from evenride.plugins.shift.riders import Riders

_PRIOR_TRIPS = 20
_INTERVAL_S = 1800
_WATCHED, _MOST_RIDERS = pd.Timedelta(days=14), 3
_LAST_OF_A_KIND = 0.5
"""In failures, for leaving none of a kind that all riders there take; half for one, and so on. The expected
stock is no sure thing, and riders come after the next shift too.
"""


def ebike_shares(
    data: ProjectData, stations: pd.DataFrame, at: pd.Timestamp, history_days: int
) -> Floats | None:
    """By [pick-ups or returns, station]. None unless the counts show both kinds.

    They are the trips', or else those of the changes in stock.
    """
    counted = stations[stations["ebikes"].notna()]
    if not 0 < counted["ebikes"].sum() < counted["bikes"].sum():
        return None
    trips = data.trips()
    trips = trips[trips["bike_type"].notna() & (trips["start_time"] < at)]
    trips = trips[trips["start_time"] >= trips["start_time"].max() - pd.Timedelta(days=history_days)]
    if len(trips):
        is_electric = (trips["bike_type"] == EBIKE).to_numpy(float)
        sides = [(trips[f"{end}_station"], is_electric, 1 - is_electric) for end in ("start", "end")]
    else:
        status = data.status()
        status = status[status["time"].between(at - _WATCHED, at) & status["ebikes"].notna()]
        kinds = pd.DataFrame({"electric": status["ebikes"], "plain": status["bikes"] - status["ebikes"]})
        rises = kinds.groupby(status["station_id"], observed=True).diff().fillna(0).to_numpy(float).T
        sides = [(status["station_id"], *(sign * rises).clip(0, _MOST_RIDERS)) for sign in (-1, 1)]
    stocked, shares = counted["ebikes"].sum() / counted["bikes"].sum(), []
    for ids, *rides in sides:
        codes = station_codes(ids, stations) + 1
        electric, plain = (np.bincount(codes, own, len(stations) + 1)[1:] for own in rides)
        city = (electric.sum() + stocked) / (electric.sum() + plain.sum() + 1)
        shares.append((electric + _PRIOR_TRIPS * city) / (electric + plain + _PRIOR_TRIPS))
    return np.array(shares)


def with_kinds(
    stops: pd.DataFrame,
    stations: pd.DataFrame,
    riders: Riders,
    shares: Floats,
    at: pd.Timestamp,
    strays: pd.DataFrame | None,
) -> pd.DataFrame:
    """Adds the `ebikes` to leave and, as expected, `ebike_stock`, `ebike_change` and `ebike_load`."""
    visits = stops[stops["leave"].notna()]
    place, arrive_s = visits["place"].to_numpy(), (visits["arrive"] - at).dt.total_seconds().to_numpy()
    edges_s = np.linspace(0, riders.horizon_s, -(-riders.horizon_s // _INTERVAL_S) + 1)
    expected, share = expected_between(riders.rates, at, edges_s)[:, place], shares[:, place, None]
    is_later = ((edges_s[1:] - arrive_s[:, None]) / np.diff(edges_s)).clip(0, 1)
    electric, plain = (
        expected_failures(riders.docks[place], *(expected * is_later * own))[0]
        + _LAST_OF_A_KIND * own[0] * 0.5 ** np.arange(riders.docks[place].max(initial=0) + 1)
        for own in (share, 1 - share)
    )
    pickups, returns = (expected * share * (1 - is_later)).sum(axis=2)
    usual = stations["ebikes"].sum() / stations["bikes"][stations["ebikes"].notna()].sum()
    at_start = stations["ebikes"].astype(float).fillna(usual * stations["bikes"]).to_numpy()
    stops = stops.assign(
        untouched=pd.Series(at_start[place] + returns - pickups, visits.index),
        costs=pd.Series(list(zip(electric, plain, strict=True)), visits.index, object),
        fetched=pd.array([_ebikes_among(strays, rows) for rows in stops["fetched_rows"]], "Int64"),
    )
    chosen = [choice for _, own in stops.groupby("truck") for choice in choose_kinds(own)]
    kinds = pd.DataFrame(chosen, stops.index, ["ebike_stock", "ebike_change", "ebike_load"]).astype("Int64")
    ebikes = np.minimum(kinds["ebike_stock"] + kinds["ebike_change"], stops["leave"])
    return stops.drop(columns=["untouched", "costs", "fetched"]).assign(ebikes=ebikes, **kinds)


def _ebikes_among(strays: pd.DataFrame | None, rows: list[int]) -> int | None:
    if strays is None or not rows:
        return None
    return int(((strays["bike_type"][rows] == EBIKE) & ~strays["is_broken"][rows]).sum())


def choose_kinds(stops: pd.DataFrame) -> Iterator[tuple[int | None, int, int]]:
    """For each halt of one truck: the e-bikes found, added and then aboard. It is a dynamic program over the
    last, and exact unless the truck comes to a station twice.
    """
    rows, aboard = list(stops.itertuples()), np.arange(stops["load"].max() + 1)

    def options(row: Any, earlier: int, to_come: Floats) -> tuple[int | None, Ints, Floats]:
        """The e-bikes found, the choices, and their costs by [e-bikes aboard before, choice]."""
        added, found = np.arange(min(row.change, 0), max(row.change, 0) + 1), None
        costs = np.zeros(len(added))
        if pd.notna(row.leave):
            found = int(np.clip(round(row.untouched) + earlier, 0, row.stock))
            added = added[(found + added >= 0) & (found + added <= row.stock + row.change)]
            costs = row.costs[0][found + added] + row.costs[1][row.stock + row.change - found - added]
        elif pd.notna(row.fetched):
            added, costs = np.array([-row.fetched]), np.zeros(1)
        after = aboard[:, None] - added
        fits = (after >= 0) & (after <= row.load)
        return found, added, np.where(fits, costs + to_come[after.clip(0, aboard[-1])], np.inf)

    to_come = [np.zeros(len(aboard))]
    for row in reversed(rows[1:]):
        to_come.insert(0, options(row, 0, to_come[0])[2].min(axis=1))
    load, moved = int(to_come[0][: rows[0].load + 1].argmin()), Counter[int]()
    yield None, 0, load
    for row, later in zip(rows[1:], to_come[1:], strict=True):
        found, added, costs = options(row, moved[row.place], later)
        change = int(added[costs[load].argmin()])
        load, moved[row.place] = load - change, moved[row.place] + change
        yield found, change, load
