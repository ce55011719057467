"""Paths of ASCII letters, for pyosmium, which can open no others on Windows."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def plain_scratch() -> Iterator[Path]:
    """A temporary folder. The usual place for one holds the user's name."""
    places = (tempfile.gettempdir(), os.environ.get("PROGRAMDATA", ""), os.environ.get("PUBLIC", ""))
    parent = next((place for place in places if place.isascii() and os.access(place, os.W_OK)), None)
    with tempfile.TemporaryDirectory(prefix="evenride-", dir=parent, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def under_plain_name(file: Path, scratch: Path) -> Path:
    """The file itself, or else a link to it or a copy in `scratch`."""
    file, alias = file.resolve(), scratch / "input"
    if str(file).isascii():
        return file
    for link in (alias.symlink_to, alias.hardlink_to):
        with contextlib.suppress(OSError):
            link(file)
            return alias
    return Path(shutil.copyfile(file, alias))
