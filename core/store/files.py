"""Writes that either happen whole or not at all, and reads that name what is damaged."""

import contextlib
import functools
import hashlib
import json
import os
import time
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from evenride.core.base.errors import InputError, describe_os_error
from evenride.core.base.processes import is_gone

T = TypeVar("T")
PARTIAL_PREFIX = ".partial-"
_RENAME_PAUSES_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)


def partial_path(target: Path) -> Path:
    """A sibling to write first. It keeps the ending, which some libraries go by."""
    return target.with_name(f"{_prefix_for(target)}{os.getpid()}-{uuid.uuid4().hex[:8]}{target.suffix}")


def _prefix_for(target: Path) -> str:
    return f"{PARTIAL_PREFIX}{zlib.crc32(os.fsencode(target.name)):08x}-"


def remove_abandoned(folder: Path, prefix: str = f"{PARTIAL_PREFIX}*-") -> None:
    """The files that a killed process had begun."""
    with contextlib.suppress(OSError):
        for path in folder.glob(f"{prefix}*"):
            writer = [*path.name.split("-"), ""][2]
            if writer.isdecimal() and is_gone(int(writer)):
                path.unlink()


def flush_to_disk(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def rename_for_good(source: Path, target: Path) -> Path:
    """On Windows, a virus scanner or a sync client may hold a new file for a moment."""
    for pause_s in (*_RENAME_PAUSES_S, None):
        try:
            source.replace(target)
            break
        except PermissionError:
            if pause_s is None:
                raise
            time.sleep(pause_s)
    # The new name is in the folder, which Windows and some file systems cannot sync.
    with contextlib.suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    return target


@contextlib.contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a path to write; it becomes `target` only if the block ends well."""
    remove_abandoned(target.parent, _prefix_for(target))
    partial = partial_path(target)
    try:
        yield partial
        flush_to_disk(partial)
        rename_for_good(partial, target)
    except OSError as error:
        raise InputError(f"cannot be written: {describe_os_error(error)}.", file=target) from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink(missing_ok=True)


def write_json(path: Path, content: Any) -> None:
    with atomic_path(path) as partial:
        partial.write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def read_json(path: Path, shape: type[T]) -> T:
    try:
        return TypeAdapter(shape).validate_json(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot be read: {describe_os_error(error)}.", file=path) from error
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"]))
        raise InputError(f"is damaged ({where + ': ' if where else ''}{fault['msg']}).", file=path) from None


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checked(path: Path, sha256: str | None) -> Path:
    """The path, if the file is still what was written. Parquet by itself would not notice most damage."""
    try:
        status = path.stat()
        if sha256 is None or _remembered_hash(path, status.st_mtime_ns, status.st_size) == sha256:
            return path
    except FileNotFoundError:
        raise InputError("is missing from the project.", file=path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {describe_os_error(error)}.", file=path) from error
    raise InputError("is damaged (it is not what was stored).", file=path)


@functools.lru_cache(maxsize=256)
def _remembered_hash(path: Path, _changed_ns: int, _size: int) -> str:
    return file_hash(path)
