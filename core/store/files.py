"""Writes that either happen whole or not at all, and reads that name what is damaged."""

import contextlib
import hashlib
import json
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from evenride.core.errors import InputError, describe_os_error

T = TypeVar("T")
PARTIAL_PREFIX = ".partial-"


def partial_path(target: Path) -> Path:
    """A sibling to write first. It keeps the ending, which some libraries go by."""
    return target.with_name(f"{PARTIAL_PREFIX}{uuid.uuid4().hex[:12]}{target.suffix}")


def flush_to_disk(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextlib.contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a path to write; it becomes `target` only if the block ends well."""
    partial = partial_path(target)
    try:
        yield partial
        flush_to_disk(partial)
        partial.replace(target)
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
