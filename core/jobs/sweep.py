"""One plugin over every combination of some settings, on local processes or a Dask cluster."""

from __future__ import annotations

import contextlib
import hashlib
import io
import itertools
import json
import os
import queue
import tempfile
import time
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from evenride.core.base.errors import Cancelled, EvenrideError, InputError
from evenride.core.contract import registry
from evenride.core.contract.feedback import Feedback, Stoppable
from evenride.core.jobs.child_process import Runner
from evenride.core.jobs.plugin_run import compute_result, describe_run, keep_run
from evenride.core.store.files import read_json, write_json
from evenride.core.store.polls import FOLDERS, poll_names
from evenride.core.store.project import MANIFEST_NAME, Project
from evenride.core.store.runs import Run

MOST_CASES = 10_000
_CONNECT_S = 10
_POLL_S = 0.1
Settings = dict[str, Any]
Outcome = dict[str, Any]
"""`summary`, `labels`, `warnings`, the charts' `notes` and the table `days` by column; or else `error`."""


def run_sweep(
    project: Project,
    plugin: str,
    vary: Mapping[str, Sequence[Any]],
    settings: Mapping[str, Any] | None,
    scheduler: str | None,
    feedback: Feedback,
) -> Run:
    """Finished cases are kept in the project's cache, so a sweep started again goes on from there."""
    from evenride.core.views.sweep_view import present_sweep

    fixed = dict(settings or {})
    if not vary or not all(vary.values()) or fixed.keys() & vary.keys():
        raise InputError("Vary at least one setting, such as trucks=1,2,3, and do not also set it.")
    combinations = list(itertools.islice(itertools.product(*vary.values()), MOST_CASES + 1))
    if len(combinations) > MOST_CASES:
        raise InputError(f"The sweep has more than the limit of {MOST_CASES:,} cases.")
    cases = [fixed | dict(zip(vary, values, strict=True)) for values in combinations]
    with project.writing():
        runs = [describe_run(project, plugin, case) for case in cases]
        paths = [_case_path(project, run) for run in runs]
        outcomes = {index: found for index, path in enumerate(paths) if (found := _recall(path)) is not None}
        waiting = {index: case for index, case in enumerate(cases) if index not in outcomes}
        if outcomes:
            feedback.warn(f"{len(outcomes)} of the {len(cases)} cases were known from an earlier sweep.")
        feedback.progress(len(outcomes) / len(cases), f"Case {len(outcomes)} of {len(cases)}")
        finished = (
            _on_cluster(project, plugin, waiting, scheduler, feedback)
            if scheduler and waiting
            else _locally(project, plugin, waiting, feedback)
        )
        with contextlib.closing(finished):  # type: ignore[type-var]
            for index, outcome in finished:
                outcomes[index] = outcome
                if "error" not in outcome:
                    paths[index].parent.mkdir(exist_ok=True)
                    write_json(paths[index], outcome)
                feedback.progress(len(outcomes) / len(cases), f"Case {len(outcomes)} of {len(cases)}")
        if len(outcomes) < len(cases):
            raise Cancelled(
                f"Stopped after {len(outcomes)} of {len(cases)} cases. The same sweep goes on from there."
            )
        if all("error" in outcome for outcome in outcomes.values()):
            raise (InputError if outcomes[0]["input"] else EvenrideError)(outcomes[0]["error"])
        values = [{key: run.parameters[key] for key in vary} for run in runs]
        result = present_sweep(
            registry.installed().plugin(plugin),
            values,
            [outcomes[index] for index in range(len(cases))],
            feedback,
        )
        parameters = {key: value for key, value in runs[0].parameters.items() if key not in vary}
        record = runs[0].model_copy(
            update={"parameters": parameters, "vary": {key: list(map(str, vary[key])) for key in vary}}
        )
        return keep_run(project, record, result, feedback.warnings, cancelled=False)


def _case_path(project: Project, run: Run) -> Path:
    key = json.dumps([run.plugin, run.parameters, run.inputs, run.versions], sort_keys=True)
    return project.path("cache", f"case-{hashlib.sha256(key.encode()).hexdigest()[:24]}.json")


