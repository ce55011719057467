"""A shift that has begun: the time that is left, and where the drivers' visits leave each truck."""

from dataclasses import dataclass, field, replace

import pandas as pd

from evenride.core.base.errors import InputError
from evenride.core.base.wording import some_of
from evenride.core.city.data import ProjectData
from evenride.core.contract.feedback import Feedback
from evenride.core.trucks.depots import Depot
from evenride.core.trucks.driven import beside_visits, load_plan, plan_run, with_earlier_parts
from evenride.core.trucks.orders import Orders
from evenride.core.trucks.problem import Place, Truck
from evenride.core.vehicles.spots import with_spots

_LONG_SILENCE = pd.Timedelta(minutes=45)


@dataclass
class TruckNow:
    """`where` is None until it has been to a station."""

    load: int
    where: Depot | None = None
    free_from: pd.Timestamp | None = None
    broken: int = 0
    has_rested: bool = False
    swaps: int = 0
    """Since it was last at a depot."""


@dataclass
class Progress:
    """`trucks` are by their index. `spares_taken` is by the depot's name."""

    trucks: dict[int, TruckNow] = field(default_factory=dict)
    made: set[str] = field(default_factory=set)
    skipped: set[str] = field(default_factory=set)
    spares_taken: dict[str, int] = field(default_factory=dict)
    basis: str = ""

    @property
    def positions(self) -> list[Depot]:
        return [now.where for now in self.trucks.values() if now.where]


def progress_of(
    data: ProjectData, which: str, at: pd.Timestamp, trucks: list[Truck], feedback: Feedback
) -> Progress:
    plans = [load_plan(data, run) for run in with_earlier_parts(data, plan_run(data, which))]
    visits = data.visits()
    rows = beside_visits(plans, visits[visits["time"] <= at])
    if rows["arrived"].isna().all():
        raise InputError(
            f"No visit to run {plans[-1].run.id} is known up to {at:%Y-%m-%d %H:%M}. Import them first."
        )
    rows = rows.assign(is_made=rows["arrived"].notna() & rows["skipped"].isna())
    progress = Progress(made=set(rows["station_id"][rows["is_made"]].dropna()))
    progress.skipped = set(rows["station_id"][rows["skipped"].notna()].dropna()) - progress.made
    starts = pd.concat(plan.rows[plan.rows["stop"] == 0] for plan in plans).drop_duplicates("truck")
    stations = with_spots(data.placed_stations(), rows["station_id"]).set_index("station_id", drop=False)
    handling_s = [plans[-1].run.parameters[key] for key in ("stop_seconds", "bike_seconds")]
    silent, miscounted = [], set()
    for number, load, sets_out in starts[["truck", "load", "depart"]].itertuples(index=False):
        now = progress.trucks[number - 1] = TruckNow(int(load))
        rest_minutes = 0.0
        for row in _passed(
            rows[(rows["driven_by"].fillna(rows["truck"]) == number).fillna(False)]
        ).itertuples():
            change = next(int(n) for n in (row.left - row.found, row.change, 0) if pd.notna(n))
            now.swaps += next(int(n) for n in (row.swapped, row.swaps, 0) if pd.notna(n))
            if pd.isna(row.station_id):
                now.swaps = 0
                change = change if pd.isna(row.aboard) else now.load - int(row.aboard)
                progress.spares_taken[row.name] = progress.spares_taken.get(row.name, 0) - change
            elif row.station_id in stations.index:
                there = stations.loc[row.station_id]
                name = f"At {there['name']}"
                now.where = Depot(name, name, there["lat"], there["lon"], row.station_id, None, 0)
            load = now.load - change if pd.isna(row.aboard) else int(row.aboard)
            now.broken += 0 if pd.isna(row.broken) else int(row.broken)
            now.load = min(max(load, 0), max(trucks[number - 1].capacity - now.broken, 1))
            miscounted |= {number} if now.load != load else set()
            # A break follows its stop, so the next stop shows that it is over.
            now.has_rested, rest_minutes = now.has_rested or rest_minutes > 0, row.break_minutes
            work = pd.Timedelta(seconds=handling_s[0] + handling_s[1] * abs(change))
            now.free_from = row.arrived + work if pd.isna(row.departed) else row.departed
        if now.free_from and rest_minutes > 0:
            now.has_rested |= at - now.free_from >= pd.Timedelta(minutes=rest_minutes)
        if at - (now.free_from or sets_out) > _LONG_SILENCE:
            silent.append(f"truck {number}" + (f" since {now.free_from:%H:%M}" if now.free_from else ""))
    if miscounted:
        feedback.warn(
            f"The visits of truck {some_of(sorted(miscounted))} add up to a load that cannot be. The nearest "
            "possible one was taken: count what is aboard."
        )
    if silent:
        feedback.warn(
            f"Nothing has been heard of {some_of(silent)}. The plan starts from the last place and load that "
            "are known: check them."
        )
    progress.basis = (
        f"This is the rest of run {plans[-1].run.id}. Each truck starts from its last visit, with the load "
        "that its visits give. Stations that a driver skipped are left out."
    )
    return progress


