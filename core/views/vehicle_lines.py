"""What a driver's sheet says of single vehicles: their numbers, and how to deal with them."""

from typing import Any

import pandas as pd

from evenride.core.store.schemas import VEHICLE_NOUNS
from evenride.core.trucks.scenario import Scenario
from evenride.core.trucks.street import StreetScenario
from evenride.core.vehicles.worth import LOW

HOW_TO_SWAP = f"If a listed bike has gone, swap another there that is under {LOW:g}%."
_UNLISTED = "flat?"


def vehicle_items(scenario: Scenario, stop: Any) -> list[str]:
    if not isinstance(scenario, StreetScenario):
        return []
    items = []
    if scenario.low:
        for one in scenario.low.rows.loc[stop.swapped_rows].itertuples():
            charge = _UNLISTED if one.is_missing else f"{one.charge:.0f}%"
            kind = f"{VEHICLE_NOUNS.get(one.bike_type, one.bike_type)} " * _has_kinds(scenario.low.rows)
            items.append(f"{'swap ' * pd.notna(stop.leave)}{kind}{one.number} ({charge})")
    if scenario.strays is not None:
        items += [f"{one.number} ({one.why})" for one in scenario.strays.loc[stop.fetched_rows].itertuples()]
    return items


def batteries_to_load(scenario: Scenario, stops: pd.DataFrame) -> dict[int, list[str]]:
    """Where there are several kinds: by the number of each halt at a depot, those needed until the next."""
    if not (isinstance(scenario, StreetScenario) and scenario.low and _has_kinds(scenario.low.rows)):
        return {}
    loaded_at = stops["stop"].where(stops["station_id"].isna()).ffill()
    rows = stops["swapped_rows"].set_axis(loaded_at).explode().dropna()
    kinds = pd.Series(
        scenario.low.rows["bike_type"][rows.astype(int)].replace(VEHICLE_NOUNS).to_numpy(), rows.index
    )
    return {
        int(stop): [f"{count} for {kind}s" for kind, count in own.value_counts().items()]
        for stop, own in kinds.groupby(level=0)
    }


def _has_kinds(low: pd.DataFrame) -> bool:
    return bool(low["bike_type"].nunique() > 1)


def unlisted_alert(scenario: Scenario, stops: pd.DataFrame) -> str:
    if not (isinstance(scenario, StreetScenario) and scenario.low):
        return ""
    swapped = scenario.low.rows.loc[stops["swapped_rows"].explode().dropna().astype(int)]
    if not swapped["is_missing"].any():
        return ""
    chance = swapped["chance"][swapped["is_missing"]].mean()
    return (
        f"Bikes marked “{_UNLISTED}” left the feed there when nearly flat. About {round(10 * chance)} in 10 "
        "will still be there: do not search long."
    )


def vehicle_notes(stops: pd.DataFrame, has_bikes: bool) -> list[str]:
    notes = {
        f"Count the bikes before you swap any battery. {HOW_TO_SWAP}": has_bikes and stops["swaps"].any(),
        "A loose bike may have been ridden away. If it is not in sight, drive on.": stops[
            "fetched_rows"
        ].any(),
        "The total comes first. Choose which kind to move so as to come near the number of e-bikes, but "
        "exchange none.": "ebikes" in stops,
    }
    return [note for note, holds in notes.items() if holds]
