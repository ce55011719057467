"""The run history: one folder a run, which appears whole or not at all."""

from __future__ import annotations

import dataclasses
import os
import re
import shlex
import shutil
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError

from evenride.core.base.errors import InputError, describe_os_error
from evenride.core.base.wording import unknown_name
from evenride.core.contract import registry
from evenride.core.contract.results import DataFrame, Result
from evenride.core.store.files import (
    checked,
    file_hash,
    flush_to_disk,
    partial_path,
    read_json,
    rename_for_good,
    write_json,
)
from evenride.core.store.project import Project

_RUN_ID = re.compile(r"([0-9]{1,9})-[\w.-]+")
_COLOR = re.compile(r"#?\w+|(rgb|hsl)a?\([\d.,% ]+\)", re.ASCII)
_PARTS_WITH_FRAMES = ("tables", "layers", "charts")


class Run(BaseModel):
    """What a run was given and what it found, short of its tables."""

    id: str = ""
    plugin: str
    title: str = ""
    name: str = ""
    """What the user calls it."""
    routine: str = ""
    """The name of the one that it was planned for."""
    started: datetime
    duration_s: float = 0.0
    cancelled: bool = False
    parameters: dict[str, Any]
    vary: dict[str, list[str]] = {}
    """For a sweep, the values of each setting that it varied."""
    inputs: dict[str, str]
    """SHA-256 of each of the project's tables at the time."""
    versions: dict[str, str]
    summary: dict[str, Any] = {}
    warnings: list[str] = []

    def command(self, folder: str | Path) -> str:
        """The command that repeats this run."""
        words = ["evenride", "sweep" if self.vary else "run", str(folder), self.plugin]
        for key, values in self.vary.items():
            listing = "|".join([*values, ""]) if any("," in value for value in values) else ",".join(values)
            words += ["--vary", f"{key}={listing}"]
        for key, value in self.parameters.items():
            if value is not None and value != []:
                text = value if isinstance(value, str) else TypeAdapter(Any).dump_json(value).decode()
                words += ["--set", f"{key}={text}"]
        return " ".join(map(quoted_for_windows, words)) if os.name == "nt" else shlex.join(words)


def quoted_for_windows(word: str) -> str:
    """For cmd and PowerShell, which give a meaning to `;`, `,`, `|`, `&` and brackets as well as spaces."""
    if re.fullmatch(r"[\w./:=+\\-]+", word):
        return word
    # Backslashes count double before a quote, the closing one included.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'


def run_ids(project: Project) -> list[str]:
    """Oldest first."""
    matches = (_RUN_ID.fullmatch(path.name) for path in project.path("runs").glob("*"))
    return [match[0] for match in sorted(filter(None, matches), key=lambda match: int(match[1]))]


def list_runs(project: Project) -> tuple[list[Run], list[str]]:
    """The runs that can be read, oldest first, and a message for each that cannot."""
    runs, damage = [], []
    for run_id in run_ids(project):
        try:
            runs.append(_read_record(project, run_id))
        except InputError as error:
            damage.append(str(error))
    return runs, damage


def load_run(project: Project, which: str) -> Run:
    """`which` is a run's id, its number, or `latest`."""
    ids = run_ids(project)
    if not ids:
        raise InputError("has no runs yet. Make one with `evenride run`.", file=project.folder)
    for run_id in reversed(ids):
        if which in ("latest", run_id) or (which.isdecimal() and int(which) == _number(run_id)):
            return _read_record(project, run_id)
    raise InputError(unknown_name("run", which, ids))


def _number(run_id: str) -> int:
    return int(run_id.partition("-")[0])


def _read_record(project: Project, run_id: str) -> Run:
    run = read_json(project.path("runs", run_id, "run.json"), Run)
    plugin = registry.installed().plugins.get(run.plugin)
    earlier = {
        key: value(run.parameters) if callable(value) else value
        for key, value in (plugin.earlier_values if plugin else {}).items()
        if key not in run.vary
    }
    return run.model_copy(update={"id": run_id, "parameters": run.parameters | earlier | run.parameters})


def rename_run(project: Project, run_id: str, name: str) -> None:
    with project.writing():
        path = project.path("runs", run_id, "run.json")
        write_json(path, read_json(path, dict) | {"name": name})