def _recall(path: Path) -> Outcome | None:
    with contextlib.suppress(InputError):
        outcome = read_json(path, dict)
        if {"summary", "labels", "warnings", "days"} <= outcome.keys():
            return outcome
    return None


def run_case(
    source: Path | bytes, plugin: str, settings: Settings, feedback: Feedback | None = None
) -> Outcome:
    """`source` is the project's folder or, for a worker that cannot see it, its files as a zip."""
    feedback = feedback or Feedback()
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(source, bytes):
            zipfile.ZipFile(io.BytesIO(source)).extractall(folder)
        try:
            result = compute_result(
                Project(folder if isinstance(source, bytes) else source), plugin, settings, feedback
            )
        except InputError as error:
            return {"error": str(error), "input": True}
    feedback.raise_if_cancelled()  # An answer that was cut short must not pass for the case's.
    days: Mapping[Any, Any] = next(
        (
            table.frame.select_dtypes("number").to_dict("list")
            for table in result.tables
            if table.name == "days"
        ),
        {},
    )
    outcome = {
        "summary": result.summary,
        "labels": result.labels,
        "warnings": feedback.warnings,
        "days": days,
        "notes": [chart.note for chart in result.charts if chart.note],
    }
    plain: Outcome = to_jsonable_python(outcome, fallback=lambda number: number.item(), inf_nan_mode="null")
    return plain


def _locally(
    project: Project, plugin: str, cases: dict[int, Settings], feedback: Feedback
) -> Iterator[tuple[int, Outcome]]:
    runners = [Runner() for _ in range(max(min(os.cpu_count() or 1, len(cases)), 1))]
    free: queue.SimpleQueue[Runner] = queue.SimpleQueue()
    for runner in runners:
        free.put(runner)
    stopping = Stoppable()

    def work(settings: Settings) -> Outcome:
        runner = free.get()
        try:
            outcome: Outcome = runner.call(
                "evenride.core.jobs.sweep:run_case", stopping, project.folder, plugin, settings
            )
        except EvenrideError as error:
            outcome = {"error": str(error), "input": False}
        finally:
            free.put(runner)
        return outcome

    pool = ThreadPoolExecutor(len(runners))
    try:
        pending = {pool.submit(work, settings): index for index, settings in cases.items()}
        while pending and not feedback.cancelled:
            for future in wait(pending, _POLL_S, "FIRST_COMPLETED").done:
                yield pending.pop(future), future.result()
    finally:
        stopping.stopped = True
        pool.shutdown(cancel_futures=True)
        for runner in runners:
            runner.close()


def _packed(project: Project) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.write(project.path(MANIFEST_NAME), MANIFEST_NAME)
        for table in project.manifest().tables.values():
            archive.write(project.path("data", table.file), f"data/{table.file}")
        for kind, folder in FOLDERS.items():
            for name in poll_names(project, kind):
                archive.write(project.path(*folder, name), "/".join([*folder, name]))
    return content.getvalue()


def _on_cluster(
    project: Project, plugin: str, cases: dict[int, Settings], scheduler: str, feedback: Feedback
) -> Iterator[tuple[int, Outcome]]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A sweep on a cluster needs Dask. Install Evenride with its extra `cluster`."
        ) from None
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"The Dask scheduler at {scheduler} cannot be reached ({error}).") from None
    with client:
        # As a task and not scattered, so that the scheduler can send it again when a worker dies.
        files = client.submit(bytes, _packed(project))
        pending = {
            client.submit(run_case, files, plugin, settings, pure=False): index
            for index, settings in cases.items()
        }
        while pending and not feedback.cancelled:
            time.sleep(_POLL_S)
            for future in [future for future in pending if future.done()]:
                try:
                    outcome = future.result()
                except Exception as error:
                    outcome = {"error": f"{type(error).__name__}: {error}", "input": False}
                yield pending.pop(future), outcome
