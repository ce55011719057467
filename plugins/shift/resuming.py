"""The settings of a plan for the rest of a shift: those of the plan that is being driven."""

from typing import Any

import pandas as pd

from evenride.core.contract.parameters import parse_parameters
from evenride.core.demand.stocks import latest_moment
from evenride.core.plugin import Feedback, InputError, ProjectData
from evenride.core.store.routines import FOR_ONE_NIGHT
from evenride.core.trucks.driven import beside_visits, load_plan, plan_run
from evenride.core.trucks.fleet import FLEET_FROM_PROJECT
from evenride.plugins.shift.settings import ShiftSettings

_FLEET = [key for path, own in FLEET_FROM_PROJECT.items() for key in (path.partition("/")[2], *own)]
"""The visits name the trucks of the earlier plan, so these cannot change."""


def resumed(
    data: ProjectData, settings: ShiftSettings, feedback: Feedback
) -> tuple[ShiftSettings, dict[str, Any]]:
    """The whole settings, and the same as the run is to keep them."""
    if settings.rest_of is None:
        return settings, {}
    earlier = plan_run(data, settings.rest_of)
    if earlier.plugin != "shift":
        raise InputError(f"Run {earlier.id} is not a shift plan, so its rest cannot be planned.")
    given = settings.model_dump(mode="json", include=settings.model_fields_set)
    for key in set(_FLEET) - {"fleet", "depots"}:
        if given.get(key) != earlier.parameters.get(key) and None not in (
            given.get(key),
            earlier.parameters.get(key),
        ):
            feedback.warn(f"The trucks and depots are those of run {earlier.id}; {key} was not changed.")
    plan = load_plan(data, earlier)
    values = {key: value for key, value in earlier.parameters.items() if key not in FOR_ONE_NIGHT}
    values |= {key: value for key, value in given.items() if key not in _FLEET}
    values |= {"rest_of": earlier.id, "began": earlier.parameters.get("began") or earlier.parameters["at"]}
    if not (values.get("depot") or values.get("depots")) and len(plan.rows):
        # The most central station may be another by now.
        stations = data.placed_stations()
        ids = stations["station_id"]["Depot: " + stations["name"] == plan.rows["name"].iloc[0]]
        values["depot"] = ids.iloc[0] if len(ids) == 1 else None
    if settings.at is None:
        # Status from after the shift, as in a study of past nights, is not where the shift stands.
        at, heard = latest_moment(data), beside_visits([plan], data.visits())["arrived"].max()
        if pd.notna(heard) and not heard <= at < plan.rows["depart"].max():
            at = heard.tz_convert("UTC").ceil("5min").tz_convert(data.timezone)
        values["at"] = max(at, plan.at).isoformat()
    return parse_parameters(ShiftSettings, values), values
