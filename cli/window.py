"""Opening the window, after checks for what would make Qt abort with no useful word."""

from __future__ import annotations

import ctypes
import importlib
import os
import sys
from pathlib import Path

import typer

from evenride.cli import qt_libraries

_UNSEEN_PLATFORMS = ("offscreen", "minimal")
_NO_DISPLAY = "There is no display, so the window cannot open."


def show(folder: Path | None) -> int:
    from evenride.gui.app import run_window

    return run_window(folder)


def obstacle(*, must_be_seen: bool = False) -> str | None:
    """Why the window cannot open, or None if it can."""
    platforms = _platforms()
    if not platforms or (must_be_seen and platforms[0] in _UNSEEN_PLATFORMS):
        return _NO_DISPLAY
    try:
        importlib.import_module("PySide6.QtWidgets")
    except ImportError as error:
        return _explain(platforms[0]) or f"Qt cannot be loaded, so the window cannot open: {error}."
    obstacles = [_platform_obstacle(platform) for platform in platforms]
    return obstacles[0] if all(obstacles) else None


def _platforms() -> list[str]:
    """The Qt platforms that may be tried and have a display."""
    asked = [name.partition(":")[0] for name in os.environ.get("QT_QPA_PLATFORM", "").split(";") if name]
    if sys.platform != "linux":
        return asked or ["native"]
    variables = {"wayland": "WAYLAND_DISPLAY", "xcb": "DISPLAY"}
    return [name for name in asked or variables if name not in variables or os.environ.get(variables[name])]


def _platform_obstacle(platform: str) -> str | None:
    if platform not in ("xcb", "wayland"):
        return None
    from PySide6.QtCore import QLibraryInfo

    folder = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms")
    for plugin in folder.glob(f"libq{platform}*.so"):
        if not qt_libraries.loads(str(plugin)) and (explanation := _explain(platform)):
            return explanation
    if platform == "xcb" and not _x_server_answers():
        return f"The display {os.environ['DISPLAY']} does not answer, so the window cannot open."
    return None


def _explain(platform: str) -> str | None:
    extra = {"xcb": qt_libraries.FOR_X11, "wayland": qt_libraries.FOR_WAYLAND}.get(platform, {})
    absent = qt_libraries.missing([*qt_libraries.FOR_ANY_WINDOW, *extra])
    return qt_libraries.advice(absent) if absent else None


def _x_server_answers() -> bool:
    if not qt_libraries.loads("libxcb.so.1"):
        return True  # Qt has its own copy, so only Qt can tell.
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    # Left open: a server whose last client leaves resets itself, and would refuse Qt meanwhile.
    return not xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None)))


def open_file(path: Path) -> int:
    """In the program that the system has for it, where there is a screen."""
    if obstacle(must_be_seen=True) is None:
        typer.launch(str(path))
    return 0
