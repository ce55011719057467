"""The offers to make now."""

import geopandas
import numpy as np
import pandas as pd
import shapely

from evenride.core.base import palette
from evenride.core.base.basics import Ints
from evenride.core.base.wording import counted
from evenride.core.daytime.needs import needs_at
from evenride.core.daytime.offers import Offer
from evenride.core.daytime.offers_by_failures import offers_at
from evenride.core.daytime.policy import TruckState, policy_by_name
from evenride.core.daytime.positions import find_positions, travel_world
from evenride.core.daytime.present import Present, next_stops, present_at
from evenride.core.plugin import Category, Feedback, Layer, ProjectData, Result, Table
from evenride.core.roads.walking import walking_metres
from evenride.core.views.station_view import LABELS, points
from evenride.plugins.incentives import IncentiveSettings

_STATES = [
    Category(value="Met by riders", color=palette.GREEN, marker="square"),
    Category(value="Left to a truck", color=palette.VERMILION, marker="triangle-down"),
    Category(value="No need", color=palette.GREY),
]
_LABELS = LABELS | {
    "riders": "Riders to move, at most",
    "trip": "Where the trip",
    "expected": "Riders expected to accept",
    "failures_avoided": "Failures avoided, expected",
    "cost": "Cost, at most",
    "offers": "Offers to make",
    "walk_m": "Walk, metres",
    "need": "Bikes to add",
    "left": "Left to a truck",
    "stops_saved": "Truck stops saved",
    "bikes_left": "Bikes left to the trucks",
}


def run(data: ProjectData, settings: IncentiveSettings, feedback: Feedback) -> Result:
    present = present_at(data, settings.at, settings.rates, settings.service_level, feedback)
    stations = present.stations
    bikes = (
        _after_the_trucks(data, present, settings, feedback) if settings.order == "after" else present.bikes
    )
    needs = needs_at(bikes, present.capacity, present.demand, present.now_s, settings)
    walk_m = walking_metres(data, stations["lat"], stations["lon"], settings.walk_metres, feedback)
    need, span_s = needs.change[:, 0], (present.now_s, np.inf)
    found = offers_at(bikes, present.capacity, present.demand, span_s, walk_m, settings, settings.budget)
    left = found.left(need)
    if found.cut_short:
        feedback.warn("The solver's time ran out: better offers may exist.")
    if need.any() and not found.offers:
        feedback.warn(
            "No offer would help: too few riders are bound for stations within a walk of those in need, or "
            "the budget is too small. A longer walk may give some."
        )
    source, target, riders = (
        np.array([(o.source, o.target, o.riders) for o in found.offers], dtype=int).reshape(-1, 3).T
    )
    offers = pd.DataFrame(
        {
            **{
                f"{end}_{key}": stations[column].to_numpy()[rows]
                for end, rows in (("from", source), ("to", target))
                for key, column in (("station", "station_id"), ("name", "name"))
            },
            "riders": riders,
            "offers": np.ceil(riders / settings.acceptance - 1e-9).astype(int),
            "walk_m": walk_m[source, target].round().astype(int),
            "cost": riders * settings.reward,
            "trip": ["starts" if offer.at_start else "ends" for offer in found.offers],
            "expected": [round(offer.expected, 2) for offer in found.offers],
        }
    ).astype(
        dict.fromkeys(("from_station", "from_name", "to_station", "to_name", "trip"), "str")
        | {"expected": float}
    )
    state = np.select(
        [(need != 0) & (left == 0), need != 0], [s.value for s in _STATES[:2]], _STATES[2].value
    )
    table = stations[["station_id", "name", "lat", "lon", "bikes"]].assign(need=need, left=left, state=state)
    places = stations[["lon", "lat"]].to_numpy()
    arrows = geopandas.GeoDataFrame(
        offers,
        geometry=shapely.linestrings(np.stack([places[source], places[target]], axis=1)),
        crs="EPSG:4326",
    )
    return Result(
        title=f"Rider incentives, {present.outlook.at:%a %d %b %Y %H:%M}",
        summary={
            "answer": f"Offer a reward to {counted(int(offers['offers'].sum()), 'rider')} in the next 20 "
            f"minutes, at a cost of at most {offers['cost'].sum():,.2f}."
            if len(offers)
            else "No reward is worth offering in the next 20 minutes.",
            "stations_in_need": int((need != 0).sum()),
            "stops_saved": int((state == _STATES[0].value).sum()),
            "riders": int(riders.sum()),
            "offers": int(offers["offers"].sum()),
            "cost": round(float(offers["cost"].sum()), 2),
            "bikes_left": int(np.abs(left).sum()),
            **_worth(found.offers, settings),
            "basis": f"{present.basis} Offers hold for 20 minutes; {settings.acceptance:.0%} are assumed to "
            "accept.",
        },
        tables=[
            Table(name="offers", title="Offers", frame=offers, link=("from_station", "to_station")),
            Table(
                name="stations",
                title="Stations",
                frame=table.drop(columns=["lat", "lon"]),
                link=("station_id",),
            ),
        ],
        layers=[
            Layer(
                name="offers",
                title="Offers",
                frame=arrows,
                color=palette.PURPLE,
                size=3,
                arrows=True,
                tooltip=("from_name", "to_name", "trip", "riders", "walk_m"),
            ),
            Layer(
                name="stations",
                title="Stations",
                frame=points(table),
                color_by="state",
                categories=_STATES,
                size=11,
                label="name",
                tooltip=("name", "bikes", "need", "left"),
            ),
        ],
        labels=_LABELS,
        resolved={"at": present.outlook.at.isoformat()},
    )


def _worth(offers: list[Offer], settings: IncentiveSettings) -> dict[str, float]:
    """Offers that meet needs do not know their gain."""
    if not (gain := sum(offer.gain for offer in offers)):
        return {}
    cost = settings.reward * sum(offer.expected for offer in offers)
    return {"failures_avoided": round(gain, 1), "cost_of_a_failure_avoided": round(cost / gain, 2)}


def _after_the_trucks(
    data: ProjectData, present: Present, settings: IncentiveSettings, feedback: Feedback
) -> Ints:
    starts = find_positions(settings.positions, settings.trucks, data, present.stations, feedback)
    world = travel_world(data, present.stations, starts, settings.trucks, settings, feedback)[2]
    trucks = [
        TruckState(len(present.bikes) + n, present.now_s, settings.capacity // 2)
        for n in range(settings.trucks)
    ]
    bikes = present.bikes.copy()
    for tour in next_stops(
        policy_by_name(settings.policy)(world, settings, feedback), present, present.bikes, trucks
    ).values():
        for move in tour:
            bikes[move.station] += move.change
    return bikes
