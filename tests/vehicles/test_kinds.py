"""E-bikes among the bikes that a shift leaves. All is made up."""

import itertools

import numpy as np
import pandas as pd
import pytest
import small_town
from made_up_vehicles import planned
from support import load

from evenride.core.base.errors import EvenrideError
from evenride.core.trucks.checking import require_kinds_add_up
from evenride.plugins.shift.kinds import choose_kinds

EVENING = small_town.commutes(riders=4, origin="office", destination="pier", hour=6)


def town(project, office_takes, home_takes):
    load(project, "stations", small_town.STATIONS)
    rows = EVENING.replace("\n", f",{office_takes}\n") + small_town.commutes().replace(
        "\n", f",{home_takes}\n"
    )
    load(project, "trips", "start_time,end_time,start_station,end_station,rideable_type\n" + rows)
    counts = {"home": (1, 0), "office": (19, 9), "park": (9, 0), "zoo": (9, 0), "pier": (9, 0)}
    status = "".join(f"2024-03-18 03:00,{name},{n},{20 - n},{e}\n" for name, (n, e) in counts.items())
    load(project, "status", "time,station_id,bikes,docks,ebikes\n" + status)
    return planned(project, "shift", routes="1=office leave 9, home leave 11")


def test_a_station_keeps_the_kind_that_its_riders_take(project):
    result, tables = town(project, "electric_bike", "classic_bike")
    office, home = tables["stops"]["ebikes"][1:3]
    assert office >= 7 and home == 9 - office
    assert result.sheets[0].steps[1].action == f"leave 9, with {office} e-bikes"


def test_and_gives_up_the_kind_that_is_wanted_elsewhere(project):
    office, home = town(project, "classic_bike", "electric_bike")[1]["stops"]["ebikes"][1:3]
    assert home >= 7 and home == 9 - office


def test_with_one_kind_nothing_is_said(project):
    result, tables = planned(small_town.build(project), "shift")
    assert "ebikes" not in tables["stops"] and "e-bike" not in str(result.sheets)


@pytest.mark.parametrize("seed", range(6))
def test_the_choice_of_kinds_agrees_with_enumeration(seed):
    rng, rows, load_now = np.random.default_rng(seed), [{"stop": 0, "change": 0, "load": 2}], 2
    for stop in range(1, 5):
        stock = int(rng.integers(2, 6))
        change = int(rng.integers(-min(stock, 5 - load_now), load_now + 1))
        load_now -= change
        costs = tuple(rng.random((2, 12)))
        rows.append(
            {
                "stop": stop,
                "place": stop,
                "stock": stock,
                "change": change,
                "load": load_now,
                "leave": stock + change,
                "untouched": rng.integers(stock + 1),
                "costs": costs,
            }
        )
    stops = pd.DataFrame(rows).astype({"stock": "Int64"}).assign(truck=1)

    def cost(start, changes):
        halts = stops.assign(ebike_stock=stops["untouched"].astype("Int64"), ebike_change=[0, *changes])
        halts["ebike_load"] = start - halts["ebike_change"].cumsum()
        try:
            require_kinds_add_up(halts.itertuples())
        except EvenrideError:
            return np.inf
        left = [
            (row["costs"], int(row["untouched"]) + change, row["leave"])
            for row, change in zip(rows[1:], changes, strict=True)
        ]
        return sum(costs[0][electric] + costs[1][total - electric] for costs, electric, total in left)

    (_, _, start), *chosen = choose_kinds(stops)
    ranges = [range(min(row["change"], 0), max(row["change"], 0) + 1) for row in rows[1:]]
    costs = [cost(first, changes) for first in range(3) for changes in itertools.product(*ranges)]
    assert max(costs) == np.inf and cost(start, [change for _, change, _ in chosen]) == pytest.approx(
        min(costs)
    )
