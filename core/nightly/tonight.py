"""A routine's next shift: fresh counts, the plan, and its sheets for paper and phone."""

import datetime as dt
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.compute as pc

from evenride.core.base.errors import InputError, describe_os_error
from evenride.core.base.wording import age_in_words, some_of
from evenride.core.city.data import ProjectData
from evenride.core.contract import registry
from evenride.core.contract.feedback import Aside, Feedback
from evenride.core.demand.stocks import STALE_H
from evenride.core.export.formats import export_file
from evenride.core.jobs.plugin_run import compute_result, describe_run, keep_run
from evenride.core.nightly.polling import Poller, fault_of
from evenride.core.nightly.schedule import next_routine, next_start, now_in, soon_after
from evenride.core.store.project import Project
from evenride.core.store.routines import FEED, Routine, changed, kept_feed, kept_routines, known_name
from evenride.core.store.runs import Run
from evenride.core.trucks.driven import plan_run

_DOWNLOAD_S = 20.0
_OTHERS_WAIT_S = 600.0
"""Two depots' plans may be scheduled for one minute."""
_TOLD_BY_THE_PLAN = pd.Timedelta(hours=STALE_H)
_FRESH, _AHEAD = pd.Timedelta(hours=2), pd.Timedelta(minutes=15)


def plan_tonight(
    project: Project, name: str | None, changes: Mapping[str, Any], feedback: Feedback
) -> tuple[Run, list[Path]]:
    """`changes` hold for this night alone. With `rest_of`, the plan is for the rest of that one, from now."""
    manifest = project.manifest()
    routines, now = kept_routines(manifest), now_in(manifest.timezone)
    if earlier := changes.get("rest_of") and plan_run(ProjectData(project), str(changes["rest_of"])):
        name, routine = earlier.routine, routines.get(earlier.routine, Routine())
        routine = routine.model_copy(update={"plugin": earlier.plugin, "settings": {}})
    else:
        name, routine = _chosen(routines, name, now, feedback)
    routine = changed(routine, changes, manifest)
    folder = _sheets_folder(project, routine)
    feedback.progress(0.0, "Waiting for other work on the project to end")
    with project.writing(_OTHERS_WAIT_S):
        down = _refresh(project, changes.get(FEED) or kept_feed(manifest).get("address"), feedback)
        now = now_in(manifest.timezone)
        settings = routine.settings | _times(routine, now, feedback)
        data = ProjectData(project)
        alerts = _state_of_counts(data, down, now, data.localize(pd.Timestamp(settings["at"])), feedback)
        run = describe_run(project, routine.plugin, settings).model_copy(update={"routine": name})
        result = compute_result(project, routine.plugin, settings, feedback)
        result.alerts += alerts
        run = keep_run(project, run, result, feedback.warnings, cancelled=feedback.cancelled)
    words = re.findall(r"\w+", name) or [routine.plugin]
    stem = "-".join([str(run.parameters["at"])[:10], *words, run.id.partition("-")[0]])
    files = [folder / f"{stem}{ending}" for ending in (".pdf", ".html")[: 1 + bool(result.sheets)]]
    if feedback.cancelled:
        return run, []
    feedback.progress(0.95, "Writing the sheets")
    for file in files:
        export_file(
            project,
            run.id,
            file,
            None,
            routine.model_dump(include={"units", "language"}),
            aside := Aside(feedback),
        )
        for warning in aside.warnings:
            feedback.warn(warning)
    return run, files


def _chosen(
    routines: Mapping[str, Routine], name: str | None, now: dt.datetime, feedback: Feedback
) -> tuple[str, Routine]:
    if name:
        return (name := known_name(routines, name)), routines[name]
    if not routines:
        feedback.warn("The project has no routine, so its own fleet or the defaults were used.")
        return "", Routine()
    name = next_routine(routines, now)
    if others := [
        key for key, one in routines.items() if one.starts == routines[name].starts and key != name
    ]:
        feedback.warn(
            f"This is the plan of {name}. Not planned, though due at the same time: {some_of(others)}."
        )
    return name, routines[name]


def _sheets_folder(project: Project, routine: Routine) -> Path:
    folder = routine.sheets_folder(project.folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot be made a folder for the sheets: {describe_os_error(error)}.", file=folder
        ) from error
    return folder


def _refresh(project: Project, address: str | None, feedback: Feedback) -> str:
    """Returns why the feed could not be read, if so."""
    if address:
        feedback.progress(0.0, "Fetching the counts")
        try:
            Poller(project, address, _DOWNLOAD_S, feedback).poll()
        except InputError as error:
            if not ProjectData(project).has("stations"):
                raise
            return fault_of(error)
    return ""


def _times(routine: Routine, now: dt.datetime, feedback: Feedback) -> dict[str, str]:
    if "at" in routine.settings:
        return {}
    if "rest_of" in routine.settings:
        return {"at": soon_after(now).isoformat()}
    if (start := next_start(routine, now)).timestamp() >= now.timestamp():
        return {"at": start.isoformat()}
    feedback.warn(f"The shift began at {start:%H:%M}, so the plan starts at {soon_after(now):%H:%M}.")
    can_shorten = "began" in registry.installed().plugin(routine.plugin).parameters.model_fields
    return {"at": soon_after(now).isoformat()} | ({"began": start.isoformat()} if can_shorten else {})


def _state_of_counts(
    data: ProjectData, down: str, now: dt.datetime, at: pd.Timestamp, feedback: Feedback
) -> list[str]:
    """Returns what the drivers must know too."""
    newest = pd.Timestamp(pc.max(data.column("status", "time")).as_py()) if data.has("status") else pd.NaT
    if pd.isna(newest):
        said = "There are no counts."
    elif newest - now > _AHEAD:
        feedback.warn(
            f"The newest counts are dated {newest:%d %b %H:%M}, which is still to come. Check the clocks."
        )
        said = ""
    else:
        said = f"The counts are {age_in_words((now - newest).total_seconds())} old ({newest:%d %b %H:%M})."
    if down:
        feedback.warn(alert := f"The feed could not be read: {down}. {said}".rstrip())
        return [alert]
    if pd.notna(newest) and _FRESH < at - newest <= _TOLD_BY_THE_PLAN:
        feedback.warn(
            f"The counts will be {age_in_words((at - newest).total_seconds())} old when the shift starts. "
            "Plan again nearer the time, from fresh ones."
        )
    return []
