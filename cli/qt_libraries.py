"""The system libraries that Qt needs on Linux, and the packages that hold them.

Standard library only: `start.py` and CI use this before anything is installed.
"""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Iterable

# Each library's package on Debian and Ubuntu, and on Fedora.
FOR_ANY_WINDOW = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl"),
    "libGL.so.1": ("libgl1", "libglvnd-glx"),
    "libX11.so.6": ("libx11-6", "libX11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libzstd.so.1": ("libzstd1", "libzstd"),
}
FOR_X11 = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
}
FOR_WAYLAND = {
    "libwayland-client.so.0": ("libwayland-client0", "libwayland-client"),
    "libwayland-cursor.so.0": ("libwayland-cursor0", "libwayland-cursor"),
}
_PACKAGES = FOR_ANY_WINDOW | FOR_X11 | FOR_WAYLAND


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing(libraries: Iterable[str]) -> list[str]:
    return [library for library in libraries if not loads(library)] if sys.platform == "linux" else []


def debian_packages(libraries: Iterable[str]) -> list[str]:
    return sorted({_PACKAGES[library][0] for library in libraries})


def advice(libraries: list[str]) -> str:
    fedora_packages = sorted({_PACKAGES[library][1] for library in libraries})
    return (
        f"The window needs system libraries that are missing: {', '.join(libraries)}.\n"
        f"  Debian, Ubuntu:  sudo apt-get install {' '.join(debian_packages(libraries))}\n"
        f"  Fedora:          sudo dnf install {' '.join(fedora_packages)}\n"
    )


if __name__ == "__main__":
    print(*debian_packages(_PACKAGES))