def _passed(rows: pd.DataFrame) -> pd.DataFrame:
    """The stops made, in order. One for spare bikes has nothing to report, and counts if a later was made."""
    later = rows["arrived"].where(rows["is_made"]).groupby(rows["run"]).bfill()
    unreported = rows["station_id"].isna() & rows["arrived"].isna() & later.notna()
    rows = rows.assign(arrived=rows["arrived"].mask(unreported, later))
    return rows[rows["is_made"] | unreported].sort_values("arrived", kind="stable")


def with_time_left(trucks: list[Truck], elapsed_s: float) -> list[Truck]:
    """Their times counted from so much later. One whose shift is over keeps a second, and so its number."""
    ends_s = [truck.begins + (truck.shift or 0) - elapsed_s for truck in trucks]
    if max(ends_s) <= 0:
        raise InputError("The shift is over by then. Plan the next one, or give an earlier time as `at`.")
    return [
        _beginning(truck, max(truck.begins - elapsed_s, 0), end_s)
        for truck, end_s in zip(trucks, ends_s, strict=True)
    ]


def _beginning(truck: Truck, begins_s: float, ends_s: float) -> Truck:
    return truck.model_copy(update={"begins": begins_s, "shift": max(ends_s - begins_s, 1)})


def as_they_are(
    trucks: list[Truck],
    progress: Progress,
    first_place: int,
    at: pd.Timestamp,
    worked_s: list[float],
) -> list[Truck]:
    """The trucks' `positions` are the places from `first_place` on."""
    trucks = list(trucks)
    for index, now in progress.trucks.items():
        truck = trucks[index]
        if now.free_from is not None:
            busy_s = max((now.free_from - at).total_seconds(), 0)
            truck = _beginning(truck, busy_s, truck.begins + (truck.shift or 0))
        capacity = max(truck.capacity - now.broken, 1)
        due_s = None if now.has_rested or truck.break_after is None else truck.break_after - worked_s[index]
        changes = {
            "capacity": capacity,
            "load": now.load,
            "break_after": due_s and max(due_s - truck.begins, 0),
        }
        if now.where:
            changes["start"], first_place = first_place, first_place + 1
        trucks[index] = truck.model_copy(update=changes)
    return trucks


def with_spares_left(depots: list[Place], progress: Progress) -> list[Place]:
    """The depots, and then the trucks' positions."""
    left = [min(max(one.bikes - progress.spares_taken.get(one.id, 0), 0), one.capacity) for one in depots]
    return [one.model_copy(update={"bikes": bikes}) for one, bikes in zip(depots, left, strict=True)] + [
        Place(id=where.name) for where in progress.positions
    ]


def orders_left(orders: Orders, progress: Progress, station_ids: pd.Series) -> Orders:
    made, skipped = (
        set(station_ids.index[station_ids.isin(ids)]) for ids in (progress.made, progress.skipped)
    )
    return replace(
        orders,
        skipped=orders.skipped | skipped,
        forced=orders.forced - made - skipped,
        targets={row: bikes for row, bikes in orders.targets.items() if row not in skipped},
        broken={row: count for row, count in orders.broken.items() if row not in made | skipped},
        trucks=orders.trucks | {row: [] for row in skipped},
    )
