"""A feed's `geofencing_zones.json`, as the outlines in which no ride may end."""

from typing import Any

import numpy as np
import shapely

from evenride.core.base.errors import InputError
from evenride.core.base.wording import counted
from evenride.core.city.areas import NO_PARKING_LAYER
from evenride.core.readers.report import ImportReport
from evenride.core.readers.table import geo_files
from evenride.core.readers.table.gbfs import member

_MARGIN_DEG = 0.2


def no_parking_zones(content: Any, file: str, report: ImportReport) -> geo_files.Features:
    """Where zones overlap, the earlier one holds. Outside them all, the `global_rules` do."""
    listed = member(member(content, "geofencing_zones"), "features")
    features = [one for one in listed if isinstance(one, dict)] if isinstance(listed, list) else []
    shapes = geo_files.read_geojson([{"features": features}])[2]
    ruled, banned, unusable = shapely.Polygon(), [], 0
    for feature, shape in zip(features, shapes, strict=True):
        if shape is None or shape.is_empty or shapely.get_dimensions(shape) < 2:
            unusable += 1
        elif (bans := _bans_parking(member(feature.get("properties"), "rules"))) is not None:
            area = shapely.make_valid(shape, method="structure", keep_collapsed=False)
            banned += [area.difference(ruled)] * bans
            ruled = ruled.union(area)
    if _bans_parking(member(content, "global_rules")) and not ruled.is_empty:
        banned.append(ruled.envelope.buffer(_MARGIN_DEG, join_style="mitre").difference(ruled))
    if unusable:
        report.warn(f"{file}: left out {counted(unusable, 'zone')} with no usable outline.")
    if not (banned := [area for area in banned if not area.is_empty]):
        raise InputError("has no zone in which parking is banned.", file=file)
    report.note(
        f"Where no ride may end is the layer '{NO_PARKING_LAYER}'. A zone's hours are not read, and one that "
        "lets some kind of vehicle park is no part of it."
    )
    return geo_files.Features(NO_PARKING_LAYER, [{} for _ in banned], np.array(banned, dtype=object), None)


def _bans_parking(rules: Any) -> bool | None:
    """None if the rules do not say."""
    said = [
        member(rule, "ride_end_allowed", "ride_allowed")
        for rule in (rules if isinstance(rules, list) else ())
    ]
    said = [allowed for allowed in said if allowed is not None]
    return all(allowed in (False, "false") for allowed in said) if said else None
