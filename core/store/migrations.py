"""Bringing an older project to the current format: a backup first, then one numbered step after another."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from evenride.core.base.errors import InputError, describe_os_error
from evenride.core.store.files import partial_path, read_json, rename_for_good, write_json
from evenride.core.store.polls import POLLS

FORMAT_VERSION = 1
MANIFEST_NAME = "evenride.json"
BACKUPS = "backups"

STEPS: dict[int, Callable[[Path, dict[str, Any]], dict[str, Any]]] = {}
"""By the format that it starts from: given the folder and its manifest, a step returns the next manifest.

The manifest is replaced after the step, so a step that is interrupted is made again. It must allow for that,
and leave alone the files that the old manifest names.
"""


def migrate(folder: Path) -> None:
    """The caller holds the project's lock."""
    path = folder / MANIFEST_NAME
    manifest = read_json(path, dict)
    if (version := manifest["format_version"]) >= FORMAT_VERSION:
        return
    backup = folder / BACKUPS / f"format-{version}"
    try:
        _back_up(folder, backup)
        for number in range(version, FORMAT_VERSION):
            manifest = STEPS[number](folder, manifest) | {"format_version": number + 1}
            write_json(path, manifest)
    except OSError as error:
        raise InputError(
            f"has project format {version}, and cannot be brought to {FORMAT_VERSION}: "
            f"{describe_os_error(error)}. Nothing is lost.",
            file=folder,
        ) from error


def _back_up(folder: Path, backup: Path) -> None:
    """A whole project, which the release that made it can still open. One from an earlier attempt stays."""
    if backup.exists():
        return
    partial = partial_path(backup)
    try:
        partial.mkdir(parents=True)
        shutil.copyfile(folder / MANIFEST_NAME, partial / MANIFEST_NAME)
        for part in ("data", "runs", POLLS):
            if (folder / part).is_dir() and not (folder / part).is_symlink():
                shutil.copytree(folder / part, partial / part, symlinks=True)
        rename_for_good(partial, backup)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
