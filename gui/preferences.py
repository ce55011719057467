"""What is remembered between sittings, apart from any project."""

import hashlib
import os
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths

_MOST_RECENT = 6


def store() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "Evenride", "Evenride")


def recent_projects() -> list[Path]:
    saved = store().value("recent", [])
    # A list of one comes back from the file as bare text.
    names = [saved] if isinstance(saved, str) else saved if isinstance(saved, list) else []
    return [Path(name) for name in names if name and Path(name).is_dir()]


def remember_project(folder: Path) -> None:
    folders = [folder, *(other for other in recent_projects() if other != folder)]
    store().setValue("recent", [str(one) for one in folders[:_MOST_RECENT]])


def last_folder(purpose: str) -> Path:
    """Where a file dialog should start."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    choices = (store().value(f"folders/{purpose}", ""), documents)
    return next((Path(str(name)) for name in choices if name and Path(str(name)).is_dir()), Path.home())


def remember_folder(purpose: str, folder: Path) -> None:
    store().setValue(f"folders/{purpose}", str(folder))


def demo_folder() -> Path:
    data = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(data, "evenride", "demo")


def flag(key: str) -> bool:
    return store().value(key, False) in (True, "true")


def collects(folder: Path) -> bool:
    """Kept here and not in the project, so that opening someone else's calls no server."""
    return flag(_collecting_key(folder))


def set_collects(folder: Path, is_on: bool) -> None:
    store().setValue(_collecting_key(folder), is_on)


def _collecting_key(folder: Path) -> str:
    return f"collecting/{hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]}"


def export_units() -> dict[str, str]:
    return {"units": "miles"} if flag("miles") else {}


def sizes(key: str, usual: list[int]) -> list[int]:
    saved = store().value(key, [])
    fits = (
        isinstance(saved, list) and len(saved) == len(usual) and all(str(size).isdecimal() for size in saved)
    )
    return [int(size) for size in saved] if fits else usual  # type: ignore[attr-defined]


def tile_server() -> tuple[str, str]:
    """Its address and its credit; blank until the user has chosen one."""
    return str(store().value("tiles/address", "")), str(store().value("tiles/credit", ""))


def tile_cache() -> Path:
    return Path(
        QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericCacheLocation),
        "evenride",
        "tiles",
    )
