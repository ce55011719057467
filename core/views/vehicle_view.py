"""Single vehicles and their charge on the map."""

import numpy as np
import pandas as pd

from evenride.core.base import palette
from evenride.core.base.geo import moved_by
from evenride.core.contract.results import Category, Layer
from evenride.core.store.schemas import SPOT_PREFIX
from evenride.core.vehicles.worth import LOW
from evenride.core.views.station_view import points

VEHICLE_LABELS = {"vehicle_id": "Vehicle id", "number": "Number", "bike_type": "Kind", "charge": "Charge (%)"}
_KINDS = [
    Category(value="Left the feed, nearly flat", color=palette.INK, marker="diamond"),
    Category(value="Too flat to rent", color=palette.VERMILION, marker="diamond"),
    Category(value=f"Charge under {LOW:g}%", color=palette.AMBER, marker="square"),
    Category(value=f"Charge of {LOW:g}% or more", color=palette.SKY),
    Category(value="Loose, with no battery", color=palette.GREY),
]
_APART_M, _GOLDEN_ANGLE = 12.0, 2.39996


def vehicle_layer(vehicles: pd.DataFrame, title: str) -> Layer:
    """Of rows as `parked_at` gives them. Those at one point are fanned out, so that each can be seen."""
    rows = vehicles[vehicles["lat"].notna()]
    tests = [
        rows.get("is_missing", rows["is_flat"] & False),
        rows["is_flat"],
        rows["charge"] < LOW,
        rows["charge"] >= LOW,
    ]
    kind = np.select(tests, range(len(tests)), len(tests))
    rows = rows.assign(state=[_KINDS[number].value for number in kind], charge=rows["charge"].round())
    is_docked = ~rows["station_id"].str.startswith(SPOT_PREFIX, na=True)
    turn = rows.groupby(["lat", "lon"]).cumcount() + 2 * is_docked
    lat, lon = moved_by(rows["lat"], rows["lon"], _APART_M * np.sqrt(turn), _GOLDEN_ANGLE * turn)
    tooltip = tuple(key for key in ("number", "bike_type", "charge", "state", "why") if key in rows)
    # The flattest are drawn last, and so on top.
    frame = rows.assign(lat=lat, lon=lon).iloc[np.argsort(-kind, kind="stable")][
        ["vehicle_id", *tooltip, "lat", "lon"]
    ]
    return Layer(
        name="vehicles",
        title=title,
        frame=points(frame).reset_index(drop=True),
        color_by="state",
        categories=[one for number, one in enumerate(_KINDS) if number in kind],
        size=6,
        tooltip=tooltip,
    )