def delete_run(project: Project, run_id: str) -> None:
    """Its number is never used again, since it may be printed on a sheet."""
    with project.writing():
        folder = project.path("runs", run_id)
        project.commit(settings={"highest_deleted_run": max(_highest_deleted(project), _number(run_id))})
        try:
            gone = rename_for_good(folder, partial_path(folder))
        except OSError as error:
            raise InputError(f"cannot be deleted: {describe_os_error(error)}.", file=folder) from error
        shutil.rmtree(gone, ignore_errors=True)


def _highest_deleted(project: Project) -> int:
    number = project.manifest().settings.get("highest_deleted_run")
    return number if isinstance(number, int) else 0


def load_result(project: Project, run: Run) -> Result:
    from evenride.core.store.frames import read_frame

    path = project.path("runs", run.id, "result.json")
    content = read_json(path, dict)
    try:
        for part in _PARTS_WITH_FRAMES:
            for index, item in enumerate(content[part]):
                file = project.path("runs", run.id, f"{part}-{index}.parquet")
                item["frame"] = read_frame(checked(file, content.get("sha256", {}).get(file.name)))
        result = TypeAdapter(Result).validate_python(content)
    except (KeyError, TypeError, AttributeError, ValidationError) as error:
        raise InputError(f"is damaged ({type(error).__name__}).", file=path) from error
    for layer in result.layers:
        # ReportLab would evaluate other text as an expression.
        colors = (layer.color, *(category.color for category in layer.categories))
        if not (hasattr(layer.frame, "geometry") and all(map(_COLOR.fullmatch, colors))):
            raise InputError(
                f"is damaged (the layer '{layer.name}' has no shapes, or a colour that is none).", file=path
            )
    return result


def load_table(project: Project, run: Run, name: str) -> DataFrame | None:
    """One of its tables, without waiting for its layers."""
    from evenride.core.store.frames import read_frame

    content = read_json(path := project.path("runs", run.id, "result.json"), dict)
    try:
        names = [table["name"] for table in content["tables"]]
        if name not in names:
            return None
        file = project.path("runs", run.id, f"tables-{names.index(name)}.parquet")
        return read_frame(checked(file, content.get("sha256", {}).get(file.name)))
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"is damaged ({type(error).__name__}).", file=path) from error


def save_run(project: Project, run: Run, result: Result) -> Run:
    """Store a run under the next number; return its record, completed from the result."""
    with project.writing():
        project.remove_leftovers()
        number = 1 + max([_highest_deleted(project), *map(_number, run_ids(project))])
        run_id = f"{number:04d}-{re.sub(r'[^A-Za-z0-9_]', '_', run.plugin)}"
        target = project.path("runs", run_id)
        partial = partial_path(target)
        try:
            partial.mkdir(parents=True)
            content = _write_result(result, partial)
            found = {"title": result.title, "summary": content["summary"]}
            run = run.model_copy(
                update={"id": run_id, "parameters": run.parameters | content["resolved"], **found}
            )
            write_json(partial / "run.json", run.model_dump(mode="json"))
            rename_for_good(partial, target)
        except OSError as error:
            raise InputError(
                f"the run cannot be saved: {describe_os_error(error)}.", file=project.folder
            ) from error
        finally:
            shutil.rmtree(partial, ignore_errors=True)
    return run


def _write_result(result: Result, folder: Path) -> dict[str, Any]:
    from evenride.core.store.frames import write_frame

    bare: dict[str, Any] = {}
    for part in _PARTS_WITH_FRAMES:
        items = getattr(result, part)
        bare[part] = [dataclasses.replace(item, frame=None) for item in items]
        for index, item in enumerate(items):
            path = folder / f"{part}-{index}.parquet"
            write_frame(item.frame, path)
            flush_to_disk(path)
    content: dict[str, Any] = TypeAdapter(Result).dump_python(
        dataclasses.replace(result, **bare),
        mode="json",
        warnings=False,
        fallback=lambda number: number.item(),
    )
    content["sha256"] = {path.name: file_hash(path) for path in sorted(folder.glob("*.parquet"))}
    write_json(folder / "result.json", content)
    return content
