"""Polling a feed into the project, for as long as is asked."""

import time
from collections.abc import Mapping
from typing import Any

from evenride.core.base.errors import Cancelled, InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.contract.parameters import parse_parameters
from evenride.core.nightly.polling import Poller, fault_of
from evenride.core.nightly.settings import CollectSettings
from evenride.core.readers.files.download import DownloadError
from evenride.core.store.polls import FOLDERS, collecting_alone, pack_ended_days
from evenride.core.store.project import Project
from evenride.core.store.routines import RoutineSettings, kept_feed

_LONGEST_WAIT_S, _NAP_S = 86_400, 0.2
_LEAST_ENDLESS_WAIT_S = 1.0


def collect(
    project: Project, address: str | None, settings: Mapping[str, Any] | None, feedback: Feedback
) -> dict[str, Any]:
    parsed = parse_parameters(CollectSettings, settings)
    kept = kept_feed(project.manifest()).get("address")
    if not (address := parse_parameters(RoutineSettings, {"feed": address or kept}).feed):
        raise InputError("has no feed yet. Give the address of its gbfs.json.", file=project.folder)
    poller = Poller(project, address, parsed.download_seconds, feedback)
    tally, fault = {"polls": 0, "kept": 0, "failed": 0}, None
    every_s = max(60 * parsed.every_minutes, 0 if parsed.polls else _LEAST_ENDLESS_WAIT_S)
    with collecting_alone(project):
        while not feedback.cancelled:
            began_s, wait_s = time.time(), 0.0
            try:
                poll = poller.poll()
            except Cancelled:
                break
            except InputError as error:
                # An address that has never worked may be mistyped.
                if not (tally["polls"] or address == kept or getattr(error, "may_pass", False)):
                    raise
                wait_s = error.wait_s if isinstance(error, DownloadError) else 0.0
                tally["failed"], fault = tally["failed"] + 1, error
                said = f"A poll failed: {fault_of(error)}."
                feedback.warn(said)
            else:
                tally["kept"], wait_s = tally["kept"] + poll.is_new, poll.good_for_s
                said = f"Polled {poll.content}, as of {poll.time:%d %b %H:%M:%S}."
                if wait_s > every_s:
                    feedback.warn(
                        "The feed asks (by its ttl) not to be polled so often, so it was polled less."
                    )
                _pack(project, feedback)
            tally["polls"] += 1
            feedback.progress(tally["polls"] / parsed.polls if parsed.polls else 0.0, said)
            if tally["polls"] == parsed.polls:
                break
            _wait(max(began_s + every_s - time.time(), min(wait_s, _LONGEST_WAIT_S)), feedback)
    if fault and tally["failed"] == tally["polls"] and not feedback.cancelled:
        raise fault
    return tally | {"address": address}


def _pack(project: Project, feedback: Feedback) -> None:
    for kind in FOLDERS:
        try:
            pack_ended_days(project, kind)
        except InputError as error:
            feedback.warn(str(error))


def _wait(seconds: float, feedback: Feedback) -> None:
    """By the wall clock, which runs while a laptop sleeps; but no longer if that is put back."""
    until_s = time.time() + seconds
    while 0 < (left_s := until_s - time.time()) <= seconds + 1 and not feedback.cancelled:
        time.sleep(min(left_s, _NAP_S))
